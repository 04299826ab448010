/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The bytes of a checkpoint, which docs/checkpoint.md describes. It is a header, then records that
 * are only ever appended. A record replaces the earlier one of the same kind, owner and key, and
 * one without a value removes it. Any prefix of a checkpoint that has the header is a checkpoint
 * too.
 */
#pragma once

#include "lib/util.h"
#include "lib/wire.h"

#define JOURNAL_VERSION 1
#define JOURNAL_HEADER_SIZE 12

struct journal_record {
	uint8_t kind;
	struct reader owner;
	struct reader key;
	struct reader value;
};

struct journal_buffer {
	uint8_t *data;
	size_t size;
	size_t capacity;
};

void journal_add_header(struct journal_buffer *buffer);
void journal_add(struct journal_buffer *buffer, const struct journal_record *record);

/* The records in force, in the order of their writing. They point into the bytes. */
struct journal_contents {
	struct journal_record *records;
	size_t count;
};

/* The caller frees `contents->records`. */
bool journal_parse(struct reader bytes, struct journal_contents *contents, struct error *error);

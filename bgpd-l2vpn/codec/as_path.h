/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AS paths (RFC 4271 section 4.3). Inside the daemon their numbers always have four bytes. */
#pragma once

#include "lib/wire.h"

enum as_segment_type {
	AS_SET = 1,
	AS_SEQUENCE
};

struct as_segment {
	uint8_t type;
	uint8_t count;
	struct reader numbers;
};

/* False at the end of the path. */
bool as_path_next(struct reader *path, struct as_segment *segment);

/* Copies a path whose numbers have `width` bytes; false if it is malformed (RFC 7606 7.2). */
bool as_path_decode(struct reader in, size_t width, struct writer *out);
/* The two-byte form. Returns whether a number was too large for it. */
bool as_path_narrow(struct reader path, struct writer *out);
/* RFC 6793 section 4.2.3. */
void as_path_merge(struct reader path, struct reader as4_path, struct writer *out);
void as_path_prepend(struct reader path, uint32_t as, struct writer *out);

/* A set counts as one. */
uint32_t as_path_length(struct reader path);
/* 0 unless it starts with a sequence. */
uint32_t as_path_first(struct reader path);
bool as_path_contains(struct reader path, uint32_t as);

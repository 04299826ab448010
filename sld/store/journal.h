/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the client has been promised, in a file that a restarted sld reads. Changes are appended
 * before they are acknowledged. The file is written anew once most of it is out of date.
 */
#pragma once

#include "lib/wire.h"
#include "sld/store/blocks.h"
#include "sld/store/table.h"

struct registration {
	bool exists;
	uint32_t epoch; /* blocks and entries of any other are stale */
	uint32_t purge_seconds;
};

extern struct registration registration;

/* Loads the file, if there is one. */
void journal_start(const char *path);
/* Adds the records to the registration, the blocks and the table, up to the first bad one. */
void journal_load(struct reader records);
void journal_stop(bool for_good);

/* An entry that was set, or whose key was deleted. */
void journal_entry(ProtobufCBinaryData entry, bool exists);
void journal_block(const struct block *block, bool exists);
void journal_registration(void);
/* Writes out what the calls above have noted. */
void journal_flush(void);
/* Writes the whole state. Without a registration, removes the file. */
void journal_rewrite(void);

/* Why the state would not survive a restart, or NULL. */
const char *journal_failure(void);

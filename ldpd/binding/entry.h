/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A FEC's FTN and ILM entries in nsmd. What an entry says is not stored: it follows from the FEC,
 * and is worked out again when nsmd has room for it. A digest tells whether it has changed.
 */
#pragma once

#include "lib/mpls/lsp.h"

struct fec;
struct forwarding;

struct entry {
	uint64_t digest;
	uint32_t generation; /* the low bits of that of the last request */
	uint16_t reason;     /* nsmd's, as a number; 0 if it has none */
	uint8_t action;
	bool exists : 1;
	bool sent : 1; /* in any form */
	bool answered : 1;
	bool inherited : 1; /* it is as an earlier ldpd left it, and cannot be described */
};

void entries_start(void);
void entries_stop(void);

/* An ILM entry is for the FEC's present label, so it must be removed before that changes. */
void entry_set(struct fec *fec, enum lsp_table table, enum lsp_action action,
	       const struct forwarding *forwarding);
void entry_remove(struct fec *fec, enum lsp_table table);
void entry_inherit(struct fec *fec, enum lsp_table table);
/* Whether nsmd has been sent every change. */
bool entries_are_sent(void);

/* True only once nsmd has acknowledged the entry as it is now. */
bool entry_installed(const struct entry *entry);
/* Why an entry that exists is not installed, or NULL. */
const char *entry_reason(const struct entry *entry);

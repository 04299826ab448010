/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * For a daemon with a very large table, in place of one struct nsm_entry for each row. The daemon
 * keeps only a note of which rows have changed, and describes one when nsmd has room for it. So
 * no row is stored twice, and a backlog costs no memory. Other entries work beside the table.
 */
#pragma once

#include "lib/mpls/lsp.h"

struct nsm_change {
	uint64_t generation; /* set by the caller; it is never used again */
	uint32_t cookie;     /* the daemon's name for the row, below 2^31 */
	struct lsp_key key;
	const struct lsp_forwarding *forwarding; /* NULL removes; must last until the next call */
};

struct nsm_table {
	/* Describes the next change, or returns false. */
	bool (*next)(struct nsm_change *change);
	/* Answers a change, again whenever the answer changes. `reason` is NULL if it is installed.
	 */
	void (*status)(uint32_t cookie, uint64_t generation, const char *reason);
	/* nsmd is gone. It keeps only the rows that `next` gives again before it returns false. */
	void (*lost)(void);
};

/* NULL ends the use of the table. */
void nsm_table_use(const struct nsm_table *used);
/* Has `next` called soon. */
void nsm_table_changed(void);

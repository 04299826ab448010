/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The labels and prefixes that the client has entries for. A row that changes waits its turn to be
 * described to nsmd. A row without content lives until nsmd has been told, and no change holds it.
 */
#pragma once

#include "lib/containers.h"
#include "sld/store/content.h"

struct row;

/* A change that is not acknowledged yet. It holds its row against other requests. */
struct change {
	struct row *row;
	struct content *before;
	const struct plan *plan; /* of the row's content, if it is known already */
	/* nsmd's word on the row as it is now. `reason` is NULL if it is installed, or removed. */
	void (*answered)(struct change *change, const char *reason);
};

struct row {
	RB_ENTRY(row) node;
	struct entry_key key;
	STAILQ_ENTRY(row) waiting_link;
	struct content *content;
	struct change *change;
	uint64_t generation; /* of what nsmd was last sent; 0 while it waits */
	uint32_t slot;
	bool waiting : 1;
	bool unanswered : 1;
	bool uses_vrf : 1;
	bool withheld : 1; /* from nsmd, for want of a VRF */
	char vrf[];
};

/* `replayed` runs when a restarted nsmd has answered for every row. */
void table_start(void (*replayed)(void));
void table_stop(void);
/* Nothing goes to nsmd before the first call. A later one follows a VRF that came or went. */
void table_follow_vrfs(void);

struct row *table_find(const struct entry_key *key);
struct row *table_add(const struct entry_key *key);
/* These also give rows without content. */
struct row *table_from(const struct entry_key *key);
struct row *table_next(const struct row *row);

#define TABLE_FOREACH(row)                                                                         \
	for (struct row *row = table_from(&(struct entry_key){ 0 }); row; (row) = table_next(row))

/* Takes `content`, and returns what the row had. */
struct content *row_replace(struct row *row, struct content *content);
/* Ends the row's change. The row may be freed. */
void row_release(struct row *row);

/* Of the API's entries. */
size_t table_count(void);

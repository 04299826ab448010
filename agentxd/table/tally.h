/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A Counter must not fall (RFC 2578 section 7.1.6), but the router's counts do: at a restart, at a
 * clear, or when one part of a sum goes. A tally adds up only their rises. Tallies are kept in the
 * run folder, so they outlast this daemon too.
 */
#pragma once

#include "agentxd/table/row.h"
#include "lib/json_read.h"

/* Each belongs to one view, or to the metrics. */
enum tally_kind {
	TALLY_IN_SEGMENT,
	TALLY_OUT_SEGMENT,
	TALLY_LOOKUP_FAILURES,
	TALLY_RULE,
	TALLY_TRUNK,
	TALLY_TUNNEL,
	TALLY_PATH_CHANGES,
	TALLY_TRANSITIONS,
	TALLY_WIRE_ERRORS,
	TALLY_LONG_FRAMES,
	TALLY_TUNNEL_METRIC,
};

struct counts {
	uint64_t packets, bytes, errors;
};

/* Those of one of nsmd's entries. */
struct counts json_counts(struct json_object *entry);

/* How far the counts have risen since the last call. `now` is NULL if they cannot be read. */
struct counts tally_rise(enum tally_kind kind, const struct mib_oid *index,
			 const struct counts *now);
/* These return the total. */
struct counts tally_add(enum tally_kind kind, const struct mib_oid *index, struct counts rise);
struct counts tally_follow(enum tally_kind kind, const struct mib_oid *index,
			   const struct counts *now);
uint64_t tally_number(enum tally_kind kind, const struct mib_oid *index, uint64_t now);

/* Saves them. With `prune`, it first forgets those of these kinds that were not used since. */
void tallies_close(enum tally_kind first, enum tally_kind last, bool prune);
void tallies_free(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A copy of OSPF's link-state database, and the graph that follows from it. Router and network
 * LSAs say which links exist and what the IGP pays for them; TE LSAs add the attributes.
 */
#pragma once

#include "cspfd/feed/lsa.h"

#define LSDB_BYTES_MAX (256U << 20)

struct lsdb {
	RB_HEAD(lsa_tree, lsa) tree;
	size_t count, bytes;
	uint32_t self;	  /* this router's OSPF ID, once it is known */
	uint64_t refused; /* LSAs that were malformed, or found no room */
};

/* Takes a whole LSA. Returns whether the graph may have changed. */
bool lsdb_update(struct lsdb *lsdb, uint32_t area, bool is_own, struct reader bytes);
/* Marks an LSA to go in a sweep, unless it is updated first. */
void lsdb_withdraw(struct lsdb *lsdb, uint32_t area, struct reader bytes, uint64_t now);
void lsdb_withdraw_all(struct lsdb *lsdb, uint64_t now);
/* Removes what was withdrawn by `time`; `more` tells whether later ones are left. */
bool lsdb_sweep(struct lsdb *lsdb, uint64_t time, bool *more);
/* Whether this router has a router LSA in the area that is not withdrawn. */
bool lsdb_is_in_area(const struct lsdb *lsdb, uint32_t area);
void lsdb_fill(const struct lsdb *lsdb, struct ted *ted);

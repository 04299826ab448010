/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IGP's routes, each with its loop-free alternates (RFC 5286). */
#pragma once

#include "cspfd/ted/ted.h"
#include "lib/te/igp.h"

/* Which of this router's links may lead to an alternate (RFC 7916 section 6.2.4). */
struct alternate_policy {
	uint64_t excluded_areas; /* a mask of indexes into the database's `areas` */
	uint32_t include_any;
	uint32_t exclude_any;
	bool srlg_disjoint; /* from the primary's link */
};

/* In the order of their prefixes, without this router's own. The caller frees the result. */
struct igp_route *alternates_find(struct ted *ted, const struct alternate_policy *policy,
				  size_t *count);

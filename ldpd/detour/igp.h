/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What cspfd has said about the IGP's routes. It is kept while cspfd is away. */
#pragma once

#include "lib/te/igp.h"

/* Copies the list, which is in the order of its prefixes, and schedules the FECs that differ. */
void igp_routes_set(const struct igp_route *routes, size_t count);
/* The shortest paths to a prefix; with `or_covering`, to the longest that holds it. */
size_t igp_routes_to(const struct ip_prefix *prefix, bool or_covering,
		     const struct igp_route **first);
/* Schedules the FECs whose routes name a neighbour that has gained or lost a session or a link. */
void igp_follow_neighbors(void);

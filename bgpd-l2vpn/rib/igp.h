/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's main table, as far as BGP needs it: which prefixes exist, and which are connected.
 */
#pragma once

#include "lib/containers.h"
#include "lib/mpls/lsp.h"

struct igp_route {
	struct ip_prefix prefix;
	struct route_next_hop first; /* without a gateway if it is connected */
	bool stale;
	UT_hash_handle hh;
};

/* `changed` runs after a route came, went or moved. */
void igp_start(void (*changed)(const struct ip_prefix *prefix));
void igp_stop(void);

void igp_update(const struct route_info *info);
/* A route out of a VRF's interface is a customer's, so the lookups below do not find it. */
void igp_set_interface(uint32_t ifindex, bool in_vrf);
void igp_mark_stale(void);
void igp_sweep(void);

const struct igp_route *igp_first(void);
const struct igp_route *igp_find(const struct ip_prefix *prefix);
const struct igp_route *igp_longest_match(const struct ip_addr *address);

static inline bool igp_is_connected(const struct igp_route *route)
{
	return route && !route->first.gateway.family;
}

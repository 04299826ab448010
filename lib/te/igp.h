/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What cspfd works out from the IGP's topology for LDP: who advertises a prefix, and detours. */
#pragma once

#include "lib/net/addr.h"

#define IGP_ALTERNATES_MAX 6

enum igp_protection {
	IGP_PROTECTS_NODE,
	IGP_PROTECTS_LINK,
	IGP_PROTECTS_NEIGHBOUR, /* it depends on the LAN that the primary uses */
	IGP_PROTECTION_COUNT
};

/* The first hop of a path. */
struct igp_hop {
	uint32_t ifindex;	  /* 0 if the IGP does not say */
	struct ip_addr neighbour; /* its address on the link, or else its router ID */
	uint32_t protection;	  /* of an alternate: enum igp_protection */
};

/* One of a prefix's shortest paths. Has no padding; the unused alternates are zeroed. */
struct igp_route {
	struct ip_prefix prefix;
	struct ip_addr exit; /* the ID of the router that advertises the prefix in this area */
	struct igp_hop primary;
	uint32_t alternate_count;
	struct igp_hop alternates[IGP_ALTERNATES_MAX]; /* loop-free (RFC 5286); the best first */
};

/* In a list in the order of its prefixes: the index of the first route at or after this one. */
static inline size_t igp_routes_seek(const struct igp_route *routes, size_t count,
				     const struct ip_prefix *prefix)
{
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (prefix_compare(&routes[middle].prefix, prefix) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static inline const char *igp_protection_name(enum igp_protection protection)
{
	return (const char *const[]){ "node", "link", "neighbor" }[protection];
}

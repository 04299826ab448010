/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is asked of a traffic-engineered path, and what comes back. Bandwidth is in bit/s. */
#pragma once

#include "lib/net/addr.h"

/* The most hops in a path, and the most of each other list. */
#define TE_HOPS_MAX 255
#define TE_LIST_MAX 16384

/*
 * An interface's address, a router ID, or with `interface_id` the end of an unnumbered link at
 * the router `address` (RFC 3477).
 */
struct te_hop {
	struct ip_addr address;
	uint32_t interface_id;
	bool loose;
	struct ip_addr router; /* in a result: the ID of the router that a strict hop is on */
};

struct te_request {
	const char *name; /* only shown; may be NULL */
	/* None, or this router's ID: any first link. A local interface's address: that link. */
	struct ip_addr from;
	struct ip_addr to;
	/* To pass in this order. An interface's address pins the link by which it is reached. */
	size_t hop_count;
	const struct te_hop *hops;

	uint64_t bandwidth;
	/* Routes of one class type with the same `share`, unless 0, count once on a link. */
	uint64_t share;
	uint8_t class_type;
	uint8_t setup_priority;
	uint8_t hold_priority;

	uint32_t include_any; /* admin groups, as in RFC 3209 section 4.7.4 */
	uint32_t include_all;
	uint32_t exclude_any;
	uint8_t hop_limit; /* routers, with both ends; 0 for no limit */
	bool use_te_metric;

	/* A link is named by either end, and avoided in both directions. */
	size_t avoid_link_count;
	const struct te_hop *avoid_links;
	/* A router is named by its ID or by any of its addresses. */
	size_t avoid_router_count;
	const struct te_hop *avoid_routers;
	size_t avoid_srlg_count;
	const uint32_t *avoid_srlgs;
	/* Also avoid the SRLGs of `avoid_links`, as a bypass does. */
	bool avoid_link_srlgs;
	/* Never use a link that is being shut down (RFC 5817). */
	bool avoid_last_resorts;

	/* Only asks: the path is neither counted against the links nor shown as an LSP. */
	bool probe;
};

/* From TE_PATH_AVOIDED on: the constraint that removed the last path. */
enum te_outcome {
	TE_PATH_FOUND,
	TE_PATH_NO_DATABASE, /* no feed is configured, or this router is not in the database */
	TE_PATH_UNKNOWN_ADDRESS,
	TE_PATH_BAD_REQUEST,
	TE_PATH_DISCONNECTED,
	TE_PATH_EXPLICIT_HOP,
	TE_PATH_AVOIDED,
	TE_PATH_SRLG,
	TE_PATH_ADMIN_GROUPS,
	TE_PATH_BANDWIDTH,
	TE_PATH_REFUSED,
	TE_PATH_HOP_LIMIT,
	TE_OUTCOME_COUNT
};

struct te_result {
	enum te_outcome outcome;
	const char *reason; /* for an operator; empty if a path was found */
	/*
	 * An explicit route, without this router: for each link its far end, strict. If the
	 * destination lies in another area, loose hops follow the border router.
	 */
	size_t hop_count;
	const struct te_hop *hops;
	bool inter_area;
	uint32_t ifindex; /* of the first link; 0 if it is not known */
	uint64_t cost;	  /* of the strict hops, as are the SRLGs */
	size_t srlg_count;
	const uint32_t *srlgs;
	/* What the path of `current` costs now; UINT64_MAX if it is broken, or none was given. */
	uint64_t current_cost;
};

/* RFC 3906: a prefix, and the last tunnel egress before it on the IGP's shortest path. */
struct te_shortcut {
	struct ip_prefix prefix;
	struct ip_addr egress;
};

/* The far end of a local point-to-point link. */
struct te_neighbour {
	uint32_t ifindex;
	struct ip_addr router_id;
	uint32_t interface_id; /* 0 if the link is numbered, or the IGP does not say */
};

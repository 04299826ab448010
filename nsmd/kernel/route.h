/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel's main routing table. A prefix has one or more paths, best first; paths share their
 * next hops through interned sets. A prefix that lost its last path is freed once every reader of
 * the feed has seen that.
 */
#pragma once

#include "lib/feed.h"
#include "nsmd/kernel/decode.h"

struct hop_set {
	RB_ENTRY(hop_set) node;
	uint32_t users;
	/* From here on, compared as memory. */
	uint32_t object;
	uint32_t protocol;
	struct ip_addr source;
	uint32_t count; /* 0 for a route that rejects its traffic */
	struct route_next_hop hops[];
};

struct route_path {
	struct route_path *next;
	struct hop_set *set;
	uint32_t metric;
	uint16_t dump; /* the last that saw it */
	bool from_address;
};

struct route {
	RB_ENTRY(route) node;
	struct ip_prefix prefix;
	struct route_path *paths;
	struct feed_item change;
};

/* What a message does to the paths of the same prefix and metric. */
enum route_event {
	ROUTE_DUMPED, /* follows those that the dump has listed so far */
	ROUTE_PREPEND,
	ROUTE_APPEND,
	ROUTE_REPLACE,
	ROUTE_DELETE
};

extern struct feed route_feed;

void routes_init(void);
void routes_free(void);

void route_update(const struct route_message *message, enum route_event event);
/* Adds or removes the route that a local address stands for. It is preferred to the kernel's. */
void route_connected(const struct ip_prefix *subnet, uint32_t ifindex, bool present);
/* Bracket a dump; what it did not mention is removed. */
void routes_mark_stale(void);
void routes_sweep(void);

/* These return only prefixes that have a path. */
const struct route *route_find(const struct ip_prefix *prefix);
const struct route *route_at_or_after(const struct ip_prefix *prefix);
const struct route *route_next(const struct route *route);
const struct route *route_longest_match(const struct ip_addr *address);

struct route_info route_describe(const struct route *route);
bool routes_use_object(uint32_t id);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The routes of each family. A route has one path from each source that announces it, the best
 * first. When the best changes, the route moves to the end of its family's feed, which every
 * session reads at its own pace: nothing is queued or copied for a peer. A route that lost its
 * last path is freed once every session has seen that.
 */
#pragma once

#include "bgpd-l2vpn/codec/nlri.h"
#include "bgpd-l2vpn/rib/shared.h"
#include "lib/feed.h"
#include "lib/mpls/label.h"
#include "lib/util.h"

/* A peer, or this router. */
struct source {
	struct ip_addr address;
	uint32_t identifier;
	bool external;
	uint32_t client_families; /* in which it is a route reflector's client */
	LIST_HEAD(, path) paths[FAMILY_COUNT];
	size_t counts[FAMILY_COUNT];
};

struct path {
	struct path *next;
	LIST_ENTRY(path) source_link;
	struct route *route;
	struct source *source;
	struct attribute_set *set;
	uint32_t label;
	uint16_t block_size;
	bool stale; /* RFC 4724 */
};

struct route {
	RB_ENTRY(route) node;
	struct nlri_key key;
	uint32_t number;      /* small, and unique in its family */
	uint32_t local_label; /* that swaps to the best path's, or MPLS_LABEL_NONE */
	struct path *paths;
	struct feed_item change;
};

struct rib_handlers {
	/* A path with these attributes came, went or changed. It must not change the RIB. */
	void (*path_changed)(struct route *route, const struct attribute_set *set);
	/* A feed has something new. */
	void (*news)(void);
};

extern struct source local_source;
extern struct feed rib_feeds[FAMILY_COUNT];

void rib_start(const struct rib_handlers *handlers);
/* After the peers have gone. */
void rib_stop(void);

/* Adds or replaces the source's path. */
void rib_set(struct source *source, const struct nlri *nlri, struct attribute_set *set);
void rib_originate(const struct nlri *nlri, const struct attributes *attributes);
void rib_withdraw(struct source *source, const struct nlri_key *key);
void rib_mark_stale(struct source *source, enum family family);
void rib_sweep(struct source *source, enum family family);
void rib_flush(struct source *source, enum family family);

void rib_set_local_label(struct route *route, uint32_t label);
/* Soon resolves the next hops again, and reviews the routes of those that changed. */
void rib_next_hops_doubted(void);
/* Reports every path of the family to `path_changed`. */
void rib_report_all(enum family family);

/* These return only routes that have a path. */
struct route *rib_find(const struct nlri_key *key);
struct route *rib_at_or_after(const struct nlri_key *key);
struct route *rib_next(const struct route *route);
size_t rib_count(enum family family);

/* decision.c. Returns the index of the best of `count` paths, of which there is at least one. */
size_t decide(const struct path *const *paths, size_t count);
/* Whether only identifiers and addresses make one of them lose to the best. */
bool is_as_good(const struct path *path, const struct path *best);

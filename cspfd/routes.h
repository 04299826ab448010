/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The paths of this router's own LSPs, and their bandwidth on each link. A route belongs to a
 * client, and lives until the client releases it, asks anew, or leaves.
 */
#pragma once

#include "cspfd/path/cspf.h"
#include "cspfd/ted/load.h"

struct route_key {
	uint64_t client;
	uint64_t id;
};

struct route {
	struct route_key key;
	/* Its name, ends, bandwidth and class. It has hops while they wait for the database. */
	struct te_request request;
	bool already_seen; /* the feed counts its bandwidth */
	uint64_t demands[TE_CLASS_COUNT];
	size_t load_count; /* 0 while it waits */
	struct load **loads;
	struct share *share;
	LIST_ENTRY(route) share_link;
	LIST_ENTRY(route) waiting_link;
	RB_ENTRY(route) tree_link;
};

/* Computes a path as a new instance of the request's LSP would get it, and keeps nothing. */
void routes_try(uint64_t client, const struct te_request *request, struct cspf_answer *answer);
/* Computes a path, which the route then holds unless the request is a probe. */
void route_compute(struct route_key key, const struct te_request *request,
		   struct cspf_answer *answer);
/* Makes the route hold the path `request->hops`, as soon as the database has it. */
void route_hold(struct route_key key, const struct te_request *request, bool already_seen);
/* Returns whether bandwidth was set free. */
bool route_release(struct route_key key);
void routes_release_client(uint64_t client);
void routes_resolve(struct ted *ted);

void route_refused(struct route_key key, const struct ip_addr *node);
void routes_note_maintenance(const struct te_hop *resource, bool whole_router);
/* UINT64_MAX if there is no such route, or one of its links is gone. */
uint64_t route_cost(struct route_key key, bool use_te_metric);

/* In the order of their keys, from `key` on. */
const struct route *routes_from(struct route_key key);
const struct route *route_next(const struct route *route);

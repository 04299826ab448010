/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's link to cspfd. It connects and reconnects by itself, and then repeats its open
 * questions and the paths that its routes hold. No call blocks, fails or calls back.
 */
#pragma once

#include "lib/te/igp.h"
#include "lib/te/path.h"

/* One instance of an LSP: during make-before-break there are two. */
struct te_route;

/* Any callback may be NULL. What they are given lasts for the call. */
struct te_client {
	/* Answers a route's latest te_route_compute(). It may free the route. */
	void (*computed)(void *context, const struct te_result *result);
	/* Links, metrics or bandwidth changed; at most once a second. Worth a retry. */
	void (*topology_changed)(void);
	/* Each of these gives the whole list, whenever it changes. */
	void (*shortcuts)(const struct te_shortcut *shortcuts, size_t count);
	void (*neighbours)(const struct te_neighbour *neighbours, size_t count);
	void (*routes)(const struct igp_route *routes, size_t count);
};

/* Call these from the daemon's `start` and `stop`. Stopping frees the routes that are left. */
void te_client_start(const struct te_client *client);
void te_client_stop(void);

struct te_route *te_route_new(void *context);
/*
 * Gives up the route's path and asks for a new one, which the route then holds: cspfd counts its
 * bandwidth until the IGP does. `current` is a route to compare the cost with, or NULL.
 */
void te_route_compute(struct te_route *route, const struct te_request *request,
		      const struct te_route *current);
/* Holds the path `request->hops`, which was configured or recorded. Nothing is answered. */
void te_route_hold(struct te_route *route, const struct te_request *request);
/*
 * The router with this address had no bandwidth for the route. For a while, requests as large
 * avoid the link by which the route leaves it. Call it before the route is freed or recomputed.
 */
void te_route_refused(struct te_route *route, const struct ip_addr *node);
/* Takes NULL. */
void te_route_free(struct te_route *route);

/* RFC 5817: a link, or a whole router, is to be shut down. For a while it is the last resort. */
void te_note_maintenance(const struct te_hop *resource, bool whole_router);
/* The egresses of the tunnels that act as IGP shortcuts; replaces the previous list. */
void te_want_shortcuts(const struct ip_addr *egresses, size_t count);

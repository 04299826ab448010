/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "nsmd/client/client.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/port.h"
#include "nsmd/rib/rib.h"
#include "nsmd/vrf.h"

struct route_key {
	uint32_t vrf;
	struct ip_prefix prefix;
};

struct vrf_route {
	struct route_key key;
	enum vrf_source source;
	uint32_t metric;
	bool stale;
	size_t hop_count; /* 0 once it is gone */
	struct route_next_hop *hops;
	struct feed_item change;
	UT_hash_handle hh;
};

static struct vrf_route *routes[VRF_SOURCE_COUNT];
static struct feed feed;
static struct feed_reader reader;
static const struct client *subscriber;
static bool copy_done;

static void destroy(struct vrf_route *route)
{
	feed_remove(&feed, &route->change);
	HASH_DEL(routes[route->source], route);
	free(route->hops);
	free(route);
}

static void on_drained(struct feed_item *item)
{
	struct vrf_route *route = container_of(item, struct vrf_route, change);

	if (!route->hop_count)
		destroy(route);
}

/* May free the route. */
static void set_hops(struct vrf_route *route, const struct route_next_hop *hops, size_t count)
{
	if (count == route->hop_count &&
	    (!count || !memcmp(hops, route->hops, count * sizeof(*hops))))
		return;
	free(route->hops);
	route->hops = xmemdup(hops, count * sizeof(*hops));
	route->hop_count = count;
	feed_touch(&feed, &route->change);
	clients_wake();
}

void vrf_route_set(uint32_t vrf, enum vrf_source source, const struct route_info *info,
		   uint32_t metric)
{
	struct route_key key;
	struct vrf_route *route;

	memset(&key, 0, sizeof(key));
	key.vrf = vrf;
	memcpy(&key.prefix, &info->prefix, sizeof(key.prefix));
	HASH_FIND(hh, routes[source], &key, sizeof(key), route);
	if (route ? info->next_hop_count && route->hop_count && !route->stale &&
			    route->metric <= metric
		  : !info->next_hop_count)
		return;
	if (!route) {
		route = xzalloc(sizeof(*route));
		route->key = key;
		route->source = source;
		HASH_ADD(hh, routes[source], key, sizeof(key), route);
	}
	route->stale = false;
	route->metric = metric;
	set_hops(route, info->next_hops, info->next_hop_count);
}

void vrf_routes_begin(enum vrf_source source)
{
	for (struct vrf_route *route = routes[source]; route; route = route->hh.next)
		route->stale = true;
}

void vrf_routes_end(enum vrf_source source)
{
	struct vrf_route *route, *next;

	HASH_ITER (hh, routes[source], route, next)
		if (route->stale)
			set_hops(route, NULL, 0);
}

static void add_subnets(const struct interface *interface)
{
	struct route_next_hop hop = { .ifindex = interface->link.ifindex };

	for (size_t i = 0; i < interface->address_count; i++)
		if (interface->addresses[i].is.is_global)
			vrf_route_set(interface->port->vrf, VRF_CONNECTED,
				      &(struct route_info){ interface->addresses[i].is.subnet, 0, 1,
							    &hop },
				      0);
}

void l3vpn_review(void)
{
	vrf_routes_begin(VRF_CONNECTED);
	for (const struct interface *each = interface_first(); each; each = each->hh.next)
		if (each->port->vrf && interface_is_up(each))
			add_subnets(each);
	vrf_routes_end(VRF_CONNECTED);
	kernel_tables_review();
	exports_review();
}

void l3vpn_entry_changed(const struct lsp_key *key, const struct rib_entry *winner)
{
	bool is_static = winner && winner->owner == LSP_OWNER_STATIC;

	if (key->selector == LSP_DSCP_ANY)
		vrf_route_set(key->scope, VRF_STATIC,
			      &(struct route_info){ key->prefix, 0, is_static,
						    &(struct route_next_hop){ 0 } },
			      0);
}

/* A daemon names a VRF to remove its entries, which it no longer can. */
static void remove_entries(uint32_t vrf)
{
	struct rib_entry *entry = rib_at_or_after(0, &(struct lsp_key){ LSP_FTN, .scope = vrf });

	for (; entry && entry->key.table == LSP_FTN && entry->key.scope == vrf;
	     entry = rib_next(entry))
		if (entry->owner == LSP_OWNER_BGP || entry->owner == LSP_OWNER_API)
			rib_remove(entry);
}

void l3vpn_configure(const struct config_change *change)
{
	uint32_t vrf = vrf_id(change->keys[0]);

	kernel_table_set(vrf, config_u32(change->node, "redistribute/kernel-table"));
	export_table_set(vrf, config_u32(change->node, "export-table"));
	if (!config_exists(change->node))
		remove_entries(vrf);
}

void l3vpn_subscribe(const struct client *client)
{
	if (subscriber)
		feed_unsubscribe(&feed, &reader);
	subscriber = client;
	copy_done = false;
	feed_subscribe(&feed, &reader);
	clients_wake();
}

void l3vpn_client_gone(const struct client *client)
{
	if (client != subscriber)
		return;
	feed_unsubscribe(&feed, &reader);
	subscriber = NULL;
}

static Ipc__VrfRoutes__Route *describe(const struct vrf_route *route, struct arena *arena)
{
	Ipc__VrfRoutes__Route *message = arena_message(arena, &ipc__vrf_routes__route__descriptor);

	message->vrf = arena_text(arena, vrf_name(route->key.vrf));
	message->source = route->source;
	message->route = message_route(
		arena, &(struct route_info){ route->key.prefix, 0, route->hop_count, route->hops });
	return message;
}

bool l3vpn_send(const struct client *client, struct arena *arena)
{
	Ipc__VrfRoutes batch = IPC__VRF_ROUTES__INIT;
	struct feed_item *item;

	if (client != subscriber || (copy_done && !feed_peek(&reader)))
		return false;
	batch.routes = arena_list(arena, IPC_BATCH_MAX);
	while ((item = feed_peek(&reader)) && batch.n_routes < IPC_BATCH_MAX) {
		batch.routes[batch.n_routes++] =
			describe(container_of(item, struct vrf_route, change), arena);
		feed_advance(&feed, &reader);
	}
	batch.end = !item && !copy_done;
	copy_done |= batch.end;
	channel_send(client->channel, ENVELOPE(VRF_ROUTES, .vrf_routes = &batch));
	return true;
}

void l3vpn_start(void)
{
	feed_init(&feed, on_drained);
	kernel_tables_start();
	exports_start();
}

void l3vpn_stop(void)
{
	exports_stop();
	kernel_tables_stop();
	for (size_t source = 0; source < VRF_SOURCE_COUNT; source++)
		while (routes[source])
			destroy(routes[source]);
}

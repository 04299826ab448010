/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What nsmd tells a daemon. Tables are read from feeds, only as fast as the daemon takes them. */
#include <string.h>

#include "lib/process/daemon.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/client/client.h"
#include "nsmd/kernel/route.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/labels.h"
#include "nsmd/port.h"
#include "nsmd/router.h"
#include "nsmd/te/service.h"
#include "nsmd/te/watch.h"

#define EMPTY (&(Ipc__Empty)IPC__EMPTY__INIT)

void client_send_config(struct client *client, uint64_t generation, bool whole)
{
	struct edit_list list;

	edit_list_init(&list);
	list.modules = client->modules;
	list.module_count = client->module_count;
	list.message.generation = generation;
	list.message.replace = whole;
	(whole ? config_export : config_export_changes)(daemon_config(), edit_list_add, &list);
	if (whole || list.message.n_edits) {
		channel_send(client->channel, ENVELOPE(CONFIG, .config = &list.message));
		client->config_sent = generation;
	}
	edit_list_free(&list);
}

void client_send_router_id(struct client *client)
{
	struct ip_addr id = router_id();
	ProtobufCBinaryData bytes = { addr_size(id.family), id.bytes };

	channel_send(client->channel, ENVELOPE(ROUTER_ID, .router_id = bytes));
}

static void send_blocks(struct client *client, struct arena *arena)
{
	Ipc__LabelBlocks grant = IPC__LABEL_BLOCKS__INIT;
	const struct label_block *block;
	uint32_t from = 0;

	grant.blocks = arena_list(arena, client->blocks_wanted);
	while (grant.n_blocks < client->blocks_wanted &&
	       (block = labels_grant(client->owner, client->blocks_space, from))) {
		Ipc__LabelBlock *message = arena_message(arena, &ipc__label_block__descriptor);

		message->space = block->space;
		message->first = block->first;
		message->count = block->count;
		grant.blocks[grant.n_blocks++] = message;
		from = block->first + block->count;
	}
	if (!grant.n_blocks)
		return;
	client->blocks_wanted = 0;
	checkpoint_flush();
	channel_send(client->channel, ENVELOPE(LABEL_GRANT, .label_grant = &grant));
}

static Ipc__Interface *describe_interface(const struct interface *interface, struct arena *arena)
{
	struct interface_info info = { .ifindex = interface->link.ifindex };
	Ipc__Interface *message;

	if (!interface->gone) {
		memcpy(info.name, interface->link.name, sizeof(info.name));
		info.up = interface_is_up(interface);
		info.loopback = interface_is_loopback(interface);
		info.point_to_point = interface->link.flags & IFF_POINTOPOINT;
		info.in_vrf = interface->port->vrf || interface_vrf_device(interface);
		info.mtu = interface->link.mtu;
		info.label_space = interface->port->label_space;
		info.addresses =
			arena_alloc(arena, interface->address_count * sizeof(*info.addresses));
		for (int secondary = 0; secondary <= 1; secondary++)
			for (size_t i = 0; i < interface->address_count; i++)
				if (interface->addresses[i].is.is_secondary == secondary)
					info.addresses[info.address_count++] =
						interface->addresses[i].is.local;
	}
	message = message_interface(arena, &info);
	message->gone = interface->gone;
	return message;
}

static bool send_interface(struct client *client, struct arena *arena)
{
	struct feed_item *item = feed_peek(&client->interfaces);

	if (item) {
		Ipc__Interface *message =
			describe_interface(container_of(item, struct interface, change), arena);

		channel_send(client->channel, ENVELOPE(INTERFACE, .interface = message));
		feed_advance(&interface_feed, &client->interfaces);
	} else if (!client->interfaces_done) {
		channel_send(client->channel, ENVELOPE(INTERFACES_DONE, .interfaces_done = EMPTY));
		client->interfaces_done = true;
	}
	return item != NULL;
}

static bool send_routes(struct client *client, struct arena *arena)
{
	Ipc__Routes batch = IPC__ROUTES__INIT;
	struct feed_item *item;

	if (!client->wants_routes || (client->routes_done && !feed_peek(&client->routes)))
		return false;
	batch.routes = arena_list(arena, IPC_BATCH_MAX);
	while ((item = feed_peek(&client->routes)) && batch.n_routes < IPC_BATCH_MAX) {
		struct route_info route = route_describe(container_of(item, struct route, change));

		batch.routes[batch.n_routes++] = message_route(arena, &route);
		feed_advance(&route_feed, &client->routes);
	}
	batch.end = !item && !client->routes_done;
	client->routes_done |= batch.end;
	channel_send(client->channel, ENVELOPE(ROUTES, .routes = &batch));
	return true;
}

void client_set_route_wish(struct client *client, bool wanted)
{
	Ipc__Routes begin = IPC__ROUTES__INIT;

	if (client->wants_routes)
		feed_unsubscribe(&route_feed, &client->routes);
	client->wants_routes = wanted;
	client->routes_done = false;
	if (!wanted)
		return;
	begin.begin = true;
	channel_send(client->channel, ENVELOPE(ROUTES, .routes = &begin));
	feed_subscribe(&route_feed, &client->routes);
	clients_wake();
}

void client_pump(struct client *client)
{
	bool more = true;

	while (more && !channel_congested(client->channel)) {
		struct arena arena;

		arena_init(&arena);
		if (client->blocks_wanted)
			send_blocks(client, &arena);
		/* A route names interfaces, so those go first. */
		more = client_send_handover(client, &arena) || send_interface(client, &arena) ||
		       te_send(client, &arena) || client_send_reports(client) ||
		       l2vpn_send(client, &arena) || l3vpn_send(client, &arena) ||
		       tunnel_watch_send(client, &arena) || send_routes(client, &arena);
		arena_free(&arena);
	}
}

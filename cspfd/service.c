/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/service.h"

#include "cspfd/path/shortcut.h"
#include "cspfd/routes.h"
#include "cspfd/settings.h"
#include "lib/process/timer.h"
#include "lib/te/message.h"

#define NOTICE_INTERVAL_MS 1000

/* The last list that was sent, so that only changes are. */
struct sent {
	bool valid;
	void *data;
	size_t size;
};

struct client {
	uint64_t number;
	struct channel *channel;
	struct ip_addr *egresses;
	size_t egress_count;
	bool wants_routes;
	struct sent shortcuts, neighbours, routes;
	LIST_ENTRY(client) link;
};

static struct {
	LIST_HEAD(, client) clients;
	uint64_t last_client;
	struct timer notice;
	uint64_t next_notice_ms;
	uint64_t requests, failures, refusals;
} service;

/* Takes over `data`. Returns whether it is new. */
static bool replace(struct sent *sent, void *data, size_t size)
{
	bool same = sent->valid && size == sent->size && (!size || !memcmp(data, sent->data, size));

	free(sent->data);
	*sent = (struct sent){ true, data, size };
	return !same;
}

static void send_shortcuts(struct client *client, struct ted *ted, struct arena *arena)
{
	Ipc__PathShortcuts message = IPC__PATH_SHORTCUTS__INIT;
	struct te_shortcut *list = shortcuts_find(
		ted, client->egresses, client->egress_count,
		config_bool(settings_node(), "shortcut-externals"), &message.n_shortcuts);

	if (!replace(&client->shortcuts, list, message.n_shortcuts * sizeof(*list)))
		return;
	message.shortcuts = arena_list(arena, message.n_shortcuts);
	for (size_t i = 0; i < message.n_shortcuts; i++) {
		Ipc__PathShortcuts__Shortcut *item =
			arena_message(arena, &ipc__path_shortcuts__shortcut__descriptor);

		item->prefix = message_prefix(arena, &list[i].prefix.addr, list[i].prefix.length);
		item->egress = message_addr(arena, &list[i].egress);
		message.shortcuts[i] = item;
	}
	channel_send(client->channel, ENVELOPE(PATH_SHORTCUTS, .path_shortcuts = &message));
}

static struct te_neighbour *list_neighbours(const struct ted_node *self, size_t *count)
{
	struct te_neighbour *list;

	if (!self || !self->link_count)
		return NULL;
	list = xreallocarray(NULL, self->link_count, sizeof(*list));
	TED_LINKS_FOREACH (link, self)
		if (link->ifindex && link->reverse && !link->to->is_lan)
			list[(*count)++] = (struct te_neighbour){ link->ifindex, link->to->id,
								  link->remote_id };
	return list;
}

static void send_neighbours(struct client *client, const struct ted *ted, struct arena *arena)
{
	Ipc__PathNeighbours message = IPC__PATH_NEIGHBOURS__INIT;
	struct te_neighbour *list = list_neighbours(ted->self, &message.n_neighbours);

	if (!replace(&client->neighbours, list, message.n_neighbours * sizeof(*list)))
		return;
	message.neighbours = arena_list(arena, message.n_neighbours);
	for (size_t i = 0; i < message.n_neighbours; i++) {
		Ipc__PathNeighbours__Neighbour *item =
			arena_message(arena, &ipc__path_neighbours__neighbour__descriptor);

		item->ifindex = list[i].ifindex;
		item->router_id = message_addr(arena, &list[i].router_id);
		item->interface_id = list[i].interface_id;
		message.neighbours[i] = item;
	}
	channel_send(client->channel, ENVELOPE(PATH_NEIGHBOURS, .path_neighbours = &message));
}

static void send_routes(struct client *client, struct arena *arena)
{
	Igp__Routes message = IGP__ROUTES__INIT;
	size_t count, next = 0;
	const struct igp_route *list = database_routes(&count);
	size_t size = count * sizeof(*list);

	if (!replace(&client->routes, size ? xmemdup(list, size) : NULL, size))
		return;
	message.routes = arena_list(arena, IPC_BATCH_MAX);
	while (!message.end) {
		for (message.n_routes = 0; message.n_routes < IPC_BATCH_MAX && next < count; next++)
			message.routes[message.n_routes++] =
				te_message_igp_route(arena, &list[next]);
		message.end = next == count;
		channel_send(client->channel, ENVELOPE(IGP_ROUTES, .igp_routes = &message));
	}
}

/* A database that has yet to be filled says nothing, so that a restart disturbs no tunnel. */
static void send_lists(struct client *client, struct ted *ted)
{
	struct arena arena;

	if (!ted->self && !client->neighbours.valid)
		return;
	arena_init(&arena);
	send_shortcuts(client, ted, &arena);
	send_neighbours(client, ted, &arena);
	if (client->wants_routes)
		send_routes(client, &arena);
	arena_free(&arena);
}

static void on_rebuilt(struct ted *ted)
{
	struct client *client;

	routes_resolve(ted);
	LIST_FOREACH (client, &service.clients, link)
		send_lists(client, ted);
}

static void send_notices(void *context UNUSED)
{
	struct client *client;

	service.next_notice_ms = clock_ms() + NOTICE_INTERVAL_MS;
	LIST_FOREACH (client, &service.clients, link)
		channel_send(client->channel,
			     ENVELOPE(PATH_TOPOLOGY_CHANGED,
				      .path_topology_changed = &(Ipc__Empty)IPC__EMPTY__INIT));
}

static void on_changed(void)
{
	uint64_t now = clock_ms();

	timer_schedule(&service.notice, service.next_notice_ms - MIN(now, service.next_notice_ms));
}

static bool recv_wishes(struct channel *channel, const Ipc__PathWishes *wishes)
{
	struct client *client = channel_context(channel);
	struct ted *ted = database();

	if (!client) {
		client = xzalloc(sizeof(*client));
		client->number = ++service.last_client;
		client->channel = channel;
		channel_set_context(channel, client);
		LIST_INSERT_HEAD(&service.clients, client, link);
	}
	client->wants_routes = wishes->routes;
	client->egresses =
		xreallocarray(client->egresses, wishes->n_egresses + 1, sizeof(*client->egresses));
	for (client->egress_count = 0; client->egress_count < wishes->n_egresses;
	     client->egress_count++)
		if (!message_read_addr(wishes->egresses[client->egress_count],
				       &client->egresses[client->egress_count]))
			return false;
	send_lists(client, ted);
	return true;
}

static void answer_request(const struct client *client, const Ipc__PathRequest *message,
			   const struct te_request *request, struct arena *arena)
{
	uint64_t current_cost = route_cost((struct route_key){ client->number, message->current },
					   request->use_te_metric);
	struct cspf_answer answer;
	struct te_result result;
	Ipc__PathResult *reply;

	route_compute((struct route_key){ client->number, message->route }, request, &answer);
	result = cspf_result(&answer, request, arena);
	result.current_cost = current_cost;
	service.requests++;
	service.failures += answer.outcome != TE_PATH_FOUND;
	reply = te_message_result(arena, &result);
	reply->route = message->route;
	reply->generation = message->generation;
	channel_send(client->channel, ENVELOPE(PATH_RESULT, .path_result = reply));
}

static bool recv_request(const struct client *client, const Ipc__PathRequest *message,
			 struct arena *arena)
{
	struct te_request request;

	if (!te_read_request(arena, message, &request))
		return false;
	if (message->generation)
		answer_request(client, message, &request, arena);
	else
		route_hold((struct route_key){ client->number, message->route }, &request,
			   message->replayed);
	return true;
}

static bool recv_report(const struct client *client, const Ipc__PathReport *report)
{
	struct te_hop resource;

	if (!te_read_hop(report->resource, &resource))
		return false;
	service.refusals += report->refused_route != 0;
	if (report->refused_route)
		route_refused((struct route_key){ client->number, report->refused_route },
			      &resource.address);
	else
		routes_note_maintenance(&resource, report->whole_router);
	return true;
}

static bool on_message(struct channel *channel, const Ipc__Envelope *message, struct arena *arena)
{
	const struct client *client = channel_context(channel);

	if (message->body_case == IPC__ENVELOPE__BODY_PATH_WISHES)
		return recv_wishes(channel, message->path_wishes);
	if (!client)
		return false;
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_PATH_REQUEST:
		return recv_request(client, message->path_request, arena);
	case IPC__ENVELOPE__BODY_PATH_RELEASE:
		if (route_release((struct route_key){ client->number, message->path_release }))
			on_changed();
		return true;
	case IPC__ENVELOPE__BODY_PATH_REPORT:
		return recv_report(client, message->path_report);
	default:
		return false;
	}
}

static void on_closed(struct channel *channel, const char *reason UNUSED)
{
	struct client *client = channel_context(channel);

	if (!client)
		return;
	channel_set_context(channel, NULL);
	routes_release_client(client->number);
	LIST_REMOVE(client, link);
	free(client->egresses);
	free(client->shortcuts.data);
	free(client->neighbours.data);
	free(client->routes.data);
	free(client);
}

void service_describe(struct json_object *reply)
{
	json_add_number(reply, "requests", service.requests);
	json_add_number(reply, "requestsWithoutPath", service.failures);
	json_add_number(reply, "refusals", service.refusals);
}

void service_start(void)
{
	timer_init(&service.notice, send_notices, NULL);
}

void service_stop(void)
{
	while (!LIST_EMPTY(&service.clients))
		on_closed(LIST_FIRST(&service.clients)->channel, NULL);
	timer_stop(&service.notice);
}

const struct channel_handlers service_handlers = { on_message, NULL, on_closed, true };
const struct database_handlers service_database_handlers = { on_rebuilt, on_changed };

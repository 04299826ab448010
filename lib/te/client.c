/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A route keeps its latest message, packed; once a path is found, the message holds that path. */
#include "lib/te/client.h"

#include "lib/containers.h"
#include "lib/ipc/channel.h"
#include "lib/ipc/frame.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"
#include "lib/te/message.h"

#define RECONNECT_MS 200

struct te_route {
	uint64_t id;
	uint64_t generation; /* of the open question, or 0 */
	void *context;
	uint8_t *packed; /* NULL while it neither asks nor holds */
	size_t packed_size;
	bool waiting; /* to be sent */
	TAILQ_ENTRY(te_route) waiting_link;
	UT_hash_handle hh;
};

static struct {
	const struct te_client *client;
	struct channel *channel;
	struct timer reconnect;
	struct timer flush;
	uint64_t last_number;
	struct te_route *routes;
	TAILQ_HEAD(, te_route) waiting;
	struct ip_addr *egresses;
	size_t egress_count;
	struct igp_route *arriving;
	size_t arriving_count, arriving_capacity;
} state;

static void send_message(const Ipc__Envelope *message)
{
	if (state.channel)
		channel_send(state.channel, message);
}

static void set_waiting(struct te_route *route, bool waiting)
{
	if (waiting && !route->waiting) {
		TAILQ_INSERT_TAIL(&state.waiting, route, waiting_link);
		timer_schedule(&state.flush, 0);
	} else if (!waiting && route->waiting) {
		TAILQ_REMOVE(&state.waiting, route, waiting_link);
	}
	route->waiting = waiting;
}

static void keep(struct te_route *route, Ipc__PathRequest *request)
{
	const Ipc__Envelope *message = ENVELOPE(PATH_REQUEST, .path_request = request);

	request->route = route->id;
	request->generation = route->generation;
	route->packed_size = ipc__envelope__get_packed_size(message);
	route->packed = xreallocarray(route->packed, route->packed_size, 1);
	ipc__envelope__pack(message, route->packed);
}

static void flush(void *context UNUSED)
{
	struct te_route *route;

	while (state.channel && !channel_congested(state.channel) &&
	       (route = TAILQ_FIRST(&state.waiting))) {
		struct arena arena;

		arena_init(&arena);
		send_message(message_unpack(&arena, route->packed, route->packed_size));
		arena_free(&arena);
		set_waiting(route, false);
	}
}

struct te_route *te_route_new(void *context)
{
	struct te_route *route = xzalloc(sizeof(*route));

	route->id = ++state.last_number;
	route->context = context;
	HASH_ADD(hh, state.routes, id, sizeof(route->id), route);
	return route;
}

static void submit(struct te_route *route, const struct te_request *request, uint64_t current)
{
	Ipc__PathRequest *message;
	struct arena arena;

	arena_init(&arena);
	message = te_message_request(&arena, request);
	message->current = current;
	keep(route, message);
	arena_free(&arena);
	set_waiting(route, true);
}

void te_route_compute(struct te_route *route, const struct te_request *request,
		      const struct te_route *current)
{
	route->generation = ++state.last_number;
	submit(route, request, current ? current->id : 0);
}

void te_route_hold(struct te_route *route, const struct te_request *request)
{
	route->generation = 0;
	submit(route, request, 0);
}

static void send_report(uint64_t route, const struct te_hop *resource, bool whole_router)
{
	Ipc__PathReport report = IPC__PATH_REPORT__INIT;
	struct arena arena;

	arena_init(&arena);
	report.refused_route = route;
	report.resource = te_message_hops(&arena, resource, 1)[0];
	report.whole_router = whole_router;
	send_message(ENVELOPE(PATH_REPORT, .path_report = &report));
	arena_free(&arena);
}

void te_route_refused(struct te_route *route, const struct ip_addr *node)
{
	send_report(route->id, &(struct te_hop){ .address = *node }, false);
}

void te_note_maintenance(const struct te_hop *resource, bool whole_router)
{
	send_report(0, resource, whole_router);
}

void te_route_free(struct te_route *route)
{
	if (!route)
		return;
	send_message(ENVELOPE(PATH_RELEASE, .path_release = route->id));
	set_waiting(route, false);
	HASH_DEL(state.routes, route);
	free(route->packed);
	free(route);
}

static void send_wishes(void)
{
	Ipc__PathWishes wishes = IPC__PATH_WISHES__INIT;
	struct arena arena;

	arena_init(&arena);
	wishes.routes = state.client->routes != NULL;
	wishes.n_egresses = state.egress_count;
	wishes.egresses = arena_alloc(&arena, state.egress_count * sizeof(*wishes.egresses));
	for (size_t i = 0; i < state.egress_count; i++)
		wishes.egresses[i] = message_addr(&arena, &state.egresses[i]);
	send_message(ENVELOPE(PATH_WISHES, .path_wishes = &wishes));
	arena_free(&arena);
}

void te_want_shortcuts(const struct ip_addr *egresses, size_t count)
{
	free(state.egresses);
	state.egresses = count ? xmemdup(egresses, count * sizeof(*egresses)) : NULL;
	state.egress_count = count;
	send_wishes();
}

/* Turns the question into a statement of the path, for a later cspfd. */
static void keep_answer(struct te_route *route, const Ipc__PathResult *result, struct arena *arena)
{
	Ipc__PathRequest *request =
		message_unpack(arena, route->packed, route->packed_size)->path_request;

	route->generation = 0;
	if (result->outcome != TE_PATH_FOUND || request->probe) {
		free(route->packed);
		route->packed = NULL;
		return;
	}
	request->hops = result->hops;
	request->n_hops = result->n_hops;
	request->n_avoid_links = request->n_avoid_routers = request->n_avoid_srlgs = 0;
	request->replayed = true;
	keep(route, request);
}

static bool recv_result(const Ipc__PathResult *message, struct arena *arena)
{
	struct te_result result;
	struct te_route *route;

	if (!te_read_result(arena, message, &result))
		return false;
	HASH_FIND(hh, state.routes, &message->route, sizeof(message->route), route);
	if (!route || !route->generation || route->generation != message->generation)
		return true;
	keep_answer(route, message, arena);
	if (state.client->computed)
		state.client->computed(route->context, &result);
	return true;
}

static bool recv_shortcuts(const Ipc__PathShortcuts *message, struct arena *arena)
{
	struct te_shortcut *list = arena_alloc(arena, message->n_shortcuts * sizeof(*list));

	for (size_t i = 0; i < message->n_shortcuts; i++) {
		const Ipc__PathShortcuts__Shortcut *shortcut = message->shortcuts[i];
		struct ip_addr address;

		if (!shortcut->prefix || !message_read_addr(shortcut->prefix->address, &address) ||
		    shortcut->prefix->length > addr_bits(address.family) ||
		    !message_read_addr(shortcut->egress, &list[i].egress))
			return false;
		list[i].prefix = prefix_make(&address, shortcut->prefix->length);
	}
	if (state.client->shortcuts)
		state.client->shortcuts(list, message->n_shortcuts);
	return true;
}

static bool recv_neighbours(const Ipc__PathNeighbours *message, struct arena *arena)
{
	struct te_neighbour *list = arena_alloc(arena, message->n_neighbours * sizeof(*list));

	for (size_t i = 0; i < message->n_neighbours; i++) {
		list[i].ifindex = message->neighbours[i]->ifindex;
		list[i].interface_id = message->neighbours[i]->interface_id;
		if (!message_read_addr(message->neighbours[i]->router_id, &list[i].router_id))
			return false;
	}
	if (state.client->neighbours)
		state.client->neighbours(list, message->n_neighbours);
	return true;
}

static void drop_arriving(void)
{
	free(state.arriving);
	state.arriving = NULL;
	state.arriving_count = state.arriving_capacity = 0;
}

static bool recv_routes(const Igp__Routes *message)
{
	for (size_t i = 0; i < message->n_routes; i++) {
		state.arriving = array_grow(state.arriving, state.arriving_count,
					    &state.arriving_capacity, sizeof(*state.arriving));
		if (!te_read_igp_route(message->routes[i], &state.arriving[state.arriving_count++]))
			return false;
	}
	if (message->end) {
		state.client->routes(state.arriving, state.arriving_count);
		drop_arriving();
	}
	return true;
}

static bool on_message(struct channel *channel UNUSED, const Ipc__Envelope *message,
		       struct arena *arena)
{
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_PATH_RESULT:
		return recv_result(message->path_result, arena);
	case IPC__ENVELOPE__BODY_PATH_TOPOLOGY_CHANGED:
		if (state.client->topology_changed)
			state.client->topology_changed();
		return true;
	case IPC__ENVELOPE__BODY_PATH_SHORTCUTS:
		return recv_shortcuts(message->path_shortcuts, arena);
	case IPC__ENVELOPE__BODY_PATH_NEIGHBOURS:
		return recv_neighbours(message->path_neighbours, arena);
	case IPC__ENVELOPE__BODY_IGP_ROUTES:
		return state.client->routes && recv_routes(message->igp_routes);
	default:
		return false;
	}
}

static void on_writable(struct channel *channel UNUSED)
{
	flush(NULL);
}

static void on_closed(struct channel *channel UNUSED, const char *reason)
{
	log_notice("lost cspfd: %s", reason);
	state.channel = NULL;
	drop_arriving();
	for (struct te_route *route = state.routes; route; route = route->hh.next)
		set_waiting(route, route->packed != NULL);
	timer_start(&state.reconnect, RECONNECT_MS);
}

static void connect_to_cspfd(void *context UNUSED)
{
	static const struct channel_handlers handlers = { on_message, on_writable, on_closed,
							  false };
	int fd = unix_connect(run_path(daemon_instance(), "cspfd", ".sock").s, SOCK_NONBLOCK);

	if (fd < 0) {
		timer_start(&state.reconnect, RECONNECT_MS);
		return;
	}
	state.channel = channel_new(fd, &handlers);
	send_wishes();
	flush(NULL);
}

void te_client_start(const struct te_client *client)
{
	state.client = client;
	TAILQ_INIT(&state.waiting);
	timer_init(&state.reconnect, connect_to_cspfd, NULL);
	timer_init(&state.flush, flush, NULL);
	timer_start(&state.reconnect, 0);
}

void te_client_stop(void)
{
	channel_free(state.channel);
	state.channel = NULL;
	drop_arriving();
	for (struct te_route *route = state.routes; route; route = route->hh.next)
		free(route->packed);
	HASH_FREE_ALL(state.routes);
	te_want_shortcuts(NULL, 0);
	timer_stop(&state.reconnect);
	timer_stop(&state.flush);
}

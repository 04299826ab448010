/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The connection to nsmd, and what arrives on it. */
#include <stdlib.h>
#include <string.h>

#include "lib/containers.h"
#include "lib/ipc/frame.h"
#include "lib/nsm/link.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "lib/process/timer.h"

#define RECONNECT_MS 100
#define MODULES_MAX 16

struct known_interface {
	uint32_t ifindex;
	bool stale; /* not yet seen on this connection */
	UT_hash_handle hh;
};

struct used_interface {
	char name[IF_NAMESIZE];
	UT_hash_handle hh;
};

const struct nsm_client *nsm_client;

static struct {
	struct channel *channel;
	struct timer reconnect;
	struct timer flush;
	bool replaying;
	bool replay_held;
	bool routes_wanted;
	/* Full copies of the routes that were asked for and have not begun; only the last counts.
	 */
	unsigned int copies_awaited;
	struct known_interface *known;
	struct used_interface *used;
} link_state;

void nsm_send(const Ipc__Envelope *message)
{
	if (link_state.channel)
		channel_send(link_state.channel, message);
}

bool nsm_congested(void)
{
	return link_state.channel && channel_congested(link_state.channel);
}

static void flush(void *context UNUSED)
{
	while (link_state.channel && !channel_congested(link_state.channel)) {
		if (nsm_te_send() || nsm_entries_send() || nsm_table_send() || nsm_pw_send() ||
		    nsm_wires_send())
			continue;
		if (link_state.replay_held)
			break;
		if (link_state.replaying)
			nsm_send(ENVELOPE(REPLAY_DONE,
					  .replay_done = &(Ipc__Empty)IPC__EMPTY__INIT));
		link_state.replaying = false;
		break;
	}
}

void nsm_wake(void)
{
	timer_schedule(&link_state.flush, 0);
}

void nsm_hold_replay(bool held)
{
	link_state.replay_held = held;
	nsm_wake();
}

static void send_route_wish(void)
{
	link_state.copies_awaited += link_state.routes_wanted;
	nsm_send(ENVELOPE(WANT_ROUTES, .want_routes = link_state.routes_wanted));
}

void nsm_want_routes(bool wanted)
{
	if (link_state.routes_wanted == wanted)
		return;
	link_state.routes_wanted = wanted;
	send_route_wish();
}

static void send_interface_use(const char *name, bool used)
{
	Ipc__InterfaceUse use = IPC__INTERFACE_USE__INIT;

	use.name = (char *)name;
	use.used = used;
	nsm_send(ENVELOPE(INTERFACE_USE, .interface_use = &use));
}

void nsm_use_interface(const char *name, bool used)
{
	struct used_interface *entry;

	HASH_FIND_STR(link_state.used, name, entry);
	if (used == (entry != NULL))
		return;
	send_interface_use(name, used);
	if (entry) {
		HASH_DEL(link_state.used, entry);
		free(entry);
		return;
	}
	entry = xzalloc(sizeof(*entry));
	snprintf(entry->name, sizeof(entry->name), "%s", name);
	HASH_ADD_STR(link_state.used, name, entry);
}

static bool recv_config(const Ipc__ConfigEdits *edits)
{
	struct error error;

	if (!edits_apply(daemon_config(), edits, &error)) {
		log_error("cannot take nsmd's configuration: %s", error.text);
		config_abort(daemon_config());
		daemon_exit(EXIT_FAILURE);
		return true;
	}
	daemon_commit();
	nsm_send(ENVELOPE(CONFIG_APPLIED, .config_applied = edits->generation));
	return true;
}

static bool recv_router_id(ProtobufCBinaryData bytes)
{
	struct ip_addr id;

	if (!message_read_addr(bytes, &id))
		return false;
	if (nsm_client->router_id)
		nsm_client->router_id(&id);
	return true;
}

static void forget_interface(struct known_interface *known)
{
	uint32_t ifindex = known->ifindex;

	HASH_DEL(link_state.known, known);
	free(known);
	if (nsm_client->interface_gone)
		nsm_client->interface_gone(ifindex);
}

static bool recv_interface(const Ipc__Interface *message, struct arena *arena)
{
	struct known_interface *known;
	struct interface_info info;

	if (!message_read_interface(arena, message, &info))
		return false;
	HASH_FIND(hh, link_state.known, &info.ifindex, sizeof(info.ifindex), known);
	if (message->gone) {
		if (known)
			forget_interface(known);
		return true;
	}
	if (!known) {
		known = xzalloc(sizeof(*known));
		known->ifindex = info.ifindex;
		HASH_ADD(hh, link_state.known, ifindex, sizeof(known->ifindex), known);
	}
	known->stale = false;
	if (nsm_client->interface)
		nsm_client->interface(&info);
	return true;
}

static void sweep_interfaces(void)
{
	struct known_interface *known, *next;

	HASH_ITER (hh, link_state.known, known, next)
		if (known->stale)
			forget_interface(known);
}

static bool recv_routes(const Ipc__Routes *batch, struct arena *arena)
{
	if (batch->begin && link_state.copies_awaited)
		link_state.copies_awaited--;
	if (!link_state.routes_wanted || link_state.copies_awaited)
		return true;
	if (batch->begin && nsm_client->routes_begin)
		nsm_client->routes_begin();
	for (size_t i = 0; i < batch->n_routes; i++) {
		struct route_info route;

		if (!message_read_route(arena, batch->routes[i], &route))
			return false;
		if (nsm_client->route)
			nsm_client->route(&route);
	}
	if (batch->end && nsm_client->routes_end)
		nsm_client->routes_end();
	return true;
}

static bool on_message(struct channel *channel UNUSED, const Ipc__Envelope *message,
		       struct arena *arena)
{
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_REFUSAL:
		log_error("nsmd refuses this daemon: %s", message->refusal);
		daemon_exit(EXIT_FAILURE);
		return true;
	case IPC__ENVELOPE__BODY_CONFIG:
		return recv_config(message->config);
	case IPC__ENVELOPE__BODY_ROUTER_ID:
		return recv_router_id(message->router_id);
	case IPC__ENVELOPE__BODY_INTERFACE:
		return recv_interface(message->interface, arena);
	case IPC__ENVELOPE__BODY_INTERFACES_DONE:
		sweep_interfaces();
		return true;
	case IPC__ENVELOPE__BODY_ROUTES:
		return recv_routes(message->routes, arena);
	case IPC__ENVELOPE__BODY_TUNNELS:
		return nsm_tunnels_receive(message->tunnels, arena);
	case IPC__ENVELOPE__BODY_VRF_ROUTES:
		return nsm_vrf_receive(message->vrf_routes, arena);
	case IPC__ENVELOPE__BODY_LABEL_GRANT:
		return nsm_labels_granted(message->label_grant);
	case IPC__ENVELOPE__BODY_RESERVATION:
		return nsm_reserve_receive(message->reservation);
	case IPC__ENVELOPE__BODY_TDM_PATH:
		return nsm_tdm_receive(message->tdm_path);
	case IPC__ENVELOPE__BODY_HANDOVER:
		return nsm_recovery_receive(message->handover);
	case IPC__ENVELOPE__BODY_STATUSES:
		nsm_entries_status(message->statuses);
		nsm_table_status(message->statuses);
		return true;
	default:
		return nsm_pw_receive(message) || nsm_te_receive(message);
	}
}

static void on_writable(struct channel *channel UNUSED)
{
	flush(NULL);
}

static void on_closed(struct channel *channel UNUSED, const char *reason)
{
	log_notice("lost nsmd: %s", reason);
	link_state.channel = NULL;
	for (struct known_interface *known = link_state.known; known; known = known->hh.next)
		known->stale = true;
	nsm_entries_lost();
	nsm_table_lost();
	timer_start(&link_state.reconnect, RECONNECT_MS);
}

static void send_hello(void)
{
	char *modules[MODULES_MAX] = { "waybill-system" };
	Ipc__Hello hello = IPC__HELLO__INIT;
	struct arena arena;

	hello.daemon = (char *)daemon_name();
	hello.owner = nsm_client->owner;
	hello.hold_seconds = nsm_client->hold_seconds;
	hello.modules = modules;
	hello.n_modules = 1;
	for (const char *const *name = nsm_client->modules;
	     name && *name && hello.n_modules < MODULES_MAX; name++)
		modules[hello.n_modules++] = (char *)*name;
	arena_init(&arena);
	nsm_labels_describe(&arena, &hello);
	nsm_recovery_describe(&hello);
	nsm_send(ENVELOPE(HELLO, .hello = &hello));
	arena_free(&arena);
}

static void connect_to_nsmd(void *context UNUSED)
{
	static const struct channel_handlers handlers = { on_message, on_writable, on_closed,
							  false };
	int fd = unix_connect(run_path(daemon_instance(), "nsmd", ".sock").s, SOCK_NONBLOCK);

	if (fd < 0) {
		timer_start(&link_state.reconnect, RECONNECT_MS);
		return;
	}
	link_state.channel = channel_new(fd, &handlers);
	link_state.copies_awaited = 0;
	link_state.replaying = true;
	send_hello();
	for (const struct used_interface *used = link_state.used; used; used = used->hh.next)
		send_interface_use(used->name, true);
	send_route_wish();
	nsm_labels_connected();
	nsm_note_connected();
	nsm_reserve_connected();
	nsm_vrf_connected();
	nsm_tunnels_connected();
	nsm_wires_connected();
	nsm_te_connected();
	nsm_pw_connected();
	nsm_tdm_connected();
	flush(NULL);
}

void nsm_start(const struct nsm_client *client)
{
	nsm_client = client;
	timer_init(&link_state.reconnect, connect_to_nsmd, NULL);
	timer_init(&link_state.flush, flush, NULL);
	nsm_labels_init();
	timer_start(&link_state.reconnect, 0);
}

void nsm_stop(void)
{
	channel_free(link_state.channel);
	link_state.channel = NULL;
	link_state.routes_wanted = false;
	timer_stop(&link_state.reconnect);
	timer_stop(&link_state.flush);
	nsm_entries_free();
	nsm_labels_free();
	nsm_vrf_free();
	nsm_tunnels_free();
	nsm_recovery_free();
	nsm_wires_free();
	nsm_te_free();
	HASH_FREE_ALL(link_state.known);
	HASH_FREE_ALL(link_state.used);
}

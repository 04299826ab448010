/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A client's life, and the messages that it sends. */
#include "nsmd/client/client.h"

#include <string.h>
#include <time.h>

#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/config/running.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/l3vpn/l3vpn.h"
#include "nsmd/labels.h"
#include "nsmd/port.h"
#include "nsmd/rib/rib.h"
#include "nsmd/standby/standby.h"
#include "nsmd/te/service.h"
#include "nsmd/te/watch.h"

static struct client clients[NSM_CLIENT_COUNT];
static struct timer wake;
/* The context of a connection that has been told to go away. */
static char refused;

#define CONNECTED_FOREACH(client)                                                                  \
	for (struct client *client = clients; (client) < clients + NSM_CLIENT_COUNT; (client)++)   \
		if ((client)->channel)

const struct client *client_of(unsigned int owner)
{
	return &clients[owner];
}

static void pump_all(void *context UNUSED)
{
	CONNECTED_FOREACH(client)
	client_pump(client);
}

void clients_wake(void)
{
	timer_schedule(&wake, 0);
}

bool clients_replaying(void)
{
	CONNECTED_FOREACH(client)
	if (client->replaying)
		return true;
	return false;
}

bool clients_awaited(void)
{
	for (unsigned int owner = 0; owner < LSP_OWNER_COUNT; owner++)
		if (!clients[owner].channel && clients[owner].has_stale)
			return true;
	return false;
}

void clients_send_changes(uint64_t generation)
{
	CONNECTED_FOREACH(client)
	if (!client->handing_over)
		client_send_config(client, generation, false);
}

const char *clients_behind(uint64_t generation)
{
	CONNECTED_FOREACH(client)
	if (client->config_applied < MIN(client->config_sent, generation))
		return client->name;
	return NULL;
}

void clients_send_router_id(void)
{
	CONNECTED_FOREACH(client)
	client_send_router_id(client);
}

static void sweep(void *context)
{
	struct client *client = context;

	if (!client->has_stale)
		return;
	client->has_stale = false;
	rib_sweep(client->owner);
	learned_sweep(client->owner);
	l2vpn_sweep_reports(client);
	labels_sweep(client->owner);
	ports_sweep_uses(client->owner);
	te_sweep(client->owner);
}

static void let_go(struct client *client)
{
	l2vpn_client_gone(client);
	client_set_route_wish(client, false);
	te_client_gone(client);
	tunnel_watch_client_gone(client);
	l3vpn_client_gone(client);
	feed_unsubscribe(&interface_feed, &client->interfaces);
	channel_set_context(client->channel, &refused);
	client->channel = NULL;
	for (size_t i = 0; i < client->module_count; i++)
		free(client->modules[i]);
	free(client->modules);
}

static void hold_state(struct client *client)
{
	if (client_is_observer(client))
		return;
	rib_mark_stale(client->owner);
	learned_mark_stale(client->owner);
	labels_mark_stale(client->owner);
	ports_mark_uses_stale(client->owner);
	client->has_stale = true;
	timer_start(&client->hold, client->hold_seconds * 1000ULL);
}

static bool admit(const Ipc__Hello *hello, struct error *error)
{
	if (hello->owner == LSP_OWNER_STATIC || hello->owner >= NSM_CLIENT_COUNT ||
	    (hello->owner >= LSP_OWNER_COUNT && hello->owner < NSM_OBSERVER_CSPF))
		return fail(error, "there is no protocol number %u", hello->owner);
	if (client_is_observer(&clients[hello->owner]) && hello->n_blocks)
		return fail(error, "%s may hold no labels", hello->daemon);
	if (clients[hello->owner].channel)
		return fail(error, "%s is connected already", clients[hello->owner].name);
	for (size_t i = 0; i < hello->n_blocks; i++) {
		const Ipc__LabelBlock *block = hello->blocks[i];

		if (!labels_claim(hello->owner, block->space, block->first, block->count, error)) {
			hold_state(&clients[hello->owner]);
			return false;
		}
	}
	return true;
}

static void recv_hello(struct channel *channel, const Ipc__Hello *hello)
{
	struct client *client;
	struct error error;

	if (!admit(hello, &error)) {
		log_warning("refused %s: %s", hello->daemon, error.text);
		channel_send(channel, ENVELOPE(REFUSAL, .refusal = error.text));
		channel_set_context(channel, &refused);
		return;
	}
	client = &clients[hello->owner];
	timer_stop(&client->hold);
	channel_set_context(channel, client);
	client->channel = channel;
	free(client->name);
	client->name = xstrdup(hello->daemon);
	client->module_count = hello->n_modules;
	client->modules = xreallocarray(NULL, hello->n_modules, sizeof(char *));
	for (size_t i = 0; i < hello->n_modules; i++)
		client->modules[i] = xstrdup(hello->modules[i]);
	client->handing_over = hello->inherits && client->has_stale && client->hold_seconds;
	/* Until it has its configuration, an heir does not know how long it wants to be held. */
	if (!client->handing_over)
		client->hold_seconds = MIN(hello->hold_seconds, HOLD_SECONDS_MAX);
	client->away_since = 0;
	client_record(client);
	client->replaying = true;
	client->interfaces_done = false;
	client->blocks_wanted = 0;
	client->config_sent = client->config_applied = 0;
	log_info("%s connected", client->name);
	feed_subscribe(&interface_feed, &client->interfaces);
	if (client->handing_over)
		client_begin_handover(client);
	else
		client_send_config(client, 0, true);
	client_send_router_id(client);
	clients_wake();
}

static bool recv_label_return(const struct client *client, const Ipc__LabelBlocks *message)
{
	for (size_t i = 0; i < message->n_blocks; i++) {
		const Ipc__LabelBlock *block = message->blocks[i];

		if (!labels_return(client->owner, block->space, block->first, block->count))
			return false;
	}
	return true;
}

static void recv_reservation(const struct client *client, const Ipc__Reservation *wish)
{
	struct label_run labels = { wish->first, wish->count };
	Ipc__Reservation verdict = *wish;
	struct error error;

	if (!wish->request) {
		labels_unreserve(client->owner, labels);
		return;
	}
	verdict.refusal = labels_reserve(client->owner, labels, &error) ? "" : error.text;
	channel_send(client->channel, ENVELOPE(RESERVATION, .reservation = &verdict));
}

static bool is_for_owners(const Ipc__Envelope *message)
{
	return message->body_case == IPC__ENVELOPE__BODY_INTERFACE_USE ||
	       message->body_case == IPC__ENVELOPE__BODY_LABEL_REQUEST ||
	       message->body_case == IPC__ENVELOPE__BODY_LABEL_RETURN ||
	       message->body_case == IPC__ENVELOPE__BODY_RESERVATION ||
	       message->body_case == IPC__ENVELOPE__BODY_ENTRIES;
}

static bool recv_from_daemon(struct client *client, const Ipc__Envelope *message,
			     struct arena *arena)
{
	if (client_is_observer(client) && is_for_owners(message))
		return false;
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_REPLAY_DONE:
		client->replaying = false;
		sweep(client);
		return true;
	case IPC__ENVELOPE__BODY_HOLD_SECONDS:
		client->hold_seconds = MIN(message->hold_seconds, HOLD_SECONDS_MAX);
		client_record(client);
		return true;
	case IPC__ENVELOPE__BODY_RESTART_NOTE:
		client_record_note(client, message);
		return true;
	case IPC__ENVELOPE__BODY_CONFIG_APPLIED:
		client->config_applied = message->config_applied;
		running_progress();
		return true;
	case IPC__ENVELOPE__BODY_WANT_ROUTES:
		client_set_route_wish(client, message->want_routes);
		return true;
	case IPC__ENVELOPE__BODY_INTERFACE_USE:
		if (strlen(message->interface_use->name) >= IF_NAMESIZE)
			return false;
		port_use(message->interface_use->name, client->owner, message->interface_use->used);
		return true;
	case IPC__ENVELOPE__BODY_LABEL_REQUEST:
		client->blocks_wanted = MIN(MAX(message->label_request->blocks, 1), IPC_BATCH_MAX);
		client->blocks_space = message->label_request->space;
		clients_wake();
		return client->blocks_space <= LABEL_SPACE_MAX;
	case IPC__ENVELOPE__BODY_LABEL_RETURN:
		return recv_label_return(client, message->label_return);
	case IPC__ENVELOPE__BODY_RESERVATION:
		recv_reservation(client, message->reservation);
		return true;
	case IPC__ENVELOPE__BODY_LEARNED_WIRES:
		return client->owner == LSP_OWNER_BGP && learned_receive(message->learned_wires);
	case IPC__ENVELOPE__BODY_TUNNELS:
		return tunnel_watch_receive(client, message->tunnels);
	case IPC__ENVELOPE__BODY_VRF_SUBSCRIBE:
		l3vpn_subscribe(client);
		return true;
	case IPC__ENVELOPE__BODY_REVOCATION:
		return client_recv_revocation(client, message->revocation);
	case IPC__ENVELOPE__BODY_ENTRIES:
		client_recv_entries(client, message->entries, arena);
		return true;
	default:
		return l2vpn_receive(client, message) || te_receive(client, message);
	}
}

static bool restore_block(unsigned int owner, const Ipc__LabelBlocks *message)
{
	const Ipc__LabelBlock *block = message->n_blocks ? message->blocks[0] : NULL;

	return block &&
	       labels_claim(owner, block->space, block->first, block->count, &(struct error){ "" });
}

bool client_restore(unsigned int owner, const Ipc__Envelope *message, struct arena *arena)
{
	struct client *client = &clients[owner];

	if (message->body_case == IPC__ENVELOPE__BODY_HELLO)
		return client_restore_hello(client, message->hello);
	if (!client->name)
		return false;
	switch (message->body_case) {
	case IPC__ENVELOPE__BODY_RESTART_NOTE:
		return client_restore_note(client, message);
	case IPC__ENVELOPE__BODY_LABEL_GRANT:
		return restore_block(owner, message->label_grant);
	case IPC__ENVELOPE__BODY_TE_DEMANDS:
		return te_restore(owner, message->te_demands);
	case IPC__ENVELOPE__BODY_PW_REPORTS:
		return l2vpn_take_reports(message->pw_reports);
	case IPC__ENVELOPE__BODY_INTERFACE_USE:
	case IPC__ENVELOPE__BODY_LEARNED_WIRES:
	case IPC__ENVELOPE__BODY_ENTRIES:
		return recv_from_daemon(client, message, arena);
	default:
		return false;
	}
}

void clients_hold_restored(void)
{
	for (struct client *client = clients; client < clients + LSP_OWNER_COUNT; client++) {
		if (!client->name)
			continue;
		te_client_gone(client);
		hold_state(client);
		timer_start(&client->hold, client_restored_hold_ms(client));
	}
}

static bool dispatch(struct channel *channel, const Ipc__Envelope *message, struct arena *arena)
{
	void *context = channel_context(channel);

	if (context == &refused)
		return true;
	if (context)
		return recv_from_daemon(context, message, arena);
	if (message->body_case == IPC__ENVELOPE__BODY_CONFIGURE)
		return running_recv_configure(channel, message->configure);
	if (message->body_case == IPC__ENVELOPE__BODY_CHECKPOINT_WISH)
		source_subscribe(channel);
	else if (message->body_case == IPC__ENVELOPE__BODY_HELLO)
		recv_hello(channel, message->hello);
	else
		return false;
	return true;
}

static bool on_message(struct channel *channel, const Ipc__Envelope *message, struct arena *arena)
{
	bool accepted = dispatch(channel, message, arena);

	checkpoint_flush();
	return accepted;
}

static struct client *client_on(const struct channel *channel)
{
	return channel_context(channel) == &refused ? NULL : channel_context(channel);
}

static void on_writable(struct channel *channel)
{
	source_channel_writable(channel);
	if (client_on(channel))
		client_pump(client_on(channel));
}

static void on_closed(struct channel *channel, const char *reason)
{
	struct client *client = client_on(channel);

	running_channel_closed(channel);
	source_channel_closed(channel);
	if (!client)
		return;
	log_info("%s is gone: %s", client->name, reason);
	let_go(client);
	hold_state(client);
	client->away_since = (uint64_t)time(NULL);
	client_record(client);
	running_progress();
}

const struct channel_handlers client_handlers = { on_message, on_writable, on_closed, true };

void clients_start(void)
{
	timer_init(&wake, pump_all, NULL);
	for (unsigned int owner = 0; owner < NSM_CLIENT_COUNT; owner++) {
		clients[owner] = (struct client){ .owner = owner };
		timer_init(&clients[owner].hold, sweep, &clients[owner]);
	}
}

void clients_stop(void)
{
	for (struct client *client = clients; client < clients + NSM_CLIENT_COUNT; client++) {
		if (client->channel)
			let_go(client);
		te_sweep(client->owner);
		timer_stop(&client->hold);
		free(client->name);
	}
	timer_stop(&wake);
}

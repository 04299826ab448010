/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The protocol daemons. There is one client for each owner; it outlives its connection for the
 * hold time, with its entries, labels and interfaces marked as stale. What a daemon has not
 * repeated by the end of its replay, or by the end of the hold time, is removed.
 */
#pragma once

#include "lib/feed.h"
#include "lib/ipc/channel.h"
#include "lib/process/timer.h"

#define HOLD_SECONDS_MAX 86400
/* How long a restarted nsmd waits at least for the daemons to connect. */
#define RECONNECTION_MS 5000

struct client {
	unsigned int owner;
	struct channel *channel; /* NULL while the daemon is away */
	char *name;
	char **modules;
	size_t module_count;
	uint32_t hold_seconds;
	struct timer hold;
	uint64_t away_since; /* a Unix time; 0 while it is connected */
	bool replaying;
	bool has_stale;
	bool handing_over; /* the daemon has no configuration yet */
	struct lsp_key handover_from;
	uint64_t config_sent;
	uint64_t config_applied;
	uint32_t blocks_wanted;
	uint32_t blocks_space;

	struct feed_reader interfaces;
	bool interfaces_done;
	struct feed_reader routes;
	bool wants_routes;
	bool routes_done;
};

static inline bool client_is_observer(const struct client *client)
{
	return client->owner >= LSP_OWNER_COUNT;
}

/* client.c */
extern const struct channel_handlers client_handlers;

void clients_start(void);
void clients_stop(void);
const struct client *client_of(unsigned int owner);
/* Has whatever waits for the clients sent soon. */
void clients_wake(void);
bool clients_replaying(void);
/* Whether nsmd holds anything for a daemon that has yet to return. */
bool clients_awaited(void);
/* Takes a message from the checkpoint; and after the last, begins to hold them all. */
bool client_restore(unsigned int owner, const Ipc__Envelope *message, struct arena *arena);
void clients_hold_restored(void);

/* Sends each daemon its part of the open transaction. */
void clients_send_changes(uint64_t generation);
/* The name of a daemon that has yet to apply this transaction, or NULL. */
const char *clients_behind(uint64_t generation);
void clients_send_router_id(void);

/* send.c */
void client_send_config(struct client *client, uint64_t generation, bool whole);
void client_send_router_id(struct client *client);
void client_set_route_wish(struct client *client, bool wanted);
/* Sends labels, interfaces, routes and reports, as far as the channel takes them. */
void client_pump(struct client *client);

/* entries.c */
bool client_recv_revocation(const struct client *client, const Ipc__NextHop *message);
void client_recv_entries(struct client *client, const Ipc__Entries *batch, struct arena *arena);
/* Sends one batch of reports; false if none was due. */
bool client_send_reports(struct client *client);

/* records.c */
void client_record(const struct client *client);
void client_record_note(const struct client *client, const Ipc__Envelope *note);
bool client_restore_hello(struct client *client, const Ipc__Hello *hello);
bool client_restore_note(const struct client *client, const Ipc__Envelope *note);
/* What is left of its hold time. */
uint64_t client_restored_hold_ms(const struct client *client);

/* handover.c */
void client_begin_handover(struct client *client);
/* Sends one batch, and the configuration after the last; false if there is no handover. */
bool client_send_handover(struct client *client, struct arena *arena);

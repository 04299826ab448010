/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's Unix socket. It answers queries itself, and hands other messages to `others`. The run
 * folder decides who can connect. Whoever is neither root nor the daemon's own user is a guest, who
 * gets only the `show` queries and the configuration without its secrets.
 */
#pragma once

#include "lib/ipc/channel.h"
#include "lib/ipc/query.h"

#define SERVER_CONNECTIONS_MAX 256
#define SERVER_GUESTS_MAX 16

/* `others` may be NULL. Its `closed` runs for every connection, also at server_stop(). */
bool server_start(const char *path, const struct query_handler *queries,
		  const struct channel_handlers *others, struct error *error);
void server_stop(void);

/* query.c */
void query_answer(struct channel *channel, const Ipc__Query *request,
		  const struct query_handler *handlers, struct arena *arena);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What connection.c and call.c share. */
#pragma once

#include <nghttp2/nghttp2.h>

#include "lib/containers.h"
#include "lib/process/timer.h"
#include "sld/grpc/grpc.h"

/* A connection or a call with this much unsent takes no more. */
#define GRPC_BACKLOG_MAX (1U << 20)

struct connection {
	TAILQ_ENTRY(connection) link;
	const struct grpc_service *service;
	struct bufferevent *stream;
	nghttp2_session *session;
	struct ip_addr remote;
	LIST_HEAD(, grpc_call) calls;
	size_t call_count;
	uint64_t requests;
	struct timer work;
	struct timer greeting; /* runs until the client has sent its settings */
};

/* Has requests delivered and answers written soon, outside nghttp2's callbacks. */
static inline void connection_wake(struct connection *connection)
{
	timer_schedule(&connection->work, 0);
}

/* call.c */
void calls_set_callbacks(nghttp2_session_callbacks *callbacks);
void calls_deliver(struct connection *connection);
void calls_close(struct connection *connection);

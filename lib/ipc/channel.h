/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An asynchronous connection that carries frames. A sender of bulk data stops while the channel
 * is congested and goes on from `writable`. A peer that lets CHANNEL_QUEUE_MAX bytes pile up
 * is cut off. The channel frees itself after `closed`.
 */
#pragma once

#include "lib/ipc/message.h"
#include "lib/process/log.h"

#define CHANNEL_CONGESTED (256U << 10)
#define CHANNEL_QUEUE_MAX (64U << 20)
#define CHANNEL_GUEST_FRAME_MAX (64U << 10)

struct bufferevent;
struct channel;

struct channel_handlers {
	/* `arena` and the message last for the call. False ends the connection as a fault. */
	bool (*message)(struct channel *channel, const Ipc__Envelope *message, struct arena *arena);
	void (*writable)(struct channel *channel); /* may be NULL */
	void (*closed)(struct channel *channel, const char *reason);
	/* A server reads no requests while its answers are congested; its client must always read.
	 */
	bool is_server;
};

extern struct log_topic ipc_topic;

/* Takes over a non-blocking socket. */
struct channel *channel_new(int fd, const struct channel_handlers *handlers);
/* The same for a stream that is connected already. */
struct channel *channel_over(struct bufferevent *stream, const struct channel_handlers *handlers);
/* Closes it without a call to `closed`. Not from the channel's own handlers. */
void channel_free(struct channel *channel);

void channel_send(struct channel *channel, const Ipc__Envelope *message);
bool channel_congested(const struct channel *channel);

void channel_set_context(struct channel *channel, void *context);
void *channel_context(const struct channel *channel);

/* The peer may only look, and its frames must be small. */
void channel_make_guest(struct channel *channel);
bool channel_is_guest(const struct channel *channel);

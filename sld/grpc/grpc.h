/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A gRPC server on nghttp2. A call lives until its HTTP/2 stream has closed and each of its
 * requests has been answered, so a handler may answer late. A call that has too much unanswered or
 * unread gets no more flow-control credit.
 */
#pragma once

#include <event2/bufferevent.h>
#include <protobuf-c/protobuf-c.h>

#include "lib/net/addr.h"

#define GRPC_MESSAGE_MAX (4U << 20)
#define GRPC_CALLS_MAX 32 /* on one connection */
#define GRPC_CONNECTIONS_MAX 32

enum grpc_status {
	GRPC_OK = 0,
	GRPC_RESOURCE_EXHAUSTED = 8,
	GRPC_UNIMPLEMENTED = 12,
	GRPC_INTERNAL = 13,
};

struct grpc_call;

struct grpc_method {
	const char *path;
	bool takes_stream;
	/* For the `received` handler. */
	const void *context;
};

struct grpc_service {
	const struct grpc_method *methods; /* ends with a zeroed row */
	/* `data` lasts for the call. Each request needs one grpc_done(). */
	void (*received)(struct grpc_call *call, const struct grpc_method *method,
			 const uint8_t *data, size_t size);
	/* The client can no longer be reached on this call. */
	void (*closed)(struct grpc_call *call);
};

/* Takes over the stream. One with TLS is served once its handshake is over. */
void grpc_serve(const struct grpc_service *service, struct bufferevent *stream,
		const struct ip_addr *remote);
void grpc_close_all(void);

/* These two do nothing once the call has ended. */
void grpc_send(struct grpc_call *call, const ProtobufCMessage *message);
/* `text` is a constant in printable ASCII, without '%'. */
void grpc_end(struct grpc_call *call, enum grpc_status status, const char *text);
/* A request has had its answers. After the last one the call ends, and may be freed. */
void grpc_done(struct grpc_call *call);

struct json_object;

/* Adds the connections, and the latest one that failed. */
void grpc_show(struct json_object *reply);

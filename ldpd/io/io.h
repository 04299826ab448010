/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Every socket that LDP has. The protocol logic sees only these calls, and the unit tests
 * replace them. No call runs a handler: handlers run from the event loop.
 */
#pragma once

#include "lib/net/addr.h"
#include "lib/util.h"
#include "lib/wire.h"

#define TTL_MAX 255

struct datagram {
	struct ip_addr source;
	struct ip_addr destination;
	uint32_t ifindex; /* 0: as routed */
	uint8_t ttl;
	struct reader payload;
};

struct connection;

struct connection_info {
	struct ip_addr local;
	struct ip_addr remote;
	uint16_t local_port;
	uint16_t remote_port;
	/* Of the segment that opened an accepted connection. */
	uint8_t first_ttl;
	bool first_signed;
};

struct tcp_options {
	const char *password; /* RFC 2385; may be NULL */
	uint8_t min_ttl;      /* RFC 5082; 0 accepts any */
	bool no_path_mtu_discovery;
};

struct io_handlers {
	void (*datagram)(const struct datagram *datagram);
	/* The connection is silent until tcp_adopt(), and lasts until tcp_close(). */
	void (*accepted)(struct connection *connection);
	void (*connected)(void *owner);
	void (*received)(void *owner, struct reader bytes);
	/* Follows tcp_wake(), once little is queued. */
	void (*writable)(void *owner);
	/* `number` is an errno, or 0 if the peer closed. The owner must call tcp_close(). */
	void (*lost)(void *owner, int number);
};

void io_start(const struct io_handlers *handlers);
void io_stop(void);

/* Opens, unless they are open, the family's UDP and TCP ports. */
bool io_listen(uint32_t family, struct error *error);
void io_unlisten(uint32_t family);

/* Receives a group's datagrams on an interface. Returns a handle, or -1. */
int udp_join(const struct ip_addr *group, uint32_t ifindex, struct error *error);
void udp_leave(int handle);
bool udp_send(const struct datagram *datagram, struct error *error);

/* The key for connections from an address; NULL removes it. */
bool tcp_expect_password(const struct ip_addr *remote, const char *password, struct error *error);
struct connection *tcp_connect(const struct ip_addr *local, const struct ip_addr *remote,
			       const struct tcp_options *options, void *owner, struct error *error);
void tcp_adopt(struct connection *connection, void *owner);
bool tcp_configure(struct connection *connection, const struct tcp_options *options,
		   struct error *error);
const struct connection_info *tcp_info_of(const struct connection *connection);
/* Always takes the bytes. Reading pauses while several megabytes are queued. */
void tcp_write(struct connection *connection, const void *data, size_t size);
size_t tcp_queued(const struct connection *connection);
/* How long there has been something to send, and the peer has taken nothing. */
uint64_t tcp_stalled_ms(const struct connection *connection);
void tcp_wake(struct connection *connection);
/* Sends what is queued, if the peer takes it soon. Takes NULL. */
void tcp_close(struct connection *connection);

/* For explaining why a session is down. */
struct tcp_drops {
	uint64_t wrong_password;
	uint64_t missing_password;
	uint64_t unexpected_password;
	uint64_t low_ttl;
};

/* The segments that the kernel has dropped, on all sockets of this network namespace. */
struct tcp_drops tcp_drops(void);
bool io_has_route(const struct ip_addr *address);

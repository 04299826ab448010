/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TCP for the sessions. Unit tests replace this module. No handler runs from within a call. */
#pragma once

#include "lib/net/addr.h"
#include "lib/util.h"

struct link;

struct link_options {
	struct ip_addr remote;
	struct ip_addr local; /* AF_UNSPEC for the kernel's choice */
	uint16_t port;
	uint8_t ttl;
	const char *password; /* RFC 2385; may be NULL */
};

struct io_handlers {
	/* The handler adopts the link or closes it. */
	void (*accepted)(struct link *link, const struct ip_addr *remote);
	void (*connected)(void *context);
	void (*received)(void *context, const uint8_t *data, size_t size);
	/* All that was sent has gone to the kernel. */
	void (*writable)(void *context);
	/* The handler closes the link. */
	void (*failed)(void *context, const char *reason);
};

void io_start(const struct io_handlers *handlers);
void io_stop(void);

/* AF_UNSPEC stands for every address of both families. The passwords have to be given again. */
bool io_listen(const struct ip_addr *address, uint16_t port, struct error *error);
void io_unlisten(void);
/* NULL removes it. */
void io_expect_password(const struct ip_addr *remote, const char *password);

struct link *link_connect(const struct link_options *options, void *context, struct error *error);
bool link_adopt(struct link *link, const struct link_options *options, void *context);
struct ip_addr link_local_address(const struct link *link);
void link_send(struct link *link, const void *data, size_t size);
bool link_congested(const struct link *link);
/* What was sent still gets a short time to leave. No handler runs after this. */
void link_close(struct link *link);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sockets of BFD sessions (RFC 5881 section 4, RFC 5883 section 5). */
#pragma once

#include "lib/util.h"
#include "oamd/bfd/engine.h"

#define BFD_TOS 0xc0 /* network control */
#define BFD_SOURCE_PORT_FIRST 49152U
#define BFD_SOURCE_PORTS 16384U

struct bfd_arrival {
	enum bfd_type type; /* BFD_LSP_EGRESS for all that the OAM port brings */
	uint32_t ifindex;
	struct frame frame; /* with an empty payload if it is malformed */
};

/* For the engine's threads. Reads one batch, and returns whether more may wait. */
bool bfd_receive(enum bfd_listener listener, int socket,
		 void (*arrived)(const struct bfd_arrival *arrival));
/* Keeps a frame for the OAM port until this thread's bfd_flush(). False if that is due now. */
bool bfd_gather(struct bfd_route *route, struct reader packet);
void bfd_flush(int port_socket);

/*
 * For the main thread. Makes a session's set of listeners, a mask of 1 << enum bfd_listener, what
 * it `wants`. A listener is open only while it is held; on failure, `*held` is a part of `wants`.
 */
bool bfd_listeners_hold(uint32_t *held, uint32_t wants, struct error *error);
/* After the OAM port has become another device. */
void bfd_listeners_rebind(void);
/* A socket that only sends, from a port of its own. `source` may be unspecified; `ifindex` 0. */
int bfd_sender_open(uint32_t family, const struct ip_addr *source, uint32_t ifindex,
		    struct error *error);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TCP connection to the PCE. Unit tests replace this module. */
#pragma once

#include <net/if.h>

#include "lib/net/socket.h"
#include "lib/wire.h"

/* Compared as memory. */
struct pce_endpoint {
	struct ip_addr remote;
	struct ip_addr local; /* or none */
	uint32_t port;
	uint32_t source_port;		     /* or 0 */
	char device[IF_NAMESIZE];	     /* or "" */
	char password[TCP_PASSWORD_MAX + 4]; /* or ""; its size leaves no padding */
};

bool pce_io_connect(const struct pce_endpoint *endpoint, struct error *error);
/* Sends what the socket takes at once of what is queued. It does nothing if none is open. */
void pce_io_close(void);
void pce_io_send(struct reader bytes);
bool pce_io_congested(void);

/* For the session to define. Each may close the connection. */
void on_pce_connected(void);
/* Takes what it can use off `in`. */
void on_pce_input(struct reader *in);
void on_pce_writable(void);
void on_pce_broken(const char *why);

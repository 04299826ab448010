/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The connection to ospfd's API on the loopback address. Requests and replies take one TCP
 * connection; for LSAs, ospfd connects back to the port after ours.
 */
#pragma once

#include "cspfd/frr/ospf_api.h"
#include "lib/util.h"

struct ospf_socket_handlers {
	void (*connected)(void);
	void (*message)(enum ospf_api_kind kind, const struct ospf_api_message *message);
	/* Also for an attempt that fails. The connection is closed by then. */
	void (*lost)(const char *reason);
};

void ospf_socket_open(const struct ospf_socket_handlers *handlers);
/* Without a call to `lost`; not from the handlers. */
void ospf_socket_close(void);
/* Only between `connected` and `lost`. */
void ospf_socket_send(const struct writer *requests);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ties nsmd's parts together: what follows from a change in the kernel or the configuration. */
#pragma once

#include "lib/config/node.h"

extern const struct config_watch router_watches[];

void router_start(void);
void router_stop(void);
/* Runs after the watches of a transaction, and returns with its entries in the forwarder. */
void router_configured(void);

/* AF_UNSPEC while the router has no IPv4 address. */
struct ip_addr router_id(void);
/* Whether the forwarder may still hold what only an earlier nsmd knew of. */
bool router_is_adopting(void);
/*
 * A restarted nsmd waits for the daemons to say what they know. Meanwhile the services that an
 * earlier one left go on forwarding, and nothing is changed or reported about them.
 */
bool router_is_held(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd's watch on the tunnels that its LSPs may ride; the other end is lib/nsm/tunnels.h. */
#pragma once

#include "lib/config/config.h"
#include "nsmd/client/client.h"

bool tunnel_watch_receive(struct client *client, const Igp__Tunnels *wishes);
/* Some tunnel has come up, gone down or changed. */
void tunnel_watch_review(void);
/* Sends the list if it has changed. Returns whether it did. */
bool tunnel_watch_send(struct client *client, struct arena *arena);
void tunnel_watch_client_gone(const struct client *client);

/* Every tunnel that LDP's settings name must be configured. */
bool tunnel_watch_check(const struct config *config, struct config_node *blamed,
			struct error *error);

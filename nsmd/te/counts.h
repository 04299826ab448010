/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Subscriptions to the traffic of tunnels. Each ends with its client's connection. */
#pragma once

#include "nsmd/client/client.h"

/* Returns false if there are too many. */
bool counts_subscribe(const struct client *client, const Ipc__TeCount *request);
/* Sends one that is due. Returns whether there was one. */
bool counts_send(const struct client *client);
void counts_client_gone(const struct client *client);

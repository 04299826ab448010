/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Traffic engineering for the daemons: nsmd's side of lib/nsm/te.h. A daemon's reservations outlast
 * its connection as its entries do. A new one with the same share takes such a stale one over.
 */
#pragma once

#include "nsmd/client/client.h"
#include "nsmd/te/links.h"

/* False for a message that is not about traffic engineering, or is malformed. */
bool te_receive(struct client *client, const Ipc__Envelope *message);
/* Sends one message; false if nothing was waiting. */
bool te_send(struct client *client, struct arena *arena);
void te_client_gone(const struct client *client);
/* Books what the checkpoint has. te_client_gone() then makes it stale. */
bool te_restore(unsigned int owner, const Ipc__TeDemands *batch);
/* Releases the stale reservations. */
void te_sweep(unsigned int owner);

/* For links.c. The node also changes when a link comes or goes. */
void te_node_changed(void);
void te_link_changed(struct te_link *link);
void te_booking_evicted(struct booking *booking, enum te_verdict why);

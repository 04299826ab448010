/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Label distribution, as the rest of the daemon sees it.
 *
 * Events never act on labels directly. They record their input, and put the FECs concerned in a
 * set of pending work, which is worked off in short slices so that sessions and queries are
 * served meanwhile. Two functions then derive everything from the inputs:
 *
 *   fec_update()      what a FEC forwards, and what label it offers
 *   peer_reconcile()  what one peer must be told about one FEC
 *
 * The second runs only when that peer's socket has room, so a slow peer costs some bits for each
 * FEC and no queue, and it hears only the latest state.
 */
#pragma once

#include "ldpd/codec/message.h"
#include "lib/mpls/lsp.h"

struct neighbor;
struct peer;

void bindings_start(void);
/* After every session has ended. */
void bindings_stop(void);

/* `policy_changed`: whether any setting that bears on labels was touched. */
void bindings_reconfigure(bool policy_changed);
/* An interface, an adjacency or a neighbour's addresses changed. */
void bindings_topology_changed(void);

/* From nsmd. */
void bindings_route(const struct route_info *route);
void bindings_routes_begin(void);
void bindings_routes_end(void);
void bindings_labels_available(void);

/* A peer holds the labels of one operational session. */
struct peer *peer_new(struct neighbor *neighbor);
/* Follows the settings, and what the session has agreed. */
void peer_update(struct peer *peer);
/* Takes a label message or an advisory Notification. */
void peer_receive(struct peer *peer, const struct ldp_message *message);
/* Sends some of what the peer has yet to be told. */
void peer_produce(struct peer *peer);
/* The session has broken. The peer's labels stay in use, as stale, and ours stay reserved. */
void peer_suspend(struct peer *peer);
/* Gives a suspended peer a new session, in which it is told everything again. */
void peer_resume(struct peer *peer, struct neighbor *neighbor);
/* The session has ended. The peer frees itself once its labels are cleared away. */
void peer_retire(struct peer *peer);

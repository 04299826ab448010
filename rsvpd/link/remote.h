/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Neighbours that no link leads to: the two ends of a bypass (RFC 4090 section 6.4.3). They all
 * belong to one link without an interface, which has the settings of `router rsvp` but no hellos.
 * Paths reach them through the bypass, and their answers come back as plain IP.
 *
 * One of them is nobody. It holds the state that has outlived its neighbour, and is sent nothing.
 */
#pragma once

#include "rsvpd/link/state.h"

/* Reads /waybill-rsvp:rsvp. While RSVP does not run, there are no such neighbours. */
void remotes_configure(struct config_node rsvp);
void remotes_free(void);

/* Whether their messages carry INTEGRITY on links that have a key. */
bool remotes_use_keys(void);
bool link_is_remote(const struct link *link);
/* The interface that a neighbour's messages come in by, or else leave by. */
uint32_t neighbor_ifindex(const struct neighbor *neighbor);
struct neighbor *remote_find(const struct ip_addr *address);
/* Makes it if need be, and has Paths sent to it this way. NULL if there are too many. */
struct neighbor *remote_through(const struct ip_addr *address, const struct bypass_way *way);
/* The same for one whose Path has come in on the link, and names this router `local`. */
struct neighbor *remote_behind(const struct ip_addr *address, const struct link *link,
			       const struct ip_addr *local);
/* Completes a packet's way to a remote neighbour. Returns the link to send on, or NULL. */
struct link *remote_route(const struct neighbor *neighbor, struct packet *packet);

/* Hands the state to nobody, with a whole lifetime before it. */
void received_orphan(struct received_state *state);
bool received_is_orphan(const struct received_state *state);

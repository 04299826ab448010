/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RSVP-TE tunnels that the settings name and that are up, as nsmd reports them. */
#pragma once

#include "ldpd/binding/peer/peer.h"
#include "lib/nsm/tunnels.h"

/* Tells nsmd which tunnels matter now. */
void tunnels_reconfigure(void);
void tunnels_stop(void);
/* The peer's addresses have changed, and with them perhaps the tunnels that end at it. */
void tunnels_follow_addresses(const struct peer *peer);

/* The best of these that ends at the peer, or NULL. It lasts until the next report. */
const char *tunnel_among(const struct tunnel_names *names, const struct peer *peer);
/* The tunnel that a peer's labels are used over, or NULL. */
const char *tunnel_to_peer(const struct peer *peer);

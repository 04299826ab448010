/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RSVP's side of oamd: BFD for neighbours and trunks, and labels for the echo responder. */
#pragma once

#include "lib/oam/client.h"

struct neighbor;
struct trunk;

extern const struct oam_client rsvp_oam_client;

/* For the timer of a neighbour that has got its first state, or has lost its last. */
void oam_follow_neighbor(void *context);
/* Tells oamd which LSP carries a trunk's traffic. A failure comes back as its entry going down. */
void oam_follow_trunk(struct trunk *trunk);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's side of oamd: BFD for adjacencies, and label bindings for the echo responder. */
#pragma once

#include "lib/oam/client.h"

struct adjacency;

extern const struct oam_client ldp_oam_client;

/* Tells oamd of an adjacency that is new, or may have changed. */
void oam_follow_adjacency(struct adjacency *adjacency);

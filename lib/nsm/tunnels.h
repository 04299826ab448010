/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which RSVP-TE tunnels are up, for a daemon whose own LSPs may ride them. */
#pragma once

#include "lib/mpls/lsp.h"

struct tunnel_info {
	char name[LSP_NAME_SIZE];
	struct ip_addr egress;
	uint32_t metric; /* 0 if it serves only those that name it */
};

/* Gets the whole list whenever it has changed. */
typedef void tunnels_handler(const struct tunnel_info *tunnels, size_t count);

/*
 * Replaces the wishes. One with a name asks for that tunnel. One without asks for the tunnel that
 * serves its egress: that with the lowest metric, and of those the first to come up.
 */
void nsm_watch_tunnels(const struct tunnel_info *wishes, size_t count, tunnels_handler *handler);

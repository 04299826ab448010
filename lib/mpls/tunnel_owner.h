/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tunnels are rsvpd's, but for the roots of LDP's trees. */
#pragma once

#include "lib/mpls/lsp.h"

#define LSP_LDP_TUNNELS 0x80000000U /* is set in their numbers */
#define LSP_MLDP_TUNNEL "ldp "	    /* begins their names, and no trunk's */

static inline enum lsp_owner lsp_tunnel_owner(uint32_t number)
{
	return number & LSP_LDP_TUNNELS ? LSP_OWNER_LDP : LSP_OWNER_RSVP;
}

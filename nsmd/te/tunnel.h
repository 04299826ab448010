/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Named tunnels. Each is an entry of the table LSP_TUNNEL, which the forwarder does not get
 * itself: the transport next hops that ride it, by its name or by its egress, follow it with one
 * write each. This module keeps the names and metrics, for as long as the entries live.
 */
#pragma once

#include "lib/ipc/query.h"
#include "lib/nsm/te.h"
#include "lib/nsm/tunnels.h"
#include "nsmd/rib/rib.h"

enum tunnel_use {
	TUNNEL_FOR_SERVICES,
	TUNNEL_FOR_BGP,
	TUNNEL_FOR_LDP,
	TUNNEL_USE_COUNT
};

/* Before the entry is set. */
void tunnel_describe(uint32_t number, const struct lsp_forwarding *forwarding);
/* The RIB has settled the entry, which may be gone. */
void tunnel_settled(uint32_t number);
void tunnels_free(void);
/* "" if it has none. */
const char *tunnel_name(uint32_t number);

/* These return only a tunnel that can forward. */
const struct rib_entry *tunnel_by_name(const char *name);
/* The one with the lowest metric; among equals, the one that has been up longest. */
const struct rib_entry *tunnel_to(const struct ip_prefix *egress, enum tunnel_use use);
/* Describes the one with the wish's name or, if it has none, the one to its egress. */
bool tunnel_fulfil(const struct tunnel_info *wish, struct tunnel_info *found);

struct te_count tunnel_count(uint32_t number);
void tunnels_show(struct query *query);

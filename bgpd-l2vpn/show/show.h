/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The answers to the shell. */
#pragma once

#include "bgpd-l2vpn/service/targets.h"
#include "bgpd-l2vpn/session/peer.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"

/* queries.c */
void add_identifier(struct json_object *object, const char *key, uint32_t identifier);
void add_targets(struct json_object *object, const struct importer *importer);
/* "installed", and "reason" if it is not. */
void add_entry_state(struct json_object *object, const struct nsm_entry *entry);
/* `*peer` is NULL without the argument "neighbor". False after failing the query. */
bool query_arg_peer(struct query *query, struct peer **peer);

/* peers.c */
void show_summary(struct query *query);
void show_neighbors(struct query *query);
void clear_neighbors(struct query *query);

/* routes.c */
void show_routes(struct query *query);
void show_next_hops(struct query *query);

/* services.c */
void show_l2vpns(struct query *query);
void show_vrfs(struct query *query);
void show_vrf_routes(struct query *query);

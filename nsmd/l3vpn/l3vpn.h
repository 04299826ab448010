/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The routes that belong to each VRF, for bgpd-l2vpn to announce: connected subnets, static
 * entries, and a kernel table. A route that is gone is freed once the daemon has seen that.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/ipc/message.h"
#include "lib/nsm/services/vrf.h"

/* Marks the routes that VRFs export to kernel tables. */
#define L3VPN_EXPORT_PROTOCOL 202

struct client;
struct rib_entry;

/* routes.c */
void l3vpn_start(void);
void l3vpn_stop(void);

/* For a watch on /waybill-mpls:vrfs/vrf, after vrf_configure(). */
void l3vpn_configure(const struct config_change *change);
/* After a change to interfaces or to their VRFs. */
void l3vpn_review(void);
/* Another entry, or none, now serves an FTN key. */
void l3vpn_entry_changed(const struct lsp_key *key, const struct rib_entry *winner);

void l3vpn_subscribe(const struct client *client);
void l3vpn_client_gone(const struct client *client);
/* Sends one batch; false if nothing was waiting. */
bool l3vpn_send(const struct client *client, struct arena *arena);

/* Private to this folder. Of the routes that a round gives for a prefix, the lowest metric wins. */
void vrf_routes_begin(enum vrf_source source);
void vrf_route_set(uint32_t vrf, enum vrf_source source, const struct route_info *info,
		   uint32_t metric);
void vrf_routes_end(enum vrf_source source);

/* tables.c. Table number 0 is none. */
void kernel_table_set(uint32_t vrf, uint32_t number);
/* Reads the tables again: at once if their list has changed, and otherwise soon. */
void kernel_tables_review(void);
void kernel_tables_start(void);
void kernel_tables_stop(void);

/* export.c. For an FTN key of a VRF, whenever its entries have been looked at. */
void l3vpn_entry_settled(const struct lsp_key *key);
/* Removes the exported routes that no entry accounts for; before l3vpn_start(), all of them. */
bool l3vpn_sweep_exports(struct error *error);
/* Private to this folder. */
void export_table_set(uint32_t vrf, uint32_t table);
void exports_review(void);
void exports_start(void);
void exports_stop(void);

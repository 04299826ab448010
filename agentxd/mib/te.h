/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-TE-STD-MIB (RFC 3812). */
#pragma once

#include "agentxd/mib/lsr.h"

#define TE_MIB MPLS_STD_MIB ".3"

enum tunnel_index_part {
	INDEX_TUNNEL,
	INDEX_INSTANCE,
	INDEX_INGRESS,
	INDEX_EGRESS
};

enum tunnel_column {
	TUNNEL_NAME = 5,
	TUNNEL_DESCRIPTION,
	TUNNEL_IS_INTERFACE,
	TUNNEL_IFINDEX,
	TUNNEL_OWNER,
	TUNNEL_ROLE,
	TUNNEL_XC_POINTER,
	TUNNEL_SIGNALLING,
	TUNNEL_SETUP_PRIORITY,
	TUNNEL_HOLD_PRIORITY,
	TUNNEL_ATTRIBUTES,
	TUNNEL_LOCAL_PROTECTION,
	TUNNEL_RESOURCE_POINTER,
	TUNNEL_PRIMARY_INSTANCE,
	TUNNEL_INSTANCE_PRIORITY,
	TUNNEL_HOP_LIST,
	TUNNEL_PATH_IN_USE,
	TUNNEL_ACTUAL_HOP_LIST,
	TUNNEL_COMPUTED_HOP_LIST,
	TUNNEL_INCLUDE_ANY,
	TUNNEL_INCLUDE_ALL,
	TUNNEL_EXCLUDE_ANY,
	TUNNEL_TOTAL_UP_TIME,
	TUNNEL_INSTANCE_UP_TIME,
	TUNNEL_PRIMARY_UP_TIME,
	TUNNEL_PATH_CHANGES,
	TUNNEL_LAST_PATH_CHANGE,
	TUNNEL_CREATION_TIME,
	TUNNEL_TRANSITIONS,
	TUNNEL_ADMIN,
	TUNNEL_OPER,
	TUNNEL_STATUS,
	TUNNEL_STORAGE
};

enum hop_column {
	HOP_ADDRESS_TYPE = 4,
	HOP_ADDRESS,
	HOP_PREFIX_LENGTH,
	HOP_AS_NUMBER,
	HOP_UNNUMBERED,
	HOP_LSP_ID,
	HOP_TYPE,
	HOP_INCLUDE,
	HOP_PATH_NAME,
	HOP_COMPUTATION,
	HOP_STATUS,
	HOP_STORAGE
};

enum hop_type {
	HOP_STRICT = 1,
	HOP_LOOSE
};

enum hop_computation {
	PATH_DYNAMIC = 1,
	PATH_EXPLICIT
};

enum resource_column {
	RESOURCE_MAX_RATE = 2,
	RESOURCE_MEAN_RATE,
	RESOURCE_MAX_BURST,
	RESOURCE_MEAN_BURST,
	RESOURCE_EXCESS_BURST,
	RESOURCE_FREQUENCY,
	RESOURCE_WEIGHT,
	RESOURCE_STATUS,
	RESOURCE_STORAGE
};

#define RESOURCE_POINTER_LENGTH 14
#define RESOURCE_POINTER_COLUMN                                                                    \
	SETTING(POINTER, 0, RESOURCE_POINTER_LENGTH, RESOURCE_POINTER_LENGTH, 0)

extern struct mib_view te_view;
extern struct mib_table tunnels, tunnel_hops, tunnel_resources;
extern struct mib_table *const te_tables[], *const hop_tables[];

/* The row of a trunk's primary LSP, or NULL. It lasts until the next call. */
const struct mib_oid *tunnel_index_of(const char *trunk);
/* The row of one of the LSPs of a trunk in rsvpd's answers. */
struct mib_oid tunnel_index_of_lsp(struct json_object *lsp);
/* The trunk that has the number and that SET did not make, or NULL. */
const char *trunk_of_shell(uint32_t number);
void te_stop(void);

/* hops.c: each adds a list from an array of hops, and returns its number; 0 if it is empty. */
uint32_t hops_add_wanted(uint32_t list, struct json_object *hops, const char *name, bool dynamic);
uint32_t hops_add_actual(uint32_t list, struct json_object *hops);
uint32_t hops_add_computed(uint32_t list, struct json_object *hops);
/* The first active hop of the path option that a tunnel's record uses, or NULL. */
struct record *tunnel_first_hop(const struct record *tunnel);

/* set/tunnel.c */
/* The resource row that a column points at: NULL for 0.0, and with a problem if it is not active.
 */
const struct record *plan_resource(struct plan *plan, const struct record *record,
				   unsigned int column);
/* The row of the primary of a tunnel that SET has made, or NULL. */
struct record *tunnel_primary(uint32_t number);

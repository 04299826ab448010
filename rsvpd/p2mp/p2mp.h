/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The trees that start here, as the rest of rsvpd sees them. */
#pragma once

#include "lib/config/node.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"

#define P2MP_PATH "/waybill-p2mp:trees/tree"

/* root.c */
void roots_start(void);
void roots_stop(void);
bool roots_have_id(uint32_t tunnel_id);
size_t roots_id_count(void);
void roots_path_changed(const char *name);
/* The router's settings or addresses have changed. */
void roots_touch_all(void);
/* Rebuilds a tree under a new LSP ID; with NULL, all. False if there is no such tree. */
bool roots_resignal(const char *name);
/* False if the entry is no tree's, in any role. */
bool roots_entry_status(const struct nsm_entry *entry);

/* Whether the tree, or any, still has its entry from before a restart. */
bool root_is_inherited(uint32_t tunnel_id);
bool roots_have_inherited(void);

/* leaf.c. Links, routes or the TE database have changed. */
void roots_retry_soon(void);

/* config.c */
void root_configure(const struct config_change *change);
void roots_reconfigure(void);

/* show.c */
void show_trees(struct query *query);
bool roots_have_name(const char *name);

struct leaf_place {
	char name[LSP_NAME_SIZE];
	size_t variant;
	struct ip_addr leaf;
};

/* Lists the S2Ls that a query selects, or without `rows` clears them. False if more are to come. */
bool walk_leaves(struct query *query, struct json_object *rows, struct leaf_place *place);

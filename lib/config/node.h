/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading configuration. A config_node is a place in the model, with its data if it is
 * configured; it is valid until the configuration next changes. Paths are relative, such as
 * "hello/interval", ".." or "."; one that is not in the model is a bug and aborts. A leaf that is
 * not configured reads as its YANG default, and without one as NULL, 0 or false.
 */
#pragma once

#include "lib/net/addr.h"

/* The most list keys between the top of the model and any node. */
#define CONFIG_KEYS_MAX 8

struct config_node {
	const struct lysc_node *schema;
	const struct lyd_node *data;
};

static inline bool config_exists(struct config_node node)
{
	return node.data != NULL;
}

/* For a list or a leaf-list, its first entry. Entries come in no useful order. */
struct config_node config_get(struct config_node from, const char *path);
struct config_node config_next(struct config_node entry);
/* The entry of a list that has one key, found without a walk over the others. */
struct config_node config_entry(struct config_node from, const char *list, const char *key);

#define CONFIG_FOREACH(entry, from, path)                                                          \
	for (struct config_node entry = config_get(from, path); config_exists(entry);              \
	     (entry) = config_next(entry))

/* Whether it is configured, whatever its default. */
bool config_has(struct config_node from, const char *path);
const char *config_string(struct config_node from, const char *path);
uint32_t config_u32(struct config_node from, const char *path);
bool config_bool(struct config_node from, const char *path);
/* The `value` of an enumeration's member. */
int config_enum(struct config_node from, const char *path);
/* Family AF_UNSPEC when there is no value. */
struct ip_addr config_addr(struct config_node from, const char *path);
struct ip_prefix config_prefix(struct config_node from, const char *path);

/* An object whose configuration was added, edited or removed. */
struct config_change {
	struct config_node node; /* does not exist if it was removed */
	const char *const *keys; /* of every list on the path, outermost first */
};

/*
 * Asks for the objects at a path such as "/waybill-ldp:ldp/peers/peer". After a transaction,
 * `changed` runs once for each object that it touched, watch by watch in the order of their
 * table. An edit counts for the innermost watch above it. A watch with no list on its path also
 * runs for the first configuration, so that it reads the defaults.
 */
struct config_watch {
	const char *path;
	void (*changed)(const struct config_change *change);
};

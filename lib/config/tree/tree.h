/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The data tree and its journal; private to lib/config. The journal lists every node that the
 * open transaction created or removed. A removed subtree stays allocated until the transaction
 * ends and remembers its parent, so its place and keys can still be read.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/config/grammar/grammar.h"

struct journal_entry {
	struct lyd_node *node;
	bool removed;
	unsigned int line;
};

struct config {
	const struct model *model;
	struct lyd_node *top; /* the first top-level node */
	struct journal_entry *journal;
	size_t journal_count;
	size_t journal_capacity;
	char *source_name; /* of the text in this transaction, or NULL */
	unsigned int line;
};

struct leaf_value {
	const struct lysc_node *leaf;
	const char *value;
};

/* The keys that pick instances, with the values of other leaves. */
struct values {
	size_t count;
	struct leaf_value items[CLI_ARGS_MAX + 1];
};

const char *values_get(const struct values *values, const struct lysc_node *leaf);

/*
 * The instance of `schema` below `from`, which is NULL for the top. With `create`, what is missing
 * is created and a leaf takes its new value; NULL then means a missing key or a bad value.
 */
struct lyd_node *tree_reach(struct config *config, struct lyd_node *from,
			    const struct lysc_node *schema, const struct values *values,
			    bool create);
/* The entry with these keys, of the list that `entry` is in; or NULL. */
const struct lyd_node *tree_sibling(const struct lyd_node *entry, const struct values *keys);
/* Adds a node like another tree's, without the children that are not keys. */
struct lyd_node *tree_add_copy(struct config *config, struct lyd_node *parent,
			       const struct lyd_node *original);
/* Also removes the ancestors that only existed to hold the node. */
void tree_prune(struct config *config, struct lyd_node *node);
void tree_remove(struct config *config, struct lyd_node *node);

/* The first instance of `schema` under `parent`. */
struct lyd_node *tree_child(const struct config *config, const struct lyd_node *parent,
			    const struct lysc_node *schema);
/* The node's parent, now or when it was removed. */
struct lyd_node *tree_parent(const struct lyd_node *node);
/* The node itself or the ancestor with this schema, or NULL. */
struct lyd_node *tree_ancestor(const struct lyd_node *node, const struct lysc_node *schema);
bool tree_is_live(const struct lyd_node *node);
/* The keys of every list at or above the node, outermost first. Returns their number. */
size_t tree_keys(const struct lyd_node *node, const char *keys[CONFIG_KEYS_MAX]);

/* The two halves of config_apply(). Neither validates. */
bool tree_run_commands(struct config *config, const struct config_source *source,
		       struct error *error);
bool tree_merge_json(struct config *config, const struct config_source *source,
		     struct error *error);

/* Checks the unique-everywhere lists that the transaction added to. */
bool tree_check_unique(const struct config *config, struct error *error);

/* Prefixes the error with the source's name and `line`, if there is a source. */
bool tree_fail_at(const struct config *config, unsigned int line, struct error *error);

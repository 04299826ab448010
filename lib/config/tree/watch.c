/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the watched objects that a transaction touched, and reports each of them once. */
#include <string.h>

#include "lib/config/changes.h"
#include "lib/config/tree/tree.h"
#include "lib/containers.h"

struct touched {
	/* libyang interns values, so equal keys are equal pointers. */
	const char *keys[CONFIG_KEYS_MAX];
	const struct lyd_node *node; /* NULL if no instance is left */
	UT_hash_handle hh;
};

struct watched {
	const struct lysc_node *schema;
	struct touched *objects;
	const struct lyd_node *last;
};

struct watch_set {
	struct watched *items;
	size_t count;
};

static struct touched *touch(struct watched *watched, const struct lyd_node *node)
{
	const char *keys[CONFIG_KEYS_MAX] = { 0 };
	struct touched *object;

	tree_keys(node, keys);
	HASH_FIND(hh, watched->objects, keys, sizeof(keys), object);
	if (!object) {
		object = xzalloc(sizeof(*object));
		memcpy(object->keys, keys, sizeof(keys));
		HASH_ADD(hh, watched->objects, keys, sizeof(keys), object);
	}
	return object;
}

/* Returns whether any watch is for this node. */
static bool note(struct watch_set *set, const struct lyd_node *node)
{
	bool found = false;

	for (struct watched *watched = set->items; watched < set->items + set->count; watched++) {
		if (watched->schema != node->schema)
			continue;
		found = true;
		if (watched->last != node) {
			struct touched *object = touch(watched, node);

			if (tree_is_live(node))
				object->node = node;
			watched->last = node;
		}
	}
	return found;
}

static void note_below(struct watch_set *set, const struct lyd_node *node)
{
	for (const struct lyd_node *child = lyd_child_no_keys(node); child; child = child->next) {
		note(set, child);
		note_below(set, child);
	}
}

static void note_entry(struct watch_set *set, const struct journal_entry *entry)
{
	for (const struct lyd_node *node = entry->node; node && !note(set, node);)
		node = tree_parent(node);
	if (entry->removed)
		note_below(set, entry->node);
}

static bool is_single(const struct lysc_node *schema)
{
	while (schema && schema->nodetype != LYS_LIST)
		schema = schema->parent;
	return !schema;
}

static void report(const struct config_watch *watch, struct watched *watched)
{
	struct touched *object = watched->objects, *next;

	HASH_CLEAR(hh, watched->objects);
	for (; object; object = next) {
		next = object->hh.next;
		watch->changed(
			&(struct config_change){ { watched->schema, object->node }, object->keys });
		free(object);
	}
}

void config_notify(const struct config *config, const struct config_watch *watches, bool first)
{
	struct watch_set set = { 0 };

	while (watches && watches[set.count].path)
		set.count++;
	set.items = xzalloc(set.count * sizeof(*set.items));
	for (size_t i = 0; i < set.count; i++) {
		struct config_node node = config_find(config, watches[i].path);

		set.items[i].schema = node.schema;
		if (first && is_single(node.schema))
			touch(&set.items[i], NULL)->node = node.data;
	}
	for (size_t i = 0; i < config->journal_count; i++)
		note_entry(&set, &config->journal[i]);
	for (size_t i = 0; i < set.count; i++)
		report(&watches[i], &set.items[i]);
	free(set.items);
}

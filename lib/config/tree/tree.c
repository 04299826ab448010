/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/config/tree/tree.h"

#include <stdlib.h>
#include <string.h>

/* The `priv` of a removed node is its former parent, or this for the top. */
static char removed_from_top;

struct config *config_new(const struct model *model)
{
	struct config *config = xzalloc(sizeof(*config));

	config->model = model;
	return config;
}

void config_free(struct config *config)
{
	if (!config)
		return;
	config_commit(config);
	lyd_free_all(config->top);
	free(config);
}

const char *values_get(const struct values *values, const struct lysc_node *leaf)
{
	for (size_t i = 0; i < values->count; i++)
		if (values->items[i].leaf == leaf)
			return values->items[i].value;
	return NULL;
}

struct lyd_node *tree_parent(const struct lyd_node *node)
{
	if (!node->priv)
		return lyd_parent(node);
	return node->priv == &removed_from_top ? NULL : node->priv;
}

struct lyd_node *tree_ancestor(const struct lyd_node *node, const struct lysc_node *schema)
{
	while (node && node->schema != schema)
		node = tree_parent(node);
	return (struct lyd_node *)node;
}

bool tree_is_live(const struct lyd_node *node)
{
	while (node && !node->priv)
		node = lyd_parent(node);
	return !node;
}

size_t tree_keys(const struct lyd_node *node, const char *keys[CONFIG_KEYS_MAX])
{
	size_t count;

	if (!node)
		return 0;
	count = tree_keys(tree_parent(node), keys);
	for (const struct lyd_node *key = lyd_child(node); key && lysc_is_key(key->schema);
	     key = key->next) {
		if (count == CONFIG_KEYS_MAX)
			model_fault("too many keys above %s", node->schema->name);
		keys[count++] = lyd_get_value(key);
	}
	return count;
}

static struct lyd_node *first_under(const struct config *config, const struct lyd_node *parent)
{
	return parent ? lyd_child(parent) : config->top;
}

struct lyd_node *tree_child(const struct config *config, const struct lyd_node *parent,
			    const struct lysc_node *schema)
{
	struct lyd_node *child = NULL;

	lyd_find_sibling_val(first_under(config, parent), schema, NULL, 0, &child);
	return child;
}

static void link_node(struct config *config, struct lyd_node *parent, struct lyd_node *node)
{
	node->priv = NULL;
	if (parent ? lyd_insert_child(parent, node)
		   : lyd_insert_sibling(config->top, node, &config->top))
		model_fault("%s", ly_errmsg(config->model->context));
}

static void unlink_node(struct config *config, struct lyd_node *node)
{
	if (node == config->top)
		config->top = node->next;
	node->priv = (void *)lyd_parent(node) ?: &removed_from_top;
	lyd_unlink_tree(node);
}

static void record(struct config *config, struct lyd_node *node, bool removed)
{
	config->journal = array_grow(config->journal, config->journal_count,
				     &config->journal_capacity, sizeof(struct journal_entry));
	config->journal[config->journal_count++] =
		(struct journal_entry){ node, removed, config->line };
}

void tree_remove(struct config *config, struct lyd_node *node)
{
	unlink_node(config, node);
	record(config, node, true);
}

void tree_prune(struct config *config, struct lyd_node *node)
{
	do {
		struct lyd_node *parent = lyd_parent(node);

		tree_remove(config, node);
		node = parent;
	} while (node && !lyd_child_no_keys(node) && !node_info(node->schema)->rows);
}

static LY_ERR new_list_entry(struct lyd_node *parent, const struct lysc_node *list,
			     const struct values *values, struct lyd_node **entry)
{
	const char *keys[CONFIG_KEYS_MAX] = { 0 };
	size_t count = 0;

	for (const struct lysc_node *key = lysc_node_child(list);
	     lysc_is_key(key) && count < CONFIG_KEYS_MAX; key = key->next) {
		keys[count] = values_get(values, key) ?: node_info(key)->implied;
		if (!keys[count++])
			return LY_EINVAL;
	}
	return lyd_new_list(parent, list->module, list->name, 0, entry, keys[0], keys[1], keys[2],
			    keys[3], keys[4], keys[5], keys[6], keys[7]);
}

/* libyang makes a node only under a parent, so an unlinked one is made under a copy of it. */
static struct lyd_node *new_unlinked(const struct lyd_node *parent, const struct lysc_node *schema,
				     const struct values *values)
{
	const char *value = values_get(values, schema);
	struct lyd_node *copy = NULL, *node = NULL;

	if (parent && lyd_dup_single(parent, NULL, 0, &copy))
		return NULL;
	if (schema->nodetype == LYS_LIST)
		new_list_entry(copy, schema, values, &node);
	else if (schema->nodetype == LYS_CONTAINER)
		lyd_new_inner(copy, schema->module, schema->name, 0, &node);
	else if (value && !lysc_is_key(schema))
		lyd_new_term(copy, schema->module, schema->name, value, 0, &node);
	if (node)
		lyd_unlink_tree(node);
	lyd_free_tree(copy);
	return node;
}

/* RFC 7950 section 7.9: a node of one case displaces those of the others. */
static void remove_other_cases(struct config *config, struct lyd_node *parent,
			       const struct lysc_node *schema)
{
	for (; schema->parent && schema->parent->nodetype == LYS_CASE;
	     schema = schema->parent->parent) {
		const struct lysc_node *choice = schema->parent->parent, *other = NULL;
		struct lyd_node *node;

		while ((other = lys_getnext(other, choice, NULL, 0)))
			while (!schema_within(other, schema->parent) &&
			       (node = tree_child(config, parent, other)))
				tree_remove(config, node);
	}
}

static struct lyd_node *reach_child(struct config *config, struct lyd_node *parent,
				    const struct lysc_node *schema, const struct values *values,
				    bool create)
{
	bool keyed = schema->nodetype & (LYS_LIST | LYS_LEAFLIST);
	struct lyd_node *found = keyed ? NULL : tree_child(config, parent, schema), *wanted;

	if (!keyed && (!create || (found && schema->nodetype == LYS_CONTAINER)))
		return found;
	wanted = new_unlinked(parent, schema, values);
	if (!wanted)
		return NULL;
	if (keyed)
		lyd_find_sibling_first(first_under(config, parent), wanted, &found);
	if (!create || (found && (keyed || !strcmp(lyd_get_value(found), lyd_get_value(wanted))))) {
		lyd_free_tree(wanted);
		return found;
	}
	if (found)
		tree_remove(config, found);
	remove_other_cases(config, parent, schema);
	link_node(config, parent, wanted);
	record(config, wanted, false);
	return wanted;
}

const struct lyd_node *tree_sibling(const struct lyd_node *entry, const struct values *keys)
{
	struct lyd_node *wanted = new_unlinked(lyd_parent(entry), entry->schema, keys),
			*found = NULL;

	if (wanted)
		lyd_find_sibling_first(entry, wanted, &found);
	lyd_free_tree(wanted);
	return found;
}

struct lyd_node *tree_add_copy(struct config *config, struct lyd_node *parent,
			       const struct lyd_node *original)
{
	struct lyd_node *node;

	if (lyd_dup_single(original, NULL, LYD_DUP_NO_META, &node))
		model_fault("%s", ly_errmsg(config->model->context));
	remove_other_cases(config, parent, node->schema);
	link_node(config, parent, node);
	record(config, node, false);
	return node;
}

struct lyd_node *tree_reach(struct config *config, struct lyd_node *from,
			    const struct lysc_node *schema, const struct values *values,
			    bool create)
{
	const struct lysc_node *above = lysc_data_parent(schema);
	struct lyd_node *parent = NULL;

	if (from && from->schema == schema)
		return from;
	if (above) {
		parent = tree_reach(config, from, above, values, create);
		if (!parent)
			return NULL;
	}
	return reach_child(config, parent, schema, values, create);
}

void config_clear(struct config *config)
{
	while (config->top)
		tree_remove(config, config->top);
}

bool config_changed(const struct config *config)
{
	return config->journal_count > 0;
}

static void end_transaction(struct config *config)
{
	free(config->journal);
	free(config->source_name);
	*config = (struct config){ .model = config->model, .top = config->top };
}

void config_commit(struct config *config)
{
	for (size_t i = 0; i < config->journal_count; i++)
		if (config->journal[i].removed)
			lyd_free_tree(config->journal[i].node);
	end_transaction(config);
}

void config_abort(struct config *config)
{
	for (size_t i = config->journal_count; i-- > 0;) {
		struct lyd_node *node = config->journal[i].node;

		if (config->journal[i].removed) {
			link_node(config, tree_parent(node), node);
		} else {
			unlink_node(config, node);
			lyd_free_tree(node);
		}
	}
	end_transaction(config);
}

bool tree_fail_at(const struct config *config, unsigned int line, struct error *error)
{
	if (!config->source_name)
		return false;
	if (!line)
		return fail(error, "%s: %s", config->source_name, error->text);
	return fail(error, "%s:%u: %s", config->source_name, line, error->text);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * libyang validates a copy of the tree, because it adds defaults to what it validates. The copy
 * leaves out the independent entries that the transaction did not touch, and has only one of those
 * that no constraint can tell apart.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/config/tree/tree.h"
#include "lib/containers.h"

static struct lyd_node *independent_entry_of(const struct lyd_node *node)
{
	for (struct lyd_node *parent; node; node = parent) {
		parent = tree_parent(node);
		if (parent && node_info(parent->schema)->independent)
			break;
	}
	return (struct lyd_node *)node;
}

/* Whether it removed something that an untouched entry might refer to. */
static bool is_removed_target(const struct journal_entry *entry)
{
	return entry->removed && entry->node->schema->nodetype != LYS_LEAF &&
	       !independent_entry_of(entry->node);
}

static bool removes_a_target(const struct config *config)
{
	for (size_t i = 0; i < config->journal_count; i++)
		if (is_removed_target(&config->journal[i]))
			return true;
	return false;
}

static struct lyd_node *duplicate(const struct lyd_node *node, struct lyd_node *parent,
				  uint32_t options)
{
	struct lyd_node *copy;

	if (lyd_dup_single(node, (struct lyd_node_inner *)parent, options, &copy))
		model_fault("%s", ly_errmsg(LYD_CTX(node)));
	return copy;
}

/* An entry's nodes in order, with the values that a constraint reads. */
struct shape {
	const void **words;
	size_t count;
	size_t capacity;
	UT_hash_handle hh;
};

static void add_word(struct shape *shape, const void *word)
{
	shape->words = array_grow(shape->words, shape->count, &shape->capacity, sizeof(word));
	shape->words[shape->count++] = word;
}

static bool is_constrained(const struct lysc_node *schema)
{
	return lysc_node_musts(schema) || lysc_has_when(schema) ||
	       ((schema->nodetype & LYD_NODE_TERM) &&
		((const struct lysc_node_leaf *)schema)->type->basetype == LY_TYPE_LEAFREF);
}

/*
 * libyang interns values, so equal ones are equal pointers. A constraint on an inner node may read
 * anything below it, so such a node makes the shape unique.
 */
static void describe_shape(const struct lyd_node *node, struct shape *shape)
{
	add_word(shape, node->schema);
	if (!(node->schema->nodetype & LYD_NODE_TERM))
		add_word(shape, is_constrained(node->schema) ? node : NULL);
	else if (is_constrained(node->schema))
		add_word(shape, lyd_get_value(node));
	for (const struct lyd_node *child = lyd_child(node); child; child = child->next)
		describe_shape(child, shape);
}

static void copy_if_new_shape(const struct lyd_node *entry, struct lyd_node *copy,
			      struct shape **shapes)
{
	struct shape *shape = xzalloc(sizeof(*shape)), *known;

	describe_shape(entry, shape);
	HASH_FIND(hh, *shapes, shape->words, shape->count * sizeof(void *), known);
	if (known) {
		free(shape->words);
		free(shape);
		return;
	}
	HASH_ADD_KEYPTR(hh, *shapes, shape->words, shape->count * sizeof(void *), shape);
	duplicate(entry, copy, LYD_DUP_RECURSIVE);
}

static void copy_entries(const struct config *config, const struct lyd_node *container,
			 struct lyd_node *copy, bool all)
{
	const struct lyd_node *previous = NULL;
	struct shape *shapes = NULL;

	for (const struct lyd_node *entry = lyd_child(container); all && entry; entry = entry->next)
		copy_if_new_shape(entry, copy, &shapes);
	for (size_t i = 0; !all && i < config->journal_count; i++) {
		const struct lyd_node *entry = independent_entry_of(config->journal[i].node);

		if (entry && entry != previous && lyd_parent(entry) == container)
			copy_if_new_shape(entry, copy, &shapes);
		previous = entry;
	}
	for (struct shape *shape = shapes; shape; shape = shape->hh.next)
		free(shape->words);
	HASH_FREE_ALL(shapes);
}

static struct lyd_node *copy_tree(const struct config *config, const struct lyd_node *node,
				  struct lyd_node *parent, bool whole)
{
	struct lyd_node *copy;

	if (node->schema->nodetype != LYS_CONTAINER)
		return duplicate(node, parent, LYD_DUP_RECURSIVE);
	copy = duplicate(node, parent, 0);
	if (node_info(node->schema)->independent)
		copy_entries(config, node, copy, whole);
	else
		for (const struct lyd_node *child = lyd_child(node); child; child = child->next)
			copy_tree(config, child, copy, whole);
	return copy;
}

/* The last line that edited `node` or something below it; 0 if none did. */
static unsigned int line_of(const struct config *config, const struct lyd_node *node)
{
	for (size_t i = config->journal_count; i-- > 0;)
		if (tree_ancestor(config->journal[i].node, node->schema) == node)
			return config->journal[i].line;
	return 0;
}

/* For a fault in something that the transaction left alone, the likely cause is a removal. */
static unsigned int line_of_cause(const struct config *config)
{
	for (size_t i = config->journal_count; i-- > 0;)
		if (is_removed_target(&config->journal[i]))
			return config->journal[i].line;
	return config->journal_count ? config->journal[config->journal_count - 1].line : 0;
}

static void name_entry(const struct lyd_node *entry, struct error *error)
{
	const char *keys[CONFIG_KEYS_MAX];
	size_t count = tree_keys(entry, keys);

	fail(error, "%s, in the entry '%s", error->text, entry->schema->name);
	for (size_t i = 0; i < count; i++)
		fail(error, "%s %s", error->text, keys[i]);
	fail(error, "%s'", error->text);
}

bool config_blame(const struct config *config, struct config_node node, struct error *error)
{
	const struct lyd_node *at = node.data;
	unsigned int line = 0;

	while (at && !(line = line_of(config, at)) && at->schema->nodetype != LYS_LIST)
		at = lyd_parent(at);
	if (at && !line)
		name_entry(at, error);
	return tree_fail_at(config, line ?: line_of_cause(config), error);
}

/* libyang says where an error is in words such as: Data location "/m:a/b[k='1']". */
static const struct lyd_node *faulty_node(const struct config *config, const char *location)
{
	const char *start = location ? strcasestr(location, "data location \"") : NULL;
	struct lyd_node *node = NULL;
	char *path;

	if (!start || !config->top)
		return NULL;
	path = xstrdup(strchr(start, '"') + 1);
	if (strrchr(path, '"'))
		*strrchr(path, '"') = '\0';
	lyd_find_path(config->top, path, 0, &node);
	free(path);
	return node;
}

bool config_validate(struct config *config, struct error *error)
{
	struct ly_ctx *context = config->model->context;
	bool whole = removes_a_target(config), valid;
	struct lyd_node *copy = NULL;

	if (!config_changed(config))
		return true;
	for (const struct lyd_node *node = config->top; node; node = node->next)
		lyd_insert_sibling(copy, copy_tree(config, node, NULL, whole), &copy);
	valid = lyd_validate_all(&copy, context, LYD_VALIDATE_NO_STATE, NULL) == LY_SUCCESS;
	if (!valid) {
		fail(error, "%s", ly_errmsg(context));
		config_blame(
			config,
			(struct config_node){ .data = faulty_node(config, ly_errpath(context)) },
			error);
	}
	lyd_free_all(copy);
	return valid && tree_check_unique(config, error);
}

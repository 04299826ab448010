/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Converts between the journal and edits, which name a node by its path and keys. */
#include "lib/config/changes.h"
#include "lib/config/tree/tree.h"

static void report_node(const struct lyd_node *node, bool remove, config_edit_handler *report,
			void *context)
{
	const char *values[CONFIG_KEYS_MAX + 1];
	struct config_edit edit = { node_info(node->schema)->path, remove, 0, values };

	edit.value_count = tree_keys(node, values);
	if (node->schema->nodetype & LYD_NODE_TERM)
		values[edit.value_count++] = lyd_get_value(node);
	report(&edit, context);
}

static void report_subtree(const struct lyd_node *node, config_edit_handler *report, void *context)
{
	const struct lyd_node *child = lyd_child_no_keys(node);

	if (!child)
		report_node(node, false, report, context);
	for (; child; child = child->next)
		report_subtree(child, report, context);
}

void config_export(const struct config *config, config_edit_handler *report, void *context)
{
	for (const struct lyd_node *node = config->top; node; node = node->next)
		report_subtree(node, report, context);
}

void config_export_changes(const struct config *config, config_edit_handler *report, void *context)
{
	for (size_t i = 0; i < config->journal_count; i++)
		report_node(config->journal[i].node, config->journal[i].removed, report, context);
}

void config_export_undo(const struct config *config, config_edit_handler *report, void *context)
{
	for (size_t i = config->journal_count; i-- > 0;) {
		if (config->journal[i].removed)
			report_subtree(config->journal[i].node, report, context);
		else
			report_node(config->journal[i].node, true, report, context);
	}
}

/* Pairs the edit's values with their leaves; false if it has too few. */
static bool name_values(const struct lysc_node *schema, const struct config_edit *edit,
			struct values *values)
{
	const struct lysc_node *leaf = schema;

	if (!schema)
		return true;
	if (!name_values(lysc_data_parent(schema), edit, values))
		return false;
	if (!(schema->nodetype & LYD_NODE_TERM))
		leaf = lysc_node_child(schema);
	for (; leaf == schema || lysc_is_key(leaf); leaf = leaf == schema ? NULL : leaf->next) {
		if (values->count == MIN(edit->value_count, ARRAY_SIZE(values->items)))
			return false;
		values->items[values->count] =
			(struct leaf_value){ leaf, edit->values[values->count] };
		values->count++;
	}
	return true;
}

bool config_edit(struct config *config, const struct config_edit *edit, struct error *error)
{
	const struct lysc_node *schema = schema_find(config->model, NULL, edit->path);
	struct values values = { 0 };
	struct lyd_node *node;

	if (!schema || !(schema->flags & LYS_CONFIG_W) || lysc_is_key(schema) ||
	    !name_values(schema, edit, &values))
		return fail(error, "the model has no setting %s with these keys", edit->path);
	node = tree_reach(config, NULL, schema, &values, !edit->remove);
	if (node && edit->remove)
		tree_remove(config, node);
	return node || edit->remove || fail(error, "bad value for %s", edit->path);
}

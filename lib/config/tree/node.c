/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdlib.h>
#include <string.h>

#include "lib/config/tree/tree.h"

static const struct lyd_node *data_child(const struct lyd_node *parent,
					 const struct lysc_node *schema)
{
	struct lyd_node *child = NULL;

	if (parent && lyd_child(parent))
		lyd_find_sibling_val(lyd_child(parent), schema, NULL, 0, &child);
	return child;
}

struct config_node config_get(struct config_node from, const char *path)
{
	for (const char *step = path; *step;) {
		size_t length = strcspn(step, "/");
		const struct lysc_node *schema = schema_step(from.schema, step, length);

		if (!schema)
			model_fault("no '%s' under %s", path, from.schema->name);
		if (*step != '.')
			from.data = data_child(from.data, schema);
		else if (length == 2 && from.data)
			from.data = lyd_parent(from.data);
		from.schema = schema;
		step += length + (step[length] == '/');
	}
	return from;
}

struct config_node config_next(struct config_node entry)
{
	const struct lyd_node *next = entry.data->next;

	entry.data = next && next->schema == entry.schema ? next : NULL;
	return entry;
}

struct config_node config_entry(struct config_node from, const char *list, const char *key)
{
	struct config_node entry = config_get(from, list);
	const struct values keys = { 1, { { lysc_node_child(entry.schema), key } } };

	if (entry.data)
		entry.data = tree_sibling(entry.data, &keys);
	return entry;
}

struct config_node config_find(const struct config *config, const char *path)
{
	const struct lysc_node *schema = schema_find(config->model, NULL, path);

	if (!schema)
		model_fault("no node '%s'", path);
	return (struct config_node){ schema, tree_reach((struct config *)config, NULL, schema,
							&(struct values){ 0 }, false) };
}

bool config_has(struct config_node from, const char *path)
{
	return config_exists(config_get(from, path));
}

static const struct lyd_value *value_of(struct config_node node)
{
	if (!(node.schema->nodetype & LYD_NODE_TERM))
		model_fault("%s has no value", node.schema->name);
	if (node.data)
		return &((const struct lyd_node_term *)node.data)->value;
	if (node.schema->nodetype == LYS_LEAF)
		return ((const struct lysc_node_leaf *)node.schema)->dflt;
	return NULL;
}

const char *config_string(struct config_node from, const char *path)
{
	const struct lyd_value *value = value_of(config_get(from, path));

	return value ? lyd_value_get_canonical(from.schema->module->ctx, value) : NULL;
}

uint32_t config_u32(struct config_node from, const char *path)
{
	uint32_t value = 0;

	parse_u32(config_string(from, path) ?: "", &value);
	return value;
}

bool config_bool(struct config_node from, const char *path)
{
	return !strcmp(config_string(from, path) ?: "", "true");
}

int config_enum(struct config_node from, const char *path)
{
	const struct lyd_value *value = value_of(config_get(from, path));

	if (value && value->realtype->basetype == LY_TYPE_UNION)
		value = &value->subvalue->value;
	return value && value->realtype->basetype == LY_TYPE_ENUM ? value->enum_item->value : 0;
}

struct ip_addr config_addr(struct config_node from, const char *path)
{
	struct ip_addr addr = { 0 };

	addr_parse(config_string(from, path) ?: "", &addr);
	return addr;
}

struct ip_prefix config_prefix(struct config_node from, const char *path)
{
	struct ip_prefix prefix = { 0 };

	prefix_parse(config_string(from, path) ?: "", &prefix);
	return prefix;
}

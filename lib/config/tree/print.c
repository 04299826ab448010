/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Prints a configuration: rows in table order, and list entries in the order of their keys. */
#include <stdlib.h>
#include <string.h>

#include "lib/config/tree/tree.h"

struct instance {
	const struct lyd_node *node;
	size_t key_count;
	const char *keys[CONFIG_KEYS_MAX + 1];
};

struct instances {
	struct instance *items;
	size_t count;
	size_t capacity;
};

/* Where a block's lines go. */
struct block {
	const struct config *config;
	const struct mode *mode;
	const struct lyd_node *node;
	int depth;
	FILE *out;
	bool hides_secrets;
};

static void print_block(const struct block *block);

static void collect(const struct config *config, const struct lyd_node *from,
		    const struct lysc_node *schema, struct instances *all)
{
	const struct lysc_node *step = schema;

	if (from && from->schema == schema) {
		struct instance instance = { .node = from };

		instance.key_count = tree_keys(from, instance.keys);
		if (schema->nodetype == LYS_LEAFLIST)
			instance.keys[instance.key_count++] = lyd_get_value(from);
		all->items = array_grow(all->items, all->count, &all->capacity, sizeof(instance));
		all->items[all->count++] = instance;
		return;
	}
	while (lysc_data_parent(step) != (from ? from->schema : NULL))
		step = lysc_data_parent(step);
	for (const struct lyd_node *child = tree_child(config, from, step);
	     child && child->schema == step; child = child->next)
		collect(config, child, schema, all);
}

static int compare_instances(const void *left, const void *right)
{
	const struct instance *a = left, *b = right;
	int order = 0;

	for (size_t i = 0; i < a->key_count && !order; i++)
		order = strverscmp(a->keys[i], b->keys[i]);
	return order;
}

/* The value of a leaf at or below `node`, or of a key above it; NULL if it is not configured. */
static const char *value_at(const struct lyd_node *node, const struct lysc_node *leaf)
{
	const struct lysc_node *step = leaf;

	while (!schema_within(leaf, node->schema))
		node = lyd_parent(node);
	if (node->schema == leaf)
		return lyd_get_value(node);
	while (lysc_data_parent(step) != node->schema)
		step = lysc_data_parent(step);
	node = tree_child(NULL, node, step);
	return node ? value_at(node, leaf) : NULL;
}

/* How many of the node's values the variant shows; -1 if it would show something untrue. */
static int values_shown(const struct variant *variant, const struct lyd_node *node,
			const char *const values[ROW_TOKENS_MAX])
{
	int shown = 0;

	if (row_is_switch(variant->row) ? variant->negated == !strcmp(lyd_get_value(node), "true")
					: variant->negated)
		return -1;
	for (size_t i = 0; i < variant->count; i++) {
		const struct token *token = variant->tokens[i];
		const char *value = token->leaf ? values[token - variant->row->tokens] : NULL;

		if (token->leaf && (!value || (token->value && strcmp(token->value, value) != 0)))
			return -1;
		if (token->leaf && !strcmp(node_info(token->leaf)->implied ?: "\n", value))
			return -1;
		shown += token->leaf != NULL;
	}
	return shown;
}

/* The keys only say which secret it is. */
static bool is_secret(const struct row *row, const struct token *token)
{
	return row->syntax->flags & SYNTAX_SECRET && !token->word && token->leaf &&
	       !lysc_is_key(token->leaf);
}

static void print_line(const struct block *block, const struct variant *variant,
		       const struct lyd_node *node)
{
	const struct mode *opens = variant->row->opens;

	fprintf(block->out, "%*s", block->depth, "");
	for (size_t i = 0; i < variant->count; i++) {
		const struct token *token = variant->tokens[i];

		if (block->hides_secrets && is_secret(variant->row, token))
			fputs("<hidden>", block->out);
		else
			fputs(token->word ?: value_at(node, token->leaf), block->out);
		fputc(i + 1 < variant->count ? ' ' : '\n', block->out);
	}
	if (opens) {
		print_block(&(struct block){ block->config, opens, node, block->depth + 1,
					     block->out, block->hides_secrets });
		fprintf(block->out, "%*s%s\n", block->depth, "", opens->closer);
	}
}

static void print_instance(const struct block *block, const struct lyd_node *node)
{
	const char *values[ROW_TOKENS_MAX] = { 0 }; /* of the tokens of `row` */
	const struct variant *best = NULL;
	const struct row *row = NULL;
	int most = -1;

	for (size_t i = 0; i < block->mode->variant_count; i++) {
		const struct variant *variant = &block->mode->variants[i];
		int shown;

		if (variant->row->node != node->schema || !row_is_printable(variant->row))
			continue;
		for (size_t j = 0; row != variant->row && j < variant->row->token_count; j++)
			if (variant->row->tokens[j].leaf)
				values[j] = value_at(node, variant->row->tokens[j].leaf);
		row = variant->row;
		shown = values_shown(variant, node, values);
		if (shown > most) {
			best = variant;
			most = shown;
		}
	}
	if (best)
		print_line(block, best, node);
}

static bool is_first_for_node(const struct row *row)
{
	const struct row *first = node_info(row->node)->rows;

	while (first && first->mode != row->mode)
		first = first->next_for_node;
	return first == row;
}

static void print_block(const struct block *block)
{
	const struct model *model = block->config->model;

	for (const struct row *row = model->rows; row < model->rows + model->row_count; row++) {
		struct instances all = { 0 };

		if (row->mode != block->mode || !row->node || !is_first_for_node(row))
			continue;
		collect(block->config, tree_ancestor(block->node, row->base), row->node, &all);
		if (all.count)
			qsort(all.items, all.count, sizeof(*all.items), compare_instances);
		for (size_t i = 0; i < all.count; i++)
			print_instance(block, all.items[i].node);
		free(all.items);
	}
}

void config_print(const struct config *config, FILE *out)
{
	print_block(&(struct block){ config, model_mode(config->model, MODE_CONFIG), .out = out });
}

char *config_text(const struct config *config)
{
	struct text_stream stream;

	config_print(config, text_stream_open(&stream));
	return text_stream_close(&stream);
}

void config_print_json(const struct config *config, FILE *out)
{
	if (config->top)
		lyd_print_file(out, config->top, LYD_JSON, LYD_PRINT_WITHSIBLINGS);
	else
		fputs("{}\n", out);
}

static void remove_all(const struct config *config, const struct lysc_node *leaf)
{
	struct instances all = { 0 };

	collect(config, NULL, leaf, &all);
	for (size_t i = 0; i < all.count; i++)
		lyd_free_tree((struct lyd_node *)all.items[i].node);
	free(all.items);
}

void config_print_public(const struct config *config, bool json, FILE *out)
{
	const struct model *model = config->model;
	struct config copy = { .model = model };

	if (!json) {
		print_block(&(struct block){ config, model_mode(model, MODE_CONFIG), .out = out,
					     .hides_secrets = true });
		return;
	}
	if (config->top && lyd_dup_siblings(config->top, NULL, LYD_DUP_RECURSIVE, &copy.top))
		model_fault("%s", ly_errmsg(model->context));
	for (const struct row *row = model->rows; row < model->rows + model->row_count; row++)
		for (size_t i = 0; i < row->token_count; i++)
			if (is_secret(row, &row->tokens[i]))
				remove_all(&copy, row->tokens[i].leaf);
	config_print_json(&copy, out);
	lyd_free_all(copy.top);
}

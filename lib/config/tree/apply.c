/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs configuration text against the tree, following its modes. */
#include <stdlib.h>
#include <string.h>

#include "lib/config/tree/tree.h"

struct script {
	struct config *config;
	FILE *notices;
	size_t depth;
	const char *modes[CLI_DEPTH_MAX];
	struct lyd_node *nodes[CLI_DEPTH_MAX]; /* that opened each mode */
};

static struct values values_of(const struct cli_command *command)
{
	struct values values = { .count = command->arg_count };

	for (size_t i = 0; i < command->arg_count; i++)
		values.items[i] = (struct leaf_value){ command->leaves[i], command->args[i].value };
	return values;
}

/* A leaf that a line gives beside the keys of its list entry or container. */
static bool is_detail(const struct lysc_node *leaf, const struct lysc_node *node)
{
	return leaf && leaf != node && !lysc_is_key(leaf) && schema_within(leaf, node);
}

static void remove_details_not_given(struct config *config, struct lyd_node *node,
				     const struct values *values)
{
	for (const struct row *row = node_info(node->schema)->rows; row; row = row->next_for_node) {
		for (size_t i = 0; i < row->token_count && lyd_child_no_keys(node); i++) {
			const struct lysc_node *leaf = row->tokens[i].leaf;
			struct lyd_node *old;

			if (!is_detail(leaf, node->schema) || values_get(values, leaf))
				continue;
			old = tree_reach(config, node, leaf, values, false);
			if (old)
				tree_prune(config, old);
		}
	}
}

static struct lyd_node *set_node(struct config *config, struct lyd_node *base,
				 const struct row *row, const struct values *values)
{
	struct lyd_node *node = tree_reach(config, base, row->node, values, true);

	if (node && !row->opens)
		remove_details_not_given(config, node, values);
	for (size_t i = 0; node && i < values->count; i++)
		if (is_detail(values->items[i].leaf, row->node) &&
		    !tree_reach(config, node, values->items[i].leaf, values, true))
			return NULL;
	return node;
}

/* `no` on a list entry must name one that exists, and any details that it gives must be right. */
static bool check_entry(struct config *config, struct lyd_node *entry, const struct row *row,
			const struct values *values, struct error *error)
{
	if (!entry)
		return fail(error, "there is no such entry to remove");
	for (size_t i = 0; i < values->count; i++) {
		const struct leaf_value *given = &values->items[i];
		const struct lyd_node *leaf;

		if (!is_detail(given->leaf, row->node))
			continue;
		leaf = tree_reach(config, entry, given->leaf, values, false);
		if (!leaf || strcmp(lyd_get_value(leaf), given->value) != 0)
			return fail(error, "the entry is configured with another %s",
				    given->leaf->name);
	}
	return true;
}

static bool unset_node(struct config *config, struct lyd_node *base, const struct row *row,
		       const struct values *values, struct error *error)
{
	struct lyd_node *node = tree_reach(config, base, row->node, values, false);

	if (row->node->nodetype == LYS_LIST && !check_entry(config, node, row, values, error))
		return false;
	if (node)
		tree_prune(config, node);
	return true;
}

static bool prepare(const struct config *config, struct cli_command *command, struct error *error)
{
	const struct lysc_node *top = command->row->node;

	if (!command->syntax->prepare)
		return true;
	while (top->parent)
		top = top->parent;
	return command->syntax->prepare(
		command, (struct config_node){ top, tree_child(config, NULL, top) }, error);
}

static bool edit(struct script *script, struct cli_command *command, struct lyd_node **node,
		 struct error *error)
{
	const struct row *row = command->row;
	struct lyd_node *base = tree_ancestor(script->nodes[command->level], row->base);
	bool remove = command->negated;
	struct values values;

	command->place = (struct config_node){ row->base, base };
	command->typed = !script->config->source_name;
	if (!prepare(script->config, command, error))
		return false;
	values = values_of(command);
	if (row_is_switch(row)) {
		remove = config_bool((struct config_node){ row->node, NULL }, ".") !=
			 command->negated;
		values.items[values.count++] =
			(struct leaf_value){ row->node, command->negated ? "false" : "true" };
	}
	if (remove)
		return unset_node(script->config, base, row, &values, error);
	*node = set_node(script->config, base, row, &values);
	return *node || fail(error, "the command lacks a key or a value");
}

static void follow_mode(struct script *script, const struct cli_command *command,
			struct lyd_node *node)
{
	script->depth = command->level + 1;
	if (command->syntax->flags & SYNTAX_END) {
		script->depth = 1;
	} else if (command->syntax->flags & SYNTAX_EXIT) {
		script->depth = MAX(command->level, 1);
	} else if (command->row->opens && !command->negated) {
		if (script->depth == CLI_DEPTH_MAX)
			model_fault("modes nest too deeply");
		script->modes[script->depth] = command->row->opens->name;
		script->nodes[script->depth++] = node;
	}
	/* A `no` may have taken the node of an open mode with it. */
	while (!tree_is_live(script->nodes[script->depth - 1]))
		script->depth--;
}

static bool run_line(struct script *script, const char *line, struct error *error)
{
	struct config *config = script->config;
	struct lyd_node *node = NULL;
	struct cli_command command;

	if (cli_is_blank(line))
		return true;
	if (!cli_parse(config->model, script->modes, script->depth, line, &command, error))
		return false;
	if (command.rpc)
		return fail(error,
			    "this command is for the shell, and not part of a configuration");
	if (command.row->node && !edit(script, &command, &node, error))
		return false;
	if (command.syntax->notice && script->notices && !command.negated) {
		struct error notice;

		fail(&notice, "%s", command.syntax->notice);
		tree_fail_at(config, config->line, &notice);
		fprintf(script->notices, "%s\n", notice.text);
	}
	follow_mode(script, &command, node);
	return true;
}

bool tree_run_commands(struct config *config, const struct config_source *source,
		       struct error *error)
{
	struct script script = { config, source->notices, 1, { MODE_CONFIG }, { NULL } };
	char line[CLI_LINE_MAX + 2];

	free(config->source_name);
	config->source_name = source->name ? xstrdup(source->name) : NULL;
	config->line = 0;
	for (const char *at = source->text; *at;) {
		size_t length = strcspn(at, "\n"), kept = MIN(length, sizeof(line) - 1);

		/* One byte more than the limit is enough to have a long line refused. */
		memcpy(line, at, kept);
		line[kept] = '\0';
		at += length + (at[length] == '\n');
		config->line++;
		if (!run_line(&script, line, error))
			return tree_fail_at(config, config->line, error);
	}
	return true;
}

bool config_is_json(const char *text)
{
	return text[strspn(text, " \t\r\n")] == '{';
}

bool config_apply(struct config *config, const struct config_source *source, struct error *error)
{
	return (config_is_json(source->text) ? tree_merge_json : tree_run_commands)(config, source,
										    error) &&
	       config_validate(config, error);
}

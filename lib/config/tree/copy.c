/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Making one tree like another by the fewest edits. That is how a file replaces the configuration
 * without disturbing what it leaves alone, and how YANG JSON (RFC 7951) comes in.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/config/tree/tree.h"

#define JSON_DEPTH_MAX 64

static int compare_entries(const void *a, const void *b)
{
	return COMPARE((uintptr_t)((const struct journal_entry *)a)->node,
		       (uintptr_t)((const struct journal_entry *)b)->node);
}

/* `from` has its journal sorted by compare_entries(). */
static unsigned int line_in(const struct config *from, const struct lyd_node *node)
{
	const struct journal_entry key = { .node = (struct lyd_node *)node };
	const struct journal_entry *entry =
		from->journal_count ? bsearch(&key, from->journal, from->journal_count, sizeof(key),
					      compare_entries)
				    : NULL;

	return entry ? entry->line : 0;
}

/* Among `siblings`, the node in the same place; a leaf may have another value. */
static struct lyd_node *counterpart(const struct lyd_node *siblings, const struct lyd_node *node)
{
	struct lyd_node *found = NULL;

	if (node->schema->nodetype & (LYS_LIST | LYS_LEAFLIST))
		lyd_find_sibling_first(siblings, node, &found);
	else
		lyd_find_sibling_val(siblings, node->schema, NULL, 0, &found);
	return found;
}

static void remove_others(struct config *to, struct lyd_node *parent, const struct lyd_node *wanted)
{
	struct lyd_node *node = parent ? lyd_child_no_keys(parent) : to->top, *next;

	for (to->line = 0; node; node = next) {
		next = node->next;
		if (!counterpart(wanted, node))
			tree_remove(to, node);
	}
}

static void copy_level(struct config *to, struct lyd_node *parent, const struct config *from,
		       const struct lyd_node *first, bool replace)
{
	if (replace)
		remove_others(to, parent, first);
	for (const struct lyd_node *node = first; node; node = node->next) {
		struct lyd_node *own = counterpart(parent ? lyd_child(parent) : to->top, node);

		to->line = line_in(from, node);
		if (own && node->schema->nodetype == LYS_LEAF &&
		    strcmp(lyd_get_value(own), lyd_get_value(node)) != 0) {
			tree_remove(to, own);
			own = NULL;
		}
		own = own ?: tree_add_copy(to, parent, node);
		if (node->schema->nodetype & LYD_NODE_INNER)
			copy_level(to, own, from, lyd_child(node), replace);
	}
}

static void name_source(struct config *config, const char *name)
{
	free(config->source_name);
	config->source_name = name ? xstrdup(name) : NULL;
}

bool config_replace(struct config *config, const struct config_source *source, struct error *error)
{
	struct config *wanted = config_new(config->model);
	bool ok = config_apply(wanted, source, error);

	if (ok) {
		if (wanted->journal_count)
			qsort(wanted->journal, wanted->journal_count, sizeof(*wanted->journal),
			      compare_entries);
		name_source(config, source->name);
		copy_level(config, NULL, wanted, wanted->top, true);
	}
	config_free(wanted);
	return ok;
}

/* libyang's parser recurses. Brackets in strings do not count. */
static bool check_nesting(const char *text, struct error *error)
{
	bool quoted = false;

	for (int depth = 0; *text; text++) {
		if (quoted && *text == '\\' && text[1])
			text++;
		else if (*text == '"')
			quoted = !quoted;
		else if (!quoted && (*text == '}' || *text == ']'))
			depth--;
		else if (!quoted && (*text == '{' || *text == '[') && ++depth > JSON_DEPTH_MAX)
			return fail(error, "the JSON nests deeper than %d", JSON_DEPTH_MAX);
	}
	return true;
}

/* A container without presence says nothing while it is empty. */
static void drop_empty(struct lyd_node **first, struct lyd_node *node)
{
	for (struct lyd_node *next; node; node = next) {
		next = node->next;
		drop_empty(NULL, lyd_child(node));
		if (!lysc_is_np_cont(node->schema) || lyd_child(node))
			continue;
		if (first && *first == node)
			*first = next;
		lyd_free_tree(node);
	}
}

static bool parse_json(struct config *into, const char *text, struct error *error)
{
	struct ly_ctx *context = into->model->context;
	struct ly_in *in;
	bool ok;

	if (!check_nesting(text, error) || ly_in_new_memory(text, &in) != LY_SUCCESS)
		return false;
	ok = lyd_parse_data(context, NULL, in, LYD_JSON,
			    LYD_PARSE_ONLY | LYD_PARSE_STRICT | LYD_PARSE_NO_STATE, 0,
			    &into->top) == LY_SUCCESS;
	text += ly_in_parsed(in);
	ly_in_free(in, 0);
	if (!ok)
		return fail(error, "%s %s", ly_errmsg(context) ?: "bad JSON.",
			    ly_errpath(context) ?: "");
	drop_empty(&into->top, into->top);
	return !text[strspn(text, " \t\r\n")] || fail(error, "there is text after the JSON");
}

/* The configuration is saved as commands, so whatever they cannot say would be lost. */
static bool check_expressible(const struct config *parsed, struct error *error)
{
	struct config *again = config_new(parsed->model);
	char *text = config_text(parsed), *path = NULL;
	bool ok = tree_run_commands(again, &(struct config_source){ .text = text }, error) ||
		  fail(error, "no command can say this: %s", error->text);

	config_commit(again);
	if (ok)
		copy_level(again, NULL, parsed, parsed->top, true);
	if (ok && config_changed(again)) {
		path = lyd_path(again->journal[again->journal_count - 1].node, LYD_PATH_STD, NULL,
				0);
		ok = fail(error, "no command can say this: %s", path ?: "");
	}
	free(path);
	free(text);
	config_free(again);
	return ok;
}

bool tree_merge_json(struct config *config, const struct config_source *source, struct error *error)
{
	struct config *parsed = config_new(config->model);
	bool ok = parse_json(parsed, source->text, error) && check_expressible(parsed, error);

	name_source(config, source->name);
	if (ok)
		copy_level(config, NULL, parsed, parsed->top, false);
	config_free(parsed);
	return ok || tree_fail_at(config, 0, error);
}

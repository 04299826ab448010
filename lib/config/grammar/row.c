/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Compiles one row of a syntax table into tokens, and its tokens into variants. */
#include <string.h>

#include "lib/config/grammar/grammar.h"

static const struct token no_token = { .kind = TOKEN_KEYWORD, .word = "no" };

const struct lysc_node *row_leaf(const struct row *row, const char *name)
{
	const struct lysc_node *leaf;

	if (!row->node)
		return NULL;
	leaf = schema_find(NULL, row->node, name);
	if (leaf && (leaf->nodetype & LYD_NODE_TERM))
		return leaf;
	for (const struct lysc_node *list = row->node; list != row->base;
	     list = lysc_data_parent(list)) {
		leaf = list->nodetype == LYS_LIST ? schema_find(NULL, list, name) : NULL;
		if (lysc_is_key(leaf))
			return leaf;
	}
	return NULL;
}

static bool strip_suffix(char *text, const char *suffix)
{
	size_t length = strlen(text), suffix_length = strlen(suffix);

	if (length < suffix_length || strcmp(text + length - suffix_length, suffix) != 0)
		return false;
	text[length - suffix_length] = '\0';
	return true;
}

static struct token parse_token(char *text)
{
	struct token token = { .kind = TOKEN_KEYWORD };

	if (*text == '<' && strip_suffix(text, "...>"))
		return (struct token){ .kind = TOKEN_REST, .name = text + 1 };
	if (*text == '<' && strip_suffix(text, ">"))
		return (struct token){ .kind = TOKEN_ARGUMENT, .name = text + 1 };
	strip_suffix(text, "}");
	token.word = strsep(&text, "{");
	token.name = strsep(&text, "=");
	if (token.name)
		token.value = text ?: "true";
	return token;
}

static void parse_tokens(struct row *row)
{
	unsigned int parts = 0, optional = 0;
	char *rest = row->text = xstrdup(row->syntax->command);

	while (rest) {
		char *text = strsep(&rest, " ");
		struct token *token = &row->tokens[row->token_count];
		bool closes = strip_suffix(text, "]");

		if (row->token_count++ == ROW_TOKENS_MAX)
			model_fault("'%s' is too long", row->syntax->command);
		if (*text == '[') {
			optional = 1U << parts++;
			text++;
		}
		*token = parse_token(text);
		token->optional = optional;
		token->leaf = token->name ? row_leaf(row, token->name) : NULL;
		if (token->name && row->node && !token->leaf)
			model_fault("'%s': no leaf '%s'", row->syntax->command, token->name);
		if (closes)
			optional = 0;
	}
}

static const struct lysc_node *resolve_node(const struct model *model, const struct row *row,
					    const struct lysc_node *mode_node)
{
	const char *path = row->syntax->node;

	if (*path == '/' || mode_node)
		return schema_find(model, mode_node, path);
	return lys_find_child(NULL,
			      ly_ctx_get_module_implemented(model->context, row->module->name),
			      path, 0, LYS_RPC, 0);
}

void row_compile(const struct model *model, struct row *row)
{
	const struct lysc_node *mode_node = row->mode->opener ? row->mode->opener->node : NULL;

	if (row->syntax->node) {
		row->node = resolve_node(model, row, mode_node);
		if (!row->node)
			model_fault("'%s': no node '%s'", row->syntax->command, row->syntax->node);
	}
	for (row->base = mode_node; !schema_within(row->node, row->base);)
		row->base = lysc_data_parent(row->base);
	parse_tokens(row);
}

bool row_is_switch(const struct row *row)
{
	for (size_t i = 0; i < row->token_count; i++)
		if (row->tokens[i].leaf == row->node)
			return false;
	return schema_is_boolean(row->node);
}

bool row_is_printable(const struct row *row)
{
	return row->node && !row_is_rpc(row) && !(row->syntax->flags & SYNTAX_NO_ONLY);
}

/* A `no` line may stop at the first value that follows the last key. */
static size_t required_for_no(const struct variant *variant)
{
	const struct lysc_node *node = variant->row->node;
	size_t required = variant->count;

	for (size_t i = variant->count; i-- > 0 && !schema_identifies(variant->tokens[i]->leaf);) {
		const struct token *token = variant->tokens[i];

		if (token->kind != TOKEN_KEYWORD || (token->leaf && token->leaf != node && i > 1))
			required = i;
	}
	return required;
}

static void add_variant(const struct row *row, struct mode *mode, unsigned int parts, bool negated)
{
	struct variant variant = { .row = row, .negated = negated };

	if (negated)
		variant.tokens[variant.count++] = &no_token;
	for (size_t i = 0; i < row->token_count; i++)
		if ((row->tokens[i].optional & ~parts) == 0)
			variant.tokens[variant.count++] = &row->tokens[i];
	variant.required = negated ? required_for_no(&variant) : variant.count;
	mode->variants = array_grow(mode->variants, mode->variant_count, &mode->variant_capacity,
				    sizeof(variant));
	mode->variants[mode->variant_count++] = variant;
}

void row_add_variants(const struct row *row, struct mode *mode)
{
	unsigned int flags = row->syntax->flags, all_parts = 0;

	/* match.c adds the parts of such a row as they are needed. */
	mode->has_any_order |= flags & SYNTAX_ANY_ORDER;
	for (size_t i = 0; i < row->token_count && !(flags & SYNTAX_ANY_ORDER); i++)
		all_parts |= row->tokens[i].optional;
	for (unsigned int parts = 0; parts <= all_parts && !(flags & SYNTAX_NO_ONLY); parts++)
		add_variant(row, mode, parts, false);
	if (row_is_rpc(row) || (flags & (SYNTAX_EXIT | SYNTAX_END)))
		return;
	for (unsigned int parts = 0; parts <= all_parts; parts++)
		add_variant(row, mode, parts, true);
}

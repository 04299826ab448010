/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What may come next on a line, and its help text. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/config/grammar/grammar.h"

#define HELP_MAX 160
#define END_OF_LINE "<cr>"
#define EXPECTED_MAX 12

struct hint {
	char word[64];
	char help[HELP_MAX];
	bool is_keyword;
};

struct hints {
	struct hint *items;
	size_t count;
	size_t capacity;
	const char *start; /* keywords must begin with this */
	const char *help;  /* of the argument whose forms are being added */
};

/* The help that a module's `words` give for the keywords up to `position`. */
static const char *word_help(const struct model *model, const struct variant *variant,
			     size_t position)
{
	const char *found = NULL;
	char words[256] = "";
	size_t used = 0;

	for (size_t i = variant->negated; i <= position && used < sizeof(words); i++)
		if (variant->tokens[i]->kind == TOKEN_KEYWORD)
			used += (size_t)snprintf(words + used, sizeof(words) - used, "%s%s",
						 used ? " " : "", variant->tokens[i]->word);
	for (const struct model_module *const *module = model->modules; *module; module++)
		for (const struct syntax_word *word = (*module)->words; word && word->words; word++)
			if (!strcmp(word->words, words) &&
			    (!found || *module == variant->row->module))
				found = word->help;
	return found;
}

static bool is_last_plain_keyword(const struct variant *variant, size_t position)
{
	for (size_t i = position + 1; i < variant->count; i++)
		if (variant->tokens[i]->kind == TOKEN_KEYWORD && !variant->tokens[i]->optional)
			return false;
	return !variant->tokens[position]->optional;
}

static const char *describe_token(const struct model *model, const struct variant *variant,
				  size_t position)
{
	const struct token *token = variant->tokens[position];
	const struct token *next = variant_token(variant, position + 1);
	const struct lysc_node *node = variant->row->node;
	const char *text;

	if (variant->negated && position == 0)
		return "Remove a setting, or turn it off";
	if (token->kind != TOKEN_KEYWORD)
		return token->leaf ? token->leaf->dsc : word_help(model, variant, position);
	text = word_help(model, variant, position);
	if (text)
		return text;
	if (node && is_last_plain_keyword(variant, position) && !token->leaf)
		return node->dsc;
	if (token->leaf)
		return token->leaf->dsc;
	if (next && next->kind != TOKEN_KEYWORD && next->leaf)
		return (schema_identifies(next->leaf) ? lysc_data_parent(next->leaf) : next->leaf)
			->dsc;
	return NULL;
}

void token_help(const struct model *model, const struct variant *variant, size_t position,
		char *help, size_t size)
{
	schema_help(describe_token(model, variant, position), help, size);
}

static void add_hint(struct hints *hints, const char *word, const char *help, bool is_keyword)
{
	struct hint *hint = NULL;

	if (is_keyword && strncasecmp(word, hints->start, strlen(hints->start)) != 0)
		return;
	for (size_t i = 0; i < hints->count && !hint; i++)
		if (!strcmp(hints->items[i].word, word))
			hint = &hints->items[i];
	if (!hint) {
		hints->items =
			array_grow(hints->items, hints->count, &hints->capacity, sizeof(*hint));
		hint = &hints->items[hints->count++];
		*hint = (struct hint){ .is_keyword = is_keyword };
		snprintf(hint->word, sizeof(hint->word), "%s", word);
	}
	if (!*hint->help)
		schema_help(help, hint->help, sizeof(hint->help));
}

static void add_form(const struct value_form *form, void *context)
{
	struct hints *hints = context;

	add_hint(hints, form->text, form->description ?: hints->help, form->is_keyword);
}

/* Placeholders, then keywords, then the end of the line. */
static int compare_hints(const void *left, const void *right)
{
	const struct hint *a = left, *b = right;

	return COMPARE(!strcmp(a->word, END_OF_LINE), !strcmp(b->word, END_OF_LINE))
		?: COMPARE(a->is_keyword, b->is_keyword) ?: strcmp(a->word, b->word);
}

static void collect(const struct model *model, const struct variant *const *variants, size_t count,
		    size_t position, struct hints *hints)
{
	for (size_t i = 0; i < count; i++) {
		const struct token *token = variant_token(variants[i], position);

		if (position >= variants[i]->required && !*hints->start)
			add_hint(hints, END_OF_LINE, NULL, false);
		if (!token)
			continue;
		hints->help =
			describe_token(model, variants[i], MIN(position, variants[i]->count - 1));
		if (token->kind == TOKEN_KEYWORD)
			add_hint(hints, token->word, hints->help, true);
		else
			schema_forms(token->leaf, add_form, hints);
	}
	if (hints->count)
		qsort(hints->items, hints->count, sizeof(struct hint), compare_hints);
}

void cli_hints(const struct model *model, const char *mode, const char *line,
	       void (*report)(const struct cli_hint *hint, void *context), void *context)
{
	struct hints hints = { .start = "" };
	struct words words;
	struct error error;
	struct match match;

	if (!words_split(line, &words, &error))
		return;
	if (words.count && !strchr(" \t", line[strlen(line) - 1]))
		hints.start = words.word[--words.count];
	match = match_words(model, model_mode(model, mode), &words, words.count, true);
	if (match.position == words.count)
		collect(model, match.live, match.count, match.position, &hints);
	for (size_t i = 0; i < hints.count; i++) {
		const struct hint *hint = &hints.items[i];

		report(&(struct cli_hint){ hint->word, hint->help, hint->is_keyword,
					   !strcmp(hint->word, "IFNAME") },
		       context);
	}
	free(hints.items);
	free(match.live);
}

void hints_expected(const struct model *model, const struct variant *const *variants, size_t count,
		    size_t position, char *text, size_t size)
{
	struct hints hints = { .start = "" };
	size_t used = 0;

	*text = '\0';
	collect(model, variants, count, position, &hints);
	for (size_t i = 0; i < hints.count && i <= EXPECTED_MAX && used < size; i++) {
		const struct hint *hint = &hints.items[i];
		const char *word =
			strcmp(hint->word, END_OF_LINE) ? hint->word : "the end of the line";
		/* An argument's help goes with the last of its forms. */
		bool helped = !hint->is_keyword && *hint->help &&
			      (i + 1 == hints.count || hint[1].is_keyword ||
			       strcmp(hint->help, hint[1].help) != 0);

		used += (size_t)snprintf(text + used, size - used, "%s%s%s%s%s",
					 !i			? ""
					 : i + 1 == hints.count ? " or "
								: ", ",
					 i == EXPECTED_MAX && i + 1 < hints.count ? "..." : word,
					 helped ? " (" : "", helped ? hint->help : "",
					 helped ? ")" : "");
	}
	free(hints.items);
}

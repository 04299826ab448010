/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Narrows a mode's variants word by word. At each word the best kind of fit wins: a whole
 * keyword, then a valid argument, then an abbreviated keyword.
 */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/config/grammar/grammar.h"

#define NO_BREAK_SPACE "\xc2\xa0"
/* A row has up to 16 optional parts, each of which can be offered after every earlier one. */
#define SPARE_VARIANTS (16 * 17 / 2)

enum rank {
	RANK_NONE,
	RANK_ABBREVIATION,
	RANK_ARGUMENT,
	RANK_KEYWORD
};

struct fit {
	enum rank rank;
	const char *keyword;
	bool ambiguous;
};

struct member_search {
	const char *word;
	struct fit fit;
};

/* Copies a line with every kind of blank as a space, and none at its end. */
static void copy_blanks_as_spaces(const char *line, char *out)
{
	char *end = out;

	while (*line) {
		bool wide = !strncmp(line, NO_BREAK_SPACE, 2);

		*out = wide || strchr("\t\r\n\f", *line) ? ' ' : *line;
		line += wide ? 2 : 1;
		if (*out++ != ' ')
			end = out;
	}
	*end = '\0';
}

bool words_split(const char *line, struct words *words, struct error *error)
{
	char *rest;

	if (strnlen(line, CLI_LINE_MAX + 1) > CLI_LINE_MAX)
		return fail(error, "the line is longer than %d bytes", CLI_LINE_MAX);
	copy_blanks_as_spaces(line, words->whole);
	memcpy(words->split, words->whole, strlen(words->whole) + 1);
	text_sanitize(words->split);
	if (strcmp(words->split, words->whole) != 0)
		return fail(error, "the line has a control character, or text that is not UTF-8");
	words->count = 0;
	for (char *word = strtok_r(words->split, " ", &rest); word;
	     word = strtok_r(NULL, " ", &rest)) {
		if (words->count == LINE_WORDS_MAX)
			return fail(error, "the line has more than %d words", LINE_WORDS_MAX);
		words->word[words->count] = word;
		words->rest[words->count++] = words->whole + (word - words->split);
	}
	return true;
}

const struct token *variant_token(const struct variant *variant, size_t position)
{
	const struct token *last = variant->tokens[variant->count - 1];

	if (position < variant->count)
		return variant->tokens[position];
	return last->kind == TOKEN_REST ? last : NULL;
}

static struct fit fit_keyword(const char *keyword, const char *word)
{
	size_t length;

	if ((*keyword | 0x20) != (*word | 0x20))
		return (struct fit){ 0 };
	length = strlen(word);
	if (strncasecmp(keyword, word, length) != 0)
		return (struct fit){ 0 };
	return (struct fit){ keyword[length] ? RANK_ABBREVIATION : RANK_KEYWORD, keyword, false };
}

static void keep_better(struct fit *best, struct fit fit)
{
	if (fit.rank > best->rank)
		*best = fit;
	else if (fit.rank == RANK_ABBREVIATION && best->rank == RANK_ABBREVIATION)
		best->ambiguous |= fit.ambiguous || strcmp(fit.keyword, best->keyword) != 0;
}

static void try_member(const struct value_form *form, void *context)
{
	struct member_search *search = context;

	if (form->is_keyword)
		keep_better(&search->fit, fit_keyword(form->text, search->word));
}

static struct fit fit_member(const struct lysc_node *leaf, const char *word)
{
	struct member_search search = { .word = word };

	schema_members(leaf, try_member, &search);
	return search.fit;
}

const char *match_member(const struct lysc_node *leaf, const char *word)
{
	return fit_member(leaf, word).keyword;
}

static struct fit fit_value(const struct model *model, const struct lysc_node *leaf,
			    const char *text)
{
	struct fit member = fit_member(leaf, text);
	LY_ERR status;

	if (member.rank == RANK_KEYWORD)
		return member;
	status = lyd_value_validate(model->context, leaf, text, strlen(text), NULL, NULL, NULL);
	if (status == LY_SUCCESS || status == LY_EINCOMPLETE)
		return (struct fit){ .rank = RANK_ARGUMENT };
	return member;
}

/* Checking a value is slow, and neighbouring variants mostly ask about the same leaf. */
struct last_value {
	const struct lysc_node *leaf;
	enum token_kind kind;
	struct fit fit;
};

static struct fit fit_word(const struct model *model, const struct variant *variant,
			   const struct words *words, size_t position, struct last_value *last)
{
	const struct token *token = variant_token(variant, position);

	if (!token)
		return (struct fit){ 0 };
	if (token->kind == TOKEN_KEYWORD)
		return fit_keyword(token->word, words->word[position]);
	if (!token->leaf || position >= variant->count)
		return (struct fit){ .rank = RANK_ARGUMENT };
	if (last->leaf != token->leaf || last->kind != token->kind) {
		const char *text =
			(token->kind == TOKEN_REST ? words->rest : words->word)[position];

		*last = (struct last_value){ token->leaf, token->kind,
					     fit_value(model, token->leaf, text) };
	}
	return last->fit;
}

static bool take_word(const struct model *model, struct match *match, const struct words *words,
		      bool abbreviations, uint8_t *ranks)
{
	struct last_value last = { 0 };
	const struct token *previous = NULL;
	struct fit best = { 0 }, fit = { 0 };
	size_t kept = 0;

	for (size_t i = 0; i < match->count; i++) {
		const struct token *token = variant_token(match->live[i], match->position);

		/* The variants of a row are neighbours, and share its tokens. */
		if (token != previous || (token && token->kind == TOKEN_REST)) {
			fit = fit_word(model, match->live[i], words, match->position, &last);
			keep_better(&best, fit);
		}
		previous = token;
		ranks[i] = fit.rank;
	}
	if (best.rank == RANK_NONE || (best.rank == RANK_ABBREVIATION && !abbreviations))
		return false;
	for (size_t i = 0; i < match->count; i++)
		if (ranks[i] == best.rank)
			match->live[kept++] = match->live[i];
	match->count = kept;
	match->ambiguous = best.ambiguous;
	return !match->ambiguous;
}

/* Room for the variants that are made during a match, which lies after its list. */
struct spare {
	struct variant *next;
	size_t left;
};

static void add_unused_parts(struct match *match, const struct variant *shorter,
			     struct spare *spare)
{
	const struct row *row = shorter->row;
	struct variant *longer = NULL;
	unsigned int used = 0;

	for (size_t i = 0; i < shorter->count; i++)
		used |= shorter->tokens[i]->optional;
	for (const struct token *token = row->tokens; token < row->tokens + row->token_count;
	     token++) {
		if (!(token->optional & ~used))
			continue;
		if (!longer || token->optional != token[-1].optional) {
			if (!spare->left)
				return;
			spare->left--;
			match->live[match->count++] = longer = spare->next++;
			*longer = *shorter;
		}
		longer->tokens[longer->count++] = token;
		longer->required = longer->count;
	}
}

/* Where a row with parts in any order may end, each part that it has not had may follow. */
static void offer_parts(struct match *match, struct spare *spare)
{
	for (size_t i = 0, count = spare->left ? match->count : 0; i < count; i++)
		if (match->live[i]->row->syntax->flags & SYNTAX_ANY_ORDER &&
		    match->live[i]->count == match->position)
			add_unused_parts(match, match->live[i], spare);
}

struct match match_words(const struct model *model, const struct mode *mode,
			 const struct words *words, size_t count, bool abbreviations)
{
	struct match match = { .count = mode->variant_count };
	struct spare spare = { .left = mode->has_any_order ? SPARE_VARIANTS : 0 };
	size_t room = match.count + spare.left;
	uint8_t *ranks = xzalloc(room);

	match.live = xreallocarray(
		NULL, 1, room * sizeof(const struct variant *) + spare.left * sizeof(*spare.next));
	spare.next = (struct variant *)(match.live + room);
	for (size_t i = 0; i < match.count; i++)
		match.live[i] = &mode->variants[i];
	while (match.position < count && take_word(model, &match, words, abbreviations, ranks)) {
		match.position++;
		offer_parts(&match, &spare);
	}
	free(ranks);
	return match;
}

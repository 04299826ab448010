/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The syntax tables as model.c compiles them; private to lib/config. A row becomes one variant
 * for each choice of its optional parts, and as many again for `no`. All of it lives as long as
 * the model.
 */
#pragma once

#include <libyang/libyang.h>

#include "lib/config/cli.h"

#define ROW_TOKENS_MAX 32

enum token_kind {
	TOKEN_KEYWORD,
	TOKEN_ARGUMENT,
	TOKEN_REST
};

struct token {
	enum token_kind kind;
	const char *word;	      /* a keyword */
	const char *name;	      /* of the leaf that it binds, as the row writes it */
	const struct lysc_node *leaf; /* NULL if it binds nothing in the model */
	const char *value;	      /* what a keyword sets */
	unsigned int optional;	      /* the bit of its optional part, or 0 */
};

struct row {
	const struct syntax *syntax;
	const struct model_module *module;
	const struct lysc_node *node;
	/* The deepest node above or at both `node` and the mode's node; NULL for the top. */
	const struct lysc_node *base;
	struct mode *mode;
	struct mode *opens;
	struct row *next_for_node;
	char *text; /* holds the tokens' strings */
	size_t token_count;
	struct token tokens[ROW_TOKENS_MAX];
};

struct variant {
	const struct row *row;
	bool negated;
	size_t required; /* the line may end after this many tokens or more */
	size_t count;
	const struct token *tokens[ROW_TOKENS_MAX + 1];
};

struct mode {
	const char *name;
	const struct row *opener; /* NULL for the built-in modes */
	const char *closer;
	struct variant *variants;
	size_t variant_count;
	size_t variant_capacity;
	bool has_any_order;
};

/* What the model keeps in the `priv` of each schema node. */
struct node_info {
	char *path;
	struct row *rows;
	const char *implied; /* from the extension of that name */
	const char *unique;  /* the error of the unique-everywhere extension */
	bool independent;    /* has the independent-entries extension */
};

struct model {
	struct ly_ctx *context;
	const struct model_module *const *modules;
	struct row *rows;
	size_t row_count;
	struct mode *modes;
	size_t mode_count;
};

static inline struct node_info *node_info(const struct lysc_node *schema)
{
	return schema->priv;
}

static inline bool row_is_rpc(const struct row *row)
{
	return row->node && row->node->nodetype == LYS_RPC;
}

/* schema.c */
__attribute__((noreturn)) void model_fault(const char *format, ...) PRINTF_LIKE(1, 2);
/* One step of a path: ".", "..", or a child's name. NULL if there is no such node. */
const struct lysc_node *schema_step(const struct lysc_node *from, const char *name, size_t length);
/* `path` is absolute, or relative to `from`. */
const struct lysc_node *schema_find(const struct model *model, const struct lysc_node *from,
				    const char *path);
/* Whether `node` is `ancestor` or below it; everything is within NULL. */
bool schema_within(const struct lysc_node *node, const struct lysc_node *ancestor);
/* A list key, or a leaf-list: something that says which instance is meant. */
bool schema_identifies(const struct lysc_node *leaf);
bool schema_is_boolean(const struct lysc_node *node);
const struct lysc_ext_instance *schema_extension(const struct lysc_ext_instance *extensions,
						 const char *name);
/* The description up to its first full stop, on one line. */
void schema_help(const char *description, char *help, size_t size);

/* One alternative that a leaf accepts. */
struct value_form {
	const char *text; /* an enumeration member, or a placeholder */
	bool is_keyword;
	const char *description; /* of a member */
};

void schema_forms(const struct lysc_node *leaf,
		  void (*report)(const struct value_form *form, void *context), void *context);
/* Only the members of enumerations. */
void schema_members(const struct lysc_node *leaf,
		    void (*report)(const struct value_form *form, void *context), void *context);

/* model.c */
struct mode *model_mode(const struct model *model, const char *name);

/* row.c */
void row_compile(const struct model *model, struct row *row);
void row_add_variants(const struct row *row, struct mode *mode);
/* The leaf that `name` stands for in this row, or NULL. */
const struct lysc_node *row_leaf(const struct row *row, const char *name);
/* A row for a boolean leaf that takes no value. */
bool row_is_switch(const struct row *row);
bool row_is_printable(const struct row *row);

/* hints.c */
void token_help(const struct model *model, const struct variant *variant, size_t position,
		char *help, size_t size);
/* Lists, for an error message, what the variants take at `position`. */
void hints_expected(const struct model *model, const struct variant *const *variants, size_t count,
		    size_t position, char *text, size_t size);

/* match.c */
#define LINE_WORDS_MAX 128

struct words {
	size_t count;
	const char *word[LINE_WORDS_MAX];
	const char *rest[LINE_WORDS_MAX]; /* the line from this word on */
	char split[CLI_LINE_MAX + 1];
	char whole[CLI_LINE_MAX + 1];
};

/* The variants of a mode that fit the first `position` words. */
struct match {
	const struct variant **live;
	size_t count;
	size_t position;
	bool ambiguous; /* the word at `position` abbreviates several keywords */
};

bool words_split(const char *line, struct words *words, struct error *error);
/* Takes as many of the first `count` words as fit. The caller frees `live`. */
struct match match_words(const struct model *model, const struct mode *mode,
			 const struct words *words, size_t count, bool abbreviations);
/* The token for a word; the last one again if it takes the rest of the line; else NULL. */
const struct token *variant_token(const struct variant *variant, size_t position);
/* The member of a leaf's enumerations that `word` is or abbreviates, or NULL. */
const char *match_member(const struct lysc_node *leaf, const char *word);

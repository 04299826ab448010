/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command reference: a Markdown table for each mode. */
#include <string.h>

#include "lib/config/grammar/grammar.h"

struct alternatives {
	FILE *out;
	size_t count;
	size_t printed;
};

static void count_form(const struct value_form *form UNUSED, void *context)
{
	((struct alternatives *)context)->count++;
}

/* A bar would end the table's cell, and a line break its row. */
static void print_cell_text(const char *text, FILE *out)
{
	for (; *text; text++) {
		if (*text == '|')
			fputc('\\', out);
		fputc(*text == '\n' ? ' ' : *text, out);
	}
}

static void print_form(const struct value_form *form, void *context)
{
	struct alternatives *all = context;

	if (all->count > 1)
		print_cell_text(all->printed ? "|" : "<", all->out);
	print_cell_text(form->text, all->out);
	if (++all->printed == all->count && all->count > 1)
		fputc('>', all->out);
}

static void print_token(const struct token *token, FILE *out)
{
	struct alternatives all = { .out = out };

	if (token->kind == TOKEN_KEYWORD) {
		fputs(token->word, out);
		return;
	}
	schema_forms(token->leaf, count_form, &all);
	schema_forms(token->leaf, print_form, &all);
}

static void print_command(const struct row *row, FILE *out)
{
	fputs(row->syntax->flags & SYNTAX_NO_ONLY ? "`no " : "`", out);
	for (size_t i = 0; i < row->token_count; i++) {
		unsigned int part = row->tokens[i].optional;

		if (i)
			fputc(' ', out);
		if (part && (!i || row->tokens[i - 1].optional != part))
			fputc('[', out);
		print_token(&row->tokens[i], out);
		if (part && (i + 1 == row->token_count || row->tokens[i + 1].optional != part))
			fputc(']', out);
	}
	fputc('`', out);
}

static void print_meaning(const struct model *model, const struct row *row, FILE *out)
{
	struct variant whole = { .row = row, .count = row->token_count };
	char help[256];

	if (row->node && row->node->dsc) {
		print_cell_text(row->node->dsc, out);
		return;
	}
	for (size_t i = 0; i < row->token_count; i++)
		whole.tokens[i] = &row->tokens[i];
	token_help(model, &whole, row->token_count - 1, help, sizeof(help));
	print_cell_text(row->syntax->notice ?: help, out);
}

static void print_row(const struct model *model, const struct row *row, FILE *out)
{
	const struct config_node node = { .schema = row->node };

	fputs("| ", out);
	print_command(row, out);
	fputs(" | ", out);
	print_meaning(model, row, out);
	if (row->opens)
		fprintf(out, " Enters mode %s.", row->opens->name);
	fputs(" | ", out);
	if (row_is_switch(row))
		fputs(config_bool(node, ".") ? "on" : "off", out);
	else if (row->node && row->node->nodetype == LYS_LEAF)
		fputs(config_string(node, ".") ?: "", out);
	fputs(" |\n", out);
}

void model_print_reference(const struct model *model, FILE *out)
{
	fputs("# Command reference\n\n"
	      "`waybill-vtysh --reference` prints this page. Every setting has a `no` form, and "
	      "every\n"
	      "`show` command takes a final `json`. Commands of mode any work in every "
	      "configuration\n"
	      "mode.\n",
	      out);
	for (const struct mode *mode = model->modes; mode < model->modes + model->mode_count;
	     mode++) {
		fprintf(out, "\n## Mode %s\n\n| Command | Meaning | Default |\n|---|---|---|\n",
			mode->name);
		for (size_t i = 0; i < model->row_count; i++)
			if (model->rows[i].mode == mode)
				print_row(model, &model->rows[i], out);
	}
}

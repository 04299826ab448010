/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns a line into a command, or into the reason why it is none. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/config/grammar/grammar.h"

static bool starts_with(const char *line, const char *start)
{
	return !strncasecmp(line, start, strlen(start));
}

/* "pe1#" or "pe1# show running-config", as a terminal shows it around a configuration. */
static bool is_prompt(const char *line)
{
	const char *rest = line + strcspn(line, "# \t");

	if (*rest++ != '#')
		return false;
	rest += strspn(rest, " \t\r\n");
	return !*rest || starts_with(rest, "sh");
}

bool cli_is_blank(const char *line)
{
	line += strspn(line, " \t\r\n\f");
	return !*line || *line == '!' || *line == '#' || is_prompt(line) ||
	       starts_with(line, "Building configuration") ||
	       starts_with(line, "Current configuration");
}

const char *cli_command_get(const struct cli_command *command, const char *name)
{
	for (size_t i = 0; i < command->arg_count; i++)
		if (!strcmp(command->args[i].name, name))
			return command->args[i].value;
	return NULL;
}

static void add_arg(struct cli_command *command, const char *name, const struct lysc_node *leaf,
		    const char *value)
{
	size_t size = strlen(value) + 1, i = 0;

	while (i < command->arg_count && strcmp(command->args[i].name, name) != 0)
		i++;
	if (i == CLI_ARGS_MAX || size > sizeof(command->text) - command->text_used)
		model_fault("'%s' has too many arguments", command->syntax->command);
	command->args[i].name = name;
	command->args[i].value = memcpy(command->text + command->text_used, value, size);
	command->leaves[i] = leaf;
	command->text_used += size;
	command->arg_count = MAX(command->arg_count, i + 1);
}

void cli_command_set(struct cli_command *command, const char *name, const char *value)
{
	const struct lysc_node *leaf = row_leaf(command->row, name);

	if (!leaf)
		model_fault("'%s': no leaf '%s'", command->syntax->command, name);
	add_arg(command, name, leaf, value);
}

static void add_value(const struct model *model, struct cli_command *command,
		      const struct token *token, const char *text)
{
	const char *member = token->leaf ? match_member(token->leaf, text) : NULL;
	const char *canonical = NULL;

	if (member && !strcasecmp(member, text))
		text = member;
	else if (token->leaf && lyd_value_validate(model->context, token->leaf, text, strlen(text),
						   NULL, NULL, &canonical) == LY_EVALID)
		text = member ?: text;
	add_arg(command, token->name, token->leaf, canonical ?: text);
	if (canonical)
		lydict_remove(model->context, canonical);
}

static void build_command(const struct model *model, const struct variant *variant,
			  const struct words *words, struct cli_command *command)
{
	const struct row *row = variant->row;

	command->row = row;
	command->syntax = row->syntax;
	command->rpc = row_is_rpc(row) ? row->node->name : NULL;
	command->daemon = row->module->daemon;
	command->negated = variant->negated;
	command->arg_count = 0;
	command->text_used = 0;
	for (size_t i = 0; i < MIN(words->count, variant->count); i++) {
		const struct token *token = variant->tokens[i];

		if (token->kind == TOKEN_ARGUMENT)
			add_value(model, command, token, words->word[i]);
		else if (token->kind == TOKEN_REST)
			add_value(model, command, token, words->rest[i]);
		else if (token->name)
			add_arg(command, token->name, token->leaf, token->value);
	}
}

/* A variant that the words fill is preferred to a longer one that a `no` line may cut short. */
static const struct variant *complete_variant(const struct match *match, size_t word_count)
{
	const struct variant *found = NULL;

	for (size_t i = 0; match->position == word_count && i < match->count; i++) {
		if (match->live[i]->count <= word_count)
			return match->live[i];
		if (!found && match->live[i]->required <= word_count)
			found = match->live[i];
	}
	return found;
}

/* The error-message that the model gives for a bad value. libyang's own start with a capital. */
static const char *model_complaint(const struct model *model, const struct match *match,
				   const struct words *words)
{
	for (size_t i = 0; i < match->count; i++) {
		const struct token *token = variant_token(match->live[i], match->position);
		const char *text;

		if (!token || token->kind == TOKEN_KEYWORD || !token->leaf)
			continue;
		text = (token->kind == TOKEN_REST ? words->rest : words->word)[match->position];
		if (lyd_value_validate(model->context, token->leaf, text, strlen(text), NULL, NULL,
				       NULL) == LY_EVALID &&
		    islower((unsigned char)*ly_errmsg(model->context)))
			return ly_errmsg(model->context);
	}
	return NULL;
}

static bool may_be_secret(const struct match *match)
{
	for (size_t i = 0; i < match->count; i++)
		if (!(match->live[i]->row->syntax->flags & SYNTAX_SECRET))
			return false;
	return true;
}

static bool explain(const struct model *model, const struct match *match, const struct words *words,
		    struct error *error)
{
	char expected[256], word[80] = "the value";
	const char *complaint;

	hints_expected(model, match->live, match->count, match->position, expected,
		       sizeof(expected));
	if (match->position == words->count)
		return fail(error, "incomplete command: expected %s", expected);
	if (!may_be_secret(match))
		snprintf(word, sizeof(word), "'%.64s'", words->word[match->position]);
	if (match->ambiguous)
		return fail(error, "%s is ambiguous: it may be %s", word, expected);
	if (match->position == 0 || (match->position == 1 && match->live[0]->negated))
		return fail(error, "unknown command %s", word);
	complaint = model_complaint(model, match, words);
	if (complaint)
		return fail(error, "%s is not valid: %s", word, complaint);
	return fail(error, "%s is not valid here: expected %s", word, expected);
}

/* Keeps whichever attempt came further, for the error message. */
static void keep_further(struct match *best, struct match attempt)
{
	if (best->live && attempt.position <= best->position &&
	    !(attempt.position == best->position && attempt.ambiguous && !best->ambiguous)) {
		free(attempt.live);
		return;
	}
	free(best->live);
	*best = attempt;
}

bool cli_parse(const struct model *model, const char *const *modes, size_t mode_count,
	       const char *line, struct cli_command *command, struct error *error)
{
	const struct variant *variant = NULL;
	struct match best = { 0 };
	struct words words;

	if (!words_split(line, &words, error))
		return false;
	if (!words.count || !mode_count)
		return fail(error, "no command");
	for (int abbreviations = 0; abbreviations <= 1 && !variant; abbreviations++) {
		for (size_t level = mode_count; !variant && level-- > 0;) {
			struct match match = match_words(model, model_mode(model, modes[level]),
							 &words, words.count, abbreviations);

			variant = complete_variant(&match, words.count);
			command->level = level;
			keep_further(&best, match);
		}
	}
	if (variant)
		build_command(model, variant, &words, command);
	else
		explain(model, &best, &words, error);
	free(best.live);
	return variant != NULL;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Matching one line against the syntax tables, and the hints for `?` and Tab. */
#pragma once

#include "lib/config/model.h"
#include "lib/config/node.h"

#define CLI_LINE_MAX 4096
#define CLI_ARGS_MAX 24
#define CLI_DEPTH_MAX 8

struct cli_arg {
	const char *name; /* as the row writes it */
	const char *value;
};

struct cli_command {
	const struct syntax *syntax;
	const char *rpc;    /* its name, or NULL for configuration */
	const char *daemon; /* that answers the rpc */
	bool negated;
	bool typed;		  /* for a row's `prepare`: it is no line of a file */
	size_t level;		  /* the index of the mode in which the line fitted */
	struct config_node place; /* for a row's `prepare`: the node that opened its mode */
	size_t arg_count;
	struct cli_arg args[CLI_ARGS_MAX];

	const struct row *row;
	const struct lysc_node *leaves[CLI_ARGS_MAX];
	size_t text_used;
	char text[2 * CLI_LINE_MAX]; /* holds the values, so do not copy a command */
};

/* Whether a line is blank, a comment, or a header or prompt that was pasted with it. */
bool cli_is_blank(const char *line);

/*
 * `modes` lists the open modes, outermost first: {MODE_EXEC}, or {MODE_CONFIG, ...}. The line is
 * tried from the innermost outwards, first as it is written and then as an abbreviation.
 * Keywords match in any case.
 */
bool cli_parse(const struct model *model, const char *const *modes, size_t mode_count,
	       const char *line, struct cli_command *command, struct error *error);

const char *cli_command_get(const struct cli_command *command, const char *name);
void cli_command_set(struct cli_command *command, const char *name, const char *value);

struct cli_hint {
	const char *word; /* a keyword, a placeholder such as "A.B.C.D", or "<cr>" */
	const char *help;
	bool is_keyword;
	bool is_interface; /* the argument names an interface */
};

/*
 * Reports, sorted and once each, what may follow `line`; or what its last word may become, if
 * no blank follows that word. The strings last only for the call.
 */
void cli_hints(const struct model *model, const char *mode, const char *line,
	       void (*report)(const struct cli_hint *hint, void *context), void *context);

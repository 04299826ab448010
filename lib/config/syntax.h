/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The syntax table: a row ties a command to its YANG node. Parsing, `no`, `?`, completion,
 * `show running-config` and the command reference all follow from the rows and the model.
 *
 * A command is made of:
 *
 *   word              a keyword
 *   <leaf>            an argument. `leaf` is "." for the node itself, a path below the node, or a
 *                     key of a list between the mode's node and this one. The members of an
 *                     enumeration behave as keywords
 *   <leaf...>         the rest of the line
 *   word{leaf}        a keyword that sets a boolean leaf to true
 *   word{leaf=value}  a keyword that sets a leaf or a key
 *   [ ... ]           an optional part; these do not nest
 *
 * A row for a boolean leaf needs no argument: it sets true, and `no` sets false. Any other `no`
 * removes the node and needs only the keys. A row for a list entry or a container that opens no
 * mode replaces what an earlier line of the rows for that node gave. Of several rows for one
 * node, the first that shows the most of its data is printed; the others are thereby aliases.
 *
 * The help for an argument, and for a keyword that ends a command, is the node's description up
 * to its first full stop. Other keywords take theirs from the module's `words`.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/util.h"

#define MODE_EXEC "exec"     /* rows name an rpc, whose input leaves are the arguments */
#define MODE_CONFIG "config" /* the top of the configuration */
#define MODE_ANY "any"	     /* every configuration mode */

enum syntax_flag {
	SYNTAX_SECRET = 1 << 0,	   /* arguments are never repeated in a message */
	SYNTAX_ALSO_EXEC = 1 << 1, /* a MODE_CONFIG row that also works outside `configure` */
	SYNTAX_EXIT = 1 << 2,	   /* leaves the mode; printed as the end of its block */
	SYNTAX_END = 1 << 3,	   /* leaves every mode */
	SYNTAX_NO_ONLY = 1 << 4,   /* has only the `no` form */
	SYNTAX_ANY_ORDER = 1 << 5, /* an rpc whose optional parts come last, in any order */
};

struct cli_command;

struct syntax {
	const char *mode;
	const char *command;
	/*
	 * "/module:a/b", or relative to the node that opened the mode; for an rpc, its name.
	 * NULL for a line that is accepted and sets nothing: its arguments are then plain words.
	 */
	const char *node;
	/* The mode that the command enters. Several rows may open one mode on the same node. */
	const char *opens;
	unsigned int flags;
	/* Told to the operator whenever the line is applied. */
	const char *notice;
	/*
	 * Completes a command from the present configuration, as by choosing a free key with
	 * cli_command_set(). `top` is the top-level container of the row's node.
	 */
	bool (*prepare)(struct cli_command *command, struct config_node top, struct error *error);
};

/* Help for the keyword that ends `words`, which are the first keywords of some commands. */
struct syntax_word {
	const char *words;
	const char *help;
};

/* A YANG module with its commands. Both tables end with a zeroed row. */
struct model_module {
	const char *name;
	const char *yang;
	const char *daemon; /* answers the module's rpcs */
	const struct syntax *syntax;
	const struct syntax_word *words;
};

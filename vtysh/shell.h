/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The state of one shell. It keeps no configuration: nsmd parses and applies text, and the shell
 * only follows the modes, so that it can send each command under the lines that opened them.
 * Every command makes its own connection, so a shell outlasts a restart of the daemons.
 */
#pragma once

#include <signal.h>

#include "lib/ipc/call.h"

struct shell {
	const char *instance;
	struct model *model;
	bool interactive;
	bool done;
	int page_lines; /* 0 for no paging; -1 to follow the terminal */
	bool secret;	/* the last line may hold a secret */
	bool changed;	/* the configuration may have changed since the prompt was made */

	size_t depth; /* 0 in exec mode; modes[0] is MODE_CONFIG */
	const char *modes[CLI_DEPTH_MAX];
	char *openers[CLI_DEPTH_MAX];

	bool private;
	bool warned; /* that leaving discards the changes */
	struct text_stream changes;
};

/* One exec command at work. */
struct job {
	struct shell *shell;
	const struct cli_command *command;
	bool json;
	bool filtered;
	FILE *out;
	struct error *error;
	unsigned int page_limit; /* 0 for the whole answer */
};

/* Set by Ctrl-C once shell_catch_interrupts() was called; cleared before each command. */
extern volatile sig_atomic_t interrupted;

/* shell.c */
void shell_catch_interrupts(void);
/* Runs one line, and prints its output or the reason why it was refused. */
bool shell_run(struct shell *shell, const char *line);
/* Prints the reason for a refusal, and returns false. */
bool shell_refuse(const struct error *error);

/* configure.c */
char *configure_call(const struct shell *shell, const struct call_request *request,
		     struct error *error);
bool configure_line(struct shell *shell, const char *line, const struct cli_command *command,
		    struct error *error);
bool configure_file(struct shell *shell, const char *path, enum call_action action,
		    struct error *error);
bool configure_enter(struct job *job);
bool configure_leave(struct shell *shell, struct error *error);
bool configure_show_changes(struct job *job);
bool configure_commit(struct job *job);
bool configure_rollback(struct job *job);

/* builtin.c: the rpcs of waybill-shell. */
bool builtin_run(struct job *job);

/* remote.c: the rpcs of the daemons. */
bool remote_run(struct job *job);
/* For the prompt and Tab: as much of an answer as could be had, for the caller to release. */
struct json_object *remote_query(const struct shell *shell, const char *daemon, const char *rpc);
void print_json(struct json_object *value, FILE *out);

/* events.c */
bool monitor_events(struct job *job);

/* support.c */
bool support_report(struct job *job);

/* help.c */
void help_hints(const struct shell *shell, const char *line,
		void (*report)(const struct cli_hint *hint, void *context), void *context);
/* What `?` prints. */
void help_print(const struct shell *shell, const char *line);

/* pager.c */
void pager_print(const struct shell *shell, const char *text);

/* terminal.c: the readline loop. */
void terminal_run(struct shell *shell);

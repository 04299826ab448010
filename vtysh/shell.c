/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides what a line is, and runs it. */
#include "vtysh/shell.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "vtysh/text.h"
#include "yang/models.h"

volatile sig_atomic_t interrupted;

static void on_interrupt(int number UNUSED)
{
	interrupted = true;
}

void shell_catch_interrupts(void)
{
	sigaction(SIGINT, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
}

bool shell_refuse(const struct error *error)
{
	fflush(stdout);
	fprintf(stderr, "%% %s\n", error->text);
	return false;
}

/* In a configuration mode, a line that fits none of the open modes may be an exec command. */
static bool parse(const struct shell *shell, size_t depth, const char *line,
		  struct cli_command *command, struct error *error)
{
	static const char *const exec[] = { MODE_EXEC };
	struct error ignored;

	return (depth && cli_parse(shell->model, shell->modes, depth, line, command, error)) ||
	       cli_parse(shell->model, exec, 1, line, command,
			 depth && !is_show_line(line) ? &ignored : error);
}

/* A whole last word "json" asks for JSON if it can; an abbreviation, only if it is nothing else. */
static bool parse_show(struct job *job, size_t depth, struct show_line *parts,
		       struct cli_command *command)
{
	char *last = parts->command + parts->json_at;
	bool whole_word = !strcasecmp(last, "json");
	bool fits = parse(job->shell, depth, parts->command, command, job->error);
	struct error ignored;

	if (!parts->json_at || (fits && !whole_word))
		return fits;
	last[-1] = '\0';
	job->json = parse(job->shell, depth, parts->command, command,
			  whole_word ? job->error : &ignored);
	last[-1] = ' ';
	return job->json || (fits && parse(job->shell, depth, parts->command, command, &ignored));
}

static bool run_job(struct job *job, const struct show_line *parts)
{
	struct text_stream stream;
	char *text;
	bool ok;

	job->filtered = parts->filter != FILTER_NONE;
	job->out = text_stream_open(&stream);
	ok = strcmp(job->command->daemon, SHELL_DAEMON) != 0 ? remote_run(job) : builtin_run(job);
	text = text_stream_close(&stream);
	if ((ok || *text) && job->filtered) {
		char *all = text;

		text = filter_apply(parts->filter, parts->pattern, all, job->error);
		ok &= text != NULL;
		free(all);
	}
	if (text)
		pager_print(job->shell, text);
	free(text);
	return ok;
}

/* `depth` is the number of open modes in which to try the line. */
static bool run_line(struct shell *shell, size_t depth, const char *line, struct error *error)
{
	struct show_line parts = { .filter = FILTER_NONE };
	struct cli_command command;
	struct job job = { .shell = shell, .command = &command, .error = error };
	bool parsed = is_show_line(line) ? show_line_split(line, &parts, error) &&
						   parse_show(&job, depth, &parts, &command)
					 : parse(shell, depth, line, &command, error);

	shell->secret = !parsed || command.syntax->flags & SYNTAX_SECRET;
	if (!parsed)
		return false;
	if (!command.rpc)
		return configure_line(shell, line, &command, error);
	if (!strcmp(command.daemon, SHELL_DAEMON) && !strcmp(command.rpc, "do"))
		return run_line(shell, 0, cli_command_get(&command, "command"), error);
	return run_job(&job, &parts);
}

bool shell_run(struct shell *shell, const char *line)
{
	size_t length = strlen(line);
	struct error error;

	interrupted = false;
	if (cli_is_blank(line))
		return true;
	/* Scripts may ask for help too, but in a setting a question mark is text. */
	if (!shell->depth && !shell->interactive && line[length - 1] == '?' && !strchr(line, '|')) {
		char *before = xasprintf("%.*s", (int)length - 1, line);

		help_print(shell, before);
		free(before);
		return true;
	}
	return run_line(shell, shell->depth, line, &error) || shell_refuse(&error);
}

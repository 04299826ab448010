/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Configuration modes. A command goes to nsmd at once or, after `configure private`, joins a
 * script of changes that nsmd later runs as one transaction on what is then the configuration.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/config/config.h"
#include "vtysh/shell.h"
#include "vtysh/text.h"

#define SCRIPT_NAME "changes"

char *configure_call(const struct shell *shell, const struct call_request *request,
		     struct error *error)
{
	struct call *call = call_open(shell->instance, "nsmd", error);
	char *output = call ? call_configure(call, request, error) : NULL;

	call_close(call);
	return output;
}

static bool change(struct shell *shell, const struct call_request *request, struct error *error)
{
	char *notices = configure_call(shell, request, error);

	if (!notices)
		return false;
	shell->changed = true;
	fputs(notices, stdout);
	free(notices);
	return true;
}

bool configure_file(struct shell *shell, const char *path, enum call_action action,
		    struct error *error)
{
	char *text = config_read_file(path, error);
	bool ok = text && change(shell, &(struct call_request){ action, path, text, 0 }, error);

	free(text);
	return ok;
}

static void close_modes(struct shell *shell, size_t depth)
{
	while (shell->depth > depth)
		free(shell->openers[--shell->depth]);
}

static void open_mode(struct shell *shell, const char *mode, const char *line)
{
	shell->modes[shell->depth] = mode;
	shell->openers[shell->depth++] = xstrdup(line);
}

static const char *changes_text(struct shell *shell)
{
	if (!shell->private)
		return "";
	fflush(shell->changes.file);
	return shell->changes.text;
}

static void clear_changes(struct shell *shell)
{
	free(text_stream_close(&shell->changes));
	text_stream_open(&shell->changes);
}

bool configure_enter(struct job *job)
{
	struct shell *shell = job->shell;
	bool private = !strcmp(job->command->rpc, "configure-private");

	if (shell->depth)
		return private == shell->private ||
		       fail(job->error, "another kind of configuration is open; type 'end' first");
	/* Every piece of text starts with this line, so pieces can follow each other. */
	open_mode(shell, MODE_CONFIG, "end");
	shell->private = private;
	if (private)
		text_stream_open(&shell->changes);
	return true;
}

bool configure_leave(struct shell *shell, struct error *error)
{
	if (*changes_text(shell)) {
		if (shell->interactive && !shell->warned && !shell->done) {
			shell->warned = true;
			return fail(error, "there are uncommitted changes: commit them, or leave "
					   "again to discard them");
		}
		fputs("The uncommitted changes were discarded.\n", stderr);
	}
	if (shell->private)
		free(text_stream_close(&shell->changes));
	shell->private = false;
	close_modes(shell, 0);
	return true;
}

/* Takes "changes:LINE: " off an error about the script, and returns LINE; 0 if it is not there. */
static size_t take_line_number(struct error *error)
{
	size_t number;
	char *end;

	if (strncmp(error->text, SCRIPT_NAME ":", sizeof(SCRIPT_NAME)) != 0)
		return 0;
	number = strtoul(error->text + sizeof(SCRIPT_NAME), &end, 10);
	fail(error, "%s", end + strspn(end, ": "));
	return number;
}

/*
 * Refuses a command that could never be committed, such as removing what does not exist. The
 * result need not be valid yet, so a last line that cannot parse stops nsmd before it validates.
 */
static bool try_change(struct shell *shell, const char *before, const char *text,
		       struct error *error)
{
	char *script = xasprintf("%s%s?\n", before, text);
	size_t last = 0;

	for (const char *at = script; *at; at++)
		last += *at == '\n';
	free(configure_call(shell, &(struct call_request){ CALL_PREVIEW, SCRIPT_NAME, script, 0 },
			    error));
	free(script);
	return take_line_number(error) == last;
}

static bool collect(struct shell *shell, const char *text, const struct cli_command *command,
		    struct error *error)
{
	if ((command->negated || command->syntax->prepare) &&
	    !try_change(shell, command->negated ? changes_text(shell) : "", text, error))
		return false;
	fputs(text, shell->changes.file);
	shell->warned = false;
	return true;
}

static char *under_modes(const struct shell *shell, size_t depth, const char *line)
{
	struct text_stream stream;

	text_stream_open(&stream);
	for (size_t i = 0; i < MIN(depth, shell->depth); i++)
		fprintf(stream.file, "%s\n", shell->openers[i]);
	fprintf(stream.file, "%s\n", line);
	return text_stream_close(&stream);
}

bool configure_line(struct shell *shell, const char *line, const struct cli_command *command,
		    struct error *error)
{
	const struct syntax *syntax = command->syntax;
	char *text;
	bool ok;

	if (syntax->flags & SYNTAX_END || (syntax->flags & SYNTAX_EXIT && !command->level))
		return configure_leave(shell, error);
	if (syntax->flags & SYNTAX_EXIT) {
		close_modes(shell, command->level);
		return true;
	}
	text = under_modes(shell, command->level + 1, line);
	ok = shell->private
		     ? collect(shell, text, command, error)
		     : change(shell, &(struct call_request){ CALL_MERGE, NULL, text, 0 }, error);
	free(text);
	if (ok && shell->depth) {
		close_modes(shell, command->level + 1);
		if (syntax->opens && !command->negated && shell->depth < CLI_DEPTH_MAX)
			open_mode(shell, syntax->opens, line);
	}
	return ok;
}

/* The operator never saw the script, so an error quotes the command instead of its number. */
static bool quote_faulty_line(struct shell *shell, struct error *error)
{
	size_t number = take_line_number(error);
	const char *line = changes_text(shell);

	for (size_t i = 1; i < number && *line; i++)
		line = strchr(line, '\n') + 1;
	line += strspn(line, BLANKS);
	if (number && *line)
		fail(error, "'%.*s': %s", (int)MIN(strcspn(line, "\n"), 120), line, error->text);
	return false;
}

static void print_lines_as_json(char *text, FILE *out)
{
	struct json_object *answer = json_object_new_object();
	struct json_object *lines = json_add_array(answer, "changes");

	while (text && *text)
		json_append_string(lines, strsep(&text, "\n"));
	print_json(answer, out);
	json_object_put(answer);
}

bool configure_show_changes(struct job *job)
{
	struct shell *shell = job->shell;
	char *text;

	if (!shell->private)
		return fail(job->error, "commands apply at once here; 'configure private' collects "
					"changes");
	text = configure_call(
		shell, &(struct call_request){ CALL_PREVIEW, SCRIPT_NAME, changes_text(shell), 0 },
		job->error);
	if (!text)
		return quote_faulty_line(shell, job->error);
	if (job->json)
		print_lines_as_json(text, job->out);
	else
		fputs(*text ? text : "No changes.\n", job->out);
	free(text);
	return true;
}

bool configure_commit(struct job *job)
{
	struct shell *shell = job->shell;
	struct call_request request = { CALL_MERGE, SCRIPT_NAME, changes_text(shell), 0 };
	uint32_t minutes = 0;

	parse_u32(cli_command_get(job->command, "minutes") ?: "0", &minutes);
	if (!*request.text && minutes)
		return fail(job->error, "there are no changes; 'configure private' collects them");
	if (!*request.text)
		return change(shell, &(struct call_request){ .action = CALL_CONFIRM }, job->error);
	request.confirm_seconds = minutes * 60;
	if (!change(shell, &request, job->error))
		return quote_faulty_line(shell, job->error);
	clear_changes(shell);
	if (minutes)
		fprintf(job->out, "This will be undone in %u minute%s, unless you type 'commit'.\n",
			minutes, minutes == 1 ? "" : "s");
	return true;
}

bool configure_rollback(struct job *job)
{
	struct shell *shell = job->shell;

	if (*changes_text(shell)) {
		clear_changes(shell);
		fputs("The uncommitted changes were discarded.\n", job->out);
	} else if (change(shell, &(struct call_request){ .action = CALL_ROLLBACK }, job->error)) {
		fputs("The last commit was undone.\n", job->out);
	} else {
		return false;
	}
	/* What opened a mode may be gone, and the next command would bring it back. */
	close_modes(shell, 1);
	return true;
}

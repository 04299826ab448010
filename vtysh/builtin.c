/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rpcs of yang/base/waybill-shell.yang. */
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/process/file.h"
#include "vtysh/shell.h"

static char *fetch(struct job *job, enum call_action action)
{
	return configure_call(job->shell, &(struct call_request){ .action = action }, job->error);
}

static bool end(struct job *job)
{
	return configure_leave(job->shell, job->error);
}

static bool leave(struct job *job)
{
	job->shell->done = end(job);
	return job->shell->done;
}

static bool replace(struct job *job)
{
	if (job->shell->depth)
		return fail(job->error, "type 'end' first");
	return configure_file(job->shell, cli_command_get(job->command, "file"), CALL_REPLACE,
			      job->error);
}

static bool show_running_config(struct job *job)
{
	char *text = fetch(job, job->json ? CALL_SHOW_JSON : CALL_SHOW);

	if (!text)
		return false;
	fputs(text, job->out);
	free(text);
	return true;
}

static bool show_version(struct job *job)
{
	fputs(job->json ? "{\n  \"version\": \"" PACKAGE_VERSION "\"\n}\n"
			: "Waybill " PACKAGE_VERSION "\n",
	      job->out);
	return true;
}

static bool save(struct job *job)
{
	char *path = fetch(job, CALL_STARTUP_FILE), *text = path ? fetch(job, CALL_SHOW) : NULL;
	char folder[] = DEFAULT_CONFIG_FILE;
	bool ok;

	if (text && !strcmp(path, DEFAULT_CONFIG_FILE))
		mkdir(dirname(folder), 0755);
	ok = text && file_replace(path, text, strlen(text), job->error);
	if (ok)
		fprintf(job->out, "Saved to %s\n", path);
	free(text);
	free(path);
	return ok;
}

static bool set_terminal_length(struct job *job)
{
	uint32_t lines = 0;

	parse_u32(cli_command_get(job->command, "lines"), &lines);
	job->shell->page_lines = (int)lines;
	return true;
}

static const struct {
	const char *rpc;
	bool (*run)(struct job *job);
} builtins[] = {
	{ "commit", configure_commit },
	{ "configure", configure_enter },
	{ "configure-private", configure_enter },
	{ "configure-replace", replace },
	{ "end", end },
	{ "exit", leave },
	{ "monitor-events", monitor_events },
	{ "rollback", configure_rollback },
	{ "show-changes", configure_show_changes },
	{ "show-running-config", show_running_config },
	{ "show-tech-support", support_report },
	{ "show-version", show_version },
	{ "terminal-length", set_terminal_length },
	{ "write", save },
};

bool builtin_run(struct job *job)
{
	for (size_t i = 0; i < ARRAY_SIZE(builtins); i++)
		if (!strcmp(builtins[i].rpc, job->command->rpc))
			return builtins[i].run(job);
	return fail(job->error, "the shell does not know the rpc '%s'", job->command->rpc);
}

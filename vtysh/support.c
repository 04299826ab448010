/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show tech-support`: every `show` that needs no argument, and the daemons' latest output. */
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "lib/process/file.h"
#include "vtysh/shell.h"
#include "yang/models.h"

#define PAGES_PER_COMMAND 2
#define OUTPUT_BYTES (64 << 10)
#define OUTPUT_FILE_MAX (8 << 20)

struct report {
	struct job *job;
	struct json_object *sections; /* NULL for text */
	struct json_object *done;     /* the rpcs, as keys */
};

static void add_section(struct report *report, const char *title, const char *text, bool is_json)
{
	if (report->sections)
		json_object_object_add(report->sections, title,
				       is_json ? json_tokener_parse(text)
					       : json_object_new_string(text));
	else
		fprintf(report->job->out, "==== %s\n%s%s\n", title, text,
			*text && text[strlen(text) - 1] != '\n' ? "\n" : "");
}

/* The row's command without its optional parts and bindings; false if it needs an argument. */
static bool bare_command(const char *command, char *line, size_t size)
{
	size_t used = 0;

	for (; *command && used + 1 < size; command++) {
		if (*command == '[' || *command == '{')
			command = strchr(command, *command == '[' ? ']' : '}');
		else if (*command != ' ' || (used && line[used - 1] != ' '))
			line[used++] = *command;
	}
	line[used - (used && line[used - 1] == ' ')] = '\0';
	return !strchr(line, '<');
}

static void add_command(struct report *report, const struct syntax *row)
{
	static const char *const exec[] = { MODE_EXEC };
	struct cli_command command;
	struct text_stream stream;
	struct error error;
	struct job job = { report->job->shell, &command, report->job->json, .error = &error,
			   .page_limit = PAGES_PER_COMMAND };
	char line[256], *text;
	bool ok;

	if (strcmp(row->mode, MODE_EXEC) != 0 || strncmp(row->command, "show ", 5) != 0 ||
	    !bare_command(row->command, line, sizeof(line)) ||
	    !cli_parse(job.shell->model, exec, 1, line, &command, &error) ||
	    json_object_object_get(report->done, command.rpc))
		return;
	json_add_bool(report->done, command.rpc, true);
	job.out = text_stream_open(&stream);
	ok = remote_run(&job);
	text = text_stream_close(&stream);
	add_section(report, line, ok ? text : error.text, ok && job.json);
	free(text);
}

static void add_machine(struct report *report)
{
	struct utsname machine;
	char *text;

	uname(&machine);
	text = xasprintf("Waybill " PACKAGE_VERSION " on %s %s %s", machine.sysname,
			 machine.release, machine.machine);
	add_section(report, "version", text, false);
	free(text);
}

static void add_configuration(struct report *report)
{
	struct error error;
	char *text = configure_call(report->job->shell,
				    &(struct call_request){ .action = CALL_SHOW_PUBLIC }, &error);

	add_section(report, "show running-config", text ?: error.text, false);
	free(text);
}

static void add_output(struct report *report)
{
	struct error error;
	size_t size;
	char *text = file_read(run_path(report->job->shell->instance, "output", ".log").s,
			       OUTPUT_FILE_MAX, &size, &error);

	if (text)
		add_section(report, "output",
			    size > OUTPUT_BYTES ? strchrnul(text + size - OUTPUT_BYTES, '\n')
						: text,
			    false);
	free(text);
}

bool support_report(struct job *job)
{
	struct report report = { job, job->json ? json_object_new_object() : NULL,
				 json_object_new_object() };

	add_machine(&report);
	add_configuration(&report);
	for (const struct model_module *const *module = waybill_models; *module; module++)
		for (const struct syntax *row = (*module)->syntax; row && row->command; row++)
			if (*module != &shell_module && !interrupted)
				add_command(&report, row);
	add_output(&report);
	if (report.sections)
		print_json(report.sections, job->out);
	json_object_put(report.sections);
	json_object_put(report.done);
	return !interrupted || fail(job->error, "interrupted");
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exec commands that a daemon answers: joined pages of JSON, or a stream into a file. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "vtysh/shell.h"
#include "vtysh/views/view.h"

struct receiver {
	struct json_object *answer;
	const char *path; /* of a stream's file */
	FILE *file;
	int write_errno;
};

void print_json(struct json_object *value, FILE *out)
{
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;

	fprintf(out, "%s\n",
		json_object_to_json_string_ext(value, flags | JSON_C_TO_STRING_NOSLASHESCAPE));
}

/* Arrays continue, objects gain members, and any other value is replaced. */
static void join(struct json_object *answer, struct json_object *page)
{
	json_object_object_foreach (page, key, value) {
		struct json_object *earlier = json_object_object_get(answer, key);
		enum json_type type = json_object_get_type(value);

		if (type == json_type_object && json_object_is_type(earlier, type))
			join(earlier, value);
		else if (type == json_type_array && json_object_is_type(earlier, type))
			for (size_t i = 0; i < json_object_array_length(value); i++)
				json_object_array_add(
					earlier,
					json_object_get(json_object_array_get_idx(value, i)));
		else
			json_object_object_add(answer, key, json_object_get(value));
	}
}

/* The file is made only now, so that a refused command leaves an older one alone. */
static bool write_stream(struct receiver *receiver, const struct call_page *page)
{
	if (!receiver->file) {
		mode_t mask = umask(077);

		receiver->file = strcmp(receiver->path, "-") ? fopen(receiver->path, "we") : stdout;
		umask(mask);
	}
	if (!receiver->file ||
	    (page->size && fwrite(page->data, page->size, 1, receiver->file) != 1) ||
	    fflush(receiver->file) != 0)
		receiver->write_errno = errno;
	return !receiver->write_errno;
}

static bool on_page(const struct call_page *page, void *context)
{
	struct receiver *receiver = context;

	if (json_object_is_type(page->json, json_type_object))
		join(receiver->answer, page->json);
	return (!receiver->path || write_stream(receiver, page)) && !interrupted;
}

static bool receive(struct receiver *receiver, struct call *call, const char *rpc,
		    const struct cli_arg *args, size_t arg_count, struct error *error)
{
	bool ok;

	receiver->answer = json_object_new_object();
	ok = call && call_query(call, rpc, args, arg_count, on_page, receiver, error);
	call_close(call);
	return ok;
}

struct json_object *remote_query(const struct shell *shell, const char *daemon, const char *rpc,
				 const struct cli_arg *args, size_t arg_count, struct error *error)
{
	struct receiver receiver = { 0 };

	if (receive(&receiver, call_open(shell->instance, daemon, error), rpc, args, arg_count,
		    error) &&
	    (!interrupted || fail(error, "interrupted")))
		return receiver.answer;
	json_object_put(receiver.answer);
	return NULL;
}

/* Ctrl-C is the ordinary end of a stream. */
static bool run_stream(struct job *job, const char *path)
{
	const struct cli_command *command = job->command;
	struct receiver receiver = { .path = path };
	struct sigaction before;
	bool ok;

	sigaction(SIGINT, NULL, &before);
	shell_catch_interrupts();
	ok = receive(&receiver, call_open(job->shell->instance, command->daemon, job->error),
		     command->rpc, command->args, command->arg_count, job->error);
	sigaction(SIGINT, &before, NULL);
	interrupted = false;
	if (receiver.file && receiver.file != stdout && fclose(receiver.file) != 0)
		receiver.write_errno = errno;
	if (receiver.write_errno)
		ok = fail(job->error, "cannot write %s: %s", path, strerror(receiver.write_errno));
	if (ok)
		view_print(command->daemon, command->rpc, receiver.answer,
			   strcmp(path, "-") ? job->out : stderr);
	json_object_put(receiver.answer);
	return ok;
}

bool remote_run(struct job *job)
{
	const struct cli_command *command = job->command;
	const char *path = cli_command_get(command, "output-file");
	struct json_object *answer;

	if (path)
		return run_stream(job, path);
	answer = remote_query(job->shell, command->daemon, command->rpc, command->args,
			      command->arg_count, job->error);
	if (!answer)
		return false;
	if (job->json)
		print_json(answer, job->out);
	else
		view_print(command->daemon, command->rpc, answer, job->out);
	json_object_put(answer);
	return true;
}

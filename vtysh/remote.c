/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Exec commands that a daemon answers: joined pages of JSON, or a stream into a file. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "vtysh/shell.h"
#include "vtysh/views/view.h"

/*
 * A row takes ten times more memory as json-c objects than as text. So where the final form
 * allows, each page's rows become text as they arrive.
 */
struct receiver {
	struct json_object *answer;
	bool as_json;
	const struct view *view; /* NULL for JSON and for the generic view */
	struct table table;	 /* open if the view has columns */
	const char *path;	 /* of a stream's file */
	FILE *file;
	int write_errno;
	unsigned int pages_left; /* 0 for no limit */
	const struct view_test *test;
	FILE *live; /* where a test's pages are printed */
};

static const char *pretty(struct json_object *value)
{
	return json_object_to_json_string_ext(value, JSON_C_TO_STRING_PRETTY |
							     JSON_C_TO_STRING_SPACED |
							     JSON_C_TO_STRING_NOSLASHESCAPE);
}

void print_json(struct json_object *value, FILE *out)
{
	fprintf(out, "%s\n", pretty(value));
}

/* A stand-in that prints as `row` would in an array at the top of an answer. */
static struct json_object *frozen(struct json_object *row)
{
	struct json_object *stand_in = json_object_new_boolean(false);
	struct text_stream stream;

	text_stream_open(&stream);
	for (const char *line = pretty(row), *end; line; line = *end ? end + 1 : NULL) {
		end = strchrnul(line, '\n');
		fwrite(line, 1, (size_t)(end - line), stream.file);
		fputs(*end ? "\n    " : "", stream.file);
	}
	json_object_set_serializer(stand_in, json_object_userdata_to_json_string,
				   text_stream_close(&stream), json_object_free_userdata);
	return stand_in;
}

static void freeze_rows(struct json_object *page)
{
	json_object_object_foreach (page, key, rows) {
		(void)key;
		if (!json_object_is_type(rows, json_type_array))
			continue;
		for (size_t i = 0; i < json_object_array_length(rows); i++)
			json_object_array_put_idx(rows, i,
						  frozen(json_object_array_get_idx(rows, i)));
	}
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

/* Keeps only the latest page, which has the totals. */
static void print_live(struct receiver *receiver, struct json_object *page)
{
	if (!json_object_is_type(page, json_type_object) || !json_object_object_length(page))
		return;
	receiver->test->page(page, !json_object_object_length(receiver->answer), receiver->live);
	fflush(receiver->live);
	json_object_put(receiver->answer);
	receiver->answer = json_object_get(page);
}

static bool on_page(const struct call_page *page, void *context)
{
	struct receiver *receiver = context;

	if (receiver->table.columns) {
		table_add(&receiver->table,
			  json_object_object_get(page->json, receiver->view->rows));
	} else if (receiver->live) {
		print_live(receiver, page->json);
	} else if (json_object_is_type(page->json, json_type_object)) {
		if (receiver->as_json)
			freeze_rows(page->json);
		join(receiver->answer, page->json);
	}
	if (receiver->pages_left && !--receiver->pages_left)
		return false;
	return (!receiver->path || write_stream(receiver, page)) && !interrupted;
}

struct json_object *remote_query(const struct shell *shell, const char *daemon, const char *rpc)
{
	struct receiver receiver = { .answer = json_object_new_object() };
	struct error error;
	struct call *call = call_open(shell->instance, daemon, &error);

	if (call)
		call_query(call, rpc, NULL, 0, on_page, &receiver, &error);
	call_close(call);
	return receiver.answer;
}

static bool receive(struct job *job, struct receiver *receiver)
{
	const struct cli_command *command = job->command;
	struct call *call = call_open(job->shell->instance, command->daemon, job->error);
	bool ok = call && call_query(call, command->rpc, command->args, command->arg_count, on_page,
				     receiver, job->error);

	call_close(call);
	return ok;
}

/* Ctrl-C is the ordinary end of a stream. */
static bool receive_stream(struct job *job, struct receiver *receiver)
{
	struct sigaction before;
	bool ok;

	sigaction(SIGINT, NULL, &before);
	shell_catch_interrupts();
	ok = receive(job, receiver);
	sigaction(SIGINT, &before, NULL);
	interrupted = false;
	if (receiver->file && receiver->file != stdout && fclose(receiver->file) != 0)
		receiver->write_errno = errno;
	if (receiver->write_errno)
		return fail(job->error, "cannot write %s: %s", receiver->path,
			    strerror(receiver->write_errno));
	return ok;
}

static void print_answer(struct receiver *receiver, FILE *out)
{
	const struct view *view = receiver->view;

	if (receiver->as_json)
		print_json(receiver->answer, out);
	else if (!view)
		view_generic(receiver->answer, 0, out);
	else if (view->print)
		view->print(receiver->answer, out);
	else if (!table_close(&receiver->table, 0, out))
		fprintf(out, "%s\n", view->empty ?: "None.");
}

static bool run_test(struct job *job, struct receiver *receiver)
{
	receiver->view = &receiver->test->view;
	if (!job->json)
		receiver->live = job->filtered ? job->out : stdout;
	if (!receive_stream(job, receiver))
		return false;
	if (json_object_object_length(receiver->answer))
		print_answer(receiver, job->out);
	return json_object_get_boolean(json_object_object_get(receiver->answer, "success")) ||
	       fail(job->error, "%s", json_text(receiver->answer, "reason", "interrupted"));
}

bool remote_run(struct job *job)
{
	const struct cli_command *command = job->command;
	struct receiver receiver = {
		.answer = json_object_new_object(),
		.as_json = job->json,
		.pages_left = job->page_limit,
		.view = job->json ? NULL : view_find(command->daemon, command->rpc),
		.test = view_find_test(command->daemon, command->rpc),
		.path = cli_command_get(command, "output-file"),
	};
	bool ok;

	if (receiver.test) {
		ok = run_test(job, &receiver);
		json_object_put(receiver.answer);
		return ok;
	}
	if (receiver.view && !receiver.view->print)
		table_open(&receiver.table, receiver.view->columns);
	ok = (receiver.path ? receive_stream : receive)(job, &receiver) &&
	     (!interrupted || fail(job->error, "interrupted"));
	if (ok)
		print_answer(&receiver, strcmp(receiver.path ?: "", "-") ? job->out : stderr);
	else if (receiver.table.columns)
		table_close(&receiver.table, 0, NULL);
	json_object_put(receiver.answer);
	return ok;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/config/running.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/ipc/call.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "nsmd/checkpoint/restore.h"
#include "nsmd/client/client.h"
#include "nsmd/config/check.h"
#include "nsmd/config/saved.h"

#define APPLY_WAIT_MS 5000

/* The edits that take back one transaction. */
struct undo {
	SLIST_ENTRY(undo) link;
	struct edit_list edits;
};

/* A shell that waits for the daemons to apply its transaction. */
struct waiter {
	LIST_ENTRY(waiter) link;
	struct channel *channel;
	uint64_t generation;
	char *notices;
	struct timer patience;
};

static struct {
	char *startup_path;
	char *first_name; /* of the text to start from */
	char *first_text;
	uint64_t generation;
	/* Newest first: the last transaction, or all since the one that waits for confirmation. */
	SLIST_HEAD(, undo) undos;
	struct timer confirmation;
	LIST_HEAD(, waiter) waiters;
} running;

static void answer(struct channel *channel, const char *text, const char *error)
{
	Ipc__Answer message = IPC__ANSWER__INIT;

	message.text = (char *)(text ?: "");
	message.error = (char *)(error ?: "");
	channel_send(channel, ENVELOPE(ANSWER, .answer = &message));
}

static void free_waiter(struct waiter *waiter)
{
	LIST_REMOVE(waiter, link);
	timer_stop(&waiter->patience);
	free(waiter->notices);
	free(waiter);
}

static void release(void *context)
{
	struct waiter *waiter = context;
	const char *slow = clients_behind(waiter->generation);
	char *text =
		slow ? xasprintf("%s%s is busy, and will apply this later\n", waiter->notices, slow)
		     : xstrdup(waiter->notices);

	answer(waiter->channel, text, NULL);
	free(text);
	free_waiter(waiter);
}

void running_progress(void)
{
	struct waiter *waiter, *next;

	LIST_FOREACH_SAFE (waiter, &running.waiters, link, next)
		if (!clients_behind(waiter->generation))
			release(waiter);
}

void running_channel_closed(const struct channel *channel)
{
	struct waiter *waiter, *next;

	LIST_FOREACH_SAFE (waiter, &running.waiters, link, next)
		if (waiter->channel == channel)
			free_waiter(waiter);
}

static void answer_when_applied(struct channel *channel, const char *notices)
{
	struct waiter *waiter = xzalloc(sizeof(*waiter));

	waiter->channel = channel;
	waiter->generation = running.generation;
	waiter->notices = xstrdup(notices);
	timer_init(&waiter->patience, release, waiter);
	timer_start(&waiter->patience, APPLY_WAIT_MS);
	LIST_INSERT_HEAD(&running.waiters, waiter, link);
	running_progress();
}

static void forget_undos(void)
{
	struct undo *undo;

	while ((undo = SLIST_FIRST(&running.undos))) {
		SLIST_REMOVE_HEAD(&running.undos, link);
		edit_list_free(&undo->edits);
		free(undo);
	}
}

static void remember_undo(void)
{
	struct undo *undo = xzalloc(sizeof(*undo));

	if (!running.confirmation.running)
		forget_undos();
	edit_list_init(&undo->edits);
	config_export_undo(daemon_config(), edit_list_add, &undo->edits);
	SLIST_INSERT_HEAD(&running.undos, undo, link);
}

static void keep_transaction(void)
{
	clients_send_changes(++running.generation);
	daemon_commit();
	/* What is not confirmed must not survive a restart of nsmd. */
	if (!running.confirmation.running)
		saved_update();
}

static bool roll_back(struct error *error)
{
	struct config *config = daemon_config();
	const struct undo *undo;
	bool ok = true;

	if (SLIST_EMPTY(&running.undos))
		return fail(error, "there is no change to roll back");
	SLIST_FOREACH(undo, &running.undos, link)
	ok = ok && edits_apply(config, &undo->edits.message, error);
	if (!ok || !check_transaction(config, error)) {
		config_abort(config);
		return false;
	}
	timer_stop(&running.confirmation);
	forget_undos();
	keep_transaction();
	return true;
}

static void on_unconfirmed(void *context UNUSED)
{
	struct error error;

	if (roll_back(&error)) {
		log_warning("a commit was not confirmed in time, and has been rolled back");
		return;
	}
	log_error("a commit was not confirmed in time, but cannot be rolled back: %s", error.text);
	saved_update();
}

static bool confirm(struct error *error)
{
	if (!running.confirmation.running)
		return fail(error, "no commit waits for confirmation");
	timer_stop(&running.confirmation);
	saved_update();
	return true;
}

static bool change(const Ipc__Configure *request, FILE *notices, struct error *error)
{
	struct config_source source = { *request->name ? request->name : NULL, request->text,
					notices };
	struct config *config = daemon_config();

	if (request->confirm_seconds && !running.confirmation.running)
		saved_flush();
	if (!(request->action == CALL_REPLACE ? config_replace : config_apply)(config, &source,
									       error) ||
	    (config_changed(config) && !check_transaction(config, error))) {
		config_abort(config);
		return false;
	}
	if (request->action == CALL_CHECK) {
		config_abort(config);
		return true;
	}
	if (config_changed(config) || request->confirm_seconds)
		remember_undo();
	if (request->confirm_seconds)
		timer_start(&running.confirmation, request->confirm_seconds * 1000ULL);
	if (config_changed(config))
		keep_transaction();
	else
		config_abort(config);
	return true;
}

static bool preview(const Ipc__Configure *request, FILE *out, struct error *error)
{
	struct config_source source = { *request->name ? request->name : NULL, request->text,
					NULL };
	struct config *config = daemon_config();
	char *before = config_text(config);
	bool ok = config_apply(config, &source, error);

	if (ok) {
		char *after = config_text(config);

		config_print_difference(before, after, out);
		free(after);
	}
	config_abort(config);
	free(before);
	return ok;
}

static bool perform(const Ipc__Configure *request, FILE *out, struct error *error)
{
	switch (request->action) {
	case CALL_MERGE:
	case CALL_REPLACE:
	case CALL_CHECK:
		return change(request, out, error);
	case CALL_PREVIEW:
		return preview(request, out, error);
	case CALL_CONFIRM:
		return confirm(error);
	case CALL_ROLLBACK:
		return roll_back(error);
	case CALL_SHOW:
		config_print(daemon_config(), out);
		return true;
	case CALL_SHOW_JSON:
		config_print_json(daemon_config(), out);
		return true;
	case CALL_SHOW_PUBLIC:
	case CALL_SHOW_PUBLIC_JSON:
		config_print_public(daemon_config(), request->action == CALL_SHOW_PUBLIC_JSON, out);
		return true;
	case CALL_STARTUP_FILE:
		if (running.confirmation.running)
			return fail(error, "a commit waits to be confirmed; type 'commit' or "
					   "'rollback' before saving or reloading");
		fputs(running.startup_path, out);
		return true;
	default:
		return fail(error, "nsmd does not know action %u", request->action);
	}
}

bool running_recv_configure(struct channel *channel, const Ipc__Configure *request)
{
	uint64_t before = running.generation;
	struct text_stream stream;
	struct error error;
	bool ok = perform(request, text_stream_open(&stream), &error);
	char *output = text_stream_close(&stream);

	if (ok && running.generation != before)
		answer_when_applied(channel, output);
	else
		answer(channel, ok ? output : NULL, ok ? NULL : error.text);
	free(output);
	return true;
}

static char *absolute_path(const char *path)
{
	char *folder = *path == '/' ? NULL : get_current_dir_name();
	char *absolute = folder ? xasprintf("%s/%s", folder, path) : xstrdup(path);

	free(folder);
	return absolute;
}

bool running_prepare(const char *file, struct error *error)
{
	struct run_path saved = saved_path();
	const char *first = access(saved.s, F_OK) == 0 ? saved.s : file;

	running.startup_path = absolute_path(file ?: DEFAULT_CONFIG_FILE);
	running.first_name = first ? xstrdup(first) : NULL;
	running.first_text = first ? config_read_file(first, error) : xstrdup("");
	return running.first_text != NULL;
}

/* The file in the run folder is written first, so the checkpoint is never the newer. */
static void prefer_checkpoint(void)
{
	char *text = access(saved_path().s, F_OK) == 0 ? NULL : restore_config();

	if (!text)
		return;
	free(running.first_name);
	free(running.first_text);
	running.first_name = xstrdup("the checkpoint");
	running.first_text = text;
}

bool running_start(struct error *error)
{
	struct config *config = daemon_config();
	struct config_source source;

	prefer_checkpoint();
	source = (struct config_source){ running.first_name, running.first_text, NULL };
	timer_init(&running.confirmation, on_unconfirmed, NULL);
	if (!config_apply(config, &source, error) || !check_transaction(config, error))
		return false;
	daemon_commit();
	saved_start(running.first_text);
	free(running.first_text);
	running.first_text = NULL;
	return true;
}

void running_stop(void)
{
	while (!LIST_EMPTY(&running.waiters))
		free_waiter(LIST_FIRST(&running.waiters));
	saved_flush();
	timer_stop(&running.confirmation);
	forget_undos();
	free(running.startup_path);
	free(running.first_name);
	free(running.first_text);
}

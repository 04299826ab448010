/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The successor finds its state as JSON in its environment. It is of another release, so members
 * are only added. The command that asks is itself the new program, which shows that it runs here.
 */
#include "tools/supervisor/resident/succession.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/ipc/call.h"
#include "lib/json_read.h"
#include "lib/process/log.h"
#include "tools/supervisor/output.h"
#include "tools/supervisor/resident/children.h"
#include "tools/supervisor/resident/daemons.h"

#define VARIABLE "WAYBILL_SUCCESSION"
#define OWN_PROGRAM "/proc/self/exe"
/* The answer leaves meanwhile, and signals that have been caught are handled. */
#define DELAY_MS 20
#define PATIENCE_MS 30000

struct file_id {
	char s[48];
};

static struct json_object *inherited;
static struct timer due;
static struct error failure;

static struct file_id id_of(const char *path)
{
	struct file_id id = { "" };
	struct stat file;

	if (stat(path, &file) == 0)
		snprintf(id.s, sizeof(id.s), "%ju %ju", (uintmax_t)file.st_dev,
			 (uintmax_t)file.st_ino);
	return id;
}

/* Unlike json_add_string(), this keeps every byte. */
static void add_text(struct json_object *object, const char *key, const char *text)
{
	if (text)
		json_object_object_add(object, key, json_object_new_string(text));
}

static void describe_child(struct json_object *row, const struct child *child)
{
	json_add_number(row, "pid", (uint64_t)child->pid);
	json_add_bool(row, "ready", child->ready);
	json_add_bool(row, "following", child->following);
	json_add_bool(row, "replace", child->replace);
	json_add_bool(row, "stopping", child->stopping);
	json_add_number(row, "starts", child->starts);
	json_add_number(row, "startedMs", child->started_ms);
	json_add_number(row, "deadlineMs",
			child->deadline.running ? MAX(timer_remaining_ms(&child->deadline), 1) : 0);
	add_text(row, "lastFailure", child->last_failure.text);
}

static struct json_object *describe(void)
{
	const struct router *router = self.router;
	struct json_object *state = json_object_new_object();
	struct json_object *children = json_add_object(state, "children");

	add_text(state, "instance", router->instance);
	add_text(state, "configFile", router->config_file);
	add_text(state, "logFile", router->log_file);
	add_text(state, "outputFile", router->output_file);
	for (size_t i = 0; i < REDUNDANCY_OPTION_COUNT; i++)
		add_text(state, redundancy_option_names[i], router->redundancy.values[i]);
	json_add_bool(state, "hasStandby", router->has_standby);
	json_add_bool(state, "passive", self.passive);
	json_add_number(state, "lock", (uint64_t)router->lock);
	json_add_number(state, "notify", (uint64_t)self.notify);
	FOREACH_CHILD (child)
		describe_child(json_add_object(children, child->name), child);
	return state;
}

static void keep_descriptors(int lock, int notify, bool kept)
{
	fcntl(lock, F_SETFD, kept ? 0 : FD_CLOEXEC);
	fcntl(notify, F_SETFD, kept ? 0 : FD_CLOEXEC);
}

/* They wait until the successor has its handlers. */
static void hold_signals(int how)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(how, &signals, NULL);
}

static void execute(void *context UNUSED)
{
	const char *const argv[] = { SUPERVISOR, "-N", self.router->instance, "start", NULL };
	struct json_object *state;

	if (event_base_got_exit(event_loop()))
		return;
	log_notice("replacing the supervisor");
	state = describe();
	setenv(VARIABLE, json_object_to_json_string(state), 1);
	json_object_put(state);
	keep_descriptors(self.router->lock, self.notify, true);
	execv(installed_program(), (char **)argv);
	fail(&failure, "cannot run %s: %s", installed_program(), strerror(errno));
	keep_descriptors(self.router->lock, self.notify, false);
	unsetenv(VARIABLE);
	hold_signals(SIG_UNBLOCK);
}

void succession_answer(struct query *query)
{
	const char *asker = query_arg(query, "program") ?: "";
	bool wanted = self.report < 0 && !strcmp(asker, id_of(installed_program()).s) &&
		      strcmp(asker, id_of(OWN_PROGRAM).s) != 0;

	json_add_bool(query_reply(query), "pending", wanted && !*failure.text);
	if (*failure.text) {
		json_add_string(query_reply(query), "failure", failure.text);
		*failure.text = '\0';
	} else if (wanted && !due.running) {
		hold_signals(SIG_BLOCK);
		timer_init(&due, execute, NULL);
		timer_start(&due, DELAY_MS);
	}
}

struct progress {
	bool pending;
	struct error failure;
};

static bool note_progress(const struct call_page *page, void *context)
{
	struct progress *progress = context;

	progress->pending = json_flag(page->json, "pending");
	fail(&progress->failure, "%s", json_text(page->json, "failure", ""));
	return true;
}

/* Once it has agreed, a connection that fails or breaks only means that it is under way. */
bool succession_request(const char *instance, struct error *error)
{
	struct progress progress = { .failure = {
					     "it is of a release that cannot replace itself" } };
	uint64_t deadline = clock_ms() + PATIENCE_MS;
	struct file_id own = id_of(OWN_PROGRAM);

	do {
		struct call *call = call_open(instance, SUPERVISOR, error);

		if (!call && !progress.pending)
			return false;
		if (call)
			call_query(call, SUCCESSION_QUERY, &(struct cli_arg){ "program", own.s }, 1,
				   note_progress, &progress, error);
		call_close(call);
		if (progress.pending)
			poll(NULL, 0, 2 * DELAY_MS);
	} while (progress.pending && clock_ms() < deadline);
	if (progress.pending)
		return fail(error, "it has not returned");
	*error = progress.failure;
	return !*error->text;
}

static void adopt(struct child *child, struct json_object *row)
{
	child->pid = (pid_t)json_number(row, "pid");
	child->ready = json_flag(row, "ready");
	child->following = json_flag(row, "following");
	child->replace = json_flag(row, "replace");
	child->stopping = json_flag(row, "stopping");
	child->starts = (unsigned int)json_number(row, "starts");
	child->started_ms = json_number(row, "startedMs");
	child->output_from = output_size();
	fail(&child->last_failure, "%s", json_text(row, "lastFailure", ""));
	if (json_number(row, "deadlineMs"))
		timer_start(&child->deadline, json_number(row, "deadlineMs"));
}

/* A daemon that only this release has is started as any other, and one that it lacks is ended. */
void succession_adopt_children(void)
{
	struct json_object *children = json_object_object_get(inherited, "children");

	if (!children)
		return;
	self.passive = json_flag(inherited, "passive");
	self.notify = (int)json_number(inherited, "notify");
	FOREACH_CHILD (child) {
		adopt(child, json_object_object_get(children, child->name));
		json_object_object_del(children, child->name);
	}
	json_object_object_foreach (children, name, row) {
		pid_t pid = (pid_t)json_number(row, "pid");

		if (!pid)
			continue;
		log_notice("ending %s, which this release does not have", name);
		process_end(pid, STOP_SECONDS);
		waitpid(pid, NULL, WNOHANG);
	}
}

static void read_redundancy(struct redundancy *redundancy)
{
	for (size_t i = 0; i < REDUNDANCY_OPTION_COUNT; i++)
		redundancy->values[i] = json_text(inherited, redundancy_option_names[i], NULL);
	if (redundancy->values[REDUNDANCY_PEER])
		addr_parse(redundancy->values[REDUNDANCY_PEER], &redundancy->peer);
}

bool succession_run(void)
{
	struct router router;

	inherited = getenv(VARIABLE) ? json_tokener_parse(getenv(VARIABLE)) : NULL;
	if (!inherited)
		return false;
	unsetenv(VARIABLE);
	installed_program(); /* before the next upgrade takes its file away */
	router = (struct router){ .instance = json_text(inherited, "instance", ""),
				  .config_file = json_text(inherited, "configFile", NULL),
				  .log_file = json_text(inherited, "logFile", NULL),
				  .output_file = json_text(inherited, "outputFile", NULL),
				  .has_standby = json_flag(inherited, "hasStandby"),
				  .lock = (int)json_number(inherited, "lock") };
	read_redundancy(&router.redundancy);
	keep_descriptors(router.lock, (int)json_number(inherited, "notify"), false);
	output_adopt(router.instance, router.output_file);
	supervisor_run(&router, -1);
	json_object_put(inherited);
	return true;
}

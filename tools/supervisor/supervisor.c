/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/supervisor.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/file.h"
#include "lib/ipc/server.h"
#include "lib/log.h"
#include "lib/timer.h"
#include "tools/supervisor/daemons.h"
#include "tools/supervisor/output.h"

#define BACKOFF_MIN_MS 100
#define BACKOFF_MAX_MS 30000
#define STABLE_MS 30000 /* a daemon that ran this long starts again without delay */
#define READY_SECONDS 600
#define RESTART_POLL_MS 20
#define TRIM_SECONDS 2

struct child {
	const char *name;
	pid_t pid;
	bool ready;
	bool replace;  /* the operator asked for a restart */
	bool stopping; /* it was sent SIGTERM for that */
	unsigned int starts;
	uint64_t started_ms;
	uint64_t backoff_ms;
	off_t output_from;
	struct error last_failure;
	struct timer backoff;
	struct timer deadline; /* to become ready, or to stop */
};

static struct {
	const struct router *router;
	int report; /* -1 once the router has started */
	struct child *children;
	unsigned int failed_starts;
	struct error failure; /* the last of those */
} self;

#define FOREACH_CHILD(child)                                                                       \
	for (struct child *child = self.children; child < self.children + daemon_count; child++)

static void report(const struct error *result)
{
	if (self.report < 0)
		return;
	if (write(self.report, result, sizeof(*result)) < 0)
		log_warning("`waybill start` no longer waits");
	close(self.report);
	self.report = -1;
}

static void note_failure(struct child *child, bool was_ready)
{
	if (!was_ready) {
		self.failed_starts++;
		self.failure = child->last_failure;
	}
	if (self.report >= 0) {
		self.failure = child->last_failure;
		event_base_loopexit(event_loop(), NULL);
	}
	if (was_ready && clock_ms() - child->started_ms >= STABLE_MS)
		child->backoff_ms = 0;
	timer_start(&child->backoff, child->backoff_ms);
	child->backoff_ms = MIN(MAX(2 * child->backoff_ms, BACKOFF_MIN_MS), BACKOFF_MAX_MS);
}

static void spawn(struct child *child)
{
	const struct router *router = self.router;
	const char *argv[8] = { child->name, "-N", router->instance }, **end = argv + 3;

	if (router->log_file) {
		*end++ = "--log-file";
		*end++ = router->log_file;
	}
	if (router->config_file && child == self.children) {
		*end++ = "-f";
		*end = router->config_file;
	}
	child->replace = false;
	child->starts++;
	child->started_ms = clock_ms();
	child->output_from = output_size();
	child->pid = daemon_spawn(argv, &child->last_failure);
	if (child->pid > 0) {
		timer_start(&child->deadline, READY_SECONDS * 1000);
		return;
	}
	child->pid = 0;
	log_error("%s", child->last_failure.text);
	note_failure(child, false);
}

/* nsmd, the first child, holds the labels of the others while they restart, so it goes last. */
static bool may_replace(const struct child *child)
{
	for (size_t i = 1; child == self.children && i < daemon_count; i++)
		if (child->ready && self.children[i].pid &&
		    (self.children[i].replace || !self.children[i].ready))
			return false;
	return true;
}

/* Takes the next step towards every daemon being ready. Every event ends here. */
static void advance(void *context UNUSED)
{
	FOREACH_CHILD (child) {
		if (child->pid && child->replace && !child->stopping && may_replace(child)) {
			log_notice("restarting %s", child->name);
			child->stopping = true;
			child->ready = false;
			kill(child->pid, SIGTERM);
			timer_start(&child->deadline, STOP_SECONDS * 1000);
		}
		if (!child->pid && !child->backoff.running && !event_base_got_exit(event_loop()))
			spawn(child);
		if (!child->ready)
			return;
	}
	report(&(struct error){ "" });
}

static void on_deadline(void *context)
{
	struct child *child = context;

	log_error("%s takes too long to %s", child->name, child->stopping ? "stop" : "start");
	kill(child->pid, SIGKILL);
}

static void on_death(struct child *child, int status)
{
	bool was_ready = child->ready, expected = child->stopping;
	char how[64];

	child->pid = 0;
	child->ready = child->stopping = false;
	timer_stop(&child->deadline);
	describe_exit(status, how, sizeof(how));
	if (!expected || status)
		log_error("%s %s", child->name, how);
	if (expected)
		return;
	if (was_ready || !output_find_cause(child->output_from, child->name, &child->last_failure))
		fail(&child->last_failure, "%s %s", child->name, how);
	note_failure(child, was_ready);
}

static void on_sigchld(evutil_socket_t number UNUSED, short what UNUSED, void *context UNUSED)
{
	int status;

	FOREACH_CHILD (child)
		if (child->pid && waitpid(child->pid, &status, WNOHANG) > 0)
			on_death(child, status);
	advance(NULL);
}

static void on_sigterm(evutil_socket_t number UNUSED, short what UNUSED, void *context UNUSED)
{
	event_base_loopexit(event_loop(), NULL);
}

static void on_trim(evutil_socket_t fd UNUSED, short what UNUSED, void *context UNUSED)
{
	output_trim();
}

/* The protocol of sd_notify(3). The kernel adds the sender's pid. */
static void on_notify(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	char text[256] = "";
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct ucred))];
	struct msghdr message = { .msg_iov = &(struct iovec){ text, sizeof(text) - 1 },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct ucred sender;

	if (recvmsg(fd, &message, 0) <= 0 || !message.msg_controllen || !strstr(text, "READY=1"))
		return;
	memcpy(&sender, CMSG_DATA((struct cmsghdr *)control), sizeof(sender));
	FOREACH_CHILD (child) {
		if (child->pid == sender.pid && !child->stopping) {
			child->ready = true;
			timer_stop(&child->deadline);
		}
	}
	advance(NULL);
}

/* The daemons write to it after dropping privilege; the run folder keeps other users out. */
static int open_notify_socket(struct error *error)
{
	struct run_path path = run_path(self.router->instance, "notify", ".sock");
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	mode_t mask = umask(0111);

	memcpy(address.sun_path, path.s, sizeof(address.sun_path));
	unlink(path.s);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int)) < 0 ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0) {
		fail(error, "cannot listen on %s: %s", path.s, strerror(errno));
		close(fd);
		fd = -1;
	}
	umask(mask);
	setenv("NOTIFY_SOCKET", path.s, 1);
	return fd;
}

static const char *state_of(const struct child *child)
{
	if (!child->pid)
		return "waiting";
	return child->ready ? "running" : child->stopping ? "stopping" : "starting";
}

static void answer_status(struct query *query)
{
	struct json_object *list = json_add_array(query_reply(query), "daemons");

	FOREACH_CHILD (child) {
		struct json_object *row = json_append_object(list);

		json_add_string(row, "name", child->name);
		json_add_string(row, "state", state_of(child));
		if (child->pid) {
			json_add_number(row, "pid", child->pid);
			json_add_number(row, "upSeconds", (clock_ms() - child->started_ms) / 1000);
		}
		json_add_number(row, "restarts", MAX(child->starts, 1) - 1);
		if (*child->last_failure.text)
			json_add_string(row, "lastFailure", child->last_failure.text);
	}
}

/* The pages of the answer go on until every daemon is ready, or one has failed to start. */
static void answer_restart(struct query *query)
{
	const char *name = query_arg(query, "daemon");
	unsigned int failed_before = self.failed_starts;

	if (!query_resume(query, &failed_before, sizeof(failed_before))) {
		FOREACH_CHILD (child) {
			if (name && strcmp(name, child->name) != 0)
				continue;
			child->replace = true;
			child->backoff_ms = 0;
			timer_stop(&child->backoff);
		}
		advance(NULL);
	}
	if (self.failed_starts != failed_before) {
		query_fail(query, "%s", self.failure.text);
		return;
	}
	FOREACH_CHILD (child) {
		if (!child->ready || child->replace) {
			query_continue(query, &failed_before, sizeof(failed_before));
			query_pause(query, RESTART_POLL_MS);
		}
	}
}

static void end_children(void)
{
	for (size_t i = daemon_count; i-- > 0;) {
		struct child *child = &self.children[i];
		int status = 0;

		timer_stop(&child->backoff);
		if (!child->pid)
			continue;
		child->stopping = true;
		process_end(child->pid, STOP_SECONDS);
		waitpid(child->pid, &status, WNOHANG);
		on_death(child, status);
	}
}

static void serve(int notify)
{
	struct event *events[] = {
		event_new(event_loop(), -1, EV_PERSIST, on_trim, NULL),
		event_new(event_loop(), notify, EV_READ | EV_PERSIST, on_notify, NULL),
		evsignal_new(event_loop(), SIGCHLD, on_sigchld, NULL),
		evsignal_new(event_loop(), SIGTERM, on_sigterm, NULL),
		evsignal_new(event_loop(), SIGINT, on_sigterm, NULL),
	};
	sigset_t none;

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_add(events[i], i ? NULL : &(struct timeval){ .tv_sec = TRIM_SECONDS });
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	advance(NULL);
	event_base_dispatch(event_loop());
	end_children();
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
}

void supervisor_run(const struct router *router, int report_fd)
{
	static const struct query_handler queries[] = { { "status", answer_status },
							{ "restart", answer_restart },
							{ 0 } };
	int notify;

	self.router = router;
	self.report = report_fd;
	self.children = xzalloc(daemon_count * sizeof(struct child));
	FOREACH_CHILD (child) {
		child->name = daemon_names[child - self.children];
		timer_init(&child->backoff, advance, NULL);
		timer_init(&child->deadline, on_deadline, child);
	}
	fail(&self.failure, "router '%s' was stopped while it started", router->instance);
	notify = open_notify_socket(&self.failure);
	if (notify >= 0 && server_start(run_path(router->instance, SUPERVISOR, ".sock").s, queries,
					NULL, &self.failure))
		serve(notify);
	server_stop();
	report(&self.failure);
	event_loop_free();
	free(self.children);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/resident/supervisor.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/ipc/server.h"
#include "lib/process/file.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"
#include "tools/supervisor/output.h"
#include "tools/supervisor/resident/children.h"
#include "tools/supervisor/resident/daemons.h"
#include "tools/supervisor/resident/succession.h"

#define BACKOFF_MIN_MS 100
#define BACKOFF_MAX_MS 30000
#define STABLE_MS 30000 /* a daemon that ran this long starts again without delay */
#define READY_SECONDS 600
#define TRIM_SECONDS 2

struct supervisor self;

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

static void add_nsmd_options(const struct child *child, const char **end)
{
	const struct router *router = self.router;

	if (router->config_file) {
		*end++ = "-f";
		*end++ = router->config_file;
	}
	for (size_t i = 0; i < REDUNDANCY_OPTION_COUNT; i++) {
		if (router->redundancy.values[i]) {
			*end++ = redundancy_option_names[i];
			*end++ = router->redundancy.values[i];
		}
	}
	*end = child == self.standby ? FOLLOW_LOCAL : self.passive ? FOLLOW_PEER : NULL;
}

static pid_t new_process(struct child *child)
{
	const struct router *router = self.router;
	bool is_nsmd = child == self.children || child == self.standby;
	const char *argv[9 + 2 * REDUNDANCY_OPTION_COUNT] = { is_nsmd ? "nsmd" : child->name, "-N",
							      router->instance };
	const char **end = argv + 3;

	if (router->log_file) {
		*end++ = "--log-file";
		*end++ = router->log_file;
	}
	if (is_nsmd)
		add_nsmd_options(child, end);
	return daemon_spawn(argv, &child->last_failure);
}

/* nsmd's place is empty here, so its last process has ended. */
static pid_t take_standby(struct child *nsmd)
{
	pid_t pid = self.standby->pid;

	nsmd->following = true;
	self.standby->pid = 0;
	self.standby->ready = self.standby->following = false;
	return pid;
}

static void spawn(struct child *child)
{
	bool has_standby = child == self.children && self.standby && self.standby->ready &&
			   !self.standby->replace;

	child->replace = false;
	child->starts++;
	child->started_ms = clock_ms();
	child->output_from = output_size();
	child->pid = has_standby ? take_standby(child) : new_process(child);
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
	for (size_t i = 1; child == self.children && i < self.count; i++)
		if (child->ready && self.children[i].pid &&
		    (self.children[i].replace || !self.children[i].ready))
			return false;
	return true;
}

bool is_settled(void)
{
	if (self.passive)
		return self.children->following && !self.children->replace;
	FOREACH_CHILD (child)
		if (!child->ready || child->replace)
			return false;
	return true;
}

static void promote_if_due(struct child *nsmd)
{
	if (!nsmd->following || self.passive)
		return;
	nsmd->following = false;
	kill(nsmd->pid, PROMOTION_SIGNAL);
	timer_start(&nsmd->deadline, READY_SECONDS * 1000);
}

void advance(void *context UNUSED)
{
	FOREACH_CHILD (child) {
		if (child->pid && child->replace && !child->stopping && may_replace(child)) {
			log_notice("restarting %s", child->name);
			child->stopping = true;
			child->ready = child->following = false;
			kill(child->pid, SIGTERM);
			timer_start(&child->deadline, STOP_SECONDS * 1000);
		}
		if (!child->pid && !child->backoff.running && !event_base_got_exit(event_loop()))
			spawn(child);
		if (!child->ready)
			break;
	}
	promote_if_due(self.children);
	if (is_settled())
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
	bool was_ready = child->ready || child->following, expected = child->stopping;
	char how[64];

	child->pid = 0;
	child->ready = child->following = child->stopping = false;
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

void kill_children(void)
{
	FOREACH_CHILD (child)
		if (child->pid)
			kill(child->pid, SIGKILL);
	FOREACH_CHILD (child) {
		timer_stop(&child->backoff);
		child->backoff_ms = 0;
		if (!child->pid)
			continue;
		TEMP_FAILURE_RETRY(waitpid(child->pid, NULL, 0));
		child->stopping = true;
		on_death(child, 0);
	}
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

	if (recvmsg(fd, &message, 0) <= 0 || !message.msg_controllen ||
	    !(strstr(text, "READY=1") || strstr(text, STANDBY_NOTICE)))
		return;
	memcpy(&sender, CMSG_DATA((struct cmsghdr *)control), sizeof(sender));
	FOREACH_CHILD (child) {
		if (child->pid == sender.pid && !child->stopping) {
			child->following = strstr(text, STANDBY_NOTICE) != NULL;
			child->ready = !child->following || child == self.standby;
			timer_stop(&child->deadline);
		}
	}
	advance(NULL);
}

/* The daemons write to it after dropping privilege, so it belongs to the run folder's owner. */
static int open_notify_socket(struct error *error)
{
	struct run_path path = run_path(self.router->instance, "notify", ".sock");
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	mode_t mask = umask(0177);
	struct stat folder;

	memcpy(address.sun_path, path.s, sizeof(address.sun_path));
	unlink(path.s);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int)) < 0 ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0 ||
	    stat(run_path(self.router->instance, "", "").s, &folder) < 0 ||
	    lchown(path.s, folder.st_uid, (gid_t)-1) < 0) {
		fail(error, "cannot listen on %s: %s", path.s, strerror(errno));
		close(fd);
		fd = -1;
	}
	umask(mask);
	setenv("NOTIFY_SOCKET", path.s, 1);
	return fd;
}

static void end_children(void)
{
	for (size_t i = self.count; i-- > 0;) {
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

static void serve(void)
{
	struct event *events[] = {
		event_new(event_loop(), -1, EV_PERSIST, on_trim, NULL),
		event_new(event_loop(), self.notify, EV_READ | EV_PERSIST, on_notify, NULL),
		evsignal_new(event_loop(), SIGCHLD, on_sigchld, NULL),
		evsignal_new(event_loop(), SIGTERM, on_sigterm, NULL),
		evsignal_new(event_loop(), SIGINT, on_sigterm, NULL),
	};
	sigset_t none;

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_add(events[i], i ? NULL : &(struct timeval){ .tv_sec = TRIM_SECONDS });
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	on_sigchld(SIGCHLD, 0, NULL);
	event_base_dispatch(event_loop());
	end_children();
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
}

void supervisor_run(const struct router *router, int report_fd)
{
	self.router = router;
	self.notify = -1;
	self.report = report_fd;
	self.count = daemon_count + router->has_standby;
	self.children = xzalloc(self.count * sizeof(struct child));
	self.standby = router->has_standby ? &self.children[daemon_count] : NULL;
	self.passive = router->redundancy.peer.family != AF_UNSPEC;
	FOREACH_CHILD (child) {
		child->name = child == self.standby ? STANDBY : daemon_names[child - self.children];
		timer_init(&child->backoff, advance, NULL);
		timer_init(&child->deadline, on_deadline, child);
	}
	fail(&self.failure, "router '%s' was stopped while it started", router->instance);
	succession_adopt_children();
	if (self.notify < 0)
		self.notify = open_notify_socket(&self.failure);
	if (self.notify >= 0 && server_start(run_path(router->instance, SUPERVISOR, ".sock").s,
					     supervisor_queries, NULL, &self.failure))
		serve();
	server_stop();
	report(&self.failure);
	event_loop_free();
	free(self.children);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ldpd's side of the adapter. */
#include <errno.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ldpd/sync/frr_child.h"
#include "lib/daemon.h"
#include "lib/file.h"
#include "lib/privilege.h"
#include "lib/timer.h"

#define FRR_USER "frr"
#define FRR_RUN_ROOT "/var/run/frr"
#define RESEND_MS 100

static struct {
	pid_t pid;
	int fd;
	struct event *readable;
	struct timer resend;
	struct error status;
} child = { .fd = -1,
	    .status = { "FRR was not installed when ldpd started, or ldpd did not start "
			"as root" } };

static struct frr_state state;

/* The child must outlast ldpd by a moment, also when a signal goes to their whole group. */
static int become_child(int fd)
{
	struct error error;

	signal(SIGTERM, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	prctl(PR_SET_NAME, "ldpd-frr");
	if (dup2(fd, STDERR_FILENO + 1) < 0 || chdir("/") < 0 ||
	    !privilege_drop(FRR_USER, 0, &error))
		return EXIT_FAILURE;
	closefrom(STDERR_FILENO + 2);
	frr_child_run(STDERR_FILENO + 1);
	return EXIT_SUCCESS;
}

void frr_spawn(void)
{
	int ends[2];

	if (geteuid() != 0 || !getpwnam(FRR_USER))
		return;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0) {
		fail(&child.status, "cannot start the adapter: %s", strerror(errno));
		return;
	}
	child.pid = fork();
	if (child.pid == 0) {
		close(ends[0]);
		_exit(become_child(ends[1]));
	}
	close(ends[1]);
	child.fd = ends[0];
	fail(&child.status, "no interface runs LDP");
}

static void on_status(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	ssize_t size = recv(fd, child.status.text, sizeof(child.status.text) - 1, MSG_DONTWAIT);

	if (size > 0) {
		child.status.text[size] = '\0';
		log_info("FRR adapter: %s", child.status.text);
	} else if (size == 0 || errno != EAGAIN) {
		fail(&child.status, "the adapter has ended; restart ldpd to start it again");
		log_error("FRR adapter: %s", child.status.text);
		event_del(child.readable);
	}
}

static void send_state(void *context UNUSED)
{
	if (send(child.fd, &state, frr_state_size(&state), MSG_DONTWAIT) < 0 && errno == EAGAIN)
		timer_start(&child.resend, RESEND_MS);
}

void frr_publish(const char *folder, const struct frr_link *links, size_t count)
{
	if (child.fd < 0)
		return;
	if (folder || !strcmp(daemon_instance(), DEFAULT_INSTANCE))
		snprintf(state.folder, sizeof(state.folder), "%s", folder ?: FRR_RUN_ROOT);
	else
		snprintf(state.folder, sizeof(state.folder), FRR_RUN_ROOT "/%s", daemon_instance());
	state.count = (uint32_t)MIN(count, FRR_LINKS_MAX);
	if (count)
		memcpy(state.links, links, state.count * sizeof(*links));
	send_state(NULL);
}

const char *frr_status(void)
{
	return child.status.text;
}

void frr_start(void)
{
	if (child.fd < 0)
		return;
	timer_init(&child.resend, send_state, NULL);
	child.readable = event_new(event_loop(), child.fd, EV_READ | EV_PERSIST, on_status, NULL);
	event_add(child.readable, NULL);
}

void frr_stop(void)
{
	if (child.fd < 0)
		return;
	timer_stop(&child.resend);
	event_free(child.readable);
	close(child.fd);
	child.fd = -1;
	if (child.pid > 0)
		waitpid(child.pid, NULL, 0);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/resident/daemons.h"

#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

const char *const daemon_names[] = {
	"nsmd", "cspfd", "ldpd", "rsvpd", "bgpd-l2vpn", "oamd", "agentxd", "sld", "tdmd",
};
const size_t daemon_count = ARRAY_SIZE(daemon_names);

/* Looked up once, since an upgrade replaces this program's file while it runs. */
const char *installed_program(void)
{
	static char path[PATH_MAX];

	if (!*path && !realpath("/proc/self/exe", path))
		snprintf(path, sizeof(path), "/usr/bin/" SUPERVISOR);
	return path;
}

static const char *installed_prefix(void)
{
	static char path[PATH_MAX];

	memcpy(path, installed_program(), sizeof(path));
	return dirname(dirname(path));
}

static char *path_of(const char *daemon)
{
	return xasprintf("%s/libexec/waybill/%s", installed_prefix(), daemon);
}

void daemon_become(const char *const *argv, struct error *error)
{
	char *path = path_of(argv[0]);

	execv(path, (char **)argv);
	fail(error, "cannot run %s: %s", path, strerror(errno));
	free(path);
}

pid_t daemon_spawn(const char *const *argv, struct error *error)
{
	char *path = path_of(argv[0]);
	posix_spawnattr_t attributes;
	sigset_t all, none;
	pid_t pid = -1;
	int cause;

	sigfillset(&all);
	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &all);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSID);
	cause = posix_spawn(&pid, path, NULL, &attributes, (char **)argv, environ);
	if (cause)
		fail(error, "cannot run %s: %s", path, strerror(cause));
	posix_spawnattr_destroy(&attributes);
	free(path);
	return cause ? -1 : pid;
}

void describe_exit(int status, char *text, size_t size)
{
	if (WIFSIGNALED(status))
		snprintf(text, size, "was killed by SIG%s", sigabbrev_np(WTERMSIG(status)) ?: "RT");
	else
		snprintf(text, size, "exited with status %d", WEXITSTATUS(status));
}

void process_end(pid_t pid, unsigned int seconds)
{
	static const int signals[] = { SIGINT, SIGKILL };
	struct pollfd process = { .fd = pidfd_open(pid, 0), .events = POLLIN };

	if (process.fd < 0)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(signals) && !process.revents; i++) {
		pidfd_send_signal(process.fd, signals[i], NULL, 0);
		pidfd_send_signal(process.fd, SIGCONT, NULL, 0);
		TEMP_FAILURE_RETRY(poll(&process, 1, (int)seconds * 1000));
	}
	close(process.fd);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/frr/helper.h"

#include <errno.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process/daemon.h"
#include "lib/process/file.h"
#include "lib/process/privilege.h"

#define FRR_USER "frr"
#define FRR_RUN_ROOT "/var/run/frr"

/* The helper must outlast its daemon by a moment, also when a signal goes to their whole group. */
static int become_helper(int fd, const char *name, void (*run)(int parent))
{
	struct error error;

	signal(SIGTERM, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	prctl(PR_SET_NAME, name);
	if (dup2(fd, STDERR_FILENO + 1) < 0 || chdir("/") < 0 ||
	    !privilege_drop(FRR_USER, 0, &error))
		return EXIT_FAILURE;
	closefrom(STDERR_FILENO + 2);
	run(STDERR_FILENO + 1);
	return EXIT_SUCCESS;
}

bool frr_helper_spawn(struct frr_helper *helper, const char *name, void (*run)(int parent),
		      struct error *error)
{
	int ends[2];

	helper->fd = -1;
	if (geteuid() != 0 || !getpwnam(FRR_USER))
		return fail(error,
			    "FRR was not installed when %s started, or it did not start as root",
			    daemon_name());
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
		return fail(error, "cannot start the adapter: %s", strerror(errno));
	helper->pid = fork();
	if (helper->pid == 0) {
		close(ends[0]);
		_exit(become_helper(ends[1], name, run));
	}
	close(ends[1]);
	helper->fd = ends[0];
	return true;
}

void frr_helper_end(struct frr_helper *helper)
{
	close(helper->fd);
	helper->fd = -1;
	if (helper->pid > 0)
		waitpid(helper->pid, NULL, 0);
}

struct frr_folder frr_folder(const char *configured)
{
	struct frr_folder folder;

	if (configured || !strcmp(daemon_instance(), DEFAULT_INSTANCE))
		snprintf(folder.s, sizeof(folder.s), "%s", configured ?: FRR_RUN_ROOT);
	else
		snprintf(folder.s, sizeof(folder.s), FRR_RUN_ROOT "/%s", daemon_instance());
	return folder;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A standby must stay root, to find the forwarder's tables when its time comes. So it only waits
 * for a signal, and leaves the sockets to a child that has no privilege at all.
 */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "lib/process/privilege.h"
#include "nsmd/standby/standby.h"

/* A change of user clears the wish for a signal, so that comes second. */
static int run_child(bool of_peer, pid_t parent)
{
	struct error error;

	prctl(PR_SET_NAME, "nsmd-follower");
	if (privilege_drop(SERVICE_USER, 0, &error) && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 &&
	    (getppid() != parent || follower_run(of_peer, &error)))
		return EXIT_SUCCESS;
	fprintf(stderr, "nsmd: %s\n", error.text);
	return EXIT_FAILURE;
}

bool standby_wait(bool of_peer, struct error *error)
{
	static const int awaited[] = { PROMOTION_SIGNAL, SIGTERM, SIGINT, SIGCHLD };
	pid_t self = getpid(), child;
	sigset_t signals, before;
	int number;

	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(awaited); i++)
		sigaddset(&signals, awaited[i]);
	sigaction(SIGCHLD, &(struct sigaction){ .sa_flags = SA_NOCLDSTOP }, NULL);
	sigprocmask(SIG_BLOCK, &signals, &before);
	/* Without a supervisor, nobody would promote it or end it. */
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	child = fork();
	if (child < 0)
		return fail(error, "cannot start the follower: %s", strerror(errno));
	if (!child)
		_exit(run_child(of_peer, self));
	sd_notify(0, STANDBY_NOTICE);
	sigwait(&signals, &number);
	kill(child, SIGTERM);
	TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
	if (number == SIGCHLD)
		return fail(error, "the standby's follower has ended");
	if (number != PROMOTION_SIGNAL)
		exit(EXIT_SUCCESS);
	prctl(PR_SET_PDEATHSIG, 0);
	sigprocmask(SIG_SETMASK, &before, NULL);
	log_notice("the standby takes over");
	return true;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `waybill start`: checks the file, claims the router, forks the supervisor and awaits its word. */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "tools/supervisor/check.h"
#include "tools/supervisor/instance.h"
#include "tools/supervisor/namespace.h"
#include "tools/supervisor/output.h"
#include "tools/supervisor/resident/daemons.h"
#include "tools/supervisor/resident/supervisor.h"

/* Whoever waits for the output of `waybill start` must not be kept waiting by the supervisor. */
static void detach(int lock, int report)
{
	int low = MIN(lock, report), high = MAX(lock, report);

	setsid();
	umask(027);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_DFL);
	output_redirect();
	if (!freopen("/dev/null", "r", stdin) || chdir("/") < 0)
		perror("cannot detach");
	close_range(STDERR_FILENO + 1, low - 1, 0);
	close_range(low + 1, high - 1, 0);
	close_range(high + 1, ~0U, 0);
}

static bool await_report(int report, const sigset_t *interrupts, struct error *error)
{
	struct pollfd waits[] = { { .fd = report, .events = POLLIN },
				  { .fd = signalfd(-1, interrupts, SFD_CLOEXEC),
				    .events = POLLIN } };

	TEMP_FAILURE_RETRY(poll(waits, ARRAY_SIZE(waits), -1));
	close(waits[1].fd);
	if (!waits[0].revents)
		return fail(error, "interrupted; nothing was started");
	if (read(report, error, sizeof(*error)) != sizeof(*error))
		return fail(error, "the supervisor died");
	return !*error->text;
}

static bool fork_supervisor(const struct router *router, const sigset_t *interrupts,
			    struct error *error)
{
	int report[2];
	pid_t pid;
	bool ok;

	if (pipe2(report, O_CLOEXEC) < 0 || (pid = fork()) < 0)
		return fail(error, "cannot start the supervisor: %s", strerror(errno));
	if (pid == 0) {
		detach(router->lock, report[1]);
		dprintf(router->lock, "%d\n", getpid());
		supervisor_run(router, report[1]);
		exit(EXIT_SUCCESS);
	}
	close(report[1]);
	ok = await_report(report[0], interrupts, error);
	if (!ok) {
		process_end(pid, STOP_SECONDS * (daemon_count + 1));
		waitpid(pid, NULL, WNOHANG);
	}
	close(report[0]);
	return ok;
}

/* A router that was not stopped keeps its forwarder, whether or not this start succeeds. */
static bool launch(const struct router *router, struct error *error)
{
	const char *instance = router->instance;
	bool inherited = namespace_is_claimed(instance), claimed;
	sigset_t interrupts;
	struct error later;

	sigemptyset(&interrupts);
	sigaddset(&interrupts, SIGINT);
	sigaddset(&interrupts, SIGTERM);
	sigprocmask(SIG_BLOCK, &interrupts, NULL);
	claimed = output_open(instance, router->output_file, error) &&
		  namespace_claim(instance, error);
	if (claimed) {
		instance_end_daemons(instance);
		instance_forget_state(instance);
		/* One of a pair starts as the standby, which must not forward. */
		if (inherited && router->redundancy.peer.family)
			instance_remove_forwarder(instance, &later);
		if (fork_supervisor(router, &interrupts, error))
			return true;
		instance_end_daemons(instance);
	}
	if (inherited)
		return false;
	if (claimed)
		instance_remove_forwarder(instance, &later);
	instance_remove_folder(instance, &later);
	return false;
}

/* nsmd reads the file again, and `write` saves to it, so it needs a path that lasts. */
static bool resolve(const char *file, char *path, struct error *error)
{
	struct stat status;

	if (stat(file, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)))
		return fail(error, "%s: a router cannot start from a pipe; save it as a file",
			    file);
	return realpath(file, path) || fail(error, "%s: %s", file, strerror(errno));
}

static bool resolve_tls_files(struct redundancy *redundancy, struct error *error)
{
	static char paths[REDUNDANCY_OPTION_COUNT][PATH_MAX];

	for (size_t i = REDUNDANCY_CERTIFICATE;
	     redundancy->peer.family && i <= REDUNDANCY_AUTHORITY; i++) {
		if (!resolve(redundancy->values[i], paths[i], error))
			return false;
		redundancy->values[i] = paths[i];
	}
	return true;
}

bool router_start(const struct router *options, struct error *error)
{
	const char *instance = options->instance, *config_file = options->config_file;
	struct router router = *options;
	char path[PATH_MAX], *log_file = NULL;
	bool ok;

	if (!resolve_tls_files(&router.redundancy, error))
		return false;
	if (!config_file && access(DEFAULT_CONFIG_FILE, F_OK) < 0 && errno == ENOENT) {
		fprintf(stderr, "There is no %s; starting with an empty configuration.\n",
			DEFAULT_CONFIG_FILE);
	} else {
		config_file = config_file ?: DEFAULT_CONFIG_FILE;
		if (!resolve(config_file, path, error) ||
		    !check_startup_file(config_file, namespace_is_claimed(instance), &log_file,
					error))
			return false;
		router.config_file = path;
		malloc_trim(0);
	}
	/* A relative path is in the run folder, which the daemons can write to unprivileged. */
	router.log_file = log_file && *log_file == '/' ? log_file : NULL;
	router.lock = instance_lock(instance, error);
	ok = router.lock >= 0 && launch(&router, error);
	free(log_file);
	return ok;
}

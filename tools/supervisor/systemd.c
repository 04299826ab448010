/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/systemd.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "tools/supervisor/instance.h"
#include "tools/supervisor/namespace.h"
#include "tools/supervisor/resident/daemons.h"

#define MARK "systemd"

bool systemd_claim(const char *instance, struct error *error)
{
	int lock = instance_lock(instance, error);
	bool ok = lock >= 0 && namespace_claim(instance, error) &&
		  file_replace(run_path(instance, MARK, "").s, "", 0, error);

	if (lock >= 0)
		close(lock);
	return ok;
}

bool systemd_has_claimed(const char *instance)
{
	return access(run_path(instance, MARK, "").s, F_OK) == 0;
}

static bool systemctl(const char *verb, const char *daemon, struct error *error)
{
	char *unit = xasprintf("waybill-%s.service", daemon);
	const char *const argv[] = { "systemctl", verb, unit, NULL };
	int status = 0;
	pid_t pid;
	int cause = posix_spawnp(&pid, argv[0], NULL, NULL, (char **)argv, environ);

	if (cause)
		fail(error, "cannot run systemctl: %s", strerror(cause));
	else if (TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)) < 0 || status)
		fail(error, "%s did not restart; see `systemctl status %s`", daemon, unit);
	free(unit);
	return !cause && !status;
}

bool systemd_restart(const char *daemon, struct error *error)
{
	if (daemon)
		return systemctl("restart", daemon, error);
	for (size_t i = 1; i <= daemon_count; i++)
		if (!systemctl("try-restart", daemon_names[i % daemon_count], error))
			return false;
	return true;
}

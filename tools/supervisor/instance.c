/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/instance.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/process/file.h"
#include "lib/process/timer.h"
#include "tools/supervisor/namespace.h"
#include "tools/supervisor/resident/daemons.h"

#define LOCK_WAIT_MS 120000
#define LOCK_RETRY_MS 20

int instance_lock(const char *instance, struct error *error)
{
	struct run_path path = run_path(instance, SUPERVISOR, ".pid");
	struct stat file;
	int fd, cause;

	if (!run_folder_create(instance, SERVICE_USER, error))
		return -1;
	fd = open(path.s, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0640);
	if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) < 0 || fstat(fd, &file) < 0)
		cause = errno;
	else if (!file.st_nlink) /* a `stop` has just removed it */
		cause = EWOULDBLOCK;
	else
		cause = ftruncate(fd, 0) < 0 ? errno : 0;
	if (!cause)
		return fd;
	if (cause == EWOULDBLOCK)
		fail(error, "router '%s' is already running", instance);
	else
		fail(error, "cannot write %s: %s", path.s, strerror(cause));
	if (fd >= 0)
		close(fd);
	errno = cause;
	return -1;
}

static bool process_is_called(uint32_t pid, const char *name)
{
	char *path = xasprintf("/proc/%u/comm", pid), *found;
	struct error error;
	size_t size;
	bool same;

	found = file_read(path, 64, &size, &error);
	same = found && size == strlen(name) + 1 && !strncmp(found, name, size - 1);
	free(found);
	free(path);
	return same;
}

/* The daemons can write these files, so the name is checked before root signals the process. */
pid_t instance_pid(const char *instance, const char *name)
{
	int fd = open(run_path(instance, name, ".pid").s,
		      O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
	char text[16] = "";
	uint32_t pid;
	bool held;

	if (fd < 0)
		return 0;
	held = flock(fd, LOCK_SH | LOCK_NB) < 0 && read(fd, text, sizeof(text) - 1) > 0;
	close(fd);
	text[strcspn(text, "\n")] = '\0';
	return held && parse_u32(text, &pid) && process_is_called(pid, name) ? (pid_t)pid : 0;
}

void instance_end_daemons(const char *instance)
{
	for (size_t i = daemon_count; i-- > 0;) {
		pid_t pid = instance_pid(instance, daemon_names[i]);

		if (pid)
			process_end(pid, STOP_SECONDS);
	}
}

void instance_forget_state(const char *instance)
{
	unlink(run_path(instance, "running", ".conf").s);
	unlink(run_path(instance, "nsmd", CHECKPOINT_SUFFIX).s);
	unlink(run_path(instance, STANDBY, CHECKPOINT_SUFFIX).s);
}

void instance_keep_only_copy(const char *instance)
{
	unlink(run_path(instance, "running", ".conf").s);
	rename(run_path(instance, "nsmd", CHECKPOINT_SUFFIX).s,
	       run_path(instance, STANDBY, CHECKPOINT_SUFFIX).s);
	for (size_t i = 0; i < daemon_count; i++) {
		unlink(run_path(instance, daemon_names[i], ".state").s);
		unlink(run_path(instance, daemon_names[i], ".sock").s);
	}
}

bool instance_remove_forwarder(const char *instance, struct error *error)
{
	const char *const argv[] = { "nsmd", "-N", instance, "--remove-forwarder", NULL };
	pid_t pid = daemon_spawn(argv, error);
	int status = 0;
	char how[64];

	if (pid < 0)
		return false;
	TEMP_FAILURE_RETRY(waitpid(pid, &status, 0));
	describe_exit(status, how, sizeof(how));
	return status == 0 || fail(error, "the forwarder was not removed: nsmd %s", how);
}

static int remove_entry(const char *path, const struct stat *file UNUSED, int kind UNUSED,
			struct FTW *walk UNUSED)
{
	return remove(path);
}

bool instance_remove_folder(const char *instance, struct error *error)
{
	struct run_path folder = run_path(instance, "", "");

	return nftw(folder.s, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT) == 0 ||
	       fail(error, "cannot remove %s: %s", folder.s, strerror(errno));
}

static int take_from_supervisor(const char *instance, struct error *error)
{
	uint64_t deadline = clock_ms() + LOCK_WAIT_MS;
	int fd;

	while ((fd = instance_lock(instance, error)) < 0 && errno == EWOULDBLOCK) {
		pid_t pid = instance_pid(instance, SUPERVISOR);

		if (clock_ms() > deadline) {
			fail(error, "another command is still at work on router '%s'", instance);
			break;
		}
		if (pid)
			process_end(pid, STOP_SECONDS * (daemon_count + 1));
		else
			poll(NULL, 0, LOCK_RETRY_MS);
	}
	return fd;
}

bool instance_stop(const char *instance, struct error *error)
{
	bool ok;
	int lock;

	/* Entered first: the router's processes may be the only way into its namespace. */
	namespace_enter(instance);
	lock = take_from_supervisor(instance, error);
	if (lock < 0)
		return false;
	instance_end_daemons(instance);
	ok = (!namespace_enter(instance) || instance_remove_forwarder(instance, error)) &&
	     instance_remove_folder(instance, error);
	close(lock);
	return ok;
}

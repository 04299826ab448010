/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/namespace.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/process/file.h"

#define RECORD "namespace"
#define OWN_NAMESPACE "/proc/self/ns/net"

/*
 * "INODE COOKIE BOOT-ID". The inode finds a namespace cheaply, but is used again once that is
 * gone; a cookie is not used again until the next boot.
 */
struct identity {
	char s[96];
};

static struct identity own_identity(void)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	socklen_t cookie_size = sizeof(uint64_t);
	struct identity identity;
	struct stat file = { 0 };
	uint64_t cookie = 0;
	struct error error;
	size_t size;
	char *boot = file_read("/proc/sys/kernel/random/boot_id", 40, &size, &error);

	getsockopt(fd, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &cookie_size);
	close(fd);
	stat(OWN_NAMESPACE, &file);
	snprintf(identity.s, sizeof(identity.s), "%ju %ju %s", (uintmax_t)file.st_ino,
		 (uintmax_t)cookie, boot ?: "\n");
	free(boot);
	return identity;
}

/* Empty if there is no record. */
static struct identity read_record(const char *path)
{
	struct identity identity;
	struct error error;
	size_t size;
	char *text = file_read(path, sizeof(identity.s) - 1, &size, &error);

	snprintf(identity.s, sizeof(identity.s), "%s", text ?: "");
	free(text);
	return identity;
}

static bool is_own(const struct identity *identity)
{
	return !strcmp(own_identity().s, identity->s);
}

static bool enter_path(const char *path, const struct identity *wanted)
{
	struct stat file;
	bool entered;
	int fd;

	if (stat(path, &file) < 0 || file.st_ino != strtoull(wanted->s, NULL, 10))
		return false;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	entered = setns(fd, CLONE_NEWNET) == 0 && is_own(wanted);
	close(fd);
	return entered;
}

bool namespace_is_claimed(const char *instance)
{
	return access(run_path(instance, RECORD, "").s, F_OK) == 0;
}

bool namespace_enter(const char *instance)
{
	struct identity wanted = read_record(run_path(instance, RECORD, "").s);
	bool entered = false;
	glob_t paths;
	int home;

	if (!*wanted.s || is_own(&wanted))
		return *wanted.s;
	home = open(OWN_NAMESPACE, O_RDONLY | O_CLOEXEC);
	glob("{/run/netns/*,/proc/[0-9]*/ns/net}", GLOB_BRACE | GLOB_NOSORT, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc && !entered; i++)
		entered = enter_path(paths.gl_pathv[i], &wanted);
	globfree(&paths);
	if (!entered)
		setns(home, CLONE_NEWNET);
	close(home);
	return entered;
}

static bool check_alone(const char *own_record, const struct identity *own, struct error *error)
{
	bool alone = true;
	glob_t paths;

	glob(RUN_ROOT "/*/" RECORD, GLOB_NOSORT, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc && alone; i++) {
		char *path = paths.gl_pathv[i];

		if (strcmp(path, own_record) != 0 && !strcmp(read_record(path).s, own->s))
			alone = fail(error,
				     "router '%s' already uses this network namespace; stop it, or "
				     "start this one in another namespace",
				     basename(dirname(path)));
	}
	globfree(&paths);
	return alone;
}

bool namespace_claim(const char *instance, struct error *error)
{
	struct run_path record = run_path(instance, RECORD, "");
	struct identity own = own_identity();
	bool written;
	int fd;

	if (namespace_enter(instance))
		return is_own(&own) ||
		       fail(error,
			    "router '%s' was not stopped, and is in another network namespace; "
			    "stop it first",
			    instance);
	/* Written before the check, so that of two routers that start at once one sees the other.
	 */
	unlink(record.s);
	fd = open(record.s, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	written = (fd >= 0 && dprintf(fd, "%s", own.s) > 0) ||
		  fail(error, "cannot write %s: %s", record.s, strerror(errno));
	if (fd >= 0)
		close(fd);
	if (written && check_alone(record.s, &own, error))
		return true;
	unlink(record.s);
	return false;
}

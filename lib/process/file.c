/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/file.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define INSTANCE_NAME_MAX 48

bool instance_name_check(const char *instance, struct error *error)
{
	size_t length = strspn(instance, "abcdefghijklmnopqrstuvwxyz"
					 "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-");

	if (!length || instance[length] || length > INSTANCE_NAME_MAX || strchr(".-", *instance))
		return fail(error,
			    "bad router name '%s': use up to %d letters, digits, '.', '_' and '-', "
			    "and do not start with '.' or '-'",
			    instance, INSTANCE_NAME_MAX);
	return true;
}

struct run_path run_path(const char *instance, const char *name, const char *suffix)
{
	struct run_path path;

	snprintf(path.s, sizeof(path.s), RUN_ROOT "/%s/%s%s", instance, name, suffix);
	return path;
}

bool run_folder_create(const char *instance, const char *user, struct error *error)
{
	const struct passwd *account = getpwnam(user);
	const struct group *readers = getgrnam(READER_GROUP);
	struct run_path folder = run_path(instance, "", "");

	if (!account)
		return fail(error, "there is no user '%s'; create it with: useradd --system %s",
			    user, user);
	if (mkdir(RUN_ROOT, 0755) == 0)
		chmod(RUN_ROOT, 0755);
	/* Readers may pass through to the sockets. The files are of another group. */
	if ((mkdir(folder.s, 0700) < 0 && errno != EEXIST) ||
	    chown(folder.s, account->pw_uid, readers ? readers->gr_gid : account->pw_gid) < 0 ||
	    chmod(folder.s, readers ? 0710 : 0700) < 0)
		return fail(error, "cannot create %s: %s%s", folder.s, strerror(errno),
			    geteuid() ? "; run this as root" : "");
	return true;
}

static char *read_all(int fd, size_t limit, size_t *size)
{
	size_t capacity = 0;
	char *data = NULL;
	ssize_t got;

	*size = 0;
	do {
		if (*size + 1 >= capacity) {
			capacity = MIN(MAX(capacity * 2, 65536), limit + 2);
			data = xreallocarray(data, capacity, 1);
		}
		got = TEMP_FAILURE_RETRY(read(fd, data + *size, capacity - *size - 1));
		*size += (size_t)MAX(got, 0);
	} while (got > 0 && *size <= limit);
	if (got == 0) {
		data[*size] = '\0';
		return data;
	}
	free(data);
	return NULL;
}

char *file_read(const char *path, size_t limit, size_t *size, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *data = NULL;

	*size = 0;
	if (fd >= 0)
		data = read_all(fd, limit, size);
	if (*size > limit)
		fail(error, "%s: larger than the limit of %zu bytes", path, limit);
	else if (!data)
		fail(error, "%s: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
	return data;
}

bool file_write_all(int fd, const void *bytes, size_t size)
{
	const char *data = bytes;

	while (size) {
		ssize_t done = TEMP_FAILURE_RETRY(write(fd, data, size));

		if (done < 0)
			return false;
		data += done;
		size -= (size_t)done;
	}
	return true;
}

static bool copy_access(const char *path, int fd)
{
	struct stat old;

	if (stat(path, &old) < 0)
		return true;
	if (!S_ISREG(old.st_mode)) {
		errno = S_ISDIR(old.st_mode) ? EISDIR : ENOTSUP;
		return false;
	}
	return (fchown(fd, old.st_uid, old.st_gid) == 0 || errno == EPERM) &&
	       fchmod(fd, old.st_mode & 0777) == 0;
}

static void sync_folder_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

bool file_replace(const char *path, const void *data, size_t size, struct error *error)
{
	char *target = realpath(path, NULL) ?: xstrdup(path);
	char *temporary = xasprintf("%s.XXXXXX", target);
	int fd = mkostemp(temporary, O_CLOEXEC);
	bool ok = fd >= 0 && copy_access(target, fd) && file_write_all(fd, data, size) &&
		  fsync(fd) == 0 && rename(temporary, target) == 0;

	if (ok)
		sync_folder_of(target);
	else
		fail(error, "cannot write %s: %s", path, strerror(errno));
	if (fd >= 0) {
		if (!ok)
			unlink(temporary);
		close(fd);
	}
	free(temporary);
	free(target);
	return ok;
}

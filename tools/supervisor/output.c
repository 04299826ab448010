/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tools/supervisor/output.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/process/file.h"

#define OUTPUT_MAX (1 << 20)

static int output = -1;
static struct run_path older; /* empty if the file is the operator's to rotate */

static void choose_rotation(const char *instance, const char *path)
{
	if (!path)
		older = run_path(instance, "output", ".old");
}

void output_adopt(const char *instance, const char *path)
{
	output = STDERR_FILENO;
	choose_rotation(instance, path);
}

bool output_open(const char *instance, const char *path, struct error *error)
{
	struct run_path own = run_path(instance, "output", ".log");

	output = open(path ?: own.s,
		      O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC | O_NOCTTY | (path ? 0 : O_NOFOLLOW),
		      0640);
	choose_rotation(instance, path);
	return output >= 0 || fail(error, "cannot write %s: %s", path ?: own.s, strerror(errno));
}

void output_redirect(void)
{
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	close(output);
	output = STDERR_FILENO;
}

off_t output_size(void)
{
	struct stat file;

	return fstat(output, &file) == 0 ? file.st_size : 0;
}

void output_trim(void)
{
	off_t from = output_size() - OUTPUT_MAX;
	int copy;

	if (!*older.s || from < 0)
		return;
	unlink(older.s);
	copy = open(older.s, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
	if (copy >= 0) {
		sendfile(copy, output, &from, 2 * OUTPUT_MAX);
		close(copy);
	}
	if (ftruncate(output, 0) < 0)
		perror("cannot shorten the output file");
}

bool output_find_cause(off_t from, const char *name, struct error *cause)
{
	char text[8192] = "", *rest;
	size_t length = strlen(name);
	bool found = false;

	from = MAX(from, output_size() - (off_t)sizeof(text) + 1);
	if (pread(output, text, sizeof(text) - 1, from) <= 0)
		return false;
	for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		if (!strncmp(line, name, length) && line[length] == ':')
			found = !fail(cause, "%s", line);
	return found;
}

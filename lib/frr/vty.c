/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/frr/vty.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "lib/ipc/frame.h"

#define TIMEOUT_SECONDS 5
#define READ_SIZE 16384
/* An answer ends with three NULs and the command's status. */
#define TRAILER_SIZE 4

int frr_connect(const char *folder, const char *name, struct error *error)
{
	struct timeval timeout = { .tv_sec = TIMEOUT_SECONDS };
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	fd = unix_connect(path, 0);
	if (fd < 0) {
		fail(error, "not connected to FRR: %s: %s", path, strerror(errno));
		return -1;
	}
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	return fd;
}

char *frr_ask(int fd, const char *command, bool *accepted)
{
	size_t size = strlen(command) + 1, capacity = 0;
	char *answer = NULL;

	if (send(fd, command, size, MSG_NOSIGNAL) != (ssize_t)size)
		return NULL;
	for (size = 0; size < FRR_ANSWER_MAX;) {
		ssize_t got;

		if (capacity - size < READ_SIZE) {
			capacity = 2 * capacity + READ_SIZE;
			answer = xreallocarray(answer, capacity, 1);
		}
		got = recv(fd, answer + size, capacity - size, 0);
		if (got <= 0)
			break;
		size += (size_t)got;
		if (size >= TRAILER_SIZE && !memcmp(answer + size - TRAILER_SIZE, "\0\0\0", 3)) {
			*accepted = !answer[size - 1];
			return answer;
		}
	}
	free(answer);
	return NULL;
}

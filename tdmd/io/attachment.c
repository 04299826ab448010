/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/io/attachment.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "lib/ipc/frame.h"

#define RETRY_MS 200

static int open_device(const char *path, int mode)
{
	int fd = open(path, mode | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	struct termios line;

	if (fd >= 0 && tcgetattr(fd, &line) == 0) {
		cfmakeraw(&line);
		tcsetattr(fd, TCSANOW, &line);
	}
	return fd;
}

static bool open_end(struct attachment_end *end, int mode)
{
	struct stat status;

	if (!end->path || end->fd >= 0)
		return true;
	if (stat(end->path, &status) < 0)
		return fail(&end->reason, "%s: %s", end->path, strerror(errno));
	if (S_ISFIFO(status.st_mode) && mode == O_RDWR)
		return fail(&end->reason, "%s is a FIFO, and so needs an 'output'", end->path);
	if (S_ISSOCK(status.st_mode))
		end->fd = unix_connect(end->path, SOCK_NONBLOCK);
	else if (S_ISFIFO(status.st_mode) && mode == O_RDONLY)
		end->fd = open_device(end->path, O_RDWR); /* so that it outlasts its writers */
	else if (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode))
		end->fd = open_device(end->path, mode);
	else
		return fail(&end->reason, "%s is no character device, socket or FIFO", end->path);
	return end->fd >= 0 || fail(&end->reason, "%s: %s", end->path,
				    errno == ENXIO && S_ISFIFO(status.st_mode) ? "nobody reads it"
									       : strerror(errno));
}

static void open_ends(void *context)
{
	struct attachment *attachment = context;
	bool was_open = attachment->input.fd >= 0;
	bool done = open_end(&attachment->input, attachment->output.path ? O_RDONLY : O_RDWR);

	if (!was_open && attachment->input.fd >= 0)
		attachment->watch =
			event_new(event_loop(), attachment->input.fd, EV_READ | EV_PERSIST,
				  attachment->readable, attachment->context);
	if (!open_end(&attachment->output, O_WRONLY) || !done)
		timer_start(&attachment->retry, RETRY_MS);
}

static void drop_watch(struct attachment *attachment)
{
	if (attachment->watch)
		event_free(attachment->watch);
	attachment->watch = NULL;
	attachment->watching = false;
}

static struct attachment_end *written_end(struct attachment *attachment)
{
	return attachment->output.path ? &attachment->output : &attachment->input;
}

static void close_end(struct attachment *attachment, struct attachment_end *end)
{
	if (end == &attachment->input)
		drop_watch(attachment);
	if (end == written_end(attachment))
		evbuffer_drain(attachment->unwritten, SIZE_MAX);
	if (end->fd >= 0)
		close(end->fd);
	end->fd = -1;
}

static void lose_end(struct attachment *attachment, struct attachment_end *end, const char *cause)
{
	fail(&end->reason, "%s: %s", end->path, cause);
	close_end(attachment, end);
	timer_schedule(&attachment->retry, RETRY_MS);
}

static void set_path(struct attachment *attachment, struct attachment_end *end, const char *path)
{
	close_end(attachment, end);
	free(end->path);
	end->path = path ? xstrdup(path) : NULL;
}

void attachment_set(struct attachment *attachment, const char *input, const char *output)
{
	if (!strcmp(input ?: "", attachment->input.path ?: "") &&
	    !strcmp(output ?: "", attachment->output.path ?: ""))
		return;
	timer_stop(&attachment->retry);
	set_path(attachment, &attachment->input, input);
	set_path(attachment, &attachment->output, output);
	open_ends(attachment);
}

void attachment_init(struct attachment *attachment, event_callback_fn readable, void *context)
{
	*attachment = (struct attachment){ .input.fd = -1,
					   .output.fd = -1,
					   .unwritten = evbuffer_new(),
					   .readable = readable,
					   .context = context };
	timer_init(&attachment->retry, open_ends, attachment);
}

void attachment_free(struct attachment *attachment)
{
	attachment_set(attachment, NULL, NULL);
	evbuffer_free(attachment->unwritten);
}

void attachment_watch(struct attachment *attachment, bool wanted)
{
	if (!attachment->watch || wanted == attachment->watching)
		return;
	attachment->watching = wanted;
	if (!wanted)
		event_del(attachment->watch);
	else if (event_add(attachment->watch, NULL) < 0)
		drop_watch(attachment);
}

size_t attachment_read(struct attachment *attachment, void *data, size_t size)
{
	ssize_t got;

	if (attachment->input.fd < 0 || !size)
		return 0;
	got = read(attachment->input.fd, data, size);
	if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR))
		lose_end(attachment, &attachment->input, got ? strerror(errno) : "it was closed");
	return (size_t)MAX(got, 0);
}

bool attachment_write(struct attachment *attachment, const void *data, size_t size, size_t backlog)
{
	if (evbuffer_get_length(attachment->unwritten) >= backlog)
		attachment_flush(attachment);
	return written_end(attachment)->fd >= 0 &&
	       evbuffer_get_length(attachment->unwritten) < backlog &&
	       evbuffer_add(attachment->unwritten, data, size) == 0;
}

void attachment_flush(struct attachment *attachment)
{
	struct attachment_end *end = written_end(attachment);

	if (evbuffer_get_length(attachment->unwritten) &&
	    evbuffer_write(attachment->unwritten, end->fd) < 0 && errno != EAGAIN && errno != EINTR)
		lose_end(attachment, end, strerror(errno));
}

const char *attachment_problem(const struct attachment *attachment)
{
	if (!attachment->input.path)
		return "it has no 'attachment'";
	if (attachment->input.fd < 0)
		return attachment->input.reason.text;
	return attachment->output.path && attachment->output.fd < 0 ? attachment->output.reason.text
								    : NULL;
}

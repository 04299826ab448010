/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A circuit's byte stream. What cannot be opened, or closes, is opened again. */
#pragma once

#include <event2/buffer.h>

#include "lib/process/timer.h"
#include "lib/util.h"

struct attachment_end {
	char *path; /* NULL if there is none */
	int fd;
	struct error reason; /* while `fd` is -1 */
};

struct attachment {
	struct attachment_end input;
	struct attachment_end output; /* without a path, the input is written to */
	struct event *watch;	      /* NULL for a device that cannot be waited for */
	bool watching;
	struct evbuffer *unwritten;
	struct timer retry;
	event_callback_fn readable;
	void *context;
};

void attachment_init(struct attachment *attachment, event_callback_fn readable, void *context);
void attachment_free(struct attachment *attachment);
/* Either path may be NULL. If both are as before, nothing happens. */
void attachment_set(struct attachment *attachment, const char *input, const char *output);

/* Returns 0 if there is nothing to read. */
size_t attachment_read(struct attachment *attachment, void *data, size_t size);
/* Turns calls of `readable` on or off. */
void attachment_watch(struct attachment *attachment, bool wanted);
/* False if the bytes are dropped: nobody is there, or `backlog` bytes wait already. */
bool attachment_write(struct attachment *attachment, const void *data, size_t size, size_t backlog);
void attachment_flush(struct attachment *attachment);
/* Why it is not open in both directions, or NULL. */
const char *attachment_problem(const struct attachment *attachment);

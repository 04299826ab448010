/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The helper's connection to one FRR daemon, and reading the configuration that it prints. */
#pragma once

#include "lib/util.h"

struct vty {
	int fd; /* -1 once the connection has failed; calls then do nothing */
	const char *daemon;
	struct error refusal; /* of the first command that was refused since it was emptied */
};

bool vty_open(struct vty *vty, const char *folder, const char *daemon, struct error *error);
void vty_close(struct vty *vty);
/* What the command printed, for the caller to free; NULL if the connection has failed. */
char *vty_ask(struct vty *vty, const char *command);
void vty_run(struct vty *vty, const char *format, ...) PRINTF_LIKE(2, 3);

/*
 * The lines below `header` that are indented further than it, for the caller to free; NULL if
 * `config` has no such line. `config` may be NULL.
 */
char *vty_block(const char *config, const char *header);
/* The first whole line that starts with `start`, without its newline; the caller frees it. */
char *vty_line(const char *config, const char *start);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Only FRR's user may open FRR's sockets. So a daemon that talks to FRR forks a helper while it
 * is still root. The helper runs as that user with no capabilities, and ends when the daemon's
 * end of their socket closes, however that happens.
 */
#pragma once

#include <sys/types.h>

#include "lib/util.h"

struct frr_helper {
	pid_t pid;
	int fd; /* keeps message boundaries; -1 without a helper */
};

struct frr_folder {
	char s[92];
};

/* `run` is the helper's whole life, and gets its end of the socket. */
bool frr_helper_spawn(struct frr_helper *helper, const char *name, void (*run)(int parent),
		      struct error *error);
/* Closes the socket, and waits for the helper to finish. */
void frr_helper_end(struct frr_helper *helper);

/* Where FRR's sockets are. Unless that is `configured`, FRR has this router's -N name. */
struct frr_folder frr_folder(const char *configured);

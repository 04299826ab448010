/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Blocking calls to an FRR daemon's command socket, as its own shell makes them. For helpers. */
#pragma once

#include "lib/util.h"

#define FRR_ANSWER_MAX (64U << 20)

/* Connects to the socket `name` in FRR's folder; -1 on failure. No call on it waits for long. */
int frr_connect(const char *folder, const char *name, struct error *error);
/*
 * Runs a command, and returns what it printed for the caller to free. NULL means that the
 * connection is of no further use.
 */
char *frr_ask(int fd, const char *command, bool *accepted);

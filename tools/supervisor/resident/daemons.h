/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemons of a router, and starting and ending their processes. */
#pragma once

#include <sys/types.h>

#include "lib/util.h"

/* The supervisor's name in the run folder and in the process table. */
#define SUPERVISOR "waybill"

/* In the order in which they start; nsmd is first. */
extern const char *const daemon_names[];
extern const size_t daemon_count;

/* Replaces this process with libexec/waybill/ARGV[0]. Returns only if that fails. */
void daemon_become(const char *const *argv, struct error *error);
/* The path that this program was started from, where an upgrade puts the next. */
const char *installed_program(void);

/* Runs libexec/waybill/ARGV[0] with default signal handling. Returns its pid, or -1. */
pid_t daemon_spawn(const char *const *argv, struct error *error);

/* Such as "exited with status 1", for a status from waitpid(). */
void describe_exit(int status, char *text, size_t size);

/* How long a daemon has between SIGTERM and SIGKILL. */
#define STOP_SECONDS 15

/* Sends SIGINT, which ends a daemon for good, and SIGKILL after `seconds`. Returns when the process
 * has ended. */
void process_end(pid_t pid, unsigned int seconds);

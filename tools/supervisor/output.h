/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The file that takes what the supervisor and the daemons print. They write to it directly, so
 * that no daemon ever waits for the supervisor.
 */
#pragma once

#include <sys/types.h>

#include "lib/util.h"

/* Opens `path`; with NULL, output.log in the run folder, which output_trim() then keeps small. */
bool output_open(const char *instance, const char *path, struct error *error);
/* Makes it standard output and standard error. */
void output_redirect(void);
/* For a supervisor that finds it so. `path` is as it was given to output_open(). */
void output_adopt(const char *instance, const char *path);
void output_trim(void);

off_t output_size(void);
/* Finds the last "NAME: cause" line after `from`, which is how a daemon says why it cannot start.
 */
bool output_find_cause(off_t from, const char *name, struct error *cause);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Validating a configuration file without a router. Notices go to standard error. */
#pragma once

#include "lib/util.h"

/*
 * Prints the canonical form to `out`, and sets `log_file` to the file's `log file` path, for the
 * caller to free. Either may be NULL.
 */
bool check_file(const char *path, FILE *out, char **log_file, struct error *error);

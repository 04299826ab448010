/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a configuration file without a router. Notices go to standard error. */
#pragma once

#include "lib/util.h"

/* Validates a file against the models alone, and prints its canonical form. */
bool check_file(const char *path, FILE *out, struct error *error);

/*
 * Reads a file that nsmd is about to load, and sets `log_file` to the path of its `log file` line
 * or to NULL, for the caller to free. nsmd refuses a bad file too, so a large one is validated
 * here only if `thorough`: doing it twice would double the time that the start takes.
 */
bool check_startup_file(const char *path, bool thorough, char **log_file, struct error *error);

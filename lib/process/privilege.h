/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Dropping privilege. Capability sets are masks of 1 << CAP_*. */
#pragma once

#include "lib/util.h"

/* Fails, naming those that are missing, unless the process may use all of `capabilities`. */
bool privilege_check(uint64_t capabilities, struct error *error);
/* Becomes `user` if the process is root, and gives up every other capability for good. */
bool privilege_drop(const char *user, uint64_t capabilities, struct error *error);

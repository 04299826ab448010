/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The other paths that a request could get at the same cost. */
#pragma once

#include "cspfd/path/cspf.h"

#define EQUAL_PATHS_MAX 32

/*
 * `paths[0]` is the request's answer. Adds the others, which point into `arena`, and returns the
 * number of all. There may be more than EQUAL_PATHS_MAX.
 */
size_t equal_paths_find(const struct te_request *request, struct te_result paths[EQUAL_PATHS_MAX],
			struct arena *arena);

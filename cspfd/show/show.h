/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cspfd's answers to the shell. */
#pragma once

#include "cspfd/ted/ted.h"
#include "lib/ipc/query.h"

extern const struct query_handler show_queries[];

void show_alternates(struct query *query);
void show_path(struct query *query);
void show_add_numbers(struct json_object *object, const char *key, const uint32_t *numbers,
		      size_t count);

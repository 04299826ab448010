/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fractions in JSON, such as times in milliseconds. */
#pragma once

#include <stdio.h>

#include "lib/json.h"

/* With three places. */
static inline void add_decimal(struct json_object *row, const char *key, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.3f", value);
	json_object_object_add(row, key, json_object_new_double_s(value, text));
}

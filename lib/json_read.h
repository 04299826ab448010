/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading state. What is absent, or of another type, reads as 0, false or empty. */
#pragma once

#include <string.h>

#include "lib/json.h"

static inline uint64_t json_number(struct json_object *object, const char *key)
{
	return json_object_get_uint64(json_object_object_get(object, key));
}

static inline bool json_flag(struct json_object *object, const char *key)
{
	return json_object_get_boolean(json_object_object_get(object, key));
}

static inline bool json_has(struct json_object *object, const char *key)
{
	return json_object_object_get(object, key) != NULL;
}

static inline bool json_is(struct json_object *object, const char *key, const char *text)
{
	return !strcmp(json_text(object, key, ""), text);
}

static inline size_t json_length(struct json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

static inline struct json_object *json_item(struct json_object *array, size_t position)
{
	return position < json_length(array) ? json_object_array_get_idx(array, position) : NULL;
}

/* `ITEM_at` is the position of `ITEM`. The loop can be left only by `return` or `goto`. */
#define JSON_FOREACH(item, array)                                                                  \
	for (size_t item##_at = 0; item##_at < json_length(array); item##_at++)                    \
		for (struct json_object *item = json_item(array, item##_at); item; (item) = NULL)

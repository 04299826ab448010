/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Building and reading state with json-c. Strings are sanitised on their way in. */
#pragma once

#include <json-c/json.h>
#include <stdbool.h>
#include <stdint.h>

/* A NULL value adds nothing. */
void json_add_string(struct json_object *object, const char *key, const char *value);
void json_add_number(struct json_object *object, const char *key, uint64_t value);
void json_add_bool(struct json_object *object, const char *key, bool value);
/* These return the new member. */
struct json_object *json_add_object(struct json_object *object, const char *key);
struct json_object *json_add_array(struct json_object *object, const char *key);
struct json_object *json_append_object(struct json_object *array);
void json_append_string(struct json_object *array, const char *value);

/* Any scalar member as text, or `fallback`. */
const char *json_text(struct json_object *object, const char *key, const char *fallback);

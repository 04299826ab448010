/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/json.h"

#include <stdlib.h>

#include "lib/util.h"

static struct json_object *new_text(const char *value)
{
	char *clean = xstrdup(value);
	struct json_object *text;

	text_sanitize(clean);
	text = json_object_new_string(clean);
	free(clean);
	return text;
}

static struct json_object *add(struct json_object *object, const char *key,
			       struct json_object *member)
{
	json_object_object_add(object, key, member);
	return member;
}

void json_add_string(struct json_object *object, const char *key, const char *value)
{
	if (value)
		add(object, key, new_text(value));
}

void json_add_number(struct json_object *object, const char *key, uint64_t value)
{
	add(object, key, json_object_new_uint64(value));
}

void json_add_bool(struct json_object *object, const char *key, bool value)
{
	add(object, key, json_object_new_boolean(value));
}

struct json_object *json_add_object(struct json_object *object, const char *key)
{
	return add(object, key, json_object_new_object());
}

struct json_object *json_add_array(struct json_object *object, const char *key)
{
	return add(object, key, json_object_new_array());
}

struct json_object *json_append_object(struct json_object *array)
{
	struct json_object *member = json_object_new_object();

	json_object_array_add(array, member);
	return member;
}

void json_append_string(struct json_object *array, const char *value)
{
	json_object_array_add(array, new_text(value));
}

const char *json_text(struct json_object *object, const char *key, const char *fallback)
{
	return json_object_get_string(json_object_object_get(object, key)) ?: fallback;
}

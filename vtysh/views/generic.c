/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The view of an answer that has none of its own. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "vtysh/views/view.h"

#define STEP 2
#define COLUMNS_MAX 12

/* "inLabel" becomes "In label". A key that is data, such as "eth0", stays as it is. */
static char *title_of(const char *key)
{
	char *title = xzalloc(2 * strlen(key) + 1), *end = title;
	bool is_words = true;

	for (const char *at = key; *at; at++)
		is_words &= isalpha((unsigned char)*at) != 0;
	for (const char *at = key; *at; at++) {
		if (is_words && at == key) {
			*end++ = (char)toupper(*at);
		} else if (is_words && isupper(*at) && islower(at[-1])) {
			*end++ = ' ';
			*end++ = (char)tolower(*at);
		} else {
			*end++ = *at;
		}
	}
	text_sanitize(title);
	return title;
}

static bool is_container(struct json_object *value)
{
	return json_object_is_type(value, json_type_object) ||
	       json_object_is_type(value, json_type_array);
}

static bool fits_a_line(struct json_object *value)
{
	if (!json_object_is_type(value, json_type_array))
		return !is_container(value);
	for (size_t i = 0; i < json_object_array_length(value); i++)
		if (is_container(json_object_array_get_idx(value, i)))
			return false;
	return true;
}

/* Adds the keys of a row to `columns`, unless the row does not suit a table. */
static bool add_columns(struct json_object *row, struct view_column *columns)
{
	if (!json_object_is_type(row, json_type_object))
		return false;
	json_object_object_foreach (row, key, value) {
		size_t i = 0;

		while (columns[i].path && strcmp(columns[i].path, key) != 0)
			i++;
		if (i == COLUMNS_MAX || strchr(key, '/') || !fits_a_line(value))
			return false;
		if (!columns[i].path)
			columns[i] = (struct view_column){ .title = title_of(key), .path = key };
	}
	return true;
}

static void print_array(struct json_object *array, int indent, FILE *out)
{
	struct view_column columns[COLUMNS_MAX + 1] = { 0 };
	size_t count = json_object_array_length(array);
	bool tabular = true;

	for (size_t i = 0; i < count && tabular; i++)
		tabular = add_columns(json_object_array_get_idx(array, i), columns);
	if (tabular)
		view_table(array, columns, indent, out);
	for (size_t i = 0; i < count && !tabular; i++) {
		fputs(i ? "\n" : "", out);
		view_generic(json_object_array_get_idx(array, i), indent, out);
	}
	for (struct view_column *column = columns; column->title; column++)
		free((char *)column->title);
}

static void print_member(const char *key, struct json_object *value, int indent, FILE *out)
{
	char *title = title_of(key);

	fprintf(out, "%*s%s:", indent, "", title);
	free(title);
	if (json_object_is_type(value, json_type_array) && !json_object_array_length(value)) {
		fputs(" none\n", out);
	} else if (fits_a_line(value)) {
		view_generic(value, 1, out);
	} else {
		fputc('\n', out);
		view_generic(value, indent + STEP, out);
	}
}

void view_generic(struct json_object *value, int indent, FILE *out)
{
	if (fits_a_line(value)) {
		fprintf(out, "%*s", indent, "");
		view_value(value, out);
		fputc('\n', out);
	} else if (json_object_is_type(value, json_type_array)) {
		print_array(value, indent, out);
	} else {
		json_object_object_foreach (value, key, member)
			print_member(key, member, indent, out);
	}
}

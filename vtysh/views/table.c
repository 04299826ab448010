/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cells, and laying them out as a table or as fields. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/mpls/bandwidth.h"
#include "vtysh/text.h"
#include "vtysh/views/view.h"

#define COLUMN_GAP 2
#define ABSENT "-"

static void print_joined(struct json_object *array, const char *separator, FILE *out)
{
	for (size_t i = 0; i < json_object_array_length(array); i++) {
		fputs(i ? separator : "", out);
		view_value(json_object_array_get_idx(array, i), out);
	}
}

void view_value(struct json_object *value, FILE *out)
{
	if (json_object_is_type(value, json_type_array))
		print_joined(value, ", ", out);
	else if (json_object_is_type(value, json_type_boolean))
		fputs(json_object_get_boolean(value) ? "yes" : "no", out);
	else
		text_print(json_object_get_string(value) ?: ABSENT, out);
}

void view_stack(struct json_object *value, FILE *out)
{
	if (json_object_is_type(value, json_type_array))
		print_joined(value, "/", out);
	else
		view_value(value, out);
}

void view_bandwidth(struct json_object *value, FILE *out)
{
	fputs(bandwidth_text(json_object_get_uint64(value)).s, out);
}

void view_duration(struct json_object *value, FILE *out)
{
	uint64_t seconds = json_object_get_uint64(value);

	if (seconds >= 86400)
		fprintf(out, "%" PRIu64 "d", seconds / 86400);
	fprintf(out, "%02u:%02u:%02u", (unsigned int)(seconds / 3600 % 24),
		(unsigned int)(seconds / 60 % 60), (unsigned int)(seconds % 60));
}

static void print_path(struct json_object *value, const char *path,
		       const struct view_column *column, FILE *out)
{
	size_t length = strcspn(path, "/");
	char key[64];

	if (!value)
		return;
	if (!*path) {
		(column->format ?: view_value)(value, out);
	} else if (json_object_is_type(value, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(value); i++) {
			fputs(i ? "\n" : "", out);
			print_path(json_object_array_get_idx(value, i), path, column, out);
		}
	} else {
		snprintf(key, sizeof(key), "%.*s", (int)length, path);
		print_path(json_object_object_get(value, key), path + length + (path[length] != 0),
			   column, out);
	}
}

/* Appends a cell and its NUL. */
static void print_cell(const char *name, struct json_object *row, const struct view_column *column,
		       FILE *out)
{
	if (column->path && !strcmp(column->path, VIEW_NAME))
		text_print(name, out);
	else
		print_path(row, column->path ?: "", column, out);
	fputc('\0', out);
}

static bool is_empty(const char *cell)
{
	return !cell[strspn(cell, "\n")];
}

static size_t count_columns(const struct view_column *columns)
{
	size_t count = 0;

	while (columns[count].title)
		count++;
	return count;
}

void table_open(struct table *table, const struct view_column *columns)
{
	*table = (struct table){ .columns = columns };
	text_stream_open(&table->cells);
	for (const struct view_column *column = columns; column->title; column++)
		fprintf(table->cells.file, "%s%c", column->title, '\0');
}

static void add_row(struct table *table, const char *name, struct json_object *row)
{
	for (const struct view_column *column = table->columns; column->title; column++)
		print_cell(name, row, column, table->cells.file);
	table->row_count++;
}

void table_add(struct table *table, struct json_object *rows)
{
	if (json_object_is_type(rows, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(rows); i++)
			add_row(table, "", json_object_array_get_idx(rows, i));
	} else if (json_object_is_type(rows, json_type_object)) {
		json_object_object_foreach (rows, name, row)
			add_row(table, name, row);
	}
}

struct slot {
	size_t width;
	bool shown;
	const char *rest; /* of the cell being printed; NULL after its last line */
};

static void measure(struct slot *slot, const char *cell)
{
	do {
		size_t length = strcspn(cell, "\n"), width = text_width(cell, length);

		slot->width = MAX(slot->width, width);
		cell += length;
	} while (*cell++);
}

/* Prints the next line of each cell, and returns whether any has more. */
static bool print_line(struct slot *slots, size_t count, int indent, FILE *out)
{
	size_t padding = (size_t)indent;
	bool more = false;

	for (struct slot *slot = slots; slot < slots + count; slot++) {
		const char *text = slot->rest;
		size_t length = text ? strcspn(text, "\n") : 0;

		if (!slot->shown)
			continue;
		if (text) {
			slot->rest = text[length] ? text + length + 1 : NULL;
			more |= slot->rest != NULL;
			text = length ? text : ABSENT;
			length = MAX(length, 1);
			fprintf(out, "%*s%.*s", (int)padding, "", (int)length, text);
			padding = 0;
		}
		padding += MAX(slot->width, 1) + COLUMN_GAP - text_width(text, length);
	}
	fputc('\n', out);
	return more;
}

bool table_close(struct table *table, int indent, FILE *out)
{
	const struct view_column *columns = table->columns;
	size_t count = count_columns(columns), row_count = out ? table->row_count : 0;
	char *cells = text_stream_close(&table->cells), *cell = cells;
	struct slot *slots = xzalloc(count * sizeof(*slots));

	for (size_t row = 0; row <= row_count; row++) {
		for (size_t i = 0; i < count; i++, cell += strlen(cell) + 1) {
			measure(&slots[i], cell);
			slots[i].shown |= !columns[i].optional || (row && !is_empty(cell));
		}
	}
	cell = cells;
	for (size_t row = 0; row_count && row <= row_count; row++) {
		for (size_t i = 0; i < count; i++, cell += strlen(cell) + 1)
			slots[i].rest = cell;
		while (print_line(slots, count, indent, out))
			;
	}
	free(slots);
	free(cells);
	return row_count;
}

bool view_table(struct json_object *rows, const struct view_column *columns, int indent, FILE *out)
{
	struct table table;

	table_open(&table, columns);
	table_add(&table, rows);
	return table_close(&table, indent, out);
}

void view_fields(struct json_object *row, const struct view_column *columns, int indent, FILE *out)
{
	for (const struct view_column *column = columns; column->title; column++) {
		struct text_stream stream;
		char *cell;

		print_cell("", row, column, text_stream_open(&stream));
		cell = text_stream_close(&stream);
		if (!is_empty(cell)) {
			int margin = fprintf(out, "%*s%s: ", indent, "", column->title);

			for (const char *at = cell; *at; at++)
				fprintf(out, "%c%*s", *at, *at == '\n' ? MAX(margin, 0) : 0, "");
			fputc('\n', out);
		}
		free(cell);
	}
}

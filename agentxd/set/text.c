/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a record may hold, and its form in the configuration. */
#include <ctype.h>
#include <inttypes.h>

#include "agentxd/set/record.h"

#define TEXT_MAX 255

/* Returns how many identifiers the part takes, or 0. */
static size_t octets_fit(const uint32_t *ids, size_t left, bool may_be_zero)
{
	if (!ids[0] || ids[0] > INDEX_OCTETS_MAX || ids[0] >= left ||
	    (ids[0] == 1 && !ids[1] && !may_be_zero))
		return 0;
	for (size_t i = 1; i <= ids[0]; i++)
		if (ids[i] > UINT8_MAX)
			return 0;
	return ids[0] + 1;
}

static size_t part_fits(char form, const uint32_t *ids, size_t left)
{
	switch (form) {
	case 'n':
		return *ids && *ids < INDEX_OWN_FIRST;
	case 't':
		return *ids && *ids <= UINT16_MAX;
	case 'u':
		return 1;
	default:
		return octets_fit(ids, left, form == 'z');
	}
}

bool index_fits(const struct mib_table *table, const struct mib_oid *index)
{
	size_t at = 0;

	for (const char *form = table->index_form ?: ""; *form; form++) {
		size_t taken = at < index->length
				       ? part_fits(*form, index->ids + at, index->length - at)
				       : 0;

		if (!taken)
			return false;
		at += taken;
	}
	return at && at == index->length;
}

/* Such text goes into a command, so a line break in it must never pass. */
static bool is_plain_text(struct cell cell)
{
	char text[TEXT_MAX + 1] = "";

	if (!cell.data)
		return !cell.size;
	memcpy(text, cell.data, MIN(cell.size, TEXT_MAX));
	text_sanitize(text);
	return strlen(text) == cell.size && !memcmp(text, cell.data, cell.size);
}

static bool is_zero_dot_zero(struct cell cell)
{
	return cell.size == sizeof(uint32_t[2]) &&
	       !memcmp(cell.data, (uint32_t[2]){ 0 }, cell.size);
}

enum set_error cell_check(const struct mib_column *column, struct cell cell)
{
	int64_t measure = column->type == MIB_POINTER  ? (int64_t)(cell.size / sizeof(uint32_t))
			  : column->type == MIB_OCTETS ? (int64_t)cell.size
						       : cell.number;

	if (column->type == MIB_POINTER && is_zero_dot_zero(cell))
		return SET_OK;
	if (measure < column->min || measure > column->max)
		return column->type == MIB_OCTETS ? SET_WRONG_LENGTH : SET_WRONG_VALUE;
	return column->flags & PLAIN_TEXT && !is_plain_text(cell) ? SET_WRONG_VALUE : SET_OK;
}

static void print_value(enum mib_type type, struct cell cell, FILE *out)
{
	if (type == MIB_POINTER) {
		struct mib_oid target = cell_oid(cell);

		oid_print(&target, out);
	} else if (type == MIB_OCTETS) {
		for (size_t i = 0; i < cell.size; i++)
			fprintf(out, "%02x", ((const uint8_t *)cell.data)[i]);
	} else {
		fprintf(out, "%" PRId64, cell.number);
	}
}

void row_print(const struct mib_table *table, const struct mib_row *row, FILE *out)
{
	struct cell cell;

	for (unsigned int column = 1; column < table->column_count; column++) {
		if (!row_find(row, column, &cell))
			continue;
		fprintf(out, " %u=", column);
		print_value(table->columns[column].type, cell, out);
	}
}

bool octets_parse(const char *text, uint8_t *octets, size_t *size)
{
	for (*size = 0;
	     *size < TEXT_MAX && isxdigit((uint8_t)text[0]) && isxdigit((uint8_t)text[1]);
	     text += 2)
		octets[(*size)++] = (uint8_t)strtoul((char[]){ text[0], text[1], 0 }, NULL, 16);
	return !*text;
}

/* The cell may point into `room`. */
static bool parse_value(enum mib_type type, const char *text, struct mib_oid *room,
			struct cell *cell)
{
	uint32_t number;

	if (type == MIB_OCTETS) {
		cell->data = room->ids;
		return octets_parse(text, (uint8_t *)room->ids, &cell->size);
	}
	if (type == MIB_POINTER ? !oid_parse(text, room) : !parse_u32(text, &number))
		return false;
	*cell = type == MIB_POINTER ? cell_pointer(cell->column, room)
				    : cell_number(cell->column, number);
	return true;
}

/* Frees `row`. */
static struct mib_row *parse_cell(const struct mib_table *table, struct mib_row *row, char *word)
{
	struct mib_oid index = row_index(row), room;
	struct mib_row *longer = NULL;
	struct cell cell = { 0 };

	if (parse_u32(strsep(&word, "="), &cell.column) && word &&
	    cell.column < table->column_count && table->columns[cell.column].flags & WRITABLE &&
	    parse_value(table->columns[cell.column].type, word, &room, &cell) &&
	    cell_check(&table->columns[cell.column], cell) == SET_OK &&
	    (cell.column != table->status_column || cell.number <= ROW_NOT_READY))
		longer = row_new(&index, row, &cell, 1);
	free(row);
	return longer;
}

struct mib_row *row_parse(const struct mib_table *table, const struct mib_oid *index,
			  const char *text)
{
	struct mib_row *row = index_fits(table, index) ? row_new(index, NULL, NULL, 0) : NULL;
	char *copy = xstrdup(text), *rest = copy, *word;

	while (row && (word = strsep(&rest, " \t")))
		if (*word)
			row = parse_cell(table, row, word);
	free(copy);
	return row;
}

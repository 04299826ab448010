/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/table/table.h"

#include <stdlib.h>

#include "lib/process/memory.h"
#include "lib/process/timer.h"

/* A view lasts many times as long as it took to load, so that a walk stays linear. */
#define LIFE_MIN_MS 1000
#define LIFE_MAX_MS 120000
#define LIFE_PER_LOAD 20
#define OUTDATED_LIFE_PER_LOAD 4
#define OBJECT_OID_MAX 16

/* A column or a scalar. */
struct object {
	uint32_t ids[OBJECT_OID_MAX];
	size_t length;
	struct mib_table *table;
	unsigned int column;
};

static struct {
	struct mib_table **tables;
	size_t table_count;
	struct object *objects; /* in order */
	size_t object_count;
	struct mib_row *live_row;
} mib;

static int compare_objects(const void *left, const void *right)
{
	const struct object *a = left, *b = right;

	return oid_compare(a->ids, a->length, b->ids, b->length);
}

static void add_objects(struct mib_table *table)
{
	mib.objects = xreallocarray(mib.objects, mib.object_count + table->column_count,
				    sizeof(*mib.objects));
	for (unsigned int column = 0; column < table->column_count; column++) {
		struct mib_oid name = table_oid(table, column, &(struct mib_oid){ 0 });
		struct object *object = &mib.objects[mib.object_count];

		*object = (struct object){ .length = name.length, table, column };
		memcpy(object->ids, name.ids, sizeof(object->ids));
		mib.object_count += table->columns[column].type != MIB_NONE;
	}
}

void tables_start(struct mib_table *const *const *modules)
{
	size_t capacity = 0;

	for (; *modules; modules++) {
		for (struct mib_table *const *table = *modules; *table; table++) {
			mib.tables = array_grow(mib.tables, mib.table_count, &capacity,
						sizeof(*mib.tables));
			mib.tables[mib.table_count++] = *table;
			add_objects(*table);
		}
	}
	qsort(mib.objects, mib.object_count, sizeof(*mib.objects), compare_objects);
}

void tables_stop(void)
{
	views_drop();
	free(mib.tables);
	free(mib.objects);
	free(mib.live_row);
	memset(&mib, 0, sizeof(mib));
}

struct mib_table *table_named(const char *name)
{
	for (size_t i = 0; i < mib.table_count; i++)
		if (mib.tables[i]->name && !strcmp(mib.tables[i]->name, name))
			return mib.tables[i];
	return NULL;
}

void table_insert(struct mib_table *table, struct mib_row *row)
{
	table->rows = array_grow(table->rows, table->count, &table->capacity, sizeof(row));
	table->rows[table->count++] = row;
}

uint64_t table_changed_ms(const struct mib_table *table, struct change_watch *watch)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < table->count; i++) {
		const struct mib_row *row = table->rows[i];

		digest += octets_hash(row->index,
				      row->index_length * sizeof(*row->index) + row->cells_size);
	}
	if (watch->started && digest != watch->digest)
		watch->changed_ms = clock_ms();
	watch->digest = digest;
	watch->started = true;
	return watch->changed_ms;
}

bool table_cell(const struct mib_table *table, const struct mib_row *row, unsigned int column,
		struct cell *cell)
{
	static const uint32_t zeros[4];
	const struct mib_column *about = &table->columns[column];

	if (row_find(row, column, cell))
		return true;
	if (about->type == MIB_POINTER)
		*cell = cell_octets(column, zeros, 2 * sizeof(*zeros));
	else if (about->type == MIB_OCTETS)
		*cell = cell_octets(column, zeros, (size_t)about->initial);
	else
		*cell = cell_number(column, (uint64_t)about->initial);
	return !(about->flags & NO_DEFAULT);
}

struct mib_oid table_oid(const struct mib_table *table, unsigned int column,
			 const struct mib_oid *index)
{
	struct mib_oid name = { 0 };

	oid_parse(table->entry, &name);
	oid_add(&name, column);
	oid_add_all(&name, index->ids, index->length);
	return name;
}

static bool is_below(const uint32_t *ids, size_t length, const uint32_t *top, size_t top_length)
{
	return length >= top_length && !memcmp(ids, top, top_length * sizeof(*ids));
}

static bool split(const struct mib_oid *name, const uint32_t *top, size_t length,
		  struct mib_oid *rest)
{
	rest->length = 0;
	if (!is_below(name->ids, name->length, top, length))
		return false;
	oid_add_all(rest, name->ids + length, name->length - length);
	return true;
}

bool table_pointed_at(const struct mib_table *table, unsigned int column,
		      const struct mib_oid *pointer, struct mib_oid *index)
{
	struct mib_oid top = table_oid(table, column, &(struct mib_oid){ 0 });

	return split(pointer, top.ids, top.length, index);
}

static int compare_rows(const void *left, const void *right)
{
	const struct mib_row *const *a = left, *const *b = right;

	return oid_compare((*a)->index, (*a)->index_length, (*b)->index, (*b)->index_length);
}

void view_drop(struct mib_view *view)
{
	view->expires_ms = 0;
	for (size_t i = 0; i < mib.table_count; i++) {
		struct mib_table *table = mib.tables[i];

		if (table->view != view)
			continue;
		for (; table->count; memory_note_freed())
			free(table->rows[--table->count]);
		free(table->rows);
		table->rows = NULL;
		table->capacity = 0;
	}
}

static void drop_until(uint64_t limit_ms)
{
	for (size_t i = 0; i < mib.table_count; i++)
		if (mib.tables[i]->view->expires_ms && mib.tables[i]->view->expires_ms <= limit_ms)
			view_drop(mib.tables[i]->view);
}

void views_drop_old(void)
{
	drop_until(clock_ms());
}

void views_drop(void)
{
	drop_until(UINT64_MAX);
}

void views_outdate(void)
{
	for (size_t i = 0; i < mib.table_count; i++) {
		struct mib_view *view = mib.tables[i]->view;

		view->expires_ms = MIN(view->expires_ms, view->earliest_ms);
	}
}

void view_need(struct mib_view *view)
{
	uint64_t start_ms = clock_ms(), cost_ms;

	if (start_ms < view->expires_ms)
		return;
	view_drop(view);
	view->load();
	for (size_t i = 0; i < mib.table_count; i++)
		if (mib.tables[i]->view == view && mib.tables[i]->count)
			qsort(mib.tables[i]->rows, mib.tables[i]->count, sizeof(struct mib_row *),
			      compare_rows);
	cost_ms = clock_ms() - start_ms;
	view->earliest_ms = clock_ms() + cost_ms * OUTDATED_LIFE_PER_LOAD;
	view->expires_ms = clock_ms() + MIN(MAX(cost_ms * LIFE_PER_LOAD, LIFE_MIN_MS), LIFE_MAX_MS);
}

/* The position of the first row whose index is greater. */
static size_t rows_after(const struct mib_table *table, const struct mib_oid *index)
{
	size_t low = 0, high = table->count;

	while (low < high) {
		size_t middle = (low + high) / 2;
		const struct mib_row *row = table->rows[middle];

		if (oid_compare(row->index, row->index_length, index->ids, index->length) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct mib_row *table_row(struct mib_table *table, const struct mib_oid *index)
{
	const struct mib_row *row;
	size_t after;

	view_need(table->view);
	after = rows_after(table, index);
	row = after ? table->rows[after - 1] : NULL;
	return row && !oid_compare(row->index, row->index_length, index->ids, index->length) ? row
											     : NULL;
}

/* The object that `name` lies below, or else the first after it. */
static const struct object *object_from(const struct mib_oid *name)
{
	size_t low = 0, high = mib.object_count;

	while (low < high) {
		size_t middle = (low + high) / 2;
		const struct object *object = &mib.objects[middle];

		if (oid_compare(object->ids, object->length, name->ids,
				MIN(name->length, object->length)) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return mib.objects + low;
}

bool mib_resolve(const struct mib_oid *name, struct mib_instance *instance)
{
	const struct object *object = object_from(name);

	if (object == mib.objects + mib.object_count)
		return false;
	instance->table = object->table;
	instance->column = object->column;
	return split(name, object->ids, object->length, &instance->index);
}

struct mib_variable mib_variable(const struct mib_table *table, const struct mib_oid *index,
				 struct cell value)
{
	return (struct mib_variable){ table_oid(table, value.column, index),
				      table->columns[value.column].type, value };
}

bool mib_get(const struct mib_instance *instance, struct mib_variable *found)
{
	const struct mib_row *row;

	free(mib.live_row);
	mib.live_row =
		instance->table->read_live ? instance->table->read_live(&instance->index) : NULL;
	row = mib.live_row ?: table_row(instance->table, &instance->index);
	found->type = instance->table->columns[instance->column].type;
	return row && table_cell(instance->table, row, instance->column, &found->value);
}

static bool next_in(const struct object *object, const struct mib_oid *name,
		    struct mib_variable *found)
{
	const struct mib_table *table = object->table;
	struct mib_oid index;

	split(name, object->ids, object->length, &index);
	view_need(table->view);
	for (size_t i = rows_after(table, &index); i < table->count; i++) {
		if (!table_cell(table, table->rows[i], object->column, &found->value))
			continue;
		found->type = table->columns[object->column].type;
		found->name.length = 0;
		oid_add_all(&found->name, object->ids, object->length);
		oid_add_all(&found->name, table->rows[i]->index, table->rows[i]->index_length);
		return true;
	}
	return false;
}

bool mib_next(const struct mib_oid *name, const struct mib_oid *root, struct mib_variable *found)
{
	if (oid_compare(name->ids, name->length, root->ids, root->length) < 0)
		name = root;
	for (const struct object *object = object_from(name);
	     object < mib.objects + mib.object_count &&
	     is_below(object->ids, object->length, root->ids, root->length);
	     object++)
		if (next_in(object, name, found))
			return true;
	return false;
}

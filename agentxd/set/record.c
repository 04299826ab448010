/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/set/record.h"

static int compare(const struct record *a, const struct record *b)
{
	return COMPARE((uintptr_t)a->table, (uintptr_t)b->table)
		       ?: oid_compare(a->row->index, a->row->index_length, b->row->index,
				      b->row->index_length);
}

static RB_HEAD(record_tree, record) records;
RB_GENERATE_PRIVATE(record_tree, record, node, compare)

static size_t total;
static uint64_t version;

static struct record *at_or_after(const struct mib_table *table, const struct mib_oid *index)
{
	struct record key = { .table = (struct mib_table *)table, row_new(index, NULL, NULL, 0) };
	struct record *record = RB_NFIND(record_tree, &records, &key);

	free(key.row);
	return record;
}

struct record *record_next(const struct mib_table *table, const struct mib_oid *prefix,
			   struct record *after)
{
	static const struct mib_oid all;
	struct record *record;

	prefix = prefix ?: &all;
	record = after ? RB_NEXT(record_tree, &records, after) : at_or_after(table, prefix);
	if (!record || record->table != table ||
	    oid_compare(record->row->index, MIN(record->row->index_length, prefix->length),
			prefix->ids, prefix->length))
		return NULL;
	return record;
}

struct record *record_find(const struct mib_table *table, const struct mib_oid *index)
{
	struct record *record = record_next(table, index, NULL);

	return record && record->row->index_length == index->length ? record : NULL;
}

struct record *record_active(const struct mib_table *table, const struct mib_oid *index)
{
	struct record *record = record_find(table, index);

	return record && record_is_active(record) ? record : NULL;
}

static void destroy(struct record *record)
{
	RB_REMOVE(record_tree, &records, record);
	free(record->row);
	free(record);
	total--;
}

void records_put(struct mib_table *table, const struct mib_oid *index, struct mib_row *row)
{
	struct record *record = record_find(table, index);

	version++;
	if (record)
		destroy(record);
	if (!row)
		return;
	record = xmemdup(&(struct record){ .table = table, row }, sizeof(*record));
	RB_INSERT(record_tree, &records, record);
	total++;
}

void records_free(void)
{
	version++;
	while (!RB_EMPTY(&records))
		destroy(RB_ROOT(&records));
}

size_t records_count(void)
{
	return total;
}

uint64_t records_version(void)
{
	return version;
}

uint32_t records_next_number(const struct mib_table *table)
{
	uint32_t number = 1;

	FOREACH_RECORD (record, table)
		number += record->row->index[0] == number;
	return number;
}

struct cell record_cell(const struct record *record, unsigned int column)
{
	struct cell cell;

	table_cell(record->table, record->row, column, &cell);
	return cell;
}

uint32_t record_number(const struct record *record, unsigned int column)
{
	return (uint32_t)record_cell(record, column).number;
}

bool record_is_active(const struct record *record)
{
	return record_number(record, record->table->status_column) == ROW_ACTIVE;
}

struct record_text record_text(const struct record *record, unsigned int column)
{
	struct cell cell = record_cell(record, column);
	struct record_text text = { "" };

	memcpy(text.s, cell.data, MIN(cell.size, sizeof(text.s) - 1));
	return text;
}

struct ip_addr record_address(const struct record *record, unsigned int column, uint32_t type)
{
	struct cell cell = record_cell(record, column);
	struct ip_addr address = { 0 };

	if (cell.size == addr_size(AF_INET) || cell.size == addr_size(AF_INET6))
		address = addr_from_bytes(cell.size == addr_size(AF_INET) ? AF_INET : AF_INET6,
					  cell.data);
	return inet_type(&address) == type ? address : (struct ip_addr){ 0 };
}

unsigned int record_bits(const struct record *record, unsigned int column)
{
	return (uint8_t)record_text(record, column).s[0];
}

void record_show(const struct record *record, const struct cell *cells, size_t count)
{
	struct mib_oid index = row_index(record->row);

	table_insert(record->table, row_new(&index, record->row, cells, count));
}

void records_show(const struct mib_table *table)
{
	FOREACH_RECORD (record, table)
		record_show(record, NULL, 0);
}

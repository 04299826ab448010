/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/table/row.h"

#include <stdlib.h>

#define IS_NUMBER UINT16_MAX

enum inet_address_type {
	INET_UNKNOWN,
	INET_IPV4,
	INET_IPV6
};

struct __attribute__((packed)) header {
	uint8_t column;
	uint16_t size; /* or IS_NUMBER */
};

bool oid_parse(const char *text, struct mib_oid *name)
{
	for (name->length = 0; name->length < OID_MAX && *text >= '0' && *text <= '9'; text++) {
		unsigned long long id = strtoull(text, (char **)&text, 10);

		if (id > UINT32_MAX)
			return false;
		oid_add(name, (uint32_t)id);
		if (*text != '.')
			return !*text;
	}
	return false;
}

void oid_print(const struct mib_oid *name, FILE *out)
{
	for (size_t i = 0; i < name->length; i++)
		fprintf(out, "%s%u", i ? "." : "", name->ids[i]);
}

int oid_compare(const uint32_t *a, size_t a_length, const uint32_t *b, size_t b_length)
{
	for (size_t i = 0; i < a_length && i < b_length; i++)
		if (a[i] != b[i])
			return COMPARE(a[i], b[i]);
	return COMPARE(a_length, b_length);
}

void oid_add(struct mib_oid *name, uint32_t id)
{
	if (name->length < OID_MAX)
		name->ids[name->length++] = id;
}

void oid_add_all(struct mib_oid *name, const uint32_t *ids, size_t count)
{
	for (size_t i = 0; i < count; i++)
		oid_add(name, ids[i]);
}

void oid_add_fixed(struct mib_oid *name, const void *octets, size_t size)
{
	for (size_t i = 0; i < size; i++)
		oid_add(name, ((const uint8_t *)octets)[i]);
}

void oid_add_octets(struct mib_oid *name, const void *octets, size_t size)
{
	oid_add(name, (uint32_t)size);
	oid_add_fixed(name, octets, size);
}

uint32_t inet_type(const struct ip_addr *address)
{
	return address->family == AF_INET    ? INET_IPV4
	       : address->family == AF_INET6 ? INET_IPV6
					     : INET_UNKNOWN;
}

void oid_add_address(struct mib_oid *name, const struct ip_addr *address)
{
	oid_add(name, inet_type(address));
	oid_add_octets(name, address->bytes, addr_size(address->family));
}

uint32_t octets_hash(const void *octets, size_t size)
{
	uint32_t hash = 0x811c9dc5;

	for (const uint8_t *at = octets; size--; at++)
		hash = (hash ^ *at) * 0x01000193;
	return hash;
}

struct mib_oid cell_oid(struct cell cell)
{
	struct mib_oid name = { .length = MIN(cell.size / sizeof(uint32_t), OID_MAX) };

	memcpy(name.ids, cell.data, name.length * sizeof(uint32_t));
	return name;
}

static uint8_t *cells_of(const struct mib_row *row)
{
	return (uint8_t *)(row->index + row->index_length);
}

static size_t packed_size(const struct cell *cell)
{
	return sizeof(struct header) + (cell->data ? cell->size : sizeof(cell->number));
}

static void append(struct mib_row *row, const struct cell *cell)
{
	struct header header = { (uint8_t)cell->column,
				 cell->data ? (uint16_t)cell->size : IS_NUMBER };
	uint8_t *at = cells_of(row) + row->cells_size;

	memcpy(at, &header, sizeof(header));
	memcpy(at + sizeof(header), cell->data ?: &cell->number,
	       packed_size(cell) - sizeof(header));
	row->cells_size += packed_size(cell);
}

static bool next_cell(const struct mib_row *row, size_t *offset, struct cell *cell)
{
	const uint8_t *at = cells_of(row) + *offset;
	struct header header;

	if (*offset >= row->cells_size)
		return false;
	memcpy(&header, at, sizeof(header));
	*cell = (struct cell){ .column = header.column };
	if (header.size == IS_NUMBER)
		memcpy(&cell->number, at + sizeof(header), sizeof(cell->number));
	else
		*cell = cell_octets(header.column, at + sizeof(header), header.size);
	*offset += packed_size(cell);
	return true;
}

bool row_find(const struct mib_row *row, unsigned int column, struct cell *cell)
{
	for (size_t offset = 0; next_cell(row, &offset, cell);)
		if (cell->column == column)
			return true;
	return false;
}

struct mib_row *row_new(const struct mib_oid *index, const struct mib_row *base,
			const struct cell *cells, size_t count)
{
	size_t size = index->length * sizeof(uint32_t) + (base ? base->cells_size : 0);
	struct mib_row *row;
	struct cell cell;

	for (size_t i = 0; i < count; i++)
		size += cells[i].column ? packed_size(&cells[i]) : 0;
	row = xzalloc(sizeof(*row) + size);
	row->index_length = (uint16_t)index->length;
	memcpy(row->index, index->ids, index->length * sizeof(uint32_t));
	for (size_t i = 0; i < count; i++)
		if (cells[i].column)
			append(row, &cells[i]);
	for (size_t offset = 0; base && next_cell(base, &offset, &cell);)
		if (!row_find(row, cell.column, &(struct cell){ 0 }))
			append(row, &cell);
	return row;
}

struct mib_oid row_index(const struct mib_row *row)
{
	return cell_oid(cell_octets(0, row->index, row->index_length * sizeof(uint32_t)));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Records: the rows that managers have made with SET, with the columns that they gave. Each is an
 * `snmp row` line of the configuration, so it is saved, restored and rolled back with the rest.
 */
#pragma once

#include "agentxd/table/table.h"
#include "agentxd/table/tally.h"
#include "lib/containers.h"

/* What the router reports of the entries that a record led to. */
struct observation {
	bool seen, up;
	struct counts counts;
	const struct record *user; /* the cross-connect of a segment */
};

struct record {
	RB_ENTRY(record) node;
	struct mib_table *table;
	struct mib_row *row;
	struct observation observed;
};

/* Takes over `row`, which is NULL to remove the record. */
void records_put(struct mib_table *table, const struct mib_oid *index, struct mib_row *row);
void records_free(void);
size_t records_count(void);
/* Differs after each change. */
uint64_t records_version(void);

struct record *record_find(const struct mib_table *table, const struct mib_oid *index);
/* NULL also if it is not active. */
struct record *record_active(const struct mib_table *table, const struct mib_oid *index);
/* In order, those whose index starts with `prefix`. NULL as `after` gives the first. */
struct record *record_next(const struct mib_table *table, const struct mib_oid *prefix,
			   struct record *after);

#define FOREACH_RECORD_BELOW(each, table, prefix)                                                  \
	for (struct record *each = NULL; ((each) = record_next(table, prefix, each));)
#define FOREACH_RECORD(each, table) FOREACH_RECORD_BELOW (each, table, NULL)

/* The lowest number that starts the index of no record. */
uint32_t records_next_number(const struct mib_table *table);

struct record_text {
	char s[256];
};

/* A column that was not given reads as its initial value. */
struct cell record_cell(const struct record *record, unsigned int column);
uint32_t record_number(const struct record *record, unsigned int column);
bool record_is_active(const struct record *record);
struct record_text record_text(const struct record *record, unsigned int column);
/* Of family AF_UNSPEC unless it has the size of the InetAddressType `type`. */
struct ip_addr record_address(const struct record *record, unsigned int column, uint32_t type);
/* The first octet of a BITS value. */
unsigned int record_bits(const struct record *record, unsigned int column);

/* Adds the record to its table's view, with these cells besides its own. */
void record_show(const struct record *record, const struct cell *cells, size_t count);
void records_show(const struct mib_table *table);

/* RFC 3416 section 3. */
enum set_error {
	SET_OK = 0,
	SET_WRONG_TYPE = 7,
	SET_WRONG_LENGTH = 8,
	SET_WRONG_VALUE = 10,
	SET_NO_CREATION = 11,
	SET_INCONSISTENT_VALUE = 12,
	SET_RESOURCE_UNAVAILABLE = 13,
	SET_NOT_WRITABLE = 17,
	SET_INCONSISTENT_NAME = 18,
};

/* text.c: what a row may hold, and its form in the configuration. */
bool index_fits(const struct mib_table *table, const struct mib_oid *index);
enum set_error cell_check(const struct mib_column *column, struct cell cell);
/* Hexadecimal, into room for 255 octets. */
bool octets_parse(const char *text, uint8_t *octets, size_t *size);
/* " COLUMN=VALUE" for each cell: a decimal number, octets in hexadecimal, or an OID. */
void row_print(const struct mib_table *table, const struct mib_row *row, FILE *out);
/* NULL if it is not a row that SET could have made. */
struct mib_row *row_parse(const struct mib_table *table, const struct mib_oid *index,
			  const char *text);

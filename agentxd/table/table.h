/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The tables of the MIB modules. A view is a snapshot: it fills some tables from the daemons' JSON
 * when a request first needs one of them, and serves requests until it is too old. A group of
 * scalars is a table with one row, whose index is 0.
 */
#pragma once

#include "agentxd/table/row.h"

#define MIB_2 "1.3.6.1.2.1"
#define MPLS_STD_MIB MIB_2 ".10.166"

enum mib_type {
	MIB_NONE,
	MIB_INTEGER,
	MIB_UNSIGNED,
	MIB_COUNTER,
	MIB_COUNTER64,
	MIB_TICKS,
	MIB_STAMP, /* a TimeStamp; the cell holds clock_ms(), or 0 for never */
	MIB_OCTETS,
	MIB_POINTER,
};

enum column_flag {
	WRITABLE = 1 << 0,
	NO_DEFAULT = 1 << 1, /* a row that lacks it shows nothing, and cannot be made active */
	LIVE = 1 << 2,	     /* may be changed while its row is active */
	PLAIN_TEXT = 1 << 3,
	WHILE_SHUT = 1 << 4, /* like LIVE, while the table's `admin_column` says down */
};

/* RFC 2579. */
enum row_status {
	ROW_ACTIVE = 1,
	ROW_NOT_IN_SERVICE,
	ROW_NOT_READY,
	ROW_CREATE_AND_GO,
	ROW_CREATE_AND_WAIT,
	ROW_DESTROY
};

enum storage_type {
	STORAGE_VOLATILE = 2,
	STORAGE_NON_VOLATILE = 3
};

enum truth_value {
	TRUTH_TRUE = 1,
	TRUTH_FALSE
};

/* Bit `n` of the first octet of a BITS value. */
#define BITS_OF(n) (0x80U >> (n))

struct mib_column {
	enum mib_type type;
	/* For a row that lacks the column. Of octets: this many zeros. Of a pointer: 0.0. */
	int64_t initial;
	unsigned int flags;
	int64_t min, max;    /* what SET takes: a number, a size, or a count of identifiers */
	const char *command; /* that sets a scalar */
	/* Narrows what SET takes, though not what a saved row may hold. May be NULL. */
	bool (*takes)(struct cell cell);
};

/* clang-format off */
#define SHOWN(kind, value) { MIB_##kind, .initial = (value) }
#define CHOICE(kind, value, low, high, more, test) { MIB_##kind, value, WRITABLE | (more), low, high, NULL, test }
#define SETTING(kind, value, low, high, more) CHOICE(kind, value, low, high, more, NULL)
#define SCALAR_SWITCH(text) { MIB_INTEGER, 0, WRITABLE, TRUTH_TRUE, TRUTH_FALSE, text, NULL }
#define SCALAR_NUMBER(text) { MIB_UNSIGNED, 0, WRITABLE, 0, UINT32_MAX, text, NULL }
/* clang-format on */
#define REQUIRED(type, min, max) SETTING(type, 0, min, max, NO_DEFAULT)
/* A writable column of which the router can do only one value. */
#define FIXED(type, value) SETTING(type, value, value, value, 0)
#define ANY_UNSIGNED SETTING(UNSIGNED, 0, 0, UINT32_MAX, 0)
#define NO_POINTER SETTING(POINTER, 0, 0, 0, 0)
#define STATUS_COLUMN SETTING(INTEGER, ROW_ACTIVE, ROW_ACTIVE, ROW_DESTROY, LIVE)
#define STORAGE_COLUMN(initial)                                                                    \
	SETTING(INTEGER, initial, STORAGE_VOLATILE, STORAGE_NON_VOLATILE, LIVE)
#define TRUTH_COLUMN(initial) SETTING(INTEGER, initial, TRUTH_TRUE, TRUTH_FALSE, 0)
#define TEXT_COLUMN(max) SETTING(OCTETS, 0, 0, max, PLAIN_TEXT)

struct mib_view {
	void (*load)(void);
	uint64_t expires_ms;  /* 0 while it is empty */
	uint64_t earliest_ms; /* the soonest that a change makes it expire */
};

/* Managers make rows below this index, and indexes from a hash lie above it. */
#define INDEX_OWN_FIRST (1U << 30)
/* The same for the size of an MplsIndexType. */
#define INDEX_OCTETS_MAX 4

struct mib_table {
	const char *entry; /* the OID above the columns */
	struct mib_view *view;
	const struct mib_column *columns; /* by their numbers */
	size_t column_count;

	/* These are for a table in which SET makes rows. */
	const char *name;
	/*
	 * A letter for each part of the index: 'i' an MplsIndexType, 'z' one that may be 0x00, 'n'
	 * a number from 1 and below INDEX_OWN_FIRST, 't' a tunnel's number, 'u' any number.
	 */
	const char *index_form;
	unsigned int status_column;
	/* A row here needs the one there whose index starts its own, and goes with it. */
	const struct mib_table *parent;
	bool crowded; /* rows that SET did not make have indexes of that form too */
	unsigned int admin_column;

	/* For GET: a row read afresh, or NULL to leave it to the view. May be NULL itself. */
	struct mib_row *(*read_live)(const struct mib_oid *index);

	struct mib_row **rows;
	size_t count, capacity;
};

#define TABLE_OF(oid, of_view, list) oid, &(of_view), list, .column_count = ARRAY_SIZE(list)

/* Both `modules` and each list in it end with NULL. */
void tables_start(struct mib_table *const *const *modules);
void tables_stop(void);
struct mib_table *table_named(const char *name);

/* For a view's `load`. Takes over `row`. */
void table_insert(struct mib_table *table, struct mib_row *row);
#define TABLE_ADD(table, index, ...) table_insert(table, row_new(index, NULL, CELLS(__VA_ARGS__)))
#define SCALARS_ADD(table, ...) TABLE_ADD(table, &OID_OF(0), __VA_ARGS__)

struct change_watch {
	uint64_t digest;
	uint64_t changed_ms;
	bool started;
};

/* For a view's `load`: when a load last found the table's rows changed, or 0. */
uint64_t table_changed_ms(const struct mib_table *table, struct change_watch *watch);

/* The row's cell, or else the column's initial value; false if there is neither. */
bool table_cell(const struct mib_table *table, const struct mib_row *row, unsigned int column,
		struct cell *cell);
/* The OID of an instance. */
struct mib_oid table_oid(const struct mib_table *table, unsigned int column,
			 const struct mib_oid *index);
/* The index in a RowPointer whose first accessible column is `column`; false for another table. */
bool table_pointed_at(const struct mib_table *table, unsigned int column,
		      const struct mib_oid *pointer, struct mib_oid *index);

struct mib_instance {
	struct mib_table *table;
	unsigned int column;
	struct mib_oid index;
};

/* False if no column lies above `name`. */
bool mib_resolve(const struct mib_oid *name, struct mib_instance *instance);
const struct mib_row *table_row(struct mib_table *table, const struct mib_oid *index);

struct mib_variable {
	struct mib_oid name;
	enum mib_type type;
	struct cell value;
};

struct mib_variable mib_variable(const struct mib_table *table, const struct mib_oid *index,
				 struct cell value);
/* The value lasts until the next call of a function here. */
bool mib_get(const struct mib_instance *instance, struct mib_variable *found);
/* The first instance after `name` and below `root`. */
bool mib_next(const struct mib_oid *name, const struct mib_oid *root, struct mib_variable *found);

void view_need(struct mib_view *view);
/* Empties the view; or each that is too old; or all. */
void view_drop(struct mib_view *view);
void views_drop_old(void);
void views_drop(void);
/* Something has changed, so every view expires as soon as its cost allows. */
void views_outdate(void);

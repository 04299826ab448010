/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Views turn the JSON answer of an rpc into text. An rpc without a view gets view_generic().
 *
 * A path such as "peer/address" leads from a row to a value. An array of objects on the way gives
 * one line for each object; an array of plain values is joined on one line. When the rows are the
 * members of an object, the path VIEW_NAME gives a row's name.
 */
#pragma once

#include "lib/json.h"
#include "lib/util.h"

#define VIEW_NAME "*"

/* A list of columns ends with a zeroed one. */
struct view_column {
	const char *title;
	const char *path; /* NULL for the row itself */
	/* Prints the value in place of view_value(); not called if it is absent. May use '\n'. */
	void (*format)(struct json_object *value, FILE *out);
	bool optional; /* left out of a table in which no row has a value for it */
};

/* A table over the array or object at `rows`, or else a function. */
struct view {
	const char *rpc;
	const char *rows;
	const struct view_column *columns;
	const char *empty; /* the line to print when there are no rows */
	void (*print)(struct json_object *answer, FILE *out);
};

/*
 * For an rpc that is a test: `page` prints each page that is not empty as it comes, and the view
 * the last one, also after Ctrl-C. The command fails unless the answer's "success" is true.
 */
struct view_test {
	struct view view;
	void (*page)(struct json_object *page, bool first, FILE *out);
};

extern const struct view mpls_views[];
extern const struct view cspf_views[];
extern const struct view tp_views[];
extern const struct view protection_views[];
extern const struct view bgp_views[];
extern const struct view ldp_views[];
extern const struct view rsvp_views[];
extern const struct view l2vpn_views[];
extern const struct view oam_views[];
extern const struct view meg_views[];
extern const struct view_test meg_tests[];

/* views.c lists each daemon's views. NULL if the rpc has none. */
const struct view *view_find(const char *daemon, const char *rpc);
/* oam.c. NULL if the rpc is no test. */
const struct view_test *view_find_test(const char *daemon, const char *rpc);

/* A table that takes its rows in batches, and keeps only their text. */
struct table {
	const struct view_column *columns;
	struct text_stream cells; /* the titles and then each row's cells, each with a NUL */
	size_t row_count;
};

void table_open(struct table *table, const struct view_column *columns);
void table_add(struct table *table, struct json_object *rows);
/* Prints like view_table(), unless `out` is NULL. */
bool table_close(struct table *table, int indent, FILE *out);

/* An absent value shows as "-". Returns false, and prints nothing, if there are no rows. */
bool view_table(struct json_object *rows, const struct view_column *columns, int indent, FILE *out);
/* One "Title: value" line for each column that has a value. */
void view_fields(struct json_object *row, const struct view_column *columns, int indent, FILE *out);
/* Any JSON, as indented fields and tables. */
void view_generic(struct json_object *value, int indent, FILE *out);

/* Formats: plain text, with "yes" and "no"; an array as "100/200"; seconds as "2d03:04:05". */
void view_value(struct json_object *value, FILE *out);
void view_stack(struct json_object *value, FILE *out);
void view_duration(struct json_object *value, FILE *out);
void view_bandwidth(struct json_object *value, FILE *out);

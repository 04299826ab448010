/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A test on demand at an end point. */
#pragma once

#include "oamd/pager.h"
#include "oamd/tp/me.h"

struct run;

struct run_kind {
	size_t size; /* of a struct that starts with the run */
	const char *rows;
	/* Reads its own arguments. */
	bool (*start)(struct run *run, const struct query *query, struct error *error);
	void (*timed_out)(struct run *run);
	/* Adds "success" and whatever else sums it up. */
	void (*summarise)(struct run *run, struct json_object *page);
	/* After a start that succeeded; may be NULL. */
	void (*release)(struct run *run);
};

struct run {
	const struct run_kind *kind;
	struct pager pager;
	struct me *me; /* NULL once it has let go */
	bool done;
	struct timer timer;
};

void run_answer(struct query *query, const struct run_kind *kind);
struct json_object *run_add_row(struct run *run);
void run_finish(struct run *run);
/* An argument, or else `fallback`. */
uint32_t run_number(const struct query *query, const char *name, uint32_t fallback);

/* The next run on an ME, of a kind and after a run unless those are NULL. */
struct run *run_next(const struct run_kind *kind, const struct me *me, struct run *run);
void runs_end_on(const struct me *me);

/* measure.c and signal.c */
void run_measurement(struct query *query);
void run_test_signal(struct query *query);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The traffic of pseudowires in intervals of 15 minutes (RFC 5601, RFC 3593). The first load in a
 * new interval closes the old one, so the view is loaded at each quarter of an hour.
 */
#include "agentxd/mib/pw.h"

#define OBJECTS PW_MIB ".1"
#define INTERVALS_KEPT 4
#define SLACK_SECONDS 10

/* In the order of the columns. */
enum count {
	IN_PACKETS,
	IN_BYTES,
	OUT_PACKETS,
	OUT_BYTES,
	COUNTS
};

enum {
	CURRENT_FIRST = 1
};

enum {
	PAST_VALID = 2,
	PAST_ELAPSED,
	PAST_FIRST
};

/* Each count with 64 bits, and then with 32. */
#define COUNT_COLUMNS(first)                                                                       \
	[first] = SHOWN(COUNTER64, 0), SHOWN(COUNTER64, 0), SHOWN(COUNTER64, 0),                   \
	SHOWN(COUNTER64, 0), SHOWN(UNSIGNED, 0), SHOWN(UNSIGNED, 0), SHOWN(UNSIGNED, 0),           \
	SHOWN(UNSIGNED, 0)

static const struct mib_column current_columns[] = { COUNT_COLUMNS(CURRENT_FIRST) };
static const struct mib_column past_columns[] = { [PAST_VALID] = SHOWN(INTEGER, 0),
						  [PAST_ELAPSED] = SHOWN(INTEGER, 0),
						  COUNT_COLUMNS(PAST_FIRST) };

static struct mib_table current = { TABLE_OF(OBJECTS ".3.1", pw_view, current_columns) };
static struct mib_table past = { TABLE_OF(OBJECTS ".4.1", pw_view, past_columns) };

struct mib_table *const pw_perf_tables[] = { &current, &past, NULL };

struct interval {
	uint64_t start;
	uint64_t counts[COUNTS];
};

struct history {
	uint32_t number;
	uint32_t closed;
	bool seen;
	uint64_t totals[COUNTS];		       /* at the last load */
	struct interval intervals[1 + INTERVALS_KEPT]; /* the open one first */
	UT_hash_handle hh;
};

static struct history *histories;
static uint64_t now, last_load;

void wire_perf_begin(uint64_t seconds)
{
	now = seconds;
}

/* Traffic from before the first load belongs to no interval. */
static struct history *history_of(uint32_t number, const uint64_t *totals)
{
	struct history *history;

	HASH_FIND(hh, histories, &number, sizeof(number), history);
	if (history)
		return history;
	history = xzalloc(sizeof(*history));
	history->number = number;
	history->intervals[0].start = last_load ?: now;
	if (!last_load)
		memcpy(history->totals, totals, sizeof(history->totals));
	HASH_ADD(hh, histories, number, sizeof(number), history);
	return history;
}

static void advance(struct history *history, const uint64_t *totals)
{
	struct interval *open = history->intervals;

	for (enum count i = 0; i < COUNTS; i++) {
		open->counts[i] +=
			totals[i] - (totals[i] < history->totals[i] ? 0 : history->totals[i]);
		history->totals[i] = totals[i];
	}
	history->seen = true;
	if (open->start / INTERVAL_SECONDS == now / INTERVAL_SECONDS)
		return;
	memmove(open + 1, open, INTERVALS_KEPT * sizeof(*open));
	*open = (struct interval){ .start = now };
	history->closed = MIN(history->closed + 1, INTERVALS_KEPT);
}

static void fill(struct cell *cells, unsigned int first, const struct interval *interval)
{
	for (enum count i = 0; i < COUNTS; i++) {
		cells[i] = cell_number(first + i, interval->counts[i]);
		cells[COUNTS + i] = cell_number(first + COUNTS + i, interval->counts[i]);
	}
}

struct intervals wire_perf_add(uint32_t number, struct json_object *wire)
{
	struct json_object *in = json_member(wire, "received"), *out = json_member(wire, "sent");
	uint64_t totals[] = { json_number(in, "packets"), json_number(in, "bytes"),
			      json_number(out, "packets"), json_number(out, "bytes") };
	struct history *history = history_of(number, totals);
	const struct interval *intervals = history->intervals;
	struct cell cells[2 * COUNTS + 2];

	advance(history, totals);
	fill(cells, CURRENT_FIRST, intervals);
	table_insert(&current, row_new(&OID_OF(number), NULL, cells, 2 * COUNTS));
	for (uint32_t i = 1; i <= history->closed; i++) {
		uint64_t length = intervals[i - 1].start - intervals[i].start;

		cells[0] = cell_truth(PAST_VALID,
				      llabs((int64_t)length - INTERVAL_SECONDS) <= SLACK_SECONDS);
		cells[1] = cell_number(PAST_ELAPSED, MIN(length, 24 * 3600 - 1));
		fill(cells + 2, PAST_FIRST, intervals + i);
		table_insert(&past, row_new(&OID_OF(number, i), NULL, cells, ARRAY_SIZE(cells)));
	}
	return (struct intervals){ (uint32_t)(now - MIN(now, intervals->start)), history->closed };
}

void wire_perf_end(bool whole)
{
	struct history *history, *next;

	if (!whole)
		return;
	last_load = now;
	HASH_ITER (hh, histories, history, next) {
		if (history->seen) {
			history->seen = false;
			continue;
		}
		HASH_DEL(histories, history);
		free(history);
	}
}

void wire_perf_forget(void)
{
	HASH_FREE_ALL(histories);
	last_load = 0;
}

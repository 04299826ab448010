/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/events/events.h"
#include "lib/json_read.h"
#include "tests/unit/support/unit.h"

static void a_slow_reader_learns_how_many_it_lost(void **state UNUSED)
{
	struct json_object *rows = json_object_new_array(), *counts = json_object_new_array();
	uint64_t next = events_since(0);

	for (int i = 0; i < EVENTS_KEPT + 2; i++)
		events_announce_up("thing", i == 2 ? "a\nb" : "other", i % 2, "why");
	assert_int_equal(events_read(&next, 2, rows), 2);
	assert_int_equal(next, 4);
	assert_true(json_is(json_item(rows, 0), "name", "a?b"));
	assert_true(json_is(json_item(rows, 0), "reason", "why"));
	assert_false(json_has(json_item(rows, 1), "reason"));
	assert_int_equal(events_since(events_clock_us() + 1), EVENTS_KEPT + 2);

	events_read_counts(counts);
	assert_int_equal(json_length(counts), 2);
	JSON_FOREACH (row, counts)
		assert_int_equal(json_number(row, "count"), EVENTS_KEPT / 2 + 1);
	json_object_put(rows);
	json_object_put(counts);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(
		a_slow_reader_learns_how_many_it_lost) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}

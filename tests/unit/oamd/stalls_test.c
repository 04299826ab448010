/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A session that hears nothing more, beside two workers that should run every half millisecond. */
#include "oamd/bfd/stalls.h"
#include "tests/unit/support/unit.h"

#define STEP_US 500U
#define INTERVAL_US 3000U
#define DETECTION_US (3 * INTERVAL_US)

/* When a worker stands still. */
struct pause {
	uint64_t from_us;
	uint64_t until_us;
};

static uint64_t failure_time(struct pause first, struct pause second)
{
	const struct pause pauses[STALL_WORKERS] = { first, second };
	uint64_t expires_us = DETECTION_US;
	struct stalls stalls;
	struct excuse excuse;

	stalls_init(&stalls);
	excuse = stalls_forget(&stalls);
	for (uint64_t now = 0;; now += STEP_US) {
		for (unsigned int i = 0; i < STALL_WORKERS; i++) {
			if (now >= pauses[i].from_us && now < pauses[i].until_us)
				continue;
			stalls_beat(&stalls, i, now, now + STEP_US);
			if (now < expires_us)
				continue;
			if (!stalls_excuse(&stalls, &excuse, INTERVAL_US))
				return now;
			expires_us = now + INTERVAL_US;
		}
	}
}

static const struct pause never;

static void a_short_stall_delays_nothing(void **state UNUSED)
{
	const struct pause brief = { 1000, 1000 + INTERVAL_US - STEP_US };

	assert_int_equal(failure_time(never, never), DETECTION_US);
	assert_int_equal(failure_time(brief, brief), DETECTION_US);
}

static void a_stall_of_the_machine_gives_one_more_interval(void **state UNUSED)
{
	const struct pause second = { 1000, 1001000 };

	assert_int_equal(failure_time(second, second), second.until_us + INTERVAL_US);
}

static void short_stalls_add_up(void **state UNUSED)
{
	assert_int_equal(failure_time((struct pause){ 1000, 3000 }, (struct pause){ 5000, 7000 }),
			 DETECTION_US + INTERVAL_US);
}

static void nothing_fails_while_one_processor_stands_still(void **state UNUSED)
{
	assert_int_equal(failure_time(never, (struct pause){ 1000, 18000 }), 18000 + INTERVAL_US);
}

static void a_processor_that_never_returns_hides_no_failure(void **state UNUSED)
{
	assert_int_equal(failure_time((struct pause){ 1000, UINT64_MAX }, never),
			 DETECTION_US + STALL_REPRIEVES_MAX * INTERVAL_US);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_short_stall_delays_nothing),
		cmocka_unit_test(a_stall_of_the_machine_gives_one_more_interval),
		cmocka_unit_test(short_stalls_add_up),
		cmocka_unit_test(nothing_fails_while_one_processor_stands_still),
		cmocka_unit_test(a_processor_that_never_returns_hides_no_failure),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

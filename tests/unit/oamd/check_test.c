/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two end points' continuity checks, joined by a link that can be cut in each direction. */
#include "oamd/tp/continuity/check.h"
#include "tests/unit/support/mutate.h"

#define MS 1000ULL
#define A 0
#define B 1

static struct check ends[2];
static struct check_settings settings[2];
static bool cut[2]; /* what this end sends */
static unsigned int sent[2];
static uint64_t now;

static void apply(void)
{
	check_configure(&ends[A], &settings[A], now);
	check_configure(&ends[B], &settings[B], now);
}

static void run_for(uint64_t time)
{
	for (uint64_t end = now + time;;) {
		size_t next = check_due(&ends[B]) < check_due(&ends[A]);
		uint8_t bytes[ENGINE_MESSAGE_MAX];
		struct writer out = writer_over(bytes, sizeof(bytes));
		uint16_t channel;

		now = MIN(end, MAX(now, check_due(&ends[next])));
		if (now == end)
			return;
		check_expire(&ends[next], now);
		channel = check_transmit(&ends[next], now, &out);
		sent[next] += channel != 0;
		if (channel && !cut[next])
			check_receive(&ends[!next], channel, reader_over(bytes, out.used), now);
	}
}

static void prepare(enum check_method method)
{
	memset(ends, 0, sizeof(ends));
	now = 1;
	for (uint32_t i = 0; i < 2; i++) {
		cut[i] = false;
		settings[i] = (struct check_settings){
			method,
			true,
			true,
			.min_tx_us = 3300,
			.min_rx_us = 3300,
			.multiplier = 3,
			.discriminator = 10 + i,
			.own = mep_id_of_lsp(1, i, 1, 1),
			.expected = mep_id_of_lsp(1, !i, 1, 1),
			.ccm = { 7, 1, (uint16_t)(1 + i), (uint16_t)(2 - i),
				 y1731_meg_id("GB", "ACME", "x"), y1731_meg_id("GB", "ACME", "x") }
		};
	}
}

static void come_up(void)
{
	apply();
	run_for(5000 * MS);
	assert_true(check_is_up(&ends[A]) && check_is_up(&ends[B]));
	assert_false(check_has_failed(&ends[A]) || check_has_failed(&ends[B]));
	assert_int_equal(check_defects(&ends[A]) | check_defects(&ends[B]), 0);
}

static void silence_fails_one_end_and_is_reported_to_the_other(void **state UNUSED)
{
	for (enum check_method method = CHECK_BFD; method <= CHECK_CCM; method++) {
		prepare(method);
		come_up();
		cut[A] = true;
		run_for(6 * MS);
		assert_false(check_has_failed(&ends[B]));
		run_for(6 * MS);
		assert_int_equal(check_defects(&ends[B]), DEFECT_CONTINUITY);
		run_for(20000 * MS);
		assert_true(check_has_failed(&ends[B]));
		assert_int_equal(check_defects(&ends[A]), DEFECT_REMOTE);
		assert_false(check_has_failed(&ends[A]));
		cut[A] = false;
		come_up();
	}
}

static void a_far_end_that_was_never_heard_has_a_grace(void **state UNUSED)
{
	for (enum check_method method = CHECK_BFD; method <= CHECK_CCM; method++) {
		prepare(method);
		cut[A] = true;
		apply();
		run_for(CHECK_GRACE_US - MS);
		assert_false(check_has_failed(&ends[B]) || check_is_up(&ends[B]));
		run_for(2000 * MS);
		assert_true(check_has_failed(&ends[B]));
		assert_int_equal(check_defects(&ends[A]), DEFECT_REMOTE);
	}
}

static void a_misconnection_lasts_three_and_a_half_seconds(void **state UNUSED)
{
	prepare(CHECK_BFD);
	settings[A].own = mep_id_of_lsp(1, 0, 2, 1);
	apply();
	run_for(4001 * MS);
	assert_int_equal(check_defects(&ends[B]), DEFECT_MISCONNECTION);
	assert_int_equal(ends[B].bfd.counters.ups, 0);
	assert_int_equal(ends[A].bfd.remote.diagnostic, BFD_DIAG_MISCONNECTED);
	settings[A].own = settings[B].expected;
	apply();
	run_for(3490 * MS);
	assert_true(check_has_failed(&ends[B]));
	run_for(20 * MS);
	assert_int_equal(check_defects(&ends[B]), 0);
	come_up();

	cut[B] = true;
	ends[A].bfd.remote.discriminator = 99;
	run_for(4 * MS);
	assert_true(check_defects(&ends[B]) & DEFECT_MISCONNECTION);
}

static void a_link_down_report_holds_the_session_down_but_a_lock_does_not(void **state UNUSED)
{
	prepare(CHECK_BFD);
	come_up();
	settings[B].defects = DEFECT_LOCKED | DEFECT_AIS;
	apply();
	run_for(5000 * MS);
	assert_true(check_is_up(&ends[B]) && check_has_failed(&ends[B]));
	settings[B].defects = DEFECT_LINK_DOWN;
	apply();
	cut[A] = true;
	run_for(9000 * MS);
	assert_int_equal(ends[A].bfd.remote.diagnostic, BFD_DIAG_PATH_DOWN);
	settings[B].defects = 0;
	cut[A] = false;
	apply();
	assert_true(check_has_failed(&ends[B]));
	come_up();
}

static void turning_bfd_off_or_changing_it_is_no_failure(void **state UNUSED)
{
	prepare(CHECK_BFD);
	come_up();
	settings[A].min_tx_us = 50 * MS;
	come_up();
	assert_int_equal(bfd_session_detection_time(&ends[B].bfd), 150 * MS);
	settings[A].method = CHECK_NONE;
	apply();
	run_for(30000 * MS);
	assert_false(check_has_failed(&ends[B]) || check_is_up(&ends[B]));
	assert_int_equal(ends[B].bfd.counters.failures, 0);
	assert_true(check_due(&ends[A]) == BFD_NEVER);
	settings[A].method = CHECK_BFD;
	settings[A].continuity_only = settings[B].continuity_only = true;
	settings[A].own = mep_id_of_lsp(9, 9, 9, 9);
	come_up();
}

static void admin_down_is_repeated_for_a_detection_time(void **state UNUSED)
{
	prepare(CHECK_BFD);
	come_up();
	settings[A].method = CHECK_NONE;
	apply();
	sent[A] = 0;
	cut[A] = true;
	run_for(4 * MS);
	cut[A] = false;
	run_for(30000 * MS);
	assert_int_equal(sent[A], 4);
	assert_false(check_has_failed(&ends[B]));
}

static void a_change_of_channel_restarts_the_session_without_a_failure(void **state UNUSED)
{
	prepare(CHECK_BFD);
	come_up();
	settings[A].continuity_only = true;
	apply();
	run_for(5000 * MS);
	assert_int_equal(ends[B].bfd.remote.diagnostic, BFD_DIAG_ADMIN_DOWN);
	assert_false(check_has_failed(&ends[A]) || check_has_failed(&ends[B]));
	settings[B].continuity_only = true;
	come_up();

	cut[A] = true;
	run_for(20 * MS);
	settings[B].continuity_only = false;
	apply();
	assert_true(check_has_failed(&ends[B]));
}

static void a_failure_and_its_end_count_once_they_have_lasted(void **state UNUSED)
{
	for (enum check_method method = CHECK_BFD; method <= CHECK_CCM; method++) {
		prepare(method);
		settings[B].hold_off_us = 4000 * MS;
		settings[B].hold_up_us = 9000 * MS;
		come_up();
		cut[A] = true;
		run_for(100 * MS);
		assert_int_equal(check_defects(&ends[B]), DEFECT_CONTINUITY);
		assert_false(check_has_failed(&ends[B]));
		cut[A] = false;
		come_up();
		cut[A] = true;
		run_for(4000 * MS);
		assert_false(check_has_failed(&ends[B]));
		run_for(20 * MS);
		assert_true(check_has_failed(&ends[B]));
		cut[A] = false;
		run_for(8999 * MS);
		assert_int_equal(check_defects(&ends[B]), DEFECT_HOLD_UP);
		assert_true(check_has_failed(&ends[B]));
		come_up();
	}
}

static void a_new_path_can_wait_to_be_verified(void **state UNUSED)
{
	prepare(CHECK_BFD);
	settings[B].verify_first = true;
	cut[A] = true;
	apply();
	run_for(4500 * MS);
	cut[A] = false;
	run_for(3990 * MS);
	assert_int_equal(check_defects(&ends[B]), DEFECT_UNVERIFIED);
	assert_true(check_has_failed(&ends[B]) && check_is_up(&ends[B]));
	run_for(20 * MS);
	assert_false(check_has_failed(&ends[B]));
}

/* RFC 6428 figures 8 and 9. */
static void an_independent_sink_speaks_only_of_changes(void **state UNUSED)
{
	prepare(CHECK_BFD);
	settings[A].min_rx_us = settings[B].min_tx_us = 0;
	come_up();
	sent[B] = 0;
	run_for(20000 * MS);
	assert_int_equal(sent[B], 0);
	cut[A] = true;
	run_for(12 * MS);
	assert_int_equal(check_defects(&ends[B]), DEFECT_CONTINUITY);
	assert_int_equal(check_defects(&ends[A]), DEFECT_REMOTE);
	run_for(9000 * MS);
	assert_true(check_is_up(&ends[A]) && sent[B] > 8);
	assert_int_equal(bfd_session_describe(&ends[B].bfd).your_discriminator, 10);
	cut[A] = false;
	run_for(4 * MS);
	assert_true(check_is_up(&ends[B]));
	come_up();
}

static void ccm_tells_each_mismatch_apart(void **state UNUSED)
{
	const uint32_t expected[] = { DEFECT_WRONG_LEVEL, DEFECT_MISCONNECTION, DEFECT_WRONG_MEP,
				      DEFECT_WRONG_PERIOD };

	for (size_t i = 0; i < ARRAY_SIZE(expected); i++) {
		struct ccm_settings *ccm = &settings[A].ccm, right;

		prepare(CHECK_CCM);
		come_up();
		right = *ccm;
		ccm->level -= i == 0;
		ccm->meg.bytes[4] += i == 1;
		ccm->mep += i == 2;
		ccm->period += i == 3;
		apply();
		run_for(4 * MS);
		assert_int_equal(check_defects(&ends[B]) & ~(uint32_t)DEFECT_REMOTE, expected[i]);
		assert_int_equal(check_has_failed(&ends[B]), i != 3);
		*ccm = right;
		come_up();
	}
}

static void damaged_messages_are_harmless(void **state UNUSED)
{
	for (enum check_method method = CHECK_BFD; method <= CHECK_CCM; method++) {
		uint8_t bytes[ENGINE_MESSAGE_MAX];
		struct writer out = writer_over(bytes, sizeof(bytes));

		prepare(method);
		apply();
		assert_true(check_transmit(&ends[A], now, &out));
		feed_mutations(method, bytes, out.used, 1000);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(silence_fails_one_end_and_is_reported_to_the_other),
		cmocka_unit_test(a_far_end_that_was_never_heard_has_a_grace),
		cmocka_unit_test(a_misconnection_lasts_three_and_a_half_seconds),
		cmocka_unit_test(a_link_down_report_holds_the_session_down_but_a_lock_does_not),
		cmocka_unit_test(turning_bfd_off_or_changing_it_is_no_failure),
		cmocka_unit_test(admin_down_is_repeated_for_a_detection_time),
		cmocka_unit_test(a_change_of_channel_restarts_the_session_without_a_failure),
		cmocka_unit_test(a_failure_and_its_end_count_once_they_have_lasted),
		cmocka_unit_test(a_new_path_can_wait_to_be_verified),
		cmocka_unit_test(an_independent_sink_speaks_only_of_changes),
		cmocka_unit_test(ccm_tells_each_mismatch_apart),
		cmocka_unit_test(damaged_messages_are_harmless),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

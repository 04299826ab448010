/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Protection groups: two ends, a wire that can be cut, and a clock of our own. */
#include "lib/oam/port.h"
#include "oamd/protection/group.h"
#include "tests/unit/support/mutate.h"

#define MS UINT64_C(1000)
#define SECOND (1000 * MS)
#define WAIT (60 * SECOND)
#define LEVEL 5

static struct end {
	struct group group;
	uint8_t selector;
	bool muted;
	uint8_t last[NOTICE_SIZE_MAX];
	size_t last_size;
	bool in_flight;
} ends[2];

static struct end *const a = &ends[0], *const z = &ends[1];
static uint64_t now;
static struct error error;

static const struct tp_scheme one_for_one = { .bidirectional = true, .revertive = true };
static const struct tp_scheme aps = { true, true, false, true };

static void on_select(const struct tp_selector *selector, uint8_t value)
{
	ends[selector->check].selector = value;
}

static void on_send(const struct group *group, struct reader message)
{
	struct end *end = group == &a->group ? a : z;

	end->last_size = message.left;
	assert_true(read_bytes(&message, end->last, message.left));
	end->in_flight = !end->muted;
}

static void on_news(const struct group *group UNUSED, enum group_news news UNUSED, const char *text)
{
	assert_true(*text);
}

static struct tp_group settings_for(const struct end *end, struct tp_scheme scheme)
{
	return (struct tp_group){ .name = "g",
				  .paths = { "work", "spare" },
				  .selector = { 1, end == z, end->selector },
				  .scheme = scheme,
				  .backup_handle = 1,
				  .level = LEVEL,
				  .wait_to_restore_us = WAIT,
				  .rapid_us = 3300,
				  .continual_us = 5 * SECOND };
}

static void configure(struct end *end, const struct tp_group *is)
{
	static const struct group_io io = { on_select, on_send, on_news };

	end->group.io = &io;
	group_configure(&end->group, is,
			(bool[]){ end->group.sides[0].defect, end->group.sides[1].defect }, now);
}

static void pass(uint64_t time_us)
{
	uint64_t end_us = now + time_us;

	for (;;) {
		struct end *from = a->in_flight ? a : z;
		uint64_t due_us = MIN(group_due(&a->group), group_due(&z->group));

		if (from->in_flight) {
			from->in_flight = false;
			group_receive(&(from == a ? z : a)->group, TP_BACKUP,
				      notice_channel(from->group.is.scheme.itu),
				      reader_over(from->last, from->last_size), now);
			continue;
		}
		now = MAX(now, MIN(due_us, end_us));
		if (due_us > end_us)
			return;
		group_run(&a->group, now);
		group_run(&z->group, now);
	}
}

static void begin(struct tp_scheme near, struct tp_scheme far)
{
	memset(ends, 0, sizeof(ends));
	now = SECOND;
	for (struct end *end = ends; end < ends + 2; end++) {
		struct tp_group is = settings_for(end, end == a ? near : far);

		configure(end, &is);
	}
	pass(SECOND);
}

static void signal_at(struct end *end, enum tp_member side, bool defect)
{
	group_signal(&end->group, side, defect, now);
	pass(0);
}

static void order(struct end *end, enum request command)
{
	assert_true(command ? group_command(&end->group, command, now, &error)
			    : group_clear(&end->group, command, now, &error));
	pass(0);
}

#define assert_on(near, far)                                                                       \
	assert_int_equal((a->selector & 3) << 4 | (z->selector & 3), (near) << 4 | (far))
#define assert_sent(end, ...)                                                                      \
	do {                                                                                       \
		const uint8_t bytes[] = { __VA_ARGS__ };                                           \
		assert_int_equal((end)->last_size, sizeof(bytes));                                 \
		assert_memory_equal((end)->last, bytes, sizeof(bytes));                            \
	} while (0)
#define assert_refused(call, words)                                                                \
	do {                                                                                       \
		assert_false(call);                                                                \
		assert_contains(error.text, words);                                                \
	} while (0)

static void test_three_rapid_messages_then_slow_ones(void **state UNUSED)
{
	uint64_t sent;

	begin(one_for_one, one_for_one);
	sent = a->group.counters.sent;
	signal_at(a, TP_PRIMARY, true);
	assert_sent(a, 0x6a, 0x80, 1, 1, 0, 0, 0, 0);
	assert_sent(z, 0x42, 0x80, 0, 1, 0, 0, 0, 0);
	pass(6599);
	assert_int_equal(a->group.counters.sent, sent + 2);
	pass(5 * SECOND);
	assert_int_equal(a->group.counters.sent, sent + 3);
	pass(1);
	assert_int_equal(a->group.counters.sent, sent + 4);
}

static void test_both_ends_revert_after_the_wait(void **state UNUSED)
{
	for (int bits = 0; bits < 4; bits++) {
		begin(bits & 1 ? aps : one_for_one, bits & 1 ? aps : one_for_one);
		signal_at(a, TP_PRIMARY, true);
		signal_at(z, TP_PRIMARY, bits & 2);
		assert_on(1, 1);
		/* The two recoveries cross on the wire. */
		group_signal(&a->group, TP_PRIMARY, false, now);
		signal_at(z, TP_PRIMARY, false);
		pass(WAIT - 1);
		assert_on(1, 1);
		pass(1);
		assert_on(0, 0);
		assert_int_equal(z->group.counters.switches, 2);
	}
}

static void test_hold_off_looks_at_the_defect_when_it_ends(void **state UNUSED)
{
	struct tp_group is = settings_for(a, one_for_one);

	begin(one_for_one, one_for_one);
	is.hold_off_us = 500 * MS;
	configure(a, &is);
	signal_at(a, TP_PRIMARY, true);
	pass(499 * MS);
	signal_at(a, TP_PRIMARY, false);
	pass(SECOND);
	assert_int_equal(a->group.counters.switches, 0);
	signal_at(a, TP_PRIMARY, true);
	pass(100 * MS);
	signal_at(a, TP_PRIMARY, false);
	signal_at(a, TP_PRIMARY, true);
	pass(399 * MS);
	assert_on(0, 0);
	pass(MS);
	assert_on(1, 1);
}

static void test_a_permanent_bridge_pauses_only_when_it_leaves_a_live_path(void **state UNUSED)
{
	const struct tp_scheme scheme = { .permanent = true, .revertive = true };
	struct tp_group is;

	begin(scheme, scheme);
	is = settings_for(a, scheme);
	is.skew_us = 2 * MS;
	configure(a, &is);
	signal_at(a, TP_PRIMARY, true);
	assert_on(1, 0);
	signal_at(a, TP_PRIMARY, false);
	pass(WAIT + 2 * MS - 1);
	assert_on(OAM_SELECT_NEITHER, 0);
	pass(1);
	assert_on(0, 0);
}

static void test_a_unidirectional_selector_bridge_follows_the_receiver(void **state UNUSED)
{
	const struct tp_scheme scheme = { .revertive = true };

	begin(scheme, scheme);
	signal_at(z, TP_PRIMARY, true);
	assert_on(1, 0);
	signal_at(a, TP_BACKUP, true);
	assert_on(0, 0);
}

static void test_commands_and_their_refusals(void **state UNUSED)
{
	begin(one_for_one, one_for_one);
	assert_refused(group_clear(&a->group, REQUEST_NONE, now, &error), "no command");
	assert_refused(group_clear(&a->group, REQUEST_WAIT_TO_RESTORE, now, &error), "not waiting");
	order(a, REQUEST_FORCED);
	assert_on(1, 1);
	assert_refused(group_command(&a->group, REQUEST_FORCED, now, &error), "already");
	assert_refused(group_command(&z->group, REQUEST_MANUAL, now, &error), "from the far end");
	assert_refused(group_clear(&a->group, REQUEST_LOCKOUT, now, &error), "no lockout");
	order(a, REQUEST_NONE);
	assert_on(0, 0);
}

static void test_mismatches(void **state UNUSED)
{
	struct tp_scheme other = one_for_one;

	other.revertive = false;
	begin(other, one_for_one);
	assert_refused(group_command(&z->group, REQUEST_FORCED, now, &error),
		       "far end has another");
	signal_at(a, TP_PRIMARY, true);
	assert_on(1, 1);
	signal_at(a, TP_PRIMARY, false);
	pass(WAIT);
	assert_on(0, 0);
	assert_int_equal(a->group.counters.mismatches, 1);

	other = one_for_one;
	other.permanent = true;
	begin(other, one_for_one);
	signal_at(a, TP_PRIMARY, true);
	assert_on(0, 0);
}

static void test_a_successor_keeps_the_command_and_the_position(void **state UNUSED)
{
	struct tp_group is;

	begin(one_for_one, one_for_one);
	order(a, REQUEST_FORCED);
	is = settings_for(a, one_for_one);
	a->group = (struct group){ 0 };
	configure(a, &is);
	pass(2 * WAIT);
	assert_on(1, 1);
	assert_int_equal(a->group.machine.command, REQUEST_FORCED);
}

static void test_aps(void **state UNUSED)
{
	const uint8_t exercise[] = { LEVEL << 5, 39, 0, 4, 0x4f, 0, 0, 0, 0 };
	const uint8_t other_level[] = { 0, 39, 0, 4, 0xdf, 1, 1, 0, 0 };

	begin(aps, aps);
	order(a, REQUEST_FORCED);
	assert_sent(a, 0xa0, 39, 0, 4, 0xdf, 1, 1, 0, 0);
	assert_sent(z, 0xa0, 39, 0, 4, 0x0f, 1, 1, 0, 0);
	signal_at(z, TP_BACKUP, true);
	assert_sent(z, 0xa0, 39, 0, 4, 0xef, 0, 0, 0, 0);
	assert_on(0, 0);
	signal_at(z, TP_BACKUP, false);
	assert_on(0, 0);
	group_receive(&a->group, TP_BACKUP, 0x8902, reader_over(other_level, 9), now);
	group_receive(&a->group, TP_PRIMARY, 0x8902, reader_over(exercise, 9), now);
	assert_int_equal(a->group.counters.ignored, 2);
	group_receive(&a->group, TP_BACKUP, 0x8902, reader_over(exercise, 9), now);
	assert_sent(a, 0xa0, 39, 0, 4, 0x2f, 0, 0, 0, 0);
}

static void test_failures_of_aps_itself(void **state UNUSED)
{
	begin(aps, aps);
	z->muted = true;
	order(a, REQUEST_FORCED);
	pass(49 * MS);
	assert_int_equal(a->group.supervision.failure, PROTOCOL_WORKS);
	pass(2 * MS);
	assert_int_equal(a->group.supervision.failure, PROTOCOL_DISAGREES);
	pass(18 * SECOND);
	assert_int_equal(a->group.supervision.failure, PROTOCOL_SILENT);
	assert_int_equal(z->group.supervision.failure, PROTOCOL_WORKS);
	z->muted = false;
	pass(5 * SECOND);
	assert_int_equal(a->group.supervision.failure, PROTOCOL_WORKS);
	z->muted = true;
	signal_at(a, TP_BACKUP, true);
	pass(60 * SECOND);
	assert_int_equal(a->group.supervision.failure, PROTOCOL_WORKS);
}

static void test_psc_tlvs_and_unknown_values(void **state UNUSED)
{
	static const struct {
		size_t size;
		enum notice_verdict verdict;
		uint8_t bytes[20];
	} cases[] = {
		{ 16, NOTICE_ACCEPTED, { 0x6a, 0x80, 1, 1, 0, 8, 0, 0, 0, 9, 0, 4 } },
		{ 20, NOTICE_ACCEPTED, { 0x6a, 0x80, 1, 1 } },
		{ 7, NOTICE_MALFORMED, { 0x6a, 0x80, 1, 1 } },
		{ 8, NOTICE_MALFORMED, { 0x2a, 0x80, 1, 1 } },
		{ 12, NOTICE_MALFORMED, { 0x6a, 0x80, 1, 1, 0, 8 } },
		{ 16, NOTICE_MALFORMED, { 0x6a, 0x80, 1, 1, 0, 8, 0, 0, 0, 9, 0, 8 } },
		{ 14, NOTICE_MALFORMED, { 0x6a, 0x80, 1, 1, 0, 6, 0, 0, 0, 9, 0, 2 } },
		{ 8, NOTICE_IGNORED, { 0x5e, 0x80, 1, 1 } },
		{ 8, NOTICE_IGNORED, { 0x6a, 0x80, 2, 1 } },
		{ 8, NOTICE_IGNORED, { 0x6a, 0x80, 1, 2 } },
	};
	struct notice notice;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(notice_decode(reader_over(cases[i].bytes, cases[i].size), false, 0,
					       &notice),
				 cases[i].verdict);
	feed_mutations(1, cases[0].bytes, cases[0].size, 3000);
	feed_mutations(2, (uint8_t[]){ 0xe0, 39, 0, 4, 0xbf, 1, 1, 0, 0 }, 9, 3000);
}

static void test_a_ring_wraps_each_section_by_itself(void **state UNUSED)
{
	struct tp_group is;

	memset(ends, 0, sizeof(ends));
	is = settings_for(a, (struct tp_scheme){ 0 });
	is.ring = true;
	is.backup_handle = 0;
	is.hold_off_us = 100 * MS;
	configure(a, &is);
	signal_at(a, TP_BACKUP, true);
	assert_int_equal(a->selector, 0);
	pass(100 * MS);
	assert_int_equal(a->selector, TP_DIVERTED(1));
	signal_at(a, TP_BACKUP, false);
	pass(WAIT - SECOND);
	signal_at(a, TP_BACKUP, true);
	pass(SECOND / 2);
	signal_at(a, TP_BACKUP, false);
	pass(WAIT - 1);
	assert_int_equal(a->selector, TP_DIVERTED(1));
	pass(1);
	assert_int_equal(a->selector, 0);
	assert_int_equal(a->group.counters.sent, 0);
}

/* After any history, with messages lost, the ends agree; and once all is well they revert. */
static void test_the_ends_converge(void **state UNUSED)
{
	static const enum request commands[] = { REQUEST_LOCKOUT, REQUEST_FORCED, REQUEST_MANUAL };

	for (uint64_t round = 1; round <= 400; round++) {
		uint64_t seed = round;

		begin(round & 1 ? aps : one_for_one, round & 1 ? aps : one_for_one);
		for (int step = 0; step < 12; step++) {
			struct end *end = &ends[random_below(&seed, 2)];
			size_t what = random_below(&seed, 9);

			end->muted = !random_below(&seed, 4);
			if (what < 3)
				group_command(&end->group, commands[what], now, &error);
			else if (what < 5)
				group_clear(&end->group, REQUEST_NONE, now, &error);
			else
				group_signal(&end->group, what == 5, random_below(&seed, 2), now);
			pass(random_below(&seed, 3) * MS);
		}
		a->muted = z->muted = false;
		pass(3 * WAIT);
		assert_int_equal(a->selector & 1, z->selector & 1);
		for (struct end *end = ends; end < ends + 2; end++) {
			group_clear(&end->group, REQUEST_NONE, now, &error);
			signal_at(end, TP_PRIMARY, false);
			signal_at(end, TP_BACKUP, false);
		}
		pass(3 * WAIT);
		assert_on(0, 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_three_rapid_messages_then_slow_ones),
		cmocka_unit_test(test_both_ends_revert_after_the_wait),
		cmocka_unit_test(test_hold_off_looks_at_the_defect_when_it_ends),
		cmocka_unit_test(test_a_permanent_bridge_pauses_only_when_it_leaves_a_live_path),
		cmocka_unit_test(test_a_unidirectional_selector_bridge_follows_the_receiver),
		cmocka_unit_test(test_commands_and_their_refusals),
		cmocka_unit_test(test_mismatches),
		cmocka_unit_test(test_a_successor_keeps_the_command_and_the_position),
		cmocka_unit_test(test_aps),
		cmocka_unit_test(test_failures_of_aps_itself),
		cmocka_unit_test(test_psc_tlvs_and_unknown_values),
		cmocka_unit_test(test_a_ring_wraps_each_section_by_itself),
		cmocka_unit_test(test_the_ends_converge),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

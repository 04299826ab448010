/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Admission, sharing, preemption and the constraints of DiffServ-TE. */
#include "nsmd/te/ledger.h"
#include "tests/unit/support/unit.h"

#define BOOKINGS 24

static struct ledger ledger;
static struct booking bookings[BOOKINGS];
static struct te_demand admitted[BOOKINGS];
static uint32_t evicted; /* a bit for each booking */

static void on_evicted(struct booking *booking, enum te_verdict why UNUSED)
{
	evicted |= 1U << (booking - bookings);
}

static void open_ledger(struct ledger_limits limits)
{
	ledger_close(&ledger);
	ledger.evicted = on_evicted;
	limits.rate = limits.rate ?: 1000;
	ledger_set_limits(&ledger, &limits);
	evicted = 0;
}

static enum te_verdict ask(size_t index, struct te_demand demand)
{
	enum te_verdict verdict = ledger_book(&ledger, &bookings[index], &demand, false);

	if (verdict == TE_ADMITTED && !demand.probe)
		admitted[index] = demand;
	return verdict;
}

static enum te_verdict book(size_t index, uint64_t bandwidth, uint8_t type, uint8_t priority)
{
	return ask(index,
		   (struct te_demand){ bandwidth, .class_type = type, .setup_priority = priority,
				       .hold_priority = priority });
}

static void the_sum_is_capped_by_the_reservable_and_each_by_the_rate(void **state UNUSED)
{
	open_ledger((struct ledger_limits){ .rate = 100, .reservable = 150 });
	assert_int_equal(book(0, 101, 0, 7), TE_ABOVE_LINK_RATE);
	assert_int_equal(ask(0, (struct te_demand){ 100, .probe = true }), TE_ADMITTED);
	assert_int_equal(ledger_reserved(&ledger, 0), 0);
	assert_int_equal(book(0, 100, 0, 7), TE_ADMITTED);
	assert_int_equal(book(1, 50, 0, 7), TE_ADMITTED);
	assert_int_equal(book(1, 51, 0, 7), TE_NO_BANDWIDTH);
	assert_int_equal(ledger_offer(&ledger, &bookings[1], &admitted[1]), 50);
	assert_int_equal(ledger_offer(&ledger, &bookings[2], &admitted[1]), 0);
	assert_int_equal(ledger_offer(&ledger, &bookings[2], &(struct te_demand){ 0 }), 100);
	assert_int_equal(ledger_reserved(&ledger, 0), 150);
	open_ledger((struct ledger_limits){ .closed = true });
	assert_int_equal(book(0, 0, 0, 0), TE_LINK_CLOSED);
}

static void the_weakest_are_preempted_first_and_no_more_than_needed(void **state UNUSED)
{
	open_ledger((struct ledger_limits){ .reservable = 100 });
	book(0, 30, 0, 3);
	book(1, 30, 0, 7);
	book(2, 30, 0, 5);
	book(3, 0, 0, 7);
	assert_int_equal(ledger_unreserved(&ledger, 0, 4), 70);
	assert_int_equal(book(4, 50, 0, 5), TE_NO_BANDWIDTH);
	assert_int_equal(book(4, 40, 0, 0), TE_ADMITTED);
	assert_int_equal(evicted, 1 << 1);
	ledger_set_limits(&ledger, &(struct ledger_limits){ .rate = 100, .reservable = 70 });
	assert_int_equal(evicted, 1 << 1 | 1 << 2);
}

static void shared_bookings_count_once_and_go_together(void **state UNUSED)
{
	open_ledger((struct ledger_limits){ .reservable = 100 });
	ask(0, (struct te_demand){ 60, 9, .setup_priority = 7, .hold_priority = 7 });
	assert_int_equal(
		ask(1, (struct te_demand){ 100, 9, .setup_priority = 7, .hold_priority = 7 }),
		TE_ADMITTED);
	assert_int_equal(ledger_reserved(&ledger, 0), 100);
	ledger_release(&bookings[1]);
	assert_int_equal(ledger_reserved(&ledger, 0), 60);
	ask(1, (struct te_demand){ 10, 9, .setup_priority = 7, .hold_priority = 7 });
	book(2, 50, 0, 0);
	assert_int_equal(evicted, 3);
}

static void maximum_allocation_preempts_within_the_class_type(void **state UNUSED)
{
	open_ledger((struct ledger_limits){ .reservable = 100,
					    .constrained = true,
					    .model = TE_BC_MAXIMUM_ALLOCATION,
					    .constraints = { 80, 30 } });
	book(0, 50, 0, 7);
	book(1, 30, 1, 4);
	assert_int_equal(book(2, 1, 1, 4), TE_NO_BANDWIDTH);
	assert_int_equal(ledger_unreserved(&ledger, 0, 7), 20);
	assert_int_equal(book(2, 10, 1, 0), TE_ADMITTED);
	assert_int_equal(evicted, 1 << 1);
}

static void russian_dolls_nest(void **state UNUSED)
{
	open_ledger((struct ledger_limits){ .reservable = 100,
					    .constrained = true,
					    .model = TE_BC_RUSSIAN_DOLLS,
					    .constraints = { 100, 60, 20 } });
	assert_int_equal(book(0, 21, 2, 0), TE_NO_BANDWIDTH);
	book(0, 20, 2, 0);
	assert_int_equal(ledger_unreserved(&ledger, 1, 7), 40);
	assert_int_equal(book(1, 80, 0, 7), TE_ADMITTED);
	assert_int_equal(book(2, 41, 1, 3), TE_NO_BANDWIDTH);
	assert_int_equal(book(2, 40, 1, 3), TE_ADMITTED);
	assert_int_equal(evicted, 1 << 1);
}

/* Counted afresh from the demands: a share counts with its largest. */
static uint64_t expected_use(unsigned int type)
{
	uint64_t sum = 0, shares[4] = { 0 };

	for (size_t i = 0; i < BOOKINGS; i++) {
		const struct te_demand *demand = &admitted[i];

		if (!bookings[i].group || demand->class_type != type)
			continue;
		if (demand->share)
			shares[demand->share] = MAX(shares[demand->share], demand->bandwidth);
		else
			sum += demand->bandwidth;
	}
	return sum + shares[1] + shares[2] + shares[3];
}

static void check_limits(void)
{
	uint64_t above = 0;

	for (int type = 2; type >= 0; type--) {
		uint64_t used = expected_use((unsigned int)type);

		above += used;
		assert_int_equal(ledger_reserved(&ledger, (unsigned int)type), used);
		assert_in_range(ledger.limits.model == TE_BC_RUSSIAN_DOLLS ? above : used, 0,
				ledger.limits.constraints[type]);
	}
	assert_in_range(above, 0, ledger.limits.reservable);
}

static void no_sequence_breaks_a_limit_or_preempts_an_equal(void **state UNUSED)
{
	uint64_t seed = 6;

	for (int round = 0; round < 20000; round++) {
		size_t index = random_below(&seed, BOOKINGS);
		struct te_demand demand = { random_below(&seed, 40),
					    random_below(&seed, 2) * (index % 4),
					    .class_type = (uint8_t)random_below(&seed, 3),
					    .setup_priority = (uint8_t)random_below(&seed, 8) };

		if (round % 500 == 0)
			open_ledger((struct ledger_limits){
				1000, 150, false, true, round / 500 % 2, { 140, 80, 50 } });
		demand.hold_priority = (uint8_t)random_below(&seed, demand.setup_priority + 1U);
		evicted = 0;
		if (random_below(&seed, 3))
			ask(index, demand);
		else
			ledger_release(&bookings[index]);
		for (size_t i = 0; i < BOOKINGS; i++)
			assert_true(!(evicted >> i & 1) ||
				    admitted[i].hold_priority > demand.setup_priority);
		check_limits();
	}
	ledger_close(&ledger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_sum_is_capped_by_the_reservable_and_each_by_the_rate),
		cmocka_unit_test(the_weakest_are_preempted_first_and_no_more_than_needed),
		cmocka_unit_test(shared_bookings_count_once_and_go_together),
		cmocka_unit_test(maximum_allocation_preempts_within_the_class_type),
		cmocka_unit_test(russian_dolls_nest),
		cmocka_unit_test(no_sequence_breaks_a_limit_or_preempts_an_equal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The timers of RFC 6478 section 5.3. */
#include "nsmd/l2vpn/status/exchange.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/unit.h"

static struct status_exchange exchange;
static char transcript[512];
static uint64_t start_ms;

static void record(struct status_exchange *from UNUSED, const struct status_message *message)
{
	size_t used = strlen(transcript);

	snprintf(transcript + used, sizeof(transcript) - used, "%u:%s%u/%u ",
		 (unsigned int)(clock_ms() - start_ms) / 1000, message->acknowledges ? "ack" : "",
		 message->status, message->refresh_seconds);
}

static void ignore(struct status_exchange *from UNUSED)
{
}

static int reset(void **state UNUSED)
{
	status_stop(&exchange);
	exchange = (struct status_exchange){ .send = record, .changed = ignore };
	start_ms = clock_ms();
	*transcript = '\0';
	return 0;
}

static void hear(uint32_t status, uint16_t refresh, bool acknowledges)
{
	status_receive(&exchange, &(struct status_message){ status, refresh, acknowledges });
}

static void a_fault_is_repeated_and_refreshed_but_zero_only_repeated(void **state UNUSED)
{
	status_announce(&exchange, 6, 30);
	fake_clock_advance(70000);
	status_announce(&exchange, 6, 30);
	status_announce(&exchange, 0, 30);
	fake_clock_advance(200000);
	assert_string_equal(transcript,
			    "0:6/30 1:6/30 2:6/30 32:6/30 62:6/30 70:0/30 71:0/30 72:0/30 ");
}

static void a_matching_acknowledgement_ends_the_repeats_and_sets_the_interval(void **state UNUSED)
{
	status_announce(&exchange, 6, 30);
	hear(1, 5, true);
	fake_clock_advance(1000);
	hear(6, 100, true);
	fake_clock_advance(140000);
	assert_string_equal(transcript, "0:6/30 1:6/30 31:6/100 131:6/100 ");
}

static void flap(void)
{
	for (uint32_t change = 0; change <= STATUS_FLAP_CHANGES; change++)
		status_announce(&exchange, change % 2 * 6, 0);
	*transcript = '\0';
}

static void a_flapping_status_keeps_its_fault_for_twenty_seconds(void **state UNUSED)
{
	flap();
	fake_clock_advance(20500);
	assert_string_equal(transcript, "1:6/0 2:6/0 20:0/0 ");
	flap();
	status_release(&exchange);
	status_announce(&exchange, 0, 0);
	assert_string_equal(transcript, "20:0/0 ");
}

static void the_peers_status_lapses_unless_it_is_never_refreshed(void **state UNUSED)
{
	status_announce(&exchange, 0, 30);
	hear(0, 0, true);
	hear(1, 10, false);
	fake_clock_advance(34999);
	assert_int_equal(exchange.remote, 1);
	fake_clock_advance(1);
	assert_int_equal(exchange.remote, 0);
	hear(2, 0, false);
	fake_clock_advance(1000000);
	assert_int_equal(exchange.remote, 2);
	hear(0, 10, false);
	assert_int_equal(exchange.remote, 0);
	assert_string_equal(transcript, "0:0/30 0:ack1/10 35:ack2/0 1035:ack0/0 ");
}

static void a_peer_that_starts_is_told_of_a_fault_at_once(void **state UNUSED)
{
	status_announce(&exchange, 6, 0);
	fake_clock_advance(50000);
	hear(0, 30, false);
	assert_string_equal(transcript, "0:6/0 1:6/0 2:6/0 50:ack0/0 50:6/0 ");
}

#define TEST(test) cmocka_unit_test_setup(test, reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_fault_is_repeated_and_refreshed_but_zero_only_repeated),
		TEST(a_matching_acknowledgement_ends_the_repeats_and_sets_the_interval),
		TEST(a_flapping_status_keeps_its_fault_for_twenty_seconds),
		TEST(the_peers_status_lapses_unless_it_is_never_refreshed),
		TEST(a_peer_that_starts_is_told_of_a_fault_at_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SAToP's codec against RFC 4553's figures, and its buffer and clocks in simulated time. */
#include "tdmd/iwf/alarm.h"
#include "tdmd/iwf/pacer.h"
#include "tdmd/iwf/playout.h"
#include "tests/unit/support/mutate.h"

#define START NS_PER_SECOND
#define FILL UINT32_MAX
#define T3_PERIOD (8192e9 / 44736000)

/* A payload is its packet's number. The sequence numbers wrap early. */
static struct playout playout;
static struct {
	uint32_t next;
	uint32_t filled; /* in place of a packet */
	bool begun;
	bool jumped;
} heard;

static void hear(const uint8_t *payload, void *context UNUSED)
{
	uint32_t number;

	memcpy(&number, payload, sizeof(number));
	if (number == FILL) {
		heard.filled += heard.begun;
		heard.next += heard.begun;
		return;
	}
	heard.jumped |= number != heard.next;
	heard.next = number + 1;
	heard.begun = true;
}

static void begin(double period, uint32_t slots)
{
	playout_free(&playout);
	memset(&playout, 0, sizeof(playout));
	memset(&heard, 0, sizeof(heard));
	playout_init(&playout, &(struct playout_settings){ 4, period, slots, 10, 5, hear, NULL },
		     START);
	playout_expect(&playout, true);
}

static int64_t at(int64_t ms)
{
	return START + ms * NS_PER_MS;
}

static void arrive(uint32_t number, int64_t time)
{
	playout_receive(&playout,
			&(struct satop_packet){ (uint16_t)(number + 65500),
						.payload = (const uint8_t *)&number },
			time);
}

static void arrive_in_time(uint32_t first, uint32_t end)
{
	for (uint32_t number = first; number < end; number++)
		arrive(number, at(number));
}

static void packets_match_the_figures(void **state UNUSED)
{
	static const uint8_t header[] = "\x04\x00\x12\x34\x80\x61\x12\x34\0\0\1\2\xaa\xbb\xcc\xdd";
	struct satop_format format = { 256, true, 97, 0xaabbccdd };
	uint8_t payload[256] = { 1, 2, 3 }, bytes[300] = { 0 };
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct satop_packet packet = { 0x1234, true, 0x102, payload };

	satop_encode(&format, &packet, &writer);
	assert_int_equal(writer.used, 272);
	assert_memory_equal(bytes, header, 16);
	bytes[0] |= 0x03; /* RSV and FRG are ignored */
	bytes[1] |= 0xc0;
	assert_int_equal(satop_decode(&format, reader_over(bytes, 272), &packet), SATOP_GOOD);
	assert_true(packet.remote_loss && packet.sequence == 0x1234);
	assert_memory_equal(packet.payload, payload, sizeof(payload));
	assert_int_equal(satop_decode(&format, reader_over(bytes, 271), &packet), SATOP_MALFORMED);
	assert_int_equal(satop_decode(&format, reader_over(bytes, 273), &packet), SATOP_MALFORMED);
	format.payload_type++;
	assert_int_equal(satop_decode(&format, reader_over(bytes, 272), &packet), SATOP_MALFORMED);
	format.ssrc++;
	assert_int_equal(satop_decode(&format, reader_over(bytes, 272), &packet), SATOP_STRAY);

	format.rtp = false;
	writer = writer_over(bytes, sizeof(bytes));
	satop_encode(&format, &(struct satop_packet){ .sequence = 7 }, &writer);
	assert_memory_equal(bytes, "\x08\x04\x00\x07", 4);
	assert_int_equal(satop_decode(&format, reader_over(bytes, 260), &packet), SATOP_GOOD);
	assert_null(packet.payload);
}

static void damaged_packets_are_harmless(void **state UNUSED)
{
	uint8_t sample[1 + 12 * 50] = { 32 };

	for (uint8_t i = 0; i < 12; i++)
		memcpy(&sample[1 + 50 * i], (uint8_t[]){ 48, 1, 0, 48, 0, i, 0x80, 96 }, 8);
	feed_mutations(1, sample, sizeof(sample), 2000);
}

static void reordered_and_repeated_packets_play_in_order(void **state UNUSED)
{
	begin(NS_PER_MS, 16);
	for (uint32_t number = 0; number < 200; number += 4) {
		for (uint32_t i = 0; i < 4; i++)
			arrive(number + (i ^ !!number), at(number + 3));
		arrive(number, at(number + 3));
	}
	playout_advance(&playout, at(210));
	assert_int_equal(heard.next, 199);
	assert_false(heard.jumped || heard.filled);
	assert_int_equal(playout.counters.reordered, 98);
	assert_int_equal(playout.counters.duplicates, 50);
}

static void a_lost_or_late_packet_costs_only_itself(void **state UNUSED)
{
	begin(NS_PER_MS, 16);
	arrive_in_time(0, 50);
	arrive_in_time(51, 80);
	arrive(50, at(80));
	arrive(20000, at(80));
	arrive_in_time(80, 100);
	assert_int_equal(heard.filled, 1);
	assert_false(heard.jumped || playout.packet_loss);
	assert_int_equal(playout.counters.lost, 1);
	assert_int_equal(playout.counters.late, 1);
	assert_int_equal(playout.counters.overruns, 1);
}

static void the_loss_state_follows_runs_of_packets(void **state UNUSED)
{
	begin(NS_PER_MS, 16);
	playout_advance(&playout, at(100));
	assert_true(playout.packet_loss && !playout.counters.lost);

	begin(NS_PER_MS, 16);
	arrive_in_time(0, 50);
	arrive_in_time(59, 100);
	assert_int_equal(playout.counters.loss_states, 0);
	arrive_in_time(110, 114);
	arrive_in_time(115, 127);
	assert_true(playout.packet_loss);
	arrive_in_time(127, 130);
	assert_false(playout.packet_loss || heard.jumped);
	assert_int_equal(playout.counters.lost, 20);
}

static void the_l_bit_plays_ones_and_is_no_loss(void **state UNUSED)
{
	begin(NS_PER_MS, 16);
	arrive_in_time(0, 20);
	for (uint16_t number = 20; number < 50; number++)
		playout_receive(
			&playout,
			&(struct satop_packet){ (uint16_t)(number + 65500), .remote_loss = true },
			at(number));
	assert_true(playout.remote_fault && playout.remote_loss);
	arrive_in_time(50, 70);
	assert_int_equal(heard.filled, 30);
	assert_false(playout.counters.lost || playout.remote_fault || heard.jumped);
}

static void a_longer_path_costs_one_slip(void **state UNUSED)
{
	begin(NS_PER_MS, 16);
	arrive_in_time(0, 50);
	for (uint32_t number = 50; number < 200; number++)
		arrive(number, at(number + 40));
	assert_int_equal(playout.counters.slips, 1);
	assert_int_equal(playout.counters.late, 8);
	assert_in_range(playout.held, 8, 9);
	assert_false(playout.packet_loss);
}

/* Each packet is delayed by up to a quarter of the buffer. Left alone, the buffer would slip. */
static void follow(double period, uint32_t slots, double ppm, int64_t seconds)
{
	uint32_t count = (uint32_t)((double)(seconds * NS_PER_SECOND) / period);
	int64_t arrival = 0;
	uint64_t seed = 7;

	assert_true(count * MAX(ppm, -ppm) / 1e6 > slots);
	begin(period, slots);
	for (uint32_t number = 0; number < count; number++) {
		int64_t time = START + (int64_t)(number * period / (1 + ppm / 1e6)) +
			       random_below(&seed, (size_t)(period * slots / 4));

		arrival = MAX(arrival, time);
		arrive(number, arrival);
	}
	assert_false(heard.jumped || heard.filled || playout.counters.slips);
	assert_in_range(heard.next, count - slots, count);
	assert_float_equal((float)(playout.clock.settled_offset * 1e6), (float)ppm, 1);
}

static void playout_follows_the_senders_clock(void **state UNUSED)
{
	follow(NS_PER_MS, 8, 50, 600);
	follow(NS_PER_MS, 8, -50, 200);
	follow(NS_PER_MS, 16, 200, 200);
	follow(T3_PERIOD, 12, 20, 120);
}

static void a_silent_attachment_gives_l_packets_at_its_rate(void **state UNUSED)
{
	struct pacer pacer;
	int fills = 0;

	pacer_init(&pacer, NS_PER_MS, 8 * NS_PER_MS, START);
	pacer_sent(&pacer, START);
	assert_false(pacer_fills(&pacer, at(8)));
	for (int ms = 9; ms <= 100; ms++)
		while (pacer_fills(&pacer, at(ms)))
			fills++;
	assert_int_equal(fills, 100);
	pacer_sent(&pacer, at(101));
	assert_false(pacer.fault);
}

static void an_attachment_that_is_too_fast_is_held_back(void **state UNUSED)
{
	struct pacer pacer;
	int sent = 0;

	pacer_init(&pacer, NS_PER_MS, 8 * NS_PER_MS, START);
	for (int ms = 0; ms < 100000; ms++)
		for (size_t credit = pacer_credit(&pacer, at(ms)); credit; credit--, sent++)
			pacer_sent(&pacer, at(ms));
	assert_in_range(sent, 100020, 100030);
}

static void an_alarm_waits_both_ways(void **state UNUSED)
{
	struct alarm alarm = { 0 };

	for (int64_t now = 0; now < 200; now++) {
		bool defect = (now >= 10 && now < 30) || (now >= 40 && now < 70) || now == 90;

		assert_int_equal(alarm_follow(&alarm, defect, now, 25, 100),
				 now == 65 || now == 191);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(packets_match_the_figures),
		cmocka_unit_test(damaged_packets_are_harmless),
		cmocka_unit_test(reordered_and_repeated_packets_play_in_order),
		cmocka_unit_test(a_lost_or_late_packet_costs_only_itself),
		cmocka_unit_test(the_loss_state_follows_runs_of_packets),
		cmocka_unit_test(the_l_bit_plays_ones_and_is_no_loss),
		cmocka_unit_test(a_longer_path_costs_one_slip),
		cmocka_unit_test(playout_follows_the_senders_clock),
		cmocka_unit_test(a_silent_attachment_gives_l_packets_at_its_rate),
		cmocka_unit_test(an_attachment_that_is_too_fast_is_held_back),
		cmocka_unit_test(an_alarm_waits_both_ways),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

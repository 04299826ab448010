/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The slow path's codec: ICMP errors and fragments. */
#include <stdlib.h>

#include "hal/bpf/slow/datagram.h"
#include "tests/unit/hal/frames.h"
#include "tests/unit/hal/punt_rules.h"
#include "tests/unit/support/unit.h"

#define V6 "2001:db8:2::9"
#define IP(...) ((struct packet){ __VA_ARGS__ })

/* Empty if no error may be sent. */
static struct frame error_about(const struct frame *frame, struct icmp_error error)
{
	struct frame answer = { 0 };
	struct writer out = writer_over(answer.bytes, sizeof(answer.bytes));
	struct datagram datagram;

	assert_true(datagram_parse(reader_over(frame->bytes, frame->size), &datagram));
	addr_parse(datagram.source.family == AF_INET ? "198.51.100.7" : "2001:db8::7",
		   &error.source);
	if (icmp_write_error(&datagram, &error, &out))
		answer.size = out.used;
	return answer;
}

static bool is_answered(struct frame frame)
{
	return error_about(&frame, (struct icmp_error){ ICMP_ERROR_EXPIRED }).size;
}

/* RFC 4950 section 7, with labels 100 and 200; the checksum was worked out by hand. */
static const uint8_t extension[] = { 0x20, 0x00, 0x13, 0x96, 0x00, 0x0c, 0x01, 0x01,
				     0x00, 0x06, 0x4a, 0x01, 0x00, 0x0c, 0x81, 0x49 };

static void time_exceeded_quotes_the_stack(UNUSED void **state)
{
	struct frame frame = frame_of(STACK({ 100, 1, 5 }, { 200, 73 }), IP(.size = 60));
	struct frame answer = error_about(&frame, (struct icmp_error){ ICMP_ERROR_EXPIRED });
	const uint8_t padding[68] = { 0 };

	assert_int_equal(answer.size, 20 + 8 + 128 + sizeof(extension));
	assert_memory_equal(answer.bytes + 12, "\xc6\x33\x64\x07\xc0\x00\x02\x01", 8);
	assert_int_equal(u16_at(answer.bytes + 20), 11 << 8);
	assert_int_equal(u32_at(answer.bytes + 24), 32 << 16);
	assert_memory_equal(answer.bytes + 28, frame.bytes + 22, 60);
	assert_memory_equal(answer.bytes + 88, padding, sizeof(padding));
	assert_memory_equal(answer.bytes + 156, extension, sizeof(extension));
	assert_int_equal(sum_of(answer.bytes, 20), 0xffff);
	assert_int_equal(sum_of(answer.bytes + 20, answer.size - 20), 0xffff);
}

static void ipv6_counts_its_quote_in_eights(UNUSED void **state)
{
	struct frame frame =
		frame_of(STACK({ 100, 1, 5 }, { 200, 73 }), IP(.destination = V6, .size = 300));
	struct frame answer = error_about(&frame, (struct icmp_error){ ICMP_ERROR_EXPIRED });

	assert_int_equal(u16_at(answer.bytes + 40), 3 << 8);
	assert_int_equal(u32_at(answer.bytes + 44), 16 << 24);
	assert_memory_equal(answer.bytes + 48, frame.bytes + 22, 128);
	assert_memory_equal(answer.bytes + 176, extension, sizeof(extension));
	/* The addresses, the message, its length and its protocol make up the sum. */
	assert_int_equal(sum_of(answer.bytes + 8, answer.size - 8),
			 0xffff - (answer.size - 40) - 58);
}

static void too_big_gives_the_mtu(UNUSED void **state)
{
	struct icmp_error error = { ICMP_ERROR_TOO_BIG, .mtu = 1392 };
	struct frame v4 = frame_of(STACK({ 100, 9 }), IP(.size = 1500));
	struct frame v6 = frame_of(STACK({ 100, 9 }), IP(.destination = V6, .size = 1500));
	struct frame answer = error_about(&v4, error);

	assert_int_equal(u16_at(answer.bytes + 20), 3 << 8 | 4);
	assert_int_equal(u32_at(answer.bytes + 24), 32 << 16 | 1392);
	answer = error_about(&v6, error);
	assert_int_equal(answer.size, 1280);
	assert_int_equal(u16_at(answer.bytes + 40), 2 << 8);
	assert_int_equal(u32_at(answer.bytes + 44), 1392);
	assert_memory_equal(answer.bytes + 48, v6.bytes + 18, 1232);
}

/* The first byte of the "port" is an ICMP type, or the next header of an IPv6 extension. */
static void some_packets_get_no_error(UNUSED void **state)
{
	struct frame later =
		frame_of(NO_STACK, IP(.destination = V6, .protocol = 44, .port = 17 << 8));

	assert_true(is_answered(frame_of(NO_STACK, IP(.protocol = 1, .port = 8 << 8))));
	assert_false(is_answered(frame_of(NO_STACK, IP(.protocol = 1, .port = 11 << 8))));
	assert_true(is_answered(
		frame_of(NO_STACK, IP(.destination = V6, .protocol = 58, .port = 128 << 8))));
	assert_false(is_answered(
		frame_of(NO_STACK, IP(.destination = V6, .protocol = 58, .port = 3 << 8))));
	assert_false(is_answered(
		frame_of(NO_STACK, IP(.destination = V6, .protocol = 60, .port = 58 << 8))));
	assert_true(is_answered(frame_of(NO_STACK, IP(.fragment_field = 0x2000))));
	assert_false(is_answered(frame_of(NO_STACK, IP(.fragment_field = 1))));
	assert_false(is_answered(frame_of(NO_STACK, IP(.destination = "224.0.0.5"))));
	assert_false(is_answered(frame_of(NO_STACK, IP(.source = "0.0.0.0"))));
	assert_false(is_answered(later));
	later.bytes[14 + 40 + 3] = 1;
	assert_true(is_answered(later));
}

static void later_fragments_lose_the_options_that_are_not_copied(UNUSED void **state)
{
	const char options[] = "\x07\x04\x05\x00\x94\x04\x00\x00";
	struct frame frame = frame_of(STACK({ 100, 9 }), IP(.size = 128));
	uint8_t bytes[200];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct datagram datagram;
	size_t offset = 0;

	frame.bytes[18] = 0x47;
	memcpy(frame.bytes + 38, options, 8);
	seal_ipv4(frame.bytes + 18);
	assert_true(datagram_parse(reader_over(frame.bytes, frame.size), &datagram));
	assert_true(fragment_write_next(&datagram, 90, &offset, &out));
	assert_true(fragment_write_next(&datagram, 90, &offset, &out));
	assert_false(fragment_write_next(&datagram, 90, &offset, &out));
	assert_int_equal(u16_at(bytes + 2), 84);
	assert_int_equal(u16_at(bytes + 6), 0x2000);
	assert_memory_equal(bytes + 20, options, 8);
	assert_int_equal(u16_at(bytes + 84 + 2), 72);
	assert_int_equal(u16_at(bytes + 84 + 6), 7);
	assert_memory_equal(bytes + 84 + 20, "\x01\x01\x01\x01\x94\x04\x00\x00", 8);
}

static void an_entropy_label_is_no_path_and_keeps_its_ttl(UNUSED void **state)
{
	struct frame frame =
		frame_of(STACK({ 100, 1 }, { 7, 1 }, { 999, 0 }, { 2, 1 }), IP(.ttl = 1));
	struct frame fresh =
		frame_of(STACK({ 100, 255 }, { 7, 255 }, { 999, 0 }, { 2, 255 }), IP(.ttl = 1));
	uint8_t bytes[16];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct datagram datagram;

	assert_true(datagram_parse(reader_over(frame.bytes, frame.size), &datagram));
	assert_int_equal(datagram_path_labels(&datagram), 1);
	datagram_write_fresh_stack(&datagram, &out);
	assert_memory_equal(bytes, fresh.bytes + 14, sizeof(bytes));
	frame.bytes[14 + 16 + 8] ^= 1;
	assert_false(datagram_parse(reader_over(frame.bytes, frame.size), &datagram));
}

static void damaged_frames_break_no_rule(UNUSED void **state)
{
	const struct shim stack[] = { { 100, 1, 0 }, { 7, 1, 0 }, { 999, 0, 0 } };
	const uint8_t protocols[] = { 1, 17, 43, 44, 58, 60 };
	uint64_t seed = 4950;
	size_t made = 0;

	for (int round = 0; round < 20000; round++) {
		size_t depth = random_below(&seed, 4);
		struct frame frame =
			frame_of(stack, depth,
				 IP(.destination = round % 2 ? V6 : NULL,
				    .protocol = protocols[random_below(&seed, sizeof(protocols))],
				    .size = (uint16_t)(64 + random_below(&seed, 1500))));
		const char *broken;
		uint8_t *copy;

		for (uint32_t changes = random_below(&seed, 4); changes; changes--)
			frame.bytes[12 + random_below(&seed, 70)] = (uint8_t)random_next(&seed);
		if (round % 2 == 0)
			seal_ipv4(frame.bytes + 14 + 4 * depth);
		if (random_below(&seed, 4) == 0)
			frame.size = 1 + random_below(&seed, 100);
		copy = xmemdup(frame.bytes, frame.size);
		broken = check_punt(copy, frame.size, random_below(&seed, 1600), &made);
		free(copy);
		if (broken)
			fail_msg("round %d: %s", round, broken);
	}
	assert_true(made > 20000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(time_exceeded_quotes_the_stack),
		cmocka_unit_test(ipv6_counts_its_quote_in_eights),
		cmocka_unit_test(too_big_gives_the_mtu),
		cmocka_unit_test(some_packets_get_no_error),
		cmocka_unit_test(later_fragments_lose_the_options_that_are_not_copied),
		cmocka_unit_test(an_entropy_label_is_no_path_and_keeps_its_ttl),
		cmocka_unit_test(damaged_frames_break_no_rule),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Addresses, labels, cursors, text and the change feed. */
#include <string.h>

#include "lib/feed.h"
#include "lib/mpls/label.h"
#include "lib/net/addr.h"
#include "lib/wire.h"
#include "tests/unit/support/unit.h"

static struct ip_addr random_addr(uint64_t *seed, uint32_t family)
{
	uint64_t bits[2] = { random_next(seed), random_next(seed) };

	return addr_from_bytes(family, bits);
}

static void prefixes_survive_text_and_sort_after_what_covers_them(void **state UNUSED)
{
	uint64_t seed = 1;

	for (int round = 0; round < 2000; round++) {
		struct ip_addr addr = random_addr(&seed, round & 1 ? AF_INET : AF_INET6);
		uint32_t length = random_below(&seed, addr_bits(addr.family));
		struct ip_prefix outer = prefix_make(&addr, length), parsed;
		struct ip_prefix inner = prefix_make(&addr, length + 1);

		assert_true(prefix_parse(prefix_text(&outer).s, &parsed));
		assert_memory_equal(&parsed, &outer, sizeof(outer));
		assert_true(prefix_contains(&outer, &addr));
		assert_true(prefix_covers(&outer, &inner) && !prefix_covers(&inner, &outer));
		assert_true(prefix_compare(&outer, &inner) < 0);
		addr.bytes[length / 8] ^= 0x80 >> length % 8;
		assert_true(prefix_contains(&outer, &addr) && !prefix_contains(&inner, &addr));
	}
}

static void malformed_values_are_refused(void **state UNUSED)
{
	static const char *const prefixes[] = { "",	      "10.0.0.0/33", "::/129",
						"10.0.0/8",   "10.0.0.0/",   "10.0.0.0/-1",
						"10.0.0.0/8 " };
	static const char *const stacks[] = {
		"",	     "1048576", "16/", "/16", "16/3", "+16", "16/16/16/16/16/16/16/16/16",
		"4294967312"
	};
	struct label_stack stack;
	struct ip_prefix prefix;
	uint8_t mac[MAC_LENGTH];

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		assert_false(prefix_parse(prefixes[i], &prefix));
	for (size_t i = 0; i < ARRAY_SIZE(stacks); i++)
		assert_false(label_stack_parse(stacks[i], &stack));
	assert_false(mac_parse("02:00:00:00:00", mac));
	assert_true(mac_parse("02:00:00:00:0A:ff", mac));
	assert_string_equal(mac_text(mac).s, "02:00:00:00:0a:ff");
}

static void stacks_survive_text(void **state UNUSED)
{
	uint64_t seed = 2;

	for (uint32_t round = 0; round < 500; round++) {
		struct label_stack stack = { .depth = round % (LABEL_STACK_MAX + 1) }, parsed;

		for (uint32_t i = 0; i < stack.depth; i++)
			stack.labels[i] = 16 + random_below(&seed, MPLS_LABEL_MAX - 15);
		assert_true(label_stack_parse(label_stack_text(&stack).s, &parsed));
		assert_true(label_stack_equal(&stack, &parsed));
	}
}

static void a_reader_stops_at_its_end(void **state UNUSED)
{
	struct reader reader = reader_over("\x01\x02\x03\x04\x05", 5), slice;
	uint32_t word;
	uint16_t half;

	assert_false(read_slice(&reader, 6, &slice));
	assert_true(read_slice(&reader, 3, &slice));
	assert_false(read_u32(&slice, &word));
	assert_true(read_u16(&reader, &half));
	assert_int_equal(half, 0x0405);
	assert_true(reader_done(&reader));
}

static void sanitised_text_keeps_only_printable_utf8(void **state UNUSED)
{
	char text[] = "caf\xc3\xa9\x1b[0m\n\xff";

	text_sanitize(text);
	assert_string_equal(text, "caf\xc3\xa9?[0m??");
}

#define ITEMS 8
#define READERS 3

static struct item {
	struct feed_item change;
	int value;
	bool drained;
} items[ITEMS];

static void on_drained(struct feed_item *change)
{
	container_of(change, struct item, change)->drained = true;
}

static bool read_one(struct feed *feed, struct feed_reader *reader, int copy[ITEMS])
{
	struct feed_item *change = feed_peek(reader);

	if (!change)
		return false;
	copy[container_of(change, struct item, change) - items] =
		container_of(change, struct item, change)->value;
	feed_advance(feed, reader);
	return true;
}

static void readers_at_any_pace_end_with_the_latest_state(void **state UNUSED)
{
	struct feed_reader readers[READERS];
	int copies[READERS][ITEMS] = { { 0 } };
	struct feed feed;
	uint64_t seed = 3;

	feed_init(&feed, on_drained);
	for (size_t i = 0; i < READERS; i++)
		feed_subscribe(&feed, &readers[i]);
	for (int round = 1; round < 3000; round++) {
		struct item *item = &items[random_below(&seed, ITEMS)];
		size_t reader = random_below(&seed, READERS);

		item->value = round;
		item->drained = false;
		feed_touch(&feed, &item->change);
		assert_false(item->drained);
		for (size_t i = 0; i < 3 * reader; i++)
			read_one(&feed, &readers[reader], copies[reader]);
	}
	for (size_t i = 0; i < READERS; i++) {
		size_t backlog = 0;

		while (read_one(&feed, &readers[i], copies[i]))
			backlog++;
		assert_true(backlog <= ITEMS);
		for (size_t j = 0; j < ITEMS; j++)
			assert_int_equal(copies[i][j], items[j].value);
	}
	for (size_t j = 0; j < ITEMS; j++)
		assert_true(items[j].drained);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(prefixes_survive_text_and_sort_after_what_covers_them),
		cmocka_unit_test(malformed_values_are_refused),
		cmocka_unit_test(stacks_survive_text),
		cmocka_unit_test(a_reader_stops_at_its_end),
		cmocka_unit_test(sanitised_text_keeps_only_printable_utf8),
		cmocka_unit_test(readers_at_any_pace_end_with_the_latest_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

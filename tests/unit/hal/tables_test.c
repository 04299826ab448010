/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tables under traffic: load sharing, repair, counters, and the reuse of cells. */
#include <linux/bpf.h>
#include <pthread.h>
#include <string.h>

#include "tests/unit/hal/rig.h"

#define FLOWS 4000

static struct frame flow(uint16_t port)
{
	return frame_of(STACK({ 100, 9 }), (struct packet){ .port = port });
}

static struct hal_leg weighted(size_t hop, uint8_t weight)
{
	struct hal_leg leg = leg_to(hop, "200");

	leg.weight = weight;
	return leg;
}

static struct hal_leg backup(struct hal_leg leg)
{
	leg.backup = true;
	return leg;
}

static void assert_share(size_t flows, size_t percent)
{
	assert_in_range(flows, FLOWS * (percent - 3) / 100, FLOWS * (percent + 3) / 100);
}

static void flows_follow_the_weights(UNUSED void **state)
{
	size_t flows[RIG_HOPS] = { 0 };

	rig_set(ilm_key(100), forwarding(LEGS(weighted(0, 10), backup(weighted(3, 255)),
					      weighted(1, 30), weighted(2, 60))));
	for (uint16_t port = 0; port < FLOWS; port++)
		flows[hop_taken(flow(port))]++;
	assert_share(flows[0], 10);
	assert_share(flows[1], 30);
	assert_share(flows[2], 60);
	assert_int_equal(flows[3], 0);
}

static void the_hash_reads_labels_and_addresses_but_no_ttl_or_class(UNUSED void **state)
{
	size_t by_label = 0;
	size_t by_address = 0;

	rig_set(ilm_key(100), forwarding(LEGS(weighted(0, 1), weighted(1, 1))));
	for (uint32_t i = 0; i < FLOWS; i++) {
		size_t hop =
			hop_taken(frame_of(STACK({ 100, 9 }, { 16 + i, 9 }), (struct packet){ 0 }));
		char address[40];

		assert_int_equal(hop, hop_taken(frame_of(STACK({ 100, 70, 5 }, { 16 + i, 3, 1 }),
							 (struct packet){ .ttl = 5, .dscp = 46 })));
		by_label += hop;
		snprintf(address, sizeof(address), "2001:db8::%x", i);
		by_address += hop_taken(
			frame_of(STACK({ 100, 9 }), (struct packet){ .destination = address }));
	}
	assert_share(by_label, 50);
	assert_share(by_address, 50);
}

static void an_entropy_label_alone_decides(UNUSED void **state)
{
	size_t second = 0;

	rig_set(ilm_key(100), forwarding(LEGS(weighted(0, 1), weighted(1, 1))));
	for (uint16_t i = 0; i < FLOWS; i++) {
		const struct shim stack[] = { { 100, 9, 0 }, { 7, 9, 0 }, { 16U + i, 0, 0 } };
		size_t hop = hop_taken(frame_of(stack, 3, (struct packet){ 0 }));

		assert_int_equal(hop, hop_taken(frame_of(stack, 3, (struct packet){ .port = i })));
		second += hop;
	}
	assert_share(second, 50);
}

static void the_fragments_of_a_datagram_stay_together(UNUSED void **state)
{
	struct packet first = { .fragment_field = 0x2000 };

	rig_set(ilm_key(100), forwarding(LEGS(weighted(0, 1), weighted(1, 1))));
	for (uint16_t i = 1; i < 64; i++)
		assert_int_equal(
			hop_taken(frame_of(STACK({ 100, 9 }), first)),
			hop_taken(frame_of(STACK({ 100, 9 }),
					   (struct packet){ .port = i, .fragment_field = i })));
}

static void a_tunnel_shares_load_apart_from_its_entry(UNUSED void **state)
{
	struct path *left = rig_tunnel(LEGS(weighted(0, 1), weighted(1, 1)));
	struct path *right = rig_tunnel(LEGS(weighted(2, 1), weighted(3, 1)));
	size_t flows[RIG_HOPS] = { 0 };

	rig_set(ilm_key(100), forwarding(LEGS(leg_through(left, "30"), leg_through(right, "31"))));
	for (uint16_t port = 0; port < FLOWS; port++)
		flows[hop_taken(flow(port))]++;
	for (size_t hop = 0; hop < RIG_HOPS; hop++)
		assert_share(flows[hop], 25);
}

static void a_failure_moves_only_the_flows_that_it_hits(UNUSED void **state)
{
	size_t before[FLOWS];
	size_t on_first = 0;

	rig_set(ilm_key(100), forwarding(LEGS(weighted(0, 1), weighted(1, 1), weighted(2, 1))));
	for (uint16_t port = 0; port < FLOWS; port++)
		before[port] = hop_taken(flow(port));
	rig_hop(1, false);
	for (uint16_t port = 0; port < FLOWS; port++) {
		size_t hop = hop_taken(flow(port));

		assert_true(before[port] == 1 ? hop != 1 : hop == before[port]);
		on_first += hop == 0;
	}
	assert_share(on_first, 50);
}

static void backups_take_over_at_each_level(UNUSED void **state)
{
	struct path *tunnel = rig_tunnel(LEGS(leg_to(0, "500"), backup(leg_to(1, "600/500"))));

	rig_set(ilm_key(100),
		forwarding(LEGS(backup(leg_to(2, "201")), leg_through(tunnel, "200"))));
	for (size_t hop = 0; hop < 3; hop++) {
		assert_int_equal(hop_taken(flow(0)), hop);
		rig_hop(hop, false);
	}
	assert_dropped(flow(0), FWD_DROP_NEXT_HOP_DOWN);
	rig_hop(2, true);
	rig_hop(0, true);
	assert_int_equal(hop_taken(flow(0)), 0);
}

static void assert_counted(struct hal_key key, uint64_t packets, uint64_t bytes, uint64_t errors)
{
	struct hal_counter counter;

	assert_true(entries_counter(&rig.entries, &key, &counter));
	assert_int_equal(counter.packets, packets);
	assert_int_equal(counter.bytes, bytes);
	assert_int_equal(counter.errors, errors);
}

static void counters_outlive_a_change_but_not_a_removal(UNUSED void **state)
{
	struct hal_key key = ilm_key(100);
	struct hal_counter counter;

	rig_set(key, forwarding(LEGS(leg_to(0, "200"))));
	rig_set(ilm_key(101), acting(HAL_POP));
	hop_taken(flow(0));
	rig_set(key, forwarding(LEGS(leg_to(1, "200/300"))));
	hop_taken(frame_of(STACK({ 101, 9 }, { 100, 9 }), (struct packet){ 0 }));
	assert_dropped(frame_of(STACK({ 100, 1 }), (struct packet){ 0 }), FWD_DROP_TTL_EXPIRED);
	assert_counted(key, 2, 168, 1);
	assert_counted(ilm_key(101), 1, 88, 0);
	entries_remove(&rig.entries, &key);
	assert_false(entries_counter(&rig.entries, &key, &counter));
	assert_dropped(flow(0), FWD_DROP_UNKNOWN_LABEL);
	rig_set(key, acting(HAL_POP));
	assert_counted(key, 0, 0, 0);
}

static void interfaces_count_what_enters_and_leaves(UNUSED void **state)
{
	int map = rig.program.maps[MAP_TRAFFIC];
	struct fwd_traffic traffic;

	program_counters(map, 1, NULL, 6);
	program_counters(map, 2, NULL, 6);
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "300/200"))));
	hop_taken(flow(0));
	assert_dropped(frame_of(STACK({ 99, 9 }), (struct packet){ 0 }), FWD_DROP_UNKNOWN_LABEL);
	assert_dropped(frame_of(STACK({ 100, 9 }),
				(struct packet){ .size = 1496, .fragment_field = 0x4000 }),
		       FWD_DROP_TOO_BIG);
	program_counters(map, 1, &traffic, 6);
	assert_memory_equal(&traffic, (&(struct fwd_traffic){ .in = { 3, 1668, 1 } }),
			    sizeof(traffic));
	program_counters(map, 2, &traffic, 6);
	assert_memory_equal(&traffic, (&(struct fwd_traffic){ .out = { 1, 88, 1 } }),
			    sizeof(traffic));
}

static void the_mtu_allows_for_the_deepest_stack(UNUSED void **state)
{
	struct hal_leg entropy = leg_to(1, "500");
	struct path *tunnel;
	struct error error;
	uint64_t word;

	entropy.entropy = true;
	tunnel = rig_tunnel(LEGS(leg_to(0, "implicit-null")));
	rig_set(ilm_key(100),
		forwarding(LEGS(leg_to(2, "implicit-null"), leg_through(tunnel, "200/201"))));
	word = cell_at(&rig.cells, 100)->entry.word;
	assert_int_equal(legs_mtu(&rig.paths, word), 1492);
	rig.paths.mtu_changed = false;
	rig_hop(0, false);
	rig_hop(0, true);
	assert_false(rig.paths.mtu_changed);
	assert_true(path_set_tunnel(&rig.paths, tunnel, &entropy, 1, &error));
	assert_true(rig.paths.mtu_changed);
	assert_int_equal(legs_mtu(&rig.paths, word), 1480);
}

static void *rewrite_entry(void *done)
{
	const struct hal_leg legs[] = { leg_to(0, "20/21/22"),
					leg_to(1, "30/31/32/33/34/35/36/37") };

	for (size_t i = 0; i < 400000; i++)
		rig_set(ilm_key(100), forwarding(&legs[i % 2], 1));
	__atomic_store_n((bool *)done, true, __ATOMIC_RELEASE);
	return NULL;
}

/* The writer goes round the cells several times, so this also shows that they are reused. */
static void a_packet_never_sees_half_of_a_change(UNUSED void **state)
{
	const struct frame expected[] = {
		frame_of(STACK({ 20, 8 }, { 21, 8 }, { 22, 8 }), (struct packet){ 0 }),
		frame_of(STACK({ 30, 8 }, { 31, 8 }, { 32, 8 }, { 33, 8 }, { 34, 8 }, { 35, 8 },
			       { 36, 8 }, { 37, 8 }),
			 (struct packet){ 0 }),
	};
	struct frame in = flow(0);
	uint32_t end = rig.cells.end;
	size_t wrong = 0;
	bool done = false;
	pthread_t writer;

	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "20/21/22"))));
	assert_int_equal(pthread_create(&writer, NULL, rewrite_entry, &done), 0);
	do {
		struct frame out;
		uint32_t action = rig_run(&in, &out);
		const struct frame *right = &expected[out.bytes[5] == 2];

		wrong += action != XDP_REDIRECT ||
			 memcmp(out.bytes + 12, right->bytes + 12, right->size - 12) != 0;
	} while (!__atomic_load_n(&done, __ATOMIC_ACQUIRE));
	pthread_join(writer, NULL);
	assert_int_equal(wrong, 0);
	assert_int_equal(rig.cells.end, end);
}

static void runs_of_cells_never_overlap(UNUSED void **state)
{
	struct {
		uint32_t first;
		uint32_t count;
	} runs[12000] = { 0 };
	uint64_t seed = 6;
	struct error error;

	for (int round = 0; round < 100000; round++) {
		uint32_t slot = random_below(&seed, ARRAY_SIZE(runs));

		for (uint32_t i = 0; i < runs[slot].count; i++)
			assert_int_equal(cell_at(&rig.cells, runs[slot].first + i)->entry.bytes,
					 slot + 1);
		cells_release(&rig.cells, runs[slot].first, runs[slot].count);
		runs[slot].count = 1 + random_below(&seed, FWD_LEGS);
		runs[slot].first = cells_take(&rig.cells, runs[slot].count, &error);
		assert_true(runs[slot].first >= FWD_LABEL_CELLS);
		for (uint32_t i = 0; i < runs[slot].count; i++)
			cell_at(&rig.cells, runs[slot].first + i)->entry.bytes += slot + 1;
	}
	assert_true(rig.cells.end - FWD_LABEL_CELLS <= 4 * FWD_PAGE_CELLS);
	for (size_t slot = 0; slot < ARRAY_SIZE(runs); slot++)
		cells_release(&rig.cells, runs[slot].first, runs[slot].count);
}

#define TEST(name) cmocka_unit_test_setup(name, rig_reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(flows_follow_the_weights),
		TEST(the_hash_reads_labels_and_addresses_but_no_ttl_or_class),
		TEST(an_entropy_label_alone_decides),
		TEST(the_fragments_of_a_datagram_stay_together),
		TEST(a_tunnel_shares_load_apart_from_its_entry),
		TEST(a_failure_moves_only_the_flows_that_it_hits),
		TEST(backups_take_over_at_each_level),
		TEST(counters_outlive_a_change_but_not_a_removal),
		TEST(interfaces_count_what_enters_and_leaves),
		TEST(the_mtu_allows_for_the_deepest_stack),
		TEST(a_packet_never_sees_half_of_a_change),
		TEST(runs_of_cells_never_overlap),
	};
	int failed;

	if (!rig_load())
		return EXIT_SKIPPED;
	failed = cmocka_run_group_tests_name("pipeline", tests, NULL, NULL);
	rig.express = true;
	failed += cmocka_run_group_tests_name("express", tests, NULL, NULL);
	rig_unload();
	return failed;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ethernet services in the real forwarder: the tables' bookkeeping, and frames of any shape. */
#include <linux/bpf.h>
#include <string.h>

#include "hal/bpf/l2vpn/services.h"
#include "tests/unit/hal/rig.h"

#define CIRCUIT_IFINDEX 100
#define MESH_LABEL 16
#define SPOKE_LABEL 18
#define WRAPPED                                                                                    \
	26 /* the Ethernet header, the label and the control word, and perhaps a flow label */

static struct hal_services services;
static struct hal_member *members[4];
static struct hal_bridge *bridge;

static void set_member(size_t i, struct hal_member_state state)
{
	struct error error;

	state.active = true;
	state.bridge = bridge;
	members[i] = members[i] ?: hal_member_new(&services, &members[i], &error);
	if (!hal_member_set(members[i], &state, &error))
		fail_msg("%s", error.text);
}

/* Two mesh pseudowires and a spoke, on labels 16 to 18 and next hops 1 to 3, and a circuit. */
static void build_bridge(void)
{
	struct hal_bridge_state state = { 300, HAL_STATIONS_MAX, false, ARRAY_SIZE(members),
					  members };
	struct error error;

	memset(members, 0, sizeof(members));
	bridge = hal_bridge_new(&services, &error);
	for (uint32_t i = 0; i < 3; i++)
		set_member(i, (struct hal_member_state){ .in_label = MESH_LABEL + i,
							 .way = leg_to(1 + i, "77"),
							 .control_word = true,
							 .flow_label_in = true,
							 .mesh = i < 2 });
	set_member(3, (struct hal_member_state){
			      .ifindex = CIRCUIT_IFINDEX, .tagged = true, .vlan = 4094 });
	assert_true(hal_bridge_set(bridge, &state, &error));
}

static int set_up(void **state)
{
	rig_reset(state);
	services_open(&services, &rig.entries);
	build_bridge();
	return 0;
}

/* The next rig_reset() fails if a cell is left. */
static int tear_down(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(members); i++)
		hal_member_free(members[i]);
	hal_bridge_free(bridge);
	assert_int_equal(rig.entries.counts[HAL_ILM], 0);
	services_close(&services);
	return rig_reset(state);
}

static struct frame labelled(uint32_t label, uint32_t to, uint32_t from)
{
	const uint32_t words[] = { htonl(label << 12 | 0x1ff), 0 };
	struct frame frame = {
		.size = 82, .bytes = { [12] = 0x88, 0x47, [22] = 2, [28] = 2, [34] = 0x88, 0xb6 }
	};

	memcpy(frame.bytes + 14, words, sizeof(words));
	memcpy(frame.bytes + 24, &to, sizeof(to));
	memcpy(frame.bytes + 30, &from, sizeof(from));
	return frame;
}

static bool floods(struct frame in)
{
	struct frame out;

	assert_int_equal(rig_run(&in, &out), XDP_REDIRECT);
	return out.bytes[0] == FWD_FLOOD;
}

static void only_a_spoke_exchanges_known_unicast_with_the_mesh(void **state UNUSED)
{
	assert_true(floods(labelled(MESH_LABEL, 99, 1)));
	assert_dropped(labelled(MESH_LABEL + 1, 1, 2), FWD_DROP_SPLIT_HORIZON);
	assert_sent(labelled(SPOKE_LABEL, 1, 3), 1, labelled(77, 1, 3));
	assert_sent(labelled(MESH_LABEL + 1, 3, 2), 3, labelled(77, 3, 2));
	rig_hop(3, false);
	assert_dropped(labelled(MESH_LABEL + 1, 3, 2), FWD_DROP_NEXT_HOP_DOWN);
}

static void a_hundred_thousand_addresses_fit_and_are_found(void **state UNUSED)
{
	const uint32_t count = 100000;
	struct hal_station station;
	uint32_t cursor = 0, listed = 0;

	/* The kernel's test runs are slow, so the table is filled as the forwarder would fill it.
	 */
	for (uint64_t i = 1; i <= count; i++) {
		uint64_t key = (0x020000000000 | i) << 16 | bridge->id;
		uint32_t first = fwd_station_cell(rig.state, key), place = 0;

		while (cell_at(&rig.cells, first + place / 2)->stations[place % 2].key)
			assert_true(++place < 2 * FWD_STATION_WINDOW);
		cell_at(&rig.cells, first + place / 2)->stations[place % 2] =
			(struct fwd_station){ key, members[i % 2]->head,
					      (uint32_t)(clock_ms() / 1000) };
	}
	bridge_record(bridge)->learned = count;
	for (uint32_t i = 1; i <= count; i += 997)
		assert_int_equal(hop_taken(labelled(SPOKE_LABEL, htonl(i), 0)), 1 + i % 2);
	hal_member_forget(members[0]);
	services_flush(&services);
	while (hal_station_next(&services, &cursor, &station))
		listed += station.member_context == &members[1];
	assert_int_equal(listed, count / 2);
	assert_int_equal(hal_bridge_counters(bridge).learned, count / 2 + 1);
}

static void damaged_frames_are_sent_whole_or_counted(void **state UNUSED)
{
	uint64_t seed = 5, sent = 0, dropped = 0;

	for (int reason = 0; reason < FWD_DROP_COUNT; reason++)
		dropped -= rig_drops(reason);
	for (int round = 0; round < 400; round++) {
		struct frame in = labelled(MESH_LABEL + random_below(&seed, 3),
					   random_below(&seed, 4), random_below(&seed, 4)),
			     out;

		in.size = round % 3 ? in.size : 18 + random_below(&seed, 30);
		in.bytes[16] ^= round % 5 == 0;
		in.bytes[17 + random_below(&seed, 20)] = (uint8_t)random_next(&seed);
		if (rig_run(&in, &out) == XDP_DROP)
			continue;
		sent++;
		assert_in_range(in.size, 36, sizeof(in.bytes));
		assert_memory_equal(out.bytes + out.size - (in.size - WRAPPED), in.bytes + WRAPPED,
				    in.size - WRAPPED);
	}
	for (int reason = 0; reason < FWD_DROP_COUNT; reason++)
		dropped += rig_drops(reason);
	assert_true(sent > 100 && dropped > 50);
	assert_int_equal(sent + dropped, 400);
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(only_a_spoke_exchanges_known_unicast_with_the_mesh),
		TEST(a_hundred_thousand_addresses_fit_and_are_found),
		TEST(damaged_frames_are_sent_whole_or_counted),
	};
	int failed;

	if (!rig_load())
		return EXIT_SKIPPED;
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	rig_unload();
	event_loop_free();
	return failed;
}

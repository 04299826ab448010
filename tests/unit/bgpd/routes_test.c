/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The decision process, what each peer is told, and what VRFs and L2VPNs make of routes. */
#include "bgpd-l2vpn/bgp.h"
#include "bgpd-l2vpn/codec/as_path.h"
#include "tests/unit/bgpd/bytes.h"
#include "tests/unit/bgpd/rig.h"

#define ROUTER "router bgp 65000\n"
#define NEIGHBOR(n, as)                                                                            \
	"neighbor 192.0.2." #n " remote-as " #as "\nneighbor 192.0.2." #n " passive\n"             \
	"address-family l2vpn vpls\nneighbor 192.0.2." #n " activate\n"                            \
	"address-family ipv4 vpn\nneighbor 192.0.2." #n " activate\n"
#define CLIENT(n) NEIGHBOR(n, 65000) "neighbor 192.0.2." #n " route-reflector-client\n"
#define RED "vrf red\nrd 65000:9\nroute-target both 65000:1\nredistribute connected\n"
#define SERVICE(type)                                                                              \
	"l2vpn s type " type "\nsignaling bgp\nrd 65000:9\nroute-target both 65000:1\n"

#define PLAIN ORIGIN EMPTY_PATH TARGET
#define FROM(as) ORIGIN "400206 0201 0000" as " "
#define MED(value) "800404 000000" value " "
#define LAYER2(info) ORIGIN EMPTY_PATH "c01010 0002fde800000001 800a " info " 0000"

/* 1 to 3 are clients, 4 and 5 are other internal peers, and 6 is in AS 65006. */
static struct link *remote[7];

static int start(void **state UNUSED)
{
	rig_start(ROUTER CLIENT(1) CLIENT(2) CLIENT(3) NEIGHBOR(4, 65000) NEIGHBOR(5, 65000)
			  NEIGHBOR(6, 65006));
	for (size_t number = 1; number < ARRAY_SIZE(remote); number++) {
		struct open_message open = rig_open((uint8_t)number);

		open.as = number == 6 ? 65006 : 65000;
		remote[number] = rig_establish(open);
	}
	return 0;
}

static void assert_told(uint8_t prefix, const char *expected)
{
	char told[ARRAY_SIZE(remote)] = "", *end = told;

	for (size_t number = 1; number < ARRAY_SIZE(remote); number++)
		if (remote[number]->labels[prefix])
			*end++ = (char)('0' + number);
	assert_string_equal(told, expected);
}

static void test_who_is_told(void **state UNUSED)
{
	rig_announce(remote[1], 1, 100, PLAIN);
	assert_told(1, "23456");
	rig_announce(remote[4], 2, 100, PLAIN);
	assert_told(2, "1236");
	rig_announce(remote[6], 3, 100, FROM("fdee"));
	assert_told(3, "12345");
	rig_announce(remote[1], 1, 100, PLAIN "c00804 ffffff01");
	assert_told(1, "2345");
	rig_announce(remote[1], 1, 100, PLAIN "c00804 ffffff02");
	assert_told(1, "");
	rig_configure(ROUTER CLIENT(4));
	assert_told(2, "12356");
}

static void test_attributes_on_the_way_out(void **state UNUSED)
{
	const struct attributes *inside = &remote[2]->last.attributes;
	const struct attributes *outside = &remote[6]->last.attributes;

	rig_announce(remote[1], 1, 100,
		     FROM("0007") MED("05") "800a04 01010101 c01008 4000000000000000 c06301 2a");
	assert_int_equal(remote[2]->labels[1], 100);
	assert_true(inside->is.originator == 0xc0000201 && inside->is.med == 5);
	assert_memory_equal(inside->lists[LIST_CLUSTERS].at, "\xc0\0\2\x64\1\1\1\1", 8);
	assert_memory_equal(inside->lists[LIST_OTHERS].at, "\xe0\x63\1\x2a", 4);
	assert_string_equal(addr_text(&inside->is.next_hop).s, "192.0.2.1");

	assert_int_not_equal(remote[6]->labels[1], 100);
	assert_string_equal(addr_text(&outside->is.next_hop).s, "192.0.2.100");
	assert_memory_equal(outside->lists[LIST_AS_PATH].at, "\2\2\0\0\xfd\xe8\0\0\0\7", 10);
	assert_false(outside->is.has_med || outside->is.has_local_pref || outside->is.originator ||
		     outside->lists[LIST_CLUSTERS].left || outside->lists[LIST_EXTENDED].left);
	rig_configure(ROUTER
		      "address-family ipv4 vpn\nneighbor 192.0.2.6 attribute-unchanged next-hop");
	assert_int_equal(remote[6]->labels[1], 100);
}

static void test_loops_are_not_taken(void **state UNUSED)
{
	static const char *const loops[] = { FROM("fde8"), PLAIN "800904 c0000264",
					     PLAIN "800a08 01010101 c0000264" };

	for (size_t i = 0; i < ARRAY_SIZE(loops); i++) {
		rig_announce(remote[1], 1, 100, PLAIN);
		rig_announce(remote[1], 1, 100, loops[i]);
		assert_int_equal(rib_count(FAMILY_VPN4), 0);
	}
	rig_announce(remote[6], 1, 100, FROM("0007"));
	assert_int_equal(rig_peer(6)->counters.treated_as_withdraw, 1);
}

static void test_each_step_of_the_decision(void **state UNUSED)
{
	/* Remote 2 wins against remote 1, which a tie would favour. */
	static const char *const pairs[][2] = {
		{ PLAIN, FROM("0007") "400504 00000065" },
		{ FROM("0007"), "400101 02" EMPTY_PATH },
		{ "400101 01" EMPTY_PATH, PLAIN MED("09") },
		{ FROM("0007") MED("02"), FROM("0007") MED("01") },
		{ FROM("0007") "800904 09090909", FROM("0008") MED("05") "800904 08080808" },
		{ PLAIN "800904 09090909 800a04 01010101", PLAIN "800904 09090909" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		rig_announce(remote[1], 1, 101, pairs[i][0]);
		rig_announce(remote[2], 1, 102, pairs[i][1]);
		assert_int_equal(remote[3]->labels[1], 102);
	}
	rig_announce(remote[1], 2, 101, FROM("0007"));
	rig_announce(remote[6], 2, 106, FROM("fdee"));
	assert_int_equal(remote[3]->labels[2], 106);
	rig_kernel_route("192.0.2.1/32", true);
	assert_int_equal(remote[3]->labels[2], 101);
	rig_kernel_route("192.0.2.1/32", false);
	assert_int_equal(remote[3]->labels[2], 106);
}

static void test_meds_give_one_result_in_any_order(void **state UNUSED)
{
	static const char *const attributes[] = { FROM("0007") MED("09"), FROM("0008"),
						  FROM("0007") MED("01") };
	static const char *const orders[] = { "012", "021", "102", "120", "201", "210" };

	for (size_t prefix = 0; prefix < ARRAY_SIZE(orders); prefix++) {
		for (const char *at = orders[prefix]; *at; at++)
			rig_announce(remote[*at - '0' + 1], (uint8_t)prefix,
				     100 + (uint32_t)(*at - '0'), attributes[*at - '0']);
		assert_int_equal(remote[4]->labels[prefix], 101);
	}
}

static void test_a_slow_peer_ends_up_like_a_quick_one(void **state UNUSED)
{
	uint64_t seed = 1;

	for (int step = 0; step < 2000; step++) {
		uint32_t from = 1 + random_below(&seed, 2), action = random_below(&seed, 40);

		rig_announce(remote[from], (uint8_t)random_below(&seed, RIG_ROUTES),
			     16 + random_below(&seed, 9), action % 2 ? PLAIN : NULL);
		remote[4]->congested |= action < 8;
		if (action == 8)
			rig_send(remote[4], MESSAGE_REFRESH, "0001 00 80");
		if (action != 9)
			continue;
		rig_drain(remote[4]);
		assert_memory_equal(remote[4]->labels, remote[5]->labels,
				    sizeof(remote[4]->labels));
	}
	assert_true(remote[4]->counts[MESSAGE_UPDATE] < remote[5]->counts[MESSAGE_UPDATE]);
}

static void test_a_refresh_repeats_the_routes_in_one_message(void **state UNUSED)
{
	size_t before;

	for (uint8_t prefix = 0; prefix < 10; prefix++)
		rig_announce(remote[1], prefix, 100, PLAIN);
	before = remote[2]->counts[MESSAGE_UPDATE];
	remote[2]->labels[9] = 0;
	rig_send(remote[2], MESSAGE_REFRESH, "0001 00 80");
	assert_int_equal(remote[2]->counts[MESSAGE_UPDATE], before + 1);
	assert_int_equal(remote[2]->labels[9], 100);
}

static void test_a_vrf_installs_the_best_and_a_backup(void **state UNUSED)
{
	const struct lsp_next_hop *hops = rig_nsmd.ftn_hops;

	rig_announce(remote[2], 1, 102, PLAIN);
	rig_announce(remote[1], 1, MPLS_LABEL_IMPLICIT_NULL, PLAIN);
	rig_configure(RED);
	assert_int_equal(rig_nsmd.ftn_hop_count, 1);
	rig_announce(remote[1], 1, 101, PLAIN);
	assert_int_equal(rig_nsmd.ftn_hop_count, 2);
	assert_true(hops[0].transport && hops[0].labels.labels[0] == 101 && !hops[0].backup);
	assert_true(hops[1].address.bytes[3] == 2 && hops[1].labels.labels[0] == 102 &&
		    hops[1].backup);
	rig_announce(remote[1], 1, 101, ORIGIN EMPTY_PATH);
	assert_true(rig_nsmd.ftn_hop_count == 1 && hops[0].labels.labels[0] == 102);
	rig_configure("vrf red\nno route-target both 65000:1");
	assert_int_equal(rig_nsmd.ftn_hop_count, 0);
}

static void test_a_customer_subnet_never_leads_to_a_next_hop(void **state UNUSED)
{
	struct route_info subnet = { .next_hop_count = 1,
				     .next_hops = &(struct route_next_hop){ .ifindex = 7 } };

	prefix_parse("192.0.2.0/24", &subnet.prefix);
	bgp_nsm_client.route(&subnet);
	rig_configure(RED);
	rig_announce(remote[1], 1, 101, PLAIN);
	assert_int_equal(rig_nsmd.ftn_hops[0].ifindex, 7);
	bgp_nsm_client.interface(&(struct interface_info){ .ifindex = 7, .in_vrf = true });
	rig_configure("");
	assert_true(rig_nsmd.ftn_hops[0].transport && !rig_nsmd.ftn_hops[0].ifindex);
}

static void own_subnet(bool present)
{
	struct route_info route = { .next_hop_count = present,
				    .next_hops = &(struct route_next_hop){ 0 } };

	prefix_parse("10.1.0.0/16", &route.prefix);
	bgp_vrf_client.route("red", VRF_CONNECTED, &route);
	rig_configure("");
}

static void test_a_vrf_prefers_and_announces_its_own_routes(void **state UNUSED)
{
	uint32_t label;

	rig_configure(RED);
	own_subnet(true);
	assert_told(1, "123456");
	label = remote[1]->labels[1];
	rig_configure("vrf red\nno redistribute connected");
	assert_told(1, "");
	rig_announce(remote[1], 1, 101, PLAIN);
	assert_int_equal(rig_nsmd.ftn_hop_count, 0);
	own_subnet(false);
	assert_int_equal(rig_nsmd.ftn_hop_count, 1);

	rig_configure(RED);
	rig_restart();
	own_subnet(true);
	fake_clock_advance(120000);
	assert_int_equal(rig_establish(rig_open(1))->labels[1], label);
}

static void send_block(uint8_t from, uint16_t ve_id, uint16_t offset, const char *attributes)
{
	struct rd rd = { { 0, 0, 0, 1, 0, 0, 0, from } };

	rig_send_route(remote[from],
		       &(struct nlri){ .key = key_of_block(&rd, ve_id, offset),
				       .block_size = 8,
				       .label = 5000U + 100U * offset },
		       attributes);
}

static const struct path *own_block(uint16_t ve_id, uint16_t offset)
{
	struct nlri_key key = key_of_block(&(struct rd){ 0 }, ve_id, offset);

	rd_parse("65000:9", &key.rd);
	return rib_find(&key) ? rib_find(&key)->paths : NULL;
}

static void test_label_blocks_follow_the_remote_ids(void **state UNUSED)
{
	const struct learned_wire *wire = rig_nsmd.wires;

	rig_configure(SERVICE("vpls") "ve-id 3");
	send_block(1, 20, 17, LAYER2("13 00 05dc"));
	assert_string_equal(wire->obstacle, "no label block of the peer covers VE ID 3");
	assert_int_equal(wire->in_label, own_block(3, 17)->label + 3);
	send_block(1, 20, 2, LAYER2("13 00 05dc"));
	assert_string_equal(wire->obstacle, "");
	assert_int_equal(wire->out_label, 5201);
	send_block(2, 65535, 1, LAYER2("13 00 05dc"));
	assert_int_equal(own_block(3, 65529)->block_size, 7);
	assert_int_equal(rig_nsmd.wire_count, 2);
	rig_lose(remote[1]);
	assert_int_equal(rig_nsmd.wire_count, 1);
	assert_null(own_block(3, 17));
	assert_non_null(own_block(3, 1));
	rig_configure("no l2vpn s type vpls");
	assert_int_equal(rig_nsmd.wire_count, 0);
	assert_int_equal(local_source.counts[FAMILY_L2VPN], 0);
}

static void test_the_two_ends_must_agree(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ LAYER2("13 00 2328"), "MTU mismatch: 1500 here, 9000 at the peer" },
		{ LAYER2("05 00 05dc"), "encapsulation mismatch: 19 here, 5 at the peer" },
		{ LAYER2("13 01 05dc"), "the peer asks for sequenced delivery" },
		{ PLAIN, "the peer's route has no Layer2 Info community" },
		{ LAYER2("13 02 0000"), "" },
	};

	rig_configure(SERVICE("vpls") "ve-id 3");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		send_block(1, 1, 1, cases[i][0]);
		assert_string_equal(rig_nsmd.wires->obstacle, cases[i][1]);
	}
	assert_false(rig_nsmd.wires->control_word);
	rig_configure(SERVICE("vpls") "control-word");
	assert_true(rig_nsmd.wires->control_word);
	rig_configure(SERVICE("vpls") "ve-id 1");
	assert_string_equal(rig_nsmd.wires->obstacle, "the peer has our own VE ID");
}

static void test_a_line_takes_only_its_far_end(void **state UNUSED)
{
	rig_configure(SERVICE("vpws") "ve-id 1\nremote-ve-id 10");
	assert_non_null(own_block(1, 9));
	send_block(1, 9, 1, LAYER2("05 00 05dc"));
	send_block(2, 10, 1, LAYER2("05 00 05dc"));
	assert_int_equal(rig_nsmd.wire_count, 1);
	assert_true(rig_nsmd.wires->address.bytes[3] == 2 && !*rig_nsmd.wires->obstacle);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, start, rig_stop)
	const struct CMUnitTest tests[] = {
		TEST(test_who_is_told),
		TEST(test_attributes_on_the_way_out),
		TEST(test_loops_are_not_taken),
		TEST(test_each_step_of_the_decision),
		TEST(test_meds_give_one_result_in_any_order),
		TEST(test_a_slow_peer_ends_up_like_a_quick_one),
		TEST(test_a_refresh_repeats_the_routes_in_one_message),
		TEST(test_a_vrf_installs_the_best_and_a_backup),
		TEST(test_a_customer_subnet_never_leads_to_a_next_hop),
		TEST(test_a_vrf_prefers_and_announces_its_own_routes),
		TEST(test_label_blocks_follow_the_remote_ids),
		TEST(test_the_two_ends_must_agree),
		TEST(test_a_line_takes_only_its_far_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

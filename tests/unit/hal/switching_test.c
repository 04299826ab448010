/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames in, frames out: the label operations, TTLs and traffic classes. */
#include <linux/bpf.h>
#include <string.h>

#include "tests/unit/hal/rig.h"

#define V6 "2001:db8:2::9"
#define IP(...) ((struct packet){ __VA_ARGS__ })
#define ANY_IP IP(.ttl = 64)
#define AF11 10
#define AF12 12
#define AF13 14
#define AF32 28
#define EF 46

static struct frame routed(struct packet packet)
{
	return from_pair(frame_of(NO_STACK, packet), FWD_ROUTED, 0);
}

static void swap_keeps_the_class_and_the_rest_of_the_stack(UNUSED void **state)
{
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(1, "1048575"))));
	for (uint8_t tc = 0; tc < 8; tc++)
		assert_sent(frame_of(STACK({ 100, 9, tc }, { 77, 200, 3 }), ANY_IP), 1,
			    frame_of(STACK({ 1048575, 8, tc }, { 77, 200, 3 }), ANY_IP));
	assert_sent(frame_of(STACK({ 100, 2 }), ANY_IP), 1,
		    frame_of(STACK({ 1048575, 1 }), ANY_IP));
}

static void push_takes_up_to_eight_labels(UNUSED void **state)
{
	rig_set(ftn_key(0, "203.0.113.0/24"),
		forwarding(LEGS(leg_to(0, "21/22/23/24/25/26/27/28"))));
	rig_set(ftn_key(0, "2001:db8:2::/48"), forwarding(LEGS(leg_to(2, "30/2"))));
	assert_sent(routed(IP(.ttl = 7)), 0,
		    frame_of(STACK({ 21, 7 }, { 22, 7 }, { 23, 7 }, { 24, 7 }, { 25, 7 }, { 26, 7 },
				   { 27, 7 }, { 28, 7 }),
			     IP(.ttl = 7)));
	assert_sent(
		routed(IP(.destination = V6, .dscp = EF)), 2,
		frame_of(STACK({ 30, 64, 5 }, { 2, 64, 5 }), IP(.destination = V6, .dscp = EF)));
}

static void the_longest_prefix_wins_and_then_the_dscp(UNUSED void **state)
{
	struct hal_key voice = ftn_key(0, "203.0.113.0/24");
	struct frame in = routed(IP(.destination = "203.0.113.200"));
	struct frame out;

	voice.ftn.dscp = EF;
	rig_set(voice, forwarding(LEGS(leg_to(3, "40"))));
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(LEGS(leg_to(0, "41"))));
	rig_set(ftn_key(0, "203.0.113.0/24"), forwarding(LEGS(leg_to(1, "implicit-null"))));
	rig_set(ftn_key(0, "203.0.113.64/26"), forwarding(LEGS(leg_to(2, "43"))));
	rig_set(ftn_key(0, "203.0.113.128/25"), acting(HAL_PLAIN_IP));
	assert_int_equal(hop_taken(routed(IP(.destination = "198.51.100.1", .dscp = EF))), 0);
	assert_sent(routed(ANY_IP), 1, frame_of(NO_STACK, ANY_IP));
	assert_int_equal(hop_taken(routed(IP(.dscp = EF))), 3);
	assert_int_equal(hop_taken(routed(IP(.destination = "203.0.113.65", .dscp = EF))), 2);
	assert_int_equal(rig_run(&in, &out), XDP_PASS);
	assert_int_equal(out.bytes[0], FWD_TO_IP_ROUTE);
}

static void penultimate_hop_pop_copies_the_ttl_down(UNUSED void **state)
{
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "implicit-null"))));
	assert_sent(frame_of(STACK({ 100, 9 }), ANY_IP), 0, frame_of(NO_STACK, IP(.ttl = 8)));
	assert_sent(frame_of(STACK({ 100, 9 }), IP(.destination = V6)), 0,
		    frame_of(NO_STACK, IP(.destination = V6, .ttl = 8)));
	assert_sent(frame_of(STACK({ 100, 9, 4 }, { 77, 64 }), ANY_IP), 0,
		    frame_of(STACK({ 77, 8, 4 }), ANY_IP));
	assert_sent(frame_of(STACK({ 100, 255 }), ANY_IP), 0, frame_of(NO_STACK, ANY_IP));
}

static void a_local_pop_costs_no_ttl(UNUSED void **state)
{
	rig_set(ilm_key(100), acting(HAL_POP));
	rig_set(ilm_key(101), forwarding(LEGS(leg_to(0, "201"))));
	assert_passed(frame_of(STACK({ 0, 255 }), IP(.ttl = 255)),
		      frame_of(NO_STACK, IP(.ttl = 255)));
	assert_passed(frame_of(STACK({ 2, 255 }), IP(.destination = V6, .ttl = 255)),
		      frame_of(NO_STACK, IP(.destination = V6, .ttl = 255)));
	assert_passed(frame_of(STACK({ 100, 1 }, { 0, 64 }), ANY_IP),
		      frame_of(NO_STACK, IP(.ttl = 1)));
	assert_sent(frame_of(STACK({ 0, 9 }, { 100, 64 }, { 101, 64 }), ANY_IP), 0,
		    frame_of(STACK({ 201, 8 }), ANY_IP));
}

static void the_pipe_model_hides_the_lsp(UNUSED void **state)
{
	rig.state->ttl_pipe = true;
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "implicit-null"))));
	rig_set(ilm_key(101), acting(HAL_POP));
	rig_set(ilm_key(102), forwarding(LEGS(leg_to(0, "300/202"))));
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(LEGS(leg_to(0, "41"))));
	assert_sent(frame_of(STACK({ 100, 9 }), ANY_IP), 0, frame_of(NO_STACK, ANY_IP));
	assert_sent(frame_of(STACK({ 100, 9 }, { 77, 30 }), ANY_IP), 0,
		    frame_of(STACK({ 77, 30 }), ANY_IP));
	assert_passed(frame_of(STACK({ 101, 9 }), ANY_IP), frame_of(NO_STACK, ANY_IP));
	assert_sent(frame_of(STACK({ 101, 9 }, { 102, 30 }), ANY_IP), 0,
		    frame_of(STACK({ 300, 255 }, { 202, 29 }), ANY_IP));
	assert_sent(routed(ANY_IP), 0, frame_of(STACK({ 41, 255 }), ANY_IP));
}

static void fixed_ttls_replace_the_copies(UNUSED void **state)
{
	rig.state->ingress_ttl = 20;
	rig.state->egress_ttl = 99;
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(LEGS(leg_to(0, "41"))));
	assert_passed(frame_of(STACK({ 0, 9 }), ANY_IP), frame_of(NO_STACK, IP(.ttl = 99)));
	assert_sent(routed(ANY_IP), 0, frame_of(STACK({ 41, 20 }), ANY_IP));
}

static void an_lsp_runs_in_a_tunnel(UNUSED void **state)
{
	struct path *tunnel = rig_tunnel(LEGS(leg_to(1, "500/501")));
	struct error error;

	rig_set(ilm_key(100), forwarding(LEGS(leg_through(tunnel, "200"))));
	rig_set(ilm_key(101), forwarding(LEGS(leg_through(tunnel, "implicit-null"))));
	assert_sent(frame_of(STACK({ 100, 9, 2 }), ANY_IP), 1,
		    frame_of(STACK({ 500, 8, 2 }, { 501, 8, 2 }, { 200, 8, 2 }), ANY_IP));
	assert_sent(frame_of(STACK({ 101, 9 }), ANY_IP), 1,
		    frame_of(STACK({ 500, 8 }, { 501, 8 }), IP(.ttl = 8)));
	assert_true(path_set_tunnel(&rig.paths, tunnel, LEGS(leg_to(2, "implicit-null")), &error));
	assert_sent(frame_of(STACK({ 100, 9 }), ANY_IP), 2, frame_of(STACK({ 200, 8 }), ANY_IP));
	assert_true(path_set_tunnel(&rig.paths, tunnel, NULL, 0, &error));
	assert_dropped(frame_of(STACK({ 100, 9 }), ANY_IP), FWD_DROP_NEXT_HOP_DOWN);
}

static void label_spaces_are_apart(UNUSED void **state)
{
	struct hal_key key = { HAL_ILM, .ilm = { 65535, 100 } };

	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "200"))));
	rig_set(ilm_key(101), forwarding(LEGS(leg_to(0, "200"))));
	rig_set(key, forwarding(LEGS(leg_to(1, "200"))));
	assert_int_equal(hop_taken(frame_of(STACK({ 100, 9 }), ANY_IP)), 0);
	rig_port(RIG_IFINDEX, (struct fwd_port){ .flags = FWD_PORT_MPLS, .space = 65535 });
	assert_int_equal(hop_taken(frame_of(STACK({ 100, 9 }), ANY_IP)), 1);
	assert_dropped(frame_of(STACK({ 101, 9 }), ANY_IP), FWD_DROP_UNKNOWN_LABEL);
}

static void the_router_alert_is_put_back(UNUSED void **state)
{
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "200"))));
	rig_set(ilm_key(101), forwarding(LEGS(leg_to(0, "implicit-null"))));
	assert_sent(frame_of(STACK({ 1, 9 }, { 100, 9 }), ANY_IP), 0,
		    frame_of(STACK({ 1, 8 }, { 200, 8 }), ANY_IP));
	assert_sent(frame_of(STACK({ 1, 9 }, { 101, 9 }), ANY_IP), 0,
		    frame_of(NO_STACK, IP(.ttl = 8)));
	assert_dropped(frame_of(STACK({ 1, 9 }), ANY_IP), FWD_DROP_RESERVED_LABEL);
}

static void entropy_labels_are_pushed_and_popped(UNUSED void **state)
{
	struct hal_leg leg = leg_to(0, "41");
	uint32_t labels[2];

	assert_passed(frame_of(STACK({ 7, 9 }, { 12345, 0 }), ANY_IP),
		      frame_of(NO_STACK, IP(.ttl = 9)));
	assert_dropped(frame_of(STACK({ 7, 9 }), ANY_IP), FWD_DROP_MALFORMED);
	leg.entropy = true;
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(&leg, 1));
	for (uint16_t port = 0; port < 2; port++) {
		struct frame in = routed(IP(.port = port));
		struct frame out;

		rig_run(&in, &out);
		labels[port] = u32_at(out.bytes + 22) >> 12;
		assert_in_range(labels[port], 16, MPLS_LABEL_MAX);
		assert_sent(in, 0,
			    frame_of(STACK({ 41, 64 }, { 7, 64 }, { labels[port], 0 }),
				     IP(.port = port)));
	}
	assert_int_not_equal(labels[0], labels[1]);
}

static void only_plain_ip_goes_to_a_next_hop_without_a_label(UNUSED void **state)
{
	struct hal_leg leg = leg_to(0, "implicit-null");
	struct path *tunnel;

	leg.unlabelled = true;
	tunnel = rig_tunnel(&leg, 1);
	rig_set(ilm_key(100), forwarding(&leg, 1));
	rig_set(ftn_key(5, "0.0.0.0/0"), forwarding(LEGS(leg_through(tunnel, "900"))));
	assert_sent(frame_of(STACK({ 100, 9 }), ANY_IP), 0, frame_of(NO_STACK, IP(.ttl = 8)));
	assert_dropped(frame_of(STACK({ 100, 9 }, { 900, 9 }), ANY_IP), FWD_DROP_NO_OUTGOING_LABEL);
	assert_dropped(from_pair(frame_of(NO_STACK, ANY_IP), FWD_FROM_VRF, 5),
		       FWD_DROP_NO_OUTGOING_LABEL);
}

static void vrfs_overlap_and_never_use_the_global_table(UNUSED void **state)
{
	struct hal_entry pop = acting(HAL_POP);
	struct frame plain = frame_of(NO_STACK, ANY_IP);

	pop.vrf = 6;
	rig_set(ilm_key(906), pop);
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(LEGS(leg_to(0, "41"))));
	rig_set(ftn_key(5, "203.0.113.0/24"),
		forwarding(LEGS(leg_through(rig_tunnel(LEGS(leg_to(1, "500"))), "905"))));
	rig_set(ftn_key(6, "203.0.113.0/24"), forwarding(LEGS(leg_to(2, "implicit-null"))));
	assert_sent(frame_of(STACK({ 906, 9 }), ANY_IP), 2, frame_of(NO_STACK, IP(.ttl = 8)));
	assert_dropped(frame_of(STACK({ 906, 1 }), ANY_IP), FWD_DROP_TTL_EXPIRED);
	assert_dropped(frame_of(STACK({ 906, 9 }), IP(.destination = "198.51.100.1")),
		       FWD_DROP_NO_ROUTE);
	assert_sent(from_pair(plain, FWD_FROM_VRF, 5), 1,
		    frame_of(STACK({ 500, 63 }, { 905, 63 }), IP(.ttl = 63)));
	assert_dropped(from_pair(plain, FWD_FROM_VRF, 7), FWD_DROP_NO_ROUTE);
}

static void uniform_diffserv_carries_a_remarking_out(UNUSED void **state)
{
	assert_passed(frame_of(STACK({ 0, 64, 1 }), IP(.dscp = AF12)),
		      frame_of(NO_STACK, IP(.dscp = AF12)));
	assert_passed(frame_of(STACK({ 0, 64, 3 }), IP(.dscp = AF12)),
		      frame_of(NO_STACK, IP(.dscp = 24)));
	assert_passed(frame_of(STACK({ 0, 64, 7 }), IP(.destination = V6, .dscp = AF12)),
		      frame_of(NO_STACK, IP(.destination = V6, .dscp = 56)));
}

static void pipe_diffserv_leaves_the_payload_alone(UNUSED void **state)
{
	rig.state->diffserv_pipe = true;
	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "implicit-null"))));
	assert_passed(frame_of(STACK({ 0, 64, 3 }), IP(.dscp = AF12)),
		      frame_of(NO_STACK, IP(.dscp = AF12)));
	assert_sent(frame_of(STACK({ 100, 9, 4 }, { 77, 8, 1 }), ANY_IP), 0,
		    frame_of(STACK({ 77, 8, 1 }), ANY_IP));
}

static void an_l_lsp_marks_only_the_drop_precedence(UNUSED void **state)
{
	struct hal_leg leg = leg_through(rig_tunnel(LEGS(leg_to(0, "500"))), "41");
	struct hal_entry push = forwarding(&leg, 1);
	struct hal_entry pop = acting(HAL_POP);

	push.class_dscp = pop.class_dscp = AF11;
	rig_set(ilm_key(100), pop);
	rig_set(ftn_key(0, "203.0.113.0/24"), push);
	push.class_dscp = EF;
	rig_set(ftn_key(0, "2001:db8:2::/48"), push);
	assert_passed(frame_of(STACK({ 100, 64, 3 }), IP(.dscp = AF11)),
		      frame_of(NO_STACK, IP(.dscp = AF13)));
	assert_sent(routed(IP(.dscp = AF32)), 0,
		    frame_of(STACK({ 500, 64, 1 }, { 41, 64, 2 }), IP(.dscp = AF32)));
	assert_sent(
		routed(IP(.destination = V6, .dscp = EF)), 0,
		frame_of(STACK({ 500, 64, 5 }, { 41, 64, 0 }), IP(.destination = V6, .dscp = EF)));
}

static void every_drop_has_its_reason(UNUSED void **state)
{
	struct frame in = frame_of(STACK({ 0, 9 }), ANY_IP);
	struct shim nulls[13];

	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "300/200"))));
	rig_set(ilm_key(101), acting(HAL_DROP));
	assert_dropped(frame_of(STACK({ 99, 9 }), ANY_IP), FWD_DROP_UNKNOWN_LABEL);
	assert_dropped(frame_of(STACK({ 999999, 9 }), ANY_IP), FWD_DROP_UNKNOWN_LABEL);
	assert_dropped(frame_of(STACK({ 101, 9 }), ANY_IP), FWD_DROP_DISCARD);
	assert_dropped(frame_of(STACK({ 3, 9 }), ANY_IP), FWD_DROP_RESERVED_LABEL);
	assert_dropped(frame_of(STACK({ 15, 9 }), ANY_IP), FWD_DROP_RESERVED_LABEL);
	assert_dropped(frame_of(STACK({ 13, 1 }), ANY_IP), FWD_DROP_OAM);
	assert_dropped(frame_of(STACK({ 100, 1 }), ANY_IP), FWD_DROP_TTL_EXPIRED);
	assert_dropped(frame_of(STACK({ 0, 0 }), ANY_IP), FWD_DROP_TTL_EXPIRED);
	assert_int_equal(hop_taken(frame_of(STACK({ 100, 9 }), IP(.size = 1492))), 0);
	assert_dropped(frame_of(STACK({ 100, 9 }), IP(.size = 1493, .fragment_field = 0x4000)),
		       FWD_DROP_TOO_BIG);
	assert_dropped(frame_of(STACK({ 100, 9 }), IP(.size = 1493)), FWD_DROP_FRAGMENT_LIMIT);
	for (size_t i = 0; i < ARRAY_SIZE(nulls); i++)
		nulls[i] = (struct shim){ 0, 9, 0 };
	assert_dropped(frame_of(nulls, ARRAY_SIZE(nulls), ANY_IP), FWD_DROP_STACK_TOO_DEEP);
	in.bytes[18] = 0;
	assert_dropped(in, FWD_DROP_NOT_IP);
	in.size = 17;
	assert_dropped(in, FWD_DROP_MALFORMED);
	rig_hop(0, false);
	assert_dropped(frame_of(STACK({ 100, 9 }), ANY_IP), FWD_DROP_NEXT_HOP_DOWN);
	rig_port(RIG_IFINDEX, (struct fwd_port){ .vrf = 5 });
	assert_dropped(frame_of(STACK({ 100, 9 }), ANY_IP), FWD_DROP_MPLS_DISABLED);
}

static void frames_for_others_are_left_alone(UNUSED void **state)
{
	struct frame in = frame_of(STACK({ 100, 9 }), ANY_IP);

	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "200"))));
	rig_set(ftn_key(0, "0.0.0.0/0"), forwarding(LEGS(leg_to(0, "41"))));
	assert_passed(frame_of(NO_STACK, ANY_IP), frame_of(NO_STACK, ANY_IP));
	in.bytes[5] = 1;
	assert_passed(in, in);
	memcpy(in.bytes, "\x01\x00\x5e\x90\x00\x00", 6);
	assert_int_equal(hop_taken(in), 0);
}

static void a_link_that_may_not_take_a_redirect_is_reached_by_tc(UNUSED void **state)
{
	const uint16_t flags[] = { 0, FWD_PORT_DIRECT | FWD_PORT_QUEUEING };
	struct frame in = frame_of(STACK({ 100, 9, 5 }), ANY_IP);

	rig_set(ilm_key(100), forwarding(LEGS(leg_to(0, "200"))));
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		struct fwd_tag tag;
		struct frame out;

		rig_port(100, (struct fwd_port){ .flags = flags[i] });
		assert_int_equal(rig_run(&in, &out), XDP_REDIRECT);
		memcpy(&tag, out.bytes, sizeof(tag));
		assert_int_equal(tag.errand, FWD_SEND);
		assert_int_equal(tag.class, 5);
		assert_int_equal(tag.value, rig.hops[0]->cell);
	}
}

static uint64_t all_drops(void)
{
	uint64_t total = 0;

	for (enum fwd_drop reason = FWD_NOT_DROPPED + 1; reason < FWD_DROP_COUNT; reason++)
		total += rig_drops(reason);
	return total;
}

/* Whatever the stack, a frame is dropped under a reason, or keeps its payload and loses TTL. */
static void random_stacks_are_forwarded_whole_or_counted(UNUSED void **state)
{
	const uint32_t labels[] = { 0, 1, 2, 3, 7, 13, 100, 100, 101, 102, 103, 104 };
	uint64_t dropped = all_drops();
	uint64_t seed = 3032;
	size_t sent = 0;

	rig_set(ilm_key(100), acting(HAL_POP));
	rig_set(ilm_key(101), forwarding(LEGS(leg_to(0, "implicit-null"))));
	rig_set(ilm_key(102), forwarding(LEGS(leg_to(0, "200"), leg_to(1, "201/202/203"))));
	rig_set(ilm_key(103),
		forwarding(LEGS(leg_through(rig_tunnel(LEGS(leg_to(2, "500"))), "203"))));
	for (int round = 0; round < 20000; round++) {
		struct shim stack[6];
		size_t depth = 1 + random_below(&seed, ARRAY_SIZE(stack));
		struct frame in;
		struct frame out;
		bool cut = random_below(&seed, 4) == 0;

		for (size_t i = 0; i < depth; i++)
			stack[i] = (struct shim){ labels[random_below(&seed, ARRAY_SIZE(labels))],
						  (uint8_t)random_below(&seed, 12),
						  (uint8_t)random_below(&seed, 8) };
		in = frame_of(stack, depth, IP(.destination = round % 2 ? V6 : NULL));
		in.size = cut ? 14 + random_below(&seed, in.size - 14) : in.size;
		if (rig_run(&in, &out) == XDP_DROP) {
			dropped++;
		} else if (!cut) {
			assert_memory_equal(out.bytes + out.size - 68, in.bytes + in.size - 68, 68);
			if (u16_at(out.bytes + 12) == 0x8847 && out.bytes[17] >= stack[0].ttl)
				fail_msg("round %d: the TTL did not fall", round);
			if (u16_at(out.bytes + 12) == 0x0800)
				assert_int_equal(sum_of(out.bytes + 14, 20), 0xffff);
			sent++;
		}
	}
	assert_int_equal(all_drops(), dropped);
	assert_true(sent > 2000);
}

#define TEST(name) cmocka_unit_test_setup(name, rig_reset)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(swap_keeps_the_class_and_the_rest_of_the_stack),
		TEST(push_takes_up_to_eight_labels),
		TEST(the_longest_prefix_wins_and_then_the_dscp),
		TEST(penultimate_hop_pop_copies_the_ttl_down),
		TEST(a_local_pop_costs_no_ttl),
		TEST(the_pipe_model_hides_the_lsp),
		TEST(fixed_ttls_replace_the_copies),
		TEST(an_lsp_runs_in_a_tunnel),
		TEST(label_spaces_are_apart),
		TEST(the_router_alert_is_put_back),
		TEST(entropy_labels_are_pushed_and_popped),
		TEST(only_plain_ip_goes_to_a_next_hop_without_a_label),
		TEST(vrfs_overlap_and_never_use_the_global_table),
		TEST(uniform_diffserv_carries_a_remarking_out),
		TEST(pipe_diffserv_leaves_the_payload_alone),
		TEST(an_l_lsp_marks_only_the_drop_precedence),
		TEST(every_drop_has_its_reason),
		TEST(frames_for_others_are_left_alone),
		TEST(a_link_that_may_not_take_a_redirect_is_reached_by_tc),
		TEST(random_stacks_are_forwarded_whole_or_counted),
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

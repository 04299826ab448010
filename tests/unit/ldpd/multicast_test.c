/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Point-to-multipoint LSPs. The root 10.9.9.9 lies behind remote A unless a test moves it. */
#include "ldpd/codec/p2mp.h"
#include "ldpd/detour/detour.h"
#include "ldpd/detour/igp.h"
#include "ldpd/ldp.h"
#include "tests/unit/ldpd/support/hex.h"
#include "tests/unit/ldpd/support/rig.h"
#include "tests/unit/support/mutate.h"

#define ROOT "10.9.9.9"
#define TREE " root=" ROOT " tree='lsp-id 7'"
#define JOIN "multicast join " ROOT " lsp-id 7"
#define assert_tree(key, value)                                                                    \
	assert_string_equal(answer_at("show-ldp-multicast", "", "/trees/0/" key), value)
#define assert_ilm(label, text) assert_string_equal(tree_entry(LSP_ILM, label), text)

static struct p2mp_fec fec;

static void say(struct remote *remote, uint16_t type, uint32_t label, uint8_t status)
{
	uint8_t buffer[P2MP_FEC_SIZE_MAX];

	remote_send(remote,
		    (struct ldp_message){ .type = type,
					  .has = LDP_HAS_FEC | LDP_HAS_LABEL |
						 (status ? LDP_HAS_MP_STATUS : 0) |
						 (type == LDP_NOTIFICATION ? LDP_HAS_STATUS : 0),
					  .status.code = LDP_STATUS_MP_STATUS,
					  .fecs = p2mp_fec_encode(buffer, &fec),
					  .label = label,
					  .mbb_status = status });
}

/* Prefixes get no labels, so that the trees' start at FIRST_LABEL. */
static void start(uint32_t capabilities)
{
	struct ip_addr root = ip(ROOT);

	configure_ipv4("label local allocate host-routes");
	configure("multicast");
	route("10.9.9.0/24", "A");
	fec = p2mp_generic_fec(&root, 7);
	for (struct remote *remote = remotes; remote < remotes + REMOTES; remote++) {
		remote->init.has |= capabilities | LDP_HAS_DYNAMIC_CAPABILITY;
		remote_up_quietly(remote);
	}
}

static void a_transit_router_joins_once_and_leaves_last(void **state UNUSED)
{
	start(LDP_HAS_P2MP);
	say(B, LDP_LABEL_MAPPING, 200, 0);
	assert_heard(A, "Label Mapping" TREE " label=100\n");
	say(C, LDP_LABEL_MAPPING, 300, 0);
	assert_ilm(100, "200@10.1.2.2 300@10.1.3.2");
	assert_tree("role", "branch");
	say(C, LDP_LABEL_MAPPING, 301, 0);
	assert_heard(C, "Label Release" TREE " label=300\n");
	configure(JOIN);
	assert_ilm(100, "200@10.1.2.2 301@10.1.3.2 local");
	say(B, LDP_LABEL_WITHDRAW, 999, 0);
	assert_tree("branches/0/outLabel", "200");
	say(B, LDP_LABEL_WITHDRAW, 200, 0);
	assert_heard(B, "Label Release" TREE " label=999\nLabel Release" TREE " label=200\n");
	remote_crash(C);
	assert_ilm(100, "local");
	assert_heard(A, "");
	configure("no " JOIN);
	assert_heard(A, "Label Withdraw" TREE " label=100\n");
	assert_tree("root", "absent");
	assert_ilm(100, "none");
}

static void the_upstream_neighbour_gets_no_copy(void **state UNUSED)
{
	start(LDP_HAS_P2MP);
	say(A, LDP_LABEL_MAPPING, 150, 0);
	assert_tree("reason", "only the upstream neighbour has joined it");
	say(B, LDP_LABEL_MAPPING, 200, 0);
	assert_ilm(100, "200@10.1.2.2");
	route("10.9.9.0/24", "B");
	assert_ilm(100, "none");
	assert_ilm(101, "150@10.1.1.2");
	assert_heard(B, "Label Mapping" TREE " label=101\n");
}

static void the_old_way_serves_until_the_new_one_is_confirmed(void **state UNUSED)
{
	start(LDP_MULTIPOINT);
	say(C, LDP_LABEL_MAPPING, 300, LDP_MBB_REQUEST);
	assert_heard(A, "Label Mapping" TREE " label=100 mbb=1\n");
	assert_heard(C, "");
	say(A, LDP_NOTIFICATION, 100, LDP_MBB_ACK);
	assert_non_null(strstr(heard(C), TREE " label=300 mbb=2"));

	route("10.9.9.0/24", "B");
	assert_heard(B, "Label Mapping" TREE " label=101 mbb=1\n");
	say(B, LDP_NOTIFICATION, 555, LDP_MBB_ACK);
	assert_ilm(100, "300@10.1.3.2");
	assert_ilm(101, "drop");
	assert_heard(A, "");
	say(B, LDP_NOTIFICATION, 101, LDP_MBB_ACK);
	assert_ilm(100, "none");
	assert_ilm(101, "300@10.1.3.2");
	assert_heard(A, "Label Withdraw" TREE " label=100\n");
}

static void the_wait_ends_with_its_timer_or_with_the_old_session(void **state UNUSED)
{
	start(LDP_MULTIPOINT);
	configure(JOIN "\nmulticast make-before-break 5");
	route("10.9.9.0/24", "B");
	wait_seconds(4);
	assert_tree("upstream", "10.0.0.2");
	wait_seconds(2);
	assert_tree("upstream", "10.0.0.3");
	route("10.9.9.0/24", "C");
	assert_tree("nextUpstream", "10.0.0.4");
	remote_crash(B);
	assert_tree("upstream", "10.0.0.4");
	configure("multicast make-before-break 0");
	assert_heard(A, "Label Mapping" TREE " label=100 mbb=1\nLabel Withdraw" TREE
			" label=100\nCapability withdrawn=0x050a\n");
	route("10.9.9.0/24", "A");
	assert_tree("upstream", "10.0.0.2");
}

static void an_equal_next_hop_stands_by(void **state UNUSED)
{
	start(LDP_MULTIPOINT);
	route("10.9.9.0/24", "AB");
	say(C, LDP_LABEL_MAPPING, 300, 0);
	assert_tree("standbyUpstream", "absent");
	configure("multicast fast-reroute");
	assert_heard(A, "Label Mapping" TREE " label=100 mbb=1\n");
	assert_heard(B, "Label Mapping" TREE " label=101 mbb=1\n");
	say(B, LDP_NOTIFICATION, 101, LDP_MBB_ACK);
	assert_tree("standbyUpstream", "10.0.0.3");
	assert_ilm(100, "300@10.1.3.2");
	assert_ilm(101, "drop");
	remote_crash(A);
	assert_ilm(101, "300@10.1.3.2");
	assert_tree("standbyUpstream", "absent");
	assert_heard(B, "");
}

static void a_leaf_keeps_its_alternate_while_the_route_is_gone(void **state UNUSED)
{
	struct igp_route igp = { net(ROOT "/32"),
				 ip(ROOT),
				 { 1, .neighbour = ip("10.1.1.2") },
				 1,
				 { { 2, .neighbour = ip("10.1.2.2") } } };

	start(LDP_HAS_P2MP);
	configure("fast-reroute\nmulticast fast-reroute");
	route("10.9.9.0/24", "");
	route(ROOT "/32", "A");
	remote_map(A, ROOT "/32", 200);
	remote_map(B, ROOT "/32", 300);
	say(C, LDP_LABEL_MAPPING, 400, 0);
	igp_routes_set(&igp, 1);
	settle();
	assert_tree("standbyUpstream", "absent");
	configure(JOIN);
	assert_tree("standbyUpstream", "10.0.0.3");
	route(ROOT "/32", "");
	assert_tree("upstream", "10.0.0.3");
	assert_tree("state", "up");
	wait_seconds(DETOUR_HOLD_SECONDS + 1);
	assert_tree("reason", "there is no route to the root");
}

static void a_barred_link_carries_no_copies(void **state UNUSED)
{
	start(LDP_HAS_P2MP);
	configure_ipv4("interface eth2\nmulticast disable");
	say(B, LDP_LABEL_MAPPING, 200, 0);
	assert_heard(A, "Label Mapping" TREE " label=100\n");
	assert_ilm(100, "drop");
	assert_tree("branches/0/reason", "no link to it may carry multicast");
	configure_ipv4("interface eth2\nno multicast disable");
	assert_ilm(100, "200@10.1.2.2");
}

static void the_root_sends_what_is_mapped_or_named(void **state UNUSED)
{
	struct ip_addr own = ip("10.0.0.1"), source = ip("10.7.0.1"), group = ip("232.1.1.1");

	start(LDP_MULTIPOINT);
	fec = p2mp_generic_fec(&own, 7);
	say(B, LDP_LABEL_MAPPING, 200, LDP_MBB_REQUEST);
	assert_non_null(strstr(heard(B), "mbb=2"));
	assert_tree("reason", "no group is mapped to it");
	configure("multicast tree 7 map-group 232.1.1.1 from eth3");
	assert_string_equal(tree_entry(LSP_TUNNEL, 0), "200@10.1.2.2");
	say(B, LDP_LABEL_WITHDRAW, 200, 0);

	fec = p2mp_in_band_fec(&own, &source, &group);
	say(B, LDP_LABEL_MAPPING, 201, 0);
	assert_tree("reason", "there is no route to the source");
	route("10.7.0.0/16", "A");
	assert_string_equal(tree_entry(LSP_GROUP, 1), "@ldp source 10.7.0.1 group 232.1.1.1");
	route("10.7.0.0/24", "C");
	assert_string_equal(tree_entry(LSP_GROUP, 1), "none");
	assert_string_not_equal(tree_entry(LSP_GROUP, 3), "none");
}

static void both_ends_need_the_capability(void **state UNUSED)
{
	start(0);
	configure(JOIN);
	assert_heard(A, "");
	assert_tree("reason",
		    "the next hop to the root is no LDP neighbour that has the P2MP capability");
	say(B, LDP_LABEL_MAPPING, 200, 0);
	assert_non_null(strstr(heard(B), "status=12 "));
	remote_send(A, (struct ldp_message){ LDP_CAPABILITY, .has = LDP_HAS_P2MP });
	assert_heard(A, "Label Mapping" TREE " label=100\n");
	say(A, LDP_LABEL_RELEASE, 100, 0);
	assert_tree("reason", "the upstream neighbour has refused the label");
	configure("no multicast");
	assert_heard(B, "Capability withdrawn=0x0508 withdrawn=0x050a\n");
	assert_ilm(100, "none");
}

static void a_tree_waits_for_a_label(void **state UNUSED)
{
	start(LDP_HAS_P2MP);
	fake_nsm.free_labels = 0;
	configure(JOIN);
	assert_tree("reason", "no label is free");
	fake_nsm.free_labels = 10;
	ldp_nsm_client.labels_available();
	settle();
	assert_tree("state", "up");
}

static void lose_link_hellos(struct remote *remote)
{
	remote_targeted_hello(remote);
	remote->sends_link_hellos[0] = false;
	wait_seconds(16);
	assert_true(remote_is_up(remote));
}

static void neighbours_are_tracked_by_adjacency_or_else_by_session(void **state UNUSED)
{
	start(LDP_HAS_P2MP);
	configure_ipv4("neighbor 10.0.0.2 targeted\nneighbor 10.0.0.4 targeted");
	say(C, LDP_LABEL_MAPPING, 300, 0);
	lose_link_hellos(A);
	assert_tree("upstream", "10.0.0.2");
	assert_ilm(100, "300@10.1.3.2");
	route("10.9.9.0/24", "AB");
	assert_tree("upstream", "10.0.0.3");

	lose_link_hellos(C);
	assert_ilm(101, "drop");
	route("10.0.0.0/24", "C");
	assert_ilm(101, "300@10.1.3.2");
	route("10.0.0.0/24", "B");
	assert_ilm(101, "drop");

	route("10.9.9.0/24", "A");
	assert_tree("upstream", "10.0.0.2");
	A->sends_targeted_hellos = false;
	wait_seconds(46);
	assert_tree("upstream", "absent");
}

#define BOTH "200@10.1.2.2 300@10.1.3.2"

static void start_graceful(void)
{
	configure("graceful-restart");
	for (struct remote *remote = remotes; remote < remotes + REMOTES; remote++)
		remote_offer_restart(remote, 60, 30);
	start(LDP_MULTIPOINT);
	say(B, LDP_LABEL_MAPPING, 200, 0);
	say(C, LDP_LABEL_MAPPING, 300, 0);
	heard(A);
}

static void a_restarting_neighbour_keeps_its_place(void **state UNUSED)
{
	start_graceful();
	remote_crash(A);
	remote_crash(B);
	wait_seconds(50);
	assert_ilm(100, BOTH);
	assert_tree("branches/0/stale", "true");
	remote_up(A);
	assert_contains(heard(A), "Label Mapping" TREE " label=100");
	remote_up(B);
	say(B, LDP_LABEL_MAPPING, 200, 0);
	wait_seconds(40);
	assert_ilm(100, BOTH);
	/* One that does not repeat its label, and one that does not return. */
	remote_crash(B);
	remote_crash(C);
	remote_up(B);
	wait_seconds(31);
	assert_ilm(100, "300@10.1.3.2");
	wait_seconds(30);
	assert_ilm(100, "none");
}

static void a_route_that_moves_ends_the_wait_for_the_upstream(void **state UNUSED)
{
	start_graceful();
	remote_crash(A);
	route("10.9.9.0/24", "B");
	assert_ilm(100, "none");
	assert_ilm(101, "300@10.1.3.2");
}

static void a_restart_keeps_the_label_and_the_branches(void **state UNUSED)
{
	start_graceful();
	configure(JOIN);
	restart_daemon();
	assert_ilm(100, BOTH " local");
	assert_false(fake_nsm.recovering);
	remote_up(B);
	say(B, LDP_LABEL_MAPPING, 200, 0);
	assert_ilm(100, BOTH " local");
	remote_up(A);
	assert_contains(heard(A), "Label Mapping" TREE " label=100");
	wait_seconds(1000);
	assert_ilm(100, "200@10.1.2.2 local");
}

static void a_restarted_root_keeps_its_tunnel(void **state UNUSED)
{
	struct ip_addr own = ip("10.0.0.1"), source = ip("10.7.0.1"), group = ip("232.1.1.1");

	start_graceful();
	route("10.7.0.0/16", "A");
	fec = p2mp_in_band_fec(&own, &source, &group);
	say(B, LDP_LABEL_MAPPING, 201, 0);
	restart_daemon();
	assert_string_equal(tree_entry(LSP_TUNNEL, 0), "201@10.1.2.2");
	assert_string_not_equal(tree_entry(LSP_GROUP, 1), "none");
	configure("no graceful-restart");
	wait_seconds(1000);
	assert_string_equal(tree_entry(LSP_TUNNEL, 0), "none");
}

static void mutated_memos_leave_nothing_behind(void **state UNUSED)
{
	uint8_t sample[100];
	struct reader memo;
	size_t size;

	rig_setup(NULL);
	start_graceful();
	memo = tree_memo((struct reader){ 0 });
	size = memo.left;
	assert_in_range(size, 40, sizeof(sample));
	read_bytes(&memo, sample, size);
	rig_teardown(NULL);
	feed_mutations(3478, sample, size, 100);
}

/* The bytes follow RFC 6388 sections 2.2, 5 and 9, and RFC 6826 section 3.1. */
#define MAPPING                                                                                    \
	"0400 002d 00000001  0100 0015 06 0001 04 0a090909 000b 03 0008 0a070001 e8010101"         \
	"  0200 0004 000000c8  896f 0004 01 0001 01"

static void the_messages_are_read_as_the_rfcs_write_them(void **state UNUSED)
{
	start(LDP_MULTIPOINT);
	remote_send_messages(B, MAPPING);
	assert_heard(A, "Label Mapping root=" ROOT " tree='source 10.7.0.1 group 232.1.1.1'"
			" label=100 mbb=1\n");
	remote_send_messages(A, "0401 000d 00000002  0100 0005 05 06 02 0001");
	assert_non_null(strstr(heard(A), "label=100"));
	remote_send_messages(B, "0402 000d 00000002  0100 0005 05 06 02 0001");
	assert_tree("root", "absent");
	heard(B);
	/* An address of the wrong length. */
	remote_send_messages(B, "0400 001b 00000003  0100 000b 06 0001 05 0a09090909 0000"
				"  0200 0004 000000c8");
	assert_non_null(strstr(heard(B), "status=12 "));
}

static void mutated_mappings_leave_nothing_behind(void **state UNUSED)
{
	uint8_t original[64], bytes[sizeof(original)];
	struct writer out = writer_over(original, sizeof(original));
	size_t size;
	unsigned int seed = 6388, taken = 0;

	write_hex(&out, MAPPING);
	size = out.used;
	start(LDP_MULTIPOINT);
	for (int i = 0; i < 2000; i++) {
		struct ldp_message message;
		struct reader in = reader_over(bytes, size);

		memcpy(bytes, original, size);
		bytes[8 + (size_t)rand_r(&seed) % (size - 8)] = (uint8_t)rand_r(&seed);
		if (ldp_decode_message(&in, &message))
			continue;
		taken++;
		remote_send(B, message);
		heard(A);
		heard(B);
	}
	assert_in_range(taken, 500, 1900);
	remote_crash(B);
	assert_tree("root", "absent");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(a_transit_router_joins_once_and_leaves_last),
		RIG_TEST(the_upstream_neighbour_gets_no_copy),
		RIG_TEST(the_old_way_serves_until_the_new_one_is_confirmed),
		RIG_TEST(the_wait_ends_with_its_timer_or_with_the_old_session),
		RIG_TEST(an_equal_next_hop_stands_by),
		RIG_TEST(a_leaf_keeps_its_alternate_while_the_route_is_gone),
		RIG_TEST(a_barred_link_carries_no_copies),
		RIG_TEST(the_root_sends_what_is_mapped_or_named),
		RIG_TEST(both_ends_need_the_capability),
		RIG_TEST(a_tree_waits_for_a_label),
		RIG_TEST(neighbours_are_tracked_by_adjacency_or_else_by_session),
		RIG_TEST(a_restarting_neighbour_keeps_its_place),
		RIG_TEST(a_route_that_moves_ends_the_wait_for_the_upstream),
		RIG_TEST(a_restart_keeps_the_label_and_the_branches),
		RIG_TEST(a_restarted_root_keeps_its_tunnel),
		cmocka_unit_test(mutated_memos_leave_nothing_behind),
		RIG_TEST(the_messages_are_read_as_the_rfcs_write_them),
		RIG_TEST(mutated_mappings_leave_nothing_behind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

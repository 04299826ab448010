/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Unsolicited label distribution, and what it installs. */
#include <linux/rtnetlink.h>

#include "ldpd/ldp.h"
#include "tests/unit/ldpd/support/rig.h"

#define P "192.0.2.0/24"
#define Q "198.51.100.0/24"
#define NO_LABEL MPLS_LABEL_NONE
#define MAPPING(prefix, label) "Label Mapping prefix=" prefix " label=" #label "\n"
#define WITHDRAW(prefix, label) "Label Withdraw prefix=" prefix " label=" #label "\n"
#define RELEASE(prefix, label) "Label Release prefix=" prefix " label=" #label "\n"

static void two_peers(void)
{
	remote_up_quietly(A);
	remote_up_quietly(B);
}

static void every_route_gets_a_label_and_connected_ones_null(void **state UNUSED)
{
	struct route_next_hop hop = { 1, ip("10.1.1.2"), 1 };

	route(P, "A");
	remote_up(A);
	assert_contains(heard(A), "10.1.3.1\n" MAPPING(P, 100));
	route(Q, "c");
	route("0.0.0.0/0", "A");
	ldp_nsm_client.route(&(struct route_info){ net("203.0.113.0/24"), RTPROT_BGP, 1, &hop });
	settle();
	assert_heard(A, MAPPING(Q, 3));
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/2"), "absent");
}

static void forwarding_follows_the_route_with_retained_labels(void **state UNUSED)
{
	two_peers();
	remote_map(A, P, 200);
	remote_map(B, P, 3);
	assert_string_equal(ftn(P), "none");
	route(P, "A");
	assert_string_equal(ftn(P), "200@10.1.1.2");
	assert_string_equal(ilm(100), "200@10.1.1.2");
	route(P, "B");
	assert_string_equal(ilm(100), "3@10.1.2.2");
	route(P, "ABC");
	assert_string_equal(ftn(P), "200@10.1.1.2 3@10.1.2.2");
	configure("maximum-paths 1");
	assert_string_equal(ftn(P), "200@10.1.1.2");
	remote_addresses(A, LDP_ADDRESS_WITHDRAW, "10.1.1.2");
	assert_string_equal(ftn(P), "3@10.1.2.2");
	assert_heard(B, MAPPING(P, 100));
}

static void without_a_label_only_plain_ip_goes_on(void **state UNUSED)
{
	two_peers();
	route(P, "A");
	assert_string_equal(ftn(P), "none");
	assert_string_equal(ilm(100), "ip@10.1.1.2");
	configure("install allow-broken-lsps");
	assert_string_equal(ilm(100), "3@10.1.1.2");
}

static void a_label_is_kept_until_every_peer_has_released_it(void **state UNUSED)
{
	two_peers();
	route(P, "C");
	route(P, "");
	assert_heard(A, MAPPING(P, 100) WITHDRAW(P, 100));
	remote_release(A, P, 100);
	remote_release(B, P, 101);
	assert_string_equal(ilm(100), "drop");
	assert_string_equal(answer_at("show-ldp-binding-detail", "",
				      "/192.0.2.0~124/withdrawnFrom/0/neighborId"),
			    "10.0.0.3");
	route(P, "C");
	assert_heard(A, MAPPING(P, 100));
	assert_heard(B, MAPPING(P, 100) WITHDRAW(P, 100));
	remote_release(B, P, NO_LABEL);
	assert_heard(B, MAPPING(P, 100));
	route(P, "");
	remote_release(A, "*", NO_LABEL);
	remote_release(B, "ipv4", NO_LABEL);
	assert_int_equal(fake_nsm.labels_out, 0);
}

static void a_withdrawal_takes_only_the_label_that_it_names(void **state UNUSED)
{
	route(P, "A");
	route(Q, "A");
	remote_up_quietly(A);
	remote_map(A, P, 200);
	remote_map(A, Q, 201);
	remote_withdraw(A, P, 999);
	assert_heard(A, RELEASE(P, 999));
	assert_string_equal(ftn(P), "200@10.1.1.2");
	remote_withdraw(A, "*", 201);
	remote_withdraw(A, "ipv6", NO_LABEL);
	assert_heard(A,
		     "Label Release wildcard=all label=201\nLabel Release wildcard=2 family=2\n");
	assert_string_equal(ftn(Q), "none");
	remote_map(A, P, 202);
	assert_heard(A, RELEASE(P, 200));
	assert_string_equal(ftn(P), "202@10.1.1.2");
	remote_withdraw(A, "ipv4", NO_LABEL);
	assert_string_equal(ftn(P), "none");
}

static void ordered_control_waits_for_the_next_hop(void **state UNUSED)
{
	configure("ordered-control\naddress-family ipv4\nno interface eth3");
	two_peers();
	route(P, "A");
	remote_map(B, P, 300);
	assert_heard(B, "");
	remote_map(A, P, 200);
	assert_heard(B, MAPPING(P, 100));
	remote_withdraw(A, P, 200);
	assert_heard(B, WITHDRAW(P, 100));
	route(Q, "C");
	assert_heard(B, MAPPING(Q, 101));
	assert_string_equal(ilm(101), "ip@10.1.3.2");
}

static void toggling_explicit_null_withdraws_and_advertises(void **state UNUSED)
{
	route(P, "c");
	route(Q, "c");
	remote_up_quietly(A);
	configure_ipv4("label local advertise explicit-null for L\naccess-list L permit " P);
	assert_heard(A, WITHDRAW(P, 3));
	remote_release(A, P, 3);
	assert_heard(A, MAPPING(P, 0));
}

static void a_label_that_becomes_null_pops_until_it_is_released(void **state UNUSED)
{
	route(P, "B");
	remote_up_quietly(A);
	route(P, "c");
	assert_string_equal(ilm(100), "pop");
	remote_release(A, P, 100);
	assert_heard(A, WITHDRAW(P, 100) MAPPING(P, 3));
	assert_string_equal(ilm(100), "none");
}

static void export_filters_send_only_the_difference(void **state UNUSED)
{
	route(P, "C");
	route(Q, "C");
	two_peers();
	configure_ipv4("label local advertise for L\naccess-list L permit " P);
	assert_heard(A, WITHDRAW(Q, 101));
	remote_release(A, Q, 101);
	configure("access-list L seq 5 permit " Q);
	assert_heard(A, WITHDRAW(P, 100) MAPPING(Q, 101));
	remote_release(A, P, 100);
	remote_release(B, "*", NO_LABEL);
	configure_ipv4("label local advertise to N\naccess-list N permit host 10.0.0.3");
	assert_heard(A, WITHDRAW(Q, 101));
	heard(B);
	configure("neighbor 10.0.0.3 label advertise for L");
	assert_heard(B, WITHDRAW(P, 100));
}

static void the_allocation_filter_leaves_the_ingress_alone(void **state UNUSED)
{
	configure_ipv4("label local allocate host-routes");
	remote_up_quietly(A);
	route(P, "A");
	route("203.0.113.1/32", "A");
	remote_map(A, P, 200);
	assert_heard(A, MAPPING("203.0.113.1/32", 100));
	assert_string_equal(ftn(P), "200@10.1.1.2");
	configure_ipv4("label local allocate for L\naccess-list L permit " P);
	assert_heard(A, MAPPING(P, 101) WITHDRAW("203.0.113.1/32", 100));
}

static void denied_labels_are_stored_but_not_used(void **state UNUSED)
{
	static const char *const filters[][2] = {
		{ "address-family ipv4\nlabel remote accept from N",
		  "address-family ipv4\nno label remote accept from N" },
		{ "neighbor 10.0.0.2 label accept for N", "no neighbor 10.0.0.2 label accept for" },
		{ "address-family ipv4\ninterface eth1\nlabel remote use for N",
		  "address-family ipv4\ninterface eth1\nno label remote use for" },
	};

	configure("access-list N permit 10.0.0.3/32\naccess-list N seq 100 permit " Q);
	route(P, "A");
	remote_up_quietly(A);
	remote_map(A, P, 200);
	for (size_t i = 0; i < ARRAY_SIZE(filters); i++) {
		configure(filters[i][0]);
		assert_string_equal(ftn(P), "none");
		configure(filters[i][1]);
		assert_string_equal(ftn(P), "200@10.1.1.2");
	}
	configure_ipv4("label remote accept for N");
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/0/reason"),
			    "denied by a filter");
	assert_heard(A, "");
}

static void labels_leave_an_interface_that_leaves_ldp(void **state UNUSED)
{
	configure_ipv4("neighbor 10.0.0.2 targeted");
	route(P, "A");
	remote_up(A);
	remote_targeted_hello(A);
	remote_map(A, P, 200);
	configure_ipv4("no interface eth1");
	assert_true(remote_is_up(A));
	assert_string_equal(ftn(P), "none");
	assert_string_equal(ilm(100), "ip@10.1.1.2");
}

static void longest_match_follows_the_covering_route(void **state UNUSED)
{
	two_peers();
	route("192.0.0.0/16", "A");
	remote_map(A, P, 200);
	remote_map(B, P, 300);
	heard(B);
	assert_string_equal(ftn(P), "none");
	configure_ipv4("label remote longest-match");
	assert_string_equal(ftn(P), "200@10.1.1.2");
	assert_heard(B, MAPPING(P, 101));
	route("192.0.0.0/20", "B");
	assert_string_equal(ftn(P), "300@10.1.2.2");
	route("192.0.0.0/20", "A");
	assert_string_equal(ftn(P), "200@10.1.1.2");
	route("192.0.0.0/20", "");
	route("192.0.0.0/16", "");
	assert_contains(heard(B), WITHDRAW(P, 101));
	route("0.0.0.0/0", "B");
	assert_string_equal(ftn(P), "300@10.1.2.2");
	configure_ipv4("label remote longest-match for L\naccess-list L permit " Q);
	assert_string_equal(ftn(P), "none");
}

static void link_local_next_hops_are_told_apart_by_interface(void **state UNUSED)
{
	configure_dual_stack();
	for (struct remote *remote = A; remote <= B; remote++) {
		remote->transport = remote->hello.ipv6_transport;
		remote_up_quietly(remote);
		remote_map(remote, "2001:db8::/32", 200 + remote->ifindex);
		remote_map(remote, "fe80::/64", 3);
		remote_map(remote, "::ffff:0:0/96", 3);
	}
	route("fe80::/64", "c");
	route(P, "c");
	route("2001:db8::/32", "B");
	assert_string_equal(ftn("2001:db8::/32"), "202@fe80::2%2");
	assert_heard(A, MAPPING("2001:db8::/32", 100));
	assert_string_equal(answer_at("show-ldp-binding", "family=ipv6", "/bindings/2"), "absent");
}

static void a_host_route_without_a_gateway_can_lead_to_a_peer(void **state UNUSED)
{
	struct route_next_hop hop = { .ifindex = 1 };

	ldp_nsm_client.route(&(struct route_info){ net("10.0.0.2/32"), RTPROT_KERNEL, 1, &hop });
	remote_up(B);
	assert_contains(heard(B), MAPPING("10.0.0.2/32", 3));
	remote_up(A);
	remote_addresses(A, LDP_ADDRESS, "10.0.0.2");
	remote_map(A, "10.0.0.2/32", 3);
	remote_release(B, "10.0.0.2/32", 3);
	assert_heard(B, WITHDRAW("10.0.0.2/32", 3) MAPPING("10.0.0.2/32", 100));
	assert_string_equal(ilm(100), "3@10.0.0.2");
	set_interface(1, "eth1", true, "10.1.1.1 10.0.0.2");
	assert_string_equal(ilm(100), "pop");
}

static void a_point_to_point_route_leads_to_the_far_end(void **state UNUSED)
{
	struct route_next_hop hop = { .ifindex = 1 };

	ldp_nsm_client.interface(&(struct interface_info){
		.ifindex = 1, .name = "eth1", .up = true, .point_to_point = true });
	ldp_nsm_client.route(&(struct route_info){ net(P), RTPROT_STATIC, 1, &hop });
	ldp_nsm_client.route(&(struct route_info){ net(Q), RTPROT_KERNEL, 1, &hop });
	remote_up(A);
	remote_map(A, P, 200);
	remote_map(A, Q, 201);
	assert_string_equal(ftn(P), "200@10.1.1.2");
	assert_string_equal(ftn(Q), "none");
}

static void delays_turn_a_short_loss_into_a_change(void **state UNUSED)
{
	configure("label withdraw-delay 10\ntunnel-down-delay 5");
	route(P, "A");
	two_peers();
	remote_map(A, P, 200);
	route(P, "");
	assert_string_equal(ilm(100), "drop");
	assert_string_equal(ftn(P), "drop");
	wait_seconds(4);
	route(P, "A");
	assert_string_equal(ftn(P), "200@10.1.1.2");
	route(P, "");
	wait_seconds(4);
	assert_string_equal(ftn(P), "drop");
	wait_seconds(5);
	assert_string_equal(ftn(P), "none");
	assert_heard(B, "");
	wait_seconds(2);
	assert_heard(B, WITHDRAW(P, 100));
}

static void static_fecs_need_their_route_and_a_free_label(void **state UNUSED)
{
	remote_up_quietly(A);
	fake_nsm.taken_label = 40;
	configure_ipv4("static-fec " P
		       " next-hop 10.1.3.2 interface eth3 out-label 77 in-label 40\n"
		       "static-fec " Q " pop");
	route(P, "B");
	assert_string_equal(ftn(P), "none");
	route(P, "BC");
	assert_string_equal(ftn(P), "77@10.1.3.2");
	wait_seconds(3);
	assert_heard(A, "");
	fake_nsm.taken_label = 0;
	wait_seconds(2);
	assert_string_equal(ilm(40), "77@10.1.3.2");
	route(Q, "C");
	assert_heard(A, MAPPING(P, 40) MAPPING(Q, 3));
	configure_ipv4("static-fec " P " pop in-label 41\nstatic-fec " Q " pop in-label 40");
	assert_heard(A, WITHDRAW(P, 40) WITHDRAW(Q, 3));
	remote_release(A, "*", NO_LABEL);
	wait_seconds(2);
	assert_heard(A, MAPPING(P, 41) MAPPING(Q, 40));
	assert_string_equal(ilm(40), "pop");
}

static void a_fec_waits_for_a_free_label(void **state UNUSED)
{
	fake_nsm.free_labels = 0;
	remote_up_quietly(A);
	route(P, "A");
	assert_string_equal(answer_at("show-ldp-binding-detail", "", "/192.0.2.0~124/reason"),
			    "no label is free");
	fake_nsm.free_labels = 1;
	ldp_nsm_client.labels_available();
	settle();
	assert_heard(A, MAPPING(P, 100));
}

static void a_label_is_in_use_only_once_its_latest_entry_is_installed(void **state UNUSED)
{
	uint64_t old;

	configure_ipv4("label local allocate host-routes");
	route(P, "A");
	two_peers();
	fake_nsm.silent = true;
	remote_map(A, P, 200);
	old = fake_nsm.last_generation;
	remote_withdraw(A, P, 200);
	remote_map(A, P, 200);
	fake_nsm_report(fake_nsm.last_cookie, old, NULL);
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/0/reason"),
			    "waiting for nsmd");
	fake_nsm_report(fake_nsm.last_cookie, fake_nsm.last_generation, "the table is full");
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/0/reason"),
			    "the table is full");
	fake_nsm_report(fake_nsm.last_cookie, fake_nsm.last_generation, NULL);
	assert_string_equal(answer_at("show-ldp-binding", "", "/bindings/0/inUse"), "1");
	fake_nsm.changes = 0;
	remote_map(B, P, 300);
	remote_map(A, P, 200);
	assert_int_equal(fake_nsm.changes, 0);
}

static void a_new_copy_of_the_routes_sweeps_only_the_missing(void **state UNUSED)
{
	struct route_next_hop hop = { 1, ip("10.1.1.2"), 0 };

	route(P, "A");
	route(Q, "A");
	remote_up_quietly(A);
	ldp_nsm_client.routes_begin();
	ldp_nsm_client.route(&(struct route_info){ net(P), RTPROT_OSPF, 1, &hop });
	settle();
	assert_heard(A, "");
	ldp_nsm_client.routes_end();
	settle();
	assert_heard(A, WITHDRAW(Q, 101));
}

static void entropy_capability_needs_every_next_hop(void **state UNUSED)
{
	struct ldp_message capable = about(LDP_LABEL_MAPPING, P, 200);

	configure("entropy-label");
	route(P, "A");
	two_peers();
	capable.has |= LDP_HAS_ENTROPY_LABEL;
	remote_send(A, capable);
	assert_heard(B, "Label Mapping prefix=" P " label=100 entropy=1\n");
	remote_map(B, P, 300);
	route(P, "AB");
	assert_string_equal(ftn(P), "200+entropy@10.1.1.2 300@10.1.2.2");
	assert_heard(B, MAPPING(P, 100));
	route(Q, "c");
	assert_heard(B, "Label Mapping prefix=" Q " label=3 entropy=1\n");
}

static size_t forwarded_size;

static void measure_forwarded(struct remote *remote UNUSED, const struct ldp_message *message)
{
	uint8_t bytes[64];
	struct writer writer = writer_over(bytes, sizeof(bytes));

	ldp_copy_forwarded(&writer, message->forwarded);
	forwarded_size = writer.used;
}

static void unknown_tlvs_with_the_f_bit_travel_upstream(void **state UNUSED)
{
	route("10.0.0.0/8", "A");
	two_peers();
	B->listener = measure_forwarded;
	remote_send_messages(A, "0400 0020 00000001 0100 0005 020001080a 0200 0004 00000020"
				"be01 0001 00 fe02 0002 abcd");
	assert_int_equal(forwarded_size, 6);
}

static void bindings_can_be_selected(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "", "4" },
		{ "prefix=" P, "2" },
		{ "prefix=192.0.0.0/8", "0" },
		{ "prefix=192.0.0.0/8 longer-prefixes=true", "3" },
		{ "neighbor=10.0.0.3", "1" },
		{ "local-label=101", "1" },
		{ "remote-label=200", "2" },
		{ "active=true", "1" },
		{ "next-hop=10.1.2.2", "1" },
		{ "family=ipv6", "0" },
	};

	route(P, "A");
	route(Q, "B");
	two_peers();
	remote_map(A, P, 200);
	remote_map(B, P, 300);
	remote_map(A, "192.0.3.0/24", 200);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(json_object_array_length(json_object_object_get(
					 ask("show-ldp-binding", cases[i][0]), "bindings")),
				 *cases[i][1] - '0');
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(every_route_gets_a_label_and_connected_ones_null),
		RIG_TEST(forwarding_follows_the_route_with_retained_labels),
		RIG_TEST(without_a_label_only_plain_ip_goes_on),
		RIG_TEST(a_label_is_kept_until_every_peer_has_released_it),
		RIG_TEST(a_withdrawal_takes_only_the_label_that_it_names),
		RIG_TEST(ordered_control_waits_for_the_next_hop),
		RIG_TEST(toggling_explicit_null_withdraws_and_advertises),
		RIG_TEST(a_label_that_becomes_null_pops_until_it_is_released),
		RIG_TEST(export_filters_send_only_the_difference),
		RIG_TEST(the_allocation_filter_leaves_the_ingress_alone),
		RIG_TEST(denied_labels_are_stored_but_not_used),
		RIG_TEST(labels_leave_an_interface_that_leaves_ldp),
		RIG_TEST(longest_match_follows_the_covering_route),
		RIG_TEST(link_local_next_hops_are_told_apart_by_interface),
		RIG_TEST(a_host_route_without_a_gateway_can_lead_to_a_peer),
		RIG_TEST(a_point_to_point_route_leads_to_the_far_end),
		RIG_TEST(delays_turn_a_short_loss_into_a_change),
		RIG_TEST(static_fecs_need_their_route_and_a_free_label),
		RIG_TEST(a_fec_waits_for_a_free_label),
		RIG_TEST(a_label_is_in_use_only_once_its_latest_entry_is_installed),
		RIG_TEST(a_new_copy_of_the_routes_sweeps_only_the_missing),
		RIG_TEST(entropy_capability_needs_every_next_hop),
		RIG_TEST(unknown_tlvs_with_the_f_bit_travel_upstream),
		RIG_TEST(bindings_can_be_selected),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

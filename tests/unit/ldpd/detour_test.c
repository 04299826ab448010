/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loop-free alternates and tunnels: what is installed before, during and after a failure. */
#include "ldpd/binding/binding.h"
#include "ldpd/detour/detour.h"
#include "ldpd/detour/igp.h"
#include "ldpd/discovery/discovery.h"
#include "tests/unit/ldpd/support/rig.h"

#define P "192.0.2.0/24"
#define VIA_A "200@10.1.1.2"
#define VIA_B "300@10.1.2.2"
#define BACKUP_B " 300+backup@10.1.2.2"
#define BACKUP_C " 400+backup@10.1.3.2"
#define HOP(link, ...) ((struct igp_hop){ link, .neighbour = ip("10.1." #link ".2"), __VA_ARGS__ })
#define SHOWN(key) answer_at("show-ldp-fast-reroute", "prefix=" P, "/prefixes/0/" key)
#define REPORT(...)                                                                                \
	report_tunnels((struct tunnel_info[]){ __VA_ARGS__ },                                      \
		       sizeof((struct tunnel_info[]){ __VA_ARGS__ }) / sizeof(struct tunnel_info))

static void set_igp(struct igp_route igp)
{
	igp_routes_set(&igp, 1);
	settle();
}

static void report_tunnels(const struct tunnel_info *tunnels, size_t count)
{
	fake_nsm.report_tunnels(tunnels, count);
	settle();
}

/* P is behind C. The route is through A; B and then C are loop-free. */
static void three_peers(const char *lines)
{
	configure(lines);
	for (uint32_t i = 0; i < REMOTES; i++) {
		remote_up_quietly(&remotes[i]);
		remote_map(&remotes[i], P, 200 + 100 * i);
	}
	route(P, "A");
	set_igp((struct igp_route){
		net(P), ip("10.0.0.4"), HOP(1), 2, { HOP(2), HOP(3, IGP_PROTECTS_LINK) } });
}

static void the_best_alternate_with_a_label_is_the_backup(void **state UNUSED)
{
	three_peers("");
	assert_string_equal(ftn(P), VIA_A);
	assert_string_equal(SHOWN("state"), "unprotected");
	configure("fast-reroute");
	assert_string_equal(ftn(P), VIA_A BACKUP_B);
	assert_string_equal(ilm(100), VIA_A BACKUP_B);
	assert_string_equal(SHOWN("protects"), "node");
	remote_withdraw(B, P, 300);
	assert_string_equal(ftn(P), VIA_A BACKUP_C);
	configure_ipv4("interface eth3\nfast-reroute exclude");
	assert_string_equal(ftn(P), VIA_A);
	assert_contains(SHOWN("reason"), "has given a label");
}

static void a_backup_follows_its_neighbour_s_session(void **state UNUSED)
{
	three_peers("fast-reroute");
	remote_crash(B);
	assert_string_equal(ftn(P), VIA_A BACKUP_C);
	remote_up_quietly(B);
	remote_map(B, P, 300);
	assert_string_equal(ftn(P), VIA_A BACKUP_B);
}

static void only_the_fecs_that_name_a_changed_neighbour_are_looked_at(void **state UNUSED)
{
	struct adjacency *adjacency;

	three_peers("fast-reroute");
	route("198.51.100.0/24", "A");
	bindings_topology_changed();
	assert_false(fec_update_if_due(fec_find((struct ip_prefix[]){ net(P) })));
	adjacency = TAILQ_FIRST(&source_on_link(2, AF_INET)->adjacencies);
	adjacency->sender = ip("10.1.2.9");
	bindings_topology_changed();
	assert_false(fec_update_if_due(fec_find((struct ip_prefix[]){ net("198.51.100.0/24") })));
	settle();
	assert_string_equal(ftn(P), VIA_A " 300+backup@10.1.2.9");
}

static void alternates_for_another_path_are_not_used(void **state UNUSED)
{
	three_peers("fast-reroute");
	route(P, "C");
	assert_string_equal(ftn(P), "400@10.1.3.2");
	assert_contains(SHOWN("reason"), "not the one");
	set_igp((struct igp_route){ net(P), ip("10.0.0.4"), .primary = HOP(3) });
	assert_string_equal(SHOWN("reason"), "no neighbour is loop-free");
}

static void an_igp_may_name_only_the_routers(void **state UNUSED)
{
	three_peers("fast-reroute");
	set_igp((struct igp_route){ net(P),
				    ip("10.0.0.4"),
				    { .neighbour = ip("10.0.0.2") },
				    1,
				    { { .neighbour = ip("10.0.0.4") } } });
	assert_string_equal(ftn(P), VIA_A BACKUP_C);
}

static void equal_cost_hops_protect_each_other(void **state UNUSED)
{
	three_peers("fast-reroute");
	route(P, "AC");
	assert_string_equal(ftn(P), VIA_A " 400@10.1.3.2");
	assert_string_equal(SHOWN("state"), "ecmp");
	configure("maximum-paths 1");
	assert_string_equal(ftn(P), VIA_A BACKUP_C);
}

static void longest_match_takes_the_covering_route_s_alternate(void **state UNUSED)
{
	three_peers("fast-reroute");
	configure_ipv4("label remote longest-match");
	remote_map(A, "192.0.2.7/32", 207);
	remote_map(C, "192.0.2.7/32", 407);
	assert_string_equal(ftn("192.0.2.7/32"), "207@10.1.1.2 407+backup@10.1.3.2");
	set_igp((struct igp_route){ net(P), ip("10.0.0.4"), .primary = HOP(1) });
	assert_string_equal(ftn("192.0.2.7/32"), "207@10.1.1.2");
}

static void a_lost_session_is_one_revocation_and_withdraws_nothing(void **state UNUSED)
{
	struct ip_addr lost = ip("10.1.1.2");

	three_peers("fast-reroute\nordered-control");
	heard(C);
	remote_crash(A);
	assert_int_equal(fake_nsm.revocations, 1);
	assert_true(addr_equal(&fake_nsm.last_revoked, &lost));
	wait_seconds(2 * DETOUR_HOLD_SECONDS);
	assert_string_equal(ilm(100), VIA_B);
	assert_string_equal(SHOWN("state"), "repaired");
	assert_heard(C, "");
	remote_up_quietly(A);
	remote_map(A, P, 200);
	assert_string_equal(ilm(100), VIA_A BACKUP_B);
}

static void the_backup_outlasts_the_route_for_a_while(void **state UNUSED)
{
	three_peers("fast-reroute");
	heard(C);
	route(P, "");
	igp_routes_set(NULL, 0);
	wait_seconds(DETOUR_HOLD_SECONDS - 1);
	assert_string_equal(ftn(P), VIA_B);
	assert_heard(C, "");
	wait_seconds(2);
	assert_string_equal(ftn(P), "none");
	assert_contains(heard(C), "Label Withdraw");
}

static void a_remembered_backup_ends_with_its_label(void **state UNUSED)
{
	three_peers("fast-reroute");
	route(P, "");
	remote_withdraw(B, P, 300);
	assert_string_equal(ftn(P), "none");
}

static void a_tunnel_and_a_link_back_each_other_up(void **state UNUSED)
{
	three_peers("neighbor 10.0.0.4 tunneling\nneighbor 10.0.0.3 tunneling");
	assert_contains(answer_at("show-ldp-tunneling", "", "/neighbors/0/reason"), "no tunnel");
	REPORT({ "to-b", ip("10.0.0.3"), 1 }, { "to-c", ip("10.0.0.4"), 1 });
	assert_string_equal(ftn(P), VIA_A " 400+backup@to-c");
	configure("prefer-tunnel-in-tunnel");
	assert_string_equal(ilm(100), "400@to-c 200+backup@10.1.1.2");
	assert_string_equal(SHOWN("state"), "tunneled");
	set_igp((struct igp_route){ net(P), ip("10.0.0.3"), .primary = HOP(1) });
	remote_withdraw(A, P, 200);
	assert_string_equal(ilm(100), "300@to-b");
	REPORT({ "to-c", ip("10.0.0.4"), 1 });
	assert_string_equal(ilm(100), "ip@10.1.1.2");
}

static void only_listed_tunnels_serve_and_the_lowest_metric_wins(void **state UNUSED)
{
	struct ip_addr c = ip("10.0.0.4");

	three_peers("prefer-tunnel-in-tunnel\nneighbor 10.0.0.4 tunneling lsp t1\n"
		    "neighbor 10.0.0.4 tunneling lsp t2");
	assert_int_equal(fake_nsm.tunnels_watched, 2);
	REPORT({ "t1", c, 9 }, { "t2", c, 5 }, { "other", c, 1 });
	assert_contains(ftn(P), "400@t2");
	REPORT({ "t2", c, 5 }, { "t1", c, 5 });
	assert_contains(ftn(P), "400@t1");
	REPORT({ "t1", c, 9 }, { "t2", ip("10.0.0.9"), 5 });
	assert_contains(ftn(P), "400@t1");
	REPORT({ "other", c, 1 });
	assert_string_equal(ftn(P), VIA_A);
}

static void a_bypass_carries_the_next_hop_s_own_label(void **state UNUSED)
{
	three_peers("address-family ipv4\ninterface eth1\nfast-reroute tunnel around");
	assert_contains(SHOWN("reason"), "none of the interface's tunnels");
	REPORT({ "around", ip("10.0.0.2"), 0 });
	assert_string_equal(ftn(P), VIA_A " 200+backup@around");
	route(P, "");
	assert_string_equal(ftn(P), "200@around");
	route(P, "B");
	assert_string_equal(ftn(P), VIA_B);
}

static void conservative_retention_is_refused(void **state UNUSED)
{
	assert_contains(try_configure("fast-reroute\nlabel retention conservative"), "releases");
	assert_contains(try_configure("neighbor 10.0.0.4 tunneling\nlabel retention conservative"),
			"releases");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_best_alternate_with_a_label_is_the_backup),
		RIG_TEST(a_backup_follows_its_neighbour_s_session),
		RIG_TEST(only_the_fecs_that_name_a_changed_neighbour_are_looked_at),
		RIG_TEST(alternates_for_another_path_are_not_used),
		RIG_TEST(an_igp_may_name_only_the_routers),
		RIG_TEST(equal_cost_hops_protect_each_other),
		RIG_TEST(longest_match_takes_the_covering_route_s_alternate),
		RIG_TEST(a_lost_session_is_one_revocation_and_withdraws_nothing),
		RIG_TEST(the_backup_outlasts_the_route_for_a_while),
		RIG_TEST(a_remembered_backup_ends_with_its_label),
		RIG_TEST(a_tunnel_and_a_link_back_each_other_up),
		RIG_TEST(only_listed_tunnels_serve_and_the_lowest_metric_wins),
		RIG_TEST(a_bypass_carries_the_next_hop_s_own_label),
		RIG_TEST(conservative_retention_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration's syntax, and access lists. */
#include <stdlib.h>

#include "ldpd/config/filter.h"
#include "tests/unit/ldpd/support/rig.h"

static void assert_config_has(const char *part)
{
	char *text = running_config();

	assert_contains(text, part);
	free(text);
}

static bool permits(const char *name, const char *text)
{
	struct ip_prefix prefix = net(text);

	assert_non_null(filter_find(prefix.addr.family, name));
	return filter_permits(filter_find(prefix.addr.family, name), &prefix);
}

static void every_form_of_rule_matches_as_in_frr(void **state UNUSED)
{
	static const char *const cases[][3] = {
		{ "10.0.0.0/8", "10.1.0.0/16", "10.0.0.0/7" },
		{ "10.0.0.0/8 exact-match", "10.0.0.0/8", "10.0.0.0/9" },
		{ "10.0.0.0", "10.0.0.0/8", "10.0.0.1/32" },
		{ "host 10.0.0.1", "10.0.0.1/32", "10.0.0.2/32" },
		{ "10.0.0.1 0.255.0.0", "10.9.0.1/32", "10.9.1.1/32" },
		{ "ip host 10.0.0.0 host 255.255.0.0", "10.0.0.0/16", "10.0.0.0/24" },
		{ "ip 10.0.0.0 0.255.255.255 255.255.255.0 0.0.0.255", "10.1.1.0/25",
		  "10.1.0.0/16" },
		{ "ip any host 255.255.255.255", "192.0.2.1/32", "192.0.2.0/31" },
		{ "ip host 10.0.0.0 any", "10.0.0.0/30", "0.0.0.0/0" },
	};
	char line[128];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(line, sizeof(line), "access-list L seq 5 permit %s\n", cases[i][0]);
		configure(line);
		assert_true(permits("L", cases[i][1]));
		assert_false(permits("L", cases[i][2]));
	}
	assert_config_has(line);
}

static void rules_are_numbered_ordered_and_removed(void **state UNUSED)
{
	configure("ipv6 access-list L seq 12 deny 2001:db8::/32\nipv6 access-list L permit any\n"
		  "ipv6 access-list L permit any\nipv6 access-list L seq 3 permit 2001:db8:1::/48");
	assert_config_has("ipv6 access-list L seq 3 permit 2001:db8:1::/48\n"
			  "ipv6 access-list L seq 12 deny 2001:db8::/32\n"
			  "ipv6 access-list L seq 15 permit any\nmpls");
	assert_true(permits("L", "2001:db8:1::/64") && permits("L", "fd00::/8"));
	assert_false(permits("L", "2001:db8:2::/64"));
	configure("no ipv6 access-list L permit any");
	assert_false(permits("L", "fd00::/8"));
	assert_contains(try_configure("no ipv6 access-list L permit any"), "no such rule");
	configure("no ipv6 access-list L");
	assert_null(filter_find(AF_INET6, "L"));
}

static void mistakes_are_refused_with_their_cause(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "address-family ipv4\nlabel local advertise for X", "no such access list" },
		{ "address-family ipv6\nlabel local advertise for L", "in this address family" },
		{ "no access-list L", "no such" },
		{ "address-family ipv4\ndiscovery transport-address fd00::1", "other family" },
		{ "address-family ipv6\nneighbor 10.0.0.2 targeted", "other family" },
		{ "address-family ipv4\nstatic-fec fd00::/8 pop", "other family" },
		{ "address-family ipv4\nstatic-fec 10.0.0.0/8 pop in-label 16\n"
		  "static-fec 10.0.0.0/9 pop in-label 16",
		  "in-label" },
		{ "router-id 0.0.0.0", "router ID" },
		{ "neighbor 10.0.0.2 ttl-security hops 255", "254" },
		{ "neighbor 10.0.0.2 key from tomorrow password x", "YYYY" },
	};

	configure_ipv4("label remote accept from L\naccess-list L permit any");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_contains(try_configure(cases[i][0]), cases[i][1]);
}

static void every_addition_prints_as_it_was_typed_and_can_be_undone(void **state UNUSED)
{
	static const char *const lines[] = {
		"shutdown",
		"igp-sync frr-directory /run/other",
		"label retention conservative",
		"label withdraw-delay 3",
		"tunnel-down-delay 20",
		"loop-detection max-hops 9",
		"entropy-label",
		"maximum-paths 2",
		"session protection for L duration 60",
		"neighbor 10.0.0.2 key from 2030-01-01T00:00:00Z password x",
		"neighbor 10.0.0.2 path-mtu-discovery disable",
		"neighbor 10.0.0.2 downstream-on-demand",
		"neighbor 10.0.0.2 address advertise adjacent-only",
		"neighbor 10.0.0.2 address advertise for L",
		"neighbor 10.0.0.2 label accept for L",
		"neighbor 10.0.0.2 label advertise for L",
		"neighbor 10.0.0.2 label disable ipv4",
		"neighbor 10.0.0.2 fec-limit 5 threshold 50 log-only",
		"label remote longest-match for L",
		"session keepalive-factor 4",
		"static-fec 10.0.0.0/8 pop in-label 16",
		"static-fec 10.0.0.0/8 next-hop 10.1.1.2 interface eth1 out-label 17 in-label 16",
		"neighbor 10.0.0.2 targeted holdtime 9 interval 3 local-lsr-id lo",
		"discovery transport-address interface",
		"local-lsr-id lo",
		"label remote use for L",
	};
	char *before, text[160];

	configure("access-list L permit any");
	before = running_config();
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		snprintf(text, sizeof(text), "interface eth1\n%s", lines[i]);
		configure_ipv4(text);
		snprintf(text, sizeof(text), " %s\n", lines[i]);
		assert_config_has(text);
		snprintf(text, sizeof(text), "interface eth1\nno %s", lines[i]);
		configure_ipv4(text);
		assert_config_has(before);
	}
	free(before);
}

static void debugging_is_shown(void **state UNUSED)
{
	configure("debug mpls ldp zebra\ndebug mpls ldp messages sent all\n"
		  "debug mpls ldp discovery hello recv\ndebug mpls ldp neighbor 10.0.0.2");
	remote_up(A);
	assert_string_equal(answer_at("show-ldp-debugging", "", "/ldp"),
			    "[ \"zebra\", \"discovery hello recv\", \"messages sent\", "
			    "\"neighbor 10.0.0.2\" ]");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(every_form_of_rule_matches_as_in_frr),
		RIG_TEST(rules_are_numbered_ordered_and_removed),
		RIG_TEST(mistakes_are_refused_with_their_cause),
		RIG_TEST(every_addition_prints_as_it_was_typed_and_can_be_undone),
		RIG_TEST(debugging_is_shown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

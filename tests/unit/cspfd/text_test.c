/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What FRR prints: isisd's database, and the configuration. */
#include "tests/unit/cspfd/exercise.h"
#include "tests/unit/support/unit.h"

#define HEADING "LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL\n"

/* Two routers have names that are the same in their first 14 characters. */
static const char database[] =
	"vrf     : default\n"
	"Level  System ID      Dynamic Hostname\n"
	"1      0000.0000.0003 amsterdam-core-b\n"
	"1      0000.0000.0002 amsterdam-core-a\n"
	"     * 0000.0000.0001 pe 1\n"
	"Area lab:\n"
	"IS-IS Level-1 link-state database:\n" HEADING
	"pe 1.00-00           *    183   0x00000003  0x1234    1100    0/0/0\n"
	"  Hostname: pe 1\n"
	"  TE Router ID: 1.1.1.1\n"
	"  Extended Reachability: 0000.0000.0002.00 (Metric: 10)\n"
	"    Administrative Group: 0x21\n"
	"    Local Interface IP Address(es): 10.0.0.1\n"
	"    Maximum Bandwidth: 1.25e+07 (Bytes/sec)\n"
	"    Maximum Reservable Bandwidth: 5e+06 (Bytes/sec)\n"
	"    Unreserved Bandwidth:\n"
	"      [0]: 5e+06 (Bytes/sec),\t[1]: 4e+06 (Bytes/sec)\n"
	"      [6]: 2e+06 (Bytes/sec),\t[7]: 125 (Bytes/sec)\n"
	"    Traffic Engineering Metric: 500\n"
	"  Extended IP Reachability: 1.1.1.1/32 (Metric: 10)\n"
	"\n"
	"amsterdam-core.00-00       90   0x00000003  0x1234    1100    1/0/0\n"
	"  TE Router ID: 2.2.2.2\n"
	"  IPv6 Reachability: 2001:db8::/64 (Metric: 10)\n"
	"  MT IPv6 Reachability: 2001:db8:1::/64 (Metric: 10) ipv6-unicast\n"
	"\n"
	"amsterdam-core.00-01       90   0x00000003  0x1234    1100    0/0/0\n"
	"  Extended Reachability: 0000.0000.0001.00 (Metric: 20)\n"
	"\n"
	"amsterdam-core.00-00       90   0x00000003  0x1234    1100    0/0/1\n"
	"  TE Router ID: 3.3.3.3\n"
	"\n"
	"0000.0000.0004.00-00       27   0x00000003  0x1234    (55)    0/0/0\n"
	"  TE Router ID: 4.4.4.4\n"
	"\n"
	"nameless.00-00             27   0x00000003  0x1234    1100    0/0/0\n"
	"  TE Router ID: 5.5.5.5\n"
	"    6 LSPs\n"
	"router isis lab\n"
	" mpls-te on\n";

static void the_database_becomes_a_graph(void **state UNUSED)
{
	struct ted *ted = ted_new();
	struct te_request beyond = { .to = addr_from_u32(0x09090909) };
	const struct ted_link *link;
	struct cspf_answer answer;

	assert_int_equal(isis_text_fill(database, ted), 1);
	ted_finish(ted);
	assert_int_equal(HASH_COUNT(ted->nodes), 3);
	assert_string_equal(ted->self->name, "pe 1");
	link = ted->self->links;
	assert_string_equal(addr_text(&link->to->id).s, "2.2.2.2");
	assert_true(link->is_te && !link->reverse->is_te && link->reverse->igp_metric == 20);
	assert_true(link->te.admin_groups == 0x21 && link->te.te_metric == 500);
	assert_true(link->te.bandwidth == 100000000 && link->te.reservable == 40000000);
	assert_true(link->te.unreserved[1] == 32000000 && link->te.unreserved[7] == 1000);
	assert_true(ted_node(ted, 3 << 8)->overloaded && !link->to->overloaded);

	/* The attached bit leads out of level 1. */
	cspf_compute(ted, &beyond, 7, &answer);
	assert_true(answer.outcome == TE_PATH_FOUND && answer.inter_area);
	ted_free(ted);
}

static void ipv6_prefixes_have_routes_but_no_tunnels(void **state UNUSED)
{
	struct ted *ted = ted_new();
	struct ip_addr egress = addr_from_u32(0x02020202);
	struct te_request request = { 0 };
	struct te_shortcut *shortcuts;
	struct cspf_answer answer;
	struct igp_route *routes;
	size_t count;

	isis_text_fill(database, ted);
	ted_finish(ted);
	routes = alternates_find(ted, &(struct alternate_policy){ 0 }, &count);
	assert_int_equal(count, 2);
	assert_string_equal(prefix_text(&routes[1].prefix).s, "2001:db8::/64");
	shortcuts = shortcuts_find(ted, &egress, 1, true, &count);
	assert_true(count == 1 && shortcuts->prefix.addr.family == AF_INET);
	addr_parse("2001:db8::1", &request.to);
	cspf_compute(ted, &request, 7, &answer);
	assert_int_equal(answer.outcome, TE_PATH_UNKNOWN_ADDRESS);
	free(shortcuts);
	free(routes);
	ted_free(ted);
}

static void the_digest_ignores_only_age(void **state UNUSED)
{
#define DIGEST(sequence, age)                                                                      \
	isis_text_digest("r1.00-00             *    183   0x0000000" sequence "  0x1234    " age   \
			 "    0/0/0\n")
	assert_true(DIGEST("3", "1100") == DIGEST("3", " 999"));
	assert_true(DIGEST("3", "1100") != DIGEST("4", "1100"));
	assert_true(DIGEST("3", "1100") != DIGEST("3", "(59)"));
}

static void blocks_are_found_by_their_whole_first_line(void **state UNUSED)
{
	static const char config[] = "interface eth10\n link-params\n  metric 1\nexit\n"
				     "interface eth1\n link-params\n  metric 2\n ip ospf\nexit";
	char *interface = vty_block(config, "interface eth1");
	char *params = vty_block(interface, " link-params");

	assert_string_equal(params, "  metric 2\n");
	assert_null(vty_block(config, "interface eth"));
	free(interface);
	free(params);
}

static void damaged_text_does_no_harm(void **state UNUSED)
{
	static const char likely[] = "0019 .-*(\n[]/e";
	uint64_t seed = 2;

	assert_int_equal(exercise_frr_text(database), 2);
	for (int round = 0; round < 4000; round++) {
		char *text = xstrdup(database);

		for (uint32_t edits = 1 + random_below(&seed, 6); edits; edits--)
			text[random_below(&seed, sizeof(database) - 1)] =
				round % 4 ? likely[random_below(&seed, sizeof(likely))]
					  : (char)random_below(&seed, 256);
		exercise_frr_text(text);
		free(text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_database_becomes_a_graph),
		cmocka_unit_test(ipv6_prefixes_have_routes_but_no_tunnels),
		cmocka_unit_test(the_digest_ignores_only_age),
		cmocka_unit_test(blocks_are_found_by_their_whole_first_line),
		cmocka_unit_test(damaged_text_does_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

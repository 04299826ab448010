/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Explicit hops, areas, shortcuts, alternates. Router n is 10.0.0.n, and 10.n.m.1 towards m. */
#include "tests/unit/cspfd/exercise.h"
#include "tests/unit/support/unit.h"

#define ID(n) addr_from_u32(0x0a000000 + (n))
#define END(n, m) addr_from_u32(0x0a000001 + ((n) << 16) + ((m) << 8))
#define LOOSE(at) ((struct te_hop){ .address = (at), .loose = true })
#define STRICT(at) ((struct te_hop){ .address = (at) })
#define VIA(...)                                                                                   \
	.hops = (struct te_hop[]){ __VA_ARGS__ },                                                  \
	.hop_count = sizeof((struct te_hop[]){ __VA_ARGS__ }) / sizeof(struct te_hop)
#define PATH(...) path_text(&(struct te_request){ __VA_ARGS__ })
#define BACKBONE "0.0.0.0"

static struct ted *ted;

static struct ted_node *node(uint32_t n)
{
	ted_node(ted, n)->id = ID(n);
	return ted_node(ted, n);
}

static void join(uint32_t a, uint32_t b, uint32_t metric, const char *area, bool is_virtual)
{
	for (int back = 0; back < 2; back++) {
		uint32_t from = back ? b : a, to = back ? a : b;
		struct ted_link *link =
			ted_add_link(ted, node(from), node(to), ted_area(ted, area));

		link->is_te = !is_virtual;
		link->is_virtual = is_virtual;
		link->igp_metric = metric;
		link->local = END(from, to);
	}
}

static void announce(uint32_t n, const char *text, uint32_t metric, const char *area, bool summary)
{
	struct ted_prefix entry = { node(n), .metric = metric, (uint8_t)ted_area(ted, area),
				    summary };

	assert_true(prefix_parse(text, &entry.prefix));
	node(n)->is_border |= summary;
	ted_add_prefix(ted, &entry);
}

/* The routers' numbers, with ~ before a loose one; or the reason. */
static const char *path_text(const struct te_request *request)
{
	static struct cspf_answer answer;
	static char text[100];
	struct te_result result;
	struct arena arena;
	int used = 0;

	cspf_compute(ted, request, 7, &answer);
	arena_init(&arena);
	result = cspf_result(&answer, request, &arena);
	for (size_t i = 0; i < result.hop_count; i++) {
		const struct te_hop *hop = &result.hops[i];

		used += sprintf(text + used, "%s%s%u", i ? " " : "", hop->loose ? "~" : "",
				(hop->router.family ? hop->router : hop->address).bytes[3]);
	}
	arena_free(&arena);
	return used ? text : answer.reason.text;
}

static int set_up(void **state UNUSED)
{
	ted = ted_new();
	ted->self = node(1);
	return 0;
}

static int tear_down(void **state UNUSED)
{
	ted_free(ted);
	return 0;
}

/* 1-2-3-4 is cheap; 1-3 and 1-5-4 are dear. */
static void make_ladder(void)
{
	join(1, 2, 1, BACKBONE, false);
	join(2, 3, 1, BACKBONE, false);
	join(3, 4, 1, BACKBONE, false);
	join(1, 3, 10, BACKBONE, false);
	join(1, 5, 10, BACKBONE, false);
	join(5, 4, 10, BACKBONE, false);
}

static void explicit_hops_are_followed(void **state UNUSED)
{
	make_ladder();
	ted_finish(ted);
	assert_string_equal(PATH(.to = ID(4), VIA(LOOSE(ID(3)))), "2 3 4");
	assert_string_equal(PATH(.to = ID(4), VIA(STRICT(ID(3)))), "3 4");
	assert_string_equal(PATH(.to = ID(4), VIA(LOOSE(END(3, 1)))), "3 4");
	assert_string_equal(PATH(.to = ID(4), VIA(STRICT(END(1, 5)))), "5 4");
	assert_string_equal(PATH(.to = ID(4), .from = END(1, 5)), "5 4");
	assert_string_equal(PATH(.to = ID(4), VIA(STRICT(END(5, 1)), STRICT(ID(5)), STRICT(ID(4)))),
			    "5 4");
	/* The way to a hop keeps clear of the routers that come after it. */
	assert_string_equal(PATH(.to = ID(3), VIA(LOOSE(ID(4)))), "5 4 3");
	assert_string_equal(PATH(.to = ID(4), .hop_limit = 4, VIA(LOOSE(ID(3)))), "2 3 4");
	assert_string_equal(PATH(.to = ID(5), .hop_limit = 4, VIA(LOOSE(ID(3)))), "3 4 5");
}

static void the_hop_that_fails_is_named(void **state UNUSED)
{
	make_ladder();
	ted_finish(ted);
	assert_string_equal(
		PATH(.to = ID(4), VIA(STRICT(ID(2)), STRICT(ID(5)))),
		"the strict hop 10.0.0.5 is not one TE link away from the hop before it");
	assert_string_equal(PATH(.to = ID(4), VIA(LOOSE(ID(9)))),
			    "the loose hop 10.0.0.9 is not in the TE database");
	assert_string_equal(PATH(.to = ID(4), VIA(STRICT(ID(3)), STRICT(ID(2)))),
			    "no path without a loop leads on from the explicit hops to 10.0.0.4");
	assert_string_equal(PATH(.to = END(1, 2)), "10.1.2.1 is the source itself");
}

static void a_bypass_avoids_the_risks_of_its_link(void **state UNUSED)
{
	struct te_request request = { .to = ID(2),
				      .avoid_link_count = 1,
				      .avoid_links = &STRICT(END(1, 2)) };

	make_ladder();
	ted_finish(ted);
	ted_add_srlgs(ted, ted_link_from(ted, &STRICT(END(1, 2))), (uint32_t[]){ 7 }, 1);
	ted_add_srlgs(ted, ted_link_from(ted, &STRICT(END(1, 3))), (uint32_t[]){ 7 }, 1);
	assert_string_equal(path_text(&request), "3 2");
	request.avoid_link_srlgs = true;
	assert_string_equal(path_text(&request), "5 4 3 2");
}

static void border_routers_are_chosen_by_prefix_cost_and_chance(void **state UNUSED)
{
	unsigned int through_two = 0;

	join(1, 2, 5, "0.0.0.1", false);
	join(1, 3, 5, "0.0.0.1", false);
	join(1, 4, 9, "0.0.0.1", false);
	for (uint32_t n = 2; n <= 4; n++)
		announce(n, "10.0.0.0/24", 10, "0.0.0.1", true);
	announce(4, "10.0.0.99/32", 50, "0.0.0.1", true);
	ted_finish(ted);
	for (int i = 0; i < 64; i++) {
		const char *path = PATH(.to = ID(50));

		assert_true(!strcmp(path, "2 ~50") || !strcmp(path, "3 ~50"));
		through_two += *path == '2';
	}
	assert_in_range(through_two, 1, 63);
	assert_string_equal(PATH(.to = ID(99)), "4 ~99");
	assert_string_equal(PATH(.to = ID(50), VIA(LOOSE(ID(99)), STRICT(ID(60)))), "4 ~99 60 ~50");
	assert_string_equal(PATH(.to = ID(99), VIA(LOOSE(ID(3)))), "3 ~99");
	node(2)->overloaded = node(3)->overloaded = true;
	assert_string_equal(PATH(.to = ID(50)), "4 ~50");
}

/* The backbone is 1-2 and 4-5, with a virtual link from 2 to 4 across 3. */
static void a_virtual_link_ends_the_area(void **state UNUSED)
{
	join(1, 2, 1, BACKBONE, false);
	join(2, 4, 2, BACKBONE, true);
	join(4, 5, 1, BACKBONE, false);
	join(2, 3, 1, "0.0.0.1", false);
	join(3, 4, 1, "0.0.0.1", false);
	ted_finish(ted);
	assert_string_equal(PATH(.to = ID(5)), "2 ~5");
	assert_string_equal(PATH(.from = ID(2), .to = ID(5)), "3 4 ~5");
	assert_string_equal(PATH(.from = ID(2), .to = ID(4)), "3 4");
}

static void a_prefix_takes_the_last_egress_before_it(void **state UNUSED)
{
	struct ip_addr egresses[] = { ID(2), ID(4) };
	struct te_shortcut *list;
	size_t count;

	make_ladder();
	announce(3, "192.0.2.0/26", 1, BACKBONE, false);
	announce(4, "192.0.2.64/26", 1, BACKBONE, true);
	announce(5, "192.0.2.128/26", 1, BACKBONE, false);
	announce(2, "192.0.2.192/26", 1, BACKBONE, false);
	announce(1, "192.0.2.192/26", 9, BACKBONE, false);
	ted_finish(ted);
	list = shortcuts_find(ted, egresses, ARRAY_SIZE(egresses), false, &count);
	assert_int_equal(count, 2);
	assert_string_equal(prefix_text(&list[0].prefix).s, "192.0.2.0/26");
	assert_true(addr_equal(&list[0].egress, &egresses[0]));
	assert_string_equal(prefix_text(&list[1].prefix).s, "192.0.2.64/26");
	assert_true(addr_equal(&list[1].egress, &egresses[1]));
	free(list);
}

static struct te_hop random_hop(uint64_t *seed)
{
	uint32_t n = 1 + random_below(seed, 9), m = 1 + random_below(seed, 8);

	return (struct te_hop){ random_below(seed, 3) ? ID(n) : END(n, m),
				.loose = random_below(seed, 4) };
}

static void random_and_damaged_requests_get_sound_answers(void **state UNUSED)
{
	unsigned int found = 0;
	uint64_t seed = 3;

	for (int round = 0; round < 3000; round++) {
		struct te_hop hops[] = { random_hop(&seed), random_hop(&seed), random_hop(&seed) };
		struct te_request request = { .to = random_hop(&seed).address,
					      .hops = hops,
					      .hop_count = random_below(&seed, 4),
					      .hop_limit = (uint8_t)random_below(&seed, 9),
					      .bandwidth = random_below(&seed, 200),
					      .avoid_links = hops + 2,
					      .avoid_link_count = random_below(&seed, 2),
					      .avoid_link_srlgs = true };
		uint8_t packed[256];
		struct arena arena;
		size_t size;

		arena_init(&arena);
		size = ipc__envelope__pack(
			ENVELOPE(PATH_REQUEST,
				 .path_request = te_message_request(&arena, &request)),
			packed);
		arena_free(&arena);
		found += exercise_message(packed, size);
		packed[random_below(&seed, size)] = (uint8_t)random_below(&seed, 256);
		exercise_message(packed, size);
	}
	assert_in_range(found, 500, 2500);
}

/* As "2: 3 node, 4 link": the numbers of the primary and of each alternate. */
static const char *alternates_text(struct alternate_policy policy)
{
	static char text[100];
	size_t count;
	struct igp_route *routes = alternates_find(ted, &policy, &count);
	int used;

	assert_int_equal(count, 1);
	used = sprintf(text, "%u:", addr_to_u32(&routes->primary.neighbour) >> 16 & 0xff);
	for (size_t i = 0; i < routes->alternate_count; i++)
		used += sprintf(text + used, "%s %u %s", i ? "," : "",
				addr_to_u32(&routes->alternates[i].neighbour) >> 16 & 0xff,
				igp_protection_name(routes->alternates[i].protection));
	free(routes);
	return text;
}

#define ALTERNATES(...) alternates_text((struct alternate_policy){ __VA_ARGS__ })

static struct ted_link *link_from(uint32_t from, uint32_t to)
{
	return ted_link_from(ted, &STRICT(END(from, to)));
}

/* RFC 5286 figure 3, with 1 as S, 2 as E, 3 as N, 4 as D and 9 as the LAN. */
static void an_alternate_on_the_primary_s_lan_comes_last(void **state UNUSED)
{
	for (uint32_t n = 1; n <= 3; n++)
		join(n, 9, 5, BACKBONE, false);
	join(1, 3, 15, BACKBONE, false);
	join(2, 4, 5, BACKBONE, false);
	join(3, 4, 8, BACKBONE, false);
	node(9)->is_lan = true;
	announce(4, "192.0.2.0/24", 0, BACKBONE, false);
	ted->self = node(1);
	ted_finish(ted);
	TED_LINKS_FOREACH (link, node(9))
		link->igp_metric = 0;
	assert_string_equal(ALTERNATES(), "2: 3 node, 3 neighbor");
	link_from(3, 4)->igp_metric = 10;
	assert_string_equal(ALTERNATES(), "2: 3 neighbor, 3 neighbor");
}

static void policy_and_costed_out_links_remove_alternates(void **state UNUSED)
{
	static const uint32_t duct = 77;

	for (uint32_t n = 2; n <= 4; n++)
		join(1, n, 10 + n, BACKBONE, false);
	join(3, 2, 5, BACKBONE, false);
	join(4, 5, 20, BACKBONE, false);
	join(2, 5, 10, BACKBONE, false);
	announce(5, "192.0.2.0/24", 0, BACKBONE, false);
	ted->self = node(1);
	ted->max_metric = 0xffff;
	ted_finish(ted);
	link_from(1, 4)->te.admin_groups = 1;
	ted_add_srlgs(ted, link_from(1, 2), &duct, 1);
	ted_add_srlgs(ted, link_from(1, 3), &duct, 1);
	assert_string_equal(ALTERNATES(), "2: 4 node, 3 link");
	assert_string_equal(ALTERNATES(.exclude_any = 1), "2: 3 link");
	assert_string_equal(ALTERNATES(.include_any = 1), "2: 4 node");
	assert_string_equal(ALTERNATES(.srlg_disjoint = true), "2: 4 node");
	assert_string_equal(ALTERNATES(.excluded_areas = 1), "2:");
	link_from(4, 1)->igp_metric = 0xffff;
	assert_string_equal(ALTERNATES(), "2: 3 link");
	node(3)->overloaded = true;
	assert_string_equal(ALTERNATES(), "2:");
}

static void an_alternate_keeps_the_border_router(void **state UNUSED)
{
	join(1, 2, 10, BACKBONE, false);
	join(1, 3, 10, BACKBONE, false);
	join(3, 2, 10, BACKBONE, false);
	join(3, 4, 5, BACKBONE, false);
	announce(2, "192.0.2.0/24", 10, BACKBONE, true);
	announce(4, "192.0.2.0/24", 20, BACKBONE, true);
	ted->self = node(1);
	ted_finish(ted);
	assert_string_equal(ALTERNATES(), "2: 3 link");
	ted->prefixes[1].metric = 10;
	assert_string_equal(ALTERNATES(), "2:");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(explicit_hops_are_followed),
		TEST(the_hop_that_fails_is_named),
		TEST(a_bypass_avoids_the_risks_of_its_link),
		TEST(border_routers_are_chosen_by_prefix_cost_and_chance),
		TEST(a_virtual_link_ends_the_area),
		TEST(a_prefix_takes_the_last_egress_before_it),
		TEST(an_alternate_on_the_primary_s_lan_comes_last),
		TEST(policy_and_costed_out_links_remove_alternates),
		TEST(an_alternate_keeps_the_border_router),
		TEST(random_and_damaged_requests_get_sound_answers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

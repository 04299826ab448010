/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Accounting while the database is stale, refusals, and flooding thresholds. From router 1 to
 * router 4, the way over 2 is cheaper than that over 3; each link beyond them has 100 to reserve.
 */
#include "cspfd/advertise.h"
#include "cspfd/database.h"
#include "cspfd/routes.h"
#include "cspfd/settings.h"
#include "lib/process/daemon.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/unit.h"
#include "yang/models.h"

#define ID(n) addr_from_u32(0x0a000000 + (n))
#define END(n, m) addr_from_u32(0x0a000001 + ((n) << 16) + ((m) << 8))
#define KEY(id) ((struct route_key){ 1, id })
#define ASK(id, ...) ask(id, (struct te_request){ __VA_ARGS__ })
#define STALE_MS 41000

static struct model *model;
static struct config *config;
static uint64_t flooded; /* from 2 to 4 */
static enum ted_source source;
static unsigned int changes, advertisements;

struct config *daemon_config(void)
{
	return config;
}

static void fill(struct ted *ted)
{
	static const uint32_t ends[][2] = { { 1, 2 }, { 1, 3 }, { 2, 4 }, { 3, 4 } };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(ends); i++) {
		uint32_t from = ends[i / 2][i % 2], to = ends[i / 2][!(i % 2)];
		struct ted_link *link = ted_add_link(ted, ted_node(ted, from), ted_node(ted, to),
						     ted_area(ted, "0.0.0.0"));

		link->from->id = ID(from);
		link->local = END(from, to);
		link->igp_metric = from + to;
		link->is_te = true;
		link->source = source;
		link->te.reservable = 100;
		for (size_t c = 0; c < TE_CLASS_COUNT; c++)
			link->te.unreserved[c] = from == 2 && c == 7 ? flooded : 100;
		ted_add_srlgs(ted, link, &from, 1);
	}
	ted->self = ted_node(ted, 1);
}

static void count_advertisement(const struct ted *ted UNUSED)
{
	advertisements++;
}

static void count_change(void)
{
	changes++;
}

static void report_own_link(uint32_t peer, uint64_t unreserved)
{
	struct te_link_info link = { .ifindex = peer, .up = true, .reservable = 1000 };

	for (size_t c = 0; c < TE_CLASS_COUNT; c++)
		link.unreserved[c] = unreserved;
	router_te_client.link(&link);
}

static void flood(uint64_t unreserved)
{
	flooded = unreserved;
	database_outdate();
	database();
}

static void configure(const char *text)
{
	struct error error;

	if (!config_apply(config, &(struct config_source){ .text = text }, &error))
		fail_msg("%s", error.text);
	config_commit(config);
	settings_read();
	database_outdate();
}

static int set_up(void **state UNUSED)
{
	static const struct te_feed feed = { "test", .fill = fill,
					     .advertise = count_advertisement };
	static const struct database_handlers handlers = { routes_resolve, count_change };

	flooded = 100;
	source = TED_FLOODED;
	config = config_new(model);
	advertise_start();
	database_start(&handlers);
	database_use(&feed);
	configure("mpls te");
	for (uint32_t peer = 2; peer <= 3; peer++) {
		struct interface_address address = { END(1, peer), 24 };

		router_nsm_client.interface(&(struct interface_info){
			.ifindex = peer, .address_count = 1, .addresses = &address });
		report_own_link(peer, 1000);
	}
	fake_clock_advance(1000);
	return 0;
}

static int tear_down(void **state UNUSED)
{
	routes_release_client(1);
	fake_clock_advance(400000);
	for (size_t i = 0; i < database()->link_count; i++)
		assert_null(database()->links[i].load);
	database_stop();
	advertise_stop();
	router_stop();
	config_free(config);
	return 0;
}

/* The router in the middle of the path, or 0. Both priorities are `hold_priority`, or 7. */
static uint64_t ask(uint64_t id, struct te_request request)
{
	struct cspf_answer answer;

	request.to = ID(4);
	request.setup_priority = request.hold_priority = request.hold_priority ?: 7;
	route_compute(KEY(id), &request, &answer);
	return answer.outcome == TE_PATH_FOUND ? answer.path.links[0]->to->key : 0;
}

static uint64_t available(void)
{
	return link_available(ted_link_from(database(), &(struct te_hop){ END(2, 4), .loose = 0 }),
			      7);
}

static void own_lsps_count_until_the_igp_shows_them(void **state UNUSED)
{
	assert_int_equal(ASK(1, .bandwidth = 60), 2);
	assert_int_equal(ASK(2, .bandwidth = 60), 3);
	assert_int_equal(ASK(3, .bandwidth = 60), 0);
	assert_int_equal(ASK(3, .bandwidth = 60, .hold_priority = 6, .probe = true), 2);
	assert_int_equal(ASK(3, .bandwidth = 10), 2);
	assert_int_equal(available(), 30);
	flood(40);
	assert_int_equal(available(), 30);
	flood(20);
	assert_int_equal(available(), 20);

	assert_true(route_release(KEY(1)));
	assert_int_equal(available(), 80);
	flood(80);
	assert_int_equal(available(), 80);
}

static void an_lsp_that_the_igp_never_shows_is_forgotten(void **state UNUSED)
{
	ASK(1, .bandwidth = 60);
	changes = 0;
	fake_clock_advance(STALE_MS - 3000);
	assert_int_equal(available(), 40);
	changes = 0;
	fake_clock_advance(3000);
	assert_int_equal(available(), 100);
	assert_int_equal(changes, 1);
}

static void a_configured_link_counts_them_for_good(void **state UNUSED)
{
	source = TED_NOBODY;
	flood(100);
	ASK(1, .bandwidth = 60);
	fake_clock_advance(10 * STALE_MS);
	flood(100);
	assert_int_equal(available(), 40);
	route_release(KEY(1));
	assert_int_equal(available(), 100);
}

static void make_before_break_uses_the_old_bandwidth_again(void **state UNUSED)
{
	ASK(1, .bandwidth = 60, .share = 9);
	flood(40);
	assert_int_equal(ASK(2, .bandwidth = 90, .share = 8, .probe = true), 3);
	assert_int_equal(ASK(2, .bandwidth = 90, .share = 9), 2);
	assert_int_equal(available(), 10);
	assert_int_equal(route_cost(KEY(1), false), 9);
	route_release(KEY(1));
	assert_int_equal(available(), 10);
	assert_int_equal(route_cost(KEY(1), false), UINT64_MAX);
}

static void a_stated_path_counts_unless_it_is_old(void **state UNUSED)
{
	struct te_hop recorded[] = { { .address = END(2, 4) }, { .address = ID(4) } };
	struct te_request request = {
		.to = ID(4), .bandwidth = 30, .hop_count = 2, .hops = recorded
	};

	route_hold(KEY(1), &request, true);
	assert_int_equal(available(), 100);
	assert_int_equal(route_cost(KEY(1), false), 9);
	route_hold(KEY(2), &request, false);
	assert_int_equal(available(), 70);
}

static void a_link_that_refused_is_avoided_for_a_while(void **state UNUSED)
{
	struct ip_addr refuser = END(2, 1);

	for (int by_flooding = 0; by_flooding < 2; by_flooding++) {
		flood(90);
		assert_int_equal(ASK(1, .bandwidth = 50), 2);
		route_refused(KEY(1), &refuser);
		assert_int_equal(ASK(1, .bandwidth = 50, .probe = true), 3);
		assert_int_equal(ASK(1, .bandwidth = 49, .probe = true), 2);
		if (by_flooding)
			flood(95);
		else
			fake_clock_advance(31000);
		assert_int_equal(ASK(1, .bandwidth = 50, .probe = true), 2);
	}
}

static void a_resource_in_maintenance_is_the_last_resort(void **state UNUSED)
{
	struct te_hop three = { .address = ID(3) };

	routes_note_maintenance(&(struct te_hop){ .address = END(2, 4) }, false);
	assert_int_equal(ASK(1, .probe = true), 3);
	assert_int_equal(ASK(1, .probe = true, .avoid_router_count = 1, .avoid_routers = &three),
			 2);
	fake_clock_advance(301000);
	assert_int_equal(ASK(1, .probe = true), 2);
	routes_note_maintenance(&(struct te_hop){ .address = ID(2) }, true);
	assert_int_equal(ASK(1, .probe = true), 3);
}

static void the_srlg_table_replaces_what_is_flooded(void **state UNUSED)
{
#define AVOIDING(srlg) ASK(1, .avoid_srlg_count = 1, .avoid_srlgs = (uint32_t[]){ srlg })
	configure("mpls srlg duct 70\nmpls te\nsrlg-router 10.0.0.2\nmember 10.2.4.1 srlg duct\n"
		  "srlg-router 10.0.0.99\nmember 10.2.4.1 srlg duct");
	assert_true(AVOIDING(2) == 3 && AVOIDING(70) == 2);
	configure("mpls te\nuser-srlg-db");
	assert_true(AVOIDING(2) == 2 && AVOIDING(70) == 3);
	configure("mpls te\nsrlg-router 10.0.0.2\nshutdown");
	assert_true(AVOIDING(2) == 2 && AVOIDING(70) == 2);
}

static uint64_t flooded_after(uint64_t unreserved, uint64_t ms)
{
	report_own_link(2, unreserved);
	fake_clock_advance(ms);
	return router_link_find(2)->flooded[7];
}

static void small_changes_are_flooded_late(void **state UNUSED)
{
	advertisements = 0;
	assert_int_equal(flooded_after(951, 1000), 1000);
	assert_int_equal(advertisements, 0);
	assert_int_equal(database()->self->links[0].te.unreserved[7], 951);
	assert_int_equal(flooded_after(950, 100), 950);
	assert_int_equal(advertisements, 1);
	assert_int_equal(flooded_after(940, 31000), 940);
	assert_int_equal(flooded_after(5, 100), 5);
	assert_int_equal(flooded_after(0, 100), 0);
	configure("mpls te\nflooding threshold 50\nflooding interval 2");
	fake_clock_advance(31000);
	assert_int_equal(flooded_after(100, 100), 100);
	assert_int_equal(flooded_after(500, 1000), 100);
	assert_int_equal(flooded_after(500, 1100), 500);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	static const struct model_module *const modules[] = {
		&types_module, &system_module, &te_module, &cspf_module, NULL,
	};
	const struct CMUnitTest tests[] = {
		TEST(own_lsps_count_until_the_igp_shows_them),
		TEST(an_lsp_that_the_igp_never_shows_is_forgotten),
		TEST(a_configured_link_counts_them_for_good),
		TEST(make_before_break_uses_the_old_bandwidth_again),
		TEST(a_stated_path_counts_unless_it_is_old),
		TEST(a_link_that_refused_is_avoided_for_a_while),
		TEST(a_resource_in_maintenance_is_the_last_resort),
		TEST(the_srlg_table_replaces_what_is_flooded),
		TEST(small_changes_are_flooded_late),
	};
	int failed;

	model = model_load(modules);
	failed = cmocka_run_group_tests(tests, NULL, NULL);
	model_free(model);
	return failed;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The choice among bypasses, their limits, and their successors. */
#include "rsvpd/frr/frr.h"
#include "tests/unit/rsvpd/support/protected.h"

static void protect_tunnel(uint32_t tunnel_id)
{
	struct message path = protected_path(0, NULL);

	path.session.tunnel_id = tunnel_id;
	deliver(1, &path, NULL);
	answer_protected(latest(2, MESSAGE_PATH));
}

static void a_full_dynamic_bypass_gets_company(void **state UNUSED)
{
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	configure("router rsvp\ndynamic-bypass-lsp-limit 2");
	for (uint32_t tunnel_id = 1; tunnel_id <= 5; tunnel_id++)
		protect_tunnel(tunnel_id);
	for (uint32_t label = 900; label < 903; label++)
		answer_path(expect(3, MESSAGE_PATH), label);
	assert_null(take(3, MESSAGE_PATH));
	assert_string_equal(answer_at("show rsvp fast-reroute unprotected", "/lsps/0"), "absent");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/protectedLsps"), "2");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/1/protectedLsps"), "2");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/2/protectedLsps"), "1");
	configure("router rsvp\nno dynamic-bypass-lsp-limit");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/lspLimit"), "1000");
}

static void room_on_a_configured_bypass_goes_to_the_next_lsp(void **state UNUSED)
{
	struct message tear = protected_path(0, NULL);

	add_bypass("router rsvp\ndynamic-bypass off\n" BYPASS("b", NEXT) "lsp-limit 1", 900);
	for (uint32_t tunnel_id = 1; tunnel_id <= 3; tunnel_id++)
		protect_tunnel(tunnel_id);
	assert_string_equal(answer_at("show rsvp fast-reroute", "/lsps/1/protectionReason"),
			    "bypass b has reached its lsp-limit");
	tear.type = MESSAGE_PATH_TEAR;
	deliver(1, &tear, NULL);
	wait_ms(1100);
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/protectedLsps"), "1");
	configure("rsvp-bypass b\nno lsp-limit");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/protectedLsps"), "2");
	configure("rsvp-bypass b\nlsp-limit 1");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/protectedLsps"), "1");
}

static void a_bypass_may_end_further_down_but_the_nearest_comes_first(void **state UNUSED)
{
	configure("router rsvp\ndynamic-bypass off");
	add_bypass(BYPASS("a", EGRESS), 900);
	add_bypass(BYPASS("c", AFTER), 901);
	add_bypass(BYPASS("b", AFTER), 902);
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_backup("bypass", "b");
	configure("no rsvp-bypass b\nno rsvp-bypass c");
	assert_backup("protects", "node");
	assert_string_equal(newest_entry(LSP_ILM)->spare.tunnel, "a");
	assert_int_equal(newest_entry(LSP_ILM)->spare.labels.labels[0], 400);
	set_link(2, false, 1500);
	assert_string_equal(route_text(latest(3, MESSAGE_PATH)->message.route), EGRESS);
}

static void add_recorded_bypass(const char *config, uint64_t cost)
{
	const struct sent *path;
	struct message resv;
	struct flow flow;

	configure(config);
	path = expect(3, MESSAGE_PATH);
	resv = resv_for(path);
	flow = flow_for(path, 900);
	flow.has_record = true;
	flow.record = route_of("10.1.3.2 10.4.0.2");
	fake_cspf.survey = &(struct te_result){ .cost = cost };
	deliver(3, &resv, &flow);
	fake_cspf.survey = NULL;
}

static void the_igp_s_cost_ranks_bypasses_that_are_not_computed(void **state UNUSED)
{
	add_recorded_bypass(BYPASS("a", NEXT), 30);
	add_recorded_bypass(BYPASS("b", NEXT), 20);
	add_bypass(BYPASS("unknown", NEXT), 901);
	protect(0, NULL);
	assert_backup("bypass", "b");
}

static void a_bypass_around_a_router_must_be_known_to_avoid_it(void **state UNUSED)
{
	set_route(AFTER "/32", 3);
	add_bypass("router rsvp\ndynamic-bypass off\nrsvp-bypass b\nno-cspf\nto " AFTER, 900);
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_contains(answer_at("show rsvp fast-reroute", "/lsps/0/protectionReason"),
			"may pass the next router");
}

static void the_ingress_keeps_to_groups_that_it_does_not_send(void **state UNUSED)
{
	add_bypass("router rsvp\ndynamic-bypass off\n" BYPASS("b", NEXT), 900);
	configure("mpls admin-group red 1\n" PROTECTED
		  "local-protection\nexclude-any red\nno send-affinities");
	answer_protected(expect(2, MESSAGE_PATH));
	assert_backup("protectionReason", "bypass b does not keep to the LSP's admin groups");
}

static void a_bypass_has_an_lsp_s_settings_but_for_protection(void **state UNUSED)
{
	const struct sent *path;

	configure(BYPASS("b", NEXT) "soft-preemption\nstyle fixed-filter\nno retry-backoff");
	path = expect(3, MESSAGE_PATH);
	assert_int_equal(path->message.attribute.flags, ATTRIBUTE_SOFT_PREEMPTION);
	assert_true(path->message.parts & PART_ADSPEC);
	refuse_path(path, FAULT_NO_LABEL, 0);
	wait_ms(29000);
	assert_null(take(3, MESSAGE_PATH));
	assert_contains(try_configure("{\"waybill-rsvp:bypasses\": {\"bypass\": [{\"name\": \"c\", "
				      "\"local-protection\": true}]}}"),
			"local-protection");
}

/* The LSP is on auto-bypass-1, at a cost of 20. eth2 is in SRLG 7. */
static void protect_dynamically(const char *config, const struct reroute *reroute)
{
	rsvp_te_client.link(
		&(struct te_link_info){ 2, "eth2", true, .srlg_count = 1, .srlgs = { 7 } });
	configure(config);
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	fake_cspf.cost = 20;
	protect(0, reroute);
	answer_path(expect(3, MESSAGE_PATH), 900);
	assert_backup("bypass", "auto-bypass-1");
}

/* Returns the Path of another bypass, or NULL. */
static const struct sent *resignal(struct te_result old, uint64_t new_cost, uint32_t new_srlg)
{
	fake_cspf.survey = &old;
	fake_cspf.cost = new_cost;
	fake_cspf.srlg = new_srlg;
	take_all(3, MESSAGE_PATH);
	answer_at("resignal rsvp bypass auto-bypass-1", "");
	settle();
	fake_cspf.survey = NULL;
	return take(3, MESSAGE_PATH);
}

#define RISKY(...) ((struct te_result){ __VA_ARGS__, .srlg_count = 1, .srlgs = &(uint32_t){ 7 } })

static void a_successor_must_be_cheaper_and_as_disjoint(void **state UNUSED)
{
	protect_dynamically("router rsvp\nsrlg-frr loose", NULL);
	assert_null(resignal((struct te_result){ .cost = 20 }, 20, 0));
	assert_null(resignal((struct te_result){ .cost = 20 }, 10, 7));
	answer_path(resignal((struct te_result){ .cost = 30 }, 25, 0), 901);
	assert_backup("bypass", "auto-bypass-2");
	assert_null(take(3, MESSAGE_PATH_TEAR));
	wait_ms(6000);
	assert_int_equal(take_all(3, MESSAGE_PATH_TEAR), 1);
	assert_backup("bypass", "auto-bypass-2");
}

static void a_dearer_path_wins_if_only_it_is_disjoint(void **state UNUSED)
{
	const struct sent *path;

	protect_dynamically("router rsvp\nsrlg-frr loose", NULL);
	path = resignal(RISKY(.cost = 20), 90, 0);
	assert_backup("bypass", "auto-bypass-1");
	answer_path(path, 901);
	assert_backup("bypass", "auto-bypass-2");
}

static void a_bypass_that_breaks_a_strict_rule_is_left_even_without_another(void **state UNUSED)
{
	protect_dynamically("router rsvp\nsrlg-frr strict", NULL);
	fake_cspf.outcome = TE_PATH_SRLG;
	assert_null(resignal(RISKY(.cost = 20), 0, 0));
	assert_backup("localProtection", "none");
	fake_cspf.outcome = TE_PATH_FOUND;
	wait_ms(2000);
	answer_path(expect(3, MESSAGE_PATH), 901);
	assert_backup("bypass", "auto-bypass-2");
}

static void a_bypass_whose_links_left_their_groups_is_replaced(void **state UNUSED)
{
	const struct sent *path;

	protect_dynamically("", &(struct reroute){ .affinities.exclude_any = 1, .hop_limit = 16 });
	path = resignal((struct te_result){ .outcome = TE_PATH_ADMIN_GROUPS }, 90, 0);
	assert_backup("localProtection", "none");
	answer_path(path, 901);
	assert_backup("bypass", "auto-bypass-2");
}

static void a_repaired_lsp_stays_on_a_superseded_bypass(void **state UNUSED)
{
	protect_dynamically("", NULL);
	assert_true(backup_take_over(
		lsp_at_or_after(&(struct lsp_id){ .session = transit_path(1).session }), "a test"));
	settle();
	answer_through_bypass(expect(3, MESSAGE_PATH), 200);
	answer_path(resignal((struct te_result){ .cost = 20 }, 10, 0), 901);
	protect_tunnel(2);
	wait_ms(6000);
	assert_backup("bypass", "auto-bypass-1");
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0/superseded"), "true");
	assert_string_equal(answer_at("show rsvp fast-reroute", "/lsps/1/bypass"), "auto-bypass-2");
}

static void dynamic_bypasses_are_resignalled_after_a_delay(void **state UNUSED)
{
	protect_dynamically("", NULL);
	fake_cspf.survey = &(struct te_result){ .cost = 30 };
	answer_at("resignal rsvp dynamic-bypasses delay 1", "");
	wait_ms(59000);
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/1"), "absent");
	wait_ms(2000);
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/1/name"), "auto-bypass-2");
	fake_cspf.survey = NULL;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_full_dynamic_bypass_gets_company),
		TEST(room_on_a_configured_bypass_goes_to_the_next_lsp),
		TEST(a_bypass_may_end_further_down_but_the_nearest_comes_first),
		TEST(the_igp_s_cost_ranks_bypasses_that_are_not_computed),
		TEST(a_bypass_around_a_router_must_be_known_to_avoid_it),
		TEST(the_ingress_keeps_to_groups_that_it_does_not_send),
		TEST(a_bypass_has_an_lsp_s_settings_but_for_protection),
		TEST(a_successor_must_be_cheaper_and_as_disjoint),
		TEST(a_dearer_path_wins_if_only_it_is_disjoint),
		TEST(a_bypass_that_breaks_a_strict_rule_is_left_even_without_another),
		TEST(a_bypass_whose_links_left_their_groups_is_replaced),
		TEST(a_repaired_lsp_stays_on_a_superseded_bypass),
		TEST(dynamic_bypasses_are_resignalled_after_a_delay),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

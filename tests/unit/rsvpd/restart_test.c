/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Graceful restart: as the helper, and as the router that restarts in each role. */
#include "tests/unit/rsvpd/support/rig.h"
#include "tests/unit/support/mutate.h"

#define GRACEFUL "router rsvp\nhello on\ngraceful-restart restart-time 30000 recovery-time 60000\n"
#define TRUNK "rsvp-trunk t\nto " EGRESS "\nbandwidth 1m\nmap-route 10.9.0.0/16\n"
#define PATHS "rsvp-path two\n10.1.2.2\n10.2.0.2\nrsvp-path three\n10.1.3.2\n"
#define BOTH_WAYS (CAPABILITY_SENDS_RECOVERY_PATH | CAPABILITY_WANTS_RECOVERY_PATH)
#define TIMEOUT_MS 7000

static const struct restart_offer steady = { 20000, 0, CAPABILITY_SENDS_RECOVERY_PATH };
static const struct restart_offer recovering = { 20000, 40000, BOTH_WAYS };

static void say_hello(uint32_t ifindex, uint32_t instance, uint32_t ours,
		      struct restart_offer offer)
{
	deliver(ifindex,
		&(struct message){ MESSAGE_HELLO, PART_HELLO | PART_RESTART | PART_CAPABILITY,
				   .source_instance = instance, .destination_instance = ours,
				   .restart = offer },
		NULL);
}

/* A full exchange. Returns this router's Hello. */
static struct message greet(uint32_t ifindex, uint32_t instance, struct restart_offer offer)
{
	const struct sent *answer;

	take_all(ifindex, MESSAGE_HELLO);
	say_hello(ifindex, instance, 0, offer);
	answer = expect(ifindex, MESSAGE_HELLO);
	say_hello(ifindex, instance, answer->message.source_instance, offer);
	return answer->message;
}

static void keep_greeting(uint32_t ifindex, uint32_t instance, struct restart_offer offer,
			  uint64_t ms)
{
	for (; ms; ms -= 1000) {
		greet(ifindex, instance, offer);
		wait_ms(1000);
	}
}

static void forget_sent(void)
{
	for (uint32_t ifindex = 1; ifindex <= LINKS; ifindex++)
		for (enum message_type type = 0; type < MESSAGE_TYPE_COUNT; type++)
			take_all(ifindex, type);
}

static void assert_nothing_torn(void)
{
	for (uint32_t ifindex = 1; ifindex <= LINKS; ifindex++)
		assert_int_equal(take_all(ifindex, MESSAGE_PATH_TEAR) +
					 take_all(ifindex, MESSAGE_RESV_TEAR) +
					 take_all(ifindex, MESSAGE_PATH_ERROR) +
					 take_all(ifindex, MESSAGE_RESV_ERROR),
				 0);
}

static const struct sent *transit_up(const struct message *path)
{
	const struct sent *passed_on;

	configure(GRACEFUL);
	passed_on = bring_up(path);
	forget_sent();
	return passed_on;
}

static void hellos_offer_what_is_configured(void **state UNUSED)
{
	struct message hello;

	assert_false(greet(1, 5, steady).parts & (PART_RESTART | PART_CAPABILITY));
	configure("router rsvp\ngraceful-restart");
	hello = greet(1, 5, steady);
	assert_memory_equal(&hello.restart, (&(struct restart_offer){ 120000, 0, 4 }),
			    sizeof(hello.restart));
	assert_int_equal(fake_nsm.hold_seconds, 120);
	restart_rsvpd("");
	hello = greet(1, 5, steady);
	assert_memory_equal(&hello.restart, (&(struct restart_offer){ 120000, 120000, 6 }),
			    sizeof(hello.restart));
	configure("router rsvp\ngraceful-restart helper-only");
	hello = greet(1, 5, steady);
	assert_memory_equal(&hello.restart, (&(struct restart_offer){ 0, 0, 4 }),
			    sizeof(hello.restart));
	assert_int_equal(fake_nsm.hold_seconds, 0);
}

static void a_silent_neighbor_is_kept_for_its_restart_time(void **state UNUSED)
{
	struct message path = transit_path(1);

	path.refresh_ms = 2000;
	transit_up(&path);
	greet(1, 5, steady);
	wait_ms(TIMEOUT_MS + 100);
	forget_sent();
	wait_ms(19800);
	assert_session("state", "up");
	assert_string_equal(answer_at("show rsvp neighbor", "/neighbors/0/gracefulRestart"),
			    "restarting");
	assert_int_equal(latest(1, MESSAGE_HELLO)->message.destination_instance, 0);
	assert_null(take(1, MESSAGE_RESV));
	assert_nothing_torn();
	wait_ms(200);
	expect(2, MESSAGE_PATH_TEAR);
	assert_int_equal(entry_count(LSP_ILM), 0);
}

static void an_unlimited_restart_time_outlasts_every_lifetime(void **state UNUSED)
{
	struct message path = transit_path(1);

	path.session.egress = ip("10.0.0.1");
	path.parts &= ~PART_ROUTE;
	configure(GRACEFUL);
	deliver(1, &path, NULL);
	greet(1, 5, (struct restart_offer){ .restart_ms = RESTART_TIME_UNLIMITED });
	wait_ms(600000);
	assert_session("state", "up");

	/* The same instance: only the control channel was away. */
	forget_sent();
	greet(1, 5, steady);
	expect(1, MESSAGE_RESV);
	keep_greeting(1, 5, steady, 160000);
	assert_session("state", "absent");
}

static void no_help_without_the_setting_or_without_kept_state(void **state UNUSED)
{
	struct message path = transit_path(1);

	transit_up(&path);
	greet(2, 5, steady);
	greet(2, 6, steady);
	assert_session("state", "absent");
	configure("router rsvp\nno graceful-restart");
	bring_up(&path);
	greet(2, 7, recovering);
	assert_session("state", "absent");
}

static void a_restarted_next_hop_is_told_its_label(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *sent;

	transit_up(&path);
	greet(2, 5, steady);
	greet(2, 6, recovering);
	sent = expect(2, MESSAGE_PATH);
	assert_true(sent->message.parts & PART_RECOVERY_LABEL);
	assert_int_equal(sent->message.recovery_label, 200);
	answer_path(sent, 200);
	assert_false(expect(2, MESSAGE_PATH)->message.parts & PART_RECOVERY_LABEL);
	keep_greeting(2, 6, recovering, 50000);
	assert_session("state", "up");
	assert_nothing_torn();
}

static void a_restarted_previous_hop_gets_its_paths_back(void **state UNUSED)
{
	struct message kept = transit_path(1), gone = transit_path(2);
	const struct sent *back;

	transit_up(&kept);
	transit_up(&gone);
	greet(1, 5, steady);
	greet(1, 6, recovering);
	back = expect(1, MESSAGE_RECOVERY_PATH);
	assert_int_equal(back->message.recovery_label, 999 + back->message.session.tunnel_id);
	assert_string_equal(addr_text(&back->message.hop.address).s, "10.1.1.1");
	assert_string_equal(addr_text(&back->packet.destination).s, "10.1.1.2");
	assert_string_equal(route_text(back->message.route), "10.1.1.1 10.1.2.2");
	keep_greeting(1, 6, recovering, 29000);
	assert_true(take_all(1, MESSAGE_RECOVERY_PATH) >= 5);
	assert_null(take(1, MESSAGE_RESV));
	deliver(1, &kept, NULL);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1000);
	keep_greeting(1, 6, recovering, 10000);
	assert_nothing_torn();
	keep_greeting(1, 6, recovering, 2000);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.session.tunnel_id, 2);
	assert_int_equal(entry_count(LSP_ILM), 1);
}

static void a_transit_router_takes_its_labels_up_again(void **state UNUSED)
{
	struct message kept = transit_path(1), gone = transit_path(2), fresh = transit_path(3);
	const struct sent *passed_on;

	transit_up(&gone);
	passed_on = transit_up(&kept);
	restart_rsvpd("");
	assert_int_equal(stale_count(), 2);

	/* Refreshes from neighbours that have not noticed yet. */
	deliver(1, &kept, NULL);
	answer_path(passed_on, 200);
	assert_null(take(2, MESSAGE_PATH));
	assert_int_equal(expect(1, MESSAGE_HELLO)->message.restart.recovery_ms, 60000);
	greet(1, 5, steady);
	remind(&kept, 1001);
	passed_on = expect(2, MESSAGE_PATH);
	assert_false(passed_on->message.parts & PART_RECOVERY_LABEL);
	answer_path(passed_on, 200);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1001);
	assert_int_equal(reserved_on(2), 1000000);
	assert_int_equal(stale_count(), 1);

	/* Another LSP's label is not to be had. */
	fresh.session.egress = ip("10.0.0.8");
	remind(&fresh, 1000);
	answer_path(expect(2, MESSAGE_PATH), 201);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1002);
	keep_greeting(1, 5, steady, 59000);
	assert_int_equal(stale_count(), 1);
	wait_ms(1100);
	assert_int_equal(stale_count(), 0);
	assert_int_equal(fake_nsm.labels_held, 2);
	assert_nothing_torn();
}

static void a_next_hop_that_has_restarted_too_is_told_its_label(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *passed_on;

	transit_up(&path);
	greet(2, 5, steady);
	restart_rsvpd("");
	remind(&path, 1000);
	assert_int_equal(latest(2, MESSAGE_PATH)->message.recovery_label, 200);
	greet(2, 6, recovering);
	passed_on = latest(2, MESSAGE_PATH);
	assert_int_equal(passed_on->message.recovery_label, 200);
	answer_path(passed_on, 200);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1000);

	restart_rsvpd("");
	greet(2, 6, steady);
	remind(&path, 1000);
	passed_on = latest(2, MESSAGE_PATH);
	assert_false(passed_on->message.parts & PART_RECOVERY_LABEL);
	answer_path(passed_on, 200);
	assert_nothing_torn();
}

static void a_loose_hop_is_reached_as_before(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *before, *after;

	configure("router rsvp\ncspf-on-loose-hop");
	path.route = route_of("10.1.1.1 ~" EGRESS);
	before = transit_up(&path);
	restart_rsvpd("");
	fake_cspf.hops = "10.1.3.2";
	path.route = route_of("10.1.1.1 ~" EGRESS);
	remind(&path, 1000);
	after = expect(2, MESSAGE_PATH);
	assert_true(readers_equal(after->message.route, before->message.route));
	answer_path(after, 200);

	/* As an earlier release leaves it. */
	newest_entry(LSP_ILM)->memo_size = 0;
	restart_rsvpd("");
	path.route = route_of("10.1.1.1 ~" EGRESS);
	remind(&path, 1000);
	assert_int_equal(take_all(2, MESSAGE_PATH) + take_all(3, MESSAGE_PATH), 0);
	send_back(before, 200);
	assert_true(readers_equal(expect(2, MESSAGE_PATH)->message.route, before->message.route));
}

static const struct sent *trunk_up(const char *lines)
{
	const struct sent *path;

	configure(GRACEFUL PATHS "rsvp-trunk first\nshutdown\n");
	configure(lines);
	path = expect(2, MESSAGE_PATH);
	answer_path(path, 200);
	configure("no rsvp-trunk first");
	return path;
}

static void recover(const struct sent *before, uint32_t label)
{
	const struct sent *after;

	send_back(before, label);
	after = expect(before->packet.ifindex, MESSAGE_PATH);
	assert_true(readers_equal(after->header.objects, before->header.objects));
	answer_path(after, label);
}

static void a_trunk_takes_its_lsps_up_again(void **state UNUSED)
{
	const struct sent *primary = trunk_up(TRUNK "secondary path three\nsecondary no-cspf\n"
						    "secondary standby");
	const struct sent *standby = expect(3, MESSAGE_PATH);

	answer_path(standby, 300);
	restart_rsvpd("");
	fake_cspf = (struct fake_cspf){ .hops = "10.1.3.2", .cost = 42 };
	assert_null(take(2, MESSAGE_PATH));
	recover(standby, 300);
	assert_int_equal(entry_count(LSP_TUNNEL), 0);
	recover(primary, 200);
	assert_int_equal(newest_entry(LSP_TUNNEL)->key.selector, 2);
	assert_int_equal(newest_entry(LSP_TUNNEL)->hop.labels.labels[0], 200);
	wait_ms(TIMEOUT_MS + 100);
	assert_false(fake_nsm.recovering);
	assert_session("cost", "42");
	assert_string_equal(session_at(1, "state"), "up");
	assert_int_equal(take_all(2, MESSAGE_PATH) + take_all(3, MESSAGE_PATH), 0);
	assert_nothing_torn();
}

static void a_trunk_waits_for_a_next_hop_that_restarts_with_it(void **state UNUSED)
{
	const struct sent *before = trunk_up(TRUNK), *after;

	greet(2, 5, (struct restart_offer){ .restart_ms = 50000 });
	restart_rsvpd("");
	wait_ms(45000);
	greet(2, 6, recovering);
	after = latest(2, MESSAGE_PATH);
	assert_int_equal(after->message.recovery_label, 200);
	answer_path(after, 200);
	assert_true(readers_equal(latest(2, MESSAGE_PATH)->header.objects, before->header.objects));
	assert_session("state", "up");
	assert_int_equal(stale_count(), 0);
	assert_nothing_torn();
}

static void only_graceful_restart_leaves_memos(void **state UNUSED)
{
	struct message path = transit_path(1);

	bring_up(&path);
	assert_int_equal(newest_entry(LSP_ILM)->memo_size, 0);
	configure(GRACEFUL);
	assert_int_not_equal(newest_entry(LSP_ILM)->memo_size, 0);
	configure("router rsvp\nno graceful-restart");
	assert_int_equal(newest_entry(LSP_ILM)->memo_size, 0);
}

static void damaged_memos_do_no_harm(void **state UNUSED)
{
	struct nsm_entry sound;

	rig_setup(NULL);
	configure(GRACEFUL "rsvp-trunk t\nto " EGRESS);
	answer_path(expect(2, MESSAGE_PATH), 200);
	greet(2, 5, steady);
	sound = *newest_entry(LSP_TUNNEL);
	rig_teardown(NULL);
	feed_mutations(1, sound.memo, sound.memo_size, 100);
}

static void a_detour_is_not_taken_for_its_lsp(void **state UNUSED)
{
	const struct sent *before = trunk_up(TRUNK);
	struct sent by_sender = *before, by_path = *before;

	by_sender.message.sender.address = ip("10.1.2.1");
	by_path.message.parts |= PART_DETOUR;
	by_path.message.detour =
		(struct object){ CLASS_DETOUR, 7, reader_over("\n\0\0\1\n\0\0\2", 8) };
	restart_rsvpd("");
	send_back(&by_sender, 300);
	send_back(&by_path, 300);
	assert_null(take(2, MESSAGE_PATH));
	recover(before, 200);
}

static void an_edit_in_the_outage_is_made_before_the_break(void **state UNUSED)
{
	static const char *const edits[] = { "bandwidth 2m", "setup-priority 3", "path three" };
	const struct sent *before = trunk_up(TRUNK "no-cspf\npath two"), *after;

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++, before = after) {
		char *lines = xasprintf("rsvp-trunk t\n%s", edits[i]);

		restart_rsvpd(lines);
		free(lines);
		recover(before, 200);
		after = expect(i == 2 ? 3 : 2, MESSAGE_PATH);
		assert_int_not_equal(after->message.sender.lsp_id, before->message.sender.lsp_id);
		assert_nothing_torn();
		answer_path(after, 200);
		wait_ms(1500);
		expect(2, MESSAGE_PATH_TEAR);
	}
}

static void a_trunk_that_no_neighbor_remembers_is_signalled_anew(void **state UNUSED)
{
	const struct sent *before = trunk_up(TRUNK), *after;

	restart_rsvpd("");
	wait_ms(TIMEOUT_MS - 100);
	assert_null(take(2, MESSAGE_PATH));
	wait_ms(200);
	after = expect(2, MESSAGE_PATH);
	assert_int_equal(after->message.session.tunnel_id, before->message.session.tunnel_id);
	send_back(before, 200);
	assert_nothing_torn();
	assert_int_equal(stale_count(), 1);
	answer_path(after, 201);
	assert_int_equal(stale_count(), 0);
	send_back(before, 200);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.sender.lsp_id,
			 before->message.sender.lsp_id);
}

static void a_trunk_that_was_removed_in_the_outage_goes(void **state UNUSED)
{
	const struct sent *before = trunk_up(TRUNK);

	restart_rsvpd("no rsvp-trunk t\nrsvp-trunk u\nto " EGRESS "\nrsvp-trunk v\nto " EGRESS);
	wait_ms(1000);
	for (int i = 0; i < 2; i++)
		assert_int_not_equal(expect(2, MESSAGE_PATH)->message.session.tunnel_id, 2);
	assert_int_equal(stale_count(), 2);
	wait_ms(TIMEOUT_MS + 100);
	assert_int_equal(stale_count(), 0);
	send_back(before, 200);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.session.tunnel_id, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(hellos_offer_what_is_configured),
		RIG_TEST(a_silent_neighbor_is_kept_for_its_restart_time),
		RIG_TEST(an_unlimited_restart_time_outlasts_every_lifetime),
		RIG_TEST(no_help_without_the_setting_or_without_kept_state),
		RIG_TEST(a_restarted_next_hop_is_told_its_label),
		RIG_TEST(a_restarted_previous_hop_gets_its_paths_back),
		RIG_TEST(a_transit_router_takes_its_labels_up_again),
		RIG_TEST(a_next_hop_that_has_restarted_too_is_told_its_label),
		RIG_TEST(a_loose_hop_is_reached_as_before),
		RIG_TEST(a_trunk_takes_its_lsps_up_again),
		RIG_TEST(a_trunk_waits_for_a_next_hop_that_restarts_with_it),
		RIG_TEST(only_graceful_restart_leaves_memos),
		cmocka_unit_test(damaged_memos_do_no_harm),
		RIG_TEST(a_detour_is_not_taken_for_its_lsp),
		RIG_TEST(an_edit_in_the_outage_is_made_before_the_break),
		RIG_TEST(a_trunk_that_no_neighbor_remembers_is_signalled_anew),
		RIG_TEST(a_trunk_that_was_removed_in_the_outage_goes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

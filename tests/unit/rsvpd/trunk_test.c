/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ingress: trunks, their retries, secondaries and make-before-break. */
#include "tests/unit/rsvpd/support/rig.h"

#define PATHS "rsvp-path one\n10.1.1.2\nrsvp-path two\n10.1.2.2\nrsvp-path three\n10.1.3.2\n"
#define TRUNK "rsvp-trunk t\n"
#define COMPUTED PATHS TRUNK "to " EGRESS "\nbandwidth 1m\n"
#define WRITTEN COMPUTED "no-cspf\nprimary path two\n"

static const struct sent *start(const char *config)
{
	const struct sent *path;

	configure(config);
	path = expect(2, MESSAGE_PATH);
	answer_path(path, 200);
	wait_ms(2000);
	return path;
}

static uint32_t carrying_label(void)
{
	return newest_entry(LSP_TUNNEL)->hop.labels.labels[0];
}

static void answer_with_record(const struct sent *path, const char *record)
{
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, 200);

	flow.has_record = true;
	flow.record = route_of(record);
	deliver(path->packet.ifindex, &resv, &flow);
}

static void the_settings_go_into_the_path(void **state UNUSED)
{
	struct te_node_info node = { true, { { true, 1, 3 }, { true, 1, 2 } }, UINT64_MAX, { 0 } };
	const struct message *path;

	rsvp_te_client.node(&node);
	path = &start(WRITTEN
		      "ext-tunnel-id 1.2.3.4\nprimary bandwidth 2.5m\nprimary setup-priority 3\n"
		      "primary hold-priority 2\nclass-type voice\ninclude-any red\n"
		      "style fixed-filter\nrecord-labels\nlocal-protection\nsoft-preemption\n"
		      "traffic guaranteed\ndiffserv l-lsp af23\nmap-route 10.9.0.0/16 ef\n"
		      "mpls class-type voice 1\nmpls admin-group red 2")
			->message;
	assert_string_equal(addr_text(&path->session.extended_id).s, "1.2.3.4");
	assert_int_equal(traffic_bandwidth(&path->tspec), 2500000);
	assert_int_equal(path->attribute.setup_priority << 4 | path->attribute.hold_priority, 0x32);
	assert_int_equal(path->attribute.flags, 0x43);
	assert_int_equal(path->attribute.affinities.include_any, 4);
	assert_int_equal(path->class_type, 1);
	assert_memory_equal(path->diffserv.value.at, ((uint8_t[]){ 0, 0, 18 << 2, 2 }), 4);
	assert_int_equal(path->adspec.left, 76);
	assert_string_equal(route_text(path->record), "10.1.2.1");
	assert_string_equal(newest_entry(LSP_FTN)->tunnel, "t");
	assert_int_equal(newest_entry(LSP_FTN)->key.selector, 46);
	assert_int_equal(newest_entry(LSP_FTN)->forwarding.class_dscp, 22);
	configure(TRUNK "no send-affinities\nno record-route\ndiffserv e-lsp");
	path = &expect(2, MESSAGE_PATH)->message;
	assert_false(path->attribute.has_affinities || (path->parts & PART_RECORD));
	assert_int_equal(path->attribute.flags, 0x41);
	assert_int_equal(path->diffserv.value.left, 36);
}

static void a_trunk_says_why_it_is_down(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ TRUNK "no-cspf", "no egress" },
		{ TRUNK "to 10.0.0.1", "its egress is this router" },
		{ TRUNK "to 2001:db8::9", "no address to send it from" },
		{ TRUNK "to " EGRESS, "no route toward the egress, at this router" },
		{ TRUNK "from 10.5.5.5", "10.5.5.5 is not this router's" },
		{ PATHS TRUNK "from 10.1.1.1\npath two", "not a neighbour" },
		{ TRUNK "no from\nbandwidth 11m", "bandwidth is not available, at this router" },
		{ TRUNK "no bandwidth", "no Resv has come" },
		{ TRUNK "primary shutdown", "shut down" },
		{ "no router rsvp", "'router rsvp' is not configured" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		configure(cases[i][0]);
		assert_contains(session_at(0, "reason"), cases[i][1]);
	}
	assert_int_equal(take_all(2, MESSAGE_PATH), 1);
}

static void bad_configuration_is_refused(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ TRUNK "setup-priority 2\nhold-priority 3", "cannot be stronger" },
		{ TRUNK "to 224.0.0.1", "unicast" },
		{ TRUNK "primary path nowhere", "nowhere" },
		{ TRUNK "secondary 2 exclude-any blue", "blue" },
		{ TRUNK "bandwidth 10x", "k, m or g" },
		{ "rsvp-trunk u\nmap-route 10.9.0.0/16", "mapped to another trunk" },
		{ "no rsvp-path two", "two" },
		{ "rsvp-path two\nseq 5 10.1.2.2", "in the path already" },
		{ "rsvp-path two\nno 10.1.2.3", "no such hop" },
		{ "mpls admin-group a 1\nmpls admin-group b 1", "bit" },
	};

	configure(WRITTEN "map-route 10.9.0.0/16");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_contains(try_configure(cases[i][0]), cases[i][1]);
	configure("rsvp-trunk u\nmap-route 10.9.0.0/16\n" TRUNK "no map-route 10.9.0.0/16");
	assert_string_equal(newest_entry(LSP_FTN)->tunnel, "u");
}

static void the_configuration_reads_back_as_it_prints(void **state UNUSED)
{
	char *first, *second;

	configure(WRITTEN
		  "secondary path one\nsecondary 2 path three\nsecondary 2 standby\n"
		  "primary hold-priority 0\nauto-bandwidth minimum 1m\nmap-route ::/0 af11\n"
		  "rsvp-path two\n10.0.0.7 loose\nseq 5 10.1.2.9");
	first = running_config();
	assert_contains(first, " seq 5 10.1.2.9\n seq 10 10.1.2.2\n seq 20 10.0.0.7 loose\n");
	assert_contains(first, " secondary path one\n");
	configure("no rsvp-trunk t\nno rsvp-path two");
	configure(first);
	second = running_config();
	assert_string_equal(first, second);
	free(first);
	free(second);
	configure(TRUNK "no primary\nno secondary 2");
	assert_session("path", "absent");
	assert_string_equal(answer_at("show rsvp trunk t", "/trunks/0/lsps/2"), "absent");
}

static void retries_slow_down_and_end_at_the_limit(void **state UNUSED)
{
	static const uint64_t waits[] = { 1000, 2000, 3000, 3000 };

	configure(WRITTEN "retry-timer 3\nretry-limit 4");
	for (size_t i = 0; i < ARRAY_SIZE(waits); i++) {
		refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
		expect(2, MESSAGE_PATH_TEAR);
		wait_ms(waits[i] - 20);
		assert_null(take(2, MESSAGE_PATH));
		wait_ms(20);
	}
	refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	wait_ms(60000);
	assert_null(take(2, MESSAGE_PATH));
	assert_contains(session_at(0, "reason"), "at 10.1.2.2 (error 24/5); the retry limit");
	answer_at("clear rsvp session name t", "");
	answer_path(expect(2, MESSAGE_PATH), 200);
	assert_session("retries", "0");
}

static void without_backoff_every_wait_is_the_timer(void **state UNUSED)
{
	configure(COMPUTED "no retry-backoff\nretry-timer 7\ncspf-retry-timer 4\nretry-limit 0");
	for (int i = 0; i < 3; i++) {
		refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_BANDWIDTH, 0);
		wait_ms(6980);
		assert_null(take(2, MESSAGE_PATH));
		fake_cspf.outcome = i == 2 ? TE_PATH_BANDWIDTH : TE_PATH_FOUND;
		wait_ms(20);
	}
	rsvp_cspf_client.topology_changed();
	wait_ms(3980);
	assert_int_equal(fake_cspf.requests, 4);
	wait_ms(20);
	assert_int_equal(fake_cspf.requests, 5);
}

static void a_change_to_the_link_goes_into_the_path_at_once(void **state UNUSED)
{
	const struct sent *before = start(WRITTEN "adspec");

	assert_int_equal(before->message.tspec.largest, 1500);
	set_link(2, true, 1400);
	before = expect(2, MESSAGE_PATH);
	assert_int_equal(before->message.tspec.largest, 1400);
	rsvp_te_client.link(&(struct te_link_info){ 2, "eth2", .up = true, .bandwidth = 8000000 });
	settle();
	assert_false(
		readers_equal(expect(2, MESSAGE_PATH)->message.adspec, before->message.adspec));
}

static void retransmission_is_kept_faster_than_refreshes(void **state UNUSED)
{
	configure("router rsvp\nreliable-delivery on\nrefresh-time 4");
	assert_string_equal(answer_at("show rsvp interface", "/interfaces/0/warning"), "absent");
	configure("router rsvp\nrefresh-time 3");
	assert_contains(answer_at("show rsvp interface", "/interfaces/0/warning"), "refresh-time");
	configure(WRITTEN);
	assert_true(expect(2, MESSAGE_PATH)->message.ack_desired);
	wait_ms(1600);
	assert_string_equal(
		answer_at("show rsvp interface eth2", "/interfaces/0/counters/retransmissions"),
		"1");
}

static void a_waiting_trunk_starts_when_its_route_or_link_comes(void **state UNUSED)
{
	configure(COMPUTED "no-cspf");
	wait_ms(40000);
	set_route(EGRESS "/32", 2);
	wait_ms(200);
	assert_false(expect(2, MESSAGE_PATH)->message.parts & PART_ROUTE);
	set_link(2, false, 1500);
	wait_ms(40000);
	set_link(2, true, 1500);
	wait_ms(200);
	expect(2, MESSAGE_PATH);
}

static void many_trunks_start_as_fast_as_they_are_answered(void **state UNUSED)
{
	struct text_stream text;
	char *lines;

	text_stream_open(&text);
	for (int i = 0; i < 1100; i++)
		fprintf(text.file, "rsvp-trunk t%d\nto 10.1.2.2\nno-cspf\n", i);
	lines = text_stream_close(&text);
	configure(lines);
	free(lines);
	answer_path(expect(2, MESSAGE_PATH), 200);
	assert_int_equal(take_all(2, MESSAGE_PATH), 1024);
	wait_ms(260);
	assert_int_equal(take_all(2, MESSAGE_PATH), 75);
}

static void the_old_lsp_stays_until_the_forwarder_has_left_it(void **state UNUSED)
{
	const struct sent *old = start(WRITTEN), *new;

	configure(TRUNK "bandwidth 2m");
	new = expect(2, MESSAGE_PATH);
	assert_int_not_equal(new->message.sender.lsp_id, old->message.sender.lsp_id);
	assert_session("makeBeforeBreak", "in-progress");
	refuse_path(new, FAULT_NO_BANDWIDTH, 0);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.sender.lsp_id,
			 new->message.sender.lsp_id);
	assert_session("state", "up");
	wait_ms(1000);
	fake_nsm.slow = true;
	answer_path(expect(2, MESSAGE_PATH), 201);
	wait_ms(3000);
	assert_int_equal(carrying_label(), 201);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	fake_nsm.slow = false;
	wait_ms(1100);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.sender.lsp_id,
			 old->message.sender.lsp_id);
	assert_session("pathChanges", "1");
	configure(TRUNK "update-type break-before-make\nbandwidth 3m");
	expect(2, MESSAGE_PATH_TEAR);
	assert_int_equal(entry_count(LSP_TUNNEL), 0);
}

static void editing_a_named_path_moves_its_users(void **state UNUSED)
{
	start(WRITTEN "hold-timer 1");
	configure("rsvp-path two\nno 10.1.2.2\n10.1.3.2\n10.0.0.7 loose");
	answer_path(expect(3, MESSAGE_PATH), 300);
	wait_ms(900);
	assert_int_equal(carrying_label(), 200);
	wait_ms(200);
	assert_int_equal(carrying_label(), 300);
	configure(TRUNK "metric 5\nretry-timer 9\nhop-limit 9");
	assert_null(take(3, MESSAGE_PATH));
	assert_int_equal(newest_entry(LSP_TUNNEL)->forwarding.metric, 5);
	configure(TRUNK "no auto-bind");
	assert_int_equal(newest_entry(LSP_TUNNEL)->forwarding.metric, 0);
}

static void the_recorded_route_pins_the_lsp_and_bounds_its_length(void **state UNUSED)
{
	configure(WRITTEN "reuse-recorded-route");
	answer_with_record(expect(2, MESSAGE_PATH), "10.1.2.2 10.2.0.2 10.3.0.2");
	assert_string_equal(route_text(expect(2, MESSAGE_PATH)->message.route),
			    "10.1.2.2 10.2.0.2 10.3.0.2");
	configure(TRUNK "hop-limit 4");
	assert_session("state", "up");
	configure(TRUNK "hop-limit 3");
	assert_contains(session_at(0, "reason"), "4 routers");
}

static void a_resv_may_ask_for_confirmation_and_may_be_torn_down(void **state UNUSED)
{
	const struct sent *path = start(WRITTEN);
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, 200);

	resv.parts |= PART_CONFIRM;
	resv.confirm = ip(EGRESS);
	deliver(2, &resv, &flow);
	assert_int_equal(take_all(2, MESSAGE_RESV_CONFIRM), 1);
	resv.type = MESSAGE_RESV_TEAR;
	deliver(2, &resv, &flow);
	assert_int_equal(entry_count(LSP_TUNNEL) + reserved_on(2) + take_all(2, MESSAGE_PATH_TEAR),
			 0);
	answer_path(path, 201);
	assert_int_equal(carrying_label(), 201);
	assert_session("transitions", "3");
}

static void secondaries_are_signalled_when_the_primary_fails(void **state UNUSED)
{
	const struct sent *primary = start(WRITTEN "secondary path one\nsecondary 2 path three");

	assert_int_equal(take_all(1, MESSAGE_PATH) + take_all(3, MESSAGE_PATH), 0);
	refuse_path(primary, FAULT_NO_ROUTE, 0);
	expect(1, MESSAGE_PATH);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_int_equal(carrying_label(), 300);
	expect(1, MESSAGE_PATH_TEAR);
	wait_ms(1000);
	answer_path(expect(2, MESSAGE_PATH), 201);
	assert_int_equal(carrying_label(), 201);
	assert_null(take(3, MESSAGE_PATH_TEAR));
	wait_ms(1100);
	expect(3, MESSAGE_PATH_TEAR);
}

static void the_preferred_standby_takes_over_when_forwarding_fails(void **state UNUSED)
{
	start(WRITTEN "secondary path one\nsecondary standby\nsecondary 2 path three\n"
		      "secondary 2 standby\nsecondary 2 preference 10");
	answer_path(expect(1, MESSAGE_PATH), 100);
	fail_entry(newest_entry(LSP_TUNNEL), "the next hop is gone");
	assert_int_equal(carrying_label(), 100);
	assert_session("reason", "the next hop is gone");
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_int_equal(carrying_label(), 300);
	configure(TRUNK "no secondary 2");
	assert_int_equal(carrying_label(), 100);
	assert_string_equal(answer_at("show rsvp trunk", "/trunks/0/activeLsp"), "secondary");
}

static void cspf_is_asked_again_around_a_refusal(void **state UNUSED)
{
	fake_cspf.outcome = TE_PATH_BANDWIDTH;
	configure(COMPUTED "hop-limit 5\nuse-te-metric\ncspf-retry-timer 2\ncspf-retry-limit 3");
	assert_session("reason", "CSPF: no link has the bandwidth");
	assert_true(fake_cspf.request.use_te_metric && fake_cspf.request.hop_limit == 5);
	wait_ms(60000);
	assert_int_equal(fake_cspf.requests, 4);
	configure(TRUNK "no cspf-retry-limit\nno cspf-retry-timer");
	wait_ms(40000);
	fake_cspf.outcome = TE_PATH_FOUND;
	rsvp_cspf_client.topology_changed();
	wait_ms(200);
	fake_cspf.hops = "10.1.3.2";
	refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_BANDWIDTH, 0);
	assert_int_equal(fake_cspf.refusals, 1);
	wait_ms(100);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_session("computed", "true");
}

static void without_a_database_a_trunk_follows_ip_until_there_is_one(void **state UNUSED)
{
	fake_cspf.outcome = TE_PATH_NO_DATABASE;
	set_route(EGRESS "/32", 2);
	configure(COMPUTED "exclude-any red\nmpls admin-group red 9");
	assert_contains(session_at(0, "reason"), "CSPF");
	start(TRUNK "no exclude-any red");
	assert_session("computed", "false");
	fake_cspf.outcome = TE_PATH_FOUND;
	fake_cspf.hops = "10.1.3.2";
	rsvp_cspf_client.topology_changed();
	wait_ms(200);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_int_equal(carrying_label(), 300);
}

static void reoptimisation_moves_only_to_a_cheaper_path(void **state UNUSED)
{
	start(COMPUTED "router rsvp\nreoptimize-timer 1");
	fake_cspf.hops = "10.1.3.2";
	fake_cspf.cost = fake_cspf.current_cost = 20;
	wait_ms(60000);
	assert_int_equal(fake_cspf.requests, 2);
	assert_null(take(3, MESSAGE_PATH));
	fake_cspf.cost = 19;
	answer_at("resignal rsvp all", "");
	answer_path(expect(3, MESSAGE_PATH), 300);
	fake_cspf.cost = 50;
	answer_at("resignal rsvp trunk t", "");
	answer_path(expect(3, MESSAGE_PATH), 301);
	assert_int_equal(carrying_label(), 301);
}

static void maintenance_gets_one_try_and_soft_preemption_more(void **state UNUSED)
{
	const struct sent *path = start(COMPUTED "soft-preemption");

	refuse_path(path, FAULT_LINK_MAINTENANCE, 0);
	assert_int_equal(fake_cspf.maintenance_notes, 1);
	assert_null(take(2, MESSAGE_PATH));
	fake_cspf.hops = "10.1.3.2";
	refuse_path(path, FAULT_NODE_MAINTENANCE, 0);
	refuse_path(expect(3, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	wait_ms(10000);
	assert_null(take(3, MESSAGE_PATH));
	preempt_on(2);
	refuse_path(expect(3, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	wait_ms(1000);
	assert_int_equal(carrying_label(), 200);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_int_equal(carrying_label(), 300);
	assert_session("transitions", "1");
}

static void a_repaired_lsp_is_replaced_once(void **state UNUSED)
{
	static const uint8_t record[] = { 1, 8, 10, 1, 2, 2, 32, RECORD_PROTECTION_IN_USE };
	const struct sent *path =
		start(COMPUTED "local-protection\nrouter rsvp\ndynamic-bypass off");
	struct message resv = resv_for(path);
	struct flow flow = flow_for(path, 200);

	fake_cspf.hops = "10.1.3.2";
	flow.has_record = true;
	flow.record = reader_over(record, sizeof(record));
	deliver(2, &resv, &flow);
	assert_session("protection", "in-use");
	assert_session("makeBeforeBreak", "in-progress");
	refuse_path(path, FAULT_LOCALLY_REPAIRED, 0);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_session("protection", "none");
	assert_null(take(3, MESSAGE_PATH));
}

static void a_secondary_keeps_clear_of_the_primarys_srlgs(void **state UNUSED)
{
	const struct sent *primary;

	fake_cspf.srlg = 7;
	configure(COMPUTED "retry-timer 5\nsecondary standby\nsecondary srlg");
	primary = expect(2, MESSAGE_PATH);
	assert_contains(session_at(1, "reason"), "waits for the primary");
	fake_cspf.srlg = 8;
	fake_cspf.hops = "10.1.3.2";
	answer_path(primary, 200);
	assert_int_equal(fake_cspf.avoided_srlg, 7);
	answer_path(expect(3, MESSAGE_PATH), 300);
	fake_cspf.hops = "10.1.1.2";
	answer_at("resignal rsvp trunk t primary", "");
	answer_path(expect(1, MESSAGE_PATH), 100);
	assert_string_equal(session_at(1, "sharesSrlg"), "true");
	fake_cspf.outcome = TE_PATH_SRLG;
	wait_ms(4900);
	assert_null(take(3, MESSAGE_PATH_TEAR));
	wait_ms(200);
	assert_int_equal(fake_cspf.avoided_srlg, 8);
	expect(3, MESSAGE_PATH_TEAR);
}

static void shortcuts_last_while_their_trunk_is_up(void **state UNUSED)
{
	struct te_shortcut behind = { { ip("10.9.0.0"), 16 }, ip(EGRESS) };
	const struct sent *path = start(WRITTEN "igp-shortcut");

	assert_int_equal(fake_cspf.shortcut_egresses, 1);
	assert_string_equal(prefix_text(&newest_entry(LSP_FTN)->key.prefix).s, EGRESS "/32");
	rsvp_cspf_client.shortcuts(&behind, 1);
	settle();
	assert_string_equal(newest_entry(LSP_FTN)->tunnel, "t");
	configure("rsvp-trunk u\nmap-route 10.9.0.0/16");
	assert_string_equal(newest_entry(LSP_FTN)->tunnel, "u");
	configure("no rsvp-trunk u");
	assert_string_equal(newest_entry(LSP_FTN)->tunnel, "t");
	assert_int_equal(entry_count(LSP_FTN), 2);
	refuse_path(path, FAULT_NO_ROUTE, 0);
	assert_int_equal(entry_count(LSP_FTN) + fake_cspf.shortcut_egresses, 0);
}

static void sample(uint64_t bytes, uint64_t riders)
{
	wait_ms(10000);
	rsvp_te_client.count(fake_nsm.counted_tunnel, &(struct te_count){ 0, bytes, riders });
	settle();
}

static void auto_bandwidth_takes_the_highest_sample_within_its_bounds(void **state UNUSED)
{
	const struct sent *path;

	start(WRITTEN
	      "auto-bandwidth sample-interval 10 adjust-interval 20 threshold 10 maximum 5m");
	assert_int_not_equal(fake_nsm.counted_tunnel, 0);
	sample(0, 1);
	sample(1300000, 1);
	sample(1400000, 1);
	assert_session("makeBeforeBreak", "absent");
	sample(900000000, 2);
	sample(902500000, 2);
	take_all(2, MESSAGE_PATH);
	sample(902600000, 2);
	do
		path = expect(2, MESSAGE_PATH);
	while (path->message.sender.lsp_id == 1);
	assert_int_equal(traffic_bandwidth(&path->message.tspec), 2000000);
	answer_path(path, 201);
	sample(999000000, 2);
	sample(999000000, 2);
	assert_string_equal(answer_at("show rsvp trunk", "/trunks/0/autoBandwidth/bandwidth"),
			    "5000000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_settings_go_into_the_path),
		RIG_TEST(a_trunk_says_why_it_is_down),
		RIG_TEST(bad_configuration_is_refused),
		RIG_TEST(the_configuration_reads_back_as_it_prints),
		RIG_TEST(retries_slow_down_and_end_at_the_limit),
		RIG_TEST(without_backoff_every_wait_is_the_timer),
		RIG_TEST(a_change_to_the_link_goes_into_the_path_at_once),
		RIG_TEST(retransmission_is_kept_faster_than_refreshes),
		RIG_TEST(a_waiting_trunk_starts_when_its_route_or_link_comes),
		RIG_TEST(many_trunks_start_as_fast_as_they_are_answered),
		RIG_TEST(the_old_lsp_stays_until_the_forwarder_has_left_it),
		RIG_TEST(editing_a_named_path_moves_its_users),
		RIG_TEST(the_recorded_route_pins_the_lsp_and_bounds_its_length),
		RIG_TEST(a_resv_may_ask_for_confirmation_and_may_be_torn_down),
		RIG_TEST(secondaries_are_signalled_when_the_primary_fails),
		RIG_TEST(the_preferred_standby_takes_over_when_forwarding_fails),
		RIG_TEST(cspf_is_asked_again_around_a_refusal),
		RIG_TEST(without_a_database_a_trunk_follows_ip_until_there_is_one),
		RIG_TEST(reoptimisation_moves_only_to_a_cheaper_path),
		RIG_TEST(maintenance_gets_one_try_and_soft_preemption_more),
		RIG_TEST(a_repaired_lsp_is_replaced_once),
		RIG_TEST(a_secondary_keeps_clear_of_the_primarys_srlgs),
		RIG_TEST(shortcuts_last_while_their_trunk_is_up),
		RIG_TEST(auto_bandwidth_takes_the_highest_sample_within_its_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

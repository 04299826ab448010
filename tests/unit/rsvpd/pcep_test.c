/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PCEP client: the session, reports, computation, delegation and the PCE's own trunks. */
#include "tests/unit/rsvpd/support/fake_pce.h"
#include "tests/unit/rsvpd/support/rig.h"

#define TRUNK "rsvp-trunk t\nto " EGRESS "\nbandwidth 1m\n"
#define PLSP_ID 16
#define assert_pcep(key, value) assert_string_equal(answer_at("show pcep", "/" key), value)
#define assert_lsp(key, value)                                                                     \
	assert_string_equal(answer_at("show pcep lsp", "/lsps/0/" key), value)
#define assert_request(key, value)                                                                 \
	assert_string_equal(answer_at("show pcep request", "/requests/0/" key), value)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct pcep_item *next(enum pcep_type type)
{
	const struct told *message = told(type);

	if (!message) {
		fail_msg("the PCE got no message of type %d", type);
		abort();
	}
	return &message->item;
}

static const struct pcep_item *last(enum pcep_type type)
{
	const struct pcep_item *item = next(type);
	const struct told *later;

	while ((later = told(type)))
		item = &later->item;
	return item;
}

static unsigned int state_of(const struct pcep_item *report)
{
	return report->lsp_flags >> PCEP_LSP_STATE_SHIFT & 7;
}

static bool is_delegated(const struct pcep_item *report)
{
	return report->lsp_flags & PCEP_LSP_DELEGATE;
}

static struct writer order(enum pcep_type type, uint32_t srp_id, const struct pcep_lsp *lsp,
			   const char *hops)
{
	struct writer out = pce_message(type);

	pcep_write_srp(&out, srp_id, type == PCEP_INITIATE && !hops && !lsp->name && !lsp->flags);
	pcep_write_lsp(&out, lsp);
	if (hops)
		pcep_write_route(&out, PCEP_CLASS_ERO, route_of(hops), false);
	return out;
}

static void update(uint32_t srp_id, const char *hops, uint64_t bandwidth)
{
	struct writer out = order(PCEP_UPDATE, srp_id,
				  &(struct pcep_lsp){ PLSP_ID, .flags = PCEP_LSP_DELEGATE }, hops);

	pcep_write_attributes(
		&out, &(struct pcep_attributes){ .setup_priority = 5, .bandwidth = bandwidth },
		false, 0);
	pce_send(&out);
}

static void initiate(uint32_t srp_id, struct pcep_lsp lsp, const char *hops)
{
	struct writer out = order(PCEP_INITIATE, srp_id, &lsp, hops);

	pce_send(&out);
}

static void reply(uint32_t request_id, const char *hops)
{
	struct writer out = pce_message(PCEP_REPLY);

	pcep_write_rp(&out, request_id, 0, true);
	if (hops)
		pcep_write_route(&out, PCEP_CLASS_ERO, route_of(hops), false);
	else
		write_bytes(&out, "\x03\x10\x00\x08\0\0\0\0", 8);
	pce_send(&out);
}

static void delegate(const char *lines)
{
	configure(PCEP_BLOCK TRUNK "pce-report on\npce-control\n");
	configure(lines);
	answer_path(expect(2, MESSAGE_PATH), 200);
	pce_accept(PCE_ABLE);
	assert_int_equal(next(PCEP_REPORT)->lsp_flags,
			 PCEP_LSP_DELEGATE | PCEP_LSP_SYNC | PCEP_LSP_ADMIN_UP |
				 PCEP_LSP_ACTIVE << PCEP_LSP_STATE_SHIFT);
	assert_int_equal(next(PCEP_REPORT)->plsp_id, 0);
}

static size_t paths_in(uint64_t ms)
{
	size_t count = 0;
	const struct sent *path;

	wait_ms(ms);
	for (uint32_t ifindex = 2; ifindex <= LINKS; ifindex++)
		while ((path = take(ifindex, MESSAGE_PATH)))
			count += path->message.sender.lsp_id != 1;
	return count;
}

static void it_connects_by_the_management_network_first_and_backs_off(void **state UNUSED)
{
	assert_pcep("reason", "'pcep' is not configured");
	configure(PCEP_BLOCK "local-address 10.0.0.1\nmanagement-interface mgmt");
	for (uint64_t wait = 1000; wait <= 8000; wait *= 2) {
		assert_string_equal(fake_pce.endpoint.device, "mgmt");
		assert_int_equal(fake_pce.endpoint.local.family, 0);
		on_pce_broken("No route to host");
		settle();
		assert_string_equal(fake_pce.endpoint.device, "");
		assert_string_equal(addr_text(&fake_pce.endpoint.local).s, "10.0.0.1");
		assert_int_equal(fake_pce.endpoint.port, 4189);
		on_pce_broken("Connection refused");
		wait_ms(wait - 20);
		assert_false(fake_pce.open);
		assert_pcep("reason", "Connection refused");
		wait_ms(20);
	}
	configure("pcep\nshutdown");
	wait_ms(70000);
	assert_false(fake_pce.open);
}

static void each_direction_has_its_own_timers(void **state UNUSED)
{
	struct writer out = pce_message(PCEP_OPEN);
	const struct pcep_item *open;

	configure(PCEP_BLOCK "keepalive 3\ndead-timer 12");
	on_pce_connected();
	open = next(PCEP_OPEN);
	assert_true(open->open.keepalive == 3 && open->open.dead_timer == 12);
	assert_int_equal(open->open.capabilities, PCEP_CAN_UPDATE);
	pcep_write_open(&out, &(struct pcep_open){ .keepalive = 5, .dead_timer = 20 });
	pce_send(&out);
	next(PCEP_KEEPALIVE);
	out = pce_message(PCEP_KEEPALIVE);
	pce_send(&out);
	assert_pcep("stateful", "false");
	assert_null(told(PCEP_REPORT));
	wait_ms(19900);
	for (int i = 0; i < 6; i++)
		next(PCEP_KEEPALIVE);
	assert_null(told(PCEP_KEEPALIVE));
	wait_ms(100);
	assert_int_equal(next(PCEP_CLOSE)->code, PCEP_CLOSE_DEAD_TIMER);
	wait_ms(1000);
	on_pce_connected();
	assert_int_equal(next(PCEP_OPEN)->open.session_id, open->open.session_id + 1);
	wait_ms(60000);
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_NO_OPEN);
}

static void any_message_puts_off_the_keepalive(void **state UNUSED)
{
	configure(PCEP_BLOCK "keepalive 3");
	pce_accept(PCE_ABLE);
	last(PCEP_KEEPALIVE);
	wait_ms(2000);
	update(7, "", 0);
	next(PCEP_ERROR);
	wait_ms(2900);
	assert_null(told(PCEP_KEEPALIVE));
	wait_ms(100);
	next(PCEP_KEEPALIVE);
}

static void wait_a_minute_for_the_end(void)
{
	wait_ms(59900);
	assert_true(fake_pce.open);
	wait_ms(100);
	assert_false(fake_pce.open);
}

static void each_step_of_opening_may_take_a_minute(void **state UNUSED)
{
	struct writer out;

	configure(PCEP_BLOCK "password secret\nreport\n" TRUNK);
	wait_a_minute_for_the_end();
	assert_pcep("reason", "the PCE does not answer, or has another password");

	answer_at("clear pcep session", "");
	on_pce_connected();
	out = pce_message(PCEP_OPEN);
	pcep_write_open(&out, &(struct pcep_open){ .stateful = true });
	pce_send(&out);
	wait_a_minute_for_the_end();
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_NO_KEEPALIVE);

	answer_at("clear pcep session", "");
	fake_pce.congested = true;
	pce_accept(PCE_ABLE);
	assert_pcep("synchronised", "false");
	wait_a_minute_for_the_end();
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_SYNC_FAILED);
}

static void a_new_timer_or_password_opens_the_session_anew(void **state UNUSED)
{
	static const char *const edits[] = { "pcep\nkeepalive 9", "pcep\npassword secret",
					     "pcep\nsource-port 4189" };

	configure(PCEP_BLOCK);
	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		pce_accept(PCE_ABLE);
		configure("pcep\nmax-unknown-messages 5");
		assert_null(told(PCEP_CLOSE));
		configure(edits[i]);
		next(PCEP_CLOSE);
	}
	assert_int_equal(last(PCEP_OPEN)->open.keepalive, 9);
	assert_string_equal(fake_pce.endpoint.password, "secret");
	assert_int_equal(fake_pce.endpoint.source_port, 4189);
	assert_null(strstr(answer_at("show pcep", ""), "secret"));
}

static void the_pce_may_propose_other_timers_once(void **state UNUSED)
{
	configure(PCEP_BLOCK);
	on_pce_connected();
	for (uint8_t keepalive = 7; keepalive <= 8; keepalive++) {
		struct writer out = pce_message(PCEP_ERROR);

		pcep_write_error(&out, PCEP_NEGOTIABLE, NULL);
		pcep_write_open(&out, &(struct pcep_open){ keepalive, .dead_timer = 40 });
		pce_send(&out);
	}
	assert_int_equal(last(PCEP_OPEN)->open.keepalive, 7);
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_BAD_PROPOSAL);
	assert_false(fake_pce.open);
}

static void unknown_and_malformed_messages_end_the_session(void **state UNUSED)
{
	const struct reader unknown = reader_over("\x20\x63\x00\x04", 4);

	configure(PCEP_BLOCK "max-unknown-messages 3");
	pce_accept(PCE_ABLE);
	for (int i = 0; i < 4; i++) {
		pce_send_bytes(unknown);
		assert_int_equal(next(PCEP_ERROR)->code, PCEP_UNSUPPORTED);
		wait_ms(i < 3 ? 31000 : 0);
	}
	assert_pcep("state", "up");
	pce_send_bytes(unknown);
	assert_int_equal(next(PCEP_CLOSE)->code, PCEP_CLOSE_UNKNOWN_MESSAGES);
	wait_ms(1000);
	pce_accept(PCE_ABLE);
	pce_send_bytes(reader_over("\x20\x0b\x00\x08\x21\x10\x00\x0c", 8));
	assert_int_equal(next(PCEP_CLOSE)->code, PCEP_CLOSE_MALFORMED);
}

static void each_lsp_is_reported_as_the_settings_say(void **state UNUSED)
{
	const struct pcep_item *report;
	const struct told *with;

	configure("rsvp-path p\n10.1.3.2\n" PCEP_BLOCK TRUNK
		  "secondary path p\nsecondary no-cspf\nsecondary standby");
	fake_pce.congested = true;
	pce_accept(PCE_ABLE);
	assert_int_equal(next(PCEP_REPORT)->plsp_id, 0);
	answer_path(expect(2, MESSAGE_PATH), 200);
	answer_path(expect(3, MESSAGE_PATH), 300);
	configure("pcep\nreport");
	assert_null(told(PCEP_REPORT));
	fake_pce.congested = false;
	on_pce_writable();
	with = told(PCEP_REPORT);
	assert_true(with->item.plsp_id == PLSP_ID && state_of(&with->item) == PCEP_LSP_ACTIVE);
	assert_false(is_delegated(&with->item));
	report = next(PCEP_REPORT);
	assert_true(report->plsp_id == PLSP_ID + 1 && state_of(report) == PCEP_LSP_UP);
	assert_true(readers_equal(report->name, reader_over("t secondary 1", 13)));
	configure("pcep\nno report-constraints");
	assert_int_equal(with->objects.left - told(PCEP_REPORT)->objects.left, 20 + 8 + 12 + 12);
	last(PCEP_REPORT);
	set_link(2, false, 1500);
	assert_int_equal(state_of(next(PCEP_REPORT)), PCEP_LSP_DOWN);
	assert_int_equal(state_of(last(PCEP_REPORT)), PCEP_LSP_ACTIVE);
	configure("rsvp-trunk t\npce-report off");
	assert_true(next(PCEP_REPORT)->lsp_flags & next(PCEP_REPORT)->lsp_flags & PCEP_LSP_REMOVE);
	assert_lsp("name", "absent");
}

static void the_pce_computes_a_path_and_then_controls_it(void **state UNUSED)
{
	const struct pcep_item *request;

	assert_non_null(strstr(try_configure(TRUNK "pce-computation\nprimary no-cspf"), "exclude"));
	assert_non_null(strstr(try_configure(TRUNK "no-cspf\npce-control"), "exclude"));
	configure(PCEP_BLOCK "report\n" TRUNK "pce-computation\npce-control\ncspf-retry-timer 1");
	assert_session("reason", "waiting for a session with the PCE");
	pce_accept(PCE_ABLE);
	request = next(PCEP_REQUEST);
	assert_true(request->plsp_id == PLSP_ID && !is_delegated(request));
	assert_int_equal(request->attributes.bandwidth, 1000000);
	assert_string_equal(addr_text(&request->destination).s, EGRESS);
	reply(request->request_id, NULL);
	assert_session("reason", "the PCE has no path");
	wait_ms(1000);
	next(PCEP_REQUEST);
	wait_ms(120000);
	assert_session("reason", "the PCE does not answer");
	wait_ms(1000);
	reply(99, "10.1.2.2");
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_UNKNOWN_REQUEST);
	assert_false(is_delegated(last(PCEP_REPORT)));
	reply(next(PCEP_REQUEST)->request_id, "10.1.3.2 10.3.0.2");
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_true(is_delegated(last(PCEP_REPORT)));
	assert_int_equal(fake_cspf.requests, 0);

	configure("rsvp-trunk t\nno pce-computation");
	expect(3, MESSAGE_PATH_TEAR);
	answer_path(expect(2, MESSAGE_PATH), 200);
	configure("rsvp-trunk t\npce-computation");
	assert_null(told(PCEP_REQUEST));
	assert_null(take(2, MESSAGE_PATH_TEAR));
}

static void an_overloaded_pce_is_not_asked(void **state UNUSED)
{
	configure(PCEP_BLOCK);
	pce_accept(PCE_ABLE);
	pce_send_bytes(reader_over(
		"\x20\x05\x00\x14\x0c\x10\x00\x10\0\0\x02\x01\0\x02\0\x04\0\0\0\x05", 20));
	configure(TRUNK "pce-computation");
	wait_ms(4900);
	assert_null(told(PCEP_REQUEST));
	assert_pcep("overloaded", "true");
	assert_pcep("overloadEndsIn", "1");
	assert_request("state", "waiting for the overload to end");
	wait_ms(100);
	assert_pcep("overloaded", "false");
	assert_pcep("pendingRequests", "1");
	assert_request("requestId", "1");
	assert_request("expiresIn", "115");
	reply(next(PCEP_REQUEST)->request_id, "10.1.3.2");
	assert_request("name", "absent");
}

static void an_update_is_made_before_the_break(void **state UNUSED)
{
	const struct pcep_item *report;
	const struct sent *path;

	delegate("");
	update(7, "10.1.3.2", 2000000);
	update(8, "10.1.2.2", 3000000);
	update(9, "10.1.3.2", 4000000);
	path = expect(3, MESSAGE_PATH);
	assert_int_equal(traffic_bandwidth(&path->message.tspec), 2000000);
	assert_int_equal(path->message.attribute.setup_priority, 5);
	assert_null(told(PCEP_REPORT));
	answer_path(path, 300);
	report = next(PCEP_REPORT);
	assert_true(report->srp_id == 7 && report->attributes.bandwidth == 2000000);
	assert_string_equal(route_text(report->route), "10.1.3.2");
	assert_null(take(2, MESSAGE_PATH_TEAR));
	wait_ms(1100);
	expect(2, MESSAGE_PATH_TEAR);
	report = next(PCEP_REPORT);
	assert_int_equal(report->lsp_flags, PCEP_LSP_REMOVE | PCEP_LSP_DELEGATE);
	assert_int_equal(report->srp_id, 0);
	answer_path(expect(3, MESSAGE_PATH), 301);
	assert_int_equal(next(PCEP_REPORT)->srp_id, 9);
	assert_session("bandwidth", "4000000");
	assert_session("configuredBandwidth", "1000000");
}

static void a_failed_update_leaves_the_old_lsp_and_is_not_tried_again(void **state UNUSED)
{
	const struct pcep_item *item;

	delegate("");
	update(7, "10.1.3.2", 2000000);
	refuse_path(expect(3, MESSAGE_PATH), FAULT_NO_BANDWIDTH, 0);
	item = next(PCEP_ERROR);
	assert_true(item->srp_id == 7 && item->code == PCEP_SIGNALLING_FAILED);
	item = next(PCEP_REPORT);
	assert_true(item->srp_id == 7 && state_of(item) == PCEP_LSP_ACTIVE && is_delegated(item));
	assert_int_equal(paths_in(60000), 0);
	update(8, "2001:db8::1", 0);
	assert_int_equal(next(PCEP_REPORT)->srp_id, 8);
	configure("rsvp-trunk t\nupdate-type break-before-make");
	update(9, "10.1.3.2", 0);
	assert_int_equal(next(PCEP_ERROR)->srp_id, 9);
	assert_int_equal(paths_in(0), 0);
	assert_session("lspId", "1");
}

static void what_is_down_waits_for_the_pce_while_there_is_one(void **state UNUSED)
{
	const struct sent *path;

	delegate("");
	update(7, "", 0);
	expect(2, MESSAGE_PATH_TEAR);
	assert_int_equal(state_of(last(PCEP_REPORT)), PCEP_LSP_DOWN);
	assert_session("reason", "the PCE has taken it down");
	assert_int_equal(paths_in(40000), 0);
	update(8, "10.1.3.2", 0);
	path = expect(3, MESSAGE_PATH);
	answer_path(path, 300);
	refuse_path(path, FAULT_PREEMPTED, 0);
	assert_true(is_delegated(last(PCEP_REPORT)));
	assert_int_equal(paths_in(40000), 0);
	on_pce_broken("Connection reset by peer");
	assert_int_equal(paths_in(100), 1);
}

static void the_pces_path_outlasts_the_session(void **state UNUSED)
{
	const struct pcep_item *report;
	const struct sent *path;

	delegate("");
	update(7, "10.1.3.2", 2000000);
	path = expect(3, MESSAGE_PATH);
	answer_path(path, 300);
	on_pce_broken("Connection reset by peer");
	for (int i = 0; i < 10; i++) {
		wait_ms(30000);
		answer_path(path, 300);
	}
	assert_null(take(3, MESSAGE_PATH_TEAR));
	last(PCEP_REPORT);
	answer_at("clear pcep session", "");
	pce_accept(PCE_ABLE);
	report = next(PCEP_REPORT);
	assert_true(report->plsp_id == PLSP_ID && (report->lsp_flags & PCEP_LSP_SYNC));
	assert_true(is_delegated(report) && report->attributes.bandwidth == 2000000);

	/* It also outlasts rsvpd. */
	configure("router rsvp\ngraceful-restart");
	restart_rsvpd("");
	send_back(path, 300);
	answer_path(latest(3, MESSAGE_PATH), 300);
	wait_ms(10000);
	assert_session("makeBeforeBreak", "absent");
	assert_session("bandwidth", "2000000");
}

static void an_edit_revokes_moves_and_delegates_again(void **state UNUSED)
{
	const struct pcep_item *report;

	delegate("");
	configure("rsvp-trunk t\nbandwidth 2m");
	assert_false(is_delegated(next(PCEP_REPORT)));
	update(7, "10.1.3.2", 0);
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_NOT_DELEGATED);
	answer_path(expect(2, MESSAGE_PATH), 201);
	report = next(PCEP_REPORT);
	assert_true(is_delegated(report) && report->attributes.bandwidth == 2000000);
	wait_ms(1100);
	last(PCEP_REPORT);

	answer_at("resignal rsvp trunk t", "");
	assert_false(is_delegated(next(PCEP_REPORT)));
	refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_BANDWIDTH, 0);
	assert_true(is_delegated(next(PCEP_REPORT)));
	configure("rsvp-trunk t\nbandwidth 3m");
	refuse_path(expect(2, MESSAGE_PATH), FAULT_NO_BANDWIDTH, 0);
	report = last(PCEP_REPORT);
	assert_true(is_delegated(report) && report->attributes.bandwidth == 2000000);
	assert_int_equal(paths_in(10000), 0);
}

static void reasons_to_move_wait_until_control_ends(void **state UNUSED)
{
	struct writer out;

	delegate("");
	fake_cspf.hops = "10.1.3.2";
	answer_at("resignal rsvp all", "");
	assert_int_equal(paths_in(5000), 0);
	out = order(PCEP_UPDATE, 7, &(struct pcep_lsp){ .plsp_id = PLSP_ID }, "");
	pce_send(&out);
	assert_false(is_delegated(next(PCEP_REPORT)));
	expect(3, MESSAGE_PATH);
	assert_null(take(2, MESSAGE_PATH_TEAR));
}

static void a_notice_waits_until_control_ends(uint32_t fault)
{
	const struct sent *path;

	delegate("");
	wait_ms(50000);
	path = latest(2, MESSAGE_PATH);
	answer_path(path, 200);
	fake_cspf.hops = "10.1.3.2";
	refuse_path(path, fault, 0);
	assert_int_equal(paths_in(5000), 0);
	assert_lsp("moveDeferred", "true");
	configure("rsvp-trunk t\nno pce-control");
	assert_false(is_delegated(last(PCEP_REPORT)));
	expect(3, MESSAGE_PATH);
	assert_null(take(2, MESSAGE_PATH_TEAR));
}

static void a_repaired_lsp_reverts_when_control_ends(void **state UNUSED)
{
	a_notice_waits_until_control_ends(FAULT_LOCALLY_REPAIRED);
}

static void a_graceful_shutdown_is_heeded_when_control_ends(void **state UNUSED)
{
	a_notice_waits_until_control_ends(FAULT_LINK_MAINTENANCE);
}

static void control_takes_the_present_path_and_needs_reporting(void **state UNUSED)
{
	const struct sent *path;
	struct reader report;
	struct message resv;
	struct flow flow;

	configure(PCEP_BLOCK TRUNK "pce-control");
	path = expect(2, MESSAGE_PATH);
	answer_path(path, 200);
	pce_accept(PCE_ABLE);
	assert_int_equal(last(PCEP_REPORT)->plsp_id, 0);
	configure("rsvp-trunk t\nno pce-control\npce-report on");
	assert_false(is_delegated(last(PCEP_REPORT)));
	configure("rsvp-trunk t\npce-control");
	assert_true(is_delegated(last(PCEP_REPORT)));

	/* A local repair changes the recorded route. */
	resv = resv_for(path);
	flow = flow_for(path, 200);
	flow.has_record = true;
	flow.record = route_of("10.1.2.2 10.7.7.7");
	deliver(2, &resv, &flow);
	report = told(PCEP_REPORT)->objects;
	assert_non_null(memmem(report.at, report.left, "\x0a\x07\x07\x07", 4));
	assert_int_equal(paths_in(1000), 0);
}

static void only_what_both_opens_list_is_used(void **state UNUSED)
{
	configure(PCEP_BLOCK "report\n" TRUNK "pce-control");
	answer_path(expect(2, MESSAGE_PATH), 200);
	pce_accept(PCEP_CAN_INITIATE);
	assert_false(is_delegated(next(PCEP_REPORT)));
	update(7, "10.1.3.2", 0);
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_NOT_DELEGATED);
	initiate(8, (struct pcep_lsp){ .name = "new" }, "10.1.3.2");
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_UNSUPPORTED);
}

static void the_pce_creates_and_removes_trunks(void **state UNUSED)
{
	static const struct {
		struct pcep_lsp lsp;
		const char *hops;
		uint16_t code;
	} refused[] = {
		{ { .name = "t" }, "10.1.3.2", PCEP_NAME_IN_USE },
		{ { .name = "a\nb" }, "10.1.3.2", PCEP_BAD_PARAMETERS },
		{ { .name = "a" }, "10.0.0.1", PCEP_BAD_PARAMETERS },
		{ { .name = "a" }, NULL, PCEP_MISSING_ERO },
		{ { 0 }, "10.1.3.2", PCEP_MISSING_NAME },
		{ { 5, .name = "a" }, "10.1.3.2", PCEP_NON_ZERO_LSP },
		{ { .plsp_id = PLSP_ID }, NULL, PCEP_NOT_INITIATED },
		{ { .plsp_id = 999 }, NULL, PCEP_UNKNOWN_LSP },
	};
	const struct pcep_item *report;

	delegate("pcep\npce-initiated limit 1");
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
		initiate(7, refused[i].lsp, refused[i].hops);
		assert_int_equal(next(PCEP_ERROR)->code, refused[i].code);
	}
	initiate(8, (struct pcep_lsp){ .name = "a" }, "10.1.3.2 " EGRESS);
	refuse_path(expect(3, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_SIGNALLING_FAILED);
	assert_pcep("initiatedTrunks", "0");
	assert_null(told(PCEP_REPORT));

	initiate(9, (struct pcep_lsp){ .name = "a" }, "10.1.3.2 " EGRESS);
	answer_path(expect(3, MESSAGE_PATH), 300);
	report = next(PCEP_REPORT);
	assert_true(report->srp_id == 9 && is_delegated(report) &&
		    (report->lsp_flags & PCEP_LSP_CREATED));
	initiate(10, (struct pcep_lsp){ .name = "b" }, "10.1.3.2");
	assert_int_equal(next(PCEP_ERROR)->code, PCEP_LIMIT_REACHED);
	initiate(11, (struct pcep_lsp){ .plsp_id = report->plsp_id }, NULL);
	report = last(PCEP_REPORT);
	assert_true(report->srp_id == 11 && report->removes &&
		    (report->lsp_flags & PCEP_LSP_REMOVE));
	assert_int_equal(entry_count(LSP_TUNNEL), 1);
}

static void its_trunks_go_at_the_state_timeout_or_to_the_operator(void **state UNUSED)
{
	configure(PCEP_BLOCK "pce-initiated state-timeout 20");
	pce_accept(PCE_ABLE);
	for (uint32_t i = 0; i < 2; i++) {
		initiate(7 + i, (struct pcep_lsp){ .name = i ? "t" : "a" }, "10.1.3.2 " EGRESS);
		answer_path(expect(3, MESSAGE_PATH), 300);
	}
	configure(TRUNK);
	assert_true(last(PCEP_REPORT)->lsp_flags & PCEP_LSP_REMOVE);
	assert_pcep("initiatedTrunks", "1");
	on_pce_broken("Connection reset by peer");
	wait_ms(15000);
	pce_accept(PCE_ABLE);
	wait_ms(15000);
	on_pce_broken("Connection reset by peer");
	wait_ms(19900);
	assert_lsp("state", "active");
	wait_ms(200);
	assert_pcep("initiatedTrunks", "0");
}

static void its_trunks_outlast_a_restart(void **state UNUSED)
{
	const struct sent *before, *after;

	configure("router rsvp\ngraceful-restart\n" PCEP_BLOCK "pce-initiated state-timeout 20");
	pce_accept(PCE_ABLE);
	initiate(7, (struct pcep_lsp){ .name = "a" }, "10.1.3.2 " EGRESS);
	before = expect(3, MESSAGE_PATH);
	answer_path(before, 300);
	restart_rsvpd("");
	send_back(before, 300);
	after = expect(3, MESSAGE_PATH);
	assert_true(readers_equal(after->header.objects, before->header.objects));
	answer_path(after, 300);
	assert_int_equal(stale_count(), 0);
	pce_accept(PCE_ABLE);
	wait_ms(30000);
	assert_lsp("computation", "pce-initiated");
	assert_lsp("delegated", "true");
	assert_int_equal(take_all(3, MESSAGE_PATH_TEAR), 0);
	assert_session("lspId", "1");

	restart_rsvpd("pcep\nno pce-initiated");
	wait_ms(8000);
	assert_int_equal(stale_count() + entry_count(LSP_TUNNEL), 0);
}

static void damaged_messages_do_no_harm(void **state UNUSED)
{
	unsigned int seed = 1;

	for (int round = 0; round < 150; round++) {
		bool creates = round % 2;
		struct pcep_lsp lsp = { creates ? 0 : PLSP_ID, PCEP_LSP_DELEGATE, .name = "new" };
		struct writer out =
			order(creates ? PCEP_INITIATE : PCEP_UPDATE, 7, &lsp, "10.1.2.2");
		uint8_t bytes[200];

		pcep_write_attributes(&out, &(struct pcep_attributes){ .bandwidth = 8 }, true, 9);
		pcep_end(&out);
		memcpy(bytes, out.data, out.used);
		for (int i = rand_r(&seed) % 4; i >= 0; i--)
			bytes[(size_t)rand_r(&seed) % out.used] ^= 1U << rand_r(&seed) % 8;
		LLVMFuzzerTestOneInput(bytes, out.used);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(it_connects_by_the_management_network_first_and_backs_off),
		RIG_TEST(each_direction_has_its_own_timers),
		RIG_TEST(any_message_puts_off_the_keepalive),
		RIG_TEST(each_step_of_opening_may_take_a_minute),
		RIG_TEST(a_new_timer_or_password_opens_the_session_anew),
		RIG_TEST(the_pce_may_propose_other_timers_once),
		RIG_TEST(unknown_and_malformed_messages_end_the_session),
		RIG_TEST(each_lsp_is_reported_as_the_settings_say),
		RIG_TEST(the_pce_computes_a_path_and_then_controls_it),
		RIG_TEST(an_overloaded_pce_is_not_asked),
		RIG_TEST(an_update_is_made_before_the_break),
		RIG_TEST(a_failed_update_leaves_the_old_lsp_and_is_not_tried_again),
		RIG_TEST(what_is_down_waits_for_the_pce_while_there_is_one),
		RIG_TEST(the_pces_path_outlasts_the_session),
		RIG_TEST(an_edit_revokes_moves_and_delegates_again),
		RIG_TEST(reasons_to_move_wait_until_control_ends),
		RIG_TEST(a_repaired_lsp_reverts_when_control_ends),
		RIG_TEST(a_graceful_shutdown_is_heeded_when_control_ends),
		RIG_TEST(control_takes_the_present_path_and_needs_reporting),
		RIG_TEST(only_what_both_opens_list_is_used),
		RIG_TEST(the_pce_creates_and_removes_trunks),
		RIG_TEST(its_trunks_go_at_the_state_timeout_or_to_the_operator),
		RIG_TEST(its_trunks_outlast_a_restart),
		cmocka_unit_test(damaged_messages_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The transit and egress roles. */
#include "tests/unit/rsvpd/support/rig.h"

#define LIFETIME_MS 157500

static void assert_refused(const struct message *path, uint32_t fault)
{
	deliver(1, path, NULL);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, fault);
	assert_session("name", "absent");
	assert_int_equal(reservation_count(), 0);
}

static struct message egress_path(void)
{
	struct message path = transit_path(1);

	path.session.egress = ip("10.0.0.1");
	path.route = route_of("10.1.1.1 10.0.0.1");
	return path;
}

static void the_resv_goes_up_only_once_the_entry_is_installed(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *resv, *next;

	fake_nsm.slow = true;
	next = bring_up(&path);
	assert_true(next->packet.router_alert);
	assert_string_equal(route_text(next->message.route), "10.1.2.2");
	assert_null(take(1, MESSAGE_RESV));
	assert_session("reason", "waiting for nsmd");
	fake_nsm.slow = false;
	settle();
	resv = expect(1, MESSAGE_RESV);
	assert_int_equal(resv->flows[0].label, newest_entry(LSP_ILM)->key.selector);
	assert_int_equal(resv->message.hop.handle, 77);
	assert_int_equal(newest_entry(LSP_ILM)->hop.labels.labels[0], 200);
	assert_int_equal(reserved_on(2), 1000000);
	fail_entry(newest_entry(LSP_ILM), "no answer to ARP");
	expect(1, MESSAGE_RESV_TEAR);
	assert_session("reason", "no answer to ARP");
}

static void state_lives_by_the_neighbours_refresh_period(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *next = bring_up(&path), *refresh;
	uint64_t last_ms = next->at_ms;

	wait_ms(LIFETIME_MS - 100);
	deliver(1, &path, NULL);
	assert_session("state", "up");
	while ((refresh = take(2, MESSAGE_PATH))) {
		assert_in_range(refresh->at_ms - last_ms, 15000, 45100);
		last_ms = refresh->at_ms;
	}
	assert_in_range(take_all(1, MESSAGE_RESV), 4, 11);
	wait_ms(200);
	expect(1, MESSAGE_RESV_TEAR);
	assert_session("state", "down");
	assert_int_equal(reserved_on(2) + entry_count(LSP_ILM), 0);
	path.refresh_ms = 1000;
	deliver(1, &path, NULL);
	wait_ms(5200);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	wait_ms(100);
	expect(2, MESSAGE_PATH_TEAR);
	assert_session("name", "absent");
}

static void tears_travel_one_way_and_only_from_the_right_neighbour(void **state UNUSED)
{
	struct message path = transit_path(1), tear;
	const struct sent *next = bring_up(&path);
	struct flow flow = flow_for(next, MPLS_LABEL_NONE);

	tear = resv_for(next);
	tear.type = MESSAGE_RESV_TEAR;
	deliver(2, &tear, &flow);
	expect(1, MESSAGE_RESV_TEAR);
	assert_int_equal(reserved_on(2) + entry_count(LSP_ILM) + take_all(2, MESSAGE_PATH_TEAR), 0);
	wait_ms(45100);
	answer_path(expect(2, MESSAGE_PATH), 201);
	path.type = MESSAGE_PATH_TEAR;
	path.hop.address = neighbor_on(3);
	deliver(3, &path, NULL);
	assert_session("outLabel", "201");
	path.hop.address = neighbor_on(1);
	path.parts &= ~PART_SENDER;
	deliver(1, &path, NULL);
	expect(2, MESSAGE_PATH_TEAR);
	assert_null(take(1, MESSAGE_RESV_TEAR));
	assert_session("name", "absent");
}

static void errors_pass_through_without_changing_state(void **state UNUSED)
{
	struct message path = transit_path(1), error = transit_path(1);
	const struct sent *next = bring_up(&path);
	struct flow flow = flow_for(next, MPLS_LABEL_NONE);

	refuse_path(next, FAULT_NO_ROUTE, 0);
	assert_string_equal(addr_text(&expect(1, MESSAGE_PATH_ERROR)->message.error.node).s,
			    "10.1.2.2");
	error.type = MESSAGE_RESV_ERROR;
	error.parts = PART_SESSION | PART_HOP | PART_ERROR | PART_STYLE;
	error.style = STYLE_SHARED_EXPLICIT;
	error.error = (struct error_spec){ ip("10.0.0.5"), .fault = FAULT_NO_BANDWIDTH };
	deliver(1, &error, &flow);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.fault, FAULT_NO_BANDWIDTH);
	assert_session("state", "up");
	refuse_path(next, FAULT_NO_ROUTE, ERROR_FLAG_STATE_REMOVED);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.flags,
			 ERROR_FLAG_STATE_REMOVED);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	assert_session("name", "absent");
}

static void a_confirmation_is_relayed_both_ways(void **state UNUSED)
{
	struct message path = transit_path(1), resv;
	const struct sent *next = bring_up(&path), *confirm;
	struct flow flow = flow_for(next, 200);

	take_all(1, MESSAGE_RESV);
	resv = resv_for(next);
	resv.parts |= PART_CONFIRM;
	resv.confirm = ip(EGRESS);
	deliver(2, &resv, &flow);
	assert_true(expect(1, MESSAGE_RESV)->message.parts & PART_CONFIRM);
	resv.type = MESSAGE_RESV_CONFIRM;
	resv.parts = PART_SESSION | PART_ERROR | PART_CONFIRM | PART_STYLE;
	resv.error.node = ip("10.0.0.5");
	deliver(1, &resv, &flow);
	confirm = expect(2, MESSAGE_RESV_CONFIRM);
	assert_string_equal(addr_text(&confirm->packet.destination).s, EGRESS);
	assert_true(confirm->packet.router_alert);
}

static void a_path_that_cannot_be_followed_is_refused(void **state UNUSED)
{
	static const struct {
		const char *route;
		uint32_t fault;
	} cases[] = { { "10.1.2.2", FAULT_BAD_FIRST_HOP },
		      { "10.1.1.1 10.7.0.1", FAULT_BAD_STRICT_NODE },
		      { "10.1.1.1 ~10.8.0.1", FAULT_BAD_LOOSE_NODE },
		      { "10.1.1.1", FAULT_NO_ROUTE },
		      { "", FAULT_BAD_ROUTE_OBJECT } };
	struct message path = transit_path(1);

	set_route("10.7.0.0/16", 2);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		path.route = route_of(cases[i].route);
		assert_refused(&path, cases[i].fault);
	}
	path.route = reader_over((uint8_t[]){ 32, 4, 0, 1 }, 4);
	assert_refused(&path, FAULT_BAD_ROUTE_OBJECT);
	/* A host route may lead to a neighbour's router ID. Here the neighbour says it does not. */
	set_route("10.7.0.1/32", 2);
	path.route = route_of("10.1.1.1 10.7.0.1");
	deliver(1, &path, NULL);
	refuse_path(expect(2, MESSAGE_PATH), FAULT_BAD_FIRST_HOP, 0);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_BAD_STRICT_NODE);
}

static void a_path_that_asks_too_much_is_refused(void **state UNUSED)
{
	struct message path = transit_path(1);

	path.tspec = traffic_of(10000008);
	assert_refused(&path, FAULT_NO_BANDWIDTH);
	path.tspec.rate = -1;
	assert_refused(&path, FAULT_BAD_TSPEC);
	path = transit_path(1);
	path.payload = 0x1234;
	assert_refused(&path, FAULT_UNSUPPORTED_PAYLOAD);
	path = transit_path(1);
	path.attribute.has_affinities = true;
	path.attribute.affinities.exclude_any = 1 << 2;
	assert_refused(&path, FAULT_NO_ROUTE);
	path.attribute.affinities = (struct affinities){ .include_all = 1 << 2 | 1 };
	assert_refused(&path, FAULT_NO_ROUTE);
	assert_null(take(2, MESSAGE_PATH));
	path.attribute.affinities = (struct affinities){ .include_any = 1 << 2 | 1 };
	configure("router rsvp\nlsp-limit 1");
	bring_up(&path);
	path.sender.lsp_id++;
	deliver(1, &path, NULL);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_TOO_MUCH_STATE);
}

static void a_loop_is_found_in_the_recorded_route(void **state UNUSED)
{
	struct message path = transit_path(1);

	path.parts |= PART_RECORD;
	path.record = route_of("10.1.1.2 10.1.3.1");
	assert_refused(&path, FAULT_LOOP);
	configure("router rsvp\nloop-detection off");
	assert_string_equal(route_text(bring_up(&path)->message.record),
			    "10.1.2.1 10.1.1.2 10.1.3.1");
	configure("router rsvp\nloop-detection on");
	deliver(1, &path, NULL);
	assert_null(take(1, MESSAGE_PATH_ERROR));
	configure("router rsvp\nloop-detection all");
	deliver(1, &path, NULL);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_LOOP);
}

static void a_loose_hop_follows_the_route(void **state UNUSED)
{
	struct message path = transit_path(1);

	set_route("10.0.0.0/24", 2);
	path.route = route_of("10.1.1.1 ~10.0.0.7 " EGRESS);
	assert_string_equal(route_text(bring_up(&path)->message.route),
			    "10.1.2.2 ~10.0.0.7 " EGRESS);
	set_route("10.0.0.7/32", 3);
	expect(2, MESSAGE_PATH_TEAR);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_session("outInterface", "eth3");
	assert_int_equal(reserved_on(2), 0);
}

static void a_loose_hop_may_be_expanded_by_cspf(void **state UNUSED)
{
	struct message path = transit_path(1);

	configure("router rsvp\ncspf-on-loose-hop");
	path.route = route_of("10.1.1.1 ~10.0.0.7 " EGRESS);
	fake_cspf.outcome = TE_PATH_BANDWIDTH;
	assert_refused(&path, FAULT_NO_ROUTE);
	fake_cspf.outcome = TE_PATH_FOUND;
	assert_string_equal(route_text(bring_up(&path)->message.route),
			    "10.1.2.2 10.2.0.2 " EGRESS);
	assert_string_equal(addr_text(&fake_cspf.request.to).s, "10.0.0.7");
	assert_int_equal(fake_cspf.request.bandwidth, 1000000);
}

static void a_resv_that_cannot_be_used_is_refused(void **state UNUSED)
{
	struct message path = transit_path(1), resv;
	const struct sent *next;
	struct flow flow;

	deliver(1, &path, NULL);
	next = expect(2, MESSAGE_PATH);
	answer_path(next, 7);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.fault, FAULT_BAD_LABEL);
	resv = resv_for(next);
	flow = flow_for(next, 200);
	resv.hop.address = ip("10.1.2.3");
	deliver(2, &resv, &flow);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.fault, FAULT_NO_SENDER);
	resv.session.tunnel_id++;
	deliver(2, &resv, &flow);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.fault, FAULT_NO_PATH_STATE);
	fake_nsm.capacity[2] = 0;
	answer_path(next, 200);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.fault, FAULT_NO_BANDWIDTH);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_BANDWIDTH);
	assert_null(take(1, MESSAGE_RESV));
	assert_session("state", "down");
}

static void a_refused_increase_leaves_the_reservation_in_place(void **state UNUSED)
{
	struct message path = transit_path(1);

	bring_up(&path);
	path.tspec = traffic_of(20000000);
	deliver(1, &path, NULL);
	answer_path(expect(2, MESSAGE_PATH), 200);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->message.error.flags, ERROR_FLAG_IN_PLACE);
	assert_session("state", "up");
	assert_int_equal(reserved_on(2), 1000000);
	assert_int_equal(take_all(1, MESSAGE_RESV), 1);
}

static void an_lsp_waits_a_while_for_a_label(void **state UNUSED)
{
	struct message path = transit_path(1), other = transit_path(2);

	fake_nsm.labels_left = 0;
	bring_up(&path);
	bring_up(&other);
	fake_nsm.labels_left = 1;
	rsvp_nsm_client.labels_available();
	wait_ms(10100);
	assert_int_equal(expect(1, MESSAGE_RESV)->message.session.tunnel_id, 1);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_LABEL);
}

static void preemption_is_hard_unless_the_lsp_asked_for_time(void **state UNUSED)
{
	struct message path = transit_path(1);

	bring_up(&path);
	preempt_on(2);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_PREEMPTED);
	expect(1, MESSAGE_RESV_TEAR);
	expect(2, MESSAGE_PATH_TEAR);
	path.attribute.flags |= ATTRIBUTE_SOFT_PREEMPTION;
	bring_up(&path);
	preempt_on(2);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_SOFT_PREEMPTION);
	wait_ms(29900);
	assert_int_equal(entry_count(LSP_ILM), 1);
	assert_int_equal(reservation_count(), 0);
	wait_ms(200);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_PREEMPTED);
	assert_int_equal(entry_count(LSP_ILM), 0);
}

static void the_lsps_of_a_tunnel_share_one_resv(void **state UNUSED)
{
	struct message old = transit_path(1), new = transit_path(1);
	const struct sent *resv;

	bring_up(&old);
	take_all(1, MESSAGE_RESV);
	new.sender.lsp_id = 2;
	new.tspec = traffic_of(3000000);
	bring_up(&new);
	resv = expect(1, MESSAGE_RESV);
	assert_int_equal(resv->flow_count, 2);
	assert_int_not_equal(resv->flows[0].label, resv->flows[1].label);
	assert_int_equal(traffic_bandwidth(&resv->flows[0].traffic), 3000000);
	old.type = MESSAGE_PATH_TEAR;
	deliver(1, &old, NULL);
	resv = expect(1, MESSAGE_RESV);
	assert_int_equal(resv->flow_count, 1);
	assert_int_equal(resv->flows[0].sender.lsp_id, 2);
}

static void the_egress_gives_the_label_that_is_configured(void **state UNUSED)
{
	struct message path = egress_path();
	const struct sent *resv;

	path.parts |= PART_RECORD;
	path.record = route_of("10.1.1.2");
	path.attribute.flags = ATTRIBUTE_RECORD_LABELS;
	deliver(1, &path, NULL);
	resv = expect(1, MESSAGE_RESV);
	assert_int_equal(resv->message.style, STYLE_FIXED_FILTER);
	assert_string_equal(route_text(resv->flows[0].record), "10.1.1.1(3)");
	configure("router rsvp\negress-label allocate");
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1000);
	assert_int_equal(newest_entry(LSP_ILM)->forwarding.action, LSP_POP);
	configure("router rsvp\ninterface eth1\negress-label explicit-null");
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 0);
	assert_int_equal(entry_count(LSP_ILM), 0);
	take_all(1, MESSAGE_RESV_TEAR);
	answer_at("clear rsvp session egress", "");
	assert_int_equal(take_all(1, MESSAGE_RESV_TEAR), 1);
	assert_session("name", "absent");
}

static void the_egress_follows_the_adspec(void **state UNUSED)
{
	uint8_t fresh[ADSPEC_SIZE_MAX], counted[ADSPEC_SIZE_MAX];
	struct writer first = writer_over(fresh, sizeof(fresh));
	struct writer second = writer_over(counted, sizeof(counted));
	struct message path = egress_path();
	const struct traffic *traffic;

	adspec_write(&first, true);
	adspec_compose(&second, written(&first), 0, 1400);
	path.parts |= PART_ADSPEC;
	path.adspec = written(&second);
	deliver(1, &path, NULL);
	traffic = &expect(1, MESSAGE_RESV)->flows[0].traffic;
	assert_int_equal(traffic->service, SERVICE_GUARANTEED);
	assert_int_equal(traffic->guaranteed_rate, 125000);
	assert_int_equal(traffic->largest, 1400);
}

static void diffserv_objects_must_fit_the_router(void **state UNUSED)
{
	struct message path = transit_path(1);
	uint8_t map[] = { 0, 0, 0, 1, 0, 5, 46 << 2, 0 }, class[] = { 0, 0, 10 << 2, 3 };

	path.parts |= PART_DIFFSERV;
	path.diffserv =
		(struct object){ CLASS_DIFFSERV, C_TYPE_E_LSP, reader_over(map, sizeof(map)) };
	bring_up(&path);
	assert_int_equal(newest_entry(LSP_ILM)->forwarding.exp_map, (0x80ULL | 46) << 40);
	map[7] = 1;
	assert_refused(&path, FAULT_UNSUPPORTED_PHB);
	map[6] = 40 << 2;
	map[7] = 0;
	assert_memory_equal(bring_up(&path)->message.diffserv.value.at, map, sizeof(map));
	assert_false(newest_entry(LSP_ILM)->forwarding.l_lsp);
	assert_int_equal(newest_entry(LSP_ILM)->forwarding.exp_map, 0);
	path.diffserv.value = reader_over("\0\0\0\2\0\1\0\0\0\1\xb8\0", 12);
	assert_refused(&path, FAULT_BAD_PHB_MAP);
	path.diffserv = (struct object){ CLASS_DIFFSERV, C_TYPE_L_LSP, reader_over(class, 4) };
	assert_refused(&path, FAULT_UNSUPPORTED_PSC);
	class[3] = 2;
	bring_up(&path);
	assert_int_equal(newest_entry(LSP_ILM)->forwarding.class_dscp, 10);
	path = transit_path(2);
	bring_up(&path);
	configure("router rsvp\noverride-diffserv");
	assert_true(newest_entry(LSP_ILM)->forwarding.l_lsp);
}

static void an_egress_gives_a_label_to_an_e_lsp_with_its_own_map(void **state UNUSED)
{
	struct message path = transit_path(1);

	configure("router rsvp\negress-label explicit-null");
	path.session.egress = ip("10.0.0.1");
	path.parts |= PART_DIFFSERV;
	path.diffserv = (struct object){ CLASS_DIFFSERV, C_TYPE_E_LSP,
					 reader_over("\0\0\0\1\0\1\xb8\0", 8) };
	deliver(1, &path, NULL);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label, 1000);
}

static void give_fragment(const uint8_t *bytes, uint32_t id, uint16_t from, size_t to, bool more)
{
	input_packet(&(struct packet){ 1, neighbor_on(1), .ttl = 255,
				       .payload = reader_over(bytes + from, to - from),
				       .fragment = { id, from, more } });
	settle();
}

static void fragments_are_joined_in_any_order_unless_they_overlap(void **state UNUSED)
{
	struct message path = transit_path(1);
	uint8_t bytes[300];
	struct writer out = writer_over(bytes, sizeof(bytes));

	header_begin(&out, MESSAGE_PATH, 0, 255);
	message_encode(&path, NULL, 0, &out);
	header_set_length(&out);
	give_fragment(bytes, 1, 0, 64, true);
	give_fragment(bytes, 1, 56, out.used, false);
	assert_string_equal(answer_at("show rsvp statistics", "/dropped/malformed"), "1");
	give_fragment(bytes, 2, 0, 64, true);
	wait_ms(5000);
	give_fragment(bytes, 2, 64, out.used, false);
	for (uint32_t id = 100; id < 200; id++)
		give_fragment(bytes, id, 0, 64, true);
	give_fragment(bytes, 3, 64, out.used, false);
	give_fragment(bytes, 3, 0, 32, true);
	assert_null(take(2, MESSAGE_PATH));
	give_fragment(bytes, 3, 32, 64, true);
	expect(2, MESSAGE_PATH);
}

static void a_class_type_must_form_te_classes(void **state UNUSED)
{
	struct te_node_info node = { true, .classes = { { true, 1, 2 }, { true, 1, 4 } } };
	static const uint32_t cases[][4] = {
		{ 0, 4, 2, FAULT_BAD_CLASS_TYPE }, { 2, 4, 2, FAULT_UNSUPPORTED_CLASS_TYPE },
		{ 1, 5, 2, FAULT_NO_SETUP_CLASS }, { 1, 4, 3, FAULT_NO_HOLD_CLASS },
		{ 1, 7, 7, FAULT_NO_TE_CLASS },	   { 1, 4, 2, 0 }
	};
	struct message path = transit_path(1);

	rsvp_te_client.node(&node);
	path.parts |= PART_CLASS_TYPE;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		path.class_type = (uint8_t)cases[i][0];
		path.attribute.setup_priority = (uint8_t)cases[i][1];
		path.attribute.hold_priority = (uint8_t)cases[i][2];
		if (cases[i][3])
			assert_refused(&path, cases[i][3]);
	}
	assert_int_equal(bring_up(&path)->message.class_type, 1);
	node.classes[0].used = false;
	rsvp_te_client.node(&node);
	settle();
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_HOLD_CLASS);
}

static void a_recorded_route_that_does_not_fit_is_left_out(void **state UNUSED)
{
	struct message path = transit_path(1);

	set_link(2, true, 180);
	path.parts |= PART_RECORD;
	path.record = route_of("10.3.0.1 10.3.0.2 10.3.0.3 10.3.0.4");
	assert_false(bring_up(&path)->message.parts & PART_RECORD);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault,
			 FAULT_RECORD_TOO_LARGE);
	assert_session("state", "up");
}

static void losing_a_link_fails_its_lsps(void **state UNUSED)
{
	struct message path = transit_path(1);

	bring_up(&path);
	set_link(2, false, 1500);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_ROUTE);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	set_link(2, true, 1500);
	bring_up(&path);
	take_all(1, MESSAGE_RESV_TEAR);
	configure("router rsvp\nshutdown");
	expect(2, MESSAGE_PATH_TEAR);
	expect(1, MESSAGE_RESV_TEAR);
	deliver(1, &path, NULL);
	assert_session("name", "absent");
}

static void graceful_shutdown_warns_the_lsps_that_leave_by_the_link(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct error_spec *error;

	bring_up(&path);
	rsvp_te_client.link(&(struct te_link_info){ 1, "eth1", .maintenance = true });
	assert_null(take(1, MESSAGE_PATH_ERROR));
	rsvp_te_client.link(&(struct te_link_info){ 2, "eth2", .maintenance = true });
	error = &expect(1, MESSAGE_PATH_ERROR)->message.error;
	assert_int_equal(error->fault, FAULT_LINK_MAINTENANCE);
	assert_string_equal(addr_text(&error->node).s, "10.1.2.1");
	assert_session("state", "up");
}

static void refreshes_need_not_be_parsed(void **state UNUSED)
{
	struct message path = transit_path(1);
	const struct sent *next = bring_up(&path);

	configure("router rsvp\nno refresh-path-parsing\nno refresh-resv-parsing");
	path.attribute.name = reader_over("other", 5);
	for (int i = 0; i < 2; i++) {
		wait_ms(LIFETIME_MS - 1000);
		deliver(1, &path, NULL);
		answer_path(next, 201);
	}
	assert_session("name", "theirs");
	assert_session("outLabel", "200");
}

static void a_long_list_comes_in_pages(void **state UNUSED)
{
	struct message path = egress_path();

	for (path.session.tunnel_id = 1; path.session.tunnel_id <= 510; path.session.tunnel_id++)
		deliver(1, &path, NULL);
	assert_string_equal(answer_at("show rsvp session up", "/sessions/509/tunnelId"), "510");
	assert_string_equal(answer_at("show rsvp session transit", "/sessions/0"), "absent");
	answer_at("clear rsvp session name theirs", "");
	assert_string_equal(answer_at("show rsvp", "/egress/up"), "0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(the_resv_goes_up_only_once_the_entry_is_installed),
		RIG_TEST(state_lives_by_the_neighbours_refresh_period),
		RIG_TEST(tears_travel_one_way_and_only_from_the_right_neighbour),
		RIG_TEST(errors_pass_through_without_changing_state),
		RIG_TEST(a_confirmation_is_relayed_both_ways),
		RIG_TEST(a_path_that_cannot_be_followed_is_refused),
		RIG_TEST(a_path_that_asks_too_much_is_refused),
		RIG_TEST(a_loop_is_found_in_the_recorded_route),
		RIG_TEST(a_loose_hop_follows_the_route),
		RIG_TEST(a_loose_hop_may_be_expanded_by_cspf),
		RIG_TEST(a_resv_that_cannot_be_used_is_refused),
		RIG_TEST(a_refused_increase_leaves_the_reservation_in_place),
		RIG_TEST(an_lsp_waits_a_while_for_a_label),
		RIG_TEST(preemption_is_hard_unless_the_lsp_asked_for_time),
		RIG_TEST(the_lsps_of_a_tunnel_share_one_resv),
		RIG_TEST(the_egress_gives_the_label_that_is_configured),
		RIG_TEST(the_egress_follows_the_adspec),
		RIG_TEST(diffserv_objects_must_fit_the_router),
		RIG_TEST(an_egress_gives_a_label_to_an_e_lsp_with_its_own_map),
		RIG_TEST(fragments_are_joined_in_any_order_unless_they_overlap),
		RIG_TEST(a_class_type_must_form_te_classes),
		RIG_TEST(a_recorded_route_that_does_not_fit_is_left_out),
		RIG_TEST(losing_a_link_fails_its_lsps),
		RIG_TEST(graceful_shutdown_warns_the_lsps_that_leave_by_the_link),
		RIG_TEST(refreshes_need_not_be_parsed),
		RIG_TEST(a_long_list_comes_in_pages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

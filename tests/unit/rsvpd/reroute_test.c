/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fast reroute: asking for it, repairs, detours and merging. */
#include "rsvpd/codec/integrity.h"
#include "tests/unit/rsvpd/support/protected.h"
#include "tests/unit/support/fake_timer.h"
#include "tests/unit/support/mutate.h"

static void the_object_is_as_the_rfc_draws_it(void **state UNUSED)
{
	static const uint8_t bytes[] = { 0, 24, 205, 1, 5, 4, 16, 2, 0x47, 0xf4, 0x24, 0,
					 0, 0,	0,   1, 0, 0, 0,  2, 0,	   0,	 0,    4 };
	uint8_t copy[sizeof(bytes)];
	struct writer out = writer_over(copy, sizeof(copy));
	struct reroute reroute;

	assert_true(reroute_read(reader_over(bytes, sizeof(bytes)), &reroute));
	assert_memory_equal(&reroute, (&(struct reroute){ 1000000, { 2, 1, 4 }, 5, 4, 16, 2 }),
			    sizeof(reroute));
	reroute_write(&out, &reroute);
	assert_memory_equal(copy, bytes, sizeof(bytes));
	copy[4] = 8;
	assert_false(reroute_read(written(&out), &reroute));
	copy[4] = 5;
	copy[1] = 20;
	copy[3] = 7;
	assert_true(reroute_read(reader_over(copy, 20), &reroute));
	assert_int_equal(reroute.methods + reroute.affinities.include_all, 0);
}

static void the_ingress_asks_as_it_is_configured(void **state UNUSED)
{
	const struct sent *path;
	struct reroute reroute;

	configure(
		"mpls admin-group red 1\nmpls admin-group blue 2\nmpls admin-group green "
		"4\n" PROTECTED
		"bandwidth 2m\nexclude-any green\nprimary fast-reroute protection one-to-one\n"
		"primary fast-reroute node-protection\nprimary fast-reroute bandwidth-protection\n"
		"primary fast-reroute hop-limit 3\nprimary fast-reroute setup-priority 5\n"
		"primary fast-reroute hold-priority 4\nprimary fast-reroute include-any red\n"
		"primary fast-reroute include-all blue\nprimary fast-reroute "
		"propagate-admin-group");
	path = expect(2, MESSAGE_PATH);
	assert_int_equal(path->message.attribute.flags, 0x1f);
	assert_true(reroute_read(path->message.objects, &reroute));
	assert_memory_equal(&reroute, (&(struct reroute){ 2000000, { 16, 2, 4 }, 5, 4, 3, 1 }),
			    sizeof(reroute));
	assert_contains(try_configure("rsvp-trunk t\nno primary fast-reroute frr-object"),
			"needs the");
	configure("rsvp-trunk t\nprimary fast-reroute bandwidth 1m");
	assert_true(reroute_read(expect(2, MESSAGE_PATH)->message.objects, &reroute));
	assert_int_equal(reroute.bandwidth, 1000000);
	configure("rsvp-trunk t\nno primary fast-reroute frr-object\n"
		  "primary fast-reroute protection facility");
	assert_false(reroute_read(expect(2, MESSAGE_PATH)->message.objects, &reroute));
}

static void a_bypass_is_installed_in_advance_and_signalled_through(void **state UNUSED)
{
	const struct sent *backup;

	add_bypass(BYPASS("b", AFTER), 900);
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_int_equal(advertised_flags(), RECORD_PROTECTION_AVAILABLE | RECORD_NODE_PROTECTION);
	assert_string_equal(newest_entry(LSP_ILM)->spare.tunnel, "b");
	assert_int_equal(newest_entry(LSP_ILM)->spare.labels.labels[0], 300);
	assert_true(newest_entry(LSP_ILM)->spare.backup && newest_entry(LSP_ILM)->hop.revocable);
	assert_contains(answer_at("resignal rsvp bypass b", "/error"), "force");

	set_link(2, false, 1500);
	assert_int_equal(fake_nsm.revocations, 1);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault,
			 FAULT_LOCALLY_REPAIRED);
	assert_true(advertised_flags() & RECORD_PROTECTION_IN_USE);
	assert_int_equal(newest_entry(LSP_ILM)->forwarding.next_hop_count, 1);
	backup = expect(3, MESSAGE_PATH);
	assert_int_equal(backup->packet.label, 900);
	assert_int_equal(backup->header.flags + (backup->message.parts & PART_ID), 0);
	assert_string_equal(addr_text(&backup->message.sender.address).s, "10.1.3.1");
	assert_string_equal(route_text(backup->message.route), AFTER " 10.3.0.2");
	assert_false(backup->message.attribute.flags & ATTRIBUTE_LOCAL_PROTECTION);
	answer_through_bypass(backup, 301);
	assert_int_equal(newest_entry(LSP_ILM)->hop.labels.labels[0], 301);

	configure(
		"router rsvp\nrefresh-reduction-over-bypass\nreliable-delivery on\nrefresh-time 9");
	do
		backup = expect(3, MESSAGE_PATH);
	while (!backup->packet.label);
	assert_true(backup->header.flags && (backup->message.parts & PART_ID));
	refuse_path(backup, FAULT_NO_LABEL, 0);
	assert_int_equal(latest(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_LABEL);
	assert_int_equal(entry_count(LSP_ILM), 0);
}

static void a_label_that_is_not_global_is_asked_for(void **state UNUSED)
{
	label_flags = 0;
	add_bypass(BYPASS("b", NEXT), 900);
	protect(0, NULL);
	assert_backup("protectionReason", "waiting for the backup's Resv");
	answer_through_bypass(expect(3, MESSAGE_PATH), 777);
	assert_backup("localProtection", "available");
	assert_int_equal(newest_entry(LSP_ILM)->spare.labels.labels[0], 777);
}

static void a_torn_resv_is_repaired_and_an_unanswered_repair_ends(void **state UNUSED)
{
	const struct sent *path;
	struct message tear;
	struct flow flow;

	add_bypass(BYPASS("b", NEXT), 900);
	path = protect(0, NULL);
	tear = resv_for(path);
	flow = flow_for(path, MPLS_LABEL_NONE);
	tear.type = MESSAGE_RESV_TEAR;
	deliver(2, &tear, &flow);
	assert_backup("localProtection", "in-use");
	assert_int_equal(take_all(1, MESSAGE_RESV_TEAR) + take_all(2, MESSAGE_PATH_TEAR), 0);
	wait_ms(31000);
	expect(1, MESSAGE_RESV_TEAR);
}

static void an_unprotected_lsp_says_why(void **state UNUSED)
{
	struct reroute reroute = { .affinities.exclude_any = 1, .hop_limit = 16 };

	configure("router rsvp\ndynamic-bypass off");
	protect(0, &reroute);
	assert_contains(answer_at("show rsvp fast-reroute unprotected", "/lsps/0/protectionReason"),
			"dynamic-bypass is off");
	assert_int_equal(advertised_flags(), 0);
	add_bypass(BYPASS("b", NEXT), 900);
	assert_backup("protectionReason", "bypass b does not keep to the LSP's admin groups");
	configure("router rsvp\nadmin-group-frr off");
	assert_backup("bypass", "b");
	assert_string_equal(answer_at("show rsvp fast-reroute unprotected", "/lsps/0"), "absent");
	configure("rsvp-path two\n10.1.2.2\nrsvp-bypass b\npath two");
	answer_path(latest(2, MESSAGE_PATH), 901);
	assert_backup("protectionReason", "bypass b leaves by the same link");
	take_all(1, MESSAGE_RESV);
	configure("router rsvp\nnode-id-in-rro off");
	assert_string_equal(route_text(latest(1, MESSAGE_RESV)->flows[0].record),
			    "10.1.1.1(1000) 10.0.0.2 10.1.2.2(200) 10.0.0.3 10.2.0.2(300) 10.0.0.9 "
			    "10.3.0.2(400)");
}

static void an_lsp_keeps_its_bypass_unless_another_protects_more(void **state UNUSED)
{
	struct reroute reroute = { .bandwidth = 1000000, .hop_limit = 16 };

	configure("router rsvp\ndynamic-bypass off");
	add_bypass(BYPASS("link", NEXT), 900);
	protect(ATTRIBUTE_NODE_PROTECTION | ATTRIBUTE_BANDWIDTH_PROTECTION, &reroute);
	add_bypass(BYPASS("other", NEXT), 901);
	assert_backup("bypass", "link");
	configure("no rsvp-bypass link");
	assert_backup("bypass", "other");
	add_bypass(BYPASS("node", AFTER), 902);
	assert_backup("bypass", "node");
	assert_false(advertised_flags() & RECORD_BANDWIDTH_PROTECTION);
	add_bypass(BYPASS("wide", AFTER) "bandwidth 1m", 903);
	assert_backup("bypass", "wide");
	assert_true(advertised_flags() & RECORD_BANDWIDTH_PROTECTION);
	answer_at("resignal rsvp bypass wide force", "");
	assert_backup("bypass", "node");
}

static void a_dynamic_bypass_falls_back_improves_and_ends(void **state UNUSED)
{
	struct message tear = protected_path(0, NULL);

	fake_cspf.outcome = TE_PATH_AVOIDED;
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_int_equal(fake_cspf.request.avoid_router_count, 1);
	wait_ms(2000);
	assert_string_equal(addr_text(&fake_cspf.request.to).s, AFTER);
	assert_string_equal(session_at(1, "name"), "absent");
	wait_ms(1500);
	assert_string_equal(addr_text(&fake_cspf.request.to).s, NEXT);
	assert_int_equal(fake_cspf.request.avoid_router_count, 0);
	fake_cspf.outcome = TE_PATH_FOUND;
	wait_ms(1000);
	answer_path(expect(3, MESSAGE_PATH), 900);
	assert_backup("protects", "link");
	wait_ms(3000);
	answer_path(expect(3, MESSAGE_PATH), 901);
	assert_backup("protects", "node");
	wait_ms(6000);
	assert_int_equal(take_all(3, MESSAGE_PATH_TEAR), 1);

	tear.type = MESSAGE_PATH_TEAR;
	deliver(1, &tear, NULL);
	wait_ms(6000);
	assert_string_equal(answer_at("show rsvp bypass", "/bypasses/0"), "absent");
}

static void the_resignal_timer_finds_cheaper_paths_and_better_bypasses(void **state UNUSED)
{
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	configure("router rsvp\nkeep-multiplier 255\nbypass-resignal-timer 30");
	protect(0, NULL);
	answer_path(expect(3, MESSAGE_PATH), 900);
	add_bypass(BYPASS("b", NEXT), 901);
	assert_backup("bypass", "auto-bypass-1");
	fake_cspf.request.avoid_link_count = 0;
	fake_clock_advance(30 * 60000ULL);
	settle();
	assert_int_equal(fake_cspf.request.avoid_link_count, 1);
	assert_backup("bypass", "b");
}

static void the_next_routers_error_and_an_expired_resv_are_repaired(void **state UNUSED)
{
	struct message path = protected_path(0, NULL);

	configure("router rsvp\ninterface eth1\nkeep-multiplier 255\ninterface "
		  "eth3\nkeep-multiplier 255");
	add_bypass(BYPASS("b", AFTER), 900);
	refuse_path(protect(ATTRIBUTE_NODE_PROTECTION, NULL), FAULT_NO_ROUTE, 0);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault,
			 FAULT_LOCALLY_REPAIRED);
	path.type = MESSAGE_PATH_TEAR;
	deliver(1, &path, NULL);
	assert_int_equal(expect(3, MESSAGE_PATH_TEAR)->packet.label, 900);
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_backup("localProtection", "available");
	wait_ms(160000);
	assert_backup("localProtection", "in-use");
}

static void facility_backup_needs_a_shared_reservation(void **state UNUSED)
{
	const struct sent *path;
	struct message resv;
	struct flow flow;

	add_bypass(BYPASS("b", NEXT), 900);
	path = protect(0, NULL);
	resv = resv_for(path);
	flow = flow_for(path, 200);
	resv.style = STYLE_FIXED_FILTER;
	deliver(2, &resv, &flow);
	assert_backup("protectionReason", "facility backup needs the shared-explicit style");
}

static void facility_backup_with_a_fixed_filter_is_refused(void **state UNUSED)
{
	struct reroute reroute = { .hop_limit = 16, .methods = REROUTE_FACILITY };
	struct message path = protected_path(0, &reroute);

	path.attribute.flags &= ~ATTRIBUTE_SHARED_EXPLICIT;
	deliver(1, &path, NULL);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_POLICY);
	assert_null(take(2, MESSAGE_PATH));
	assert_string_equal(session_at(0, "name"), "absent");

	configure(PROTECTED "style fixed-filter\nprimary fast-reroute protection facility");
	path = expect(2, MESSAGE_PATH)->message;
	assert_true(path.attribute.flags & ATTRIBUTE_LOCAL_PROTECTION);
	assert_false(reroute_read(path.objects, &reroute));
}

static void an_expanded_loose_hop_avoids_excluded_routers(void **state UNUSED)
{
	uint8_t objects[REROUTE_OBJECT_MAX];
	struct writer out = writer_over(objects, sizeof(objects));
	struct message path = transit_path(1);
	struct ip_addr excluded = ip(NEXT);

	configure("router rsvp\ncspf-on-loose-hop");
	exclusion_write(&out, &excluded);
	path.objects = written(&out);
	path.route = route_of("10.1.1.1 ~" EGRESS);
	deliver(1, &path, NULL);
	assert_int_equal(fake_cspf.request.avoid_router_count, 2);
}

static void backups_heed_the_srlgs_of_the_link(void **state UNUSED)
{
	rsvp_te_client.link(
		&(struct te_link_info){ 2, "eth2", true, .srlg_count = 1, .srlgs = { 7 } });
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	fake_cspf.srlg = 7;
	add_bypass("router rsvp\nsrlg-frr strict\nrsvp-bypass b\nto " NEXT, 900);
	fake_cspf.outcome = TE_PATH_SRLG;
	protect(0, NULL);
	assert_true(fake_cspf.request.avoid_link_srlgs);
	assert_backup("protectionReason", "bypass b shares an SRLG with the link");
	configure("router rsvp\nsrlg-frr loose");
	assert_backup("bypass", "b");
	configure("no rsvp-bypass b");
	assert_false(fake_cspf.request.avoid_link_srlgs);
}

static void a_bypass_into_another_area_names_the_router_to_avoid(void **state UNUSED)
{
	struct ip_addr excluded;

	fake_cspf.hops = "10.1.3.2 ~" AFTER;
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	assert_int_equal(exclusions_read(expect(3, MESSAGE_PATH)->message.objects, &excluded, 1),
			 1);
	assert_string_equal(addr_text(&excluded).s, NEXT);
}

static void a_detour_joins_the_first_router_that_it_meets(void **state UNUSED)
{
	struct reroute reroute = { 500000, .setup_priority = 3, .hop_limit = 4,
				   .methods = REROUTE_ONE_TO_ONE };
	const struct sent *detour;

	fake_cspf.hops = "10.1.3.2 " EGRESS " 10.3.0.1";
	protect(ATTRIBUTE_NODE_PROTECTION, &reroute);
	assert_int_equal(fake_cspf.request.hop_limit, 6);
	detour = expect(3, MESSAGE_PATH);
	assert_string_equal(route_text(detour->message.route), "10.1.3.2 " EGRESS);
	assert_string_equal(addr_text(&detour->message.sender.address).s, "10.1.3.1");
	assert_int_equal(detour->message.attribute.setup_priority, 3);
	assert_false(reroute_read(detour->message.objects, &reroute));
	answer_path(detour, 800);
	assert_int_equal(reserved_on(3), 500000);
	assert_int_equal(newest_entry(LSP_ILM)->spare.ifindex, 3);
	assert_true(advertised_flags() & RECORD_NODE_PROTECTION);
	refuse_path(detour, FAULT_NO_LABEL, 0);
	assert_null(take(1, MESSAGE_PATH_ERROR));
	assert_contains(answer_at("show rsvp fast-reroute", "/lsps/0/protectionReason"),
			"backup failed");
}

static void an_idle_detour_leaves_a_link_that_is_being_shut_down(void **state UNUSED)
{
	const struct sent *detour;

	fake_cspf.hops = "10.1.3.2 " NEXT;
	protect(0, &(struct reroute){ .hop_limit = 4, .methods = REROUTE_ONE_TO_ONE });
	detour = expect(3, MESSAGE_PATH);
	answer_path(detour, 800);
	refuse_path(detour, FAULT_LINK_MAINTENANCE, 0);
	assert_int_equal(fake_cspf.maintenance_notes, 1);
	assert_null(take(3, MESSAGE_PATH_TEAR));
	fake_cspf.hops = "10.1.3.2 10.5.0.2 " NEXT;
	refuse_path(detour, FAULT_LINK_MAINTENANCE, 0);
	assert_contains(route_text(latest(3, MESSAGE_PATH)->message.route), "10.5.0.2");
}

static void the_ends_of_a_bypass_may_do_without_integrity(void **state UNUSED)
{
	const struct sent *backup;
	struct reader objects;

	add_bypass(BYPASS("b", NEXT), 900);
	protect(0, NULL);
	configure("router rsvp\ninterface eth1\nauthentication key a\ninterface "
		  "eth3\nauthentication key b");
	take_all(3, MESSAGE_PATH);
	set_link(2, false, 1500);
	backup = latest(3, MESSAGE_PATH);
	objects = backup->header.objects;
	assert_true(backup->packet.label && integrity_take(&objects, &(struct object){ 0 }));
	answer_through_bypass(backup, 201);
	assert_backup("backupLabel", "200");

	configure("router rsvp\nintegrity-over-bypass off");
	wait_ms(2100);
	backup = latest(3, MESSAGE_PATH);
	objects = backup->header.objects;
	assert_true(backup->packet.label && !integrity_take(&objects, &(struct object){ 0 }));
	answer_through_bypass(backup, 201);
	assert_backup("backupLabel", "201");
	deliver(1, (struct message[]){ transit_path(7) }, NULL);
	assert_string_equal(answer_at("show rsvp statistics", "/dropped/notAuthentic"), "2");
}

static void an_egress_labels_a_backup_as_its_interface_says(void **state UNUSED)
{
	struct message path = protected_path(0, NULL), bypass = transit_path(2);

	configure("router rsvp\ninterface eth3\negress-label explicit-null");
	path.session.egress = bypass.session.egress = ip("10.0.0.1");
	path.parts &= ~PART_ROUTE;
	bypass.parts &= ~PART_ROUTE;
	bypass.hop.address = neighbor_on(3);
	deliver(3, &bypass, NULL);
	deliver(1, &path, NULL);
	assert_int_equal(latest(1, MESSAGE_RESV)->flows[0].label, MPLS_LABEL_IMPLICIT_NULL);
	take_all(3, MESSAGE_RESV);
	path.attribute.flags &= ~ATTRIBUTE_LOCAL_PROTECTION;
	path.sender.address = path.hop.address = ip("10.6.0.1");
	deliver(3, &path, NULL);
	assert_int_equal(latest(3, MESSAGE_RESV)->flows[0].label, MPLS_LABEL_IPV4_NULL);
}

static void a_repaired_primary_gives_way_to_a_standby_and_returns(void **state UNUSED)
{
	add_bypass(BYPASS("b", NEXT), 900);
	configure("rsvp-path one\n10.1.1.2\n" PROTECTED
		  "hold-timer 2\nprimary fast-reroute protection facility\n"
		  "secondary path one\nsecondary standby");
	answer_protected(expect(2, MESSAGE_PATH));
	answer_path(expect(1, MESSAGE_PATH), 100);
	wait_ms(2100);
	set_link(2, false, 1500);
	answer_through_bypass(expect(3, MESSAGE_PATH), 200);
	assert_string_equal(newest_entry(LSP_TUNNEL)->hop.tunnel, "b");
	wait_ms(2100);
	assert_int_equal(newest_entry(LSP_TUNNEL)->hop.ifindex, 1);
	set_link(2, true, 1500);
	answer_protected(latest(2, MESSAGE_PATH));
	wait_ms(2100);
	assert_int_equal(newest_entry(LSP_TUNNEL)->hop.ifindex, 2);
}

static void a_merge_point_keeps_the_lsp_for_its_backup(void **state UNUSED)
{
	struct message other = transit_path(2), backup = protected_path(0, NULL);
	const struct sent *resv;

	configure("router rsvp\ndynamic-bypass off");
	protect(0, NULL);
	other.session.egress = ip("10.0.0.1");
	other.parts &= ~PART_ROUTE;
	other.hop.address = neighbor_on(3);
	deliver(3, &other, NULL);
	set_link(1, false, 1500);
	assert_int_equal(take_all(2, MESSAGE_PATH_TEAR) + take_all(2, MESSAGE_RESV_ERROR), 0);

	backup.attribute.flags &= ~ATTRIBUTE_LOCAL_PROTECTION;
	backup.sender.address = backup.hop.address = ip("10.6.0.1");
	backup.route = route_of("10.0.0.1 10.1.2.2");
	deliver(3, &backup, NULL);
	resv = latest(3, MESSAGE_RESV);
	assert_string_equal(addr_text(&resv->packet.destination).s, "10.6.0.1");
	assert_int_equal(resv->flows[0].label, 1000);
	assert_int_equal(entry_count(LSP_ILM), 1);
	assert_null(take(2, MESSAGE_PATH));
	backup.type = MESSAGE_PATH_TEAR;
	deliver(3, &backup, NULL);
	expect(2, MESSAGE_PATH_TEAR);
}

/* The bypass is recovered after the Path from upstream has come. */
static void assert_recovered_onto(const struct sent *backup, uint32_t label)
{
	struct message path = protected_path(ATTRIBUTE_NODE_PROTECTION, NULL);
	struct error before = newest_entry(LSP_ILM)->text;

	take_all(3, MESSAGE_PATH);
	restart_with_link_down(2);
	remind(&path, 1000);
	assert_int_equal(entry_count(LSP_ILM), 0);
	send_back(backup, label);
	answer_path(latest(3, MESSAGE_PATH), label);
	assert_string_equal(newest_entry(LSP_ILM)->text.text, before.text);
	assert_int_equal(newest_entry(LSP_ILM)->key.selector, 1000);
	assert_true(advertised_flags() & RECORD_PROTECTION_IN_USE);
	assert_int_equal(stale_count(), 0);
}

static void a_repaired_lsp_stays_on_its_dynamic_bypass_over_restarts(void **state UNUSED)
{
	const struct sent *bypass, *through;

	configure("router rsvp\ngraceful-restart");
	fake_cspf.hops = "10.1.3.2 10.4.0.2";
	label_flags = 0;
	protect(ATTRIBUTE_NODE_PROTECTION, NULL);
	bypass = expect(3, MESSAGE_PATH);
	answer_path(bypass, 900);
	answer_through_bypass(latest(3, MESSAGE_PATH), 777);
	set_link(2, false, 1500);
	for (int i = 0; i < 2; i++) {
		assert_recovered_onto(bypass, 900);
		through = latest(3, MESSAGE_PATH);
		assert_int_equal(through->packet.label, 900);
		assert_string_equal(route_text(through->message.route), AFTER " 10.3.0.2");
		wait_ms(45000);
		answer_through_bypass(through, 777);
		assert_backup("localProtection", "in-use");
	}
	assert_int_equal(take_all(1, MESSAGE_RESV_TEAR) + take_all(3, MESSAGE_PATH_TEAR), 0);
}

static void an_lsp_whose_link_failed_in_the_outage_is_on_its_detour(void **state UNUSED)
{
	struct reroute reroute = { .hop_limit = 4, .methods = REROUTE_ONE_TO_ONE };
	const struct sent *before, *after;
	struct message path;

	configure("router rsvp\ngraceful-restart");
	fake_cspf.hops = "10.1.3.2 " EGRESS;
	protect(0, &reroute);
	before = expect(3, MESSAGE_PATH);
	answer_path(before, 800);
	restart_with_link_down(2);
	path = protected_path(0, &reroute);
	remind(&path, 1000);
	after = expect(3, MESSAGE_PATH);
	assert_true(readers_equal(after->header.objects, before->header.objects));
	assert_int_equal(stale_count(), 1);
	answer_path(after, 800);
	assert_backup("localProtection", "in-use");
	assert_int_equal(newest_entry(LSP_ILM)->hop.labels.labels[0], 800);
	assert_int_equal(latest(1, MESSAGE_RESV)->flows[0].label, 1000);
}

static void a_repaired_lsp_ends_if_its_bypass_went_in_the_outage(void **state UNUSED)
{
	struct message path;

	add_bypass("router rsvp\ngraceful-restart\n" BYPASS("b", NEXT), 900);
	protect(0, NULL);
	set_link(2, false, 1500);
	restart_rsvpd("no rsvp-bypass b");
	path = protected_path(0, NULL);
	remind(&path, 1000);
	assert_int_equal(latest(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_NO_ROUTE);
}

static void a_repaired_trunk_stays_on_its_bypass_over_a_restart(void **state UNUSED)
{
	const struct sent *bypass, *through;

	configure("router rsvp\ngraceful-restart\n" BYPASS("b", NEXT));
	bypass = expect(3, MESSAGE_PATH);
	answer_path(bypass, 900);
	configure(PROTECTED "primary fast-reroute protection facility");
	answer_protected(expect(2, MESSAGE_PATH));
	set_link(2, false, 1500);
	through = latest(3, MESSAGE_PATH);
	restart_with_link_down(2);
	send_back(bypass, 900);
	answer_path(latest(3, MESSAGE_PATH), 900);
	assert_true(
		readers_equal(latest(3, MESSAGE_PATH)->header.objects, through->header.objects));
	assert_string_equal(newest_entry(LSP_TUNNEL)->hop.tunnel, "b");
	assert_int_equal(stale_count(), 0);

	set_link(2, true, 1500);
	wait_ms(1000);
	answer_protected(latest(2, MESSAGE_PATH));
	assert_int_equal(newest_entry(LSP_TUNNEL)->hop.ifindex, 2);
}

static void a_restarted_merge_point_has_the_lsp_for_its_detour(void **state UNUSED)
{
	struct message detour = protected_path(0, NULL);
	const struct sent *passed_on;

	configure("router rsvp\ngraceful-restart\ndynamic-bypass off");
	protect(0, NULL);
	detour.attribute.flags &= ~ATTRIBUTE_LOCAL_PROTECTION;
	detour.sender.address = ip("10.6.0.1");
	detour.hop.address = neighbor_on(3);
	detour.route = route_of("10.1.3.1 10.1.2.2 10.2.0.2 10.3.0.2");
	deliver(3, &detour, NULL);
	set_link(1, false, 1500);
	take_all(2, MESSAGE_PATH);
	take_all(3, MESSAGE_RESV);
	restart_with_link_down(1);
	detour.parts |= PART_RECOVERY_LABEL;
	detour.recovery_label = 1000;
	deliver(3, &detour, NULL);
	passed_on = latest(2, MESSAGE_PATH);
	assert_string_equal(addr_text(&passed_on->message.sender.address).s, "10.0.0.5");
	answer_protected(passed_on);
	assert_int_equal(expect(3, MESSAGE_RESV)->flows[0].label, 1000);
	assert_int_equal(entry_count(LSP_ILM) + stale_count(), 1);
	detour.type = MESSAGE_PATH_TEAR;
	detour.parts &= ~PART_RECOVERY_LABEL;
	deliver(3, &detour, NULL);
	expect(2, MESSAGE_PATH_TEAR);
}

static struct message detour_path(uint32_t ifindex, const uint8_t pair[8], const char *route)
{
	struct message path = transit_path(1);

	path.parts |= PART_DETOUR;
	path.detour = (struct object){ CLASS_DETOUR, C_TYPE_TUNNEL_IPV4, reader_over(pair, 8) };
	path.hop.address = neighbor_on(ifindex);
	path.route = route_of(route);
	return path;
}

static void of_two_detours_the_one_that_suits_both_goes_on(void **state UNUSED)
{
	static const uint8_t pairs[][8] = { { 10, 0, 0, 5, 10, 5, 0, 2 },
					    { 10, 0, 0, 6, 10, 6, 0, 2 } };
	struct message first = detour_path(1, pairs[0], "10.1.1.1 10.1.2.2 10.6.0.2 10.7.0.2");
	struct message second = detour_path(3, pairs[1], "10.1.3.1 10.1.2.2 10.8.0.2");
	const struct sent *path;

	deliver(1, &first, NULL);
	deliver(3, &second, NULL);
	path = latest(2, MESSAGE_PATH);
	assert_string_equal(route_text(path->message.route), "10.1.2.2 10.8.0.2");
	assert_int_equal(path->message.detour.value.left, sizeof(pairs));
	take_all(2, MESSAGE_PATH_TEAR);
	answer_path(path, 200);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows[0].label,
			 expect(3, MESSAGE_RESV)->flows[0].label);
	first.type = second.type = MESSAGE_PATH_TEAR;
	deliver(3, &second, NULL);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	assert_memory_equal(latest(2, MESSAGE_PATH)->message.detour.value.at, pairs[0], 8);
	deliver(1, &first, NULL);
	expect(2, MESSAGE_PATH_TEAR);

	first = detour_path(1, pairs[0], "10.1.1.1 ~10.1.2.2");
	deliver(1, &first, NULL);
	assert_int_equal(expect(1, MESSAGE_PATH_ERROR)->message.error.fault, FAULT_BAD_LOOSE_NODE);
}

static void damaged_paths_do_no_harm(void **state UNUSED)
{
	static const uint8_t pair[] = { 10, 0, 0, 5, 10, 5, 0, 2 };
	uint8_t objects[2 * REROUTE_OBJECT_MAX], input[300] = { MESSAGE_PATH };
	struct writer extra = writer_over(objects, sizeof(objects));
	struct writer out = writer_over(input + 1, sizeof(input) - 1);
	struct message path = detour_path(1, pair, "10.1.1.1 10.1.2.2");

	reroute_write(&extra, &(struct reroute){ 1000, .methods = REROUTE_ONE_TO_ONE });
	exclusion_write(&extra, &path.hop.address);
	path.objects = written(&extra);
	message_encode(&path, NULL, 0, &out);
	feed_mutations(4090, input, out.used + 1, 300);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_object_is_as_the_rfc_draws_it),
		TEST(the_ingress_asks_as_it_is_configured),
		TEST(a_bypass_is_installed_in_advance_and_signalled_through),
		TEST(a_label_that_is_not_global_is_asked_for),
		TEST(a_torn_resv_is_repaired_and_an_unanswered_repair_ends),
		TEST(an_unprotected_lsp_says_why),
		TEST(an_lsp_keeps_its_bypass_unless_another_protects_more),
		TEST(a_dynamic_bypass_falls_back_improves_and_ends),
		TEST(the_resignal_timer_finds_cheaper_paths_and_better_bypasses),
		TEST(the_next_routers_error_and_an_expired_resv_are_repaired),
		TEST(facility_backup_needs_a_shared_reservation),
		TEST(facility_backup_with_a_fixed_filter_is_refused),
		TEST(an_expanded_loose_hop_avoids_excluded_routers),
		TEST(backups_heed_the_srlgs_of_the_link),
		TEST(a_bypass_into_another_area_names_the_router_to_avoid),
		TEST(a_detour_joins_the_first_router_that_it_meets),
		TEST(an_idle_detour_leaves_a_link_that_is_being_shut_down),
		TEST(the_ends_of_a_bypass_may_do_without_integrity),
		TEST(an_egress_labels_a_backup_as_its_interface_says),
		TEST(a_repaired_primary_gives_way_to_a_standby_and_returns),
		TEST(a_merge_point_keeps_the_lsp_for_its_backup),
		TEST(a_repaired_lsp_stays_on_its_dynamic_bypass_over_restarts),
		TEST(an_lsp_whose_link_failed_in_the_outage_is_on_its_detour),
		TEST(a_repaired_lsp_ends_if_its_bypass_went_in_the_outage),
		TEST(a_repaired_trunk_stays_on_its_bypass_over_a_restart),
		TEST(a_restarted_merge_point_has_the_lsp_for_its_detour),
		TEST(of_two_detours_the_one_that_suits_both_goes_on),
		cmocka_unit_test(damaged_paths_do_no_harm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

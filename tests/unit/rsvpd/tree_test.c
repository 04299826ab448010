/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Point-to-multipoint LSPs, in transit and at the root. */
#include "rsvpd/codec/reroute.h"
#include "tests/unit/rsvpd/support/rig.h"
#include "tests/unit/support/mutate.h"

#define PATHS "rsvp-path one\n10.1.1.2\nrsvp-path two\n10.1.2.2\nrsvp-path three\n10.1.3.2\n"
#define TREE "rsvp-trunk tv p2mp\n"
#define WRITTEN PATHS TREE "no-cspf\nleaf 10.0.0.8 path two\nleaf 10.0.0.9 path three\n"
#define assert_hops(table, words) assert_string_equal(newest_entry(table)->text.text, words)
#define assert_tree(key, value)                                                                    \
	assert_string_equal(answer_at("show rsvp p2mp", "/trees/0/" key), value)

/* The Path of an S2L from the neighbour on `in`, by way of the one on `out` or of none. */
static struct message s2l_path(uint32_t sub_group, const char *leaf, uint32_t in, uint32_t out)
{
	struct message path = transit_path(7);
	char route[40];

	snprintf(route, sizeof(route), out ? "10.1.%u.1 10.1.%u.2" : "10.1.%u.1", in, out);
	path.session.egress = ip(leaf);
	path.session.is_tree = true;
	path.session.p2mp_id = 99;
	path.sender.originator = 0x0a000005;
	path.sender.sub_group = sub_group;
	path.hop.address = neighbor_on(in);
	path.route = route_of(route);
	return path;
}

static struct message offer(uint32_t sub_group, const char *leaf, uint32_t in, uint32_t out)
{
	struct message path = s2l_path(sub_group, leaf, in, out);

	deliver(in, &path, NULL);
	return path;
}

/* The same, and answers it. Returns the label that goes upstream. */
static uint32_t graft(uint32_t sub_group, const char *leaf, uint32_t in, uint32_t out)
{
	const struct sent *resv;

	offer(sub_group, leaf, in, out);
	if (out)
		answer_path(expect(out, MESSAGE_PATH), 100 * out);
	resv = expect(in, MESSAGE_RESV);
	assert_int_equal(resv->flow_count, 1);
	assert_int_equal(resv->flows[0].sender.sub_group, sub_group);
	assert_string_equal(addr_text(&resv->message.session.egress).s, leaf);
	return resv->flows[0].label;
}

/* A PathTear need not name the leaf. For sub-group 0 it has no sender either. */
static void prune(uint32_t sub_group, uint32_t in)
{
	struct message tear = transit_path(7);

	tear.type = MESSAGE_PATH_TEAR;
	tear.parts = PART_SESSION | PART_HOP | (sub_group ? PART_SENDER : 0);
	tear.session.egress = ip("0.0.0.0");
	tear.session.is_tree = true;
	tear.session.p2mp_id = 99;
	tear.sender.originator = 0x0a000005;
	tear.sender.sub_group = sub_group;
	tear.hop.address = neighbor_on(in);
	deliver(in, &tear, NULL);
}

static const char *leaves_of(const struct sent *sent)
{
	static struct error text;
	struct reader objects = sent->message.objects;
	struct object object;

	*text.text = '\0';
	while (object_next(&objects, &object))
		if (object.class == CLASS_S2L_SUB_LSP)
			snprintf(text.text + strlen(text.text), 8, " %u", object.value.at[3]);
	return text.text;
}

static bool has_class(const struct sent *sent, unsigned int class)
{
	struct reader objects = sent->message.objects;
	struct object object;

	while (object_next(&objects, &object))
		if (object.class == class)
			return true;
	return false;
}

static void leaves_share_a_label_and_each_link_gets_one_copy(void **state UNUSED)
{
	uint32_t label = graft(1, "10.0.0.7", 1, 2);

	assert_int_equal(graft(2, "10.0.0.8", 1, 2), label);
	assert_int_equal(graft(3, "10.0.0.9", 1, 3), label);
	assert_int_equal(graft(4, "10.0.0.1", 1, 0), label);
	assert_int_equal(entry_count(LSP_ILM), 1);
	assert_hops(LSP_ILM, "200@10.1.2.2 300@10.1.3.2 local");
	prune(1, 1);
	assert_string_equal(leaves_of(expect(2, MESSAGE_PATH_TEAR)), " 7");
	assert_hops(LSP_ILM, "200@10.1.2.2 300@10.1.3.2 local");
	prune(2, 1);
	prune(4, 1);
	assert_hops(LSP_ILM, "300@10.1.3.2");
	assert_null(take(1, MESSAGE_RESV));
	prune(3, 1);
	assert_int_equal(entry_count(LSP_ILM) + fake_nsm.labels_held + reservation_count(), 0);
}

static void a_tear_without_a_sender_ends_the_whole_tree(void **state UNUSED)
{
	graft(1, "10.0.0.7", 1, 2);
	graft(2, "10.0.0.9", 1, 3);
	prune(0, 2);
	assert_hops(LSP_ILM, "200@10.1.2.2 300@10.1.3.2");
	prune(0, 1);
	expect(2, MESSAGE_PATH_TEAR);
	expect(3, MESSAGE_PATH_TEAR);
	assert_int_equal(entry_count(LSP_ILM) + fake_nsm.labels_held + reservation_count(), 0);
}

static void a_new_branch_is_answered_once_it_is_installed(void **state UNUSED)
{
	graft(1, "10.0.0.7", 1, 2);
	fake_nsm.slow = true;
	offer(2, "10.0.0.9", 1, 3);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_null(take(1, MESSAGE_RESV));
	assert_session("state", "up");
	fake_nsm.slow = false;
	settle();
	expect(1, MESSAGE_RESV);
}

static void a_re_merge_is_refused_and_a_cross_over_is_not(void **state UNUSED)
{
	uint32_t label = graft(1, "10.0.0.7", 1, 2);
	const struct sent *error;

	offer(2, "10.0.0.8", 3, 2);
	error = expect(3, MESSAGE_PATH_ERROR);
	assert_int_equal(error->message.error.fault, FAULT_RE_MERGE);
	assert_string_equal(leaves_of(error), " 8 7");
	assert_null(take(2, MESSAGE_PATH));
	assert_int_not_equal(graft(2, "10.0.0.8", 3, 1), label);
	assert_hops(LSP_ILM, "100@10.1.1.2");
}

static void a_tolerated_re_merge_sends_one_copy(void **state UNUSED)
{
	struct message other;

	configure("router rsvp\nre-merge tolerate");
	graft(1, "10.0.0.7", 1, 2);
	graft(2, "10.0.0.8", 3, 2);
	assert_hops(LSP_ILM, "drop");
	other = offer(3, "10.0.0.9", 1, 3);
	expect(3, MESSAGE_PATH);
	other.sender.sub_group = 4;
	other.session.egress = ip("10.0.0.6");
	other.hop.address = neighbor_on(2);
	other.route = route_of("10.1.2.1 10.1.3.2");
	other.tspec = traffic_of(5);
	deliver(2, &other, NULL);
	assert_int_equal(expect(2, MESSAGE_PATH_ERROR)->message.error.fault,
			 FAULT_RE_MERGE_MISMATCH);
	prune(1, 1);
	assert_hops(LSP_ILM, "200@10.1.2.2");
}

static void a_leaf_that_moves_is_fed_twice_only_briefly(void **state UNUSED)
{
	graft(1, "10.0.0.7", 1, 2);
	graft(2, "10.0.0.7", 3, 2);
	assert_hops(LSP_ILM, "200@10.1.2.2");
	wait_ms(4000);
	assert_hops(LSP_ILM, "drop");
	prune(1, 1);
	assert_hops(LSP_ILM, "200@10.1.2.2");
}

struct listed {
	const char *leaf;
	const char *route; /* the ERO of the first, and the SERO of any other; or NULL */
};

static void write_listing(struct writer *out, const struct listed *list, size_t count)
{
	struct message path = s2l_path(1, list->leaf, 1, 0);

	path.route = route_of(list->route);
	message_encode(&path, NULL, 0, out);
	for (size_t i = 1; i < count; i++) {
		struct ip_addr leaf = ip(list[i].leaf);
		struct reader route =
			list[i].route ? route_of(list[i].route) : (struct reader){ 0 };

		write_leaf(out, &leaf);
		if (!route.left)
			continue;
		write_u16(out, (uint16_t)(4 + route.left));
		write_bytes(out, (uint8_t[]){ 200, 2 }, 2);
		write_bytes(out, route.at, route.left);
	}
}

static void deliver_body(uint32_t ifindex, enum message_type type, struct reader body)
{
	static uint8_t bytes[8000];
	struct writer out = writer_over(bytes, sizeof(bytes));

	header_begin(&out, type, 0, 255);
	write_bytes(&out, body.at, body.left);
	header_set_length(&out);
	deliver_bytes(ifindex, written(&out));
}

static void offer_list(const struct listed *list, size_t count)
{
	static uint8_t bytes[7000];
	struct writer out = writer_over(bytes, sizeof(bytes));

	write_listing(&out, list, count);
	deliver_body(1, MESSAGE_PATH, written(&out));
}

/* The second hangs on the third, which hangs on the first. */
static const struct listed several[] = {
	{ "10.0.0.7", "10.1.1.1 10.1.2.2 10.2.0.2 10.0.0.7" },
	{ "10.0.0.6", "10.3.0.2 10.0.0.6" },
	{ "10.0.0.8", "10.1.2.2 10.3.0.2 10.0.0.8" },
	{ "10.0.0.9", "10.1.1.1 10.1.3.2" },
	{ "10.0.0.1", NULL },
};

static void assert_upstream_names(const struct sent *sent, const char *leaves)
{
	const struct sender *sender =
		sent->flow_count ? &sent->flows->sender : &sent->message.sender;

	assert_int_equal(sender->originator, 0x0a000005);
	assert_int_equal(sender->sub_group, 1);
	assert_string_equal(leaves_of(sent), leaves);
}

static void a_path_for_several_leaves_is_split(void **state UNUSED)
{
	const char *const routes[] = { "10.1.2.2 10.3.0.2 10.0.0.8", "10.1.2.2 10.3.0.2 10.0.0.6",
				       "10.1.2.2 10.2.0.2 10.0.0.7" };
	const char *const leaves[] = { " 8", " 6", " 7" };
	const struct sent *path = NULL, *resv;
	struct message error;

	offer_list(several, ARRAY_SIZE(several));
	assert_upstream_names(expect(1, MESSAGE_RESV), " 1");
	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		uint32_t before = path ? path->message.sender.sub_group : 0;

		path = expect(2, MESSAGE_PATH);
		assert_string_equal(route_text(path->message.route), routes[i]);
		assert_int_equal(path->message.sender.originator, 0x0a000001);
		assert_int_not_equal(path->message.sender.sub_group, before);
		assert_false(has_class(path, 200));
		answer_path(path, 200);
		resv = expect(1, MESSAGE_RESV);
		assert_upstream_names(resv, leaves[i]);
	}
	assert_hops(LSP_ILM, "local 200@10.1.2.2");
	refuse_path(expect(3, MESSAGE_PATH), FAULT_NO_ROUTE, ERROR_FLAG_STATE_REMOVED);
	path = expect(1, MESSAGE_PATH_ERROR);
	assert_upstream_names(path, " 9");
	assert_int_equal(path->message.error.flags, 0);

	error = (struct message){ MESSAGE_RESV_ERROR,
				  PART_SESSION | PART_HOP | PART_ERROR | PART_STYLE,
				  .session = resv->message.session,
				  .hop.address = neighbor_on(1),
				  .error = { neighbor_on(1), .fault = FAULT_NO_BANDWIDTH },
				  .style = resv->message.style };
	deliver(1, &error, resv->flows);
	assert_int_equal(expect(2, MESSAGE_RESV_ERROR)->flows->sender.originator, 0x0a000001);

	offer_list(several, 1);
	assert_int_equal(take_all(2, MESSAGE_PATH_TEAR), 2);
	assert_hops(LSP_ILM, "200@10.1.2.2");
	assert_null(take(2, MESSAGE_PATH));
	prune(1, 1);
	assert_string_equal(leaves_of(expect(2, MESSAGE_PATH_TEAR)), " 7");
	assert_int_equal(entry_count(LSP_ILM) + fake_nsm.labels_held + reservation_count(), 0);
}

static void a_leaf_is_grafted_by_listing_it(void **state UNUSED)
{
	const struct listed list[] = { { "10.0.0.7", "10.1.1.1 10.1.2.2" },
				       { "10.0.0.9", NULL },
				       { "10.0.0.5", "10.9.0.2 10.0.0.5" },
				       { "10.0.0.3", "10.8.0.1 10.8.0.2" },
				       { "10.0.0.4", "10.8.0.2 10.8.0.1" } };
	uint32_t label = graft(1, "10.0.0.7", 1, 2);

	set_route("10.0.0.9/32", 3);
	offer_list(list, ARRAY_SIZE(list));
	assert_int_equal(take_all(2, MESSAGE_PATH) + take_all(2, MESSAGE_PATH_TEAR), 0);
	answer_path(expect(3, MESSAGE_PATH), 300);
	assert_int_equal(expect(1, MESSAGE_RESV)->flows->label, label);
	for (const char *const *leaf = (const char *const[]){ " 5", " 3", " 4", NULL }; *leaf;
	     leaf++) {
		const struct sent *error = expect(1, MESSAGE_PATH_ERROR);

		assert_int_equal(error->message.error.fault, FAULT_BAD_ROUTE_OBJECT);
		assert_upstream_names(error, *leaf);
	}
	assert_hops(LSP_ILM, "200@10.1.2.2 300@10.1.3.2");
	prune(1, 1);
	assert_int_equal(entry_count(LSP_ILM), 0);
}

static void a_list_has_a_limit(void **state UNUSED)
{
	static uint8_t bytes[7000];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct ip_addr leaf = ip("10.0.0.9");
	struct message path;

	write_listing(&out, several, 1);
	for (int count = 1; count <= PATH_LEAVES_MAX + 1; count++) {
		assert_null(message_decode(MESSAGE_PATH, written(&out), &path));
		assert_int_equal(path.fault, count > PATH_LEAVES_MAX ? FAULT_CANNOT_BRANCH : 0);
		write_leaf(&out, &leaf);
	}
}

static void mutated_lists_leave_nothing_behind(void **state UNUSED)
{
	uint8_t bytes[400] = { MESSAGE_PATH };
	struct writer out = writer_over(bytes + 1, sizeof(bytes) - 1);

	write_listing(&out, several, ARRAY_SIZE(several));
	assert_false(out.overflow);
	feed_mutations(4875, bytes, 1 + out.used, 300);
}

static void one_resv_answers_several_leaves(void **state UNUSED)
{
	uint8_t bytes[400];
	struct writer out = writer_over(bytes, sizeof(bytes));

	offer(1, "10.0.0.7", 1, 2);
	offer(2, "10.0.0.8", 1, 2);
	for (int i = 0; i < 2; i++) {
		const struct sent *path = expect(2, MESSAGE_PATH);
		struct message resv = resv_for(path);
		struct flow flow = flow_for(path, 200);

		resv.parts = i ? 0 : resv.parts;
		flow.traffic.service = i ? 0 : flow.traffic.service;
		message_encode(&resv, &flow, 1, &out);
		write_bytes(&out, (uint8_t[]){ 0, 12, 201, 2, 1, 8, 10, 0, 0, 8, 32, 0 }, 12);
	}
	deliver_body(2, MESSAGE_RESV, written(&out));
	for (int i = 0; i < 2; i++) {
		const struct sent *resv = expect(1, MESSAGE_RESV);

		assert_string_equal(leaves_of(resv), i ? " 8" : " 7");
		assert_false(has_class(resv, 201));
	}
	assert_hops(LSP_ILM, "200@10.1.2.2");
}

static void write_router(struct writer *out, const char *address, uint32_t label)
{
	struct ip_addr id = ip(address);
	struct subobject hop = subobject_of(&id, false);

	subobject_write(out, &hop);
	subobject_write(out, &(struct subobject){ SUBOBJECT_LABEL, .flags = RECORD_GLOBAL_LABEL,
						  .label = label });
}

/* By way of eth2's neighbour, which is the leaf itself if there is no `label`. */
static void graft_protected(uint32_t sub_group, const char *leaf, uint32_t label)
{
	struct message path = s2l_path(sub_group, leaf, 1, 2), resv;
	uint8_t record[40];
	struct writer out = writer_over(record, sizeof(record));
	const struct sent *passed_on;
	struct flow flow;

	path.attribute.flags = ATTRIBUTE_LOCAL_PROTECTION | ATTRIBUTE_NODE_PROTECTION |
			       ATTRIBUTE_BANDWIDTH_PROTECTION | ATTRIBUTE_RECORD_LABELS |
			       ATTRIBUTE_SHARED_EXPLICIT;
	deliver(1, &path, NULL);
	passed_on = expect(2, MESSAGE_PATH);
	resv = resv_for(passed_on);
	flow = flow_for(passed_on, 200);
	write_router(&out, "10.1.2.2", 200);
	if (label)
		write_router(&out, leaf, label);
	flow.has_record = true;
	flow.record = written(&out);
	deliver(2, &resv, &flow);
}

/* Copies come in no particular order. */
static void assert_hops_either(const char *one, const char *other)
{
	if (strcmp(newest_entry(LSP_ILM)->text.text, one) != 0)
		assert_hops(LSP_ILM, other);
}

static void each_merge_point_behind_a_router_gets_a_copy(void **state UNUSED)
{
	configure(PATHS "rsvp-bypass b7\nto 10.0.0.7\npath three\nno-cspf\n"
			"rsvp-bypass b8\nto 10.0.0.8\npath three\nno-cspf\n"
			"rsvp-bypass link\nto 10.1.2.2\npath three\nno-cspf");
	for (uint32_t label = 30; label < 33; label++)
		answer_path(expect(3, MESSAGE_PATH), label);
	graft_protected(1, "10.0.0.7", 700);
	graft_protected(2, "10.0.0.8", 800);
	assert_hops_either("200@10.1.2.2|700@b7|800@b8", "200@10.1.2.2|800@b8|700@b7");
	/* The next router would pass on what its own bypass brings. */
	graft_protected(3, "10.1.2.2", 0);
	assert_hops(LSP_ILM, "200@10.1.2.2|200@link");
	prune(3, 1);
	assert_hops_either("200@10.1.2.2|700@b7|800@b8", "200@10.1.2.2|800@b8|700@b7");
	set_link(2, false, 1500);
	assert_hops_either("700@b7 800@b8", "800@b8 700@b7");
}

static void the_leaves_of_a_branch_book_a_bypass_once(void **state UNUSED)
{
	const char *const booked = "/bypasses/0/guaranteedBandwidth";

	configure("router rsvp\ndynamic-bypass off");
	configure(PATHS "rsvp-bypass link\nto 10.1.2.2\npath three\nno-cspf\nbandwidth 5m");
	answer_path(expect(3, MESSAGE_PATH), 30);
	graft_protected(1, "10.0.0.7", 700);
	graft_protected(2, "10.0.0.8", 800);
	assert_string_equal(answer_at("show rsvp bypass link", booked), "1000000");
	prune(1, 1);
	assert_string_equal(answer_at("show rsvp bypass link", booked), "1000000");
	prune(2, 1);
	assert_string_equal(answer_at("show rsvp bypass link", booked), "0");
}

static void a_bypass_must_avoid_the_srlgs_of_the_branch(void **state UNUSED)
{
	rsvp_te_client.link(
		&(struct te_link_info){ 2, "eth2", true, .srlg_count = 1, .srlgs = { 7 } });
	configure("router rsvp\nsrlg-frr strict");
	fake_cspf.outcome = TE_PATH_SRLG;
	graft_protected(1, "10.0.0.7", 700);
	assert_true(fake_cspf.request.avoid_link_srlgs);
	assert_null(take(3, MESSAGE_PATH));
}

static void a_merge_point_knows_an_s2l_by_its_leaf(void **state UNUSED)
{
	struct message path = s2l_path(1, "10.0.0.1", 1, 0);
	uint32_t label;

	path.attribute.flags |= ATTRIBUTE_LOCAL_PROTECTION;
	deliver(1, &path, NULL);
	label = expect(1, MESSAGE_RESV)->flows->label;
	path = s2l_path(77, "10.0.0.1", 3, 0);
	path.sender.address = neighbor_on(3);
	deliver(3, &path, NULL);
	assert_int_equal(expect(3, MESSAGE_RESV)->flows->label, label);
	assert_int_equal(entry_count(LSP_ILM), 1);
}

#define GRACEFUL "router rsvp\nhello on\ngraceful-restart recovery-time 60000\n"

static void recover(uint32_t sub_group, const char *leaf, uint32_t out, uint32_t label)
{
	struct message path = s2l_path(sub_group, leaf, 1, out);

	remind(&path, label);
	if (out)
		answer_path(latest(out, MESSAGE_PATH), 100 * out);
	assert_int_equal(latest(1, MESSAGE_RESV)->flows->label, label);
}

static void a_restart_keeps_the_label_and_every_copy(void **state UNUSED)
{
	uint32_t label;

	configure(GRACEFUL);
	label = graft(1, "10.0.0.7", 1, 2);
	graft(2, "10.0.0.9", 1, 3);
	graft(3, "10.0.0.1", 1, 0);
	restart_rsvpd("");
	assert_int_equal(stale_count(), 1);
	recover(2, "10.0.0.9", 3, label);
	assert_hops(LSP_ILM, "300@10.1.3.2 200@10.1.2.2 local");
	recover(3, "10.0.0.1", 0, label);
	prune(3, 1);
	assert_hops(LSP_ILM, "300@10.1.3.2 200@10.1.2.2");
	restart_rsvpd("");
	recover(2, "10.0.0.9", 3, label);
	wait_ms(59000);
	assert_hops(LSP_ILM, "300@10.1.3.2 200@10.1.2.2");
	wait_ms(2000);
	assert_hops(LSP_ILM, "300@10.1.3.2");
	prune(2, 1);
	assert_int_equal(entry_count(LSP_ILM) + fake_nsm.labels_held, 0);
}

/* Answers the Paths to both leaves, and returns the first. */
static const struct sent *answer_both(uint32_t label)
{
	const struct sent *first = expect(2, MESSAGE_PATH);

	answer_path(first, label);
	answer_path(expect(3, MESSAGE_PATH), label + 1);
	return first;
}

static void a_leaf_comes_and_goes_by_itself(void **state UNUSED)
{
	const struct sent *first, *third;

	configure(WRITTEN "bandwidth 2m\nprimary setup-priority 5\nstyle fixed-filter");
	first = answer_both(200);
	assert_int_equal(traffic_bandwidth(&first->message.tspec), 2000000);
	assert_int_equal(first->message.attribute.setup_priority, 5);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 201@10.1.3.2");
	assert_tree("state", "up");
	configure(TREE "leaf 10.0.0.7 path two");
	third = expect(2, MESSAGE_PATH);
	assert_int_equal(third->message.sender.lsp_id, first->message.sender.lsp_id);
	assert_int_not_equal(third->message.sender.sub_group, first->message.sender.sub_group);
	assert_tree("reason", "2 of 3 leaves are up");
	answer_path(third, 200);
	configure(TREE "no leaf 10.0.0.8");
	assert_string_equal(leaves_of(expect(2, MESSAGE_PATH_TEAR)), " 8");
	assert_int_equal(take_all(2, MESSAGE_PATH) + take_all(3, MESSAGE_PATH), 0);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 201@10.1.3.2");
	configure(TREE "shutdown");
	assert_int_equal(entry_count(LSP_TUNNEL) + reservation_count(), 0);
}

static void a_change_rebuilds_the_tree_before_the_old_one_goes(void **state UNUSED)
{
	const struct sent *old, *new;

	configure(WRITTEN);
	old = answer_both(200);
	configure(TREE "bandwidth 1m");
	expect(2, MESSAGE_PATH);
	expect(3, MESSAGE_PATH);
	/* A further change replaces the pending copy, and takes in one of a leaf's. */
	configure(TREE "hold-priority 1\nleaf 10.0.0.9 path one");
	assert_int_equal(take_all(2, MESSAGE_PATH_TEAR) + take_all(3, MESSAGE_PATH_TEAR), 2);
	new = expect(2, MESSAGE_PATH);
	assert_int_equal(traffic_bandwidth(&new->message.tspec), 1000000);
	assert_int_equal(new->message.sender.sub_group, old->message.sender.sub_group);
	assert_int_not_equal(new->message.sender.lsp_id, old->message.sender.lsp_id);
	answer_path(new, 400);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 201@10.1.3.2");
	answer_path(expect(1, MESSAGE_PATH), 401);
	assert_null(take(1, MESSAGE_PATH));
	assert_hops(LSP_TUNNEL, "400@10.1.2.2 401@10.1.1.2");
	assert_null(take(2, MESSAGE_PATH_TEAR));
	wait_ms(1500);
	assert_int_equal(take_all(2, MESSAGE_PATH_TEAR) + take_all(3, MESSAGE_PATH_TEAR), 2);
}

static void a_restarted_root_builds_a_new_tree_before_the_old_one_goes(void **state UNUSED)
{
	const struct sent *old, *new;

	configure(GRACEFUL WRITTEN);
	old = answer_both(200);
	restart_rsvpd("");
	wait_ms(1100);
	new = latest(2, MESSAGE_PATH);
	assert_int_equal(new->message.session.tunnel_id, old->message.session.tunnel_id);
	answer_path(new, 400);
	wait_ms(10000);
	send_back(old, 200);
	assert_int_equal(stale_count(), 1);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	answer_path(latest(3, MESSAGE_PATH), 401);
	assert_hops(LSP_TUNNEL, "400@10.1.2.2 401@10.1.3.2");
	send_back(old, 200);
	assert_int_equal(expect(2, MESSAGE_PATH_TEAR)->message.sender.lsp_id,
			 old->message.sender.lsp_id);
	wait_ms(1000);
	assert_false(fake_nsm.recovering);
}

static void a_restarted_root_does_not_wait_for_a_leaf_that_fails(void **state UNUSED)
{
	configure(GRACEFUL WRITTEN);
	answer_both(200);
	restart_rsvpd("");
	wait_ms(1100);
	answer_path(latest(2, MESSAGE_PATH), 400);
	refuse_path(latest(3, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	wait_ms(10000);
	assert_int_equal(stale_count(), 1);
	refuse_path(latest(3, MESSAGE_PATH), FAULT_NO_ROUTE, 0);
	assert_hops(LSP_TUNNEL, "400@10.1.2.2");
}

static void a_new_path_moves_one_leaf(void **state UNUSED)
{
	const struct sent *old, *new;

	configure(WRITTEN "hold-timer 2");
	old = answer_both(200);
	configure(TREE "leaf 10.0.0.8 path three");
	expect(3, MESSAGE_PATH);
	configure("rsvp-path way\n10.1.1.2\n" TREE "leaf 10.0.0.8 path way");
	expect(3, MESSAGE_PATH_TEAR);
	new = expect(1, MESSAGE_PATH);
	assert_int_equal(new->message.sender.lsp_id, old->message.sender.lsp_id);
	answer_path(new, 100);
	wait_ms(1500);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 201@10.1.3.2 100@10.1.1.2");
	wait_ms(1000);
	assert_hops(LSP_TUNNEL, "201@10.1.3.2 100@10.1.1.2");
	configure("rsvp-path way\n10.5.5.5 loose");
	assert_string_equal(route_text(expect(1, MESSAGE_PATH)->message.route),
			    "10.1.1.2 ~10.5.5.5");
}

static void resignalling_waits_for_every_leaf_up_to_a_limit(void **state UNUSED)
{
	configure("router rsvp\nrefresh-time 60000\n" WRITTEN
		  "retry-limit 1\nleaf 10.0.0.7 path one");
	for (int round = 0; round < 2; round++) {
		for (uint32_t link = 2; link <= 3; link++) {
			const struct sent *path = expect(link, MESSAGE_PATH);
			struct message resv = resv_for(path);
			struct flow flow = flow_for(path, 100 * link + (uint32_t)round);

			resv.refresh_ms = 60000000;
			deliver(link, &resv, &flow);
		}
		if (!round)
			answer_at("resignal rsvp trunk tv", "");
		settle();
	}
	wait_ms(590000);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 300@10.1.3.2");
	wait_ms(20000);
	assert_hops(LSP_TUNNEL, "201@10.1.2.2 301@10.1.3.2");
}

static void a_refused_leaf_is_tried_again_up_to_the_limit(void **state UNUSED)
{
	configure(WRITTEN "retry-limit 1");
	answer_path(expect(3, MESSAGE_PATH), 300);
	refuse_path(expect(2, MESSAGE_PATH), FAULT_RE_MERGE, 0);
	assert_session("reason", "the tree re-merges, at 10.1.2.2 (error 24/25)");
	assert_hops(LSP_TUNNEL, "300@10.1.3.2");
	wait_ms(1100);
	refuse_path(expect(2, MESSAGE_PATH), FAULT_RE_MERGE, 0);
	wait_ms(20000);
	assert_null(take(2, MESSAGE_PATH));
	answer_at("clear rsvp session name tv to 10.0.0.8", "");
	settle();
	expect(2, MESSAGE_PATH);
	assert_null(take(3, MESSAGE_PATH_TEAR));
}

static void the_secondary_carries_while_it_reaches_more(void **state UNUSED)
{
	const struct sent *first;

	configure(WRITTEN "secondary leaf 10.0.0.8 path one\nsecondary leaf 10.0.0.9 path one");
	answer_path(expect(1, MESSAGE_PATH), 100);
	answer_path(expect(1, MESSAGE_PATH), 100);
	first = answer_both(200);
	assert_hops(LSP_TUNNEL, "200@10.1.2.2 201@10.1.3.2");
	refuse_path(first, FAULT_NO_ROUTE, 0);
	assert_hops(LSP_TUNNEL, "100@10.1.1.2");
	assert_tree("state", "up");
	assert_tree("lsps/1/active", "true");
	wait_ms(1100);
	answer_path(expect(2, MESSAGE_PATH), 200);
	assert_tree("lsps/0/active", "true");
}

static void a_computed_route_may_not_rejoin_the_tree(void **state UNUSED)
{
	fake_cspf.hops = "10.1.2.2 10.5.0.1 10.0.0.8";
	configure(TREE "leaf 10.0.0.8\nhop-limit 9\nuse-te-metric");
	answer_path(expect(2, MESSAGE_PATH), 200);
	assert_int_equal(fake_cspf.request.hop_limit, 9);
	assert_true(fake_cspf.request.use_te_metric);
	fake_cspf.hops = "10.1.3.2 10.5.0.1 10.0.0.9";
	configure(TREE "leaf 10.0.0.9");
	assert_null(take(3, MESSAGE_PATH));
	assert_int_equal(fake_cspf.request.hop_count, 2);
	assert_string_equal(session_at(1, "reason"),
			    "its route would re-merge with the tree at 10.5.0.1");
	fake_cspf.hops = "10.1.2.2 10.5.0.1 10.0.0.9";
	rsvp_cspf_client.topology_changed();
	wait_ms(300);
	assert_string_equal(leaves_of(expect(2, MESSAGE_PATH)), " 9");
}

static void a_leaf_leaves_a_link_that_is_to_be_maintained(void **state UNUSED)
{
	const struct sent *path;

	fake_cspf.hops = "10.1.2.2 10.0.0.8";
	configure(TREE "leaf 10.0.0.8");
	answer_path(path = expect(2, MESSAGE_PATH), 200);
	fake_cspf.hops = "10.1.3.2 10.0.0.8";
	refuse_path(path, FAULT_LINK_MAINTENANCE, 0);
	assert_int_equal(fake_cspf.maintenance_notes, 1);
	assert_null(take(2, MESSAGE_PATH_TEAR));
	answer_path(expect(3, MESSAGE_PATH), 300);
	wait_ms(4000);
	assert_hops(LSP_TUNNEL, "300@10.1.3.2");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(leaves_share_a_label_and_each_link_gets_one_copy),
		RIG_TEST(a_tear_without_a_sender_ends_the_whole_tree),
		RIG_TEST(a_bypass_must_avoid_the_srlgs_of_the_branch),
		RIG_TEST(a_leaf_leaves_a_link_that_is_to_be_maintained),
		RIG_TEST(a_new_branch_is_answered_once_it_is_installed),
		RIG_TEST(a_re_merge_is_refused_and_a_cross_over_is_not),
		RIG_TEST(a_tolerated_re_merge_sends_one_copy),
		RIG_TEST(a_leaf_that_moves_is_fed_twice_only_briefly),
		RIG_TEST(a_path_for_several_leaves_is_split),
		RIG_TEST(a_leaf_is_grafted_by_listing_it),
		RIG_TEST(a_list_has_a_limit),
		cmocka_unit_test(mutated_lists_leave_nothing_behind),
		RIG_TEST(one_resv_answers_several_leaves),
		RIG_TEST(each_merge_point_behind_a_router_gets_a_copy),
		RIG_TEST(the_leaves_of_a_branch_book_a_bypass_once),
		RIG_TEST(a_merge_point_knows_an_s2l_by_its_leaf),
		RIG_TEST(a_restart_keeps_the_label_and_every_copy),
		RIG_TEST(a_restarted_root_builds_a_new_tree_before_the_old_one_goes),
		RIG_TEST(a_restarted_root_does_not_wait_for_a_leaf_that_fails),
		RIG_TEST(a_leaf_comes_and_goes_by_itself),
		RIG_TEST(a_change_rebuilds_the_tree_before_the_old_one_goes),
		RIG_TEST(a_new_path_moves_one_leaf),
		RIG_TEST(resignalling_waits_for_every_leaf_up_to_a_limit),
		RIG_TEST(a_refused_leaf_is_tried_again_up_to_the_limit),
		RIG_TEST(the_secondary_carries_while_it_reaches_more),
		RIG_TEST(a_computed_route_may_not_rejoin_the_tree),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The Resv that goes upstream. A shared-explicit Resv lists every sender that the reservation is
 * for (RFC 2205 section 3.1.4), so the LSPs of a tunnel that come from one neighbour, as during
 * make-before-break, share one message. The first of them sends it.
 */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/split.h"

/* In a tunnel with more LSPs than this, each has a Resv of its own. */
#define SIBLINGS_MAX 18

struct group {
	size_t count;
	struct lsp *members[SIBLINGS_MAX + 1];
};

static bool is_sibling(const struct lsp *a, const struct lsp *b)
{
	return b && (a == b || !a->id.session.is_tree) &&
	       !memcmp(&a->id, &b->id, offsetof(struct lsp_id, sender.lsp_id));
}

/* False if there are too many to list. */
static bool list_siblings(struct lsp *lsp, struct group *siblings)
{
	struct lsp *first = lsp;

	for (size_t i = 0; i < SIBLINGS_MAX && is_sibling(lsp, lsp_previous(first)); i++)
		first = lsp_previous(first);
	siblings->count = 0;
	for (; siblings->count <= SIBLINGS_MAX && is_sibling(lsp, first); first = lsp_next(first))
		siblings->members[siblings->count++] = first;
	return siblings->count <= SIBLINGS_MAX;
}

static void find_group(struct lsp *lsp, struct group *group)
{
	struct group siblings;

	*group = (struct group){ 1, { lsp } };
	if (!lsp->shared || lsp->into || !list_siblings(lsp, &siblings))
		return;
	group->count = 0;
	for (size_t i = 0; i < siblings.count; i++) {
		struct lsp *sibling = siblings.members[i];

		if (sibling == lsp ||
		    (sibling->advertised && sibling->shared && !sibling->into &&
		     !sibling->path.stale && sibling->path.neighbor == lsp->path.neighbor))
			group->members[group->count++] = sibling;
	}
}

static void touch_siblings(struct lsp *lsp)
{
	struct group siblings;

	list_siblings(lsp, &siblings);
	for (size_t i = 0; i < siblings.count; i++)
		if (siblings.members[i] != lsp && siblings.members[i]->advertised)
			lsp_touch(siblings.members[i]);
}

void advertise_withdraw(struct lsp *lsp, bool tear)
{
	sent_clear(&lsp->resv_out);
	if (!lsp->advertised)
		return;
	if (tear)
		send_resv_tear(lsp);
	lsp->advertised = false;
	touch_siblings(lsp);
}

void advertise_again(struct lsp *lsp)
{
	struct group group;

	if (!lsp->advertised)
		return;
	find_group(lsp, &group);
	group.members[0]->resv_out.digest = 0;
	lsp_touch(group.members[0]);
}

/* The egress reserves what the sender asks for, in packets that fit the whole path. */
static struct traffic egress_flowspec(const struct lsp *lsp, const struct message *path)
{
	const struct interface_info *info = kernel_interface(neighbor_ifindex(lsp->path.neighbor));
	struct traffic traffic = path->tspec;
	struct adspec adspec;

	adspec_read(path->adspec, &adspec);
	traffic.service = adspec.guaranteed ? SERVICE_GUARANTEED : SERVICE_CONTROLLED_LOAD;
	traffic.guaranteed_rate = adspec.guaranteed ? traffic.rate : 0;
	traffic.slack = 0;
	traffic.largest = MIN(traffic.largest, adspec.mtu ?: info ? info->mtu : UINT32_MAX);
	return traffic;
}

/* It claims no more than is reserved here. Its recorded route goes into `scratch`. */
static struct flow flow_of(const struct lsp *lsp, struct writer *scratch)
{
	struct message path, resv;
	size_t start = scratch->used;
	struct flow flow;

	received_decode(&lsp->path, &path);
	if (!lsp_resv(lsp, &resv, &flow))
		flow = (struct flow){ egress_flowspec(lsp, &path), lsp->id.sender,
				      .has_record = path.parts & PART_RECORD };
	else if (!lsp->preempted)
		traffic_limit(&flow.traffic, lsp->bandwidth);
	flow.label = lsp->in_label;
	/* Some head ends ask for protection without a recorded route in the Path. */
	flow.has_record |= (lsp->into ?: lsp)->wants_protection &&
			   (path.attribute.flags & ATTRIBUTE_RECORD_LABELS);
	if (flow.has_record) {
		backup_record(scratch, lsp, &path,
			      path.attribute.flags & ATTRIBUTE_RECORD_LABELS ? flow.label
									     : MPLS_LABEL_NONE,
			      flow.record);
		flow.record = reader_over(scratch->data + start, scratch->used - start);
	}
	return flow;
}

/* What the Resv has besides its flows: of the one from downstream, whatever is passed on. */
static void describe_resv(const struct lsp *lsp, struct message *resv)
{
	const struct neighbor *to = lsp->path.neighbor;
	struct message path;

	received_decode(&lsp->path, &path);
	received_decode(&lsp->resv, resv);
	resv->parts =
		(resv->parts & PART_CONFIRM) | PART_SESSION | PART_HOP | PART_TIME | PART_STYLE;
	resv->session = lsp->id.session;
	resv->hop = hop_answering(to, &path);
	resv->refresh_ms = to->link->settings.refresh_ms;
	resv->style = lsp->shared ? STYLE_SHARED_EXPLICIT : STYLE_FIXED_FILTER;
}

static void send_resv(const struct group *group)
{
	static uint8_t records[BODY_SIZE_MAX];
	struct writer scratch = writer_over(records, sizeof(records));
	struct lsp *lsp = group->members[0];
	struct neighbor *to = lsp->path.neighbor;
	struct writer out = body_writer(output_room(to));
	struct flow flows[SIBLINGS_MAX];
	struct message resv;
	bool too_large;

	describe_resv(lsp, &resv);
	for (size_t i = 0; i < group->count; i++) {
		flows[i] = flow_of(group->members[i], &scratch);
		if (traffic_bandwidth(&flows[i].traffic) > traffic_bandwidth(&flows[0].traffic))
			flows[0].traffic = flows[i].traffic;
	}
	message_encode(&resv, flows, group->count, &out);
	too_large = out.overflow || scratch.overflow;
	if (too_large) {
		if (!lsp->resv_too_large)
			lsp_report_down(lsp, FAULT_RECORD_TOO_LARGE, 0);
		for (size_t i = 0; i < group->count; i++)
			flows[i].has_record = false;
		resv.objects = (struct reader){ 0 };
		out = body_writer(BODY_SIZE_MAX);
		message_encode(&resv, flows, group->count, &out);
	}
	lsp->resv_too_large = too_large;
	split_restore(MESSAGE_RESV, &out);
	sent_offer(&lsp->resv_out, to, &(struct outgoing){ MESSAGE_RESV, .body = written(&out) },
		   false);
}

void advertise(struct lsp *lsp)
{
	struct group group;

	if (lsp->stage != STAGE_UP) {
		advertise_withdraw(lsp, true);
		return;
	}
	lsp->advertised = true;
	if (lsp->path.stale) {
		send_recovery_path(lsp);
		return;
	}
	find_group(lsp, &group);
	for (size_t i = 1; i < group.count; i++)
		sent_clear(&group.members[i]->resv_out);
	if (group.members[0] == lsp)
		send_resv(&group);
	else
		lsp_touch(group.members[0]);
}

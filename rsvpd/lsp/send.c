/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages that an LSP sends, but for its Resv. */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/codec/route.h"
#include "rsvpd/debug.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/split.h"
#include "rsvpd/restart/restart.h"

struct writer body_writer(size_t size)
{
	static uint8_t body[BODY_SIZE_MAX];

	return writer_over(body, MIN(size, sizeof(body)));
}

struct rsvp_hop hop_towards(const struct neighbor *neighbor)
{
	const struct link *link = neighbor->link;
	struct rsvp_hop hop = { link_address(link, &neighbor->address), .handle = link->ifindex };

	if (link_is_remote(link))
		link = addr_equal(&hop.address, &neighbor->remote.way.source)
			       ? link_by_index(neighbor->remote.way.ifindex)
			       : NULL;
	if (link)
		hop.link = link_id_of(link, neighbor->address.family);
	return hop;
}

struct rsvp_hop hop_answering(const struct neighbor *neighbor, const struct message *path)
{
	return (struct rsvp_hop){ link_address(neighbor->link, &neighbor->address),
				  path->hop.handle, path->hop.link };
}

struct error_spec error_towards(const struct neighbor *neighbor, uint32_t fault)
{
	return (struct error_spec){ link_address(neighbor->link, &neighbor->address),
				    .fault = fault };
}

void record_hop(struct writer *out, const struct neighbor *neighbor, uint32_t label,
		struct reader rest)
{
	const struct interface_info *info = kernel_interface(neighbor_ifindex(neighbor));
	struct rsvp_hop hop = hop_towards(neighbor);
	struct subobject own = subobject_of(&hop.address, false);

	if (hop.link.router_id.family)
		own = (struct subobject){ SUBOBJECT_UNNUMBERED, .prefix.addr = hop.link.router_id,
					  .ifindex = hop.link.ifindex };
	subobject_write(out, &own);
	if (label != MPLS_LABEL_NONE)
		subobject_write(out, &(struct subobject){ SUBOBJECT_LABEL, .label = label,
							  .flags = info && info->label_space
									   ? 0
									   : RECORD_GLOBAL_LABEL });
	write_bytes(out, rest.at, rest.left);
}

static struct outgoing downstream(const struct message *path, uint8_t type,
				  const struct writer *out)
{
	return (struct outgoing){ type, written(out), path->sender.address, path->session.egress };
}

static struct writer encode_for(const struct neighbor *to, const struct message *message,
				const struct flow *flow)
{
	struct writer out = body_writer(output_room(to));

	message_encode(message, flow, flow != NULL, &out);
	return out;
}

/* Adds this router to the recorded route and the ADSPEC, which are then kept in `scratch`. */
static void count_hop(struct message *path, const struct neighbor *to, struct writer *scratch)
{
	const struct interface_info *info = kernel_interface(to->link->ifindex);
	size_t adspec_size;

	adspec_compose(scratch, path->adspec, to->link->te.bandwidth,
		       info ? info->mtu : UINT32_MAX);
	path->adspec = written(scratch);
	adspec_size = scratch->used;
	record_hop(scratch, to, MPLS_LABEL_NONE, path->record);
	path->record = reader_over(scratch->data + adspec_size, scratch->used - adspec_size);
}

/* The ingress offers no packet that its own link could not take. */
static void fit_to_link(struct traffic *tspec, const struct link *link)
{
	const struct interface_info *info = kernel_interface(link->ifindex);

	if (info)
		tspec->largest = MIN(tspec->largest, info->mtu);
}

/* RFC 3473 section 9.5.3: a neighbour that has restarted is told the label that it gave. */
static void remind_of_label(const struct lsp *lsp, const struct neighbor *to, struct message *path)
{
	struct flow flow = { .label = MPLS_LABEL_NONE };
	struct message resv;

	if (!lsp->resv.neighbor)
		flow.label = recovery_label_from(lsp, to);
	else if (lsp->resv.stale)
		lsp_resv(lsp, &resv, &flow);
	if (flow.label == MPLS_LABEL_NONE)
		return;
	path->parts |= PART_RECOVERY_LABEL;
	path->recovery_label = flow.label;
}

bool send_path(struct lsp *lsp, const struct message *path, struct neighbor *to,
	       struct reader route)
{
	static uint8_t room[BODY_SIZE_MAX + 64];
	struct writer scratch = writer_over(room, sizeof(room)), out;
	struct message next = *path;
	struct outgoing message;
	bool too_large;

	next.parts =
		(next.parts & ~PART_ROUTE) | PART_HOP | PART_TIME | (route.left ? PART_ROUTE : 0);
	next.hop = hop_towards(to);
	next.refresh_ms = to->link->settings.refresh_ms;
	next.route = route;
	count_hop(&next, to, &scratch);
	remind_of_label(lsp, to, &next);
	if (lsp->head)
		fit_to_link(&next.tspec, to->link);
	out = encode_for(to, &next, NULL);
	/* RFC 3209 section 4.4.3. */
	too_large = out.overflow && (next.parts & PART_RECORD);
	if (too_large) {
		if (!lsp->path_too_large)
			lsp_report_up(lsp, FAULT_RECORD_TOO_LARGE);
		next.parts &= ~PART_RECORD;
		out = encode_for(to, &next, NULL);
	}
	lsp->path_too_large = too_large;
	if (out.overflow && !link_is_remote(to->link)) {
		out = body_writer(FRAGMENTED_BODY_MAX);
		message_encode(&next, NULL, 0, &out);
	}
	if (out.overflow)
		return false;
	message = downstream(path, MESSAGE_PATH, &out);
	sent_offer(&lsp->path_out, to, &message, !lsp->resv.neighbor || lsp->resv.stale);
	return true;
}

void send_recovery_path(struct lsp *lsp)
{
	struct neighbor *to = lsp->path.neighbor;
	struct message path;
	struct writer out;

	received_decode(&lsp->path, &path);
	path.parts |= PART_RECOVERY_LABEL;
	path.recovery_label = lsp->in_label;
	path.hop = hop_answering(to, &path);
	out = encode_for(to, &path, NULL);
	split_restore(MESSAGE_RECOVERY_PATH, &out);
	if (out.overflow || !(to->restart.offer.capabilities & CAPABILITY_WANTS_RECOVERY_PATH))
		sent_clear(&lsp->resv_out);
	else
		sent_offer(&lsp->resv_out, to,
			   &(struct outgoing){ MESSAGE_RECOVERY_PATH, .body = written(&out) },
			   true);
}

static void send_encoded(struct neighbor *to, struct outgoing message, const struct writer *out)
{
	if (out->overflow)
		link_drop(to->link, DROP_NOT_SENT, "it is larger than the MTU");
	else
		send_once(to, &message);
}

static void send_to_neighbor(struct neighbor *to, uint8_t type, const struct writer *out)
{
	send_encoded(to, (struct outgoing){ type, .body = written(out) }, out);
}

void send_tear_for(struct neighbor *to, const struct message *path)
{
	struct message tear = { .parts = PART_SESSION | PART_HOP | PART_SENDER | PART_TSPEC,
				.session = path->session,
				.hop = hop_towards(to),
				.sender = path->sender,
				.tspec = path->tspec };
	struct writer out = encode_for(to, &tear, NULL);

	send_encoded(to, downstream(path, MESSAGE_PATH_TEAR, &out), &out);
}

void send_path_tear(struct lsp *lsp)
{
	struct message path;

	if (!lsp->path_out.neighbor)
		return;
	received_decode(&lsp->path, &path);
	send_tear_for(lsp->path_out.neighbor, &path);
}

void send_resv_tear(struct lsp *lsp)
{
	struct neighbor *to = lsp->path.neighbor;
	struct message path,
		tear = { .parts = PART_SESSION | PART_HOP | PART_STYLE,
			 .session = lsp->id.session,
			 .hop = hop_towards(to),
			 .style = lsp->shared ? STYLE_SHARED_EXPLICIT : STYLE_FIXED_FILTER };
	struct writer out;

	received_decode(&lsp->path, &path);
	tear.hop.handle = path.hop.handle;
	out = encode_for(to, &tear,
			 &(struct flow){ .sender = lsp->id.sender, .label = MPLS_LABEL_NONE });
	split_restore(MESSAGE_RESV_TEAR, &out);
	send_to_neighbor(to, MESSAGE_RESV_TEAR, &out);
}

void send_resv_confirm(struct lsp *lsp, const struct message *confirm, const struct flow *flow)
{
	struct neighbor *to = lsp->path_out.neighbor;
	struct message message = *confirm;
	struct writer out;

	if (!to || confirm->confirm.family != to->address.family ||
	    !addr_is_unicast(&confirm->confirm))
		return;
	message.parts = PART_SESSION | PART_ERROR | PART_CONFIRM | PART_STYLE;
	message.session = lsp->id.session;
	out = encode_for(to, &message,
			 &(struct flow){ flow->traffic, flow->sender, .label = MPLS_LABEL_NONE });
	send_encoded(to,
		     (struct outgoing){ MESSAGE_RESV_CONFIRM, written(&out),
					.destination = confirm->confirm },
		     &out);
}

void send_path_error(struct neighbor *to, struct reader path, const struct error_spec *error)
{
	struct writer out = body_writer(output_room(to));

	path_error_encode(path, error, &out);
	split_restore(MESSAGE_PATH_ERROR, &out);
	send_to_neighbor(to, MESSAGE_PATH_ERROR, &out);
}

void send_resv_error(struct neighbor *to, struct reader resv, const struct error_spec *error)
{
	struct writer out = body_writer(output_room(to));
	struct rsvp_hop hop = hop_towards(to);

	resv_error_encode(resv, &hop, error, &out);
	send_to_neighbor(to, MESSAGE_RESV_ERROR, &out);
}

void lsp_pass_up(struct lsp *lsp, const struct error_spec *error)
{
	debug_event(DEBUG_SETUP, lsp, "has an error from %s: %s", addr_text(&error->node).s,
		    fault_text(error->fault));
	merge_pass_up(lsp, error);
	if (lsp->head)
		lsp->head->changed(lsp->head, error);
	else if (!received_is_orphan(&lsp->path))
		send_path_error(lsp->path.neighbor, reader_over(lsp->path.body, lsp->path.size),
				error);
}

void lsp_report_up(struct lsp *lsp, uint32_t fault)
{
	struct error_spec error = { lsp->id.sender.address, .fault = fault };

	if (received_is_orphan(&lsp->path) || lsp->id.branch)
		error.node = kernel_own_address(error.node.family);
	else if (!lsp->head)
		error = error_towards(lsp->path.neighbor, fault);
	lsp_pass_up(lsp, &error);
}

void lsp_report_down(struct lsp *lsp, uint32_t fault, uint8_t flags)
{
	struct error_spec error;

	if (!lsp->resv.neighbor || received_is_orphan(&lsp->resv))
		return;
	error = error_towards(lsp->resv.neighbor, fault);
	error.flags = flags;
	send_resv_error(lsp->resv.neighbor, reader_over(lsp->resv.body, lsp->resv.size), &error);
}

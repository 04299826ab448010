/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Receiving Resv, ResvTear, ResvErr and ResvConf. Each flow in them is taken by itself. */
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/restart/restart.h"

/* Another router on the same subnet is not the next hop; another kind of address may be. */
bool is_downstream(const struct lsp *lsp, const struct neighbor *neighbor)
{
	const struct link *link = neighbor->link;

	return lsp->path_out.neighbor && lsp->path_out.neighbor->link == link &&
	       (addr_equal(&neighbor->address, &lsp->next_hop.address) ||
		!link_has_subnet(link, &neighbor->address) ||
		!link_has_subnet(link, &lsp->next_hop.address));
}

bool label_may_be_signalled(uint32_t label)
{
	return label == MPLS_LABEL_IPV4_NULL || label == MPLS_LABEL_IPV6_NULL ||
	       label == MPLS_LABEL_IMPLICIT_NULL ||
	       (label >= MPLS_LABEL_FIRST_UNRESERVED && label <= MPLS_LABEL_MAX);
}

static uint32_t check_flow(const struct lsp *lsp, const struct neighbor *from,
			   const struct message *resv, const struct flow *flow)
{
	if (!lsp) {
		lsp = lsp_at_or_after(&(struct lsp_id){ .session = resv->session });
		return lsp && !memcmp(&lsp->id.session, &resv->session, sizeof(resv->session))
			       ? FAULT_NO_SENDER
			       : FAULT_NO_PATH_STATE;
	}
	if (!is_downstream(lsp, from))
		return FAULT_NO_SENDER;
	if (!flow->traffic.service)
		return FAULT_BAD_FLOWSPEC;
	return label_may_be_signalled(flow->label) ? 0 : FAULT_BAD_LABEL;
}

static void send_flow_error(struct neighbor *to, const struct message *message,
			    const struct flow *flow, const struct error_spec *error)
{
	struct writer out = body_writer(output_room(to));
	struct message answer = { .parts = PART_SESSION | PART_HOP | PART_ERROR | PART_STYLE,
				  .session = message->session,
				  .hop = hop_towards(to),
				  .error = *error,
				  .style = message->style };

	if (message->type == MESSAGE_RESV_ERROR)
		answer.objects = message->objects;
	message_encode(&answer,
		       &(struct flow){ flow->traffic, flow->sender, .label = MPLS_LABEL_NONE }, 1,
		       &out);
	if (!out.overflow)
		send_once(to, &(struct outgoing){ MESSAGE_RESV_ERROR, .body = written(&out) });
}

static void store_flow(struct lsp *lsp, struct neighbor *from, const struct message *resv,
		       const struct flow *flow)
{
	struct writer out = body_writer(BODY_SIZE_MAX);
	struct message kept = *resv;

	kept.parts &= PART_SESSION | PART_HOP | PART_TIME | PART_CONFIRM | PART_STYLE;
	kept.session = lsp->id.session;
	message_encode(&kept, flow, 1, &out);
	if (out.overflow)
		return;
	lsp->confirm_due = lsp->head && (resv->parts & PART_CONFIRM);
	if (received_store(&lsp->resv, written(&out)) || lsp->confirm_due) {
		lsp->capped = false;
		lsp_touch(lsp);
		if (lsp->head)
			lsp->head->changed(lsp->head, NULL);
	}
	received_refresh(&lsp->resv, from, resv);
}

static void recv_flow(struct neighbor *from, const struct message *resv, const struct flow *flow)
{
	struct lsp *lsp = lsp_find_downstream(
		&(struct lsp_id){ resv->session, .sender = flow->sender }, from);
	struct error_spec error = { .fault = check_flow(lsp, from, resv, flow) };
	enum freshness freshness;

	/* RFC 3473 section 9.5.2. */
	if (recovery_remaining_ms() && (!lsp || !lsp->path_out.neighbor)) {
		link_drop(from->link, DROP_NO_STATE, "a Resv came before its Path was recovered");
		return;
	}
	if (!lsp || error.fault) {
		error = error_towards(from, error.fault);
		send_flow_error(from, resv, flow, &error);
		return;
	}
	freshness = received_freshness(&lsp->resv, from, resv);
	if (freshness == FRESH_OUTDATED)
		link_drop(from->link, DROP_OUT_OF_ORDER, "a later Resv has come before it");
	else if (freshness == FRESH_REPEATED ||
		 (lsp->resv.neighbor == from && !settings.parse_resv_refreshes &&
		  !(resv->parts & PART_ID)))
		received_refresh(&lsp->resv, from, resv);
	else
		store_flow(lsp, from, resv, flow);
}

void recv_resv(struct neighbor *from, const struct message *message)
{
	struct reader objects = message->objects;
	struct flow flow = { 0 };

	if (message->fault) {
		struct error_spec error = error_towards(from, message->fault);

		send_resv_error(from, objects, &error);
		return;
	}
	while (flow_next(&objects, &flow))
		recv_flow(from, message, &flow);
}

static bool recv_resv_tear(struct lsp *lsp, struct neighbor *from, const struct message *message)
{
	if (lsp->resv.neighbor != from ||
	    received_freshness(&lsp->resv, from, message) == FRESH_OUTDATED)
		return false;
	if (!backup_take_over(lsp, "its Resv is torn down"))
		lsp_drop_resv(lsp);
	lsp_touch(lsp);
	return true;
}

static bool recv_resv_error(struct lsp *lsp, struct neighbor *from, const struct message *message,
			    const struct flow *flow)
{
	if (lsp->path.neighbor != from)
		return false;
	if (lsp->path_out.neighbor)
		send_flow_error(lsp->path_out.neighbor, message, flow, &message->error);
	else if (message->error.fault == FAULT_RECORD_TOO_LARGE)
		lsp_report_up(lsp, FAULT_RECORD_NOTICE);
	else
		log_event(LOG_INFO, "%s refuses the Resv of tunnel %u from %s: %s",
			  addr_text(&message->error.node).s, lsp->id.session.tunnel_id,
			  addr_text(&lsp->id.sender.address).s, fault_text(message->error.fault));
	return true;
}

static bool recv_resv_confirm(struct lsp *lsp, struct neighbor *from, const struct message *message,
			      const struct flow *flow)
{
	if (!lsp->path.neighbor || lsp->path.neighbor->link != from->link)
		return false;
	if (!kernel_address_owner(&message->confirm))
		send_resv_confirm(lsp, message, flow);
	return true;
}

void recv_flow_notice(struct neighbor *from, const struct message *message)
{
	struct reader objects = message->objects;
	struct flow flow = { 0 };
	bool found = false;

	while (flow_next(&objects, &flow)) {
		struct lsp_id id = { message->session, .sender = flow.sender };
		struct lsp *lsp = message->type == MESSAGE_RESV_TEAR
					  ? lsp_find_downstream(&id, from)
					  : lsp_find_upstream(&id, from, message);

		if (lsp && message->type == MESSAGE_RESV_TEAR)
			found |= recv_resv_tear(lsp, from, message);
		else if (lsp && message->type == MESSAGE_RESV_ERROR)
			found |= recv_resv_error(lsp, from, message, &flow);
		else if (lsp)
			found |= recv_resv_confirm(lsp, from, message, &flow);
	}
	if (!found)
		link_drop(from->link, DROP_NO_STATE, "a message about a Resv matches no state");
}

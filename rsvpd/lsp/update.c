/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one function that brings an LSP in line with its Path, its Resv and the router's state. */
#include <net/ethernet.h>

#include "lib/mpls/bandwidth.h"
#include "rsvpd/codec/intserv.h"
#include "rsvpd/debug.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/tree.h"
#include "rsvpd/restart/restart.h"

#define LABEL_WAIT_MS 10000

/* One update of one LSP. A step that returns a fault has the LSP fail. */
struct update {
	struct lsp *lsp;
	struct message path;
	struct message resv;
	struct flow flow;
	struct way way;
};

static bool has_passed(uint64_t deadline_ms)
{
	return deadline_ms && deadline_ms <= clock_ms();
}

static uint32_t take_label(struct lsp *lsp, uint32_t space)
{
	if (lsp->in_label == MPLS_LABEL_NONE)
		lsp->in_label = recovery_take_label(lsp, space);
	if (lsp->in_label == MPLS_LABEL_NONE)
		lsp->in_label = nsm_label_get();
	if (lsp->in_label != MPLS_LABEL_NONE) {
		if (!lsp->preempted)
			lsp->deadline_ms = 0;
		return 0;
	}
	if (has_passed(lsp->deadline_ms)) {
		lsp_report_down(lsp, FAULT_NO_LABEL, 0);
		return FAULT_NO_LABEL;
	}
	lsp->deadline_ms = lsp->deadline_ms ?: clock_ms() + LABEL_WAIT_MS;
	lsp_set_stage(lsp, STAGE_NO_LABEL);
	lsp_await_label(lsp);
	return 0;
}

static uint32_t label_space_of(const struct lsp *lsp)
{
	const struct interface_info *in = kernel_interface(neighbor_ifindex(lsp->path.neighbor));

	return in ? in->label_space : lsp->label_space;
}

/* An LSP that is up stays so while nsmd has yet to answer a change. */
static uint32_t install(struct update *update, struct lsp_forwarding *forwarding)
{
	struct lsp *lsp = update->lsp;
	uint32_t space = label_space_of(lsp), fault = take_label(lsp, space);
	struct lsp_key key = lsp_ilm_key(space, lsp->in_label);

	if (lsp->in_label == MPLS_LABEL_NONE)
		return fault;
	if (!lsp->entry || lsp->label_space != space) {
		nsm_entry_free(lsp->entry);
		lsp->entry = nsm_entry_new(&key, lsp);
		lsp->label_space = space;
		debug_event(DEBUG_CROSS_CONNECT, lsp, "gets an entry for label %u", lsp->in_label);
	}
	forwarding->fec = prefix_of_host(&lsp->id.session.egress);
	policy_class_of(&update->path, forwarding);
	nsm_entry_set(lsp->entry, forwarding);
	if (nsm_entry_installed(lsp->entry))
		lsp_set_stage(lsp, STAGE_UP);
	else if (lsp->stage != STAGE_UP || nsm_entry_answered(lsp->entry))
		lsp_set_stage(lsp, STAGE_INSTALLING);
	return 0;
}

/* An LSP that ends a bypass follows the interface that its Path arrives on. */
static enum egress_label egress_label_of(const struct lsp *lsp)
{
	const struct neighbor *from = lsp->path.neighbor;

	return (link_by_index(neighbor_ifindex(from)) ?: from->link)->settings.egress_label;
}

static enum egress_label kind_of_label(uint32_t label)
{
	return label == MPLS_LABEL_IMPLICIT_NULL     ? EGRESS_IMPLICIT_NULL
	       : label < MPLS_LABEL_FIRST_UNRESERVED ? EGRESS_EXPLICIT_NULL
						     : EGRESS_OWN_LABEL;
}

static uint32_t update_egress(struct update *update)
{
	struct lsp *lsp = update->lsp;
	enum egress_label kind = egress_label_of(lsp);
	struct lsp_forwarding pop = { .action = LSP_POP };

	if (received_is_orphan(&lsp->path) && lsp->stage == STAGE_UP)
		return 0;
	/* An orphan that is not up has been recovered, with the entry for its label. */
	if (received_is_orphan(&lsp->path))
		kind = EGRESS_OWN_LABEL;
	/* The explicit null label would not say whose map its EXP bits follow. */
	policy_class_of(&update->path, &pop);
	if (kind == EGRESS_EXPLICIT_NULL && pop.exp_map)
		kind = EGRESS_OWN_LABEL;
	if (lsp->next_hop.ifindex)
		lsp_drop_downstream(lsp);
	lsp_set_role(lsp, ROLE_EGRESS);
	lsp->shared = update->path.attribute.flags & ATTRIBUTE_SHARED_EXPLICIT;
	if (lsp->id.session.is_tree)
		return tree_admit(lsp, &update->path)
			       ?: tree_forward(lsp, &update->path, MPLS_LABEL_IMPLICIT_NULL);
	if (kind == EGRESS_OWN_LABEL) {
		if (lsp->in_label < MPLS_LABEL_FIRST_UNRESERVED) {
			lsp->in_label = MPLS_LABEL_NONE;
			lsp_set_stage(lsp, STAGE_INSTALLING);
		}
		return install(update, &pop);
	}
	lsp_drop_label(lsp);
	lsp->deadline_ms = 0;
	lsp->in_label = kind == EGRESS_IMPLICIT_NULL		 ? MPLS_LABEL_IMPLICIT_NULL
			: update->path.payload == ETHERTYPE_IPV6 ? MPLS_LABEL_IPV6_NULL
								 : MPLS_LABEL_IPV4_NULL;
	lsp_set_stage(lsp, STAGE_UP);
	return 0;
}

static enum te_verdict demand(struct update *update, uint64_t bandwidth, bool probe)
{
	struct lsp *lsp = update->lsp;
	const struct attribute *attribute = &update->path.attribute;
	bool shared = probe ? attribute->flags & ATTRIBUTE_SHARED_EXPLICIT : lsp->shared;
	/* One that shares nothing has a share too, by which a restarted rsvpd takes it over. */
	uint64_t share =
		shared ? share_of(&lsp->id.session) : lasting_digest(&lsp->id, sizeof(lsp->id));

	if (!lsp->reservation)
		lsp->reservation = nsm_reservation_new(lsp);
	nsm_reservation_set(
		lsp->reservation,
		&(struct te_demand){ .bandwidth = bandwidth,
				     .share = lsp->member ? tree_share(&lsp->id, shared) : share,
				     .ifindex = lsp->next_hop.ifindex,
				     .class_type = update->path.class_type,
				     .setup_priority = attribute->setup_priority,
				     .hold_priority = attribute->hold_priority,
				     .probe = probe });
	return nsm_reservation_state(lsp->reservation);
}

static uint32_t refusal(const struct update *update, enum te_verdict verdict, uint64_t bandwidth)
{
	if (verdict == TE_NO_LINK)
		return FAULT_NO_ROUTE;
	log_event(LOG_WARNING,
		  "%s has no room for %sbit/s of tunnel %u from %s: %s; it offers %sbit/s",
		  update->way.link->name, bandwidth_text(bandwidth).s,
		  update->path.session.tunnel_id, addr_text(&update->path.sender.address).s,
		  verdict == TE_LINK_CLOSED	  ? "its subscription is 0"
		  : verdict == TE_ABOVE_LINK_RATE ? "that is above its rate"
						  : "too little is unreserved",
		  bandwidth_text(nsm_reservation_offer(update->lsp->reservation)).s);
	return FAULT_NO_BANDWIDTH;
}

static uint32_t probe(struct update *update)
{
	uint64_t bandwidth = traffic_bandwidth(&update->path.tspec);
	enum te_verdict verdict = demand(update, bandwidth, true);

	if (verdict != TE_PENDING && verdict != TE_ADMITTED)
		return refusal(update, verdict, bandwidth);
	lsp_set_stage(update->lsp, verdict == TE_PENDING && !update->lsp->path_out.neighbor
					   ? STAGE_PROBING
					   : STAGE_PATH_SENT);
	return 0;
}

/* RFC 5712: an LSP that asked for it keeps forwarding for a while, without bandwidth. */
static uint32_t yield(struct update *update)
{
	struct lsp *lsp = update->lsp;

	if (!lsp->preempted && lsp->stage == STAGE_UP && settings.soft_preemption_ms &&
	    (update->path.attribute.flags & ATTRIBUTE_SOFT_PREEMPTION)) {
		lsp->preempted = true;
		lsp->bandwidth = 0;
		lsp->deadline_ms = clock_ms() + settings.soft_preemption_ms;
		nsm_reservation_free(lsp->reservation);
		lsp->reservation = NULL;
		lsp_report_up(lsp, FAULT_SOFT_PREEMPTION);
	}
	if (lsp->preempted && !has_passed(lsp->deadline_ms))
		return 0;
	log_event(LOG_NOTICE, "tunnel %u from %s is preempted on %s", lsp->id.session.tunnel_id,
		  addr_text(&lsp->id.sender.address).s, update->way.link->name);
	lsp_report_down(lsp, FAULT_PREEMPTED, 0);
	return FAULT_PREEMPTED;
}

/* A shared FLOWSPEC covers other senders too, so the sender's own TSPEC bounds it. */
static uint32_t reserve(struct update *update)
{
	struct lsp *lsp = update->lsp;
	uint64_t bandwidth = lsp->capped ? lsp->bandwidth
					 : MIN(traffic_bandwidth(&update->flow.traffic),
					       traffic_bandwidth(&update->path.tspec));
	enum te_verdict verdict;

	lsp->shared = update->resv.style == STYLE_SHARED_EXPLICIT;
	verdict = lsp->preempted ? TE_PREEMPTED : demand(update, bandwidth, false);
	if (verdict == TE_PREEMPTED)
		return yield(update);
	if (verdict == TE_ADMITTED) {
		lsp->reserved = true;
		lsp->bandwidth = bandwidth;
	} else if (verdict == TE_PENDING) {
		if (!lsp->reserved)
			lsp_set_stage(lsp, STAGE_RESERVING);
	} else if (lsp->reserved && !lsp->capped && bandwidth > lsp->bandwidth) {
		/* RFC 2205 section 2.5: the smaller reservation stays in place. */
		lsp_report_down(lsp, refusal(update, verdict, bandwidth), ERROR_FLAG_IN_PLACE);
		lsp->capped = true;
		lsp_touch(lsp);
	} else {
		uint32_t fault = refusal(update, verdict, bandwidth);

		lsp_report_down(lsp, fault, 0);
		if (lsp->head)
			return fault;
		lsp_report_up(lsp, fault);
		lsp_drop_resv(lsp);
	}
	return 0;
}

static uint32_t forward(struct update *update)
{
	struct lsp *lsp = update->lsp;
	struct lsp_next_hop hops[BACKUP_NEXT_HOPS];

	if (lsp->member)
		return tree_forward(lsp, &update->path, update->flow.label);
	if (!lsp->head)
		return install(update, &(struct lsp_forwarding){ .next_hop_count = backup_next_hops(
									 lsp->into ?: lsp, hops),
								 .next_hops = hops });
	lsp_set_stage(lsp, STAGE_UP);
	if (lsp->confirm_due)
		send_resv_confirm(lsp,
				  &(struct message){ .error = error_towards(lsp->resv.neighbor, 0),
						     .confirm = update->resv.confirm,
						     .style = update->resv.style },
				  &update->flow);
	lsp->confirm_due = false;
	return 0;
}

static uint32_t choose_next_hop(struct update *update)
{
	struct lsp *lsp = update->lsp;
	struct next_hop chosen = { update->way.link->ifindex, update->way.next_hop };

	if (!memcmp(&chosen, &lsp->next_hop, sizeof(chosen)))
		return 0;
	lsp_drop_downstream(lsp);
	lsp->next_hop = chosen;
	if (!lsp->head)
		lsp_set_role(lsp, ROLE_TRANSIT);
	return policy_allows_link(&update->path, update->way.link) ? 0 : FAULT_NO_ROUTE;
}

/* The neighbour may answer from another address than the one that it was reached at. */
static uint32_t pass_path_on(struct update *update)
{
	struct lsp *lsp = update->lsp;
	struct neighbor *to = lsp->resv.neighbor ?: lsp->path_out.neighbor;

	if (lsp->stage == STAGE_PROBING)
		return 0;
	if (!to)
		to = neighbor_get(update->way.link, &lsp->next_hop.address);
	merge_list_detours(lsp, &update->path);
	return to && send_path(lsp, &update->path, to, update->way.route) ? 0
									  : FAULT_TOO_MUCH_STATE;
}

static uint32_t update_downstream(struct update *update)
{
	struct lsp *lsp = update->lsp;
	uint32_t fault = backup_check_style(&update->path) ?: choose_next_hop(update);

	if (!fault && lsp->id.session.is_tree)
		fault = tree_admit(lsp, &update->path);
	if (!fault)
		fault = lsp_resv(lsp, &update->resv, &update->flow) ? reserve(update)
								    : probe(update);
	if (!fault && lsp->reserved) {
		backup_review(lsp, &update->path, update->way.route);
		fault = forward(update);
	}
	return fault ?: pass_path_on(update);
}

/* It needs a label of its own only if the other's is not valid, or of the wrong kind, where it
 * comes in. */
static uint32_t update_merged(struct update *update)
{
	struct lsp *lsp = update->lsp;
	const struct lsp *into = lsp->into;
	bool borrows = !lsp->head && !into->head &&
		       (!into->entry || label_space_of(lsp) == into->label_space);

	if (into->role == ROLE_EGRESS && into->stage == STAGE_UP && !lsp->head && !into->member &&
	    egress_label_of(lsp) != kind_of_label(into->in_label)) {
		if (lsp->borrowed_label)
			lsp_drop_label(lsp);
		return update_egress(update);
	}
	lsp->next_hop = into->next_hop;
	lsp->shared = into->shared;
	lsp->bandwidth = traffic_bandwidth(&update->path.tspec);
	if (!lsp->head)
		lsp_set_role(lsp, into->role == ROLE_EGRESS ? ROLE_EGRESS : ROLE_TRANSIT);
	if (into->stage != STAGE_UP || borrows || lsp->borrowed_label)
		lsp_drop_label(lsp);
	if (into->stage != STAGE_UP) {
		lsp_set_stage(lsp, STAGE_PATH_SENT);
	} else if (borrows) {
		lsp->borrowed_label = true;
		lsp->in_label = into->in_label;
		lsp_set_stage(lsp, STAGE_UP);
	} else if (into->role == ROLE_EGRESS) {
		return install(update, &(struct lsp_forwarding){ .action = LSP_POP });
	} else {
		if (lsp->head)
			lsp->head->changed(lsp->head, NULL);
		return forward(update);
	}
	return 0;
}

/* An LSP that follows IP loses its way when the route moves. */
static bool has_lost_way(const struct update *update, uint32_t fault)
{
	const struct lsp *lsp = update->lsp;
	const struct way *way = &update->way;

	return lsp->target &&
	       (fault || (way->link && (way->link->ifindex != lsp->next_hop.ifindex ||
					!addr_equal(&way->next_hop, &lsp->next_hop.address))));
}

static uint32_t follow_path(struct update *update)
{
	struct lsp *lsp = update->lsp;
	uint32_t fault = hop_select(lsp, &update->path, &update->way), objection;

	if (has_lost_way(update, fault) && backup_take_over(lsp, "its route has changed"))
		return 0;
	objection = merge_review(lsp, &update->path, fault ? NULL : &update->way);
	if (objection || lsp->into)
		return objection ?: update_merged(update);
	if (fault)
		return fault;
	if (!update->way.pending)
		return update->way.ends_here ? update_egress(update) : update_downstream(update);
	lsp_drop_downstream(lsp);
	lsp_set_stage(lsp, STAGE_EXPANDING);
	return 0;
}

static bool expire(struct lsp *lsp)
{
	if (has_passed(lsp->path.expires_ms) && !merge_keeps_alive(lsp)) {
		lsp->path.neighbor->link->counters.path_timeouts++;
		debug_event(DEBUG_REFRESH, lsp, "has had no Path for too long");
		advertise_withdraw(lsp, true);
		lsp_remove(lsp);
		return true;
	}
	if (has_passed(lsp->resv.expires_ms)) {
		lsp->resv.neighbor->link->counters.resv_timeouts++;
		debug_event(DEBUG_REFRESH, lsp, "has had no Resv for too long");
		if (!backup_take_over(lsp, "its Resv has expired"))
			lsp_drop_resv(lsp);
	}
	return false;
}

void lsp_update(struct lsp *lsp)
{
	struct update update;
	uint32_t fault;

	if (expire(lsp))
		return;
	update.lsp = lsp;
	received_decode(&lsp->path, &update.path);
	if (recovery_delays(lsp, &update.path)) {
		lsp_arm(lsp);
		return;
	}
	lsp->wants_protection = asks_for_protection(&update.path);
	fault = policy_check(&update.path);
	if (!fault && backup_is_in_use(lsp))
		fault = backup_review_repair(lsp, &update.path) ?: forward(&update);
	else if (!fault)
		fault = is_through_bypass(lsp) ? facility_send(lsp, &update.path)
					       : follow_path(&update);
	if (fault) {
		lsp_fail(lsp, fault);
		return;
	}
	backup_note_installed(lsp);
	recovery_record(lsp);
	if (!lsp->head && !received_is_orphan(&lsp->path))
		advertise(lsp);
	merge_touch(lsp);
	lsp_arm(lsp);
}

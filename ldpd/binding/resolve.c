/* SPDX-License-Identifier: GPL-2.0-or-later */
/* fec_update(): from a FEC's forwarding to its entries in nsmd and its offer to the peers. */
#include "ldpd/binding/forwarding.h"
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/restart/recovery.h"

struct decision {
	enum offer offer;
	enum fec_lack lack;
	bool lingers; /* the offer stands only because its withdrawal is delayed */
};

/* Whether something that lost its footing at `*lost_ms`, or just now, may stay a while yet. */
static bool may_linger(const struct fec *fec, uint32_t *lost_ms, uint32_t seconds)
{
	uint32_t now_ms, elapsed_ms;

	if (!seconds)
		return false;
	now_ms = (uint32_t)clock_ms() ?: 1;
	*lost_ms = *lost_ms ?: now_ms;
	elapsed_ms = now_ms - *lost_ms;
	if (elapsed_ms >= seconds * 1000)
		return false;
	fec_schedule_in(fec, seconds * 1000 - elapsed_ms);
	return true;
}

static bool may_allocate(const struct ip_prefix *prefix)
{
	const struct family_settings *family = settings_of_family(prefix->addr.family);

	if (family->host_routes_only)
		return prefix->length == addr_bits(prefix->addr.family);
	return filter_permits(family->allocate_for, prefix);
}

static enum offer null_for(const struct ip_prefix *prefix)
{
	const struct family_settings *family = settings_of_family(prefix->addr.family);

	return family->explicit_null && filter_permits(family->explicit_null_for, prefix)
		       ? OFFER_EXPLICIT_NULL
		       : OFFER_IMPLICIT_NULL;
}

/* RFC 5036 section 2.6.1. */
static struct decision decide(struct fec *fec, const struct forwarding *forwarding)
{
	uint32_t fixed = forwarding->fixed ? forwarding->fixed->in_label : MPLS_LABEL_NONE;
	enum fec_lack lack;

	if (forwarding->role == ROLE_NONE)
		return (struct decision){ .lack = forwarding->lack };
	if (!forwarding->fixed && !may_allocate(&fec->prefix))
		return (struct decision){ .lack = LACK_PERMISSION };
	if (forwarding->role == ROLE_EGRESS && fixed == MPLS_LABEL_NONE)
		return (struct decision){ .offer = null_for(&fec->prefix) };
	if (forwarding->role == ROLE_UNLABELLED && settings.ordered_control)
		return (struct decision){ .lack = LACK_DOWNSTREAM_LABEL };
	lack = label_provide(fec, fixed);
	return (struct decision){ .offer = lack ? OFFER_NONE : OFFER_LABEL, .lack = lack };
}

static void delay_withdrawal(struct fec *fec, struct decision *decision)
{
	bool lost = decision->lack == LACK_ROUTE || decision->lack == LACK_DOWNSTREAM_LABEL ||
		    decision->lack == LACK_STATIC_NEXT_HOP;

	decision->lingers = lost && fec->offer != OFFER_NONE &&
			    may_linger(fec, &fec->offer_lost_ms, settings.withdraw_delay);
	if (decision->lingers)
		decision->offer = fec->offer;
	else
		fec->offer_lost_ms = 0;
}

static void update_ftn(struct fec *fec, const struct forwarding *forwarding)
{
	bool labelled = forwarding->role == ROLE_LABELLED;

	if (!labelled && fec->ftn.exists && forwarding->role != ROLE_EGRESS &&
	    may_linger(fec, &fec->ftn_lost_ms, settings.tunnel_down_delay)) {
		entry_set(fec, LSP_FTN, LSP_DROP, forwarding);
		return;
	}
	fec->ftn_lost_ms = 0;
	if (labelled)
		entry_set(fec, LSP_FTN, LSP_FORWARD, forwarding);
	else
		entry_remove(fec, LSP_FTN);
}

/* A label forwards for as long as a peer may use it, even after it has been withdrawn. */
static void update_ilm(struct fec *fec, const struct forwarding *forwarding, enum offer offer)
{
	enum lsp_action action = LSP_FORWARD;

	if (offer != OFFER_LABEL)
		label_give_up(fec);
	if (fec->label == MPLS_LABEL_NONE)
		return;
	if (!forwarding->next_hop_count)
		action = forwarding->role == ROLE_EGRESS ? LSP_POP : LSP_DROP;
	entry_set(fec, LSP_ILM, action, forwarding);
}

/* A fixed label is first offered when nsmd has installed it, and so shown it to be free. */
static void confirm_fixed_label(const struct fec *fec, struct decision *decision)
{
	if (decision->offer != OFFER_LABEL || !fec->label_is_fixed || entry_installed(&fec->ilm))
		return;
	if (fec->offer != OFFER_LABEL)
		*decision = (struct decision){ .lack = LACK_FIXED_LABEL };
}

/* RFC 5036 section 2.8.2 and RFC 6790 section 5.1.1. The sender adds itself to the path. */
static struct attributes *offered_attributes(const struct forwarding *forwarding)
{
	struct attribute_values values = forwarding->downstream;
	bool ends_here = forwarding->role == ROLE_EGRESS || forwarding->role == ROLE_EDGE ||
			 forwarding->fixed;

	if (forwarding->role == ROLE_EGRESS)
		values.entropy = settings.entropy_label;
	if (settings.max_hops && (values.hop_count || ends_here))
		values.hop_count++;
	return attributes_get(&values);
}

static void publish(struct fec *fec, const struct forwarding *forwarding, struct decision decision,
		    bool relabelled)
{
	struct attributes *old = fec->attributes;
	bool changed = relabelled;
	/* A request that waits may now have to be refused. */
	bool matters = decision.lack != fec->lack && fec->users;

	if (!decision.lingers) {
		fec->attributes = decision.offer ? offered_attributes(forwarding) : NULL;
		changed |= fec->attributes != old;
		attributes_put(old);
	}
	fec->offer = (uint8_t)decision.offer;
	fec->lack = (uint8_t)decision.lack;
	if (!changed) {
		peers_review(fec, matters);
		return;
	}
	debug(DEBUG_LABELS, "local label for %s is %s", prefix_text(&fec->prefix).s,
	      fec_label_text(fec_label_for(fec, decision.offer)).s);
	peers_announce(fec);
}

/* An inherited entry forwards, so its label is offered even before the next hop has given one. */
static struct decision decide_inherited(const struct fec *fec, const struct forwarding *forwarding)
{
	if (fec->label == MPLS_LABEL_NONE)
		return (struct decision){ .lack = LACK_DOWNSTREAM_LABEL };
	if (!routes_complete())
		return (struct decision){ .offer = fec->offer, .lack = fec->lack };
	if (!forwarding->fixed && !may_allocate(&fec->prefix))
		return (struct decision){ .lack = LACK_PERMISSION };
	return (struct decision){ .offer = OFFER_LABEL };
}

void fec_update(struct fec *fec)
{
	uint32_t old_label = fec_label_for(fec, fec->offer);
	struct forwarding forwarding;
	struct decision decision;

	detour_expire(fec);
	forwarding_resolve(fec, &forwarding);
	detour_remember(fec, &forwarding.detour);
	mldp_detour_changed(&fec->prefix);
	if (recovery_holds(fec, &forwarding)) {
		decision = decide_inherited(fec, &forwarding);
		publish(fec, &forwarding, decision, decision.offer != fec->offer);
		return;
	}
	decision = decide(fec, &forwarding);
	delay_withdrawal(fec, &decision);
	update_ftn(fec, &forwarding);
	update_ilm(fec, &forwarding, decision.offer);
	confirm_fixed_label(fec, &decision);
	publish(fec, &forwarding, decision, old_label != fec_label_for(fec, decision.offer));
	if (!fec->path && !fec->mapping_count && !fec->users && !fec->offer && !fec->ftn.exists &&
	    !fec->ilm.exists)
		fec_free(fec);
}

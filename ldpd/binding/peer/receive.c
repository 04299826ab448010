/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A peer's label messages, RFC 5036 appendix A.1. They only record; fec_update() does the rest. */
#include "ldpd/binding/peer/peer.h"
#include "ldpd/discovery/link.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"

static uint32_t label_of(const struct ldp_message *message)
{
	return message->has & LDP_HAS_LABEL ? message->label : MPLS_LABEL_NONE;
}

static bool names_label(const struct ldp_message *message, uint32_t label)
{
	return !(message->has & LDP_HAS_LABEL) || message->label == label;
}

/* Whether a wildcard stands for a FEC. */
static bool covers(const struct ldp_fec *wildcard, const struct fec *fec)
{
	return wildcard->type == LDP_FEC_WILDCARD ||
	       wildcard->prefix.addr.family == fec->prefix.addr.family;
}

static bool is_wildcard(const struct ldp_fec *element)
{
	return element->type == LDP_FEC_WILDCARD || element->type == LDP_FEC_TYPED_WILDCARD;
}

static struct attributes *attributes_of(const struct peer *peer, const struct ldp_message *message)
{
	struct attribute_values values = { .entropy = message->has & LDP_HAS_ENTROPY_LABEL,
					   .forwarded = message->forwarded };

	if (peer->neighbor->plan.max_hops) {
		values.hop_count = message->hop_count;
		values.path_vector = message->path_vector;
	}
	return attributes_get(&values);
}

/* RFC 5036 section 2.8. */
bool peer_detects_loop(const struct peer *peer, const struct ldp_message *message)
{
	const struct session_plan *plan = &peer->neighbor->plan;
	struct reader path = message->path_vector;
	uint32_t lsr_id;

	if (!plan->max_hops)
		return false;
	if (message->hop_count > plan->max_hops || path.left / sizeof(lsr_id) > plan->max_hops)
		return true;
	while (read_u32(&path, &lsr_id))
		if (lsr_id == plan->lsr_id || lsr_id == links_lsr_id())
			return true;
	return false;
}

static void refuse_mapping(struct peer *peer, const struct ldp_message *message,
			   const struct ip_prefix *prefix, enum ldp_status status)
{
	struct fec *fec = fec_find(prefix);

	send_release(peer, prefix, message->label, status, message);
	if (!fec)
		return;
	request_answered(peer, fec, false);
	if (idset_has(&peer->mapped, fec->id))
		peer_unmap(peer, fec);
}

/* A new label replaces the old one, which is released (step LMp.10) unless it was stale. */
static void store_mapping(struct peer *peer, const struct ldp_message *message, struct fec *fec)
{
	struct attributes *attributes = attributes_of(peer, message);
	struct mapping *mapping = mapping_find(fec, peer->slot);
	bool was_stale = idset_remove(&peer->stale, fec->id);

	if (!mapping) {
		mapping = mapping_add(fec, peer->slot);
		idset_add(&peer->mapped, fec->id);
	} else if (mapping->label != message->label && !was_stale) {
		send_release(peer, &fec->prefix, mapping->label, LDP_STATUS_SUCCESS, NULL);
	}
	attributes_put(mapping->attributes);
	mapping->attributes = attributes;
	mapping->label = message->label;
	request_answered(peer, fec, true);
	fec_schedule(fec);
}

static bool is_mapped(const struct peer *peer, const struct ip_prefix *prefix)
{
	const struct fec *fec = fec_find(prefix);

	return fec && idset_has(&peer->mapped, fec->id);
}

/* Link-local and IPv4-mapped prefixes are ignored: RFC 7552 section 7.2. */
static void recv_mapping(struct peer *peer, const struct ldp_message *message,
			 const struct ip_prefix *prefix)
{
	uint32_t lsr_id = peer->neighbor->id.lsr_id;

	if (addr_is_link_local(&prefix->addr) ||
	    (prefix->addr.family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&prefix->addr.v6)))
		return;
	debug_about(DEBUG_LABELS, lsr_id, NULL, "%s binds %s to %u", lsr_id_text(lsr_id).s,
		    prefix_text(prefix).s, message->label);
	if (peer_detects_loop(peer, message))
		refuse_mapping(peer, message, prefix, LDP_STATUS_LOOP_DETECTED);
	else if (peer->mapped.count >= peer->settings->fec_limit && !is_mapped(peer, prefix) &&
		 !limit_admits_excess(peer))
		refuse_mapping(peer, message, prefix, LDP_STATUS_NO_LABEL_RESOURCES);
	else
		store_mapping(peer, message, fec_get(prefix));
}

static void withdraw(struct peer *peer, const struct ldp_message *message, struct fec *fec)
{
	const struct mapping *mapping = fec ? mapping_find(fec, peer->slot) : NULL;
	uint32_t lsr_id = peer->neighbor->id.lsr_id;

	if (!mapping || !names_label(message, mapping->label))
		return;
	debug_about(DEBUG_LABELS, lsr_id, NULL, "%s withdraws %s", lsr_id_text(lsr_id).s,
		    prefix_text(&fec->prefix).s);
	peer_unmap(peer, fec);
}

/* Every withdrawal is answered with a release of the same FEC element and label. */
static void recv_withdraw(struct peer *peer, const struct ldp_message *message,
			  const struct ldp_fec *element, struct reader encoded)
{
	if (element->type == LDP_FEC_PREFIX)
		withdraw(peer, message, fec_find(&element->prefix));
	else if (is_wildcard(element))
		IDSET_FOREACH (id, &peer->mapped)
			if (covers(element, fec_by_id(id)))
				withdraw(peer, message, fec_by_id(id));
	session_send(peer->neighbor,
		     &(struct ldp_message){ .type = LDP_LABEL_RELEASE,
					    .has = message->has & (LDP_HAS_FEC | LDP_HAS_LABEL),
					    .fecs = encoded,
					    .label = label_of(message) });
}

static void release(struct peer *peer, const struct ldp_message *message, struct fec *fec)
{
	enum offer held = fec ? peer_holding(peer, fec->id) : OFFER_NONE;

	if (!held || !names_label(message, fec_label_for(fec, held)))
		return;
	if (idset_has(&peer->withdrawn, fec->id) || held != fec->offer)
		peer_review(peer, fec->id);
	else
		idset_add(&peer->declined, fec->id);
	peer_unhold(peer, fec);
}

static void recv_release(struct peer *peer, const struct ldp_message *message,
			 const struct ldp_fec *element)
{
	if (element->type == LDP_FEC_PREFIX)
		release(peer, message, fec_find(&element->prefix));
	for (enum offer offer = OFFER_LABEL; is_wildcard(element) && offer < OFFER_COUNT; offer++)
		IDSET_FOREACH (id, &peer->holds[offer])
			if (covers(element, fec_by_id(id)))
				release(peer, message, fec_by_id(id));
}

static void recv_notification(struct peer *peer, const struct ldp_message *message)
{
	struct reader fecs = message->fecs;
	struct ldp_fec element;

	if (message->status.code == LDP_STATUS_LABEL_RESOURCES_AVAILABLE) {
		peer_review_all(peer, &peer->declined);
		idset_clear(&peer->declined);
	}
	if (message->status.code != LDP_STATUS_END_OF_LIB) {
		recv_request_status(peer, message);
	} else if (ldp_next_fec(&fecs, &element) && element.type == LDP_FEC_TYPED_WILDCARD &&
		   element.prefix.addr.family) {
		peer->families[family_index(element.prefix.addr.family)].end_received = true;
		peer_check_synchronised(peer);
		helper_end_of_lib(peer);
		recovery_review();
	}
}

/* Labels for FECs other than prefixes are of no use here, and no error either. */
static void receive_element(struct peer *peer, const struct ldp_message *message,
			    const struct ldp_fec *element, struct reader encoded)
{
	if (message->type == LDP_LABEL_MAPPING && element->type == LDP_FEC_PREFIX)
		recv_mapping(peer, message, &element->prefix);
	else if (message->type == LDP_LABEL_WITHDRAW)
		recv_withdraw(peer, message, element, encoded);
	else if (message->type == LDP_LABEL_RELEASE)
		recv_release(peer, message, element);
	else if (message->type == LDP_LABEL_REQUEST)
		recv_request(peer, message, element);
	else if (message->type == LDP_LABEL_ABORT)
		recv_abort(peer, message, element);
}

void peer_receive(struct peer *peer, const struct ldp_message *message)
{
	struct reader fecs = message->fecs, before = fecs;
	struct ldp_fec element;

	if (message->type == LDP_NOTIFICATION) {
		recv_notification(peer, message);
		return;
	}
	for (; ldp_next_fec(&fecs, &element); before = fecs)
		receive_element(peer, message, &element,
				reader_over(before.at, before.left - fecs.left));
	limit_update(peer);
}

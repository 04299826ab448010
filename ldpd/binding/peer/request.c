/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Label Requests in both directions: RFC 5036 sections 3.5.8 and 3.5.9. A request keeps its FEC
 * alive. One from upstream is never passed on: labels are asked for as routes need them.
 */
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/discovery/link.h"

#define RETRY_FIRST_MS 1000U
#define RETRY_LAST_MS 15000U

struct request *request_find(struct request *table, uint32_t fec_id)
{
	struct request *request = NULL;

	if (table)
		HASH_FIND(hh, table, &fec_id, sizeof(fec_id), request);
	return request;
}

static struct request *request_add(struct request **table, struct fec *fec, uint32_t message_id)
{
	struct request *request = xzalloc(sizeof(*request));

	request->fec_id = fec->id;
	request->message_id = message_id;
	fec->users++;
	HASH_ADD(hh, *table, fec_id, sizeof(request->fec_id), request);
	return request;
}

static void unuse(struct fec *fec)
{
	if (--fec->users == 0 && !fec->path)
		fec_schedule(fec);
}

static void request_free(struct request **table, struct request *request)
{
	unuse(fec_by_id(request->fec_id));
	HASH_DEL(*table, request);
	free(request);
}

void request_received_done(struct peer *peer, struct request *request)
{
	request_free(&peer->requests_received, request);
}

static void request_sent_done(struct peer *peer, struct request *request)
{
	HASH_DELETE(by_message, peer->requests_by_message, request);
	request_free(&peer->requests_sent, request);
}

/* RFC 5918 section 4. An End-of-LIB follows the mappings. */
static void recv_wildcard_request(struct peer *peer, const struct ldp_message *message,
				  uint32_t family)
{
	struct peer_family *state = &peer->families[family_index(family)];

	state->wildcard_requested = state->end_due = true;
	state->wildcard_request_id = message->id;
	idset_add_all(&peer->outdated, fecs_of_family(family));
	peer_review_all(peer, fecs_of_family(family));
}

void recv_request(struct peer *peer, const struct ldp_message *message,
		  const struct ldp_fec *element)
{
	struct fec *fec = element->type == LDP_FEC_PREFIX ? fec_find(&element->prefix) : NULL;

	if (element->type == LDP_FEC_TYPED_WILDCARD) {
		if (element->prefix.addr.family)
			recv_wildcard_request(peer, message, element->prefix.addr.family);
	} else if (peer_detects_loop(peer, message)) {
		session_notify(peer->neighbor, LDP_STATUS_LOOP_DETECTED, message);
	} else if (!fec) {
		session_notify(peer->neighbor, LDP_STATUS_NO_ROUTE, message);
	} else if (!request_find(peer->requests_received, fec->id)) {
		request_add(&peer->requests_received, fec, message->id);
		peer_review(peer, fec->id);
	}
}

/* An abort that comes after the answer is ignored. */
void recv_abort(struct peer *peer, const struct ldp_message *message, const struct ldp_fec *element)
{
	const struct fec *fec = element->type == LDP_FEC_PREFIX ? fec_find(&element->prefix) : NULL;
	struct request *request = fec ? request_find(peer->requests_received, fec->id) : NULL;
	struct ldp_message answer = notification_about(LDP_STATUS_REQUEST_ABORTED, message);

	if (!request || request->message_id != message->request_id)
		return;
	request_received_done(peer, request);
	answer.has |= LDP_HAS_REQUEST_ID;
	answer.request_id = message->request_id;
	session_send(peer->neighbor, &answer);
}

/* This router merges labels, so its requests need no path vector (RFC 5036 section 2.8.1). */
static void send_request(struct peer *peer, struct fec *fec)
{
	uint8_t buffer[LDP_FEC_SIZE_MAX];
	struct ldp_message message =
		label_message(LDP_LABEL_REQUEST, buffer, &fec->prefix, MPLS_LABEL_NONE);
	struct request *request;

	if (peer->neighbor->plan.max_hops) {
		message.has |= LDP_HAS_HOP_COUNT;
		message.hop_count = 1;
	}
	session_send(peer->neighbor, &message);
	request = request_add(&peer->requests_sent, fec, message.id);
	HASH_ADD(by_message, peer->requests_by_message, message_id, sizeof(message.id), request);
}

static void send_abort(struct peer *peer, const struct fec *fec, struct request *request)
{
	uint8_t buffer[LDP_FEC_SIZE_MAX];
	struct ldp_message message =
		label_message(LDP_LABEL_ABORT, buffer, &fec->prefix, MPLS_LABEL_NONE);

	message.has |= LDP_HAS_REQUEST_ID;
	message.request_id = request->message_id;
	session_send(peer->neighbor, &message);
	request_sent_done(peer, request);
}

static bool may_request(const struct peer *peer, const struct fec *fec)
{
	return !peer->out_of_labels && !peer->over_limit && !idset_has(&peer->refused, fec->id) &&
	       address_is_routable(&fec->prefix.addr) && peer_accepts(peer, &fec->prefix);
}

void requests_reconcile(struct peer *peer, struct fec *fec)
{
	struct request *request = request_find(peer->requests_sent, fec->id);
	const struct mapping *mapping = mapping_find(fec, peer->slot);

	if (fec == peer->own_fec || path_leads_to(fec->path, peer)) {
		if (!mapping && !request && may_request(peer, fec))
			send_request(peer, fec);
		return;
	}
	idset_remove(&peer->refused, fec->id);
	if (request)
		send_abort(peer, fec, request);
	/* A mapping that fec_update() has not yet seen may turn out to be from the next hop. */
	if (mapping && peer->conservative && !fec_is_scheduled(fec)) {
		send_release(peer, &fec->prefix, mapping->label, LDP_STATUS_SUCCESS, NULL);
		peer_unmap(peer, fec);
		limit_update(peer);
	}
}

static void retry_later(struct peer *peer, uint32_t id)
{
	idset_add(&peer->refused, id);
	timer_schedule(&peer->retry, peer->retry_ms);
}

static void on_retry(void *context)
{
	struct peer *peer = context;

	peer->retry_ms = MIN(peer->retry_ms * 2, RETRY_LAST_MS);
	peer_review_all(peer, &peer->refused);
	idset_clear(&peer->refused);
}

void request_answered(struct peer *peer, const struct fec *fec, bool usable)
{
	struct request *request = request_find(peer->requests_sent, fec->id);

	if (!usable && peer->choosy)
		retry_later(peer, fec->id);
	if (!request)
		return;
	if (usable)
		peer->retry_ms = RETRY_FIRST_MS;
	request_sent_done(peer, request);
}

void recv_request_status(struct peer *peer, const struct ldp_message *message)
{
	uint32_t code = message->status.code;
	struct request *request;

	if (code == LDP_STATUS_LABEL_RESOURCES_AVAILABLE && peer->out_of_labels) {
		peer->out_of_labels = false;
		FOREACH_FAMILY (family)
			peer_review_all(peer, fecs_of_family(family));
	}
	HASH_FIND(by_message, peer->requests_by_message, &message->status.message_id,
		  sizeof(uint32_t), request);
	if (!request)
		return;
	peer->out_of_labels |= code == LDP_STATUS_NO_LABEL_RESOURCES;
	retry_later(peer, request->fec_id);
	request_sent_done(peer, request);
}

bool request_all(struct peer *peer)
{
	const struct session *session = &peer->neighbor->session;
	uint8_t buffer[LDP_FEC_SIZE_MAX];

	if (session->on_demand || !(session->capabilities[RECEIVED] & LDP_HAS_TYPED_WILDCARD))
		return false;
	FOREACH_FAMILY (family)
		if (peer->families[family_index(family)].flows)
			session_send(peer->neighbor,
				     &(struct ldp_message){
					     .type = LDP_LABEL_REQUEST,
					     .has = LDP_HAS_FEC,
					     .fecs = ldp_wildcard_fec(buffer, family),
				     });
	return true;
}

void requests_init(struct peer *peer)
{
	struct ip_addr lsr_id = addr_from_u32(peer->neighbor->id.lsr_id);
	struct ip_prefix host = prefix_of_host(&lsr_id);

	timer_init(&peer->retry, on_retry, peer);
	peer->retry_ms = RETRY_FIRST_MS;
	if (!peer->neighbor->session.on_demand)
		return;
	peer->own_fec = fec_get(&host);
	peer->own_fec->users++;
	fec_schedule(peer->own_fec);
}

void requests_cancel(struct peer *peer)
{
	struct request *request, *next;

	timer_stop(&peer->retry);
	HASH_ITER (hh, peer->requests_received, request, next)
		request_received_done(peer, request);
	HASH_ITER (hh, peer->requests_sent, request, next)
		request_sent_done(peer, request);
	if (peer->own_fec)
		unuse(peer->own_fec);
	peer->own_fec = NULL;
}

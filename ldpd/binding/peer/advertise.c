/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Telling a peer our labels: RFC 5036 sections 3.5.7 and 3.5.10, and RFC 5919. */
#include "ldpd/binding/peer/peer.h"

/* One turn of a peer: it ends when this much is queued, or this many FECs were looked at. */
#define TURN_BYTES 16384
#define TURN_FECS 2048

struct ldp_message label_message(uint16_t type, uint8_t buffer[LDP_FEC_SIZE_MAX],
				 const struct ip_prefix *prefix, uint32_t label)
{
	return (struct ldp_message){
		.type = type,
		.has = LDP_HAS_FEC | (label == MPLS_LABEL_NONE ? 0 : LDP_HAS_LABEL),
		.fecs = ldp_prefix_fec(buffer, prefix),
		.label = label,
	};
}

void send_release(struct peer *peer, const struct ip_prefix *prefix, uint32_t label,
		  enum ldp_status status, const struct ldp_message *cause)
{
	uint8_t buffer[LDP_FEC_SIZE_MAX];
	struct ldp_message message = label_message(LDP_LABEL_RELEASE, buffer, prefix, label);

	if (status) {
		message.has |= LDP_HAS_STATUS;
		message.status = notification_about(status, cause).status;
	}
	session_send(peer->neighbor, &message);
}

/* RFC 5036 section 2.8.2. Only an egress, which is hop 1, sends no path vector. */
static void add_loop_detection(const struct peer *peer, const struct attribute_values *values,
			       struct writer *path, struct ldp_message *message)
{
	message->has |= LDP_HAS_HOP_COUNT | (values->hop_count == 1 ? 0 : LDP_HAS_PATH_VECTOR);
	message->hop_count = values->hop_count;
	if (values->hop_count == 1)
		return;
	write_u32(path, peer->neighbor->plan.lsr_id);
	write_bytes(path, values->path_vector.at, values->path_vector.left);
	message->path_vector = reader_over(path->data, path->used);
}

/* `request_id` may be NULL. */
static void send_mapping(struct peer *peer, struct fec *fec, const uint32_t *request_id)
{
	uint8_t buffer[LDP_FEC_SIZE_MAX], path[sizeof(uint32_t) + PATH_VECTOR_SIZE_MAX];
	struct attribute_values values = attributes_values(fec->attributes);
	struct ldp_message message = label_message(LDP_LABEL_MAPPING, buffer, &fec->prefix,
						   fec_label_for(fec, fec->offer));

	if (request_id) {
		message.has |= LDP_HAS_REQUEST_ID;
		message.request_id = *request_id;
	}
	if (values.entropy)
		message.has |= LDP_HAS_ENTROPY_LABEL;
	if (peer->neighbor->plan.max_hops)
		add_loop_detection(peer, &values, &(struct writer){ path, sizeof(path), 0, false },
				   &message);
	message.forwarded = values.forwarded;
	/* A session with very short PDUs goes without the long optional parts. */
	if (!session_send(peer->neighbor, &message)) {
		message.has &= ~LDP_HAS_PATH_VECTOR;
		message.path_vector = message.forwarded = (struct reader){ 0 };
		session_send(peer->neighbor, &message);
	}
	peer_hold(peer, fec, fec->offer);
}

static void send_withdraw(struct peer *peer, const struct fec *fec, enum offer held)
{
	uint8_t buffer[LDP_FEC_SIZE_MAX];
	struct ldp_message message =
		label_message(LDP_LABEL_WITHDRAW, buffer, &fec->prefix, fec_label_for(fec, held));

	session_send(peer->neighbor, &message);
	idset_add(&peer->withdrawn, fec->id);
}

static bool may_advertise(const struct peer *peer, const struct ip_prefix *prefix)
{
	size_t index = family_index(prefix->addr.family);

	return peer->families[index].sends &&
	       filter_permits(settings.families[index].advertise_for, prefix) &&
	       filter_permits(peer->settings->families[index].advertise, prefix);
}

/* A request waits while the label is only a matter of time (RFC 5036 section 3.5.7.1.2). */
static void answer_request(struct peer *peer, struct fec *fec, struct request *request)
{
	bool allowed = may_advertise(peer, &fec->prefix);

	if (allowed && fec->offer)
		send_mapping(peer, fec, &request->message_id);
	else if (!allowed || fec->lack == LACK_ROUTE || fec->lack == LACK_PERMISSION ||
		 fec->lack == LACK_STATIC_NEXT_HOP)
		session_notify(peer->neighbor, LDP_STATUS_NO_ROUTE,
			       &(struct ldp_message){ .type = LDP_LABEL_REQUEST,
						      .id = request->message_id });
	else
		return;
	request_received_done(peer, request);
}

static bool is_due(const struct peer *peer, const struct fec *fec, bool asked)
{
	return asked ||
	       (!peer->neighbor->session.on_demand && !idset_has(&peer->declined, fec->id));
}

/* After a withdrawal nothing more is said about a FEC until the peer has released its label. */
static void peer_reconcile(struct peer *peer, struct fec *fec)
{
	const struct peer_family *family = &peer->families[family_index(fec->prefix.addr.family)];
	struct request *request = request_find(peer->requests_received, fec->id);
	enum offer wanted =
		fec->offer && may_advertise(peer, &fec->prefix) ? fec->offer : OFFER_NONE;
	enum offer held = peer_holding(peer, fec->id);
	bool outdated = idset_remove(&peer->outdated, fec->id);
	bool asked = family->wildcard_requested && outdated;

	if (peer->choosy)
		requests_reconcile(peer, fec);
	if (idset_has(&peer->withdrawn, fec->id))
		return;
	if (held && held != wanted)
		send_withdraw(peer, fec, held);
	else if (request)
		answer_request(peer, fec, request);
	else if (wanted && (held ? outdated : is_due(peer, fec, asked)))
		send_mapping(peer, fec, asked ? &family->wildcard_request_id : NULL);
}

void peer_check_synchronised(struct peer *peer)
{
	for (size_t i = 0; i < FAMILY_COUNT; i++)
		if (peer->families[i].end_due ||
		    (peer->families[i].flows && !peer->families[i].end_received))
			return;
	if (!peer->neighbor->session.on_demand)
		session_synchronised(peer->neighbor);
}

static void send_end_of_lib(struct peer *peer, uint32_t family)
{
	struct peer_family *state = &peer->families[family_index(family)];
	struct ldp_message message = notification_about(LDP_STATUS_END_OF_LIB, NULL);
	uint8_t buffer[LDP_FEC_SIZE_MAX];

	state->end_due = state->wildcard_requested = false;
	message.has |= LDP_HAS_FEC;
	message.fecs = ldp_wildcard_fec(buffer, family);
	if (peer->neighbor->session.capabilities[RECEIVED] & LDP_HAS_UNRECOGNIZED_NOTIFICATION)
		session_send(peer->neighbor, &message);
	peer_check_synchronised(peer);
}

void peer_produce(struct peer *peer)
{
	struct connection *connection = peer->neighbor->session.connection;

	for (int i = 0; i < TURN_FECS && peer->dirty.count && tcp_queued(connection) < TURN_BYTES;
	     i++) {
		uint32_t id = idset_take(&peer->dirty);

		if (fec_by_id(id))
			peer_reconcile(peer, fec_by_id(id));
		else
			idset_remove(&peer->outdated, id);
	}
	if (peer->dirty.count) {
		tcp_wake(connection);
		return;
	}
	FOREACH_FAMILY (family)
		if (peer->families[family_index(family)].end_due && bindings_settled())
			send_end_of_lib(peer, family);
}

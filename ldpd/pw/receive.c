/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a peer says about pseudowires. */
#include "ldpd/pw/pw.h"
#include "ldpd/pw/wire.h"
#include "lib/nsm/services/pw.h"

/* Beyond this many pseudowires, the labels of those that are not configured are released. */
#define RETAINED_MAX 65536
#define RELEASE_WAIT_MS 1000

typedef void wire_handler(struct wire *wire, const struct ldp_message *message);

static bool is_pseudowire(uint8_t fec_type)
{
	return fec_type == LDP_FEC_PWID || fec_type == LDP_FEC_GENERALIZED_PWID;
}

static struct reader parameters_of(const struct ldp_message *message, const struct ldp_fec *fec)
{
	return fec->type == LDP_FEC_GENERALIZED_PWID ? message->pw_parameters : fec->pw.info;
}

static struct pw_end end_of(const struct ldp_message *message, const struct ldp_fec *fec)
{
	bool generalized = fec->type == LDP_FEC_GENERALIZED_PWID;
	struct pw_end end = { .label = message->label,
			      .group = generalized ? message->pw_group : fec->pw.group,
			      .status = message->pw_status,
			      .type = fec->pw.type,
			      .control_word = fec->pw.control_word,
			      .has_status = message->has & LDP_HAS_PW_STATUS };

	ldp_decode_pw_parameters(parameters_of(message, fec), &end);
	return end;
}

/* Repeats the peer's FEC, which in the PWid form must lose its parameters. */
static void release(struct neighbor *neighbor, const struct ldp_message *message,
		    const struct ldp_fec *fec, enum ldp_status status)
{
	struct ldp_message answer = notification_about(status, message);
	struct pw_end end = end_of(message, fec);
	struct ldp_pw_message bare;

	answer.type = LDP_LABEL_RELEASE;
	answer.has = (status ? LDP_HAS_STATUS : 0) |
		     (message->has &
		      (LDP_HAS_FEC | LDP_HAS_LABEL | (fec->pw.has_id ? 0 : LDP_HAS_PW_GROUP)));
	answer.fecs = message->fecs;
	answer.label = message->label;
	answer.pw_group = message->pw_group;
	if (fec->pw.id) {
		ldp_pw_message(&bare, LDP_LABEL_RELEASE, &(struct pw_key){ .id = fec->pw.id },
			       &end);
		answer.fecs = bare.message.fecs;
	}
	session_send(neighbor, &answer);
}

/* `wire` may be NULL. */
static enum ldp_status judge_mapping(const struct wire *wire, const struct ldp_fec *fec,
				     const struct pw_end *end)
{
	bool wished = wire && wire_is_wished(wire);

	if (!fec->pw.has_id || !pw_type_name(end->type) ||
	    (fec->type == LDP_FEC_PWID && !fec->pw.id))
		return LDP_STATUS_UNKNOWN_FEC;
	if (fec->type == LDP_FEC_GENERALIZED_PWID && !wished)
		return LDP_STATUS_UNASSIGNED_TAI;
	if (end->label < MPLS_LABEL_FIRST_UNRESERVED)
		return LDP_STATUS_MISCONFIGURATION;
	if (pw_type_is_tdm(end->type) && !end->control_word)
		return LDP_STATUS_ILLEGAL_C_BIT;
	return wire || wire_count() < RETAINED_MAX ? LDP_STATUS_SUCCESS
						   : LDP_STATUS_NO_LABEL_RESOURCES;
}

/* FRR answers a Label Request with a FEC that has neither the ID nor the parameters. */
static bool recv_bare_answer(const struct neighbor *neighbor, const struct ldp_message *message,
			     const struct ldp_fec *fec)
{
	if (fec->pw.has_id || !(message->has & LDP_HAS_REQUEST_ID))
		return false;
	FOREACH_WIRE_OF (wire, neighbor->id.lsr_id) {
		struct wire_session *session = &wire->session;

		if (session->asked_id != message->request_id ||
		    session->given_back.label != message->label)
			continue;
		session->remote = session->given_back;
		session->remote.control_word = fec->pw.control_word;
		session->given_back.label = 0;
		wire_schedule(wire);
		return true;
	}
	return false;
}

/* RFC 8077 section 6.2.3: a mapping from the peer is the cue to offer a released label again. */
static void recv_mapping(struct neighbor *neighbor, const struct ldp_message *message,
			 const struct ldp_fec *fec)
{
	struct pw_end end = end_of(message, fec), *held;
	struct pw_key key;
	bool named = ldp_pw_key(fec, false, &key);
	enum ldp_status status;
	struct wire *wire;

	key.lsr_id = neighbor->id.lsr_id;
	status = judge_mapping(named ? wire_find(&key) : NULL, fec, &end);
	if (status) {
		release(neighbor, message, fec, status);
		return;
	}
	wire = wire_get(&key);
	held = &wire->session.remote;
	/* The same ID with another type is another pseudowire. */
	if (held->label && held->type == wire->wish.end.type && end.type != held->type)
		return;
	if (held->label && held->label != end.label)
		send_pw_release(neighbor, &key, held, LDP_STATUS_SUCCESS, NULL);
	*held = end;
	ldp_pw_interface(parameters_of(message, fec), wire->session.remote_interface);
	wire->session.unreleased.label = 0;
	wire->session.peer_lacks_status = !end.has_status;
	wire->session.refused.label = 0;
	/* Two ends that refuse each other must not take turns for ever. */
	if (!wire_judge_tdm(wire, &end, &(struct error){ "" }))
		wire->session.released = false;
	wire_schedule(wire);
}

/*
 * RFC 8077 section 7.2 has no answer to a withdrawal for the wrong C-bit, and the next mapping may
 * have the same label. But FRR sends that mapping only after a release, so one follows if it is
 * late.
 */
static void on_withdraw(struct wire *wire, const struct ldp_message *message)
{
	if (!(message->has & LDP_HAS_LABEL) || message->label == wire->kept_remote.label)
		wire_forget_kept(wire);
	if (message->has & LDP_HAS_LABEL && message->label != wire->session.remote.label)
		return;
	if (message->status.code == LDP_STATUS_WRONG_C_BIT) {
		wire->session.unreleased = wire->session.remote;
		timer_start(&wire->release_wait, RELEASE_WAIT_MS);
	}
	wire->session.remote = (struct pw_end){ 0 };
}

static void on_release(struct wire *wire, const struct ldp_message *message)
{
	struct wire_session *session = &wire->session;

	if (message->has & LDP_HAS_LABEL ? message->label != session->sent.label
					 : session->releases_due) {
		session->releases_due -= session->releases_due != 0;
	} else if (session->sent.label) {
		session->sent = (struct pw_end){ 0 };
		session->released = true;
		session->release_status = message->status.code;
	}
}

static void on_request(struct wire *wire, const struct ldp_message *message)
{
	wire->session.released = false;
	wire->session.requested = wire_is_wished(wire);
	wire->session.request_id = message->id;
}

static void on_status(struct wire *wire, const struct ldp_message *message)
{
	if (wire->session.remote.label)
		wire->session.remote.status = message->pw_status;
}

static void on_mac_withdraw(struct wire *wire, const struct ldp_message *message)
{
	if (wire_is_wished(wire))
		nsm_pw_flush(&wire->key, message->macs.at, message->macs.left / MAC_LENGTH);
}

static wire_handler *handler_of(const struct ldp_message *message)
{
	switch (message->type) {
	case LDP_LABEL_WITHDRAW:
		return on_withdraw;
	case LDP_LABEL_RELEASE:
		return on_release;
	case LDP_LABEL_REQUEST:
		return on_request;
	case LDP_NOTIFICATION:
		return message->has & LDP_HAS_PW_STATUS ? on_status : NULL;
	case LDP_ADDRESS_WITHDRAW:
		return message->has & LDP_HAS_MAC_LIST ? on_mac_withdraw : NULL;
	default:
		return NULL;
	}
}

static bool is_about_our_label(const struct ldp_message *message)
{
	return message->type == LDP_LABEL_RELEASE || message->type == LDP_LABEL_REQUEST;
}

/* RFC 8077 section 6.5 for groups, and RFC 6667 for typed wildcards. */
static bool covers(const struct ldp_message *message, const struct ldp_fec *fec,
		   const struct wire *wire)
{
	const struct pw_end *end =
		is_about_our_label(message) ? &wire->wish.end : &wire->session.remote;
	uint8_t form = wire->key.id ? LDP_FEC_PWID : LDP_FEC_GENERALIZED_PWID;

	if (fec->type == LDP_FEC_TYPED_WILDCARD)
		return fec->wildcard_type == form &&
		       (fec->pw.type == LDP_PW_TYPE_WILDCARD || fec->pw.type == end->type);
	return fec->type == LDP_FEC_WILDCARD ||
	       (fec->type == form && end->group == end_of(message, fec).group);
}

static void apply(struct wire *wire, const struct ldp_message *message)
{
	handler_of(message)(wire, message);
	wire_schedule(wire);
}

static void recv_about_one(struct neighbor *neighbor, const struct ldp_message *message,
			   const struct ldp_fec *fec)
{
	struct pw_key key;
	bool named = ldp_pw_key(fec, is_about_our_label(message), &key);
	struct wire *wire;

	key.lsr_id = neighbor->id.lsr_id;
	wire = named ? wire_find(&key) : NULL;
	if (message->type == LDP_LABEL_REQUEST && !(wire && wire_is_wished(wire)))
		session_notify(neighbor, LDP_STATUS_NO_ROUTE, message);
	else if (wire &&
		 (is_about_our_label(message) || fec->pw.type == wire->session.remote.type ||
		  fec->pw.type == wire->kept_remote.type))
		apply(wire, message);
}

bool pws_receive(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct reader fecs = message->fecs;
	struct ldp_fec fec;

	if (!fecs.left || *fecs.at == LDP_FEC_PREFIX || !ldp_next_fec(&fecs, &fec))
		return false;
	if (message->type == LDP_LABEL_MAPPING) {
		if (!recv_bare_answer(neighbor, message, &fec))
			recv_mapping(neighbor, message, &fec);
	} else if (handler_of(message) && fec.pw.has_id) {
		recv_about_one(neighbor, message, &fec);
	} else if (handler_of(message)) {
		FOREACH_WIRE_OF (wire, neighbor->id.lsr_id)
			if (covers(message, &fec, wire))
				apply(wire, message);
	}
	if (!is_pseudowire(fec.type))
		return false;
	if (message->type == LDP_LABEL_WITHDRAW && message->status.code != LDP_STATUS_WRONG_C_BIT)
		release(neighbor, message, &fec, LDP_STATUS_SUCCESS);
	return reader_done(&message->addresses) && message->type != LDP_INITIALIZATION;
}

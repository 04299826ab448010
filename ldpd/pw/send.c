/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the peer is told of a pseudowire. A label is never advertised again once withdrawn, so the
 * release that answers the withdrawal cannot be taken for a refusal of the next mapping. */
#include "ldpd/pw/wire.h"
#include "lib/mpls/tdm.h"
#include "lib/nsm/client.h"

/* The headers of a PDU, of a message and of its three TLVs. */
#define MAC_WITHDRAW_OVERHEAD (32 + LDP_PW_FEC_SIZE_MAX)

static struct neighbor *peer_of(const struct pw_key *key)
{
	struct neighbor *neighbor = neighbor_find(key->lsr_id);

	return neighbor && neighbor->session.state == SESSION_OPERATIONAL ? neighbor : NULL;
}

static void send_about_label(struct neighbor *neighbor, uint16_t type, const struct pw_key *key,
			     const struct pw_end *end, struct ldp_status_tlv status)
{
	struct ldp_pw_message out;

	ldp_pw_message(&out, type, key, end);
	out.message.has |= LDP_HAS_LABEL | (status.code ? LDP_HAS_STATUS : 0);
	out.message.status = status;
	session_send(neighbor, &out.message);
}

void send_pw_release(struct neighbor *neighbor, const struct pw_key *key, const struct pw_end *end,
		     enum ldp_status status, const struct ldp_message *cause)
{
	send_about_label(neighbor, LDP_LABEL_RELEASE, key, end,
			 notification_about(status, cause).status);
}

void send_late_release(void *context)
{
	struct wire *wire = context;
	struct neighbor *neighbor = peer_of(&wire->key);

	if (neighbor && wire->session.unreleased.label)
		send_pw_release(neighbor, &wire->key, &wire->session.unreleased, LDP_STATUS_SUCCESS,
				NULL);
	wire->session.unreleased.label = 0;
	wire_schedule(wire);
}

static void drop_label(struct wire *wire)
{
	if (wire->label)
		nsm_label_put(wire->label);
	wire->label = 0;
	wire->kept_remote.label = 0;
}

static void withdraw(struct wire *wire, struct neighbor *neighbor, enum ldp_status status)
{
	send_about_label(neighbor, LDP_LABEL_WITHDRAW, &wire->key, &wire->session.sent,
			 (struct ldp_status_tlv){ .code = status });
	wire->session.releases_due += status != LDP_STATUS_WRONG_C_BIT;
	wire->session.sent = (struct pw_end){ 0 };
	drop_label(wire);
}

/* RFC 8077 section 7.3. */
static void restart(struct wire *wire, struct neighbor *neighbor)
{
	struct pw_end *remote = &wire->session.remote;
	struct ldp_pw_message out;

	if (wire->session.sent.label)
		withdraw(wire, neighbor, LDP_STATUS_SUCCESS);
	wire->session.released = false;
	if (!remote->label || remote->control_word || !wire->wish.end.control_word)
		return;
	send_pw_release(neighbor, &wire->key, remote, LDP_STATUS_SUCCESS, NULL);
	wire->session.given_back = *remote;
	*remote = (struct pw_end){ 0 };
	ldp_pw_message(&out, LDP_LABEL_REQUEST, &wire->key, &wire->wish.end);
	session_send(neighbor, &out.message);
	wire->session.asked_id = out.message.id;
}

static bool uses_status(const struct wire *wire)
{
	return wire->wish.end.has_status && !wire->session.peer_lacks_status;
}

/* RFC 8077 section 6.3.3: without the Status TLV, a withdrawal is the only way to say "down". */
static bool is_offered(const struct wire *wire)
{
	return wire_is_wished(wire) && !wire->wish.held && !wire->session.released &&
	       (uses_status(wire) || !(wire->wish.end.status & PW_STATUS_FAULTS));
}

static const struct pw_end *remote_of(const struct wire *wire)
{
	return wire->kept_remote.label ? &wire->kept_remote : &wire->session.remote;
}

/* RFC 8077 section 7.2. RFC 5085 section 5.3.1 ties the first control channel to the word. */
static struct pw_end offer_of(const struct wire *wire)
{
	const struct pw_end *remote = remote_of(wire), *sent = &wire->session.sent;
	struct pw_end offer = wire->wish.end;

	offer.label = wire->label;
	if ((remote->label && remote->type == offer.type && !remote->control_word) ||
	    (sent->label && !sent->control_word))
		offer.control_word = offer.control_word && pw_type_is_tdm(offer.type);
	if (!offer.control_word) {
		offer.vccv_channels &= ~PW_VCCV_CONTROL_WORD;
		offer.vccv_checks &= ~PW_VCCV_RAW_BFD;
	}
	return offer;
}

static void withdraw_if_changed(struct wire *wire, struct neighbor *neighbor)
{
	const struct pw_end *sent = &wire->session.sent;
	struct pw_end offer = offer_of(wire);
	bool declined = sent->control_word && !offer.control_word && wire->wish.end.control_word;

	offer.status = sent->status;
	if (!is_offered(wire))
		withdraw(wire, neighbor, LDP_STATUS_SUCCESS);
	else if (memcmp(&offer, sent, sizeof(offer)) != 0)
		withdraw(wire, neighbor, declined ? LDP_STATUS_WRONG_C_BIT : LDP_STATUS_SUCCESS);
}

static void advertise(struct wire *wire, struct neighbor *neighbor)
{
	struct wire_session *session = &wire->session;
	bool maps = !session->sent.label || session->requested;
	struct ldp_pw_message out;

	if (!maps && (!uses_status(wire) || session->sent.status == wire->wish.end.status))
		return;
	session->sent = offer_of(wire);
	if (maps) {
		ldp_pw_mapping(&out, &wire->key, &session->sent, wire->wish.interface);
	} else {
		ldp_pw_message(&out, LDP_NOTIFICATION, &wire->key, &session->sent);
		out.message.has |= LDP_HAS_STATUS | LDP_HAS_PW_STATUS;
		out.message.status.code = LDP_STATUS_PW_STATUS;
	}
	out.message.has |= session->requested ? LDP_HAS_REQUEST_ID : 0;
	out.message.request_id = session->request_id;
	session->requested = false;
	session_send(neighbor, &out.message);
}

enum ldp_status wire_judge_tdm(const struct wire *wire, const struct pw_end *remote,
			       struct error *reason)
{
	static const enum ldp_status statuses[] = {
		[TDM_OTHER_BIT_RATE] = LDP_STATUS_INCOMPATIBLE_BIT_RATE,
		[TDM_OTHER_OPTIONS] = LDP_STATUS_TDM_MISCONFIGURATION,
		[TDM_OTHER_PAYLOAD_SIZE] = LDP_STATUS_MISCONFIGURATION,
	};
	const struct pw_end *local = &wire->wish.end;

	if (!local->tdm.terminates || !remote->label || remote->type != local->type)
		return LDP_STATUS_SUCCESS;
	return statuses[tdm_compare(local->type, &local->tdm, &remote->tdm, reason)];
}

/* Gives back a label whose parameters do not fit, and asks for it again once they would. */
static void follow_tdm(struct wire *wire, struct neighbor *neighbor)
{
	struct wire_session *session = &wire->session;
	struct ldp_pw_message out;
	struct error reason;
	enum ldp_status status = wire_judge_tdm(wire, &session->remote, &reason);

	if (status) {
		send_about_label(neighbor, LDP_LABEL_RELEASE, &wire->key, &session->remote,
				 (struct ldp_status_tlv){ .code = status });
		session->refused = session->remote;
		session->remote = (struct pw_end){ 0 };
	} else if (session->refused.label && !wire_judge_tdm(wire, &session->refused, &reason)) {
		session->refused.label = 0;
		ldp_pw_message(&out, LDP_LABEL_REQUEST, &wire->key, &wire->wish.end);
		session_send(neighbor, &out.message);
	}
}

void wire_update(struct wire *wire)
{
	struct neighbor *neighbor = peer_of(&wire->key);

	if (wire->session.remote.label || wire->session.released)
		wire->kept_remote.label = 0;
	if (neighbor && wire->restarts && wire_is_wished(wire))
		restart(wire, neighbor);
	wire->restarts = false;
	if (neighbor && wire->session.sent.label)
		withdraw_if_changed(wire, neighbor);
	if (!wire_is_wished(wire)) {
		drop_label(wire);
	} else if (!wire->label) {
		uint32_t label = nsm_label_get();

		wire->label = label == MPLS_LABEL_NONE ? 0 : label;
	}
	if (neighbor && wire->label && is_offered(wire))
		advertise(wire, neighbor);
	if (neighbor && wire_is_wished(wire))
		follow_tdm(wire, neighbor);
}

static void explain_no_session(const struct wire *wire, struct error *reason)
{
	uint32_t family = wire->wish.address.family;

	if (!settings_of_family(family)->enabled)
		fail(reason,
		     "LDP does not run for %s; it needs 'mpls ldp' and its 'address-family'",
		     family_title(family));
	else if (!wire->target->active && !neighbor_find(wire->key.lsr_id))
		fail(reason, "no hellos can go to the peer: %s", wire->target->reason.text);
	else
		fail(reason, "no LDP session with %s", lsr_id_text(wire->key.lsr_id).s);
}

static void explain(const struct wire *wire, struct error *reason)
{
	const struct wire_session *session = &wire->session;

	if (!wire_is_wished(wire))
		fail(reason, "it is not configured");
	else if (!peer_of(&wire->key))
		explain_no_session(wire, reason);
	else if (!wire->label)
		fail(reason, "no label is free");
	else if (session->released)
		fail(reason, "the peer released our label%s%s", session->release_status ? ": " : "",
		     session->release_status ? ldp_status_name(session->release_status) : "");
	else if (wire->wish.held)
		fail(reason, "waiting for the peer to signal first");
	else
		fail(reason, "our label is withdrawn");
}

void wire_describe(const struct wire *wire, struct pw_report *report)
{
	const struct pw_end *sent = wire->kept_remote.label && !wire->session.sent.label
					    ? &wire->kept_local
					    : &wire->session.sent;
	struct error reason;

	*report = (struct pw_report){ .local = sent->label ? *sent : offer_of(wire),
				      .remote = *remote_of(wire) };
	memcpy(report->remote_interface, wire->session.remote_interface, PW_INTERFACE_SIZE);
	if (!wire_judge_tdm(wire, &wire->session.refused, &reason)) {
		if (sent->label)
			return;
		explain(wire, &reason);
	}
	snprintf(report->reason, sizeof(report->reason), "%.*s", PW_REASON_SIZE - 1, reason.text);
}

/* RFC 4762 section 6.2. FRR insists on an Address List, so an empty one goes along. */
void send_mac_withdraw(const struct pw_key *key, const uint8_t *macs, size_t count)
{
	const struct wire *wire = wire_find(key);
	struct neighbor *neighbor = peer_of(key);
	struct ldp_pw_message out;

	if (!wire || !neighbor || !wire->session.sent.label)
		return;
	if (MAC_WITHDRAW_OVERHEAD + count * MAC_LENGTH > neighbor->session.max_pdu_length)
		count = 0;
	ldp_pw_message(&out, LDP_ADDRESS_WITHDRAW, key, &wire->session.sent);
	out.message.has |= LDP_HAS_ADDRESSES | LDP_HAS_MAC_LIST;
	out.message.address_family = AF_INET;
	out.message.macs = reader_over(macs, count * MAC_LENGTH);
	session_send(neighbor, &out.message);
}

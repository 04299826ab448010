/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts a session's bytes into messages, and runs the state machine of RFC 5036 section 2.5.4. */
#include "ldpd/binding/binding.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/pw/pw.h"
#include "ldpd/session/neighbor.h"

/* Answers what cannot be decoded. Before the session is up, every error ends it. */
static void refuse(struct neighbor *neighbor, enum ldp_status status,
		   const struct ldp_message *message)
{
	bool operational = neighbor->session.state == SESSION_OPERATIONAL;
	uint32_t lsr_id = neighbor->id.lsr_id;

	/* RFC 5561 section 6. */
	if (status == LDP_STATUS_UNKNOWN_TLV && message &&
	    (message->type == LDP_INITIALIZATION || message->type == LDP_CAPABILITY))
		status = LDP_STATUS_UNSUPPORTED_CAPABILITY;
	debug_about(DEBUG_ERRORS, lsr_id, NULL, "message from %s: %s", lsr_id_text(lsr_id).s,
		    ldp_status_name(status));
	session_notify(neighbor, status, message);
	if (operational && !ldp_status_is_fatal(status))
		return;
	neighbor->session.rejected = !operational;
	session_close(neighbor, ldp_status_is_fatal(status) ? 0 : LDP_STATUS_SHUTDOWN,
		      "refused the neighbour's message: %s", ldp_status_name(status));
}

static void recv_notification(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct session *session = &neighbor->session;
	uint32_t code = message->status.code;
	bool initializing = session->state != SESSION_OPERATIONAL;

	if (!message->status.fatal) {
		if (!initializing && !mldp_receive(neighbor, message) &&
		    !pws_receive(neighbor, message))
			peer_receive(session->peer, message);
		return;
	}
	session->rejected = initializing && code != LDP_STATUS_SHUTDOWN;
	/* RFC 5036 section 3.5.1.1. */
	session_close(neighbor, initializing && code == LDP_STATUS_SHUTDOWN ? code : 0,
		      "the neighbour %s the session: %s (0x%02x)",
		      session->rejected ? "rejected" : "ended", ldp_status_name(code), code);
}

static void unexpected(struct neighbor *neighbor, const struct ldp_message *message)
{
	neighbor->session.rejected = neighbor->session.state != SESSION_OPERATIONAL;
	session_close(neighbor, LDP_STATUS_SHUTDOWN,
		      "the neighbour sent a message of type 0x%04x out of turn", message->type);
}

static void dispatch_operational(struct neighbor *neighbor, const struct ldp_message *message)
{
	bool about_labels = message->type >= LDP_LABEL_MAPPING && message->type <= LDP_LABEL_ABORT;

	if ((about_labels && mldp_receive(neighbor, message)) || pws_receive(neighbor, message))
		return;
	if (about_labels)
		peer_receive(neighbor->session.peer, message);
	else if (message->type == LDP_ADDRESS || message->type == LDP_ADDRESS_WITHDRAW)
		recv_address(neighbor, message);
	else if (message->type == LDP_CAPABILITY)
		recv_capability(neighbor, message);
	else if (message->type == LDP_INITIALIZATION)
		unexpected(neighbor, message);
}

static void dispatch(struct neighbor *neighbor, const struct ldp_message *message)
{
	enum session_state state = neighbor->session.state;

	if (message->type == LDP_NOTIFICATION)
		recv_notification(neighbor, message);
	else if (state == SESSION_OPERATIONAL)
		dispatch_operational(neighbor, message);
	else if (state == SESSION_OPENREC && message->type == LDP_KEEPALIVE)
		session_become_operational(neighbor);
	else if (state != SESSION_OPENREC && message->type == LDP_INITIALIZATION)
		recv_initialization(neighbor, message);
	else
		unexpected(neighbor, message);
}

/* A Notification about a FEC type or family that is not used here needs no answer. */
static void receive_message(struct neighbor *neighbor, struct reader *messages)
{
	struct ldp_message message;
	enum ldp_status status = ldp_decode_message(messages, &message);

	if (!status) {
		session_count(neighbor, RECEIVED, &message);
		dispatch(neighbor, &message);
	} else if (message.type != LDP_NOTIFICATION || ldp_status_is_fatal(status) ||
		   status == LDP_STATUS_UNKNOWN_TLV || status == LDP_STATUS_MISSING_PARAMETERS) {
		refuse(neighbor, status, &message);
	}
}

static void receive_pdu(struct neighbor *neighbor, struct reader pdu)
{
	struct session *session = &neighbor->session;
	struct reader messages;
	struct ldp_id sender;
	enum ldp_status status = ldp_decode_pdu(&pdu, session->max_pdu_length, &sender, &messages);

	if (!status && (sender.lsr_id != neighbor->id.lsr_id ||
			sender.label_space != neighbor->id.label_space))
		status = session->state == SESSION_INITIALIZED ? LDP_STATUS_NO_HELLO
							       : LDP_STATUS_BAD_LDP_ID;
	if (status) {
		refuse(neighbor, status, NULL);
		return;
	}
	if (session->state >= SESSION_OPENREC)
		timer_start(&session->hold, session->holdtime * 1000ULL);
	while (session->state != SESSION_NONE && !reader_done(&messages))
		receive_message(neighbor, &messages);
}

/* Adds to the PDU that is arriving, and returns whether it now has `size` bytes. */
static bool gather(struct session *session, struct reader *bytes, size_t size)
{
	size_t part = size > session->input_size ? MIN(size - session->input_size, bytes->left) : 0;

	read_bytes(bytes, session->input + session->input_size, part);
	session->input_size += part;
	return session->input_size >= size;
}

void session_receive(struct neighbor *neighbor, struct reader bytes)
{
	struct session *session = &neighbor->session;

	while (session->state != SESSION_NONE && gather(session, &bytes, LDP_PDU_PREAMBLE)) {
		size_t size;
		enum ldp_status status =
			ldp_decode_preamble(session->input, session->max_pdu_length, &size);

		if (status) {
			refuse(neighbor, status, NULL);
			return;
		}
		if (!gather(session, &bytes, size))
			return;
		session->input_size = 0;
		receive_pdu(neighbor, reader_over(session->input, size));
	}
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packs a session's messages into PDUs, which leave when they are full or the socket is idle. */
#include "ldpd/session/neighbor.h"

/* How much of a TLV at fault is returned to its sender; any session's PDUs hold that much. */
#define RETURNED_MAX 128

struct session_counters session_totals;

void session_count(struct neighbor *neighbor, enum direction direction,
		   const struct ldp_message *message)
{
	const struct ldp_message_kind *kind = ldp_message_kind(message->type);
	struct session_counters *all[] = { &neighbor->counters, &session_totals };

	debug_message(direction, neighbor->id.lsr_id, message);
	if (message->type == LDP_NOTIFICATION && message->status.fatal)
		neighbor->session.ended_on_purpose |=
			message->status.code != LDP_STATUS_HOLD_EXPIRED &&
			message->status.code != LDP_STATUS_KEEPALIVE_EXPIRED;
	for (size_t i = 0; kind && i < ARRAY_SIZE(all); i++) {
		all[i]->messages[direction][kind - ldp_message_kinds]++;
		if (message->has & LDP_HAS_STATUS)
			all[i]->statuses[direction][MIN(message->status.code, LDP_STATUS_LIMIT)]++;
	}
}

/* Routers differ on whether the maximum length counts the preamble, so ours fit either way. */
static bool append(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct session *session = &neighbor->session;
	struct writer attempt;

	if (!session->output.used) {
		session->output = writer_over(session->output_bytes, session->max_pdu_length);
		session->output_mark = ldp_encode_pdu_begin(
			&session->output, (struct ldp_id){ neighbor->plan.lsr_id, 0 });
		tcp_wake(session->connection);
	}
	attempt = session->output;
	ldp_encode_message(&attempt, message);
	if (!attempt.overflow)
		session->output = attempt;
	return !attempt.overflow;
}

static bool add(struct neighbor *neighbor, struct ldp_message *message)
{
	struct session *session = &neighbor->session;

	message->id = session->last_message_id + 1 ?: 1;
	if (!append(neighbor, message))
		return false;
	session->last_message_id = message->id;
	session->ends_in_fec = (message->has & ~LDP_HAS_STATUS) == LDP_HAS_FEC;
	session_count(neighbor, SENT, message);
	return true;
}

/* Wireshark reads past a short FEC TLV, and calls a PDU that ends in one malformed. */
void session_flush(struct neighbor *neighbor)
{
	struct session *session = &neighbor->session;

	if (session->ends_in_fec)
		add(neighbor, &(struct ldp_message){ .type = LDP_KEEPALIVE });
	session->ends_in_fec = false;
	if (session->output.used >= LDP_PDU_PREAMBLE + LDP_PDU_LENGTH_MIN) {
		write_length_end(&session->output, session->output_mark);
		tcp_write(session->connection, session->output.data, session->output.used);
	}
	session->output = (struct writer){ 0 };
}

bool session_send(struct neighbor *neighbor, struct ldp_message *message)
{
	if (add(neighbor, message))
		return true;
	session_flush(neighbor);
	return add(neighbor, message);
}

struct ldp_message notification_about(enum ldp_status status, const struct ldp_message *cause)
{
	struct ldp_message message = {
		.type = LDP_NOTIFICATION,
		.has = LDP_HAS_STATUS,
		.status = { status, ldp_status_is_fatal(status), cause ? cause->id : 0,
			    cause ? cause->type : 0 },
	};

	/* RFC 5561 section 8. */
	if ((status == LDP_STATUS_UNKNOWN_TLV || status == LDP_STATUS_UNSUPPORTED_CAPABILITY) &&
	    cause && cause->returned_tlvs.left <= RETURNED_MAX) {
		message.has |= LDP_HAS_RETURNED_TLVS;
		message.returned_tlvs = cause->returned_tlvs;
	}
	return message;
}

void session_notify(struct neighbor *neighbor, enum ldp_status status,
		    const struct ldp_message *cause)
{
	struct ldp_message message = notification_about(status, cause);

	session_send(neighbor, &message);
}

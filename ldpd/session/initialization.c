/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Agreeing on parameters (RFC 5036 section 3.5.3) and capabilities (RFC 5561, RFC 7473). */
#include "ldpd/binding/binding.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/restart/helper.h"
#include "ldpd/session/neighbor.h"

static uint8_t application_of(uint32_t family)
{
	return 1U << (family == AF_INET ? LDP_APP_IPV4_PREFIXES : LDP_APP_IPV6_PREFIXES);
}

bool session_declines(const struct session *session, enum direction direction, uint32_t family)
{
	return session->disabled[direction] & application_of(family);
}

static uint8_t disabled_by_settings(const struct neighbor *neighbor)
{
	uint8_t disabled = 0;

	FOREACH_FAMILY (family)
		if (neighbor_settings(neighbor)->families[family_index(family)].disabled)
			disabled |= application_of(family);
	return disabled;
}

void send_initialization(struct neighbor *neighbor)
{
	const struct session_plan *plan = &neighbor->plan;
	struct session *session = &neighbor->session;

	session->disabled[SENT] = disabled_by_settings(neighbor);
	session->capabilities[SENT] = (LDP_CAPABILITIES & ~LDP_MULTIPOINT &
				       ~(session->disabled[SENT] ? 0 : LDP_HAS_STATE_CONTROL)) |
				      mldp_capabilities();
	session_send(neighbor, &(struct ldp_message){
				       .type = LDP_INITIALIZATION,
				       .has = LDP_HAS_SESSION | session->capabilities[SENT] |
					      (plan->graceful ? LDP_HAS_FT_SESSION : 0),
				       .session = { .version = LDP_VERSION,
						    .keepalive_time = plan->holdtime,
						    .on_demand = plan->on_demand,
						    .loop_detection = plan->max_hops != 0,
						    .path_vector_limit = plan->max_hops,
						    .max_pdu_length = LDP_PDU_LENGTH_MAX,
						    .receiver = neighbor->id },
				       .ft = helper_own_parameters(neighbor),
				       .state_disabled = session->disabled[SENT],
			       });
}

static enum ldp_status check_parameters(const struct neighbor *neighbor,
					const struct ldp_session_parameters *offer,
					struct error *why)
{
	if (offer->version != LDP_VERSION) {
		fail(why, "protocol version %u", offer->version);
		return LDP_STATUS_BAD_VERSION;
	}
	if (!offer->keepalive_time) {
		fail(why, "a KeepAlive time of 0");
		return LDP_STATUS_BAD_KEEPALIVE_TIME;
	}
	if (offer->receiver.lsr_id != neighbor->plan.lsr_id || offer->receiver.label_space) {
		fail(why, "a session with %s:%u, which is not this router",
		     lsr_id_text(offer->receiver.lsr_id).s, offer->receiver.label_space);
		return LDP_STATUS_NO_HELLO;
	}
	return LDP_STATUS_SUCCESS;
}

static void agree(struct neighbor *neighbor, const struct ldp_message *message)
{
	const struct ldp_session_parameters *offer = &message->session;
	struct session *session = &neighbor->session;

	session->holdtime = MIN(neighbor->plan.holdtime, offer->keepalive_time);
	if (offer->max_pdu_length > LDP_PDU_LENGTH_UNSET)
		session->max_pdu_length = MIN(offer->max_pdu_length, LDP_PDU_LENGTH_MAX);
	session->on_demand = neighbor->plan.on_demand && offer->on_demand;
	session->ft = message->ft;
	session->capabilities[RECEIVED] = message->has & LDP_CAPABILITIES;
	session->disabled[RECEIVED] = message->state_disabled;
	if (offer->loop_detection && neighbor->plan.max_hops &&
	    offer->path_vector_limit != neighbor->plan.max_hops)
		log_warning("%s limits path vectors to %u, and this router to %u",
			    lsr_id_text(neighbor->id.lsr_id).s, offer->path_vector_limit,
			    neighbor->plan.max_hops);
}

void recv_initialization(struct neighbor *neighbor, const struct ldp_message *message)
{
	struct session *session = &neighbor->session;
	struct error why;
	enum ldp_status status = check_parameters(neighbor, &message->session, &why);

	if (status) {
		session->rejected = true;
		session_notify(neighbor, status, message);
		session_close(neighbor, LDP_STATUS_SUCCESS, "the neighbour asks for %s", why.text);
		return;
	}
	agree(neighbor, message);
	if (session->state == SESSION_INITIALIZED)
		send_initialization(neighbor);
	session->state = SESSION_OPENREC;
	session_start_timers(neighbor);
}

/* Dynamic announcement cannot itself be announced or withdrawn (RFC 5561 section 9). */
void recv_capability(struct neighbor *neighbor, const struct ldp_message *message)
{
	uint32_t named = message->has & LDP_CAPABILITIES & ~LDP_HAS_DYNAMIC_CAPABILITY;
	struct session *session = &neighbor->session;

	session->capabilities[RECEIVED] &= ~named;
	session->capabilities[RECEIVED] |= named & ~message->withdrawn;
	session->disabled[RECEIVED] &= ~message->state_enabled;
	session->disabled[RECEIVED] |= message->state_disabled;
	peer_update(session->peer);
	mldp_topology_changed();
}

static void announce_multipoint(struct neighbor *neighbor)
{
	struct session *session = &neighbor->session;
	uint32_t changed = (session->capabilities[SENT] & LDP_MULTIPOINT) ^ mldp_capabilities();

	if (!changed || !(session->capabilities[RECEIVED] & LDP_HAS_DYNAMIC_CAPABILITY))
		return;
	session->capabilities[SENT] ^= changed;
	session_send(neighbor,
		     &(struct ldp_message){ .type = LDP_CAPABILITY,
					    .has = changed,
					    .withdrawn = changed & ~mldp_capabilities() });
	mldp_topology_changed();
}

/* A neighbour that takes no Capability messages hears of a change in the next session. */
void capabilities_update(struct neighbor *neighbor)
{
	struct session *session = &neighbor->session;
	uint8_t disabled = disabled_by_settings(neighbor);
	uint8_t changed = disabled ^ session->disabled[SENT];

	announce_multipoint(neighbor);
	if (!changed || !(session->capabilities[RECEIVED] & LDP_HAS_DYNAMIC_CAPABILITY))
		return;
	session->disabled[SENT] = disabled;
	session->capabilities[SENT] |= LDP_HAS_STATE_CONTROL;
	session_send(neighbor, &(struct ldp_message){ .type = LDP_CAPABILITY,
						      .has = LDP_HAS_STATE_CONTROL,
						      .state_enabled = changed & ~disabled,
						      .state_disabled = changed & disabled });
}

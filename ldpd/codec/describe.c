/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A message in words, for the debug log: its name, then `name=value` pairs. */
#include "ldpd/codec/p2mp.h"
#include "ldpd/codec/tlv.h"

struct addr_text lsr_id_text(uint32_t lsr_id)
{
	struct ip_addr addr = addr_from_u32(lsr_id);

	return addr_text(&addr);
}

static void describe_hello(FILE *out, const struct ldp_message *message)
{
	if (message->has & LDP_HAS_HELLO)
		fprintf(out, " hold=%u targeted=%d request=%d gtsm=%d", message->hold_time,
			!!(message->hello_flags & LDP_HELLO_TARGETED),
			!!(message->hello_flags & LDP_HELLO_REQUEST),
			!!(message->hello_flags & LDP_HELLO_GTSM));
	if (message->has & LDP_HAS_IPV4_TRANSPORT)
		fprintf(out, " transport=%s", addr_text(&message->ipv4_transport).s);
	if (message->has & LDP_HAS_IPV6_TRANSPORT)
		fprintf(out, " transport=%s", addr_text(&message->ipv6_transport).s);
	if (message->has & LDP_HAS_CONFIG_SEQUENCE)
		fprintf(out, " sequence=%u", message->config_sequence);
	if (message->has & LDP_HAS_DUAL_STACK)
		fprintf(out, " dual-stack=0x%08x", message->dual_stack);
}

static void describe_session(FILE *out, const struct ldp_message *message)
{
	const struct ldp_session_parameters *session = &message->session;

	if (message->has & LDP_HAS_SESSION)
		fprintf(out,
			" version=%u keepalive=%u on-demand=%d loop-detection=%d path-limit=%u"
			" max-pdu=%u receiver=%s receiver-space=%u",
			session->version, session->keepalive_time, session->on_demand,
			session->loop_detection, session->path_vector_limit,
			session->max_pdu_length, lsr_id_text(session->receiver.lsr_id).s,
			session->receiver.label_space);
	for (uint32_t parts = message->has & LDP_CAPABILITIES; parts; parts &= parts - 1)
		fprintf(out, " %s=0x%04x",
			message->withdrawn & parts & -parts ? "withdrawn" : "capability",
			tlv_by_part(parts & -parts)->type);
	if (message->has & LDP_HAS_STATE_CONTROL)
		fprintf(out, " enable=0x%02x disable=0x%02x", message->state_enabled,
			message->state_disabled);
	if (message->has & LDP_HAS_FT_SESSION)
		fprintf(out, " ft-flags=0x%04x reconnect-ms=%u recovery-ms=%u", message->ft.flags,
			message->ft.reconnect_ms, message->ft.recovery_ms);
}

static void describe_fec(FILE *out, const struct ldp_fec *fec)
{
	struct p2mp_fec tree;

	if (fec->type == LDP_FEC_PREFIX)
		fprintf(out, " prefix=%s", prefix_text(&fec->prefix).s);
	else if (fec->type == LDP_FEC_P2MP)
		fprintf(out, " root=%s tree='%s'", addr_text(&fec->prefix.addr).s,
			p2mp_fec_of(fec, &tree) ? p2mp_opaque_text(&tree).s : "too long");
	else if (fec->type == LDP_FEC_WILDCARD)
		fputs(" wildcard=all", out);
	else if (fec->type == LDP_FEC_TYPED_WILDCARD)
		fprintf(out, " wildcard=%u family=%u", fec->wildcard_type,
			iana_from_family(fec->prefix.addr.family));
	else
		fprintf(out, " pw-type=%u control-word=%d group=%u pw-id=%u mtu=%u", fec->pw.type,
			fec->pw.control_word, fec->pw.group, fec->pw.id, fec->pw.mtu);
}

static void describe_binding(FILE *out, const struct ldp_message *message)
{
	struct reader fecs = message->fecs, path = message->path_vector;
	struct ldp_fec fec;
	uint32_t lsr_id;

	while (ldp_next_fec(&fecs, &fec))
		describe_fec(out, &fec);
	if (message->has & LDP_HAS_LABEL)
		fprintf(out, " label=%u", message->label);
	if (message->mbb_status)
		fprintf(out, " mbb=%u", message->mbb_status);
	if (message->has & LDP_HAS_REQUEST_ID)
		fprintf(out, " request-id=%u", message->request_id);
	if (message->has & LDP_HAS_HOP_COUNT)
		fprintf(out, " hops=%u", message->hop_count);
	while (read_u32(&path, &lsr_id))
		fprintf(out, " path=%s", lsr_id_text(lsr_id).s);
	if (message->has & LDP_HAS_PW_STATUS)
		fprintf(out, " pw-status=0x%02x", message->pw_status);
	if (message->has & LDP_HAS_MAC_LIST)
		fprintf(out, " macs=%zu", message->macs.left / MAC_LENGTH);
	if (message->has & LDP_HAS_ENTROPY_LABEL)
		fputs(" entropy=1", out);
}

void ldp_describe(FILE *out, const struct ldp_message *message)
{
	const struct ldp_message_kind *kind = ldp_message_kind(message->type);
	struct reader addresses = message->addresses;
	struct ip_addr address;

	fprintf(out, "%s: type=0x%04x id=%u", kind ? kind->name : "Unknown", message->type,
		message->id);
	describe_hello(out, message);
	describe_session(out, message);
	while (ldp_next_address(&addresses, message->address_family, &address))
		fprintf(out, " address=%s", addr_text(&address).s);
	describe_binding(out, message);
	if (message->has & LDP_HAS_STATUS)
		fprintf(out, " status=%u fatal=%d (%s)", message->status.code,
			message->status.fatal, ldp_status_name(message->status.code));
}

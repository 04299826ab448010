/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The value of each TLV: a decoder and an encoder, tied to its code point by one table. */
#include "ldpd/codec/tlv.h"

#include "ldpd/codec/p2mp.h"
#include "ldpd/codec/pw.h"
#include "lib/util.h"

static enum ldp_status length_status(bool fits)
{
	return fits ? LDP_STATUS_SUCCESS : LDP_STATUS_BAD_TLV_LENGTH;
}

/* RFC 5036 section 3.5.2. */
static enum ldp_status decode_hello(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u16(value, &message->hold_time) &&
			     read_u16(value, &message->hello_flags));
}

static void encode_hello(struct writer *writer, const struct ldp_message *message)
{
	write_u16(writer, message->hold_time);
	write_u16(writer, message->hello_flags);
}

static enum ldp_status decode_ipv4_transport(struct reader *value, struct ldp_message *message)
{
	return length_status(ldp_next_address(value, AF_INET, &message->ipv4_transport));
}

static void encode_ipv4_transport(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->ipv4_transport.bytes, addr_size(AF_INET));
}

static enum ldp_status decode_ipv6_transport(struct reader *value, struct ldp_message *message)
{
	return length_status(ldp_next_address(value, AF_INET6, &message->ipv6_transport));
}

static void encode_ipv6_transport(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->ipv6_transport.bytes, addr_size(AF_INET6));
}

static enum ldp_status decode_config_sequence(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u32(value, &message->config_sequence));
}

static void encode_config_sequence(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->config_sequence);
}

/* RFC 7552 section 6.1.1. */
static enum ldp_status decode_dual_stack(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u32(value, &message->dual_stack));
}

static void encode_dual_stack(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->dual_stack);
}

/* RFC 5036 section 3.5.3. */
static enum ldp_status decode_session(struct reader *value, struct ldp_message *message)
{
	struct ldp_session_parameters *session = &message->session;
	uint8_t flags;

	if (!read_u16(value, &session->version) || !read_u16(value, &session->keepalive_time) ||
	    !read_u8(value, &flags) || !read_u8(value, &session->path_vector_limit) ||
	    !read_u16(value, &session->max_pdu_length) ||
	    !read_u32(value, &session->receiver.lsr_id) ||
	    !read_u16(value, &session->receiver.label_space))
		return LDP_STATUS_BAD_TLV_LENGTH;
	session->on_demand = flags & LDP_SESSION_ON_DEMAND;
	session->loop_detection = flags & LDP_SESSION_LOOP_DETECTION;
	return LDP_STATUS_SUCCESS;
}

static void encode_session(struct writer *writer, const struct ldp_message *message)
{
	const struct ldp_session_parameters *session = &message->session;

	write_u16(writer, session->version);
	write_u16(writer, session->keepalive_time);
	write_u8(writer, (session->on_demand ? LDP_SESSION_ON_DEMAND : 0) |
				 (session->loop_detection ? LDP_SESSION_LOOP_DETECTION : 0));
	write_u8(writer, session->path_vector_limit);
	write_u16(writer, session->max_pdu_length);
	write_u32(writer, session->receiver.lsr_id);
	write_u16(writer, session->receiver.label_space);
}

/* RFC 3479 section 8.2. */
static enum ldp_status decode_ft_session(struct reader *value, struct ldp_message *message)
{
	uint16_t reserved;

	return length_status(read_u16(value, &message->ft.flags) && read_u16(value, &reserved) &&
			     read_u32(value, &message->ft.reconnect_ms) &&
			     read_u32(value, &message->ft.recovery_ms));
}

static void encode_ft_session(struct writer *writer, const struct ldp_message *message)
{
	write_u16(writer, message->ft.flags);
	write_u16(writer, 0);
	write_u32(writer, message->ft.reconnect_ms);
	write_u32(writer, message->ft.recovery_ms);
}

/* RFC 7473 section 4.1. The TLV is discarded if it names an application twice. */
static enum ldp_status decode_state_control(struct reader *value, struct ldp_message *message)
{
	uint8_t enabled = 0, disabled = 0, element;

	while (read_u8(value, &element)) {
		uint8_t application = 1U << (element >> LDP_STATE_SHIFT & LDP_STATE_MASK);

		if ((enabled | disabled) & application)
			return LDP_STATUS_SUCCESS;
		*(element & LDP_STATE_DISABLE ? &disabled : &enabled) |= application;
	}
	message->state_enabled = enabled;
	message->state_disabled = disabled;
	return LDP_STATUS_SUCCESS;
}

static void encode_state_control(struct writer *writer, const struct ldp_message *message)
{
	for (unsigned int application = 0; application <= LDP_STATE_MASK; application++) {
		uint8_t element = (uint8_t)(application << LDP_STATE_SHIFT);

		if (message->state_disabled >> application & 1)
			write_u8(writer, element | LDP_STATE_DISABLE);
		else if (message->state_enabled >> application & 1)
			write_u8(writer, element);
	}
}

/* RFC 5036 section 3.4.3. */
static enum ldp_status decode_addresses(struct reader *value, struct ldp_message *message)
{
	uint16_t number;

	if (!read_u16(value, &number))
		return LDP_STATUS_BAD_TLV_LENGTH;
	message->address_family = family_from_iana(number);
	if (!message->address_family)
		return LDP_STATUS_UNSUPPORTED_FAMILY;
	message->addresses = *value;
	return length_status(value->left % addr_size(message->address_family) == 0);
}

static void encode_addresses(struct writer *writer, const struct ldp_message *message)
{
	write_u16(writer, iana_from_family(message->address_family));
	write_bytes(writer, message->addresses.at, message->addresses.left);
}

/* RFC 5036 section 3.4.1. A typed wildcard hides the other elements: RFC 5918 section 4. */
static enum ldp_status decode_fecs(struct reader *value, struct ldp_message *message)
{
	message->fecs = *value;
	do {
		struct reader element = *value;
		struct ldp_fec fec;
		enum ldp_status status = ldp_decode_fec(value, &fec);

		if (status)
			return status;
		element.left -= value->left;
		if (fec.type == LDP_FEC_TYPED_WILDCARD) {
			message->fecs = element;
			break;
		}
		if ((fec.type == LDP_FEC_WILDCARD || fec.type == LDP_FEC_P2MP) &&
		    element.left != message->fecs.left)
			return LDP_STATUS_MALFORMED_TLV_VALUE;
	} while (!reader_done(value));
	return LDP_STATUS_SUCCESS;
}

static void encode_fecs(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->fecs.at, message->fecs.left);
}

/* RFC 5036 section 3.4.2.1. */
static enum ldp_status decode_label(struct reader *value, struct ldp_message *message)
{
	if (!read_u32(value, &message->label))
		return LDP_STATUS_BAD_TLV_LENGTH;
	return message->label > MPLS_LABEL_MAX ? LDP_STATUS_MALFORMED_TLV_VALUE
					       : LDP_STATUS_SUCCESS;
}

static void encode_label(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->label);
}

static enum ldp_status decode_request_id(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u32(value, &message->request_id));
}

static void encode_request_id(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->request_id);
}

/* RFC 5036 section 3.4.4. */
static enum ldp_status decode_hop_count(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u8(value, &message->hop_count));
}

static void encode_hop_count(struct writer *writer, const struct ldp_message *message)
{
	write_u8(writer, message->hop_count);
}

/* RFC 5036 section 3.4.5. */
static enum ldp_status decode_path_vector(struct reader *value, struct ldp_message *message)
{
	message->path_vector = *value;
	return length_status(value->left && value->left % sizeof(uint32_t) == 0);
}

static void encode_path_vector(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->path_vector.at, message->path_vector.left);
}

/* RFC 5036 section 3.4.6. */
static enum ldp_status decode_status(struct reader *value, struct ldp_message *message)
{
	struct ldp_status_tlv *status = &message->status;
	uint32_t code;

	if (!read_u32(value, &code) || !read_u32(value, &status->message_id) ||
	    !read_u16(value, &status->message_type))
		return LDP_STATUS_BAD_TLV_LENGTH;
	status->code = code & LDP_STATUS_CODE_MASK;
	status->fatal = code & LDP_STATUS_FATAL_BIT;
	return LDP_STATUS_SUCCESS;
}

static void encode_status(struct writer *writer, const struct ldp_message *message)
{
	const struct ldp_status_tlv *status = &message->status;

	write_u32(writer, status->code | (status->fatal ? LDP_STATUS_FATAL_BIT : 0));
	write_u32(writer, status->message_id);
	write_u16(writer, status->message_type);
}

/* RFC 5561 section 8. */
static enum ldp_status decode_returned(struct reader *value, struct ldp_message *message)
{
	message->returned_tlvs = *value;
	return LDP_STATUS_SUCCESS;
}

static void encode_returned(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->returned_tlvs.at, message->returned_tlvs.left);
}

/* RFC 8077 section 6.3.2. */
static enum ldp_status decode_pw_status(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u32(value, &message->pw_status));
}

static void encode_pw_status(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->pw_status);
}

/* RFC 8077 section 6.2.2.1. */
static enum ldp_status decode_pw_parameters(struct reader *value, struct ldp_message *message)
{
	message->pw_parameters = *value;
	return ldp_decode_pw_parameters(*value, &(struct pw_end){ 0 });
}

static void encode_pw_parameters(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->pw_parameters.at, message->pw_parameters.left);
}

/* RFC 8077 section 6.2.2.2. */
static enum ldp_status decode_pw_group(struct reader *value, struct ldp_message *message)
{
	return length_status(read_u32(value, &message->pw_group));
}

static void encode_pw_group(struct writer *writer, const struct ldp_message *message)
{
	write_u32(writer, message->pw_group);
}

/* RFC 4762 section 6.2.1. */
static enum ldp_status decode_macs(struct reader *value, struct ldp_message *message)
{
	message->macs = *value;
	return length_status(value->left % MAC_LENGTH == 0);
}

static void encode_macs(struct writer *writer, const struct ldp_message *message)
{
	write_bytes(writer, message->macs.at, message->macs.left);
}

#define U LDP_UNKNOWN_BIT
#define F LDP_FORWARD_BIT
#define ANY TLV_ANY_LENGTH

/* The commonest come first. A capability's functions see what follows its S bit's byte. */
static const struct tlv_codec codecs[] = {
	{ LDP_TLV_FEC, 0, LDP_HAS_FEC, ANY, decode_fecs, encode_fecs },
	{ LDP_TLV_GENERIC_LABEL, 0, LDP_HAS_LABEL, 4, decode_label, encode_label },
	{ LDP_TLV_REQUEST_ID, 0, LDP_HAS_REQUEST_ID, 4, decode_request_id, encode_request_id },
	{ LDP_TLV_HOP_COUNT, 0, LDP_HAS_HOP_COUNT, 1, decode_hop_count, encode_hop_count },
	{ LDP_TLV_PATH_VECTOR, 0, LDP_HAS_PATH_VECTOR, ANY, decode_path_vector,
	  encode_path_vector },
	{ LDP_TLV_ENTROPY_LABEL, U | F, LDP_HAS_ENTROPY_LABEL, 0, NULL, NULL },
	{ LDP_TLV_ADDRESS_LIST, 0, LDP_HAS_ADDRESSES, ANY, decode_addresses, encode_addresses },
	{ LDP_TLV_STATUS, 0, LDP_HAS_STATUS, 10, decode_status, encode_status },
	{ LDP_TLV_EXTENDED_STATUS, 0, 0, 4, NULL, NULL },
	{ LDP_TLV_RETURNED_PDU, 0, 0, ANY, NULL, NULL },
	{ LDP_TLV_RETURNED_MESSAGE, 0, 0, ANY, NULL, NULL },
	{ LDP_TLV_RETURNED_TLVS, U, LDP_HAS_RETURNED_TLVS, ANY, decode_returned, encode_returned },
	{ LDP_TLV_HELLO_PARAMETERS, 0, LDP_HAS_HELLO, 4, decode_hello, encode_hello },
	{ LDP_TLV_IPV4_TRANSPORT, 0, LDP_HAS_IPV4_TRANSPORT, 4, decode_ipv4_transport,
	  encode_ipv4_transport },
	{ LDP_TLV_IPV6_TRANSPORT, 0, LDP_HAS_IPV6_TRANSPORT, 16, decode_ipv6_transport,
	  encode_ipv6_transport },
	{ LDP_TLV_CONFIG_SEQUENCE, 0, LDP_HAS_CONFIG_SEQUENCE, 4, decode_config_sequence,
	  encode_config_sequence },
	{ LDP_TLV_DUAL_STACK, U, LDP_HAS_DUAL_STACK, 4, decode_dual_stack, encode_dual_stack },
	{ LDP_TLV_SESSION_PARAMETERS, 0, LDP_HAS_SESSION, 14, decode_session, encode_session },
	{ LDP_TLV_FT_SESSION, U, LDP_HAS_FT_SESSION, 12, decode_ft_session, encode_ft_session },
	{ LDP_TLV_DYNAMIC_CAPABILITY, U, LDP_HAS_DYNAMIC_CAPABILITY, 1, NULL, NULL },
	{ LDP_TLV_TYPED_WILDCARD_CAPABILITY, U, LDP_HAS_TYPED_WILDCARD, 1, NULL, NULL },
	{ LDP_TLV_UNRECOGNIZED_NOTIFICATION, U, LDP_HAS_UNRECOGNIZED_NOTIFICATION, 1, NULL, NULL },
	{ LDP_TLV_STATE_CONTROL, U, LDP_HAS_STATE_CONTROL, ANY, decode_state_control,
	  encode_state_control },
	{ LDP_TLV_P2MP_CAPABILITY, U, LDP_HAS_P2MP, 1, NULL, NULL },
	{ LDP_TLV_MBB_CAPABILITY, U, LDP_HAS_MBB, 1, NULL, NULL },
	{ LDP_TLV_MP_STATUS, U, LDP_HAS_MP_STATUS, ANY, ldp_decode_mp_status,
	  ldp_encode_mp_status },
	{ LDP_TLV_PW_STATUS, U, LDP_HAS_PW_STATUS, 4, decode_pw_status, encode_pw_status },
	{ LDP_TLV_PW_PARAMETERS, 0, LDP_HAS_PW_PARAMETERS, ANY, decode_pw_parameters,
	  encode_pw_parameters },
	{ LDP_TLV_PW_GROUP, 0, LDP_HAS_PW_GROUP, 4, decode_pw_group, encode_pw_group },
	{ LDP_TLV_MAC_LIST, U, LDP_HAS_MAC_LIST, ANY, decode_macs, encode_macs },
};

const struct tlv_codec *tlv_by_type(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(codecs); i++)
		if (codecs[i].type == type)
			return &codecs[i];
	return NULL;
}

const struct tlv_codec *tlv_by_part(uint32_t part)
{
	for (size_t i = 0; i < ARRAY_SIZE(codecs); i++)
		if (codecs[i].part == part)
			return &codecs[i];
	return NULL;
}

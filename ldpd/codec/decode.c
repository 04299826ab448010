/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PDUs and messages from bytes, with the status codes of RFC 5036 section 3.5.1.2. */
#include "ldpd/codec/tlv.h"

struct tlv {
	uint16_t type; /* with the U and F bits */
	struct reader value;
	struct reader whole;
};

enum ldp_status ldp_decode_preamble(const uint8_t *bytes, size_t max_length, size_t *size)
{
	struct reader preamble = reader_over(bytes, LDP_PDU_PREAMBLE);
	uint16_t version, length;

	if (!read_u16(&preamble, &version) || version != LDP_VERSION)
		return LDP_STATUS_BAD_VERSION;
	if (!read_u16(&preamble, &length) || length < LDP_PDU_LENGTH_MIN || length > max_length)
		return LDP_STATUS_BAD_PDU_LENGTH;
	*size = LDP_PDU_PREAMBLE + (size_t)length;
	return LDP_STATUS_SUCCESS;
}

enum ldp_status ldp_decode_pdu(struct reader *input, size_t max_length, struct ldp_id *sender,
			       struct reader *messages)
{
	enum ldp_status status;
	size_t size;

	if (input->left < LDP_PDU_PREAMBLE)
		return LDP_STATUS_BAD_PDU_LENGTH;
	status = ldp_decode_preamble(input->at, max_length, &size);
	if (status)
		return status;
	if (!read_slice(input, size, messages) || !read_skip(messages, LDP_PDU_PREAMBLE) ||
	    !read_u32(messages, &sender->lsr_id) || !read_u16(messages, &sender->label_space))
		return LDP_STATUS_BAD_PDU_LENGTH;
	return LDP_STATUS_SUCCESS;
}

static bool read_tlv(struct reader *tlvs, struct tlv *tlv)
{
	uint16_t length;

	tlv->whole = *tlvs;
	if (!read_u16(tlvs, &tlv->type) || !read_u16(tlvs, &length) ||
	    !read_slice(tlvs, length, &tlv->value))
		return false;
	tlv->whole.left -= tlvs->left;
	return true;
}

static bool is_forwarded(const struct tlv *tlv)
{
	return (tlv->type & LDP_UNKNOWN_BIT) && (tlv->type & LDP_FORWARD_BIT) &&
	       !tlv_by_type(tlv->type & LDP_TLV_TYPE_MASK);
}

void ldp_copy_forwarded(struct writer *writer, struct reader tlvs)
{
	struct tlv tlv;

	while (!reader_done(&tlvs) && read_tlv(&tlvs, &tlv))
		if (is_forwarded(&tlv))
			write_bytes(writer, tlv.whole.at, tlv.whole.left);
}

/* Of two TLVs of one type the first counts, but a capability must not repeat (RFC 5561). */
static enum ldp_status decode_tlv(struct tlv *tlv, struct ldp_message *message)
{
	const struct tlv_codec *codec = tlv_by_type(tlv->type & LDP_TLV_TYPE_MASK);
	uint8_t state;

	if (!codec)
		return tlv->type & LDP_UNKNOWN_BIT ? LDP_STATUS_SUCCESS : LDP_STATUS_UNKNOWN_TLV;
	if (codec->length != TLV_ANY_LENGTH && tlv->value.left != (size_t)codec->length)
		return LDP_STATUS_BAD_TLV_LENGTH;
	if (message->has & codec->part)
		return codec->part & LDP_CAPABILITIES ? LDP_STATUS_MALFORMED_TLV_VALUE
						      : LDP_STATUS_SUCCESS;
	if (codec->part & LDP_CAPABILITIES) {
		if (!read_u8(&tlv->value, &state))
			return LDP_STATUS_BAD_TLV_LENGTH;
		if (!(state & LDP_CAPABILITY_ON))
			message->withdrawn |= codec->part;
	}
	message->has |= codec->part;
	return codec->decode ? codec->decode(&tlv->value, message) : LDP_STATUS_SUCCESS;
}

static enum ldp_status decode_tlvs(struct reader tlvs, struct ldp_message *message)
{
	for (struct reader rest = tlvs; !reader_done(&rest);) {
		enum ldp_status status;
		struct tlv tlv;

		if (!read_tlv(&rest, &tlv))
			return LDP_STATUS_BAD_TLV_LENGTH;
		status = decode_tlv(&tlv, message);
		if (status) {
			message->returned_tlvs = tlv.whole;
			return status;
		}
		if (is_forwarded(&tlv))
			message->forwarded = tlvs;
	}
	return LDP_STATUS_SUCCESS;
}

/* RFC 5036 section 3.4.1 and RFC 5918 section 4 say which messages take which wildcard. */
static bool wildcard_fits(const struct ldp_message *message)
{
	uint8_t first = message->fecs.left ? message->fecs.at[0] : LDP_FEC_PREFIX;

	if (message->type == LDP_LABEL_MAPPING || message->type == LDP_LABEL_ABORT)
		return first != LDP_FEC_WILDCARD && first != LDP_FEC_TYPED_WILDCARD;
	return message->type != LDP_LABEL_REQUEST || first != LDP_FEC_WILDCARD;
}

/* Of the reserved labels only the nulls can be bound to a FEC (RFC 3032 section 2.1). */
static bool is_bindable(uint32_t label)
{
	return label >= MPLS_LABEL_FIRST_UNRESERVED || label == MPLS_LABEL_IMPLICIT_NULL ||
	       label == MPLS_LABEL_IPV4_NULL || label == MPLS_LABEL_IPV6_NULL;
}

static enum ldp_status check_message(const struct ldp_message *message, uint32_t mandatory)
{
	/* RFC 4762 section 6.2.1. */
	if (message->type == LDP_ADDRESS_WITHDRAW && message->has & LDP_HAS_MAC_LIST)
		mandatory = LDP_HAS_FEC;
	if ((message->has & mandatory) != mandatory)
		return LDP_STATUS_MISSING_PARAMETERS;
	if (!wildcard_fits(message))
		return LDP_STATUS_UNKNOWN_FEC;
	if (message->type == LDP_LABEL_MAPPING && !is_bindable(message->label))
		return LDP_STATUS_MALFORMED_TLV_VALUE;
	return LDP_STATUS_SUCCESS;
}

enum ldp_status ldp_decode_message(struct reader *messages, struct ldp_message *message)
{
	const struct ldp_message_kind *kind;
	struct reader body;
	uint16_t length;

	*message = (struct ldp_message){ 0 };
	if (!read_u16(messages, &message->type) || !read_u16(messages, &length) ||
	    !read_slice(messages, length, &body) || !read_u32(&body, &message->id))
		return LDP_STATUS_BAD_MESSAGE_LENGTH;
	kind = ldp_message_kind(message->type & ~LDP_UNKNOWN_BIT);
	if (!kind)
		return message->type & LDP_UNKNOWN_BIT ? LDP_STATUS_SUCCESS
						       : LDP_STATUS_UNKNOWN_MESSAGE;
	message->type = kind->type;
	return decode_tlvs(body, message) ?: check_message(message, kind->mandatory);
}

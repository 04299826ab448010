/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PDUs and messages into bytes. */
#include "ldpd/codec/tlv.h"

size_t ldp_encode_pdu_begin(struct writer *writer, struct ldp_id sender)
{
	size_t mark;

	write_u16(writer, LDP_VERSION);
	mark = write_length_begin(writer);
	write_u32(writer, sender.lsr_id);
	write_u16(writer, sender.label_space);
	return mark;
}

static void encode_tlv(struct writer *writer, const struct ldp_message *message, uint32_t part)
{
	const struct tlv_codec *codec = tlv_by_part(part);
	uint16_t type = codec->type | codec->bits;
	size_t mark;

	/* RFC 5036 section 3.4.6. */
	if (part == LDP_HAS_STATUS && message->type != LDP_NOTIFICATION)
		type |= LDP_UNKNOWN_BIT;
	write_u16(writer, type);
	mark = write_length_begin(writer);
	if (part & LDP_CAPABILITIES)
		write_u8(writer, message->withdrawn & part ? 0 : LDP_CAPABILITY_ON);
	if (codec->encode)
		codec->encode(writer, message);
	write_length_end(writer, mark);
}

static void encode_tlvs(struct writer *writer, const struct ldp_message *message, uint32_t parts)
{
	for (; parts; parts &= parts - 1)
		encode_tlv(writer, message, parts & -parts);
}

void ldp_encode_message(struct writer *writer, const struct ldp_message *message)
{
	uint32_t first = message->type == LDP_NOTIFICATION
				 ? LDP_HAS_STATUS | LDP_HAS_MP_STATUS | LDP_HAS_PW_STATUS
				 : 0;
	size_t mark;

	write_u16(writer, message->type);
	mark = write_length_begin(writer);
	write_u32(writer, message->id);
	encode_tlvs(writer, message, message->has & first);
	encode_tlvs(writer, message, message->has & ~first);
	ldp_copy_forwarded(writer, message->forwarded);
	write_length_end(writer, mark);
}

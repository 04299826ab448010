/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/echo/message.h"

#include <time.h>

#include "lib/util.h"

#define PROTOCOL_VERSION 1
/* Section 3: a TLV from this type on is skipped if it is not understood. */
#define TLV_OPTIONAL 32768
#define NTP_EPOCH_OFFSET 2208988800ULL

enum tlv_type {
	TLV_FEC_STACK = 1,
	TLV_MAPPING = 2,
	TLV_PAD = 3,
	TLV_VENDOR = 5,
	TLV_ARRIVAL = 7,
	TLV_ERRORED = 9,
	TLV_REPLY_TOS = 10,
	TLV_RESPONDER = 11,
	TLV_JITTER = 12,
	TLV_SOURCE = 13,
	TLV_DESTINATION = 14,
	TLV_DISCRIMINATOR = 15,
	TLV_REVERSE_FEC_STACK = 16,
	TLV_DETAILED_MAPPING = 20,
};

enum responder_type {
	RESPONDER_EGRESS_IPV4 = 1,
	RESPONDER_EGRESS_IPV6 = 2,
	RESPONDER_NODE_IPV4 = 3,
	RESPONDER_NODE_IPV6 = 4,
};

const char *echo_code_text(uint8_t code)
{
	static const char *const texts[] = {
		"no return code",
		"malformed request",
		"a TLV was not understood",
		"egress for the FEC",
		"no mapping for the FEC",
		"downstream mapping mismatch",
		"upstream interface unknown",
		"reserved code",
		"label switched",
		"label switched, but no MPLS forwarding",
		"the FEC's mapping is not the given label",
		"no label entry",
		"the FEC's protocol does not run on the interface",
		"premature termination",
		"see the downstream mappings",
		"label switched with FEC change",
	};

	return code < ARRAY_SIZE(texts) ? texts[code] : "unknown code";
}

uint64_t echo_timestamp(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return ((uint64_t)now.tv_sec + NTP_EPOCH_OFFSET) << 32 |
	       ((uint64_t)now.tv_nsec << 32) / 1000000000;
}

void echo_clear(struct echo_message *message)
{
	memset(message, 0, offsetof(struct echo_message, mappings));
}

static void note_unknown(struct echo_message *message, struct reader whole)
{
	if (message->unknown_count < ECHO_UNKNOWN_MAX)
		message->unknown[message->unknown_count++] = whole;
}

static bool decode_fecs(struct reader in, struct reader whole, struct echo_message *message)
{
	bool understood = true;

	if (message->fec_count)
		return false;
	while (!reader_done(&in)) {
		enum oam_fec_result result;
		struct reader value;
		struct oam_fec fec;
		uint16_t type;

		if (!oam_tlv_read(&in, &type, &value) || message->fec_count == ECHO_FECS_MAX)
			return false;
		result = oam_fec_read(type, value, &fec);
		if (result == OAM_FEC_MALFORMED)
			return false;
		if (result == OAM_FEC_READ)
			message->fecs[message->fec_count++] = fec;
		else if (type < TLV_OPTIONAL)
			understood = false;
	}
	if (!understood)
		note_unknown(message, whole);
	return true;
}

/* A request has at most one mapping. Of a reply's, those that do not fit are passed over. */
static bool decode_mapping(struct reader value, bool detailed, struct echo_message *message)
{
	if (message->mapping_count && message->type == ECHO_REQUEST)
		return false;
	return message->mapping_count == ECHO_MAPPINGS_MAX ||
	       mapping_decode(value, detailed, &message->mappings[message->mapping_count++]);
}

/* RFC 6426 section 2.2.2: there is at most one of each. */
static bool decode_node(struct reader in, struct echo_node *node)
{
	return !node->node_id && read_u32(&in, &node->global_id) && read_u32(&in, &node->node_id) &&
	       reader_done(&in);
}

static bool decode_reverse_fec(struct reader in, struct oam_fec *fec)
{
	struct reader value;
	uint16_t type;

	return oam_tlv_read(&in, &type, &value) &&
	       oam_fec_read(type, value, fec) != OAM_FEC_MALFORMED;
}

/* RFC 6425 section 3.2: only the first sub-TLV counts, and without one every router answers. */
static bool decode_responder(struct reader in, struct reader whole, struct echo_message *message)
{
	struct reader value;
	uint16_t type;

	if (reader_done(&in))
		return true;
	if (!oam_tlv_read(&in, &type, &value))
		return false;
	if (type == RESPONDER_EGRESS_IPV4 || type == RESPONDER_NODE_IPV4)
		return oam_addr_read(&value, AF_INET, &message->responder);
	if (type == RESPONDER_EGRESS_IPV6 || type == RESPONDER_NODE_IPV6)
		return oam_addr_read(&value, AF_INET6, &message->responder);
	note_unknown(message, whole);
	return true;
}

static bool decode_tlv(struct reader *in, struct echo_message *message)
{
	struct reader whole = *in, value;
	uint16_t type;

	if (!oam_tlv_read(in, &type, &value))
		return false;
	whole.left -= in->left;
	switch (type) {
	case TLV_FEC_STACK:
		return decode_fecs(value, whole, message);
	case TLV_MAPPING:
	case TLV_DETAILED_MAPPING:
		return decode_mapping(value, type == TLV_DETAILED_MAPPING, message);
	case TLV_PAD:
		message->pad = value;
		return !reader_done(&value);
	case TLV_REPLY_TOS:
		message->has_tos = true;
		return read_u8(&value, &message->tos);
	case TLV_DISCRIMINATOR:
		return read_u32(&value, &message->discriminator) && reader_done(&value);
	case TLV_SOURCE:
		return decode_node(value, &message->source);
	case TLV_DESTINATION:
		return decode_node(value, &message->destination);
	case TLV_REVERSE_FEC_STACK:
		return decode_reverse_fec(value, &message->reverse_fec);
	case TLV_RESPONDER:
		return decode_responder(value, whole, message);
	case TLV_JITTER:
		return read_u32(&value, &message->jitter_ms) && reader_done(&value);
	case TLV_VENDOR:
	case TLV_ARRIVAL:
	case TLV_ERRORED:
		return true;
	default:
		if (type < TLV_OPTIONAL)
			note_unknown(message, whole);
		return true;
	}
}

static bool read_timestamp(struct reader *in, uint64_t *timestamp)
{
	uint32_t seconds, fraction;

	if (!read_u32(in, &seconds) || !read_u32(in, &fraction))
		return false;
	*timestamp = (uint64_t)seconds << 32 | fraction;
	return true;
}

enum echo_result echo_decode(struct reader bytes, struct echo_message *message)
{
	uint16_t version;

	echo_clear(message);
	if (!read_u16(&bytes, &version) || !read_u16(&bytes, &message->flags) ||
	    !read_u8(&bytes, &message->type) || !read_u8(&bytes, &message->reply_mode) ||
	    !read_u8(&bytes, &message->code) || !read_u8(&bytes, &message->subcode) ||
	    !read_u32(&bytes, &message->handle) || !read_u32(&bytes, &message->sequence) ||
	    !read_timestamp(&bytes, &message->sent) || !read_timestamp(&bytes, &message->received))
		return ECHO_BAD_HEADER;
	while (version == PROTOCOL_VERSION && !reader_done(&bytes))
		if (!decode_tlv(&bytes, message))
			return ECHO_BAD_BODY;
	if (message->type == ECHO_REQUEST && !message->fec_count && !message->unknown_count)
		return ECHO_BAD_BODY;
	return version == PROTOCOL_VERSION ? ECHO_READ : ECHO_BAD_BODY;
}

static void encode_fecs(uint16_t type, const struct oam_fec *fecs, size_t count, struct writer *out)
{
	size_t begin = oam_tlv_begin(out, type);

	for (size_t i = 0; i < count; i++)
		oam_fec_write(&fecs[i], out);
	oam_tlv_end(out, begin);
}

static void encode_node(uint16_t type, const struct echo_node *node, struct writer *out)
{
	size_t begin;

	if (!node->node_id)
		return;
	begin = oam_tlv_begin(out, type);
	write_u32(out, node->global_id);
	write_u32(out, node->node_id);
	oam_tlv_end(out, begin);
}

/* Section 3.7. */
static void encode_arrival(const struct echo_message *message, struct writer *out)
{
	size_t begin = oam_tlv_begin(out, TLV_ARRIVAL);

	write_u32(out, (uint32_t)echo_interface_type(&message->arrival) << 24);
	echo_interface_encode(&message->arrival, out);
	for (size_t i = 0; i < message->arrival_stack->depth; i++)
		write_u32(out, message->arrival_stack->shims[i]);
	oam_tlv_end(out, begin);
}

/* Section 3.8. */
static void encode_errored(const struct echo_message *message, struct writer *out)
{
	size_t begin = oam_tlv_begin(out, TLV_ERRORED);

	for (size_t i = 0; i < message->unknown_count; i++) {
		write_bytes(out, message->unknown[i].at, message->unknown[i].left);
		write_bytes(out, "\0\0\0", -message->unknown[i].left % 4);
	}
	oam_tlv_end(out, begin);
}

static void encode_word(uint16_t type, uint32_t value, struct writer *out)
{
	size_t begin = oam_tlv_begin(out, type);

	write_u32(out, value);
	oam_tlv_end(out, begin);
}

static void encode_responder(const struct ip_addr *responder, struct writer *out)
{
	size_t outer = oam_tlv_begin(out, TLV_RESPONDER);
	size_t inner = oam_tlv_begin(out, responder->family == AF_INET ? RESPONDER_NODE_IPV4
								       : RESPONDER_NODE_IPV6);

	oam_addr_write(out, responder);
	oam_tlv_end(out, inner);
	oam_tlv_end(out, outer);
}

/* The Pad TLV comes last and is not itself padded, so that a request can have any size. */
static void encode_tlvs(const struct echo_message *message, struct writer *out)
{
	size_t begin;

	if (message->fec_count)
		encode_fecs(TLV_FEC_STACK, message->fecs, message->fec_count, out);
	encode_node(TLV_SOURCE, &message->source, out);
	encode_node(TLV_DESTINATION, &message->destination, out);
	if (message->reverse_fec.kind && message->reverse_fec.kind != OAM_FEC_FOREIGN)
		encode_fecs(TLV_REVERSE_FEC_STACK, &message->reverse_fec, 1, out);
	for (size_t i = 0; i < message->mapping_count; i++) {
		begin = oam_tlv_begin(out, message->mappings[i].detailed ? TLV_DETAILED_MAPPING
									 : TLV_MAPPING);
		mapping_encode(&message->mappings[i], out);
		oam_tlv_end(out, begin);
	}
	if (message->arrival.router.family)
		encode_arrival(message, out);
	if (message->unknown_count)
		encode_errored(message, out);
	if (message->has_tos)
		encode_word(TLV_REPLY_TOS, (uint32_t)message->tos << 24, out);
	if (message->discriminator)
		encode_word(TLV_DISCRIMINATOR, message->discriminator, out);
	if (message->responder.family)
		encode_responder(&message->responder, out);
	if (message->jitter_ms)
		encode_word(TLV_JITTER, message->jitter_ms, out);
	if (message->pad.left) {
		begin = oam_tlv_begin(out, TLV_PAD);
		write_bytes(out, message->pad.at, message->pad.left);
		write_length_end(out, begin);
	}
}

void echo_encode(const struct echo_message *message, struct writer *out)
{
	write_u16(out, PROTOCOL_VERSION);
	write_u16(out, message->flags);
	write_u8(out, message->type);
	write_u8(out, message->reply_mode);
	write_u8(out, message->code);
	write_u8(out, message->subcode);
	write_u32(out, message->handle);
	write_u32(out, message->sequence);
	write_u32(out, (uint32_t)(message->sent >> 32));
	write_u32(out, (uint32_t)message->sent);
	write_u32(out, (uint32_t)(message->received >> 32));
	write_u32(out, (uint32_t)message->received);
	encode_tlvs(message, out);
}

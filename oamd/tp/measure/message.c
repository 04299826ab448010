/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/measure/message.h"

#include "oamd/frame.h"

#define FLAG_RESPONSE 0x08
#define FLAG_ONE_CLASS 0x04
#define FORMAT_WIDE 0x80000000U
#define FORMAT_OCTETS 0x40000000U
#define HEADER_SIZE 4
#define LOSS_SIZE 52
#define DELAY_SIZE 44

#define TLV_COPIED_PADDING 0
#define TLV_LOOPBACK 3
#define TLV_FIRST_OPTIONAL 128

static bool read_value(struct reader *in, bool narrow, uint64_t *value)
{
	uint32_t high = 0, low;

	if ((!narrow && !read_u32(in, &high)) || !read_u32(in, &low))
		return false;
	*value = (uint64_t)high << 32 | low;
	return true;
}

static void write_value(struct writer *out, bool narrow, uint64_t value)
{
	if (!narrow)
		write_u32(out, (uint32_t)(value >> 32));
	write_u32(out, (uint32_t)value);
}

/* Section 3.5.1: the padding objects lie together. */
static bool decode_tlvs(struct reader in, struct measure_message *message)
{
	while (!reader_done(&in)) {
		const uint8_t *start = in.at;
		uint8_t type, length;

		if (!read_u8(&in, &type) || !read_u8(&in, &length) || !read_skip(&in, length))
			return false;
		if (type == TLV_COPIED_PADDING && !message->padding.at)
			message->padding.at = start;
		if (type == TLV_COPIED_PADDING &&
		    start == message->padding.at + message->padding.left)
			message->padding.left += (size_t)(in.at - start);
		message->wants_loopback |= type == TLV_LOOPBACK;
		message->has_unknown_tlv |= type < TLV_FIRST_OPTIONAL &&
					    type != TLV_COPIED_PADDING && type != TLV_LOOPBACK;
	}
	return true;
}

static bool decode_formats(struct reader *in, struct measure_message *message)
{
	uint32_t formats;

	if (!read_u32(in, &formats) || !read_u32(in, &message->session))
		return false;
	if (message->quantity == MEASURE_DELAY) {
		message->query_format = formats >> 28;
		message->response_format = formats >> 24 & 0xf;
		return true;
	}
	message->narrow = !(formats & FORMAT_WIDE);
	message->octets = formats & FORMAT_OCTETS;
	message->query_format = formats >> 24 & 0xf;
	return read_value(in, false, &message->origin);
}

bool measure_decode(uint16_t channel, struct reader in, struct measure_message *message)
{
	struct reader body;
	uint16_t length;
	uint8_t first;

	*message =
		(struct measure_message){ channel == CHANNEL_DELAY ? MEASURE_DELAY : MEASURE_LOSS,
					  .inferred = channel == CHANNEL_INFERRED_LOSS };
	if (!read_u8(&in, &first) || !read_u8(&in, &message->code) || !read_u16(&in, &length) ||
	    length < HEADER_SIZE || !read_slice(&in, length - HEADER_SIZE, &body) ||
	    !decode_formats(&body, message))
		return false;
	message->version = first >> 4;
	message->response = first & FLAG_RESPONSE;
	message->one_class = first & FLAG_ONE_CLASS;
	for (size_t i = 0; i < VALUE_COUNT; i++)
		if (!read_value(&body, false, &message->values[i]))
			return false;
	return decode_tlvs(body, message);
}

uint16_t measure_channel(const struct measure_message *message)
{
	if (message->quantity == MEASURE_DELAY)
		return CHANNEL_DELAY;
	return message->inferred ? CHANNEL_INFERRED_LOSS : CHANNEL_DIRECT_LOSS;
}

static uint32_t formats_of(const struct measure_message *message)
{
	if (message->quantity == MEASURE_LOSS)
		return (message->narrow ? 0 : FORMAT_WIDE) | (message->octets ? FORMAT_OCTETS : 0) |
		       (uint32_t)message->query_format << 24;
	return (uint32_t)message->query_format << 28 | (uint32_t)message->response_format << 24 |
	       (message->response ? (uint32_t)TIME_PTP << 20 : 0);
}

size_t measure_encode(const struct measure_message *message, struct writer *out)
{
	bool loss = message->quantity == MEASURE_LOSS;
	size_t place;

	write_u8(out, (message->response ? FLAG_RESPONSE : 0) |
			      (message->one_class ? FLAG_ONE_CLASS : 0));
	write_u8(out, message->code);
	write_u16(out, (uint16_t)((loss ? LOSS_SIZE : DELAY_SIZE) + message->padding.left));
	write_u32(out, formats_of(message));
	write_u32(out, message->session);
	if (loss)
		write_value(out, false, message->origin);
	place = out->used + (message->narrow ? sizeof(uint32_t) : 0);
	for (size_t i = 0; i < VALUE_COUNT; i++)
		write_value(out, false,
			    message->narrow ? (uint32_t)message->values[i] : message->values[i]);
	write_bytes(out, message->padding.at, message->padding.left);
	return place;
}

/* A reply has the query's value, the one at its arrival, and then its own. */
bool measure_decode_y1731(const struct y1731_pdu *pdu, struct measure_message *message)
{
	bool loss = pdu->opcode == Y1731_LMM || pdu->opcode == Y1731_LMR;
	bool response = pdu->opcode == Y1731_LMR || pdu->opcode == Y1731_DMR;
	struct reader in = pdu->fields;
	uint64_t *values = message->values;

	*message = (struct measure_message){ loss ? MEASURE_LOSS : MEASURE_DELAY,
					     .version = pdu->version,
					     .response = response,
					     .code = response ? RESPONSE_SUCCESS : QUERY_IN_BAND,
					     .narrow = loss,
					     .query_format = TIME_PTP,
					     .response_format = TIME_PTP };
	if (pdu->opcode == Y1731_1DM)
		message->code = QUERY_UNANSWERED;
	else if (!loss && !response && pdu->opcode != Y1731_DMM)
		return false;
	return (!response || (read_value(&in, loss, &values[VALUE_QUERY_SENT]) &&
			      read_value(&in, loss, &values[VALUE_QUERY_RECEIVED]))) &&
	       read_value(&in, loss, &values[VALUE_SENT]);
}

static uint8_t opcode_of(const struct measure_message *message)
{
	if (message->quantity == MEASURE_LOSS)
		return message->response ? Y1731_LMR : Y1731_LMM;
	if (message->response)
		return Y1731_DMR;
	return message->code == QUERY_UNANSWERED ? Y1731_1DM : Y1731_DMM;
}

size_t measure_encode_y1731(const struct measure_message *message, uint8_t level,
			    struct writer *out)
{
	struct y1731_pdu pdu = { level, message->version, .opcode = opcode_of(message) };
	bool loss = message->quantity == MEASURE_LOSS;
	size_t left = loss ? 2 : pdu.opcode == Y1731_1DM ? 1 : 3, place;

	y1731_write_header(&pdu, out);
	if (message->response) {
		write_value(out, loss, message->values[VALUE_QUERY_SENT]);
		write_value(out, loss, message->values[VALUE_QUERY_RECEIVED]);
		left -= 2;
	}
	place = out->used;
	write_value(out, loss, message->values[VALUE_SENT]);
	for (; left; left--)
		write_value(out, loss, 0);
	write_u8(out, Y1731_TLV_END);
	return place;
}

const char *measure_code_text(uint8_t code)
{
	switch (code) {
	case RESPONSE_BAD_VERSION:
		return "unsupported version";
	case RESPONSE_BAD_CODE:
		return "unsupported control code";
	case RESPONSE_BAD_FORMAT:
		return "unsupported data format";
	case RESPONSE_BAD_TLV:
		return "unsupported mandatory TLV";
	default:
		return "an error";
	}
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/y1731/signal.h"

#define TLV_HEADER_SIZE 3
#define CRC_SIZE 4
#define CRC_POLYNOMIAL 0xedb88320U

static uint32_t crc_of(const uint8_t *bytes, size_t size)
{
	uint32_t crc = UINT32_MAX;

	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
	}
	return ~crc;
}

/* The next byte of the sequence x^31 + x^28 + 1, after the 32 bits that came last. */
static uint8_t next_random(uint32_t history)
{
	return (uint8_t)(history >> 23 ^ history >> 20);
}

void signal_write(uint8_t level, uint32_t sequence, uint8_t pattern, size_t size,
		  struct writer *out)
{
	size_t length = size - SIGNAL_SIZE_MIN + (pattern & PATTERN_CRC ? 0 : CRC_SIZE), start;
	uint32_t history = UINT32_MAX;

	y1731_write_header(&(struct y1731_pdu){ level, .opcode = Y1731_TST }, out);
	write_u32(out, sequence);
	start = out->used;
	write_u8(out, Y1731_TLV_TEST);
	write_u16(out, (uint16_t)(1 + size - SIGNAL_SIZE_MIN + CRC_SIZE));
	write_u8(out, pattern);
	for (size_t i = 0; i < length; i++) {
		history = history << 8 | next_random(history);
		write_u8(out, pattern & PATTERN_RANDOM ? (uint8_t)history : 0);
	}
	if (pattern & PATTERN_CRC)
		write_u32(out, crc_of(out->data + start, out->used - start));
	write_u8(out, Y1731_TLV_END);
}

/* A random pattern may start anywhere in its sequence, and may be inverted as in O.150. */
static bool is_pattern(struct reader in, bool random)
{
	bool plain = true, inverted = random;
	uint32_t history = 0;

	if (random && !read_u32(&in, &history))
		return true;
	for (uint8_t byte; read_u8(&in, &byte); history = history << 8 | byte) {
		plain &= byte == (random ? next_random(history) : 0);
		inverted &= (byte ^ next_random(history)) == UINT8_MAX;
	}
	return plain || inverted;
}

/* The CRC covers the TLV from its type on. */
static bool is_intact(struct reader value)
{
	const uint8_t *start = value.at - TLV_HEADER_SIZE;
	uint8_t pattern;
	uint32_t crc;

	if (!read_u8(&value, &pattern) || pattern > (PATTERN_CRC | PATTERN_RANDOM))
		return false;
	if (!(pattern & PATTERN_CRC))
		return is_pattern(value, pattern & PATTERN_RANDOM);
	return value.left >= CRC_SIZE && read_skip(&value, value.left - CRC_SIZE) &&
	       read_u32(&value, &crc) &&
	       crc == crc_of(start, (size_t)(value.at - CRC_SIZE - start));
}

bool signal_receive(struct signal_counters *counters, const struct y1731_pdu *pdu)
{
	struct reader fields = pdu->fields, tlvs = pdu->tlvs, value;
	uint32_t sequence;
	uint8_t type;

	if (!read_u32(&fields, &sequence) || !y1731_next_tlv(&tlvs, &type, &value) ||
	    type != Y1731_TLV_TEST)
		return false;
	if (counters->received++ && sequence - counters->expected <= INT32_MAX)
		counters->missed += sequence - counters->expected;
	counters->expected = sequence + 1;
	counters->damaged += !is_intact(value);
	return true;
}

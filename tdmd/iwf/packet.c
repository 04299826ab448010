/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/iwf/packet.h"

#include "lib/mpls/tdm.h"

#define CONTROL_WORD_SIZE 4
#define FIRST_NIBBLE 0xf000
#define L_BIT 0x0800
#define R_BIT 0x0400
#define LENGTH_MASK 0x003f
#define RTP_VERSION_2 0x80
#define ETHERNET_PAYLOAD_MIN 46

static size_t header_size(const struct satop_format *format)
{
	return CONTROL_WORD_SIZE + (format->rtp ? TDM_RTP_SIZE : 0);
}

void satop_encode(const struct satop_format *format, const struct satop_packet *packet,
		  struct writer *out)
{
	size_t size = header_size(format) + (packet->payload ? format->payload_size : 0);

	write_u16(out,
		  (uint16_t)((packet->payload ? 0 : L_BIT) | (packet->remote_loss ? R_BIT : 0) |
			     (size <= LENGTH_MASK ? size : 0)));
	write_u16(out, packet->sequence);
	if (format->rtp) {
		write_u8(out, RTP_VERSION_2);
		write_u8(out, format->payload_type);
		write_u16(out, packet->sequence);
		write_u32(out, packet->timestamp);
		write_u32(out, format->ssrc);
	}
	if (packet->payload)
		write_bytes(out, packet->payload, format->payload_size);
	for (; size < ETHERNET_PAYLOAD_MIN; size++)
		write_u8(out, 0);
}

/* Sections 4.3.2 and 6.3. */
static enum satop_verdict decode_rtp(const struct satop_format *format, struct reader *bytes,
				     struct satop_packet *packet)
{
	uint8_t first, type;
	uint32_t ssrc;

	if (!read_u8(bytes, &first) || !read_u8(bytes, &type) || !read_skip(bytes, 2) ||
	    !read_u32(bytes, &packet->timestamp) || !read_u32(bytes, &ssrc) ||
	    first != RTP_VERSION_2)
		return SATOP_MALFORMED;
	if (format->ssrc && ssrc != format->ssrc)
		return SATOP_STRAY;
	return type == format->payload_type ? SATOP_GOOD : SATOP_MALFORMED;
}

enum satop_verdict satop_decode(const struct satop_format *format, struct reader bytes,
				struct satop_packet *packet)
{
	size_t expected = header_size(format) + format->payload_size, size = bytes.left;
	enum satop_verdict verdict;
	uint16_t flags;

	*packet = (struct satop_packet){ 0 };
	if (!read_u16(&bytes, &flags) || !read_u16(&bytes, &packet->sequence) ||
	    flags & FIRST_NIBBLE)
		return SATOP_MALFORMED;
	packet->remote_loss = flags & R_BIT;
	verdict = format->rtp ? decode_rtp(format, &bytes, packet) : SATOP_GOOD;
	if (verdict || flags & L_BIT)
		return verdict;
	/* A short packet may have been padded, and need not give its length. */
	if (size < expected || size > MAX(expected, expected <= LENGTH_MASK ? LENGTH_MASK : 0) ||
	    (flags & LENGTH_MASK && (flags & LENGTH_MASK) != expected))
		return SATOP_MALFORMED;
	packet->payload = bytes.at;
	return SATOP_GOOD;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/hal/punt_rules.h"

#include "hal/bpf/slow/datagram.h"
#include "tests/unit/hal/frames.h"

static uint8_t buffer[14 + 65535];

static struct writer begin_packet(void)
{
	struct writer out = writer_over(buffer, sizeof(buffer));

	out.used = 12;
	write_u16(&out, 0x0800);
	return out;
}

static const char *check_error(const struct datagram *datagram, size_t mtu, size_t *made)
{
	struct icmp_error error = { mtu % 2, (uint32_t)mtu, datagram->destination };
	struct writer out = begin_packet();
	struct datagram answer;

	if (!icmp_write_error(datagram, &error, &out))
		return NULL;
	++*made;
	if (!datagram_parse(reader_over(buffer, out.used), &answer) ||
	    answer.length != out.used - 14)
		return "an error is a whole IP packet";
	if (answer.length > (answer.source.family == AF_INET ? 576 : 1280))
		return "an error fits the least MTU";
	if (!addr_equal(&answer.destination, &datagram->source))
		return "an error goes to the source";
	out = writer_over(buffer + 2000, 2000);
	return icmp_write_error(&answer, &error, &out) ? "no error is sent about an error" : NULL;
}

static const char *check_fragments(const struct datagram *datagram, size_t mtu, size_t *made)
{
	size_t payload = datagram->length - datagram->header_size;
	size_t start = (size_t)(datagram->fragment_field & 0x1fff) * 8;
	struct writer out = begin_packet();
	size_t offset = 0;

	for (size_t at = 0; fragment_write_next(datagram, mtu, &offset, &out); at = offset) {
		bool more = offset < payload || datagram->fragment_field & 0x2000;
		struct datagram piece;

		++*made;
		if (!datagram_parse(reader_over(buffer, out.used), &piece) || piece.length > mtu ||
		    piece.length - piece.header_size != offset - at)
			return "a fragment is an IP packet that fits";
		if ((size_t)(piece.fragment_field & 0x1fff) * 8 != start + at ||
		    !(piece.fragment_field & 0x2000) == more)
			return "a fragment says where it belongs";
		if (memcmp(piece.ip.at + piece.header_size,
			   datagram->ip.at + datagram->header_size + at, offset - at) != 0)
			return "a fragment carries its share of the payload";
		out = begin_packet();
	}
	return offset == 0 || offset == payload ? NULL : "all of the payload is sent, or none";
}

const char *check_punt(const uint8_t *frame, size_t size, size_t mtu, size_t *made)
{
	struct writer stack = writer_over(buffer, sizeof(buffer));
	struct datagram datagram;

	if (!datagram_parse(reader_over(frame, size), &datagram))
		return NULL;
	datagram_write_fresh_stack(&datagram, &stack);
	if (stack.used != datagram.stack.left || datagram_path_labels(&datagram) > stack.used / 4)
		return "a stack keeps its depth";
	return check_error(&datagram, mtu, made) ?: check_fragments(&datagram, mtu, made);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4 fragmentation (RFC 791 section 3.2), as RFC 3032 section 3.4 asks of a label switch. */
#include <netinet/ip.h>
#include <sys/param.h>

#include "hal/bpf/slow/datagram.h"

#define UNIT 8

union ipv4_header {
	struct iphdr fields;
	uint8_t bytes[60];
};

/* Options that only the first fragment carries become padding, so all headers have one size. */
static void blank_uncopied_options(uint8_t *options, size_t size)
{
	for (size_t at = 0; at < size && options[at] != IPOPT_END;) {
		size_t length = 1;

		if (options[at] != IPOPT_NOP) {
			length = at + 1 < size ? options[at + 1] : 0;
			if (length < 2 || length > size - at)
				return;
		}
		if (!IPOPT_COPIED(options[at]))
			memset(options + at, IPOPT_NOP, length);
		at += length;
	}
}

static bool can_fragment(const struct datagram *datagram, size_t mtu)
{
	size_t start = (size_t)(datagram->fragment_field & IP_OFFMASK) * UNIT;

	return datagram->source.family == AF_INET && !(datagram->fragment_field & IP_DF) &&
	       datagram->ip.left == datagram->length && mtu >= datagram->header_size + UNIT &&
	       start + datagram->length <= IP_MAXPACKET;
}

bool fragment_write_next(const struct datagram *datagram, size_t mtu, size_t *offset,
			 struct writer *out)
{
	size_t header_size = datagram->header_size;
	struct reader rest = datagram->ip;
	uint16_t field = datagram->fragment_field;
	union ipv4_header header = { 0 };
	size_t size;

	if (!can_fragment(datagram, mtu) || !read_bytes(&rest, header.bytes, header_size) ||
	    !read_skip(&rest, *offset) || reader_done(&rest))
		return false;
	size = rest.left;
	if (header_size + size > mtu) {
		size = (mtu - header_size) / UNIT * UNIT;
		field |= IP_MF;
	}
	if (*offset)
		blank_uncopied_options(header.bytes + sizeof(header.fields),
				       header_size - sizeof(header.fields));
	header.fields.tot_len = htons((uint16_t)(header_size + size));
	header.fields.frag_off = htons((uint16_t)(field + *offset / UNIT));
	header.fields.check = 0;
	header.fields.check = htons(internet_checksum(header.bytes, header_size, 0));
	write_bytes(out, header.bytes, header_size);
	write_bytes(out, rest.at, size);
	*offset += size;
	return !out->overflow;
}

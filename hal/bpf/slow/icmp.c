/* SPDX-License-Identifier: GPL-2.0-or-later */
/* ICMP errors (RFC 792, RFC 1191, RFC 4443) that quote the label stack (RFC 4884, RFC 4950). */
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>
#include <sys/param.h>

#include "hal/bpf/slow/datagram.h"

#define ERROR_TTL 255
#define ICMP_HEADER_SIZE 8
/* RFC 1812 section 4.3.2.3. */
#define IPV4_ERROR_MAX 576
/* RFC 4884 section 5.5: older traceroutes look for the extension at exactly this offset. */
#define QUOTE_BEFORE_EXTENSION 128
#define EXTENSION_VERSION 2
#define CLASS_LABEL_STACK 1
#define TYPE_INCOMING_STACK 1

static bool is_ipv4(const struct datagram *datagram)
{
	return datagram->source.family == AF_INET;
}

/* Leaves `payload` at the upper-layer header. False for a later fragment, which has none. */
static bool skip_extension_headers(struct reader *payload, uint8_t *protocol)
{
	while (*protocol == IPPROTO_HOPOPTS || *protocol == IPPROTO_ROUTING ||
	       *protocol == IPPROTO_DSTOPTS || *protocol == IPPROTO_FRAGMENT) {
		bool fragment = *protocol == IPPROTO_FRAGMENT;
		uint16_t offset;
		uint8_t units;

		if (!read_u8(payload, protocol) || !read_u8(payload, &units) ||
		    !read_u16(payload, &offset) || (fragment && offset >> 3) ||
		    !read_skip(payload, 4 + (fragment ? 0 : (size_t)units * 8)))
			return false;
	}
	return true;
}

/* RFC 1812 section 4.3.2.7 and RFC 4443 section 2.4. */
static bool may_answer(const struct datagram *datagram)
{
	struct reader payload = datagram->ip;
	uint8_t protocol = datagram->protocol;
	uint8_t type;

	if (!addr_is_unicast(&datagram->source) || !addr_is_unicast(&datagram->destination) ||
	    datagram->fragment_field & IP_OFFMASK || !read_skip(&payload, datagram->header_size))
		return false;
	if (is_ipv4(datagram))
		return protocol != IPPROTO_ICMP ||
		       (read_u8(&payload, &type) && ICMP_INFOTYPE(type));
	if (!skip_extension_headers(&payload, &protocol))
		return false;
	return protocol != IPPROTO_ICMPV6 ||
	       (read_u8(&payload, &type) && type & ICMP6_INFOMSG_MASK);
}

static void set_checksum(struct writer *out, size_t start, size_t field, uint32_t pseudo_header)
{
	uint16_t checksum;

	if (out->overflow)
		return;
	checksum = htons(internet_checksum(out->data + start, out->used - start, pseudo_header));
	memcpy(out->data + start + field, &checksum, sizeof(checksum));
}

static void write_extension(const struct datagram *datagram, struct writer *out)
{
	size_t start = out->used;

	write_u32(out, (uint32_t)EXTENSION_VERSION << 28);
	write_u16(out, (uint16_t)(4 + datagram->stack.left));
	write_u8(out, CLASS_LABEL_STACK);
	write_u8(out, TYPE_INCOMING_STACK);
	write_bytes(out, datagram->stack.at, datagram->stack.left);
	set_checksum(out, start, 2, 0);
}

static void write_icmp_header(const struct datagram *datagram, const struct icmp_error *error,
			      bool extended, struct writer *out)
{
	bool expired = error->kind == ICMP_ERROR_EXPIRED;
	uint32_t quoted = extended ? QUOTE_BEFORE_EXTENSION : 0;

	if (is_ipv4(datagram)) {
		write_u8(out, expired ? ICMP_TIME_EXCEEDED : ICMP_DEST_UNREACH);
		write_u8(out, expired ? ICMP_EXC_TTL : ICMP_FRAG_NEEDED);
		write_u16(out, 0);
		write_u16(out, (uint16_t)(quoted / 4));
		write_u16(out, expired ? 0 : (uint16_t)error->mtu);
	} else {
		write_u8(out, expired ? ICMP6_TIME_EXCEEDED : ICMP6_PACKET_TOO_BIG);
		write_u8(out, 0);
		write_u16(out, 0);
		write_u32(out, expired ? quoted / 8 << 24 : error->mtu);
	}
}

/* RFC 4884 section 4: IPv6's "packet too big" has no room for a length, and so no extension. */
static void write_message(const struct datagram *datagram, const struct icmp_error *error,
			  struct writer *out)
{
	bool extended =
		datagram->stack.left && (is_ipv4(datagram) || error->kind == ICMP_ERROR_EXPIRED);
	size_t room = is_ipv4(datagram) ? IPV4_ERROR_MAX - sizeof(struct iphdr)
					: ICMP_ERROR_MAX - sizeof(struct ip6_hdr);
	size_t quoted = MIN(datagram->ip.left, room - ICMP_HEADER_SIZE);

	write_icmp_header(datagram, error, extended, out);
	write_bytes(out, datagram->ip.at, extended ? MIN(quoted, QUOTE_BEFORE_EXTENSION) : quoted);
	if (!extended)
		return;
	for (; quoted < QUOTE_BEFORE_EXTENSION; quoted++)
		write_u8(out, 0);
	write_extension(datagram, out);
}

static void write_ipv4(const struct datagram *datagram, const struct icmp_error *error,
		       struct writer *message, struct writer *out)
{
	struct iphdr header = {
		.version = 4,
		.ihl = sizeof(header) / 4,
		.tos = IPTOS_PREC_INTERNETCONTROL,
		.tot_len = htons((uint16_t)(sizeof(header) + message->used)),
		.frag_off = htons(IP_DF),
		.ttl = ERROR_TTL,
		.protocol = IPPROTO_ICMP,
		.saddr = error->source.v4.s_addr,
		.daddr = datagram->source.v4.s_addr,
	};

	header.check = htons(internet_checksum(&header, sizeof(header), 0));
	write_bytes(out, &header, sizeof(header));
	set_checksum(message, 0, 2, 0);
}

static void write_ipv6(const struct datagram *datagram, const struct icmp_error *error,
		       struct writer *message, struct writer *out)
{
	struct ip6_hdr header = { .ip6_src = error->source.v6, .ip6_dst = datagram->source.v6 };
	uint32_t sum = (uint32_t)message->used + IPPROTO_ICMPV6;

	header.ip6_flow = htonl(6U << 28 | IPTOS_PREC_INTERNETCONTROL << 20);
	header.ip6_plen = htons((uint16_t)message->used);
	header.ip6_nxt = IPPROTO_ICMPV6;
	header.ip6_hlim = ERROR_TTL;
	write_bytes(out, &header, sizeof(header));
	sum += (uint16_t)~internet_checksum(&header.ip6_src, sizeof(header.ip6_src), 0);
	sum += (uint16_t)~internet_checksum(&header.ip6_dst, sizeof(header.ip6_dst), 0);
	set_checksum(message, 0, 2, sum);
}

bool icmp_write_error(const struct datagram *datagram, const struct icmp_error *error,
		      struct writer *out)
{
	uint8_t bytes[ICMP_ERROR_MAX];
	struct writer message = writer_over(bytes, sizeof(bytes));

	if (error->source.family != datagram->source.family || !may_answer(datagram))
		return false;
	write_message(datagram, error, &message);
	if (is_ipv4(datagram))
		write_ipv4(datagram, error, &message, out);
	else
		write_ipv6(datagram, error, &message, out);
	write_bytes(out, bytes, message.used);
	return !out->overflow && !message.overflow;
}

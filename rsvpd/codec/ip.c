/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/ip.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>

#define ALERT_RSVP 1 /* RFC 2711 section 2.1 */

static const uint8_t ipv4_alert[] = { IPOPT_RA, 4, 0, 0 };
static const uint8_t ipv6_alert[] = { IPPROTO_RSVP, 0, IP6OPT_ROUTER_ALERT, 2, 0, ALERT_RSVP,
				      IP6OPT_PADN,  0 };

size_t ip_header_size(uint32_t family, bool router_alert)
{
	if (family == AF_INET)
		return sizeof(struct ip) + (router_alert ? sizeof(ipv4_alert) : 0);
	return sizeof(struct ip6_hdr) + (router_alert ? sizeof(ipv6_alert) : 0);
}

static void encode_ipv4(const struct packet *packet, struct writer *out)
{
	size_t size = ip_header_size(AF_INET, packet->router_alert);
	struct ip header = { .ip_v = IPVERSION,
			     .ip_hl = size / 4,
			     .ip_tos = IPTOS_CLASS_CS6,
			     .ip_len = htons((uint16_t)(size + packet->payload.left)),
			     .ip_id = htons((uint16_t)packet->fragment.id),
			     .ip_off = htons(packet->fragment.offset / IP_FRAGMENT_UNIT |
					     (packet->fragment.more ? IP_MF : 0)),
			     .ip_ttl = packet->ttl,
			     .ip_p = IPPROTO_RSVP,
			     .ip_src = packet->source.v4,
			     .ip_dst = packet->destination.v4 };

	write_bytes(out, &header, sizeof(header));
	write_bytes(out, ipv4_alert, size - sizeof(header));
}

static void encode_ipv6(const struct packet *packet, struct writer *out)
{
	size_t options = packet->router_alert ? sizeof(ipv6_alert) : 0;
	size_t fragment = is_fragment(packet) ? sizeof(struct ip6_frag) : 0;
	uint8_t next = fragment ? IPPROTO_FRAGMENT : IPPROTO_RSVP;

	write_u32(out, 6U << 28 | IPTOS_CLASS_CS6 << 20);
	write_u16(out, (uint16_t)(options + fragment + packet->payload.left));
	write_u8(out, options ? IPPROTO_HOPOPTS : next);
	write_u8(out, packet->ttl);
	write_addr(out, &packet->source);
	write_addr(out, &packet->destination);
	if (options) {
		write_u8(out, next);
		write_bytes(out, ipv6_alert + 1, options - 1);
	}
	if (fragment) {
		write_u16(out, IPPROTO_RSVP << 8);
		write_u16(out, packet->fragment.offset | packet->fragment.more);
		write_u32(out, packet->fragment.id);
	}
}

void ip_encode(const struct packet *packet, struct writer *out)
{
	(packet->destination.family == AF_INET ? encode_ipv4 : encode_ipv6)(packet, out);
	write_bytes(out, packet->payload.at, packet->payload.left);
}

static bool has_ipv4_alert(struct reader options)
{
	uint8_t type, length;

	while (read_u8(&options, &type) && type != IPOPT_EOL) {
		if (type == IPOPT_RA)
			return true;
		if (type != IPOPT_NOP && (!read_u8(&options, &length) || length < 2 ||
					  !read_skip(&options, length - 2U)))
			break;
	}
	return false;
}

static bool decode_ipv4(struct reader in, struct packet *packet)
{
	const uint8_t *start = in.at;
	struct reader options;
	struct ip header;
	size_t size;

	if (!read_bytes(&in, &header, sizeof(header)))
		return false;
	size = (size_t)header.ip_hl * 4;
	if (size < sizeof(header) || !read_slice(&in, size - sizeof(header), &options) ||
	    ntohs(header.ip_len) < size ||
	    !read_slice(&in, ntohs(header.ip_len) - size, &packet->payload))
		return false;
	packet->source = addr_from_bytes(AF_INET, &header.ip_src);
	packet->destination = addr_from_bytes(AF_INET, &header.ip_dst);
	packet->ttl = header.ip_ttl;
	packet->router_alert = has_ipv4_alert(options);
	packet->fragment =
		(struct fragment){ ntohs(header.ip_id),
				   (ntohs(header.ip_off) & IP_OFFMASK) * IP_FRAGMENT_UNIT,
				   ntohs(header.ip_off) & IP_MF };
	/* The kernel has checked a header without options, and may have changed it. */
	return header.ip_p == IPPROTO_RSVP && (!options.left || !internet_checksum(start, size));
}

static bool has_ipv6_alert(struct reader options)
{
	uint8_t type, length;

	while (read_u8(&options, &type)) {
		if (type == IP6OPT_ROUTER_ALERT)
			return true;
		if (type != IP6OPT_PAD1 &&
		    (!read_u8(&options, &length) || !read_skip(&options, length)))
			break;
	}
	return false;
}

static bool read_fragment_header(struct packet *packet, uint8_t *next)
{
	struct reader *in = &packet->payload;
	uint16_t place;

	if (!read_u8(in, next) || !read_skip(in, 1) || !read_u16(in, &place))
		return false;
	packet->fragment.offset = place - place % IP_FRAGMENT_UNIT;
	packet->fragment.more = place & 1;
	return read_u32(in, &packet->fragment.id);
}

static bool decode_ipv6(struct reader in, struct packet *packet)
{
	struct reader options = { 0 };
	uint8_t next, units;
	uint16_t length;

	if (!read_skip(&in, 4) || !read_u16(&in, &length) || !read_u8(&in, &next) ||
	    !read_u8(&in, &packet->ttl) || !read_addr(&in, AF_INET6, &packet->source) ||
	    !read_addr(&in, AF_INET6, &packet->destination) ||
	    !read_slice(&in, length, &packet->payload))
		return false;
	if (next == IPPROTO_HOPOPTS &&
	    !(read_u8(&packet->payload, &next) && read_u8(&packet->payload, &units) &&
	      read_slice(&packet->payload, units * 8U + 6, &options)))
		return false;
	packet->router_alert = has_ipv6_alert(options);
	packet->fragment = (struct fragment){ 0 };
	return (next != IPPROTO_FRAGMENT || read_fragment_header(packet, &next)) &&
	       next == IPPROTO_RSVP;
}

bool ip_decode(struct reader in, struct packet *packet)
{
	unsigned int version = in.left ? *in.at >> 4 : 0;

	return version == IPVERSION ? decode_ipv4(in, packet)
				    : version == 6 && decode_ipv6(in, packet);
}

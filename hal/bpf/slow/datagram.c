/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/slow/datagram.h"

#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <sys/param.h>

uint16_t internet_checksum(const void *data, size_t size, uint32_t sum)
{
	const uint8_t *bytes = data;
	uint64_t total = sum;

	for (size_t i = 0; i < size; i++)
		total += i % 2 ? bytes[i] : (uint32_t)bytes[i] << 8;
	while (total >> 16)
		total = (total & 0xffff) + (total >> 16);
	return (uint16_t)~total;
}

static bool read_stack(struct reader *frame, struct reader *stack)
{
	struct reader rest = *frame;
	uint32_t shim = 0;

	for (int depth = 0; !(shim & MPLS_LS_S_MASK); depth++)
		if (depth == DATAGRAM_LABELS_MAX || !read_u32(&rest, &shim))
			return false;
	return read_slice(frame, frame->left - rest.left, stack);
}

static bool parse_ipv4(struct reader packet, struct datagram *datagram)
{
	struct reader fields = packet;
	struct iphdr header;

	if (!read_bytes(&fields, &header, sizeof(header)))
		return false;
	datagram->header_size = (size_t)header.ihl * 4;
	datagram->length = ntohs(header.tot_len);
	datagram->protocol = header.protocol;
	datagram->fragment_field = ntohs(header.frag_off);
	datagram->source = addr_from_bytes(AF_INET, &header.saddr);
	datagram->destination = addr_from_bytes(AF_INET, &header.daddr);
	return datagram->header_size >= sizeof(header) &&
	       datagram->header_size <= MIN(datagram->length, packet.left) &&
	       internet_checksum(packet.at, datagram->header_size, 0) == 0;
}

static bool parse_ipv6(struct reader packet, struct datagram *datagram)
{
	struct ip6_hdr header;

	if (!read_bytes(&packet, &header, sizeof(header)))
		return false;
	datagram->header_size = sizeof(header);
	datagram->length = sizeof(header) + ntohs(header.ip6_plen);
	datagram->protocol = header.ip6_nxt;
	datagram->source = addr_from_bytes(AF_INET6, &header.ip6_src);
	datagram->destination = addr_from_bytes(AF_INET6, &header.ip6_dst);
	return true;
}

bool datagram_parse(struct reader frame, struct datagram *datagram)
{
	uint16_t type;
	bool sound;

	*datagram = (struct datagram){ 0 };
	if (!read_skip(&frame, 2 * (size_t)ETH_ALEN) || !read_u16(&frame, &type))
		return false;
	if (type == ETH_P_MPLS_UC ? !read_stack(&frame, &datagram->stack)
				  : type != ETH_P_IP && type != ETH_P_IPV6)
		return false;
	if (reader_done(&frame))
		return false;
	if (*frame.at >> 4 == 4)
		sound = parse_ipv4(frame, datagram);
	else
		sound = *frame.at >> 4 == 6 && parse_ipv6(frame, datagram);
	return sound && read_slice(&frame, MIN(frame.left, datagram->length), &datagram->ip);
}

/* RFC 6790 section 3: an entropy label is one that follows the indicator. */
static bool read_shim(struct reader *stack, uint32_t *shim, bool *entropy)
{
	*entropy = *shim >> MPLS_LS_LABEL_SHIFT == MPLS_LABEL_ENTROPY;
	return read_u32(stack, shim);
}

size_t datagram_path_labels(const struct datagram *datagram)
{
	struct reader stack = datagram->stack;
	uint32_t shim = 0;
	size_t count = 0;
	bool entropy;

	while (read_shim(&stack, &shim, &entropy))
		count += !entropy && shim >> MPLS_LS_LABEL_SHIFT >= MPLS_LABEL_FIRST_UNRESERVED;
	return count;
}

void datagram_write_fresh_stack(const struct datagram *datagram, struct writer *out)
{
	struct reader stack = datagram->stack;
	uint32_t shim = 0;
	bool entropy;

	while (read_shim(&stack, &shim, &entropy))
		write_u32(out, entropy ? shim : shim | MPLS_LS_TTL_MASK);
}

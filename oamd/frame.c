/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/frame.h"

#include <linux/if_ether.h>

#include "lib/mpls/label.h"

#define BOTTOM_OF_STACK 0x100U
#define CHANNEL_FIRST_BYTE 0x10
#define IPV4_HEADER_SIZE 20U
#define IPV6_HEADER_SIZE 40U
#define UDP_HEADER_SIZE 8U
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_FRAGMENT 0x3fff
#define IPV4_CHECKSUM_OFFSET 10
#define UDP_CHECKSUM_OFFSET 6

struct ip_addr probe_address(uint32_t family, uint32_t low)
{
	struct ip_addr address = addr_from_u32(low);
	uint8_t mapped[16] = { [10] = 0xff, [11] = 0xff };

	memcpy(mapped + 12, address.bytes, 4);
	return family == AF_INET6 ? addr_from_bytes(AF_INET6, mapped) : address;
}

uint32_t probe_address_low(const struct ip_addr *address)
{
	struct ip_addr low = *address;

	if (address->family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&address->v6))
		low = addr_from_bytes(AF_INET, address->bytes + 12);
	return low.family == AF_INET && low.bytes[0] == 127 ? addr_to_u32(&low) : 0;
}

struct reader router_alert_option(uint32_t family)
{
	static const uint8_t v4[] = { 148, 4, 0, 0 };
	static const uint8_t v6[] = { IPPROTO_UDP, 0, 5, 2, 0, 69, 1, 0 };

	return family == AF_INET ? reader_over(v4, sizeof(v4)) : reader_over(v6, sizeof(v6));
}

/* RFC 1071. */
static uint32_t add_bytes(uint32_t sum, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		sum += (uint32_t)bytes[i] << (i % 2 ? 0 : 8);
	return sum;
}

static uint16_t complement(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return (uint16_t)~sum;
}

static uint16_t udp_checksum(const struct frame *frame, const uint8_t *udp, size_t size)
{
	size_t address_size = addr_size(frame->source.family);
	uint32_t sum = add_bytes(IPPROTO_UDP + (uint32_t)size, udp, size);

	sum = add_bytes(sum, frame->source.bytes, address_size);
	return complement(add_bytes(sum, frame->destination.bytes, address_size));
}

static bool read_addresses(struct reader *in, uint32_t family, struct frame *frame)
{
	frame->source.family = frame->destination.family = family;
	return read_bytes(in, frame->source.bytes, addr_size(family)) &&
	       read_bytes(in, frame->destination.bytes, addr_size(family));
}

static bool read_ipv4(struct reader in, struct frame *frame, struct reader *udp)
{
	size_t size = (size_t)(*in.at & 0xf) * 4;
	uint16_t length, fragment;
	struct reader header;
	uint8_t protocol;

	return read_slice(&in, size, &header) && !complement(add_bytes(0, header.at, size)) &&
	       read_skip(&header, 1) && read_u8(&header, &frame->tos) &&
	       read_u16(&header, &length) && read_skip(&header, 2) &&
	       read_u16(&header, &fragment) && read_u8(&header, &frame->ttl) &&
	       read_u8(&header, &protocol) && read_skip(&header, 2) &&
	       read_addresses(&header, AF_INET, frame) && protocol == IPPROTO_UDP &&
	       !(fragment & IPV4_FRAGMENT) && length >= size && read_slice(&in, length - size, udp);
}

static bool read_ipv6(struct reader in, struct frame *frame, struct reader *udp)
{
	uint8_t next, option_length;
	uint16_t length;
	uint32_t first;

	if (!read_u32(&in, &first) || !read_u16(&in, &length) || !read_u8(&in, &next) ||
	    !read_u8(&in, &frame->ttl) || !read_addresses(&in, AF_INET6, frame) ||
	    !read_slice(&in, length, udp))
		return false;
	frame->tos = (uint8_t)(first >> 20);
	if (next == IPPROTO_HOPOPTS && (!read_u8(udp, &next) || !read_u8(udp, &option_length) ||
					!read_skip(udp, (size_t)option_length * 8 + 6)))
		return false;
	return next == IPPROTO_UDP;
}

static bool read_udp(struct reader in, struct frame *frame)
{
	const uint8_t *start = in.at;
	uint16_t length, checksum;

	if (!read_u16(&in, &frame->source_port) || !read_u16(&in, &frame->destination_port) ||
	    !read_u16(&in, &length) || !read_u16(&in, &checksum) || length < UDP_HEADER_SIZE ||
	    !read_slice(&in, length - UDP_HEADER_SIZE, &frame->payload))
		return false;
	return !checksum || !udp_checksum(frame, start, length);
}

static bool read_labels(struct reader *in, struct frame *frame)
{
	do {
		if (frame->depth == FRAME_LABELS_MAX || !read_u32(in, &frame->shims[frame->depth]))
			return false;
	} while (!(frame->shims[frame->depth++] & BOTTOM_OF_STACK));
	if (reader_done(in) || *in->at != CHANNEL_FIRST_BYTE)
		return true;
	return read_skip(in, 2) && read_u16(in, &frame->channel) && frame->channel;
}

static bool carries_ip(const struct frame *frame)
{
	return !frame->channel || frame->channel == CHANNEL_IPV4 || frame->channel == CHANNEL_IPV6;
}

bool frame_read(uint16_t ethernet_type, struct reader bytes, struct frame *frame)
{
	struct reader udp;

	*frame = (struct frame){ 0 };
	if ((ethernet_type == ETH_P_MPLS_UC && !read_labels(&bytes, frame)) || reader_done(&bytes))
		return false;
	if (!carries_ip(frame)) {
		frame->payload = bytes;
		return true;
	}
	if (*bytes.at >> 4 == 4)
		return read_ipv4(bytes, frame, &udp) && read_udp(udp, frame);
	return *bytes.at >> 4 == 6 && read_ipv6(bytes, frame, &udp) && read_udp(udp, frame);
}

void *frame_find_channel(const struct frame *frame, uint32_t ifindex,
			 void *(*find)(uint32_t ifindex, uint32_t label))
{
	void *found = NULL;

	if (frame->depth && frame->depth <= 2 &&
	    shim_label(frame->shims[frame->depth - 1]) == LABEL_GAL)
		found = find(ifindex, shim_label(frame->shims[0]));
	for (size_t i = 0; !found && i < frame->depth; i++)
		if (shim_label(frame->shims[i]) >= MPLS_LABEL_FIRST_UNRESERVED)
			found = find(0, shim_label(frame->shims[i]));
	return found;
}

static struct reader options_of(const struct frame *frame)
{
	return frame->router_alert ? router_alert_option(frame->source.family)
				   : reader_over(NULL, 0);
}

size_t frame_ip_overhead(const struct frame *frame)
{
	return (frame->source.family == AF_INET ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE) +
	       options_of(frame).left + UDP_HEADER_SIZE;
}

size_t frame_address_offset(const struct frame *frame)
{
	return 2 + 4 * frame->depth + (frame->channel ? 4 : 0) +
	       (frame->source.family == AF_INET ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE) - 4;
}

static void patch(struct writer *out, size_t offset, uint16_t value)
{
	out->data[offset] = (uint8_t)(value >> 8);
	out->data[offset + 1] = (uint8_t)value;
}

static void write_addresses_and_options(const struct frame *frame, struct writer *out)
{
	write_bytes(out, frame->source.bytes, addr_size(frame->source.family));
	write_bytes(out, frame->destination.bytes, addr_size(frame->source.family));
	write_bytes(out, options_of(frame).at, options_of(frame).left);
}

static void write_ipv4(const struct frame *frame, struct writer *out)
{
	size_t start = out->used, size = frame_ip_overhead(frame) - UDP_HEADER_SIZE;

	write_u8(out, (uint8_t)(0x40 | size / 4));
	write_u8(out, frame->tos);
	write_u16(out, (uint16_t)(frame_ip_overhead(frame) + frame->payload.left));
	write_u32(out, IPV4_DONT_FRAGMENT);
	write_u8(out, frame->ttl);
	write_u8(out, IPPROTO_UDP);
	write_u16(out, 0);
	write_addresses_and_options(frame, out);
	if (!out->overflow)
		patch(out, start + IPV4_CHECKSUM_OFFSET,
		      complement(add_bytes(0, out->data + start, size)));
}

static void write_ipv6(const struct frame *frame, struct writer *out)
{
	write_u32(out, 6U << 28 | (uint32_t)frame->tos << 20);
	write_u16(out,
		  (uint16_t)(frame_ip_overhead(frame) - IPV6_HEADER_SIZE + frame->payload.left));
	write_u8(out, frame->router_alert ? IPPROTO_HOPOPTS : IPPROTO_UDP);
	write_u8(out, frame->ttl);
	write_addresses_and_options(frame, out);
}

static void write_udp(const struct frame *frame, struct writer *out)
{
	size_t start = out->used, size = UDP_HEADER_SIZE + frame->payload.left;

	write_u16(out, frame->source_port);
	write_u16(out, frame->destination_port);
	write_u16(out, (uint16_t)size);
	write_u16(out, 0);
	write_bytes(out, frame->payload.at, frame->payload.left);
	if (!out->overflow)
		patch(out, start + UDP_CHECKSUM_OFFSET,
		      udp_checksum(frame, out->data + start, size) ?: 0xffff);
}

void frame_write(const struct frame *frame, struct writer *out)
{
	bool v4 = frame->source.family == AF_INET;

	write_u16(out, frame->depth ? ETH_P_MPLS_UC : v4 ? ETH_P_IP : ETH_P_IPV6);
	for (size_t i = 0; i < frame->depth; i++)
		write_u32(out, (frame->shims[i] & ~BOTTOM_OF_STACK) |
				       (i + 1 == frame->depth ? BOTTOM_OF_STACK : 0));
	if (frame->channel)
		write_u32(out, (uint32_t)CHANNEL_FIRST_BYTE << 24 | frame->channel);
	if (!carries_ip(frame)) {
		write_bytes(out, frame->payload.at, frame->payload.left);
		return;
	}
	(v4 ? write_ipv4 : write_ipv6)(frame, out);
	write_udp(frame, out);
}

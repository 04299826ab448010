/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/hal/frames.h"

#include <arpa/inet.h>
#include <string.h>

static void put(struct frame *frame, uint32_t value, size_t size)
{
	while (size--)
		frame->bytes[frame->size++] = (uint8_t)(value >> 8 * size);
}

static void put_address(struct frame *frame, bool v6, const char *text)
{
	inet_pton(v6 ? AF_INET6 : AF_INET, text, frame->bytes + frame->size);
	frame->size += v6 ? 16 : 4;
}

uint16_t sum_of(const uint8_t *bytes, size_t size)
{
	uint32_t sum = size % 2 ? (uint32_t)bytes[size - 1] << 8 : 0;

	for (size_t i = 0; i + 1 < size; i += 2) {
		sum += u16_at(bytes + i);
		sum = sum > 0xffff ? sum - 0xffff : sum;
	}
	return (uint16_t)sum;
}

void seal_ipv4(uint8_t *header)
{
	uint16_t checksum;

	header[10] = header[11] = 0;
	checksum = (uint16_t)~sum_of(header, (size_t)(header[0] & 15) * 4);
	header[10] = (uint8_t)(checksum >> 8);
	header[11] = (uint8_t)checksum;
}

/* The ECN field is never 0, so that a rewrite that loses it is noticed. */
static void put_ip(struct frame *frame, bool v6, const struct packet *packet)
{
	uint8_t *start = frame->bytes + frame->size;
	uint32_t tos = (uint32_t)packet->dscp << 2 | 1;

	if (v6) {
		put(frame, 6U << 28 | tos << 20 | 0x12345, 4);
		put(frame, packet->size - 40U, 2);
		put(frame, (uint32_t)packet->protocol << 8 | packet->ttl, 2);
	} else {
		put(frame, 0x45U << 24 | tos << 16 | packet->size, 4);
		put(frame, 0x4242U << 16 | packet->fragment_field, 4);
		put(frame, (uint32_t)packet->ttl << 24 | (uint32_t)packet->protocol << 16, 4);
	}
	put_address(frame, v6, packet->source ?: v6 ? "2001:db8:1::1" : "192.0.2.1");
	put_address(frame, v6, packet->destination);
	if (!v6)
		seal_ipv4(start);
}

struct frame frame_of(const struct shim *stack, size_t depth, struct packet packet)
{
	struct frame frame = { .size = 12 };
	size_t end;
	bool v6;

	packet.destination = packet.destination ?: "203.0.113.9";
	packet.ttl = packet.ttl ?: 64;
	packet.protocol = packet.protocol ?: IPPROTO_UDP;
	packet.size = packet.size ?: 80;
	v6 = strchr(packet.destination, ':');
	put(&frame, depth ? 0x8847 : v6 ? 0x86dd : 0x0800, 2);
	for (size_t i = 0; i < depth; i++)
		put(&frame,
		    stack[i].label << 12 | (uint32_t)stack[i].tc << 9 |
			    (uint32_t)(i + 1 == depth) << 8 | stack[i].ttl,
		    4);
	end = frame.size + packet.size;
	put_ip(&frame, v6, &packet);
	put(&frame, (uint32_t)packet.port << 16 | 9, 4);
	put(&frame, (uint32_t)(end - frame.size + 4) << 16, 4);
	for (uint32_t i = 0; frame.size < end; i++)
		put(&frame, i, 1);
	return frame;
}

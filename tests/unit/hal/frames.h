/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds frames for the tests, field by field, with none of the code under test. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A fixture names only the fields that matter to it. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define FRAME_MAX 2048

struct frame {
	size_t size;
	uint8_t bytes[FRAME_MAX];
};

struct shim {
	uint32_t label;
	uint8_t ttl;
	uint8_t tc;
};

/* A UDP datagram; fields that are left out get ordinary values. */
struct packet {
	const char *source;
	const char *destination;
	uint8_t ttl;
	uint8_t dscp;
	uint8_t protocol;
	uint16_t port;
	uint16_t size; /* of the IP packet */
	uint16_t fragment_field;
};

#define STACK(...)                                                                                 \
	(const struct shim[]){ __VA_ARGS__ },                                                      \
		sizeof((const struct shim[]){ __VA_ARGS__ }) / sizeof(struct shim)
#define NO_STACK NULL, 0

/* The MAC addresses are zero. */
struct frame frame_of(const struct shim *stack, size_t depth, struct packet packet);
/* The one's-complement sum, which is 0xffff over data with a right checksum. */
uint16_t sum_of(const uint8_t *bytes, size_t size);
/* Corrects the checksum of an IPv4 header. */
void seal_ipv4(uint8_t *header);

static inline uint16_t u16_at(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint32_t u32_at(const uint8_t *bytes)
{
	return (uint32_t)u16_at(bytes) << 16 | u16_at(bytes + 2);
}

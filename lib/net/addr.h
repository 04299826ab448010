/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * IPv4 and IPv6 addresses and prefixes. The structs have no padding and unused bytes are zero,
 * so they can be hashed and compared as memory.
 */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lib/util.h"

#define MAC_LENGTH 6

struct ip_addr {
	uint32_t family; /* AF_INET, AF_INET6, or AF_UNSPEC for "none" */
	union {
		uint8_t bytes[16];
		struct in_addr v4;
		struct in6_addr v6;
	};
};

struct ip_prefix {
	struct ip_addr addr;
	uint32_t length;
};

/* Returned by value, so that `addr_text(&a).s` can be an argument of printf. */
struct addr_text {
	char s[INET6_ADDRSTRLEN + 12];
};

static inline size_t addr_size(uint32_t family)
{
	return family == AF_INET ? 4 : family == AF_INET6 ? 16 : 0;
}

static inline uint32_t addr_bits(uint32_t family)
{
	return (uint32_t)addr_size(family) * 8;
}

struct ip_addr addr_from_bytes(uint32_t family, const void *bytes);
struct ip_addr addr_from_u32(uint32_t host_order);

static inline uint32_t addr_to_u32(const struct ip_addr *addr)
{
	return ntohl(addr->v4.s_addr);
}

bool addr_parse(const char *text, struct ip_addr *addr);
struct addr_text addr_text(const struct ip_addr *addr);

static inline int addr_compare(const struct ip_addr *a, const struct ip_addr *b)
{
	if (a->family != b->family)
		return COMPARE(a->family, b->family);
	if (a->family == AF_INET)
		return COMPARE(addr_to_u32(a), addr_to_u32(b));
	return memcmp(a->bytes, b->bytes, sizeof(a->bytes));
}

bool addr_equal(const struct ip_addr *a, const struct ip_addr *b);
bool addr_is_link_local(const struct ip_addr *addr);
/* False for unspecified, loopback, multicast and broadcast addresses. */
bool addr_is_unicast(const struct ip_addr *addr);

/* Clears the host bits. `length` must fit the family. */
struct ip_prefix prefix_make(const struct ip_addr *addr, uint32_t length);
struct ip_prefix prefix_of_host(const struct ip_addr *addr);
bool prefix_parse(const char *text, struct ip_prefix *prefix);
struct addr_text prefix_text(const struct ip_prefix *prefix);

/* By family, address, then length: the prefixes inside a prefix follow it directly. */
static inline int prefix_compare(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return addr_compare(&a->addr, &b->addr) ?: COMPARE(a->length, b->length);
}

bool prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr);
bool prefix_covers(const struct ip_prefix *outer, const struct ip_prefix *inner);

bool mac_parse(const char *text, uint8_t mac[MAC_LENGTH]);
struct addr_text mac_text(const uint8_t mac[MAC_LENGTH]);

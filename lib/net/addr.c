/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/net/addr.h"

#include <arpa/inet.h>
#include <netinet/ether.h>
#include <stdio.h>
#include <string.h>

#include "lib/util.h"

struct ip_addr addr_from_bytes(uint32_t family, const void *bytes)
{
	struct ip_addr addr = { .family = family };

	memcpy(addr.bytes, bytes, addr_size(family));
	return addr;
}

struct ip_addr addr_from_u32(uint32_t host_order)
{
	uint32_t wire = htonl(host_order);

	return addr_from_bytes(AF_INET, &wire);
}

bool addr_parse(const char *text, struct ip_addr *addr)
{
	struct ip_addr parsed = { .family = strchr(text, ':') ? AF_INET6 : AF_INET };

	if (inet_pton((int)parsed.family, text, parsed.bytes) != 1)
		return false;
	*addr = parsed;
	return true;
}

struct addr_text addr_text(const struct ip_addr *addr)
{
	struct addr_text text = { "-" };

	if (addr_size(addr->family))
		inet_ntop((int)addr->family, addr->bytes, text.s, sizeof(text.s));
	return text;
}

bool addr_equal(const struct ip_addr *a, const struct ip_addr *b)
{
	return addr_compare(a, b) == 0;
}

bool addr_is_link_local(const struct ip_addr *addr)
{
	return addr->family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&addr->v6);
}

bool addr_is_unicast(const struct ip_addr *addr)
{
	if (addr->family == AF_INET)
		return addr->bytes[0] != 0 && addr->bytes[0] != IN_LOOPBACKNET &&
		       !IN_MULTICAST(addr_to_u32(addr)) && addr_to_u32(addr) != INADDR_BROADCAST;
	return addr->family == AF_INET6 && !IN6_IS_ADDR_UNSPECIFIED(&addr->v6) &&
	       !IN6_IS_ADDR_LOOPBACK(&addr->v6) && !IN6_IS_ADDR_MULTICAST(&addr->v6);
}

struct ip_prefix prefix_make(const struct ip_addr *addr, uint32_t length)
{
	struct ip_prefix prefix = { .addr.family = addr->family, .length = length };

	memcpy(prefix.addr.bytes, addr->bytes, (length + 7) / 8);
	if (length % 8)
		prefix.addr.bytes[length / 8] &= (uint8_t)(0xff00 >> length % 8);
	return prefix;
}

struct ip_prefix prefix_of_host(const struct ip_addr *addr)
{
	return prefix_make(addr, addr_bits(addr->family));
}

bool prefix_parse(const char *text, struct ip_prefix *prefix)
{
	const char *slash = strchr(text, '/');
	char address[INET6_ADDRSTRLEN] = "";
	struct ip_addr addr;
	uint32_t length;

	if (!slash || (size_t)(slash - text) >= sizeof(address))
		return false;
	memcpy(address, text, (size_t)(slash - text));
	if (!addr_parse(address, &addr) || !parse_u32(slash + 1, &length) ||
	    length > addr_bits(addr.family))
		return false;
	*prefix = prefix_make(&addr, length);
	return true;
}

struct addr_text prefix_text(const struct ip_prefix *prefix)
{
	struct addr_text text = addr_text(&prefix->addr);
	size_t used = strlen(text.s);

	snprintf(text.s + used, sizeof(text.s) - used, "/%u", prefix->length);
	return text;
}

bool prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr)
{
	struct ip_prefix masked;

	if (prefix->addr.family != addr->family)
		return false;
	masked = prefix_make(addr, prefix->length);
	return addr_equal(&masked.addr, &prefix->addr);
}

bool prefix_covers(const struct ip_prefix *outer, const struct ip_prefix *inner)
{
	return outer->length <= inner->length && prefix_contains(outer, &inner->addr);
}

bool mac_parse(const char *text, uint8_t mac[MAC_LENGTH])
{
	struct ether_addr parsed;

	if (!ether_aton_r(text, &parsed))
		return false;
	memcpy(mac, parsed.ether_addr_octet, MAC_LENGTH);
	return true;
}

struct addr_text mac_text(const uint8_t mac[MAC_LENGTH])
{
	struct addr_text text;

	snprintf(text.s, sizeof(text.s), "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
		 mac[3], mac[4], mac[5]);
	return text;
}

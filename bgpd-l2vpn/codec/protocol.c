/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/codec/protocol.h"

#include <sys/socket.h>

#include "lib/util.h"

/* RFC 4364 section 4.3.4, RFC 4659 section 3.2, RFC 8277 section 2, RFC 4761 section 3.2.2. */
const struct family_info families[FAMILY_COUNT] = {
	[FAMILY_VPN4] = { "ipv4-vpn", 1, 128, AF_INET, true },
	[FAMILY_VPN6] = { "ipv6-vpn", 2, 128, AF_INET6, true },
	[FAMILY_LABELLED4] = { "ipv4-labeled-unicast", 1, 4, AF_INET, false },
	[FAMILY_LABELLED6] = { "ipv6-labeled-unicast", 2, 4, AF_INET6, false },
	[FAMILY_L2VPN] = { "l2vpn-vpls", 25, 65, AF_INET, true },
};

enum family family_find(uint16_t afi, uint8_t safi)
{
	FOREACH_FAMILY (family)
		if (families[family].afi == afi && families[family].safi == safi)
			return family;
	return FAMILY_COUNT;
}

const char *bgp_error_name(uint32_t error)
{
	static const char *const codes[] = { "unknown error",
					     "message header error",
					     "OPEN message error",
					     "UPDATE message error",
					     "hold timer expired",
					     "unexpected message",
					     "cease" };
	static const struct {
		enum bgp_error error;
		const char *name;
	} names[] = {
		{ BGP_NOT_SYNCHRONIZED, "connection not synchronized" },
		{ BGP_BAD_LENGTH, "bad message length" },
		{ BGP_BAD_TYPE, "bad message type" },
		{ BGP_BAD_VERSION, "unsupported version" },
		{ BGP_BAD_PEER_AS, "bad peer AS" },
		{ BGP_BAD_IDENTIFIER, "bad BGP identifier" },
		{ BGP_BAD_PARAMETER, "unsupported optional parameter" },
		{ BGP_BAD_HOLD_TIME, "unacceptable hold time" },
		{ BGP_BAD_CAPABILITY, "unsupported capability" },
		{ BGP_BAD_ATTRIBUTE_LIST, "malformed attribute list" },
		{ BGP_UNKNOWN_WELL_KNOWN, "unrecognized well-known attribute" },
		{ BGP_BAD_OPTIONAL_ATTRIBUTE, "optional attribute error" },
		{ BGP_BAD_NETWORK, "invalid network field" },
		{ BGP_CEASE_PREFIX_LIMIT, "maximum number of prefixes reached" },
		{ BGP_CEASE_SHUTDOWN, "administrative shutdown" },
		{ BGP_CEASE_DECONFIGURED, "peer de-configured" },
		{ BGP_CEASE_RESET, "administrative reset" },
		{ BGP_CEASE_RECONFIGURED, "configuration change" },
		{ BGP_CEASE_COLLISION, "connection collision" },
		{ BGP_CEASE_BFD_DOWN, "BFD down" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (names[i].error == error)
			return names[i].name;
	return codes[error >> 8 < ARRAY_SIZE(codes) ? error >> 8 : 0];
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BGP's code points, and the address families that this speaker has. */
#pragma once

#include "lib/wire.h"

/* RFC 4271 section 4. */
#define BGP_VERSION 4
#define BGP_MARKER_SIZE 16
#define BGP_HEADER_SIZE 19
#define BGP_MESSAGE_MAX 4096
#define BGP_AS_TRANS 23456 /* RFC 6793 section 9 */

enum message_type {
	MESSAGE_OPEN = 1,
	MESSAGE_UPDATE,
	MESSAGE_NOTIFICATION,
	MESSAGE_KEEPALIVE,
	MESSAGE_REFRESH, /* RFC 2918 */
	MESSAGE_TYPE_END
};

/* A NOTIFICATION's code and subcode: RFC 4271 section 4.5, RFC 4486 and RFC 6608. */
enum bgp_error {
	BGP_OK,
	BGP_NOT_SYNCHRONIZED = 0x0101,
	BGP_BAD_LENGTH = 0x0102,
	BGP_BAD_TYPE = 0x0103,
	BGP_BAD_OPEN = 0x0200,
	BGP_BAD_VERSION = 0x0201,
	BGP_BAD_PEER_AS = 0x0202,
	BGP_BAD_IDENTIFIER = 0x0203,
	BGP_BAD_PARAMETER = 0x0204,
	BGP_BAD_HOLD_TIME = 0x0206,
	BGP_BAD_CAPABILITY = 0x0207,
	BGP_BAD_ATTRIBUTE_LIST = 0x0301,
	BGP_UNKNOWN_WELL_KNOWN = 0x0302,
	BGP_BAD_OPTIONAL_ATTRIBUTE = 0x0309,
	BGP_BAD_NETWORK = 0x030a,
	BGP_HOLD_EXPIRED = 0x0400,
	BGP_UNEXPECTED_IN_OPEN_SENT = 0x0501,
	BGP_UNEXPECTED_IN_OPEN_CONFIRM = 0x0502,
	BGP_UNEXPECTED_IN_ESTABLISHED = 0x0503,
	BGP_CEASE_PREFIX_LIMIT = 0x0601,
	BGP_CEASE_SHUTDOWN = 0x0602,
	BGP_CEASE_DECONFIGURED = 0x0603,
	BGP_CEASE_RESET = 0x0604,
	BGP_CEASE_RECONFIGURED = 0x0606,
	BGP_CEASE_COLLISION = 0x0607,
	BGP_CEASE_BFD_DOWN = 0x060a,
};

struct notification {
	uint32_t error; /* an enum bgp_error, or whatever a peer sent */
	struct reader data;
};

/* In the order of the model's enumeration. */
enum family {
	FAMILY_VPN4,
	FAMILY_VPN6,
	FAMILY_LABELLED4,
	FAMILY_LABELLED6,
	FAMILY_L2VPN,
	FAMILY_COUNT /* also: none of these */
};

#define FAMILY_BIT(family) (1U << (family))
#define FOREACH_FAMILY(family) for (enum family family = 0; (family) < FAMILY_COUNT; (family)++)

struct family_info {
	const char *name;
	uint16_t afi;
	uint8_t safi;
	uint8_t ip; /* AF_INET or AF_INET6 */
	bool has_rd;
};

extern const struct family_info families[FAMILY_COUNT];

enum family family_find(uint16_t afi, uint8_t safi);
const char *bgp_error_name(uint32_t error);

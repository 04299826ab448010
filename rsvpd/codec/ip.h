/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP header around an RSVP message, with or without Router Alert (RFC 2113, RFC 2711). */
#pragma once

#include "rsvpd/codec/message.h"

#define IP_HEADER_MAX 56
#define IP_FRAGMENT_UNIT 8

/* Both `offset` and `more` are 0 in a whole packet. */
struct fragment {
	uint32_t id;
	uint16_t offset; /* in bytes */
	bool more;
};

struct packet {
	uint32_t ifindex;
	struct ip_addr source;
	struct ip_addr destination;
	struct ip_addr next_hop; /* for sending */
	uint32_t label;		 /* to send it under; 0 for none */
	uint8_t ttl;
	bool router_alert;
	struct reader payload;
	struct fragment fragment;
};

static inline bool is_fragment(const struct packet *packet)
{
	return packet->fragment.offset || packet->fragment.more;
}

size_t ip_header_size(uint32_t family, bool router_alert);
/* Writes the header and the payload. The kernel adds IPv4's checksum. */
void ip_encode(const struct packet *packet, struct writer *out);
/* False for anything but an RSVP packet or a fragment of one. It leaves `ifindex` alone. */
bool ip_decode(struct reader in, struct packet *packet);

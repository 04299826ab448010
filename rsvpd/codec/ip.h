/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP header around an RSVP message, with or without Router Alert (RFC 2113, RFC 2711). */
#pragma once

#include "rsvpd/codec/message.h"

#define IP_HEADER_MAX 48

struct packet {
	uint32_t ifindex;
	struct ip_addr source;
	struct ip_addr destination;
	struct ip_addr next_hop; /* for sending */
	uint32_t label;		 /* to send it under; 0 for none */
	uint8_t ttl;
	bool router_alert;
	struct reader payload;
};

size_t ip_header_size(uint32_t family, bool router_alert);
/* Writes the header and the payload. The kernel adds IPv4's checksum. */
void ip_encode(const struct packet *packet, struct writer *out);
/* False for anything but a whole RSVP packet. It leaves `ifindex` alone. */
bool ip_decode(struct reader in, struct packet *packet);

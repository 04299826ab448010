/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What lies around an OAM message in an LSP: labels, an associated channel header (RFC 4385), and
 * IP and UDP headers. This codec starts at the Ethernet type.
 */
#pragma once

#include "lib/addr.h"
#include "lib/wire.h"

#define FRAME_LABELS_MAX 24
/* The most that frame_write() puts before a payload. */
#define FRAME_OVERHEAD_MAX (2 + 4 * FRAME_LABELS_MAX + 4 + 48 + 8)

/* RFC 4385 section 6 and RFC 5885 section 3.2. */
#define CHANNEL_BFD 0x0007
#define CHANNEL_IPV4 0x0021
#define CHANNEL_IPV6 0x0057

struct frame {
	size_t depth;
	uint32_t shims[FRAME_LABELS_MAX]; /* top first; writing sets the bottom-of-stack bit */
	uint16_t channel;		  /* 0 without a channel header */
	/* The rest of the headers is absent under CHANNEL_BFD. */
	struct ip_addr source;
	struct ip_addr destination;
	uint8_t ttl;
	uint8_t tos;
	bool router_alert; /* only written */
	uint16_t source_port;
	uint16_t destination_port;
	struct reader payload;
};

static inline uint32_t shim_make(uint32_t label, uint32_t traffic_class, uint32_t ttl)
{
	return label << 12 | traffic_class << 9 | ttl;
}

static inline uint32_t shim_label(uint32_t shim)
{
	return shim >> 12;
}

static inline uint8_t shim_ttl(uint32_t shim)
{
	return (uint8_t)shim;
}

/* Refuses fragments and wrong checksums. `bytes` follow the Ethernet type. */
bool frame_read(uint16_t ethernet_type, struct reader bytes, struct frame *frame);
void frame_write(const struct frame *frame, struct writer *out);
/* The size of the IP and UDP headers that would be written. */
size_t frame_ip_overhead(const struct frame *frame);
/* Where frame_write() puts the last four bytes of the destination. */
size_t frame_address_offset(const struct frame *frame);

/* RFC 8029 section 2.1: an address of 127/8, which for IPv6 is mapped. `low` is 0x7f...... */
struct ip_addr probe_address(uint32_t family, uint32_t low);
/* The last four bytes of such an address; 0 for any other. */
uint32_t probe_address_low(const struct ip_addr *address);
/* The option that asks routers to look at an OAM packet (RFC 2113 and RFC 7506). */
struct reader router_alert_option(uint32_t family);

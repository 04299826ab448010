/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What lies around an OAM message in an LSP: labels, an associated channel header (RFC 4385), and
 * IP and UDP headers. This codec starts at the Ethernet type.
 */
#pragma once

#include "lib/net/addr.h"
#include "lib/wire.h"

#define LABEL_GAL 13U /* RFC 5586 section 4 */
#define FRAME_LABELS_MAX 24
/* The most that frame_write() puts before a payload. */
#define FRAME_OVERHEAD_MAX (2 + 4 * FRAME_LABELS_MAX + 4 + 48 + 8)

/* RFC 4385 section 6 and RFC 5885 section 3.2. */
#define CHANNEL_BFD 0x0007
#define CHANNEL_IPV4 0x0021
#define CHANNEL_IPV6 0x0057
/* RFC 6374 section 9.1, RFC 6428 section 3.3 and RFC 6378 section 4.2. */
#define CHANNEL_DIRECT_LOSS 0x000a
#define CHANNEL_INFERRED_LOSS 0x000b
#define CHANNEL_DELAY 0x000c
#define CHANNEL_CONTINUITY 0x0022
#define CHANNEL_CONNECTIVITY 0x0023
#define CHANNEL_PROTECTION 0x0024
/* RFC 6426 section 3, RFC 6435 section 5.1, RFC 6427 section 3 and RFC 6671. */
#define CHANNEL_ECHO 0x0025
#define CHANNEL_LOCK 0x0026
#define CHANNEL_FAULT 0x0058
#define CHANNEL_Y1731 0x8902

struct frame {
	size_t depth;
	uint32_t shims[FRAME_LABELS_MAX]; /* top first; writing sets the bottom-of-stack bit */
	uint16_t channel;		  /* 0 without a channel header */
	/* The rest of the headers is absent in a channel that is not for IP. */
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
/*
 * Offers `find` each associated channel that the frame may be in, until it returns one: a section's
 * as the GAL with the interface, an LSP's as its label with the interface, and a pseudowire's as
 * its label alone (RFC 5586 section 4).
 */
void *frame_find_channel(const struct frame *frame, uint32_t ifindex,
			 void *(*find)(uint32_t ifindex, uint32_t label));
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

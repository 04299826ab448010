/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The frames that the slow path gets, and the ICMP errors and fragments that it makes of them. */
#pragma once

#include "lib/net/addr.h"
#include "lib/wire.h"

#define DATAGRAM_LABELS_MAX 48
/* No error is larger than the least MTU of IPv6. */
#define ICMP_ERROR_MAX 1280

/* Points into the frame. */
struct datagram {
	struct reader stack; /* empty for plain IP */
	struct reader ip;    /* without padding; shorter than `length` if the copy was cut */
	size_t length;
	size_t header_size;
	struct ip_addr source;
	struct ip_addr destination;
	uint8_t protocol;
	uint16_t fragment_field; /* of IPv4: the flags and the offset */
};

struct icmp_error {
	enum {
		ICMP_ERROR_EXPIRED,
		ICMP_ERROR_TOO_BIG
	} kind;
	uint32_t mtu;
	struct ip_addr source;
};

/* False unless the Ethernet frame holds a sound IP header, under labels or not. */
bool datagram_parse(struct reader frame, struct datagram *datagram);
/* The labels that say where it goes: neither reserved ones nor entropy labels. */
size_t datagram_path_labels(const struct datagram *datagram);
/* Copies the label stack, with a full TTL in all but its entropy labels. */
void datagram_write_fresh_stack(const struct datagram *datagram, struct writer *out);

/* RFC 1071. `sum` carries a pseudo-header, or is 0. */
uint16_t internet_checksum(const void *data, size_t size, uint32_t sum);

/* Writes an IP packet to the datagram's source. False if no error may be sent about it. */
bool icmp_write_error(const struct datagram *datagram, const struct icmp_error *error,
		      struct writer *out);

/*
 * Writes the IPv4 fragment that starts `*offset` bytes into the payload, and moves `*offset` on.
 * False once all is written, and at once if the datagram cannot be cut to `mtu`.
 */
bool fragment_write_next(const struct datagram *datagram, size_t mtu, size_t *offset,
			 struct writer *out);

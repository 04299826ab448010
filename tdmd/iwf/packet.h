/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A SAToP packet over MPLS, from its control word on (RFC 4553 section 4.3). */
#pragma once

#include "lib/wire.h"

/* One direction's. With RTP, a decoder checks the payload type, and the SSRC unless it is 0. */
struct satop_format {
	uint16_t payload_size;
	bool rtp;
	uint8_t payload_type;
	uint32_t ssrc;
};

struct satop_packet {
	uint16_t sequence;
	bool remote_loss; /* the R bit */
	uint32_t timestamp;
	const uint8_t *payload; /* NULL stands for the L bit */
};

enum satop_verdict {
	SATOP_GOOD,
	SATOP_MALFORMED,
	SATOP_STRAY,
};

/* Pads a short packet to the least that Ethernet carries. */
void satop_encode(const struct satop_format *format, const struct satop_packet *packet,
		  struct writer *out);
enum satop_verdict satop_decode(const struct satop_format *format, struct reader bytes,
				struct satop_packet *packet);

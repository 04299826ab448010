/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The header, and every message but UPDATE. A decoder takes the body, after the header. */
#pragma once

#include "bgpd-l2vpn/codec/protocol.h"

struct open_message {
	uint32_t as;
	uint32_t identifier;
	uint16_t hold_seconds;
	uint32_t families; /* a mask of FAMILY_BIT(), as are the two below */
	bool as4;
	bool refresh;
	/* RFC 4724 section 3. */
	bool graceful_restart;
	bool restarting;
	uint16_t restart_seconds;
	uint32_t restart_families;
	uint32_t forwarding_families;
};

/* Checks BGP_HEADER_SIZE bytes. `length` includes them. */
bool header_decode(const uint8_t *header, enum message_type *type, size_t *length,
		   struct notification *error);
/* These bracket a message, which starts at the start of the writer. */
void message_begin(struct writer *out, enum message_type type);
void message_end(struct writer *out);

bool open_decode(struct reader body, struct open_message *open, struct notification *error);
void open_encode(struct writer *out, const struct open_message *open);
/* The multiprotocol capability of each family in the mask. */
void open_encode_families(struct writer *out, uint32_t mask);

struct notification notification_decode(struct reader body);
void notification_encode(struct writer *out, const struct notification *notification);

/* FAMILY_COUNT for a request that is to be ignored. */
enum family refresh_decode(struct reader body);
void refresh_encode(struct writer *out, enum family family);

void keepalive_encode(struct writer *out);

/* Fills in `notification` and returns false. */
bool refuse(struct notification *notification, enum bgp_error error, const void *data, size_t size);

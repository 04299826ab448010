/* SPDX-License-Identifier: GPL-2.0-or-later */
/* BFD control packets and their authentication (RFC 5880 sections 4 and 6.7). */
#pragma once

#include "lib/wire.h"

#define BFD_PORT_SINGLE_HOP 3784
#define BFD_PORT_MULTIHOP 4784
#define BFD_PACKET_MAX 52
#define BFD_SECRET_MAX 20
#define BFD_KEYS_MAX 2

enum bfd_state {
	BFD_ADMIN_DOWN,
	BFD_DOWN,
	BFD_INIT,
	BFD_UP,
};

enum bfd_diagnostic {
	BFD_DIAG_NONE = 0,
	BFD_DIAG_EXPIRED = 1,
	BFD_DIAG_NEIGHBOUR_DOWN = 3,
	BFD_DIAG_PATH_DOWN = 5,
	BFD_DIAG_ADMIN_DOWN = 7,
	BFD_DIAG_MISCONNECTED = 9, /* RFC 6428 section 3.2 */
};

enum bfd_auth_type {
	BFD_AUTH_NONE,
	BFD_AUTH_SIMPLE,
	BFD_AUTH_MD5,
	BFD_AUTH_METICULOUS_MD5,
	BFD_AUTH_SHA1,
	BFD_AUTH_METICULOUS_SHA1,
};

/* Why a packet is not taken. */
enum bfd_discard {
	BFD_ACCEPTED,
	BFD_DISCARD_MALFORMED,
	BFD_DISCARD_NO_SESSION,
	BFD_DISCARD_TTL,
	BFD_DISCARD_STRANGER,
	BFD_DISCARD_AUTH_TYPE,
	BFD_DISCARD_AUTH_KEY,
	BFD_DISCARD_REPLAY,
	BFD_DISCARD_COUNT
};

struct bfd_secret {
	uint8_t id;
	uint8_t length; /* 0: there is no such key */
	uint8_t bytes[BFD_SECRET_MAX];
};

struct bfd_auth {
	uint8_t type;
	struct bfd_secret keys[BFD_KEYS_MAX]; /* the first is the one to send with */
};

struct bfd_packet {
	uint8_t state;
	uint8_t diagnostic;
	uint8_t multiplier;
	bool poll;
	bool final;
	bool demand;
	uint32_t my_discriminator;
	uint32_t your_discriminator;
	uint32_t min_tx_us;
	uint32_t min_rx_us;
	uint32_t sequence; /* of the keyed types */

	/* Only of a decoded packet. */
	uint8_t auth_type;
	struct reader whole;
};

/* Makes the checks of section 6.8.6 that need no session. */
bool bfd_decode(struct reader bytes, struct bfd_packet *packet);
void bfd_encode(const struct bfd_packet *packet, const struct bfd_auth *auth, struct writer *out);
/* Checks all but the sequence number. */
enum bfd_discard bfd_authenticate(const struct bfd_packet *packet, const struct bfd_auth *auth);

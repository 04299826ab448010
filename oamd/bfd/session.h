/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One BFD session in asynchronous mode (RFC 5880 section 6.8), whatever carries its packets. It
 * has no timer and no socket: the caller gives it the time in microseconds, and asks it when it
 * next needs attention.
 */
#pragma once

#include "oamd/bfd/packet.h"

#define BFD_NEVER UINT64_MAX

/* RFC 6428 section 3.7: in the independent mode a session watches one direction. */
enum bfd_role {
	BFD_COORDINATED,
	BFD_SOURCE,
	BFD_SINK,
	BFD_DEAF_SOURCE, /* has no path to be answered on, and so is up from the start */
};

struct bfd_settings {
	uint32_t min_tx_us;
	uint32_t min_rx_us;
	uint8_t multiplier;
	uint8_t min_ttl; /* for multihop sessions */
	bool passive;
	bool shutdown;
	struct bfd_auth auth;
	uint8_t role;
	/* The diagnostic of a defect that keeps the session down (RFC 6428 section 3.7.5), or 0. */
	uint8_t hold;
};

struct bfd_intervals {
	uint32_t tx_us;
	uint32_t rx_us;
};

struct bfd_counters {
	uint64_t sent;
	uint64_t received;
	uint64_t discarded;
	uint32_t ups;
	uint32_t failures;
};

struct bfd_session {
	struct bfd_settings settings;
	uint8_t state;
	uint8_t diagnostic;
	uint32_t discriminator;
	/* It was up, and went down without either end being shut down. */
	bool failed;

	struct bfd_intervals advertised;
	struct bfd_intervals in_use; /* differs while a poll makes a change safe */
	bool polling;
	bool final_due;

	struct {
		uint8_t state;
		uint8_t diagnostic;
		uint8_t multiplier;
		bool demand;
		bool shut; /* its last word, however long ago, was AdminDown */
		uint32_t discriminator;
		uint32_t told; /* a discriminator that LSP ping brought (RFC 5884 section 6) */
		struct bfd_intervals intervals;
		bool sequence_known;
		uint32_t sequence;
	} remote;

	uint32_t sequence;
	uint64_t random;
	uint64_t last_tx_us;
	uint64_t next_tx_us;
	uint64_t last_rx_us;
	uint64_t expires_us;
	uint64_t changed_us;
	uint32_t silence_us; /* how long nothing had come when it last timed out */
	uint8_t last_discard;
	struct bfd_counters counters;
};

void bfd_session_init(struct bfd_session *session, uint32_t discriminator, uint64_t seed,
		      uint64_t now);
void bfd_session_configure(struct bfd_session *session, const struct bfd_settings *settings,
			   uint64_t now);
enum bfd_discard bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet,
				     uint64_t now);
/* Acts on the detection time if it has passed. */
void bfd_session_expire(struct bfd_session *session, uint64_t now);
/* What it would send now, without the poll and final bits. */
struct bfd_packet bfd_session_describe(const struct bfd_session *session);
/* Writes the next packet that is due, if there is one. */
bool bfd_session_transmit(struct bfd_session *session, uint64_t now, struct writer *out);
/* When one of the last two has something to do. */
uint64_t bfd_session_due(const struct bfd_session *session);

/* As negotiated. */
uint32_t bfd_session_tx_interval(const struct bfd_session *session);
uint32_t bfd_session_rx_interval(const struct bfd_session *session);
uint64_t bfd_session_detection_time(const struct bfd_session *session);

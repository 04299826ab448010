/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The proactive check of an end point: BFD with connectivity verification (RFC 6428), or Y.1731's
 * CCM. It has no timer and no socket, and runs as a guest of the BFD engine.
 */
#pragma once

#include "oamd/bfd/engine.h"
#include "oamd/tp/defect.h"
#include "oamd/tp/mep_id.h"
#include "oamd/tp/y1731/ccm.h"

/* How long a far end that was never heard may take to be set up. */
#define CHECK_GRACE_US (10ULL * SECOND_US)

enum check_method {
	CHECK_NONE,
	CHECK_BFD,
	CHECK_CCM,
};

struct check_settings {
	enum check_method method;
	bool can_send;
	bool can_receive;
	uint32_t defects; /* those that were found by other means */
	/* How long a failure that it finds must last, and how long its end. */
	uint32_t hold_off_us;
	uint32_t hold_up_us;

	uint32_t min_tx_us; /* one of these two is 0 in the independent mode */
	uint32_t min_rx_us;
	uint8_t multiplier;
	bool continuity_only; /* RFC 6428 section 3.1 */
	bool verify_first;
	uint32_t discriminator;
	struct mep_id own;
	struct mep_id expected;

	struct ccm_settings ccm;
};

/* The last words of a session that has ended. */
struct farewell {
	struct bfd_packet packet;
	uint16_t channel;
	unsigned int left;
	unsigned int hurried; /* those of them that no interval follows */
	uint32_t interval_us;
	uint64_t next_us;
};

/* Zeroed at first. */
struct check {
	struct check_settings settings;
	bool failed;		   /* by what it has found, once the hold times are over */
	uint64_t differs_since_us; /* 0 unless one of them runs */
	struct ccm ccm;

	struct bfd_session bfd;
	bool lost;
	bool awaits_up; /* after a defect has held the session down */
	uint64_t grace_ends_us;
	uint64_t next_verification_us;
	uint64_t misconnection_ends_us; /* 0 without one */
	struct mep_id heard;
	bool unverified;
	uint64_t verified_at_us;
	struct farewell farewell;

	uint64_t discarded;
};

void check_configure(struct check *check, const struct check_settings *settings, uint64_t now);
/* As the point goes. Its first farewells are due at once. Returns the microseconds for all. */
uint64_t check_stop(struct check *check, uint64_t now);
void check_receive(struct check *check, uint16_t channel, struct reader message, uint64_t now);
void check_expire(struct check *check, uint64_t now);
/* Returns the channel of the message that it has written, or 0 if none is due. */
uint16_t check_transmit(struct check *check, uint64_t now, struct writer *out);
/* When one of the last two has something to do. */
uint64_t check_due(const struct check *check);
struct engine_silence check_silence(struct check *check);

/* Those that it has found itself. */
uint32_t check_defects(const struct check *check);
/* Signal fail, from any defect. A defect at the far end alone is none. */
bool check_has_failed(const struct check *check);
/* Whether it is configured, and has heard a far end that hears it too. */
bool check_is_up(const struct check *check);

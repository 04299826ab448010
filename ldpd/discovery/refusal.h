/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hellos that were refused: counted by cause, and the latest senders kept to be shown. */
#pragma once

#include "ldpd/io/io.h"
#include "lib/mpls/lsp.h"

#define REFUSALS_KEPT 64

enum refusal_cause {
	REFUSED_MALFORMED,
	REFUSED_DESTINATION,
	REFUSED_NOT_LINK_LOCAL,
	REFUSED_HOP_LIMIT,
	REFUSED_TARGETED,
	REFUSED_LSR_ID,
	REFUSED_LABEL_SPACE,
	REFUSED_TRANSPORT,
	REFUSED_PREFERENCE,
	REFUSED_TOO_MANY,
	REFUSED_TRANSPORT_CHANGE,
	REFUSED_CAUSE_COUNT
};

struct refusal_kind {
	const char *key; /* in JSON */
	const char *text;
};

struct refusal {
	struct ip_addr sender; /* AF_UNSPEC in an unused place */
	uint32_t ifindex;
	uint32_t lsr_id;
	enum refusal_cause cause;
	uint64_t count;
	uint64_t last_ms;
};

extern const struct refusal_kind refusal_kinds[REFUSED_CAUSE_COUNT];

struct refusals {
	uint64_t counts[REFUSED_CAUSE_COUNT];
	struct refusal latest[REFUSALS_KEPT];
};

extern struct refusals refusals;

void refusal_note(const struct datagram *datagram, uint32_t lsr_id, enum refusal_cause cause);
/* Whether the sender is still at it. */
bool refusal_is_current(const struct refusal *refusal);

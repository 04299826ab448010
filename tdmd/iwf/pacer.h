/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The timing of the PSN-bound direction (RFC 4553 section 6.2.1). The attachment is the clock: a
 * payload leaves once it is complete. One that is too fast is held back. While it is silent,
 * packets with the L bit take the payloads' place.
 */
#pragma once

#include <stddef.h>

#include "tdmd/iwf/clock.h"

struct pacer {
	double period;
	int64_t patience; /* how far the attachment may be behind, or ahead */
	struct cadence allowed;
	struct cadence due;
	bool fault;
};

void pacer_init(struct pacer *pacer, double period, int64_t patience, int64_t now);
/* How many payloads may leave now. */
size_t pacer_credit(const struct pacer *pacer, int64_t now);
void pacer_sent(struct pacer *pacer, int64_t now);
/* Whether the attachment has been silent for too long. */
bool pacer_is_starved(const struct pacer *pacer, int64_t now);
/* Call it until it returns false; each true asks for one packet with the L bit. */
bool pacer_fills(struct pacer *pacer, int64_t now);

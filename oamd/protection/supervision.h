/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Failures of the APS protocol itself, as RFC 7271 section 12 defines them. They are only shown. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum protocol_failure {
	PROTOCOL_WORKS,
	PROTOCOL_SILENT,
	PROTOCOL_DISAGREES,
};

/* Zeroed while nothing is expected of the far end. */
struct supervision {
	uint64_t heard_us;
	uint64_t disagrees_since_us; /* 0 while both ends have the traffic on the same path */
	uint64_t due_us;	     /* when the failure may change by itself, or 0 */
	enum protocol_failure failure;
};

/* `heard_us` is for its owner to set at each message. Returns whether a failure has begun. */
bool supervise(struct supervision *supervision, bool disagrees, uint32_t continual_us,
	       uint64_t now);
/* NULL for none. */
const char *protocol_failure_text(enum protocol_failure failure);

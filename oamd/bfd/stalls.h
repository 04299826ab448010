/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Silence proves nothing while this machine stands still: packets may be held in the kernel by a
 * processor that is not running, or the peer may share the machine. This adds up the time for
 * which either of the engine's threads was late, and says which sessions that excuses.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define STALL_WORKERS 2
/* A processor that never comes back delays a failure by at most this many intervals. */
#define STALL_REPRIEVES_MAX 6

struct stalls {
	uint64_t expected_us[STALL_WORKERS]; /* when each should run next, or UINT64_MAX */
	uint64_t counted_until_us;
	uint64_t total_us;
};

/* What a session has been excused since its last packet. */
struct excuse {
	uint64_t total_us; /* of the stalls, at that packet or at its last reprieve */
	unsigned int reprieves;
};

void stalls_init(struct stalls *stalls);
/* A worker is running, and will be again at `next_us`. */
void stalls_beat(struct stalls *stalls, unsigned int worker, uint64_t now, uint64_t next_us);
/* For work that is only done now. */
void stalls_note_late(struct stalls *stalls, uint64_t due_us, uint64_t now);

/* For a session that has heard a packet. */
struct excuse stalls_forget(const struct stalls *stalls);
/* For one whose time is up. Returns whether it gets another interval. */
bool stalls_excuse(const struct stalls *stalls, struct excuse *excuse, uint32_t interval_us);

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/bfd/stalls.h"

#include <sys/param.h>

/* Less is the ordinary delay of a wake-up. */
#define STALL_MIN_US 1000U

void stalls_init(struct stalls *stalls)
{
	*stalls = (struct stalls){ .expected_us = { UINT64_MAX, UINT64_MAX } };
}

void stalls_note_late(struct stalls *stalls, uint64_t due_us, uint64_t now)
{
	if (now <= MAX(due_us, stalls->counted_until_us) || now - due_us < STALL_MIN_US)
		return;
	stalls->total_us += now - MAX(due_us, stalls->counted_until_us);
	stalls->counted_until_us = now;
}

void stalls_beat(struct stalls *stalls, unsigned int worker, uint64_t now, uint64_t next_us)
{
	stalls_note_late(stalls, MIN(stalls->expected_us[0], stalls->expected_us[1]), now);
	stalls->expected_us[worker] = MAX(now, next_us);
}

struct excuse stalls_forget(const struct stalls *stalls)
{
	return (struct excuse){ stalls->total_us, 0 };
}

/* The first needs a stall that could have held up a packet, and the others one that goes on. */
bool stalls_excuse(const struct stalls *stalls, struct excuse *excuse, uint32_t interval_us)
{
	uint32_t needed_us = excuse->reprieves ? interval_us / 2 : interval_us;

	if (excuse->reprieves == STALL_REPRIEVES_MAX ||
	    stalls->total_us - excuse->total_us < needed_us)
		return false;
	*excuse = (struct excuse){ stalls->total_us, excuse->reprieves + 1 };
	return true;
}

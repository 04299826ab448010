/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A running protection group: its timers, its messages and its selector. It does no I/O and reads
 * no clock. Each call ends by doing all that is due, after which group_due() says when more is.
 */
#pragma once

#include "lib/util.h"
#include "oamd/protection/codec.h"
#include "oamd/protection/supervision.h"

#define GROUP_NEVER UINT64_MAX

enum group_news {
	NEWS_SWITCHED,
	NEWS_REVERTED,
	NEWS_WARNING,
	NEWS_EVENT,
	NEWS_MESSAGE,
};

struct group;

struct group_io {
	void (*select)(const struct tp_selector *selector, uint8_t value);
	/* On the backup. */
	void (*send)(const struct group *group, struct reader message);
	void (*tell)(const struct group *group, enum group_news news, const char *text);
};

/* One of the group's two paths. */
struct group_side {
	bool defect; /* as OAM has it */
	bool failed; /* once the hold-off time is over */
	uint64_t hold_off_end_us;
	uint64_t wait_end_us; /* a linear group uses the primary's */
	bool diverted;	      /* the traffic of the primary, or of this section of a ring */
};

struct group_counters {
	uint64_t switches;
	uint64_t sent;
	uint64_t received;
	uint64_t malformed;
	uint64_t ignored;
	uint64_t mismatches;
};

struct group {
	struct tp_group is;
	const struct group_io *io;
	struct group_side sides[TP_MEMBERS];
	uint8_t value; /* of its selector */
	struct machine machine;
	struct machine_state state; /* as last acted on */
	struct machine_state previous;
	const char *event; /* the latest */
	bool mismatch;
	struct supervision supervision;
	struct notice sent;
	uint64_t repeat_us;
	unsigned int rapid_left;
	uint64_t pause_end_us;
	uint64_t started_us;
	uint64_t changed_us;
	struct group_counters counters;
};

/* For a zeroed group with its `io`, and again after any change. */
void group_configure(struct group *group, const struct tp_group *is, const bool defects[TP_MEMBERS],
		     uint64_t now);
void group_signal(struct group *group, enum tp_member side, bool defect, uint64_t now);
void group_receive(struct group *group, enum tp_member side, uint16_t channel, struct reader body,
		   uint64_t now);
bool group_command(struct group *group, enum request command, uint64_t now, struct error *error);
/* REQUEST_NONE clears any command, and REQUEST_WAIT_TO_RESTORE ends that wait. */
bool group_clear(struct group *group, enum request command, uint64_t now, struct error *error);
void group_run(struct group *group, uint64_t now);
uint64_t group_due(const struct group *group);

static inline bool group_is_up(const struct group *group)
{
	return group->started_us != 0;
}

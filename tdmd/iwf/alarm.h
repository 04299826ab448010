/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A defect becomes an alarm once it has lasted, and the alarm outlasts it (RFC 4553 section 6.3).
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct alarm {
	bool defect;
	bool raised;
	int64_t since; /* when `defect` last changed */
};

/* Returns whether `raised` has changed. */
static inline bool alarm_follow(struct alarm *alarm, bool defect, int64_t now, int64_t declare,
				int64_t clear)
{
	if (defect != alarm->defect)
		alarm->since = now;
	alarm->defect = defect;
	if (defect == alarm->raised || now - alarm->since < (defect ? declare : clear))
		return false;
	alarm->raised = defect;
	return true;
}

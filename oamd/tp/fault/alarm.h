/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns defects into alarms, as the fault notification generator of IEEE 802.1Q section 20.37. */
#pragma once

#include "lib/process/timer.h"

struct fault_alarm_settings {
	uint8_t priority; /* the lowest that raises an alarm, from 1 to 6 */
	uint32_t raise_ms;
	uint32_t reset_ms;
};

struct fault_alarm {
	/* An alarm was raised, or has ended. */
	void (*changed)(struct fault_alarm *alarm);
	uint32_t raised; /* the defect that it is for, or 0 */
	uint32_t count;

	uint32_t present; /* the gravest defect that counts */
	struct timer timer;
};

void fault_alarm_init(struct fault_alarm *alarm, void (*changed)(struct fault_alarm *alarm));
/* Defects of a server layer suppress the alarm. */
void fault_alarm_update(struct fault_alarm *alarm, const struct fault_alarm_settings *settings,
			uint32_t defects);
void fault_alarm_stop(struct fault_alarm *alarm);

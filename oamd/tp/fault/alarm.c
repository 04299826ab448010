/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/fault/alarm.h"

#include "lib/util.h"
#include "oamd/tp/defect.h"

/* Table 20-1, gravest first. A path that is down here stands for its MAC status defect. */
static const struct {
	uint32_t defect;
	uint8_t priority;
} ranks[] = {
	{ DEFECT_MISCONNECTION, 5 }, { DEFECT_WRONG_LEVEL, 5 }, { DEFECT_WRONG_MEP, 4 },
	{ DEFECT_WRONG_PERIOD, 4 },  { DEFECT_CONTINUITY, 3 },	{ DEFECT_PATH_DOWN, 2 },
	{ DEFECT_REMOTE, 1 },
};

static uint8_t priority_of(uint32_t defect)
{
	for (size_t i = 0; i < ARRAY_SIZE(ranks); i++)
		if (ranks[i].defect == defect)
			return ranks[i].priority;
	return 0;
}

static uint32_t gravest(uint32_t defects, uint8_t lowest)
{
	if (defects & (DEFECTS_OF_SERVER | DEFECTS_LOCKED))
		defects &= DEFECTS_MISCONNECTED;
	for (size_t i = 0; i < ARRAY_SIZE(ranks) && ranks[i].priority >= lowest; i++)
		if (defects & ranks[i].defect)
			return ranks[i].defect;
	return 0;
}

static void follow_defect(void *context)
{
	struct fault_alarm *alarm = context;

	alarm->raised = alarm->present;
	alarm->count += alarm->raised != 0;
	alarm->changed(alarm);
}

void fault_alarm_init(struct fault_alarm *alarm, void (*changed)(struct fault_alarm *alarm))
{
	*alarm = (struct fault_alarm){ .changed = changed };
	timer_init(&alarm->timer, follow_defect, alarm);
}

/* The timer runs while the alarm and the defect disagree. */
void fault_alarm_update(struct fault_alarm *alarm, const struct fault_alarm_settings *settings,
			uint32_t defects)
{
	alarm->present = gravest(defects, settings->priority);
	if (!alarm->raised != !alarm->present) {
		timer_schedule(&alarm->timer,
			       alarm->present ? settings->raise_ms : settings->reset_ms);
		return;
	}
	timer_stop(&alarm->timer);
	if (priority_of(alarm->present) > priority_of(alarm->raised))
		follow_defect(alarm);
}

void fault_alarm_stop(struct fault_alarm *alarm)
{
	timer_stop(&alarm->timer);
}

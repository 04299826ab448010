/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/iwf/clock.h"

#include <sys/param.h>

/* For windows of a second: critically damped, with a time constant of ten seconds. */
#define PROPORTIONAL_GAIN 0.2
#define INTEGRAL_GAIN 0.01
#define OFFSET_MAX 300e-6
/* A larger error comes from a new path rather than from drift, and counts only this much. */
#define DRIFT_ERROR_MAX 1e-3

void cadence_step(struct cadence *cadence, double period)
{
	int64_t whole = (int64_t)(period + cadence->carry);

	cadence->carry += period - (double)whole;
	cadence->next += whole;
}

static double within(double value, double limit)
{
	return MAX(-limit, MIN(value, limit));
}

static void steer(struct recovered_clock *clock, int64_t size)
{
	double error;

	if (!clock->wanted_wait)
		clock->wanted_wait = MAX(size * 3 / 8, MIN(clock->longest_wait, size * 3 / 4));
	error = (double)(clock->longest_wait - clock->wanted_wait) / NS_PER_SECOND;
	clock->settled_offset = within(
		clock->settled_offset + INTEGRAL_GAIN * within(error, DRIFT_ERROR_MAX), OFFSET_MAX);
	clock->offset = within(clock->settled_offset + PROPORTIONAL_GAIN * error, OFFSET_MAX);
}

void recovery_note(struct recovered_clock *clock, int64_t arrival, int64_t wait, int64_t size)
{
	if (arrival < clock->window_end) {
		clock->longest_wait = MAX(clock->longest_wait, wait);
		return;
	}
	if (clock->window_end)
		steer(clock, size);
	clock->window_end = arrival + NS_PER_SECOND;
	clock->longest_wait = wait;
}

void recovery_restart(struct recovered_clock *clock)
{
	clock->window_end = clock->wanted_wait = 0;
}

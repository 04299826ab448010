/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/measure/meter.h"

#include "lib/util.h"

#define SECOND_NS 1000000000ULL
#define NTP_EPOCH_OFFSET 2208988800U
/* The most by which packets that overtake a message can raise a count (section 4.2.10). */
#define OVERTAKING_MAX (1U << 24)

/* A wide counter that runs backwards has started again. A narrow one may just have wrapped. */
static bool find_growth(const struct loss_sample *before, const struct loss_sample *now,
			struct loss_totals *growth)
{
	uint64_t mask = before->narrow || now->narrow ? UINT32_MAX : UINT64_MAX;

	growth->time = now->time - before->time;
	for (size_t i = 0; i < DIRECTIONS; i++) {
		growth->sent[i] = (now->sent[i] - before->sent[i]) & mask;
		growth->received[i] = (now->received[i] - before->received[i]) & mask;
		if (growth->sent[i] > INT64_MAX ||
		    growth->received[i] > growth->sent[i] + OVERTAKING_MAX ||
		    (growth->sent[i] > mask / 2 && growth->received[i] < growth->sent[i] / 2))
			return false;
	}
	return true;
}

bool loss_meter_add(struct loss_meter *meter, const struct loss_sample *sample)
{
	struct loss_totals growth;
	bool measurable = meter->has_previous && find_growth(&meter->previous, sample, &growth);

	meter->resets += meter->has_previous && !measurable;
	meter->has_previous = true;
	meter->previous = *sample;
	if (!measurable)
		return false;
	meter->latest = growth;
	meter->intervals++;
	meter->total.time += growth.time;
	for (size_t i = 0; i < DIRECTIONS; i++) {
		meter->total.sent[i] += growth.sent[i];
		meter->total.received[i] += growth.received[i];
	}
	return true;
}

uint64_t loss_of(const struct loss_totals *totals, enum direction direction)
{
	return totals->sent[direction] - MIN(totals->sent[direction], totals->received[direction]);
}

void delay_meter_add(struct delay_meter *meter, int64_t delay)
{
	double change = (double)delay - (double)meter->latest;

	if (meter->count++)
		meter->variation_sum += change < 0 ? -change : change;
	else
		meter->minimum = meter->maximum = delay;
	meter->latest = delay;
	meter->minimum = MIN(meter->minimum, delay);
	meter->maximum = MAX(meter->maximum, delay);
	meter->sum += (double)delay;
}

uint32_t time_epoch(enum time_format format, int leap_seconds)
{
	return format == TIME_NTP ? NTP_EPOCH_OFFSET - (uint32_t)leap_seconds : 0;
}

uint64_t time_to_stamp(uint64_t time, enum time_format format, int leap_seconds)
{
	uint32_t seconds = (uint32_t)(time / SECOND_NS) + time_epoch(format, leap_seconds);
	uint64_t rest = time % SECOND_NS;

	return (uint64_t)seconds << 32 | (format == TIME_NTP ? (rest << 32) / SECOND_NS : rest);
}

uint64_t time_from_stamp(uint64_t stamp, enum time_format format, int leap_seconds, uint64_t near)
{
	uint32_t seconds = (uint32_t)(stamp >> 32) - time_epoch(format, leap_seconds);
	int32_t ahead = (int32_t)(seconds - (uint32_t)(near / SECOND_NS));
	uint64_t rest = (uint32_t)stamp;

	return (near / SECOND_NS + (uint64_t)(int64_t)ahead) * SECOND_NS +
	       (format == TIME_NTP ? (rest * SECOND_NS + UINT32_MAX) >> 32 : rest);
}

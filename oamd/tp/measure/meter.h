/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arithmetic of loss and delay measurement (RFC 6374 sections 2.2 to 2.5). Times are in ns. */
#pragma once

#include "oamd/tp/measure/message.h"

/* As the querier sees them. */
enum direction {
	OUTWARD,
	BACK,
	DIRECTIONS
};

struct loss_sample {
	uint64_t sent[DIRECTIONS];
	uint64_t received[DIRECTIONS];
	uint64_t time;
	bool narrow;
};

struct loss_totals {
	uint64_t sent[DIRECTIONS];
	uint64_t received[DIRECTIONS];
	uint64_t time;
};

/* The meters start zeroed. */
struct loss_meter {
	struct loss_totals total;
	struct loss_totals latest;
	uint64_t intervals;
	uint64_t resets; /* intervals that could not be measured */
	bool has_previous;
	struct loss_sample previous;
};

struct delay_meter {
	uint64_t count;
	int64_t latest;
	int64_t minimum;
	int64_t maximum;
	double sum;
	double variation_sum; /* of the differences between successive delays */
};

/* Returns whether it has completed an interval. */
bool loss_meter_add(struct loss_meter *meter, const struct loss_sample *sample);
/* A packet that was overtaken by a message is lost in one interval, and found in the next. */
uint64_t loss_of(const struct loss_totals *totals, enum direction direction);
void delay_meter_add(struct delay_meter *meter, int64_t delay);

/* Times are TAI, whose lead over UTC is `leap_seconds`. */
uint64_t time_to_stamp(uint64_t time, enum time_format format, int leap_seconds);
/* What to add to the seconds of TAI for a format. */
uint32_t time_epoch(enum time_format format, int leap_seconds);
/* The time nearest to `near` that has this timestamp. */
uint64_t time_from_stamp(uint64_t stamp, enum time_format format, int leap_seconds, uint64_t near);

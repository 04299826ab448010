/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Adaptive clock recovery. Queues only ever delay a packet, so the one in each second that waits
 * longest in the jitter buffer tells the sender's phase. A control loop keeps that wait constant.
 * Times are in nanoseconds.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define NS_PER_MS INT64_C(1000000)
#define NS_PER_SECOND INT64_C(1000000000)

/* Moments a period apart, where the period need not be whole. */
struct cadence {
	int64_t next;
	double carry;
};

struct recovered_clock {
	double offset; /* the sender's rate, against the nominal one, minus 1 */
	double settled_offset;
	int64_t window_end; /* 0 before a window's first packet */
	int64_t longest_wait;
	int64_t wanted_wait; /* 0 until the first window has ended */
};

void cadence_step(struct cadence *cadence, double period);

/* A packet arrived that will wait this long, in a buffer that holds `size`. */
void recovery_note(struct recovered_clock *clock, int64_t arrival, int64_t wait, int64_t size);
/* The phase has jumped. The frequency is kept. */
void recovery_restart(struct recovered_clock *clock);

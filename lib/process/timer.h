/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One-shot timers and the monotonic clock. Logic that uses only these can be unit-tested
 * without waiting: tests/unit/support/fake_timer.c replaces this module at link time.
 * A timer is embedded in its owner, which stops it before it is freed.
 */
#pragma once

#include <event2/event.h>
#include <event2/event_struct.h>
#include <stdbool.h>
#include <stdint.h>

struct timer {
	void (*expired)(void *context);
	void *context;
	uint64_t deadline_ms;
	bool running;
	struct event event;
};

/* The process's one event loop. */
struct event_base *event_loop(void);
void event_loop_free(void);

uint64_t clock_ms(void);

void timer_init(struct timer *timer, void (*expired)(void *context), void *context);
/* Restarts a running timer. With 0 it expires after the loop has served its sockets once. */
void timer_start(struct timer *timer, uint64_t delay_ms);
void timer_stop(struct timer *timer);

/* Starts the timer unless it already runs. */
static inline void timer_schedule(struct timer *timer, uint64_t delay_ms)
{
	if (!timer->running)
		timer_start(timer, delay_ms);
}

static inline uint64_t timer_remaining_ms(const struct timer *timer)
{
	uint64_t now = clock_ms();

	return timer->running && timer->deadline_ms > now ? timer->deadline_ms - now : 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/support/fake_timer.h"

#include <stdlib.h>
#include <string.h>

#include "lib/util.h"

static uint64_t now_ms = 1000000;
static struct timer **running;
static size_t running_count, running_capacity;
static struct event_base *loop;

struct event_base *event_loop(void)
{
	if (!loop)
		loop = event_base_new();
	return loop;
}

void event_loop_free(void)
{
	if (loop)
		event_base_free(loop);
	loop = NULL;
}

uint64_t clock_ms(void)
{
	return now_ms;
}

void timer_init(struct timer *timer, void (*expired)(void *context), void *context)
{
	*timer = (struct timer){ .expired = expired, .context = context };
}

void timer_stop(struct timer *timer)
{
	for (size_t i = 0; timer->running && i < running_count; i++) {
		if (running[i] != timer)
			continue;
		running_count--;
		memmove(&running[i], &running[i + 1], (running_count - i) * sizeof(struct timer *));
		timer->running = false;
	}
}

void timer_start(struct timer *timer, uint64_t delay_ms)
{
	timer_stop(timer);
	timer->deadline_ms = now_ms + delay_ms;
	timer->running = true;
	running = array_grow(running, running_count, &running_capacity, sizeof(struct timer *));
	running[running_count++] = timer;
}

static struct timer *first_due(uint64_t limit_ms)
{
	struct timer *first = NULL;

	for (size_t i = 0; i < running_count; i++)
		if (running[i]->deadline_ms <= limit_ms &&
		    (!first || running[i]->deadline_ms < first->deadline_ms))
			first = running[i];
	return first;
}

void fake_clock_advance(uint64_t ms)
{
	uint64_t end_ms = now_ms + ms;
	struct timer *timer;

	while ((timer = first_due(end_ms))) {
		now_ms = timer->deadline_ms;
		timer_stop(timer);
		timer->expired(timer->context);
	}
	now_ms = end_ms;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/process/timer.h"

#include <stdlib.h>
#include <time.h>

#include "lib/util.h"

static struct event_base *loop;

struct event_base *event_loop(void)
{
	if (!loop) {
		struct event_config *config = event_config_new();

		/* A cached time would shorten timers that start late in a long callback. */
		event_config_set_flag(config, EVENT_BASE_FLAG_NO_CACHE_TIME);
		loop = event_base_new_with_config(config);
		event_config_free(config);
		if (!loop)
			abort();
	}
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
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static void on_timeout(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct timer *timer = context;

	timer->running = false;
	timer->expired(timer->context);
}

void timer_init(struct timer *timer, void (*expired)(void *context), void *context)
{
	*timer = (struct timer){ .expired = expired, .context = context };
	evtimer_assign(&timer->event, event_loop(), on_timeout, timer);
}

void timer_start(struct timer *timer, uint64_t delay_ms)
{
	struct timeval delay = { (time_t)(delay_ms / 1000), (suseconds_t)(delay_ms % 1000 * 1000) };

	timer->deadline_ms = clock_ms() + delay_ms;
	timer->running = true;
	evtimer_add(&timer->event, &delay);
}

void timer_stop(struct timer *timer)
{
	if (timer->running)
		evtimer_del(&timer->event);
	timer->running = false;
}

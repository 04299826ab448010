/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/l2vpn/status/exchange.h"

#define QUICK_REPEATS 2
#define QUICK_MS 1000
#define FLAP_WINDOW_MS 10000
#define FLAP_HOLD_MS 20000
#define LAPSE_MS_PER_SECOND 3500ULL

/* A status of zero is not refreshed. */
static void schedule_refresh(struct status_exchange *exchange)
{
	if (exchange->local && exchange->refresh)
		timer_start(&exchange->repeat, exchange->refresh * 1000ULL);
	else
		timer_stop(&exchange->repeat);
}

static void transmit(void *context)
{
	struct status_exchange *exchange = context;

	exchange->send(exchange, &(struct status_message){ .status = exchange->local,
							   .refresh_seconds = exchange->refresh });
	if (!exchange->quick_repeats) {
		schedule_refresh(exchange);
		return;
	}
	exchange->quick_repeats--;
	timer_start(&exchange->repeat, QUICK_MS);
}

static void transmit_anew(struct status_exchange *exchange)
{
	exchange->quick_repeats = QUICK_REPEATS;
	transmit(exchange);
}

static void set_remote(struct status_exchange *exchange, uint32_t status)
{
	if (status == exchange->remote)
		return;
	exchange->remote = status;
	exchange->changed(exchange);
}

static void on_lapse(void *context)
{
	struct status_exchange *exchange = context;

	if (exchange->lapsed)
		exchange->lapsed(exchange);
	set_remote(exchange, 0);
}

static void end_hold(void *context)
{
	struct status_exchange *exchange = context;

	status_announce(exchange, exchange->wanted, exchange->configured_refresh);
}

/* Returns the status to announce. */
static uint32_t damp(struct status_exchange *exchange, uint32_t status)
{
	uint64_t *times = exchange->changes_ms;

	if (status != exchange->wanted) {
		times[exchange->change_count++ % STATUS_FLAP_CHANGES] = clock_ms();
		if (exchange->change_count >= STATUS_FLAP_CHANGES &&
		    clock_ms() - times[exchange->change_count % STATUS_FLAP_CHANGES] <=
			    FLAP_WINDOW_MS)
			timer_start(&exchange->hold, FLAP_HOLD_MS);
	}
	exchange->wanted = status;
	return exchange->hold.running && !status ? exchange->local : status;
}

void status_release(struct status_exchange *exchange)
{
	if (exchange->running)
		timer_stop(&exchange->hold);
	exchange->change_count = 0;
}

void status_announce(struct status_exchange *exchange, uint32_t status, uint16_t refresh_seconds)
{
	if (!exchange->running) {
		timer_init(&exchange->repeat, transmit, exchange);
		timer_init(&exchange->lapse, on_lapse, exchange);
		timer_init(&exchange->hold, end_hold, exchange);
		exchange->wanted = status;
	}
	status = damp(exchange, status);
	if (exchange->running && status == exchange->local &&
	    refresh_seconds == exchange->configured_refresh)
		return;
	exchange->running = true;
	exchange->local = status;
	exchange->refresh = exchange->configured_refresh = refresh_seconds;
	transmit_anew(exchange);
}

void status_stop(struct status_exchange *exchange)
{
	status_release(exchange);
	if (exchange->running) {
		timer_stop(&exchange->repeat);
		timer_stop(&exchange->lapse);
	}
	exchange->running = false;
	exchange->remote = 0;
}

/* Section 5.3.1. The peer expects the next message at the old interval, and it brings the new. */
static void take_acknowledgement(struct status_exchange *exchange,
				 const struct status_message *message)
{
	if (message->status != exchange->local)
		return;
	exchange->quick_repeats = 0;
	schedule_refresh(exchange);
	if (exchange->local && message->refresh_seconds)
		exchange->refresh = message->refresh_seconds;
}

void status_receive(struct status_exchange *exchange, const struct status_message *message)
{
	struct status_message answer = { message->status,
					 message->status ? message->refresh_seconds : 0, true };

	if (!exchange->running)
		return;
	if (message->acknowledges) {
		take_acknowledgement(exchange, message);
		return;
	}
	exchange->send(exchange, &answer);
	if (answer.refresh_seconds)
		timer_start(&exchange->lapse, answer.refresh_seconds * LAPSE_MS_PER_SECOND);
	else
		timer_stop(&exchange->lapse);
	/* A peer that has just started, or can just be reached again, says zero and knows nothing.
	 */
	if (!message->status && exchange->local)
		transmit_anew(exchange);
	set_remote(exchange, message->status);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends Y.1731's test signal. The far end counts it, or this one does if the path is looped. */
#include "oamd/tp/demand/run.h"
#include "oamd/tp/gach.h"

#define DEFAULT_COUNT 10
#define DEFAULT_INTERVAL_MS 100
#define DEFAULT_SIZE 64
#define LINGER_MS 500

struct signal_run {
	struct run run;
	uint32_t count;
	uint32_t interval_ms;
	uint32_t size;
	uint8_t pattern;
	uint32_t tried;
	uint32_t sent;
	struct signal_counters before;
};

static bool start(struct run *run, const struct query *query, struct error *error UNUSED)
{
	struct signal_run *self = (struct signal_run *)run;
	const char *pattern = query_arg(query, "pattern") ?: "prbs-crc";

	self->count = run_number(query, "count", DEFAULT_COUNT);
	self->interval_ms = run_number(query, "interval", DEFAULT_INTERVAL_MS);
	self->size = MAX(run_number(query, "size", DEFAULT_SIZE), SIGNAL_SIZE_MIN);
	self->pattern = (strstr(pattern, "prbs") ? PATTERN_RANDOM : 0) |
			(strstr(pattern, "crc") ? PATTERN_CRC : 0);
	self->before = run->me->test;
	timer_start(&run->timer, 0);
	return true;
}

static void timed_out(struct run *run)
{
	struct signal_run *self = (struct signal_run *)run;
	struct writer out = gach_writer();
	struct me *me = run->me;

	if (self->tried == self->count) {
		run_finish(run);
		return;
	}
	signal_write(me->settings.level, me->test_sequence++, self->pattern,
		     MIN(self->size, GACH_MESSAGE_MAX), &out);
	self->sent +=
		gach_send(me->path.to, &(struct gach_departure){ .channel = CHANNEL_Y1731 }, &out);
	timer_start(&run->timer, ++self->tried == self->count ? LINGER_MS : self->interval_ms);
}

static void summarise(struct run *run, struct json_object *page)
{
	const struct signal_run *self = (struct signal_run *)run;

	json_add_number(page, "sent", self->sent);
	json_add_number(page, "receivedHere", run->me->test.received - self->before.received);
	json_add_number(page, "damaged", run->me->test.damaged - self->before.damaged);
	json_add_bool(page, "success",
		      self->sent == self->tried && run->me->test.damaged == self->before.damaged);
}

void run_test_signal(struct query *query)
{
	static const struct run_kind kind = { sizeof(struct signal_run), "results", start,
					      timed_out, .summarise = summarise };

	run_answer(query, &kind);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A measurement of loss or delay that ends after its duration. */
#include "oamd/tp/demand/run.h"

#define DEFAULT_SECONDS 5
#define DEFAULT_INTERVAL_MS 1000
#define LAST_RESPONSE_MS 3000

struct measure_run {
	struct run run;
	struct measurement *measurement;
	bool concluding;
};

static void on_progress(void *context, bool has_result)
{
	struct measure_run *self = context;
	const struct measurement *measurement = self->measurement;

	if (has_result)
		measurement_add_latest(measurement, run_add_row(&self->run));
	if (*measurement->failure.text ||
	    (self->concluding && measurement->responses == measurement->queries))
		run_finish(&self->run);
}

static bool start(struct run *run, const struct query *query, struct error *error)
{
	struct measure_run *self = (struct measure_run *)run;
	enum quantity quantity =
		strcmp(query_arg(query, "quantity") ?: "", "loss") ? MEASURE_DELAY : MEASURE_LOSS;
	struct measure_settings settings = { run_number(query, "interval", DEFAULT_INTERVAL_MS),
					     .one_way = query_arg(query, "one-way"),
					     .inferred = query_arg(query, "inferred"),
					     .octets = query_arg(query, "octets"),
					     .narrow = query_arg(query, "narrow"),
					     .ntp = query_arg(query, "ntp"),
					     .synchronized = query_arg(query, "synchronized") };

	if (!measurement_is_possible(run->me, quantity, &settings, error))
		return false;
	self->measurement = measurement_start(run->me, quantity, &settings);
	self->measurement->progressed = on_progress;
	self->measurement->context = self;
	timer_start(&run->timer, run_number(query, "duration", DEFAULT_SECONDS) * 1000ULL);
	return true;
}

static void timed_out(struct run *run)
{
	struct measure_run *self = (struct measure_run *)run;

	if (!self->concluding)
		measurement_conclude(self->measurement);
	if (self->concluding || self->measurement->settings.one_way)
		run_finish(run);
	else
		timer_start(&run->timer, LAST_RESPONSE_MS);
	self->concluding = true;
}

static void summarise(struct run *run, struct json_object *page)
{
	const struct measurement *measurement = ((struct measure_run *)run)->measurement;
	bool has_result = measurement->settings.one_way
				  ? measurement->queries
				  : measurement->loss.intervals || measurement->delays->count;

	measurement_add_totals(measurement, page);
	json_add_bool(page, "success", has_result && !*measurement->failure.text);
}

static void release(struct run *run)
{
	measurement_free(((struct measure_run *)run)->measurement);
	measurements_update(run->me);
}

void run_measurement(struct query *query)
{
	static const struct run_kind kind = {
		sizeof(struct measure_run), "results", start, timed_out, summarise, release
	};

	run_answer(query, &kind);
}

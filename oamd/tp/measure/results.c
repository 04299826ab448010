/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The results of measurements as JSON. */
#include "oamd/decimal.h"
#include "oamd/tp/measure/measurement.h"

#define SECOND_NS 1e9
#define MILLISECOND_NS 1e6

static const char *const delay_keys[DELAY_KINDS] = { "twoWay", "roundTrip", "outward", "back" };

static void add_milliseconds(struct json_object *row, const char *key, double ns)
{
	add_decimal(row, key, ns / MILLISECOND_NS);
}

static void add_loss(struct json_object *row, const struct loss_totals *totals,
		     enum direction direction)
{
	double seconds = (double)totals->time / SECOND_NS;

	json_add_number(row, "sent", totals->sent[direction]);
	json_add_number(row, "received", totals->received[direction]);
	json_add_number(row, "lost", loss_of(totals, direction));
	if (totals->time)
		add_decimal(row, "perSecond", (double)totals->received[direction] / seconds);
}

static void add_losses(struct json_object *row, const struct loss_totals *totals)
{
	add_loss(json_add_object(row, "outward"), totals, OUTWARD);
	add_loss(json_add_object(row, "back"), totals, BACK);
}

static void add_delay(struct json_object *row, const struct delay_meter *meter)
{
	json_add_number(row, "samples", meter->count);
	add_milliseconds(row, "latestMs", (double)meter->latest);
	add_milliseconds(row, "minimumMs", (double)meter->minimum);
	add_milliseconds(row, "averageMs", meter->sum / (double)meter->count);
	add_milliseconds(row, "maximumMs", (double)meter->maximum);
	if (meter->count > 1)
		add_milliseconds(row, "variationMs",
				 meter->variation_sum / (double)(meter->count - 1));
}

void measurement_add_latest(const struct measurement *measurement, struct json_object *row)
{
	static const char *const keys[DELAY_KINDS] = { "twoWayMs", "roundTripMs", "outwardMs",
						       "backMs" };

	json_add_number(row, "response", measurement->responses);
	if (measurement->quantity == MEASURE_LOSS)
		add_losses(row, &measurement->loss.latest);
	for (size_t i = 0; i < DELAY_KINDS; i++)
		if (measurement->delays[i].count)
			add_milliseconds(row, keys[i], (double)measurement->delays[i].latest);
}

static void add_loss_totals(struct json_object *row, const struct loss_meter *meter, bool octets)
{
	json_add_string(row, "unit", octets ? "octets" : "packets");
	json_add_number(row, "intervals", meter->intervals);
	json_add_number(row, "unmeasurable", meter->resets);
}

void measurement_add_totals(const struct measurement *measurement, struct json_object *row)
{
	json_add_string(row, "reason",
			*measurement->failure.text ? measurement->failure.text : NULL);
	json_add_number(row, "queries", measurement->queries);
	if (measurement->settings.one_way)
		return;
	json_add_number(row, "responses", measurement->responses);
	if (measurement->quantity == MEASURE_LOSS) {
		add_loss_totals(row, &measurement->loss, measurement->settings.octets);
		add_losses(row, &measurement->loss.total);
	}
	for (size_t i = 0; i < DELAY_KINDS; i++)
		if (measurement->delays[i].count)
			add_delay(json_add_object(row, delay_keys[i]), &measurement->delays[i]);
}

void measurements_add(const struct measurements *measurements, struct json_object *row)
{
	static const char *const keys[MEASURE_QUANTITIES] = { "loss", "delay" };

	for (size_t i = 0; i < MEASURE_QUANTITIES; i++)
		if (measurements->running[i])
			measurement_add_totals(measurements->running[i],
					       json_add_object(row, keys[i]));
	if (measurements->one_way_loss.has_previous) {
		struct json_object *loss = json_add_object(row, "oneWayLoss");

		add_loss_totals(loss, &measurements->one_way_loss, measurements->one_way_octets);
		add_loss(loss, &measurements->one_way_loss.total, OUTWARD);
	}
	if (measurements->one_way_delay.count)
		add_delay(json_add_object(row, "oneWayDelay"), &measurements->one_way_delay);
}

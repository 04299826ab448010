/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/measure/measurement.h"

#include <sys/timex.h>

#include "oamd/io/port.h"
#include "oamd/tp/gach.h"
#include "oamd/tp/me.h"

#define DS_BITS 6
#define CLASS_SELECTOR (PORT_CONTROL_PRIORITY << 3)

static int leap_seconds(void)
{
	struct timex clock = { 0 };

	return adjtimex(&clock) < 0 ? 0 : clock.tai;
}

static uint64_t time_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_TAI, &now);
	return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static bool is_time_format(uint8_t format)
{
	return format == TIME_PTP || format == TIME_NTP;
}

static struct gach_departure departure_of(const struct measure_message *message)
{
	uint8_t format = message->response ? message->response_format : message->query_format;

	if (message->quantity == MEASURE_DELAY)
		return (struct gach_departure){
			.stamp = OAM_STAMP_TIME | (format == TIME_NTP ? OAM_STAMP_BINARY : 0),
			.epoch = time_epoch(format, leap_seconds())
		};
	if (message->inferred)
		return (struct gach_departure){ 0 };
	return (struct gach_departure){ .stamp = (message->octets ? OAM_STAMP_OCTETS
								  : OAM_STAMP_PACKETS) |
						 (message->narrow ? OAM_STAMP_NARROW : 0) };
}

static bool send_message(struct me *me, struct measure_message *message)
{
	struct gach_departure departure = departure_of(message);
	struct writer out = gach_writer();

	if (message->inferred)
		message->values[VALUE_SENT] = me->measurements.inferred_sent++;
	departure.channel = me->settings.itu ? CHANNEL_Y1731 : measure_channel(message);
	departure.stamp_offset = me->settings.itu
					 ? measure_encode_y1731(message, me->settings.level, &out)
					 : measure_encode(message, &out);
	return gach_send(me->path.to, &departure, &out);
}

static void send_query(struct measurement *measurement)
{
	const struct measure_settings *settings = &measurement->settings;
	struct measure_message query = {
		measurement->quantity,
		.one_class = measurement->quantity == MEASURE_DELAY,
		.code = settings->one_way ? QUERY_UNANSWERED : QUERY_IN_BAND,
		.session = measurement->session,
		.inferred = settings->inferred,
		.narrow = settings->narrow || measurement->me->settings.itu,
		.octets = settings->octets,
		.origin = time_to_stamp(time_now(), TIME_PTP, 0),
		.query_format = settings->ntp ? TIME_NTP : TIME_PTP
	};

	if (measurement->me->path.up)
		measurement->queries += send_message(measurement->me, &query);
}

static void on_timer(void *context)
{
	struct measurement *measurement = context;

	timer_start(&measurement->timer, measurement->settings.interval_ms);
	send_query(measurement);
}

static bool suits_path(const struct me *me, enum quantity quantity,
		       const struct measure_settings *settings, struct error *error)
{
	if (!me->path.up)
		return fail(error, "the path is down: %s", me->path.reason);
	if (!me_is_end_point(me))
		return fail(error, "this is an intermediate point, which only answers");
	if (!me->path.to->handle)
		return fail(error, "the path does not start here");
	if (!me->path.from->label && !settings->one_way)
		return fail(error, "no path leads back, so only 'one-way' can be measured");
	if (settings->inferred && settings->octets)
		return fail(error, "inferred loss is counted in packets");
	if (me->settings.itu && (settings->inferred || settings->octets || settings->ntp ||
				 (settings->one_way && quantity == MEASURE_LOSS)))
		return fail(error, "Y.1731 has no such measurement");
	return true;
}

bool measurement_is_possible(const struct me *me, enum quantity quantity,
			     const struct measure_settings *settings, struct error *error)
{
	return suits_path(me, quantity, settings, error) &&
	       (!me->measurements.running[quantity] ||
		fail(error, "%s is being measured already",
		     quantity == MEASURE_LOSS ? "loss" : "delay"));
}

struct measurement *measurement_start(struct me *me, enum quantity quantity,
				      const struct measure_settings *settings)
{
	struct measurement *measurement = xzalloc(sizeof(*measurement));

	measurement->me = me;
	measurement->quantity = quantity;
	measurement->settings = *settings;
	if (!me->settings.itu)
		measurement->session = arc4random() << DS_BITS | CLASS_SELECTOR;
	timer_init(&measurement->timer, on_timer, measurement);
	timer_start(&measurement->timer, 0);
	return me->measurements.running[quantity] = measurement;
}

void measurement_conclude(struct measurement *measurement)
{
	timer_stop(&measurement->timer);
	send_query(measurement);
}

void measurement_free(struct measurement *measurement)
{
	timer_stop(&measurement->timer);
	measurement->me->measurements.running[measurement->quantity] = NULL;
	free(measurement);
}

static bool same_settings(const struct measure_settings *a, const struct measure_settings *b)
{
	return a->interval_ms == b->interval_ms && a->one_way == b->one_way &&
	       a->inferred == b->inferred && a->octets == b->octets && a->narrow == b->narrow &&
	       a->ntp == b->ntp && a->synchronized == b->synchronized;
}

/* One that has started lasts through a failure of its path, and one on demand goes first. */
void measurements_update(struct me *me)
{
	for (enum quantity each = 0; each < MEASURE_QUANTITIES; each++) {
		const struct measure_settings *settings = &me->settings.measure[each];
		struct measurement *running = me->measurements.running[each];
		bool wanted = me->settings.proactive[each];

		if (running && !running->progressed &&
		    !(wanted && same_settings(settings, &running->settings)))
			measurement_free(running);
		if (wanted && measurement_is_possible(me, each, settings, &(struct error){ 0 }))
			measurement_start(me, each, settings);
	}
}

void measurements_stop(struct me *me)
{
	for (enum quantity each = 0; each < MEASURE_QUANTITIES; each++)
		if (me->measurements.running[each])
			measurement_free(me->measurements.running[each]);
	me->measurements = (struct measurements){ 0 };
}

static uint64_t count_at(const struct gach_arrival *arrival, const struct measure_message *message)
{
	if (message->inferred)
		return arrival->me->measurements.inferred_received++;
	return message->octets ? arrival->octets : arrival->packets;
}

static uint64_t time_of(uint64_t stamp, uint8_t format, const struct gach_arrival *arrival)
{
	return time_from_stamp(stamp, format, leap_seconds(), arrival->time);
}

/* Section 4.2.10: a response that is older than the last is passed over. */
static bool take_loss(struct measurement *measurement, const struct measure_message *response,
		      const struct gach_arrival *arrival, uint64_t count)
{
	const uint64_t *values = response->values;
	struct loss_sample sample = { { values[VALUE_QUERY_SENT], values[VALUE_SENT] },
				      { values[VALUE_QUERY_RECEIVED], count },
				      arrival->time,
				      response->narrow };

	if (response->origin && response->origin <= measurement->latest_query)
		return false;
	measurement->latest_query = response->origin;
	return loss_meter_add(&measurement->loss, &sample);
}

/* Section 2.4. A responder may leave out its two times (Y.1731 section 8.2.2.2). */
static bool take_delay(struct measurement *measurement, const struct measure_message *response,
		       const struct gach_arrival *arrival)
{
	const uint64_t *values = response->values;
	uint8_t format = response->response_format;
	uint64_t t1 = time_of(values[VALUE_QUERY_SENT], response->query_format, arrival);
	uint64_t t2 = time_of(values[VALUE_QUERY_RECEIVED], format, arrival);
	uint64_t t3 = time_of(values[VALUE_SENT], format, arrival), t4 = arrival->time;
	struct delay_meter *delays = measurement->delays;

	if (!is_time_format(response->query_format) || !is_time_format(format))
		return false;
	delay_meter_add(&delays[DELAY_ROUND_TRIP], (int64_t)(t4 - t1));
	delay_meter_add(&delays[DELAY_TWO_WAY], (int64_t)(t4 - t1 - (t3 - t2)));
	if (measurement->settings.synchronized && values[VALUE_SENT]) {
		delay_meter_add(&delays[DELAY_OUTWARD], (int64_t)(t2 - t1));
		delay_meter_add(&delays[DELAY_BACK], (int64_t)(t4 - t3));
	}
	return true;
}

/* Sections 4.2.5 and 4.3.4: an error ends the measurement, and a notification has no data. */
static bool take_response(const struct gach_arrival *arrival,
			  const struct measure_message *response, uint64_t count)
{
	struct measurement *measurement = arrival->me->measurements.running[response->quantity];
	bool has_result = false;

	if (!measurement || response->session != measurement->session ||
	    response->inferred != measurement->settings.inferred)
		return false;
	measurement->responses++;
	if (response->code >= RESPONSE_FIRST_ERROR) {
		timer_stop(&measurement->timer);
		fail(&measurement->failure, "the far end has refused it: %s (code 0x%02x)",
		     measure_code_text(response->code), response->code);
	} else if (response->code == RESPONSE_SUCCESS) {
		has_result = response->quantity == MEASURE_LOSS
				     ? take_loss(measurement, response, arrival, count)
				     : take_delay(measurement, response, arrival);
	}
	if (measurement->progressed)
		measurement->progressed(measurement->context, has_result);
	return true;
}

static bool take_one_way(const struct gach_arrival *arrival, const struct measure_message *query,
			 uint64_t count)
{
	struct measurements *all = &arrival->me->measurements;
	uint64_t value = query->values[VALUE_SENT];

	if (query->quantity == MEASURE_LOSS) {
		if (query->session != all->one_way_loss_session)
			all->one_way_loss = (struct loss_meter){ 0 };
		all->one_way_loss_session = query->session;
		all->one_way_octets = query->octets;
		loss_meter_add(&all->one_way_loss,
			       &(struct loss_sample){
				       { value }, { count }, arrival->time, query->narrow });
		return true;
	}
	if (!is_time_format(query->query_format))
		return false;
	if (query->session != all->one_way_delay_session)
		all->one_way_delay = (struct delay_meter){ 0 };
	all->one_way_delay_session = query->session;
	delay_meter_add(&all->one_way_delay,
			(int64_t)(arrival->time - time_of(value, query->query_format, arrival)));
	return true;
}

/* The forwarder's counters know no classes, and the test packets have one size. */
static uint8_t judge_query(const struct me *me, const struct measure_message *query)
{
	if (query->version && !me->settings.itu)
		return RESPONSE_BAD_VERSION;
	if (query->code != QUERY_IN_BAND)
		return RESPONSE_BAD_CODE;
	if (query->has_unknown_tlv)
		return RESPONSE_BAD_TLV;
	if (query->quantity == MEASURE_LOSS && (query->inferred ? query->octets : query->one_class))
		return RESPONSE_BAD_FORMAT;
	return RESPONSE_SUCCESS;
}

/* Sections 4.2.4, 4.3.3 and 4.3.5. */
static bool respond(const struct gach_arrival *arrival, const struct measure_message *query,
		    uint64_t count)
{
	struct measure_message response = *query;

	response.response = true;
	response.code = judge_query(arrival->me, query);
	response.response_format =
		is_time_format(query->query_format) ? query->query_format : TIME_PTP;
	response.values[VALUE_SENT] = response.values[VALUE_RECEIVED] = 0;
	response.values[VALUE_QUERY_SENT] = query->values[VALUE_SENT];
	response.values[VALUE_QUERY_RECEIVED] =
		query->quantity == MEASURE_LOSS
			? count
			: time_to_stamp(arrival->time, response.response_format, leap_seconds());
	return send_message(arrival->me, &response);
}

/* Section 3.5.3. This router asks for no loopback, so what it returns is never its own. */
static bool reflect(const struct gach_arrival *arrival, const struct measure_message *query)
{
	struct writer out = gach_writer();

	write_bytes(&out, arrival->message.at, arrival->message.left);
	return gach_send(arrival->me->path.to,
			 &(struct gach_departure){ .channel = measure_channel(query) }, &out);
}

bool measurements_receive(const struct gach_arrival *arrival, const struct measure_message *message)
{
	uint64_t count = count_at(arrival, message);

	if (message->response)
		return take_response(arrival, message, count);
	if (message->code == QUERY_UNANSWERED)
		return take_one_way(arrival, message, count);
	return message->wants_loopback ? reflect(arrival, message)
				       : respond(arrival, message, count);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/fault/faults.h"

#include "lib/process/log.h"
#include "oamd/tp/gach.h"

#define SECOND_MS 1000ULL
#define MINUTE_SECONDS 60
/* RFC 6427 sections 2.1.1 and 2.3: only a failure that is found here sets the L flag. */
#define DEFECTS_FOUND_HERE (DEFECT_PATH_DOWN | DEFECT_CONTINUITY | DEFECTS_MISCONNECTED)

struct delivery {
	const struct me *server;
	const struct fault_message *message;
};

static bool takes_reports(const struct me *me)
{
	return me_is_end_point(me) && (me->settings.itu || me->settings.report_seconds);
}

static bool record(struct me *me, const struct fault_message *message)
{
	if (!takes_reports(me))
		return false;
	fault_record_receive(message->type == FAULT_AIS ? &me->ais : &me->lock_report, message);
	return true;
}

static struct fault_message message_for(const struct delivery *delivery, bool is_protected)
{
	struct fault_message message = *delivery->message;

	message.link_down &= !is_protected;
	return message;
}

static void write_y1731(const struct fault_message *message, uint8_t level, struct writer *out)
{
	struct y1731_pdu pdu = { level,
				 .opcode = message->type == FAULT_AIS ? Y1731_AIS : Y1731_LCK,
				 .flags = message->refresh_seconds == MINUTE_SECONDS
						  ? Y1731_PERIOD_MINUTE
						  : Y1731_PERIOD_SECOND };

	y1731_write_header(&pdu, out);
	write_u8(out, Y1731_TLV_END);
}

/* Y.1731 cannot say that a fault is being protected against, and so says nothing. */
static void send_onward(const struct way *way, bool is_protected, void *context)
{
	const struct delivery *delivery = context;
	const struct me_settings *settings = &delivery->server->settings;
	struct fault_message message = message_for(delivery, is_protected);
	struct gach_departure departure = { .channel =
						    settings->itu ? CHANNEL_Y1731 : CHANNEL_FAULT };
	struct writer out = gach_writer();

	if (!settings->itu)
		fault_encode(&message, &out);
	else if (!is_protected)
		write_y1731(&message, settings->client_level, &out);
	if (out.used)
		gach_send(way, &departure, &out);
}

static void hand_over(enum service service, const char *name, bool is_protected, void *context)
{
	const struct delivery *delivery = context;
	struct fault_message message = message_for(delivery, is_protected);
	struct me *client = me_on(service, name);

	/* A pseudowire that protection has moved is no longer this server's client. */
	if (client && (!is_protected || message.removed))
		record(client, &message);
}

static void send_report(struct fault_sender *sender, const struct fault_message *message)
{
	struct delivery delivery = { container_of(sender, struct me, reporter), message };

	path_visit_clients(&delivery.server->settings.binding,
			   &(struct client_visitor){ send_onward, hand_over, &delivery });
}

static void update_report(struct me *me)
{
	const struct me_path *path = &me->path;
	struct fault_message message = {
		.refresh_seconds = me->settings.report_seconds,
		.origin = { path->local.global_id, path->local.node_id,
			    path->interface_number ?: path_interface_number(path->from->ifindex) },
	};

	if (me->defects & DEFECTS_LOCKED) {
		message.type = FAULT_LOCK_REPORT;
	} else if (me->defects & (DEFECTS_FOUND_HERE | DEFECTS_OF_SERVER)) {
		message.type = FAULT_AIS;
		message.link_down = me->defects & DEFECTS_FOUND_HERE;
	}
	if (!me_is_end_point(me) || !me->settings.report_seconds)
		message.type = FAULT_NONE;
	me->reporter.plain = me->settings.itu;
	fault_sender_set(&me->reporter, &message);
}

static void send_lock(void *context)
{
	struct me *me = context;
	struct writer out = gach_writer();

	timer_start(&me->lock_repeat, me->lock_seconds * SECOND_MS);
	lock_encode(&(struct lock_message){ me->lock_seconds, me->path.own }, &out);
	if (me->path.up)
		gach_send(me->path.to, &(struct gach_departure){ .channel = CHANNEL_LOCK }, &out);
}

/* RFC 6435 section 5.2: a lock keeps the refresh period that it began with. */
static void update_lock(struct me *me)
{
	if (!me->settings.lock_seconds || me->settings.itu || !me_is_end_point(me) ||
	    !me->path.own.size) {
		timer_stop(&me->lock_repeat);
	} else if (!me->lock_repeat.running) {
		me->lock_seconds = me->settings.lock_seconds;
		send_lock(me);
	}
}

void faults_update(struct me *me)
{
	update_lock(me);
	update_report(me);
	fault_alarm_update(&me->alarm, &me->settings.alarm, me_is_end_point(me) ? me->defects : 0);
}

/* G.8021 section 9.2.1.2: with a continuity check, AIS and LCK only explain what that finds. */
uint32_t faults_defects(const struct me *me)
{
	const struct me_settings *settings = &me->settings;
	bool link_down =
		settings->itu ? settings->check.method == CHECK_NONE : me->ais.message.link_down;
	uint32_t defects = (settings->shutdown ? DEFECT_SHUTDOWN : 0U) |
			   (settings->lock_seconds ? DEFECT_LOCKED : 0U) |
			   (me->lock_lapse.running ? DEFECT_LOCKED_BY_PEER : 0U);

	if (!takes_reports(me))
		return defects;
	if (me->ais.message.type)
		defects |= DEFECT_AIS | (link_down ? DEFECT_LINK_DOWN : 0U);
	return defects | (me->lock_report.message.type ? DEFECT_LOCK_REPORT : 0U);
}

bool faults_receive_report(struct me *me, struct reader message)
{
	struct fault_message report;

	return fault_decode(message, &report) && record(me, &report);
}

bool faults_receive_y1731(struct me *me, const struct y1731_pdu *pdu)
{
	uint8_t period = pdu->flags & Y1731_PERIOD_MASK;
	struct fault_message report = { pdu->opcode == Y1731_AIS ? FAULT_AIS : FAULT_LOCK_REPORT,
					.refresh_seconds =
						(uint8_t)(y1731_period_us(period) / SECOND_US) };

	return (period == Y1731_PERIOD_SECOND || period == Y1731_PERIOD_MINUTE) &&
	       record(me, &report);
}

/* RFC 6435 section 6.1. */
bool faults_receive_lock(struct me *me, struct reader message)
{
	const struct mep_id *expected =
		me->path.expected.size ? &me->path.expected : &me->settings.check.expected;
	bool was_locked = me->lock_lapse.running;
	struct lock_message lock;

	if (!lock_decode(message, &lock) || !me->path.own.size ||
	    !mep_id_fits(&lock.source, expected, &me->path.own))
		return false;
	timer_start(&me->lock_lapse, LAPSE(lock.refresh_seconds * SECOND_MS));
	if (!was_locked)
		me_update(me);
	return true;
}

static void on_lock_lapse(void *me)
{
	me_update(me);
}

static void on_record(struct fault_record *changed)
{
	me_update(changed->context);
}

static void on_alarm(struct fault_alarm *alarm)
{
	const struct me *me = container_of(alarm, struct me, alarm);

	if (alarm->raised)
		log_warning("MEG %s, point %s: alarm: %s", me->key.meg, me->key.name,
			    defect_name(alarm->raised));
	else
		log_notice("MEG %s, point %s: the alarm has ended", me->key.meg, me->key.name);
}

void faults_init(struct me *me)
{
	me->reporter.send = send_report;
	fault_sender_init(&me->reporter);
	fault_record_init(&me->ais, on_record, me);
	fault_record_init(&me->lock_report, on_record, me);
	timer_init(&me->lock_repeat, send_lock, me);
	timer_init(&me->lock_lapse, on_lock_lapse, me);
	fault_alarm_init(&me->alarm, on_alarm);
}

void faults_stop(struct me *me)
{
	fault_sender_stop(&me->reporter);
	fault_record_clear(&me->ais);
	fault_record_clear(&me->lock_report);
	timer_stop(&me->lock_repeat);
	timer_stop(&me->lock_lapse);
	fault_alarm_stop(&me->alarm);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/emulation.h"

#include "lib/events/events.h"
#include "lib/process/log.h"
#include "tdmd/io/port.h"

#define INPUT_PAYLOADS 32
#define RTP_CLOCK_UNIT_HZ 8000

const char *const defect_names[DEFECT_COUNT] = {
	"signal-loss",	     "packet-loss",   "remote-signal-loss", "remote-packet-loss",
	"malformed-packets", "stray-packets", "buffer-overrun",
};

/* Of the packets that this end expects. */
static struct satop_format format_of(const struct emulation *emulation)
{
	const struct pw_tdm *own = &emulation->settings.signalled;

	return (struct satop_format){ own->payload_size, own->rtp, own->payload_type, own->ssrc };
}

/* RFC 4553 section 4.3.2, absolute mode: timestamps count the attachment's bits. */
static void advance_timestamp(struct emulation *emulation)
{
	const struct pw_tdm *own = &emulation->settings.signalled;
	uint32_t rate = tdm_bits_per_second((uint16_t)emulation->settings.type);

	emulation->timestamp_carry += 8ULL * own->payload_size * own->frequency * RTP_CLOCK_UNIT_HZ;
	emulation->timestamp += (uint32_t)(emulation->timestamp_carry / rate);
	emulation->timestamp_carry %= rate;
}

static void send_packet(struct emulation *emulation, const uint8_t *payload)
{
	struct satop_packet packet = { emulation->sequence++, emulation->playout.packet_loss,
				       emulation->timestamp, payload };
	struct satop_format format = format_of(emulation);

	advance_timestamp(emulation);
	if (!emulation->path.handle)
		return;
	format.payload_type = (uint8_t)emulation->path.payload_type ?: format.payload_type;
	format.ssrc = emulation->path.ssrc ?: format.ssrc;
	if (port_send(emulation->path.handle, emulation->traffic_class, &format, &packet)) {
		emulation->counters.sent++;
		emulation->counters.sent_faulty += !payload;
	} else {
		emulation->counters.send_errors++;
	}
}

static void read_input(struct emulation *emulation)
{
	size_t size = emulation->settings.signalled.payload_size, done = 0;
	int64_t now = port_now();
	size_t room = MIN(pacer_credit(&emulation->pacer, now), INPUT_PAYLOADS) * size;

	if (room)
		emulation->input_size += attachment_read(&emulation->attachment,
							 emulation->input + emulation->input_size,
							 room - emulation->input_size);
	for (; emulation->input_size - done >= size; done += size) {
		pacer_sent(&emulation->pacer, now);
		send_packet(emulation, emulation->input + done);
	}
	emulation->input_size -= done;
	memmove(emulation->input, emulation->input + done, emulation->input_size);
	if (emulation->attachment.input.fd < 0)
		emulation->input_size = 0;
	attachment_watch(&emulation->attachment, room != 0);
}

static void on_readable(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	read_input(context);
}

static void play(const uint8_t *payload, void *context)
{
	struct emulation *emulation = context;
	const struct playout_settings *settings = &emulation->playout.settings;

	if (!attachment_write(&emulation->attachment, payload, settings->payload_size,
			      settings->slots * settings->payload_size))
		emulation->counters.unwritten_bytes += settings->payload_size;
}

void emulation_receive(struct emulation *emulation, struct reader bytes, int64_t arrival)
{
	uint64_t overruns = emulation->playout.counters.overruns;
	struct satop_format format = format_of(emulation);
	struct satop_packet packet;
	enum satop_verdict verdict = satop_decode(&format, bytes, &packet);

	if (verdict == SATOP_GOOD) {
		playout_receive(&emulation->playout, &packet, arrival);
		if (emulation->playout.counters.overruns != overruns)
			emulation->seen_until[DEFECT_OVERRUN] = arrival + NS_PER_SECOND;
	} else if (verdict == SATOP_STRAY) {
		emulation->counters.stray++;
		emulation->seen_until[DEFECT_STRAY] = arrival + NS_PER_SECOND;
	} else {
		emulation->counters.malformed++;
		emulation->seen_until[DEFECT_MALFORMED] = arrival + NS_PER_SECOND;
	}
}

static void report_alarm(const struct emulation *emulation, enum defect defect)
{
	const char *state = emulation->alarms[defect].raised ? "raised" : "cleared";
	char name[64];

	snprintf(name, sizeof(name), "%u %s", emulation->number, defect_names[defect]);
	log_notice("tdm-interface %u: alarm %s is %s", emulation->number, defect_names[defect],
		   state);
	events_announce("tdm-alarm", name, state, NULL);
}

static void follow_defects(struct emulation *emulation, int64_t now)
{
	const bool states[DEFECT_COUNT] = {
		[DEFECT_SIGNAL_LOSS] = emulation->pacer.fault,
		[DEFECT_PACKET_LOSS] = emulation->playout.packet_loss,
		[DEFECT_REMOTE_SIGNAL_LOSS] = emulation->playout.remote_fault,
		[DEFECT_REMOTE_PACKET_LOSS] = emulation->playout.remote_loss,
	};

	for (enum defect defect = 0; defect < DEFECT_COUNT; defect++) {
		bool present = states[defect] || now < emulation->seen_until[defect];

		if (alarm_follow(&emulation->alarms[defect], present && !emulation->shutdown, now,
				 emulation->alarm_declare, emulation->alarm_clear))
			report_alarm(emulation, defect);
	}
}

void emulation_turn(struct emulation *emulation, int64_t now)
{
	/* If tdmd was the one that paused, the bytes are there. */
	if (!emulation->attachment.watching || pacer_is_starved(&emulation->pacer, now))
		read_input(emulation);
	while (pacer_fills(&emulation->pacer, now))
		send_packet(emulation, NULL);
	playout_advance(&emulation->playout, now);
	attachment_flush(&emulation->attachment);
	follow_defects(emulation, now);
}

void emulation_set_path(struct emulation *emulation, const struct tdm_path *path)
{
	emulation->path = *path;
	port_use(path->device);
	playout_expect(&emulation->playout, path->handle != 0);
}

static void start_afresh(struct emulation *emulation)
{
	const struct emulation_settings *settings = &emulation->settings;
	size_t size = settings->signalled.payload_size;
	double period =
		8.0 * (double)size * NS_PER_SECOND / tdm_bits_per_second((uint16_t)settings->type);
	int64_t buffer = settings->buffer_ms * NS_PER_MS, now = port_now();

	emulation->input = xreallocarray(emulation->input, INPUT_PAYLOADS, size);
	emulation->input_size = 0;
	pacer_init(&emulation->pacer, period, MAX(buffer / 4, (int64_t)period), now);
	playout_init(&emulation->playout,
		     &(struct playout_settings){ size, period,
						 MAX((uint32_t)((double)buffer / period), 2),
						 .play = play, .context = emulation },
		     now);
	playout_expect(&emulation->playout, emulation->path.handle != 0);
}

void emulation_configure(struct emulation *emulation, struct config_node node)
{
	struct emulation_settings settings = { tdm_parameters(node),
					       (uint32_t)config_enum(node, "service"),
					       config_u32(node, "jitter-buffer") };

	if (memcmp(&settings, &emulation->settings, sizeof(settings)) != 0) {
		emulation->settings = settings;
		start_afresh(emulation);
	}
	emulation->playout.settings.loss_begins = config_u32(node, "packet-loss/declare");
	emulation->playout.settings.loss_ends = config_u32(node, "packet-loss/clear");
	emulation->alarm_declare = config_u32(node, "alarm/declare") * NS_PER_MS;
	emulation->alarm_clear = config_u32(node, "alarm/clear") * NS_PER_MS;
	emulation->traffic_class = (uint8_t)config_u32(node, "traffic-class");
	emulation->shutdown = config_bool(node, "shutdown");
	attachment_set(&emulation->attachment, config_string(node, "attachment/path"),
		       config_string(node, "attachment/output"));
}

struct emulation *emulation_new(uint32_t number)
{
	struct emulation *emulation = xzalloc(sizeof(*emulation));

	emulation->number = number;
	emulation->sequence = (uint16_t)arc4random();
	emulation->timestamp = arc4random();
	attachment_init(&emulation->attachment, on_readable, emulation);
	return emulation;
}

void emulation_free(struct emulation *emulation)
{
	attachment_free(&emulation->attachment);
	playout_free(&emulation->playout);
	free(emulation->input);
	free(emulation);
}

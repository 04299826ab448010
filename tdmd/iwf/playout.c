/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tdmd/iwf/playout.h"

#include <stdlib.h>

#include "lib/util.h"

/* After a longer sleep of the whole machine, nothing is made up for. */
#define CATCH_UP_MAX (10 * NS_PER_SECOND)

enum mark {
	EMPTY,
	FILLED,
	FAULTY
};

static uint8_t *payload_at(const struct playout *playout, uint32_t slot)
{
	return playout->payloads + slot * playout->settings.payload_size;
}

void playout_free(struct playout *playout)
{
	free(playout->payloads);
	free(playout->marks);
	playout->payloads = playout->marks = NULL;
}

void playout_init(struct playout *playout, const struct playout_settings *settings, int64_t now)
{
	playout_free(playout);
	*playout = (struct playout){ *settings, playout->counters, .cadence.next = now };
	playout->payloads = xreallocarray(NULL, settings->slots + 1, settings->payload_size);
	playout->marks = xzalloc(settings->slots);
	memset(payload_at(playout, settings->slots), 0xff, settings->payload_size);
}

static void empty(struct playout *playout, uint32_t lead_in)
{
	memset(playout->marks, EMPTY, playout->settings.slots);
	playout->held = playout->run = 0;
	playout->lead_in = lead_in;
	playout->misfit_since = 0;
	recovery_restart(&playout->clock);
}

void playout_expect(struct playout *playout, bool packets)
{
	if (packets == playout->expects_packets)
		return;
	empty(playout, playout->settings.slots);
	playout->expects_packets = packets;
	playout->synchronised = playout->packet_loss = false;
	playout->remote_fault = playout->remote_loss = false;
}

static void follow_loss(struct playout *playout, bool lost)
{
	playout->counters.lost += lost && playout->synchronised;
	playout->run = lost == playout->packet_loss ? 0 : playout->run + 1;
	if (playout->run < (lost ? playout->settings.loss_begins : playout->settings.loss_ends))
		return;
	playout->run = 0;
	playout->packet_loss = lost;
	playout->counters.loss_states += lost;
	if (lost)
		playout->remote_fault = playout->remote_loss = false;
}

static void play_one(struct playout *playout)
{
	const struct playout_settings *settings = &playout->settings;
	enum mark mark = playout->marks[playout->head];

	settings->play(payload_at(playout, mark == FILLED ? playout->head : settings->slots),
		       settings->context);
	if (playout->lead_in)
		playout->lead_in--;
	else if (playout->expects_packets)
		follow_loss(playout, mark == EMPTY);
	playout->held -= mark != EMPTY;
	playout->marks[playout->head] = EMPTY;
	playout->head = (playout->head + 1) % settings->slots;
	playout->next++;
	cadence_step(&playout->cadence, settings->period / (1 + playout->clock.offset));
}

void playout_advance(struct playout *playout, int64_t now)
{
	if (now - playout->cadence.next > CATCH_UP_MAX)
		playout->cadence.next = now;
	while (playout->cadence.next <= now)
		play_one(playout);
}

static int64_t duration(const struct playout *playout, uint32_t slots)
{
	return (int64_t)(slots * playout->settings.period);
}

/* Puts this sequence number in the middle of the buffer. */
static void centre(struct playout *playout, uint16_t sequence)
{
	playout->counters.slips += playout->synchronised;
	playout->synchronised = true;
	empty(playout, playout->settings.slots / 2);
	playout->next = (uint16_t)(sequence - playout->lead_in);
	playout->newest = sequence;
}

/*
 * A burst of late packets after a stall moves nothing. The buffer gives way only when, for as long
 * as its own delay, every packet has missed it.
 */
static bool find_room(struct playout *playout, uint16_t sequence, int64_t arrival)
{
	int16_t ahead = (int16_t)(sequence - playout->next);

	if (playout->synchronised && ahead >= 0 && (uint32_t)ahead < playout->settings.slots) {
		playout->misfit_since = 0;
		return true;
	}
	playout->misfit_since = playout->misfit_since ?: arrival;
	if (!playout->synchronised ||
	    arrival - playout->misfit_since >= duration(playout, playout->settings.slots / 2)) {
		centre(playout, sequence);
		return true;
	}
	*(ahead < 0 ? &playout->counters.late : &playout->counters.overruns) += 1;
	return false;
}

static void note_newest(struct playout *playout, const struct satop_packet *packet)
{
	/* During a fault, the far end sends by a clock of its own. */
	if (playout->remote_fault != !packet->payload)
		recovery_restart(&playout->clock);
	playout->newest = packet->sequence;
	playout->remote_fault = !packet->payload;
	playout->remote_loss = packet->remote_loss;
}

void playout_receive(struct playout *playout, const struct satop_packet *packet, int64_t arrival)
{
	uint16_t ahead;
	uint32_t slot;

	playout_advance(playout, arrival);
	playout->counters.packets++;
	playout->counters.faulty += !packet->payload;
	if (!find_room(playout, packet->sequence, arrival))
		return;
	ahead = (uint16_t)(packet->sequence - playout->next);
	slot = (playout->head + ahead) % playout->settings.slots;
	if (playout->marks[slot]) {
		playout->counters.duplicates++;
		return;
	}
	if (playout->held && (int16_t)(packet->sequence - playout->newest) < 0)
		playout->counters.reordered++;
	else
		note_newest(playout, packet);
	playout->marks[slot] = packet->payload ? FILLED : FAULTY;
	playout->held++;
	if (packet->payload)
		memcpy(payload_at(playout, slot), packet->payload, playout->settings.payload_size);
	recovery_note(&playout->clock, arrival,
		      playout->cadence.next + duration(playout, ahead) - arrival,
		      duration(playout, playout->settings.slots));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The CE-bound direction (RFC 4553 section 6.2.2). It plays one payload in every period, whatever
 * arrives: the packet whose turn it is, or all ones. The jitter buffer is a ring with a slot for
 * each sequence number from the next one to play.
 */
#pragma once

#include "tdmd/iwf/clock.h"
#include "tdmd/iwf/packet.h"

struct playout_settings {
	size_t payload_size;
	double period;
	uint32_t slots;	      /* 2 to 32767 */
	uint32_t loss_begins; /* these two: packets in a row */
	uint32_t loss_ends;
	void (*play)(const uint8_t *payload, void *context);
	void *context;
};

struct playout_counters {
	uint64_t packets;
	uint64_t faulty; /* with the L bit */
	uint64_t lost;	 /* played as all ones; the late ones are among them */
	uint64_t late;
	uint64_t overruns;
	uint64_t reordered;
	uint64_t duplicates;
	uint64_t slips;
	uint64_t loss_states;
};

struct playout {
	struct playout_settings settings;
	struct playout_counters counters;
	struct recovered_clock clock;
	struct cadence cadence;
	uint8_t *payloads; /* and after them, one of all ones */
	uint8_t *marks;
	uint32_t head; /* the slot of `next` */
	uint32_t held;
	uint16_t next;
	uint16_t newest;
	bool expects_packets;
	bool synchronised;
	uint32_t lead_in; /* empty slots that are still to be played before any counts as lost */
	uint32_t run;	  /* of packets that speak against the present `packet_loss` */
	int64_t misfit_since;
	bool packet_loss;
	bool remote_fault; /* the L bit and the R bit of the newest packet */
	bool remote_loss;
};

/* It keeps its counters if it was in use before. */
void playout_init(struct playout *playout, const struct playout_settings *settings, int64_t now);
void playout_free(struct playout *playout);
/* The pseudowire has come up, or gone down. */
void playout_expect(struct playout *playout, bool packets);
/* `arrival` may lie in the past, as long as packets come in their order of arrival. */
void playout_receive(struct playout *playout, const struct satop_packet *packet, int64_t arrival);
/* Plays all that is due. */
void playout_advance(struct playout *playout, int64_t now);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The generic associated channel (RFC 5586) through the OAM port. What is urgent goes to the BFD
 * engine's threads; this reads the rest in the main thread, and hands it to its ME.
 */
#pragma once

#include "lib/ipc/query.h"
#include "oamd/bfd/engine.h"
#include "oamd/tp/path.h"

#define GACH_MESSAGE_MAX 16384
#define GACH_TTL_MAX 255

struct me;

struct gach_arrival {
	struct me *me;
	size_t side;
	struct reader message;
	const struct frame *ip; /* the whole frame, if the message came in UDP */
	/* As the forwarder had them when it saw the frame. */
	uint64_t time; /* TAI, in ns */
	uint64_t packets;
	uint64_t octets;
};

struct gach_departure {
	uint16_t channel;
	uint8_t ttl; /* 0 to reach the far end */
	/* What the forwarder is to write into the message, and where; see lib/oam/port.h. */
	uint8_t stamp;
	size_t stamp_offset;
	uint32_t epoch; /* of a timestamp */
	/* For a message in UDP: its addresses and ports. Without a channel it has no GAL. */
	const struct frame *ip;
};

/* Opening it again does nothing. */
bool gach_open(struct error *error);
void gach_close(void);

/* For the engine, which fills in the channel. */
struct bfd_route gach_route(const struct way *way, uint8_t ttl);
/* Room for one message, until the next call. */
struct writer gach_writer(void);
bool gach_send(const struct way *way, const struct gach_departure *departure,
	       struct writer *message);
void gach_show(struct query *query);

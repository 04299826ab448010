/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the connection to the PCE, and speaks for the PCE. */
#pragma once

#include "rsvpd/io/pce.h"
#include "rsvpd/pcep/message.h"

#define PCEP_BLOCK "pcep\npce 192.0.2.99\n"
#define PCE_ABLE (PCEP_CAN_UPDATE | PCEP_CAN_INITIATE)

struct told {
	uint8_t type;
	struct pcep_item item; /* the first */
	struct reader objects;
};

extern struct fake_pce {
	struct pce_endpoint endpoint;
	size_t attempts;
	bool open;
	bool congested;
} fake_pce;

void fake_pce_reset(void);
/* Takes the first such message that the PCE was sent, or NULL. It lasts until the reset. */
const struct told *told(enum pcep_type type);
void pce_send_bytes(struct reader bytes);
struct writer pce_message(enum pcep_type type);
void pce_send(struct writer *out);
/* Accepts the connection, and sends its Open and a Keepalive. It promises no keepalives. */
void pce_accept(uint32_t capabilities);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One end of the exchange of status on a static pseudowire (RFC 6478 section 5.3). */
#pragma once

#include "lib/process/timer.h"
#include "nsmd/l2vpn/status/codec.h"

/* So many changes within ten seconds keep the last fault announced for twenty. */
#define STATUS_FLAP_CHANGES 10

struct status_exchange {
	void (*send)(struct status_exchange *exchange, const struct status_message *message);
	/* `remote` has changed. */
	void (*changed)(struct status_exchange *exchange);
	/* The peer has not refreshed its fault; `changed` follows. May be NULL. */
	void (*lapsed)(struct status_exchange *exchange);
	uint32_t remote;

	bool running;
	uint32_t local;
	uint16_t configured_refresh;
	uint16_t refresh; /* as the peer has asked */
	unsigned int quick_repeats;
	struct timer repeat;
	struct timer lapse;

	uint32_t wanted; /* differs from `local` while that is held */
	uint64_t changes_ms[STATUS_FLAP_CHANGES];
	unsigned int change_count;
	struct timer hold;
};

/* Starts the exchange if need be, and announces a status or an interval that is new. */
void status_announce(struct status_exchange *exchange, uint32_t status, uint16_t refresh_seconds);
/* Forgets the changes so far, before an announcement. */
void status_release(struct status_exchange *exchange);
/* Forgets the peer's status, without a call to `changed`. */
void status_stop(struct status_exchange *exchange);
void status_receive(struct status_exchange *exchange, const struct status_message *message);

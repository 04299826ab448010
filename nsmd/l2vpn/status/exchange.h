/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One end of the exchange of status on a static pseudowire (RFC 6478 section 5.3). */
#pragma once

#include "lib/timer.h"
#include "nsmd/l2vpn/status/codec.h"

struct status_exchange {
	void (*send)(struct status_exchange *exchange, const struct status_message *message);
	/* `remote` has changed. */
	void (*changed)(struct status_exchange *exchange);
	uint32_t remote;

	bool running;
	uint32_t local;
	uint16_t configured_refresh;
	uint16_t refresh; /* as the peer has asked */
	unsigned int quick_repeats;
	struct timer repeat;
	struct timer lapse;
};

/* Starts the exchange if need be, and announces a status or an interval that is new. */
void status_announce(struct status_exchange *exchange, uint32_t status, uint16_t refresh_seconds);
/* Forgets the peer's status, without a call to `changed`. */
void status_stop(struct status_exchange *exchange);
void status_receive(struct status_exchange *exchange, const struct status_message *message);

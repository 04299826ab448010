/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PW OAM message, which carries the status of a static pseudowire (RFC 6478 section 5.1). */
#pragma once

#include "lib/wire.h"

#define STATUS_MESSAGE_SIZE 16

struct status_message {
	uint32_t status;
	uint16_t refresh_seconds; /* 0 for never */
	bool acknowledges;
};

/* From the channel header on. False for any other message, and for one without a Status TLV. */
bool status_decode(struct reader payload, struct status_message *message);
void status_encode(struct writer *writer, const struct status_message *message);

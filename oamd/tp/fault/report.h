/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A server layer's reports to its clients, and a client's record of them (RFC 6427 section 5).
 * Y.1731's AIS and LCK follow the same course, except that their end is not announced.
 */
#pragma once

#include "lib/process/timer.h"
#include "oamd/tp/fault/message.h"

struct fault_sender {
	void (*send)(struct fault_sender *sender, const struct fault_message *message);
	bool plain; /* sends no quick repeats and no removal */

	struct fault_message message; /* FAULT_NONE while it is quiet */
	unsigned int quick_repeats;
	struct timer repeat;
};

/* One for each type of message. */
struct fault_record {
	void (*changed)(struct fault_record *record);
	void *context;

	struct fault_message message; /* FAULT_NONE without a fault */
	struct timer lapse;
};

/* `send` and `plain` are set before. */
void fault_sender_init(struct fault_sender *sender);
/* Says what holds now, which may be FAULT_NONE. Repeating it does nothing. */
void fault_sender_set(struct fault_sender *sender, const struct fault_message *message);
/* Ends a report at once, with one removal. */
void fault_sender_stop(struct fault_sender *sender);

void fault_record_init(struct fault_record *record, void (*changed)(struct fault_record *record),
		       void *context);
void fault_record_receive(struct fault_record *record, const struct fault_message *message);
/* Without a call to `changed`. */
void fault_record_clear(struct fault_record *record);

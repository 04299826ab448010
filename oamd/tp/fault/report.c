/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/fault/report.h"

#include "oamd/tp/defect.h"

#define SECOND_MS 1000ULL
#define QUICK_REPEATS 2

static void transmit(void *context)
{
	struct fault_sender *sender = context;
	struct fault_message message = sender->message;

	if (sender->quick_repeats) {
		sender->quick_repeats--;
		timer_start(&sender->repeat, SECOND_MS);
	} else if (message.removed) {
		sender->message = (struct fault_message){ .type = FAULT_NONE };
	} else {
		timer_start(&sender->repeat, message.refresh_seconds * SECOND_MS);
	}
	sender->send(sender, &message);
}

static void transmit_anew(struct fault_sender *sender)
{
	sender->quick_repeats = sender->plain ? 0 : QUICK_REPEATS;
	transmit(sender);
}

void fault_sender_init(struct fault_sender *sender)
{
	timer_init(&sender->repeat, transmit, sender);
}

void fault_sender_stop(struct fault_sender *sender)
{
	struct fault_message last = sender->message;

	timer_stop(&sender->repeat);
	sender->message = (struct fault_message){ .type = FAULT_NONE };
	if (!last.type || last.removed || sender->plain)
		return;
	last.removed = true;
	sender->send(sender, &last);
}

/* An incident keeps the refresh period that it began with (section 5.1), unless it is plain. */
void fault_sender_set(struct fault_sender *sender, const struct fault_message *message)
{
	struct fault_message *current = &sender->message;
	bool ongoing = current->type == message->type && !current->removed;

	if (!message->type && !sender->plain) {
		if (current->type && !current->removed) {
			current->removed = true;
			transmit_anew(sender);
		}
	} else if (!ongoing ||
		   (sender->plain && current->refresh_seconds != message->refresh_seconds)) {
		fault_sender_stop(sender);
		*current = *message;
		if (message->type)
			transmit_anew(sender);
	} else if (message->type && current->link_down != message->link_down) {
		current->link_down = message->link_down;
		transmit_anew(sender);
	}
}

static void end_fault(void *context)
{
	struct fault_record *record = context;

	fault_record_clear(record);
	record->changed(record);
}

void fault_record_init(struct fault_record *record, void (*changed)(struct fault_record *record),
		       void *context)
{
	*record = (struct fault_record){ .changed = changed, .context = context };
	timer_init(&record->lapse, end_fault, record);
}

/* Section 5.3. */
void fault_record_receive(struct fault_record *record, const struct fault_message *message)
{
	const struct fault_message before = record->message;

	if (message->removed) {
		if (before.type && !memcmp(&before.origin, &message->origin, sizeof(before.origin)))
			end_fault(record);
		return;
	}
	record->message = *message;
	timer_start(&record->lapse, LAPSE(message->refresh_seconds * SECOND_MS));
	if (!before.type || before.link_down != message->link_down)
		record->changed(record);
}

void fault_record_clear(struct fault_record *record)
{
	timer_stop(&record->lapse);
	record->message = (struct fault_message){ .type = FAULT_NONE };
}

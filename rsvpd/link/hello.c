/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Hellos (RFC 3209 section 5.3). They go to neighbours that are configured or share state with
 * this router. Only a neighbour that has spoken Hello, and is being asked, is ever declared dead.
 */
#include "rsvpd/link/link.h"

static void send_hello(struct neighbor *neighbor, bool ack)
{
	struct message hello = { .parts = PART_HELLO,
				 .hello_is_ack = ack,
				 .source_instance = neighbor->own_instance,
				 .destination_instance = neighbor->instance };
	uint8_t body[12];
	struct writer out = writer_over(body, sizeof(body));

	message_encode(&hello, NULL, 0, &out);
	output_send(neighbor, &(struct outgoing){ MESSAGE_HELLO, .body = written(&out) }, NULL,
		    false);
}

static void set_state(struct neighbor *neighbor, enum hello_state state)
{
	if (neighbor->hello != state)
		neighbor->hello_changed_ms = clock_ms();
	neighbor->hello = state;
}

static bool is_watched(const struct neighbor *neighbor)
{
	return neighbor->link->settings.hello && (neighbor->configured || neighbor->state_count);
}

static void on_due(void *context)
{
	struct neighbor *neighbor = context;

	if (!is_watched(neighbor))
		return;
	timer_start(&neighbor->hello_due, neighbor->link->settings.hello_interval_ms);
	send_hello(neighbor, false);
}

static void on_silence(void *context)
{
	struct neighbor *neighbor = context;

	if (!neighbor->hello_due.running) {
		set_state(neighbor, HELLO_UNHEARD);
		return;
	}
	set_state(neighbor, HELLO_DOWN);
	neighbor->instance = 0;
	neighbor->own_instance = neighbor->own_instance + 1 ?: 1;
	neighbor_lost(neighbor, "its hellos have stopped");
}

void hello_init(struct neighbor *neighbor)
{
	neighbor->own_instance = arc4random() ?: 1;
	timer_init(&neighbor->hello_due, on_due, neighbor);
	timer_init(&neighbor->hello_silence, on_silence, neighbor);
}

void hello_review(struct neighbor *neighbor)
{
	const struct link_settings *link = &neighbor->link->settings;

	if (!link->hello)
		timer_stop(&neighbor->hello_due);
	else if (!neighbor->hello_due.running ||
		 timer_remaining_ms(&neighbor->hello_due) > link->hello_interval_ms)
		on_due(neighbor);
}

/*
 * A neighbour with a new instance has dropped its state already. This router keeps its own
 * instance then, or each side would answer the other's change with one more.
 */
void recv_hello(struct neighbor *neighbor, const struct message *message)
{
	const struct link_settings *link = &neighbor->link->settings;
	bool restarted = neighbor->instance && message->source_instance != neighbor->instance;

	if (!link->hello_receipt && !message->hello_is_ack)
		return;
	neighbor->instance = message->source_instance;
	if (!message->hello_is_ack)
		send_hello(neighbor, true);
	if (restarted)
		neighbor_lost(neighbor, "it has restarted");
	if (!neighbor->instance || (message->destination_instance &&
				    message->destination_instance != neighbor->own_instance))
		return;
	set_state(neighbor, HELLO_UP);
	timer_start(&neighbor->hello_silence, link->hello_timeout_ms);
}

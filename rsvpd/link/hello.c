/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Hellos (RFC 3209 section 5.3). They go to neighbours that are configured or share state with
 * this router. Only a neighbour that has spoken Hello, and is being asked, is ever declared dead.
 */
#include "rsvpd/restart/restart.h"

static void send_hello(struct neighbor *neighbor, bool ack)
{
	struct message hello = { .parts = PART_HELLO,
				 .hello_is_ack = ack,
				 .source_instance = neighbor->own_instance,
				 .destination_instance = neighbor->instance };
	uint8_t body[32];
	struct writer out = writer_over(body, sizeof(body));

	helper_describe(neighbor, &hello);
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
	return neighbor->link->settings.hello &&
	       (neighbor->configured || neighbor->state_count || recovery_remaining_ms());
}

static void on_due(void *context)
{
	struct neighbor *neighbor = context;

	if (!is_watched(neighbor))
		return;
	timer_start(&neighbor->hello_due, neighbor->link->settings.hello_interval_ms);
	send_hello(neighbor, false);
}

void hello_give_up(struct neighbor *neighbor, const char *why)
{
	neighbor->instance = 0;
	neighbor->own_instance = neighbor->own_instance + 1 ?: 1;
	neighbor_lost(neighbor, why);
}

static void on_silence(void *context)
{
	struct neighbor *neighbor = context;

	if (!neighbor->hello_due.running) {
		set_state(neighbor, HELLO_UNHEARD);
		return;
	}
	set_state(neighbor, HELLO_DOWN);
	if (!helper_wait(neighbor))
		hello_give_up(neighbor, "its hellos have stopped");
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
	restarted = !helper_recv_hello(neighbor, message, restarted) && restarted;
	if (!message->hello_is_ack)
		send_hello(neighbor, true);
	if (restarted)
		neighbor_lost(neighbor, "it has restarted");
	/* One that was waited for is watched again, whichever instance it names. */
	if (neighbor->hello == HELLO_DOWN && neighbor->state_count)
		timer_schedule(&neighbor->hello_silence, link->hello_timeout_ms);
	if (!neighbor->instance || (message->destination_instance &&
				    message->destination_instance != neighbor->own_instance))
		return;
	set_state(neighbor, HELLO_UP);
	timer_start(&neighbor->hello_silence, link->hello_timeout_ms);
}

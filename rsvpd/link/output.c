/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a body to a packet: the header, INTEGRITY, acknowledgements, pacing and the queue. */
#include <time.h>

#include "rsvpd/debug.h"
#include "rsvpd/link/link.h"
#include "rsvpd/link/remote.h"

#define ID_OBJECT_SIZE 12
#define ACK_DELAY_MS 20
#define BUSY_RETRY_MS 5
#define QUEUE_MAX 131072
#define TTL_ANY_HOP 255

struct queued_packet {
	STAILQ_ENTRY(queued_packet) link;
	struct packet packet;
	uint8_t type;
	uint8_t bytes[];
};

static bool is_muted;

void output_mute(bool muted)
{
	is_muted = muted;
}

static uint32_t period_of_pacing(struct link *link)
{
	uint64_t now = clock_ms();

	if (now >= link->burst_start_ms + settings.pacing_period_ms) {
		link->burst_start_ms = now;
		link->burst_used = 0;
	}
	return (uint32_t)(link->burst_start_ms + settings.pacing_period_ms - now);
}

/* False if the packet has to wait; the queue is then drained later. */
static bool transmit(struct link *link, const struct packet *packet, uint8_t type)
{
	enum io_result result;

	if (settings.pacing_burst && type != MESSAGE_HELLO) {
		uint32_t left_ms = period_of_pacing(link);

		if (link->burst_used >= settings.pacing_burst) {
			timer_schedule(&link->drain, left_ms);
			return false;
		}
		link->burst_used++;
	}
	result = io_send(packet);
	if (result == IO_BUSY)
		timer_schedule(&link->drain, BUSY_RETRY_MS);
	else if (result == IO_FAILED)
		link_drop(link, DROP_NOT_SENT, "the kernel would not send it");
	else
		link->counters.sent[type]++;
	return result != IO_BUSY;
}

static void dequeue(struct link *link)
{
	struct queued_packet *first = STAILQ_FIRST(&link->queue);

	STAILQ_REMOVE_HEAD(&link->queue, link);
	link->queue_length--;
	free(first);
}

static void drain(void *context)
{
	struct link *link = context;
	struct queued_packet *first;

	while ((first = STAILQ_FIRST(&link->queue)) && transmit(link, &first->packet, first->type))
		dequeue(link);
}

void output_init(struct link *link)
{
	STAILQ_INIT(&link->queue);
	timer_init(&link->drain, drain, link);
}

void output_discard(struct link *link)
{
	while (link->queue_length)
		dequeue(link);
	timer_stop(&link->drain);
}

static void send_or_queue(struct link *link, const struct packet *packet, uint8_t type)
{
	struct queued_packet *queued;

	if ((!link->queue_length || type == MESSAGE_HELLO) && transmit(link, packet, type))
		return;
	if (link->queue_length == QUEUE_MAX) {
		link_drop(link, DROP_QUEUE_FULL, "the output queue is full");
		return;
	}
	queued = xzalloc(sizeof(*queued) + packet->payload.left);
	queued->packet = *packet;
	queued->packet.payload.at = memcpy(queued->bytes, packet->payload.at, packet->payload.left);
	queued->type = type;
	STAILQ_INSERT_TAIL(&link->queue, queued, link);
	link->queue_length++;
}

/* Only the first fragment is counted as the message. */
static void send_in_fragments(struct link *link, struct packet *packet, uint8_t type, size_t mtu)
{
	size_t headers = MIN(mtu, IP_HEADER_MAX), size = (mtu - headers) & ~(IP_FRAGMENT_UNIT - 1U);
	struct reader rest = packet->payload;

	packet->fragment.id = 1 + arc4random_uniform(UINT16_MAX);
	for (; size && !reader_done(&rest); packet->fragment.offset += size, type = 0) {
		read_slice(&rest, MIN(size, rest.left), &packet->payload);
		packet->fragment.more = !reader_done(&rest);
		send_or_queue(link, packet, type);
	}
}

size_t output_room(const struct neighbor *neighbor)
{
	const struct interface_info *info = kernel_interface(neighbor_ifindex(neighbor));
	size_t mtu = info ? MIN(info->mtu, RSVP_SIZE_MAX) : 0;
	size_t overhead = ip_header_size(neighbor->address.family, true) + RSVP_HEADER_SIZE +
			  ID_OBJECT_SIZE + (neighbor->link->settings.key.size ? INTEGRITY_SIZE : 0);

	/* Room for a label, and for the key of whichever link it leaves by. */
	if (link_is_remote(neighbor->link))
		overhead += sizeof(uint32_t) + INTEGRITY_SIZE;
	return mtu > overhead ? mtu - overhead : 0;
}

/* RFC 2747 section 3.2: from the clock, so that it also grows over a restart. */
static uint64_t next_sequence(void)
{
	static uint64_t last;
	struct timespec now;

	if (!last) {
		clock_gettime(CLOCK_REALTIME, &now);
		last = (uint64_t)now.tv_sec << 32 | (uint64_t)now.tv_nsec;
	}
	return ++last;
}

static void write_acks(struct neighbor *neighbor, size_t room, struct writer *out)
{
	for (; neighbor->ack_count && room >= ID_OBJECT_SIZE; room -= ID_OBJECT_SIZE) {
		const struct pending_ack *ack = &neighbor->acks[--neighbor->ack_count];

		write_message_id(out, CLASS_MESSAGE_ID_ACK,
				 ack->negative ? C_TYPE_NACK : C_TYPE_ACK, 0, ack->id);
	}
}

void output_send(struct neighbor *neighbor, const struct outgoing *message,
		 const struct message_id *id, bool ack_desired)
{
	static uint8_t data[RSVP_SIZE_MAX];
	struct writer out = writer_over(data, sizeof(data));
	struct link *link = neighbor->link;
	const struct integrity_key *key;
	const struct interface_info *info;
	bool alert = message->destination.family;
	size_t room = output_room(neighbor);
	struct packet packet = {
		.ifindex = link->ifindex,
		.source = message->source.family ? message->source
						 : link_address(link, &neighbor->address),
		.destination = alert ? message->destination : neighbor->address,
		.next_hop = neighbor->address,
		.ttl = message->type == MESSAGE_HELLO ? 1 : TTL_ANY_HOP,
		.router_alert = alert,
	};

	if (link_is_remote(link) && !(link = remote_route(neighbor, &packet)))
		return;
	key = &(remotes_use_keys() ? link : neighbor->link)->settings.key;
	info = kernel_interface(link->ifindex);
	if (!info || !info->up || is_muted)
		return;
	/* RFC 3473 section 9.3. */
	if (neighbor->restart.help == HELP_WAITING && message->type != MESSAGE_HELLO)
		return;
	if (message->body.left > (message->type == MESSAGE_PATH ? FRAGMENTED_BODY_MAX : room)) {
		link_drop(link, DROP_NOT_SENT, "it is larger than the MTU");
		return;
	}
	header_begin(&out, message->type,
		     neighbor->link->settings.refresh_reduction ? RSVP_REFRESH_REDUCTION : 0,
		     packet.ttl);
	if (key->size)
		integrity_write(&out, key, next_sequence());
	/* RFC 2961 section 4.6: only in a message that is addressed to the neighbour. */
	if (!alert && message->type != MESSAGE_HELLO)
		write_acks(neighbor, room - message->body.left, &out);
	if (id)
		write_message_id(&out, CLASS_MESSAGE_ID, 1,
				 ack_desired ? MESSAGE_ID_ACK_DESIRED : 0, *id);
	write_bytes(&out, message->body.at, message->body.left);
	header_set_length(&out);
	if (key->size)
		integrity_sign(&out, key);
	header_set_checksum(&out);
	packet.payload = written(&out);
	debug_message(true, message->type, message->body, &neighbor->address, link->name);
	if (out.used + ip_header_size(packet.next_hop.family, alert) > info->mtu)
		send_in_fragments(link, &packet, message->type, info->mtu);
	else
		send_or_queue(link, &packet, message->type);
}

void output_flush_acks(void *context)
{
	struct neighbor *neighbor = context;

	if (neighbor->ack_count)
		output_send(neighbor, &(struct outgoing){ .type = MESSAGE_ACK }, NULL, false);
	neighbor->ack_count = 0;
}

void output_ack(struct neighbor *neighbor, struct message_id id, bool negative)
{
	neighbor->acks = array_grow(neighbor->acks, neighbor->ack_count, &neighbor->ack_capacity,
				    sizeof(*neighbor->acks));
	neighbor->acks[neighbor->ack_count++] = (struct pending_ack){ id, negative };
	neighbor->link->counters.nacks_sent += negative;
	if ((neighbor->ack_count + 1) * ID_OBJECT_SIZE > output_room(neighbor))
		output_flush_acks(neighbor);
	else
		timer_schedule(&neighbor->acks_due, ACK_DELAY_MS);
}

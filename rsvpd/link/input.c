/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a packet to a message from a neighbour: checks, INTEGRITY, Bundles and acknowledgements. */
#include "rsvpd/debug.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/link/state.h"
#include "rsvpd/restart/restart.h"

#define WINDOW_SIZE 64

struct arrival {
	struct link *link;
	const struct packet *packet;
	bool vouched; /* by the Bundle around it */
	bool bundled;
	uint8_t ttl;
};

/* RFC 2747 section 4.2. */
static bool is_fresh(struct neighbor *neighbor, unsigned int type, uint64_t sequence)
{
	bool alerted =
		type == MESSAGE_PATH || type == MESSAGE_PATH_TEAR || type == MESSAGE_RESV_CONFIRM;
	struct replay_window *window = &neighbor->windows[alerted		  ? REPLAY_ALERTED
							  : type == MESSAGE_HELLO ? REPLAY_HELLO
										  : REPLAY_OTHER];
	uint64_t ahead = sequence - window->highest, behind = window->highest - sequence;

	if (!window->seen || (int64_t)ahead > 0) {
		window->seen = (ahead < WINDOW_SIZE ? window->seen << ahead : 0) | 1;
		window->highest = sequence;
		return true;
	}
	if (behind >= WINDOW_SIZE || (window->seen >> behind & 1))
		return false;
	window->seen |= 1ULL << behind;
	return true;
}

static bool has_integrity(const struct header *header)
{
	struct reader objects = header->objects;

	return integrity_take(&objects, &(struct object){ 0 });
}

static struct neighbor *refuse(struct link *link, enum drop drop, const char *why)
{
	link_drop(link, drop, why);
	return NULL;
}

/* Returns NULL after counting the message as dropped. `message` is NULL for a Bundle. */
static struct neighbor *admit(const struct arrival *arrival, const struct header *header,
			      const struct message *message)
{
	const struct ip_addr *address = message && (message->parts & PART_HOP)
						? &message->hop.address
						: &arrival->packet->source;
	struct link *link = arrival->link;
	bool checked = link->settings.key.size && !arrival->vouched;
	uint64_t sequence = 0;
	const char *why = checked ? integrity_check(header, &link->settings.key, &sequence) : NULL;
	struct neighbor *neighbor;

	if (why && (remotes_use_keys() || has_integrity(header)))
		return refuse(link, DROP_NOT_AUTHENTIC, why);
	if (!addr_is_unicast(address) || address->family != arrival->packet->source.family ||
	    (kernel_address_owner(address) && !addr_is_link_local(address)))
		return refuse(link, DROP_BAD_NEIGHBOR,
			      "its sender's address cannot be a neighbour's");
	neighbor = message ? facility_sender(link, message, address,
					     header->ttl > arrival->packet->ttl)
			   : NULL;
	if (neighbor && !remotes_use_keys())
		return has_integrity(header)
			       ? refuse(link, DROP_NOT_AUTHENTIC,
					"it has INTEGRITY, and 'integrity-over-bypass' is off")
			       : neighbor;
	if (why)
		return refuse(link, DROP_NOT_AUTHENTIC, why);
	neighbor = neighbor ?: neighbor_get(link, address);
	if (!neighbor)
		return refuse(link, DROP_BAD_NEIGHBOR, "the link has too many neighbours");
	if (checked && !is_fresh(neighbor, header->type, sequence))
		return refuse(link, DROP_REPLAYED, "its sequence number is old");
	return neighbor;
}

/* Some routers leave the flag out of their Hellos only. */
static void note_capability(struct neighbor *neighbor, const struct header *header)
{
	bool capable = header->flags & RSVP_REFRESH_REDUCTION, before = neighbor->reduces_refreshes;

	neighbor->heard_ms = clock_ms();
	neighbor->silent = false;
	if (!capable && header->type == MESSAGE_HELLO)
		return;
	neighbor->reduces_refreshes = capable;
	if (before && !capable)
		states_review(neighbor);
}

static bool is_answered_with_error(const struct message *message)
{
	return (message->type == MESSAGE_PATH || message->type == MESSAGE_RESV) &&
	       (message->parts & PART_HOP);
}

static void recv_message(const struct arrival *arrival, struct header *header)
{
	struct link *link = arrival->link;
	struct neighbor *neighbor;
	struct message message;
	const char *why = message_decode(header->type, header->objects, &message);

	if (why) {
		link_drop(link, DROP_MALFORMED, why);
		return;
	}
	neighbor = admit(arrival, header, &message);
	if (!neighbor)
		return;
	debug_message(false, message.type, message.objects, &neighbor->address, link->name);
	link->counters.received[message.type]++;
	note_capability(neighbor, header);
	if (message.fault && !is_answered_with_error(&message)) {
		link_drop(link, DROP_UNKNOWN_OBJECT, fault_text(message.fault));
		return;
	}
	if (!recovery_admits(neighbor, &message)) {
		link_drop(link, DROP_NO_STATE, "it came before the hellos that follow a restart");
		return;
	}
	if ((message.parts & PART_ID) && message.ack_desired)
		output_ack(neighbor, message.id, false);
	if (message.parts & (PART_ACKS | PART_ID_LIST))
		states_recv_ids(neighbor, &message);
	if (arrival->bundled)
		header->ttl = arrival->ttl;
	if (message.type == MESSAGE_HELLO)
		recv_hello(neighbor, &message);
	else if (message.type == MESSAGE_RECOVERY_PATH)
		recv_recovery_path(neighbor, &message);
	else if (message.type <= MESSAGE_RESV_CONFIRM &&
		 !states_recv_id_refusal(neighbor, &message))
		on_signalling(neighbor, &message, arrival->packet, header);
}

static bool recv_next(const struct arrival *arrival, struct reader *in);

/* RFC 2961 section 3.4. */
static void recv_bundle(const struct arrival *outer, const struct header *header)
{
	struct arrival inner = { outer->link, outer->packet, .bundled = true, .ttl = header->ttl };
	struct reader in = header->objects;
	struct object integrity;

	if (integrity_take(&in, &integrity)) {
		if (!admit(outer, header, NULL))
			return;
		inner.vouched = true;
	}
	outer->link->counters.received[MESSAGE_BUNDLE]++;
	while (recv_next(&inner, &in) && !reader_done(&in))
		continue;
}

/* False if the rest cannot be read. */
static bool recv_next(const struct arrival *arrival, struct reader *in)
{
	struct header header;
	const char *why = header_decode(in, &header);

	if (!why && arrival->bundled && header.type == MESSAGE_BUNDLE)
		why = "it is a Bundle in a Bundle";
	if (!why && !arrival->bundled && !reader_done(in))
		why = "the length does not fit the packet";
	if (why)
		link_drop(arrival->link, DROP_MALFORMED, why);
	else if (!message_type_name(header.type))
		link_drop(arrival->link, DROP_UNKNOWN_TYPE, "its type is unknown");
	else if (header.type == MESSAGE_BUNDLE)
		recv_bundle(arrival, &header);
	else
		recv_message(arrival, &header);
	return !why;
}

void input_packet(const struct packet *packet)
{
	struct packet whole = *packet;
	struct arrival arrival = { link_by_index(packet->ifindex), .packet = &whole };

	if (!arrival.link)
		packets_on_other_links++;
	else if (!is_fragment(packet) || fragments_join(arrival.link, &whole))
		recv_next(&arrival, &whole.payload);
}

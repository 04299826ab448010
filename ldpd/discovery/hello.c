/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sending and receiving Hello messages: RFC 5036 section 3.5.2, RFC 6720 and RFC 7552. */
#include "ldpd/config/debug.h"
#include "ldpd/discovery/discovery.h"
#include "ldpd/discovery/link.h"
#include "ldpd/discovery/refusal.h"
#include "ldpd/session/neighbor.h"

#define HELLOS_PER_HOLD 3
#define HELLO_GAP_MS 200
#define HELLO_SIZE_MAX 64
#define ACCEPTED REFUSED_CAUSE_COUNT

struct hello {
	const struct datagram *datagram;
	struct ldp_id sender;
	struct ldp_message message;
	bool targeted;
	struct ip_addr transport;
};

struct ip_addr hello_group(uint32_t family)
{
	static const uint8_t all_routers[16] = { 0xff, 0x02, [15] = 0x02 };

	return family == AF_INET ? addr_from_u32(INADDR_ALLRTRS_GROUP)
				 : addr_from_bytes(AF_INET6, all_routers);
}

static uint32_t own_preference(void)
{
	return settings.prefer_ipv4 ? LDP_PREFER_IPV4 : LDP_PREFER_IPV6;
}

static unsigned int preference_shift(void)
{
	return settings.cisco_interop ? 0 : LDP_PREFER_SHIFT;
}

static bool wants_target(const struct source *source)
{
	return source->configured || source->holds;
}

static uint16_t own_flags(const struct source *source)
{
	if (source_is_target(source))
		return LDP_HELLO_TARGETED | (wants_target(source) ? LDP_HELLO_REQUEST : 0);
	return source_family(source) == AF_INET && settings_of_family(AF_INET)->ttl_security
		       ? LDP_HELLO_GTSM
		       : 0;
}

static struct ldp_message own_hello(const struct source *source)
{
	bool ipv4 = source_family(source) == AF_INET;

	return (struct ldp_message){
		.type = LDP_HELLO,
		.id = (uint32_t)source->hellos_sent + 1,
		.has = LDP_HAS_HELLO | LDP_HAS_CONFIG_SEQUENCE |
		       (ipv4 ? LDP_HAS_IPV4_TRANSPORT : LDP_HAS_IPV6_TRANSPORT) |
		       (settings_dual_stack() ? LDP_HAS_DUAL_STACK : 0),
		.hold_time = reduction_proposal(source),
		.hello_flags = own_flags(source),
		.ipv4_transport = source->identity.transport,
		.ipv6_transport = source->identity.transport,
		.config_sequence = settings.sequence,
		.dual_stack = own_preference() << preference_shift(),
	};
}

/* The configured interval, unless a hold time would then cover fewer than three hellos. */
static uint64_t interval_ms(const struct source *source)
{
	uint64_t raised = reduction_reliable_holdtime(source);
	uint64_t holdtime = raised ?: source->settings->timers.holdtime;
	uint64_t interval = raised ?: source->settings->timers.interval;
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &source->adjacencies, of_source)
		holdtime = MIN(holdtime, adjacency->holdtime);
	return MIN(interval * 1000, holdtime * 1000 / HELLOS_PER_HOLD);
}

void hello_send(struct source *source)
{
	bool targeted = source_is_target(source);
	struct ldp_message message = own_hello(source);
	uint8_t bytes[HELLO_SIZE_MAX];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&writer, (struct ldp_id){ source->identity.lsr_id, 0 });
	struct datagram datagram = {
		.source = source->identity.sender,
		.destination = targeted ? source->key.address : hello_group(source_family(source)),
		.ifindex = source->identity.ifindex,
		.ttl = targeted || source_family(source) == AF_INET6 ? TTL_MAX : 1,
	};

	ldp_encode_message(&writer, &message);
	write_length_end(&writer, mark);
	datagram.payload = reader_over(bytes, writer.used);
	debug_hello(SENT, 0, source_name(source).s, &message);
	*source->reason.text = '\0';
	source->hellos_sent += udp_send(&datagram, &source->reason);
	source->last_hello_ms = clock_ms();
	timer_start(&source->hello, interval_ms(source));
}

void hello_send_soon(struct source *source)
{
	uint64_t since_last = clock_ms() - source->last_hello_ms;

	if (source->active)
		timer_start(&source->hello, HELLO_GAP_MS - MIN(since_last, HELLO_GAP_MS));
}

static bool decode(struct hello *hello)
{
	const struct ldp_message *message = &hello->message;
	struct reader input = hello->datagram->payload, messages;

	if (ldp_decode_pdu(&input, LDP_PDU_LENGTH_MAX, &hello->sender, &messages) ||
	    ldp_decode_message(&messages, &hello->message) || message->type != LDP_HELLO)
		return false;
	hello->targeted = message->hello_flags & LDP_HELLO_TARGETED;
	hello->transport = hello->datagram->source.family == AF_INET ? message->ipv4_transport
								     : message->ipv6_transport;
	if (!hello->transport.family)
		hello->transport = hello->datagram->source;
	return true;
}

/* RFC 7552 sections 5.1 and 5.2. */
static enum refusal_cause check_envelope(const struct hello *hello)
{
	const struct datagram *datagram = hello->datagram;
	struct ip_addr group = hello_group(datagram->source.family);

	if (hello->targeted ? !address_is_routable(&datagram->destination) ||
				      !address_is_routable(&datagram->source)
			    : !addr_equal(&datagram->destination, &group))
		return REFUSED_DESTINATION;
	if (hello->targeted || group.family == AF_INET)
		return ACCEPTED;
	if (!addr_is_link_local(&datagram->source))
		return REFUSED_NOT_LINK_LOCAL;
	return datagram->ttl == TTL_MAX ? ACCEPTED : REFUSED_HOP_LIMIT;
}

static bool says_dual_stack(const struct hello *hello)
{
	return settings_dual_stack() && (hello->message.has & LDP_HAS_DUAL_STACK);
}

/* Two routers with one LSR ID would take turns to end the session. One that moves ends it itself.
 */
static bool moves_session(const struct hello *hello, const struct source *source,
			  const struct neighbor *neighbor)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->source == source)
			return neighbor->session.state == SESSION_OPERATIONAL &&
			       addr_equal(&adjacency->transport, &neighbor->plan.remote) &&
			       !addr_equal(&adjacency->transport, &hello->transport);
	return false;
}

static enum refusal_cause check_sender(const struct hello *hello, const struct source *source)
{
	const struct neighbor *neighbor = neighbor_find(hello->sender.lsr_id);

	if (!hello->sender.lsr_id || hello->sender.lsr_id == source->identity.lsr_id)
		return REFUSED_LSR_ID;
	if (!address_is_routable(&hello->transport) ||
	    addr_equal(&hello->transport, &source->identity.transport))
		return REFUSED_TRANSPORT;
	if (says_dual_stack(hello) &&
	    hello->message.dual_stack >> preference_shift() != own_preference())
		return REFUSED_PREFERENCE;
	if (!neighbor)
		return neighbor_count() < NEIGHBORS_MAX ? ACCEPTED : REFUSED_TOO_MANY;
	if (moves_session(hello, source, neighbor))
		return REFUSED_TRANSPORT_CHANGE;
	return neighbor->id.label_space == hello->sender.label_space ? ACCEPTED
								     : REFUSED_LABEL_SPACE;
}

/* Two routers that only answer each other must not keep an adjacency alive. */
static struct source *target_for(const struct hello *hello)
{
	const struct ip_addr *address = &hello->datagram->source;
	struct source *target = source_find(&(struct source_key){ .address = *address });

	if (target && wants_target(target))
		return target;
	if (!(hello->message.hello_flags & LDP_HELLO_REQUEST) || !target_is_acceptable(address))
		return NULL;
	return target ?: target_get(address);
}

static uint16_t agreed_holdtime(const struct hello *hello, const struct source *source)
{
	uint16_t standard = hello->targeted ? LDP_HOLD_TARGETED_DEFAULT : LDP_HOLD_LINK_DEFAULT;
	uint16_t proposed = hello->message.hold_time ?: standard;

	return MIN(proposed, reduction_proposal(source));
}

static void take(const struct hello *hello, struct source *source)
{
	struct neighbor *neighbor = neighbor_get(hello->sender);

	source->hellos_received++;
	adjacency_refresh(
		source, neighbor,
		&(struct adjacency){
			.sender = hello->datagram->source,
			.transport = hello->transport,
			.holdtime = agreed_holdtime(hello, source),
			.gtsm = !hello->targeted && (source_family(source) == AF_INET6 ||
						     (hello->message.hello_flags & LDP_HELLO_GTSM)),
			.dual_stack = hello->message.has & LDP_HAS_DUAL_STACK,
		});
	if (hello->message.has & LDP_HAS_CONFIG_SEQUENCE)
		neighbor_heard_sequence(neighbor, hello->message.config_sequence);
}

static enum refusal_cause process(struct hello *hello)
{
	const struct datagram *datagram = hello->datagram;
	enum refusal_cause cause = decode(hello) ? check_envelope(hello) : REFUSED_MALFORMED;
	struct source *source;

	if (cause != ACCEPTED)
		return cause;
	source = hello->targeted ? target_for(hello)
				 : source_on_link(datagram->ifindex, datagram->source.family);
	if (!source)
		return hello->targeted ? REFUSED_TARGETED : ACCEPTED;
	debug_hello(RECEIVED, hello->sender.lsr_id, source_name(source).s, &hello->message);
	if (!source->active)
		return ACCEPTED;
	cause = check_sender(hello, source);
	if (cause == ACCEPTED)
		take(hello, source);
	return cause;
}

void hello_receive(const struct datagram *datagram)
{
	struct hello hello = { .datagram = datagram };
	enum refusal_cause cause = process(&hello);
	struct neighbor *neighbor;

	if (cause == ACCEPTED)
		return;
	refusal_note(datagram, hello.sender.lsr_id, cause);
	/* RFC 7552 section 6.1.1, case 1. */
	neighbor = cause == REFUSED_PREFERENCE ? neighbor_find(hello.sender.lsr_id) : NULL;
	if (neighbor)
		session_close(neighbor, LDP_STATUS_TRANSPORT_MISMATCH, "%s",
			      refusal_kinds[cause].text);
}

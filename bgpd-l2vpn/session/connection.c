/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state machine of one connection: RFC 4271 sections 6.8 and 8. */
#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/session/peer.h"

#define OPEN_HOLD_MS 240000 /* RFC 4271 section 8.2.2 */
#define SHORT_MESSAGE 256
#define NO_ANSWER "cannot connect: no answer (is it reachable, with the same password?)"

static struct connection *other_of(const struct connection *connection)
{
	struct connection *both = connection->peer->connections;

	return &both[connection == &both[0]];
}

void connection_send(struct connection *connection, const struct writer *message)
{
	connection->peer->counters.sent[message->data[BGP_HEADER_SIZE - 1]]++;
	link_send(connection->link, message->data, message->used);
}

void connection_close(struct connection *connection, bool graceful, const char *reason)
{
	struct peer *peer = connection->peer;

	if (reason)
		log_debug(&session_topic, "%s: %s", addr_text(&peer->source.address).s, reason);
	if (reason && (!peer->session || peer->session == connection))
		fail(&peer->last_error, "%s", reason);
	link_close(connection->link);
	timer_stop(&connection->hold);
	timer_stop(&connection->keepalive);
	connection->link = NULL;
	connection->state = STATE_IDLE;
	connection->input_size = 0;
	if (peer->session == connection)
		session_down(peer, graceful);
	peer_review(peer);
}

static void close_notified(struct connection *connection, const char *verb, uint32_t error)
{
	struct error reason;

	fail(&reason, "%s notification %u/%u: %s", verb, error >> 8, error & 0xff,
	     bgp_error_name(error));
	connection_close(connection, false,
			 error == BGP_CEASE_COLLISION && connection->state != STATE_ESTABLISHED
				 ? NULL
				 : reason.text);
}

void connection_refuse(struct connection *connection, const struct notification *notification)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	notification_encode(&out, notification);
	connection_send(connection, &out);
	close_notified(connection, "sent", notification->error);
}

static void refuse_with(struct connection *connection, enum bgp_error error)
{
	connection_refuse(connection, &(struct notification){ .error = error });
}

static void on_hold_expired(void *context)
{
	refuse_with(context, BGP_HOLD_EXPIRED);
}

static void restart_hold(struct connection *connection)
{
	if (connection->hold_seconds)
		timer_start(&connection->hold, connection->hold_seconds * 1000ULL);
	else
		timer_stop(&connection->hold);
}

static void send_keepalive(void *context)
{
	struct connection *connection = context;
	uint32_t wanted_ms = connection->peer->settings.session.keepalive_seconds * 1000U;
	uint8_t buffer[BGP_HEADER_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	keepalive_encode(&out);
	if (!link_congested(connection->link))
		connection_send(connection, &out);
	if (connection->hold_seconds)
		timer_start(&connection->keepalive,
			    MIN(wanted_ms ?: UINT32_MAX, connection->hold_seconds * 1000 / 3));
}

static void send_open(void *context)
{
	struct connection *connection = context;
	struct peer *peer = connection->peer;
	uint32_t wanted = peer->settings.session.families;
	struct open_message open = {
		.as = speaker.as,
		.identifier = speaker.identifier,
		.hold_seconds = peer->settings.session.hold_seconds,
		.families = wanted,
		.as4 = true,
		.refresh = true,
		.graceful_restart = true,
		.restarting = restart_in_progress(),
		.restart_seconds = speaker.restart_seconds,
		.restart_families = speaker.graceful_restart ? wanted : 0,
		.forwarding_families =
			restart_kept_forwarding() || peer->counters.sessions ? wanted : 0,
	};
	uint8_t buffer[SHORT_MESSAGE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	open_encode(&out, &open);
	connection_send(connection, &out);
	connection->local = link_local_address(connection->link);
	connection->state = STATE_OPEN_SENT;
	timer_start(&connection->hold, OPEN_HOLD_MS);
	peer_review(peer);
}

static bool accept_open(struct connection *connection, struct reader body)
{
	const struct peer *peer = connection->peer;
	struct open_message *open = &connection->open;
	uint8_t buffer[SHORT_MESSAGE];
	struct writer wanted = writer_over(buffer, sizeof(buffer));
	struct notification error;

	if (!open_decode(body, open, &error)) {
		connection_refuse(connection, &error);
	} else if (open->as != peer->settings.session.remote_as) {
		refuse_with(connection, BGP_BAD_PEER_AS);
	} else if (open->identifier == speaker.identifier && !peer->source.external) {
		refuse_with(connection, BGP_BAD_IDENTIFIER);
	} else if (!(open->families & peer->settings.session.families)) {
		open_encode_families(&wanted, peer->settings.session.families);
		refuse(&error, BGP_BAD_CAPABILITY, buffer, wanted.used);
		connection_refuse(connection, &error);
	}
	return connection->link != NULL;
}

/* RFC 4271 section 6.8, RFC 6286 section 2.3 and RFC 4724 section 4.2. */
static bool survives_collision(struct connection *connection)
{
	struct connection *other = other_of(connection);
	const struct open_message *open = &connection->open;
	bool ours_wins = speaker.identifier == open->identifier
				 ? speaker.as > open->as
				 : speaker.identifier > open->identifier;

	if (other->state == STATE_ESTABLISHED && other->open.restart_families)
		connection_close(other, true, "the peer has restarted");
	else if (other->state == STATE_ESTABLISHED)
		refuse_with(connection, BGP_CEASE_COLLISION);
	else if (other->state == STATE_OPEN_CONFIRM)
		refuse_with(connection->accepted == ours_wins ? connection : other,
			    BGP_CEASE_COLLISION);
	return connection->link != NULL;
}

static void recv_open(struct connection *connection, struct reader body)
{
	if (!accept_open(connection, body) || !survives_collision(connection))
		return;
	connection->hold_seconds =
		MIN(connection->open.hold_seconds, connection->peer->settings.session.hold_seconds);
	connection->state = STATE_OPEN_CONFIRM;
	send_keepalive(connection);
	peer_review(connection->peer);
}

static void establish(struct connection *connection)
{
	struct connection *other = other_of(connection);

	connection->state = STATE_ESTABLISHED;
	if (other->state >= STATE_OPEN_SENT)
		refuse_with(other, BGP_CEASE_COLLISION);
	else if (other->link)
		connection_close(other, false, NULL);
	session_up(connection->peer, connection);
}

static void recv_message(struct connection *connection, enum message_type type, struct reader body)
{
	enum state state = connection->state;

	connection->peer->counters.received[type]++;
	if (type == MESSAGE_NOTIFICATION)
		close_notified(connection, "received", notification_decode(body).error);
	else if (state == STATE_OPEN_SENT && type == MESSAGE_OPEN)
		recv_open(connection, body);
	else if (state == STATE_OPEN_CONFIRM && type == MESSAGE_KEEPALIVE)
		establish(connection);
	else if (state != STATE_ESTABLISHED || type == MESSAGE_OPEN)
		refuse_with(connection, BGP_UNEXPECTED_IN_OPEN_SENT + (state - STATE_OPEN_SENT));
	else if (type == MESSAGE_UPDATE)
		receive_update(connection->peer, body);
	else if (type == MESSAGE_REFRESH && refresh_decode(body) != FAMILY_COUNT)
		advertise_again(connection->peer, refresh_decode(body));
}

/* Whether the input has grown to `size` bytes. */
static bool fill(struct connection *connection, struct reader *in, size_t size)
{
	size_t missing = size - MIN(size, connection->input_size), taken = MIN(missing, in->left);

	read_bytes(in, connection->input + connection->input_size, taken);
	connection->input_size += taken;
	return taken == missing;
}

static void on_received(void *context, const uint8_t *data, size_t size)
{
	struct connection *connection = context;
	struct reader in = reader_over(data, size);
	struct notification error;
	enum message_type type;
	bool heard = false;
	size_t length;

	while (connection->link && fill(connection, &in, BGP_HEADER_SIZE)) {
		if (!header_decode(connection->input, &type, &length, &error)) {
			connection_refuse(connection, &error);
			return;
		}
		if (!fill(connection, &in, length))
			break;
		connection->input_size = 0;
		heard = true;
		recv_message(
			connection, type,
			reader_over(connection->input + BGP_HEADER_SIZE, length - BGP_HEADER_SIZE));
	}
	if (heard && connection->link)
		restart_hold(connection);
}

static void on_writable(void *context UNUSED)
{
	advertise_soon();
}

static void on_failed(void *context, const char *cause)
{
	struct connection *connection = context;
	struct error reason;

	fail(&reason, "%s%s", connection->state == STATE_CONNECT ? "cannot connect: " : "", cause);
	connection_close(connection, true, reason.text);
}

/* The one that is idle, or else holds the least: a peer's earlier attempt gives way to its next. */
static struct connection *slot_for(struct peer *peer, bool accepted)
{
	struct connection *first = &peer->connections[0], *second = other_of(first);

	if (first == peer->session || second == peer->session)
		return other_of(peer->session);
	if (second->link && second->accepted == accepted)
		return second;
	return !first->link || first->accepted == accepted ? first : second;
}

static struct connection *claim_slot(struct peer *peer, bool accepted)
{
	struct connection *connection = slot_for(peer, accepted);

	if (connection->link)
		connection_close(connection, false,
				 connection->state == STATE_CONNECT ? NO_ANSWER : NULL);
	connection->accepted = accepted;
	return connection;
}

static void on_accepted(struct link *link, const struct ip_addr *remote)
{
	struct peer *peer = peer_find(remote);
	struct connection *connection;
	struct link_options options;

	if (!peer || peer_obstacle(peer)) {
		log_debug(&session_topic, "refused a connection from %s: %s", addr_text(remote).s,
			  peer ? peer_obstacle(peer) : "it is no neighbour");
		link_close(link);
		return;
	}
	options = peer_link_options(peer);
	connection = claim_slot(peer, true);
	if (!link_adopt(link, &options, connection)) {
		link_close(link);
		return;
	}
	connection->link = link;
	send_open(connection);
}

const struct io_handlers session_io_handlers = { on_accepted, send_open, on_received, on_writable,
						 on_failed };

void connection_open(struct peer *peer)
{
	struct connection *connection = claim_slot(peer, false);
	struct link_options options = peer_link_options(peer);
	struct error error;

	connection->link = link_connect(&options, connection, &error);
	if (connection->link)
		connection->state = STATE_CONNECT;
	else
		fail(&peer->last_error, "cannot connect: %s", error.text);
}

void connection_init(struct connection *connection, struct peer *peer)
{
	connection->peer = peer;
	timer_init(&connection->hold, on_hold_expired, connection);
	timer_init(&connection->keepalive, send_keepalive, connection);
}

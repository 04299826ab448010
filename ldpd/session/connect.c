/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Getting a connection, RFC 5036 sections 2.5.2 and 2.5.3. A connection that comes before its
 * sender's first hello waits a little for it, unread.
 */
#include "ldpd/discovery/link.h"
#include "ldpd/session/neighbor.h"

#define WAITING_MAX 512
#define WAITING_MS 5000
/* A neighbour that rejected the session is left alone for longer than one that was not there. */
#define RETRY_FIRST_MS 1000U
#define RETRY_LAST_MS 15000U
#define REJECTED_FIRST_MS 15000U
#define REJECTED_LAST_MS 120000U

struct waiting {
	TAILQ_ENTRY(waiting) link;
	struct connection *connection;
	struct timer timeout;
};

static TAILQ_HEAD(, waiting) waiting = TAILQ_HEAD_INITIALIZER(waiting);
static size_t waiting_count;

static struct connection *stop_waiting(struct waiting *entry)
{
	struct connection *connection = entry->connection;

	timer_stop(&entry->timeout);
	TAILQ_REMOVE(&waiting, entry, link);
	waiting_count--;
	free(entry);
	return connection;
}

static void reject(void *entry)
{
	struct connection *connection = stop_waiting(entry);
	struct ldp_message message = notification_about(LDP_STATUS_NO_HELLO, NULL);
	uint8_t bytes[64];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	size_t mark = ldp_encode_pdu_begin(&writer, (struct ldp_id){ links_lsr_id(), 0 });

	debug(DEBUG_ERRORS, "no session is expected from %s",
	      addr_text(&tcp_info_of(connection)->remote).s);
	message.id = 1;
	ldp_encode_message(&writer, &message);
	write_length_end(&writer, mark);
	session_totals.statuses[SENT][LDP_STATUS_NO_HELLO]++;
	tcp_write(connection, bytes, writer.used);
	tcp_close(connection);
}

static bool is_from(const struct connection *connection, const struct neighbor *neighbor)
{
	return addr_equal(&tcp_info_of(connection)->remote, &neighbor->plan.remote);
}

static void take_waiting(struct neighbor *neighbor)
{
	struct waiting *entry, *next;

	TAILQ_FOREACH_SAFE (entry, &waiting, link, next) {
		struct connection *connection;

		if (!is_from(entry->connection, neighbor))
			continue;
		connection = stop_waiting(entry);
		if (security_admits(neighbor, connection, &neighbor->last_error)) {
			tcp_adopt(connection, neighbor);
			session_begin(neighbor, connection, SESSION_INITIALIZED);
			return;
		}
		tcp_close(connection);
	}
}

/* If the neighbour has restarted, its kernel answers with a reset, which ends the old session. */
static void probe(struct neighbor *neighbor)
{
	if (neighbor->session.state == SESSION_OPERATIONAL &&
	    !tcp_queued(neighbor->session.connection))
		session_send(neighbor, &(struct ldp_message){ .type = LDP_KEEPALIVE });
}

void connect_accepted(struct connection *connection)
{
	struct ip_addr remote = tcp_info_of(connection)->remote;
	struct waiting *entry = xzalloc(sizeof(*entry));

	if (waiting_count == WAITING_MAX)
		reject(TAILQ_FIRST(&waiting));
	entry->connection = connection;
	timer_init(&entry->timeout, reject, entry);
	timer_start(&entry->timeout, WAITING_MS);
	TAILQ_INSERT_TAIL(&waiting, entry, link);
	waiting_count++;
	FOREACH_NEIGHBOR (neighbor) {
		if (!addr_equal(&remote, &neighbor->plan.remote) || neighbor_is_active(neighbor))
			continue;
		probe(neighbor);
		connect_try(neighbor);
	}
}

/* The neighbour must hear a hello before it gets our Initialization message. */
static void open_connection(struct neighbor *neighbor)
{
	struct tcp_options options = security_options(neighbor);
	const struct adjacency *adjacency;
	struct connection *connection;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->source->active)
			hello_send(adjacency->source);
	connection = tcp_connect(&neighbor->plan.local, &neighbor->plan.remote, &options, neighbor,
				 &neighbor->last_error);
	if (connection)
		session_begin(neighbor, connection, SESSION_CONNECTING);
	else
		connect_later(neighbor, false);
}

void connect_try(struct neighbor *neighbor)
{
	if (neighbor->session.state != SESSION_NONE || *neighbor->obstacle.text)
		return;
	if (!neighbor_is_active(neighbor))
		take_waiting(neighbor);
	else if (!neighbor->retry.running)
		open_connection(neighbor);
}

void connect_later(struct neighbor *neighbor, bool rejected)
{
	uint32_t delay_ms =
		MAX(neighbor->backoff_ms * 2, rejected ? REJECTED_FIRST_MS : RETRY_FIRST_MS);

	neighbor->backoff_ms = MIN(delay_ms, rejected ? REJECTED_LAST_MS : RETRY_LAST_MS);
	timer_start(&neighbor->retry, neighbor_is_active(neighbor) ? neighbor->backoff_ms : 0);
}

void connect_forget_backoff(struct neighbor *neighbor)
{
	neighbor->backoff_ms = 0;
	if (neighbor->retry.running)
		timer_start(&neighbor->retry, 0);
}

/* RFC 5036 section 3.5.2.1: the neighbour was reconfigured, and may now accept. */
void neighbor_heard_sequence(struct neighbor *neighbor, uint32_t sequence)
{
	if (sequence != neighbor->config_sequence && neighbor->backoff_ms > RETRY_FIRST_MS)
		connect_forget_backoff(neighbor);
	if (sequence < neighbor->config_sequence)
		probe(neighbor);
	neighbor->config_sequence = sequence;
}

/* The plan may have been waiting for the old session to end. */
static void on_retry(void *neighbor)
{
	neighbor_update(neighbor);
}

void connect_init(struct neighbor *neighbor)
{
	timer_init(&neighbor->retry, on_retry, neighbor);
	neighbor->down_since_ms = clock_ms();
	neighbor->drops_when_down = tcp_drops();
}

void connect_stop(void)
{
	struct waiting *entry, *next;

	TAILQ_FOREACH_SAFE (entry, &waiting, link, next)
		tcp_close(stop_waiting(entry));
}

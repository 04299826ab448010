/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A session's beginning, timers and end: RFC 5036 sections 2.5.4 and 2.5.6. */
#include <stdarg.h>

#include "ldpd/binding/binding.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/pw/pw.h"
#include "ldpd/restart/helper.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/sync.h"
#include "lib/events/events.h"

#define CONNECT_MS 5000
#define INITIALIZATION_MS 15000

static void on_hold_expired(void *context)
{
	struct neighbor *neighbor = context;
	enum session_state state = neighbor->session.state;

	if (state == SESSION_CONNECTING)
		session_close(neighbor, LDP_STATUS_SUCCESS, "no answer from %s",
			      addr_text(&neighbor->plan.remote).s);
	else if (state == SESSION_OPERATIONAL)
		session_close(neighbor, LDP_STATUS_KEEPALIVE_EXPIRED,
			      "the neighbour was silent for %u s", neighbor->session.holdtime);
	else
		session_close(neighbor, LDP_STATUS_KEEPALIVE_EXPIRED,
			      "the neighbour did not complete initialization");
	neighbor->unanswered = state == SESSION_CONNECTING;
}

uint64_t session_keepalive_ms(const struct neighbor *neighbor)
{
	uint64_t holdtime = neighbor->session.holdtime ?: neighbor->plan.holdtime;

	return holdtime * 1000 /
	       MAX(settings_of_family(neighbor->plan.local.family)->keepalive_factor, 1);
}

/* A neighbour that reads nothing would otherwise pin our old labels for ever. */
static void on_keepalive(void *context)
{
	struct neighbor *neighbor = context;
	struct session *session = &neighbor->session;
	uint64_t hold_ms = session->holdtime * 1000ULL;

	if (tcp_stalled_ms(session->connection) >= hold_ms) {
		session_close(neighbor, LDP_STATUS_SHUTDOWN, "the neighbour read nothing for %u s",
			      session->holdtime);
		return;
	}
	if (!tcp_queued(session->connection) || session->state != SESSION_OPERATIONAL)
		session_send(neighbor, &(struct ldp_message){ .type = LDP_KEEPALIVE });
	timer_start(&session->keepalive, session_keepalive_ms(neighbor));
}

void session_start_timers(struct neighbor *neighbor)
{
	timer_start(&neighbor->session.hold, neighbor->session.holdtime * 1000ULL);
	on_keepalive(neighbor);
}

void session_synchronised(struct neighbor *neighbor)
{
	neighbor->session.synchronised = true;
	timer_stop(&neighbor->session.sync_wait);
	sync_schedule_update();
}

static void on_sync_wait(void *neighbor)
{
	session_synchronised(neighbor);
}

void session_begin(struct neighbor *neighbor, struct connection *connection,
		   enum session_state state)
{
	struct session *session = &neighbor->session;

	debug_about(DEBUG_EVENT, neighbor->id.lsr_id, NULL, "%s %s",
		    state == SESSION_CONNECTING ? "connecting to" : "connection from",
		    addr_text(&neighbor->plan.remote).s);
	session->state = state;
	session->connection = connection;
	session->max_pdu_length = LDP_PDU_LENGTH_MAX;
	timer_init(&session->hold, on_hold_expired, neighbor);
	timer_init(&session->keepalive, on_keepalive, neighbor);
	timer_init(&session->sync_wait, on_sync_wait, neighbor);
	timer_start(&session->hold, state == SESSION_CONNECTING ? CONNECT_MS : INITIALIZATION_MS);
}

void session_become_operational(struct neighbor *neighbor)
{
	struct session *session = &neighbor->session;

	log_notice("session with %s is up", lsr_id_text(neighbor->id.lsr_id).s);
	events_announce("ldp-session", lsr_id_text(neighbor->id.lsr_id).s, "up", NULL);
	session->state = SESSION_OPERATIONAL;
	session->up_since_ms = clock_ms();
	session->peer = helper_session_up(neighbor);
	pws_session_up(neighbor);
	mldp_session_up(neighbor);
	neighbor->counters.sessions++;
	session_totals.sessions++;
	neighbor->backoff_ms = 0;
	timer_start(&session->sync_wait, settings.wait_for_sync * 1000ULL);
	neighbor_update(neighbor);
}

static void release(struct session *session)
{
	timer_stop(&session->hold);
	timer_stop(&session->keepalive);
	timer_stop(&session->sync_wait);
	tcp_close(session->connection);
	HASH_FREE_ALL(session->addresses[RECEIVED]);
	HASH_FREE_ALL(session->addresses[SENT]);
	memset(session, 0, offsetof(struct session, input));
	session->output = (struct writer){ 0 };
}

static void report_end(struct neighbor *neighbor)
{
	uint32_t lsr_id = neighbor->id.lsr_id;
	struct adjacency *adjacency;

	if (neighbor->session.state != SESSION_OPERATIONAL) {
		debug_about(DEBUG_EVENT, lsr_id, NULL, "no session with %s: %s",
			    lsr_id_text(lsr_id).s, neighbor->last_error.text);
		return;
	}
	log_notice("session with %s is down: %s", lsr_id_text(lsr_id).s, neighbor->last_error.text);
	events_announce("ldp-session", lsr_id_text(lsr_id).s, "down", neighbor->last_error.text);
	neighbor->down_since_ms = clock_ms();
	neighbor->drops_when_down = tcp_drops();
	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		reduction_end(adjacency->source);
	helper_session_down(neighbor);
	mldp_session_down(neighbor);
	pws_session_down(neighbor);
	sync_schedule_update();
}

void session_close(struct neighbor *neighbor, enum ldp_status status, const char *format, ...)
{
	enum session_state state = neighbor->session.state;
	va_list args;

	if (state == SESSION_NONE)
		return;
	va_start(args, format);
	vsnprintf(neighbor->last_error.text, sizeof(neighbor->last_error.text), format, args);
	va_end(args);
	neighbor->unanswered = false;
	if (status && state != SESSION_CONNECTING)
		session_notify(neighbor, status, NULL);
	session_flush(neighbor);
	report_end(neighbor);
	connect_later(neighbor, neighbor->session.rejected);
	release(&neighbor->session);
}

static void on_connected(void *owner)
{
	struct neighbor *neighbor = owner;

	neighbor->session.state = SESSION_OPENSENT;
	timer_start(&neighbor->session.hold, INITIALIZATION_MS);
	send_initialization(neighbor);
}

static void on_received(void *neighbor, struct reader bytes)
{
	session_receive(neighbor, bytes);
}

static void on_writable(void *owner)
{
	struct neighbor *neighbor = owner;

	if (neighbor->session.peer)
		peer_produce(neighbor->session.peer);
	session_flush(neighbor);
}

static void on_lost(void *owner, int number)
{
	struct neighbor *neighbor = owner;

	if (neighbor->session.state == SESSION_CONNECTING)
		session_close(neighbor, LDP_STATUS_SUCCESS, "cannot connect: %s", strerror(number));
	else if (number)
		session_close(neighbor, LDP_STATUS_SUCCESS, "the connection broke: %s",
			      strerror(number));
	else
		session_close(neighbor, LDP_STATUS_SUCCESS, "the neighbour closed the connection");
}

const struct io_handlers session_io_handlers = {
	.datagram = hello_receive,
	.accepted = connect_accepted,
	.connected = on_connected,
	.received = on_received,
	.writable = on_writable,
	.lost = on_lost,
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A client's connection: bytes between its socket and its HTTP/2 session. */
#include <event2/buffer.h>

#include "lib/json.h"
#include "lib/net/tls.h"
#include "lib/process/log.h"
#include "sld/grpc/private.h"

#define GREETING_MS 10000
#define WINDOW_SIZE (1 << 20)
#define READ_SIZE (256U << 10)
#define LOG_PAUSE_MS 1000

static TAILQ_HEAD(, connection) connections = TAILQ_HEAD_INITIALIZER(connections);
static size_t connection_count;
static struct {
	uint64_t count;
	uint64_t next_log_ms;
	struct error last;
} failures;

static void note_failure(const struct ip_addr *remote, const char *reason)
{
	failures.count++;
	fail(&failures.last, "%s: %s", addr_text(remote).s, reason);
	if (clock_ms() < failures.next_log_ms)
		return;
	failures.next_log_ms = clock_ms() + LOG_PAUSE_MS;
	log_notice("closed the connection from %s", failures.last.text);
}

/* `failure` is NULL for an orderly end. */
static void close_connection(struct connection *connection, const char *failure)
{
	if (failure)
		note_failure(&connection->remote, failure);
	nghttp2_session_del(connection->session);
	calls_close(connection);
	timer_stop(&connection->work);
	timer_stop(&connection->greeting);
	bufferevent_free(connection->stream);
	TAILQ_REMOVE(&connections, connection, link);
	connection_count--;
	free(connection);
}

void grpc_close_all(void)
{
	struct connection *connection, *next;

	TAILQ_FOREACH_SAFE (connection, &connections, link, next)
		close_connection(connection, NULL);
}

static void work(void *context)
{
	struct connection *connection = context;
	struct evbuffer *output = bufferevent_get_output(connection->stream);
	const uint8_t *data;
	ssize_t size = 0;

	calls_deliver(connection);
	while (evbuffer_get_length(output) < GRPC_BACKLOG_MAX &&
	       (size = nghttp2_session_mem_send(connection->session, &data)) > 0)
		evbuffer_add(output, data, (size_t)size);
	if (size < 0)
		close_connection(connection, nghttp2_strerror((int)size));
	else if (!evbuffer_get_length(output) && !nghttp2_session_want_read(connection->session))
		close_connection(connection, NULL);
}

static void on_readable(struct bufferevent *stream, void *context)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct connection *connection = context;
	size_t size;

	while ((size = evbuffer_get_contiguous_space(input))) {
		ssize_t taken = nghttp2_session_mem_recv(
			connection->session, evbuffer_pullup(input, (ssize_t)size), size);

		if (taken < 0) {
			close_connection(connection, nghttp2_strerror((int)taken));
			return;
		}
		evbuffer_drain(input, size);
	}
	connection_wake(connection);
}

static void on_writable(struct bufferevent *stream UNUSED, void *context)
{
	connection_wake(context);
}

static void on_event(struct bufferevent *stream, short events, void *context)
{
	const struct connection *connection = context;

	if (events & (BEV_EVENT_ERROR | BEV_EVENT_EOF))
		close_connection(context, connection->greeting.running
						  ? tls_stream_failure(stream, events)
						  : NULL);
}

static void on_silence(void *context)
{
	close_connection(context, "it did not begin HTTP/2 in time");
}

static void begin_session(struct connection *connection)
{
	/* There is room for calls past the limit, so that they fail instead of waiting. */
	static const nghttp2_settings_entry settings[] = {
		{ NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, 4 * GRPC_CALLS_MAX },
		{ NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, WINDOW_SIZE },
		{ NGHTTP2_SETTINGS_MAX_FRAME_SIZE, READ_SIZE },
	};
	nghttp2_session_callbacks *callbacks;
	nghttp2_option *options;

	if (nghttp2_session_callbacks_new(&callbacks) || nghttp2_option_new(&options))
		abort();
	calls_set_callbacks(callbacks);
	nghttp2_option_set_no_auto_window_update(options, 1);
	nghttp2_option_set_no_closed_streams(options, 1);
	if (nghttp2_session_server_new2(&connection->session, callbacks, connection, options))
		abort();
	nghttp2_session_callbacks_del(callbacks);
	nghttp2_option_del(options);
	nghttp2_submit_settings(connection->session, 0, settings, ARRAY_SIZE(settings));
	nghttp2_session_set_local_window_size(connection->session, 0, 0, 4 * WINDOW_SIZE);
}

/* A peer that has proved nothing yet must not keep a client out. */
static bool make_room(void)
{
	struct connection *connection;

	if (connection_count < GRPC_CONNECTIONS_MAX)
		return true;
	TAILQ_FOREACH (connection, &connections, link) {
		if (connection->greeting.running) {
			on_silence(connection);
			return true;
		}
	}
	return false;
}

void grpc_serve(const struct grpc_service *service, struct bufferevent *stream,
		const struct ip_addr *remote)
{
	struct connection *connection;

	if (!make_room()) {
		note_failure(remote, "there are too many connections");
		bufferevent_free(stream);
		return;
	}
	connection = xzalloc(sizeof(*connection));
	connection->service = service;
	connection->stream = stream;
	connection->remote = *remote;
	timer_init(&connection->work, work, connection);
	timer_init(&connection->greeting, on_silence, connection);
	timer_start(&connection->greeting, GREETING_MS);
	TAILQ_INSERT_TAIL(&connections, connection, link);
	connection_count++;
	begin_session(connection);
	bufferevent_set_max_single_read(stream, READ_SIZE);
	bufferevent_set_max_single_write(stream, READ_SIZE);
	bufferevent_setcb(stream, on_readable, on_writable, on_event, connection);
	bufferevent_enable(stream, EV_READ | EV_WRITE);
}

void grpc_show(struct json_object *reply)
{
	struct json_object *rows;
	const struct connection *connection;

	json_add_number(reply, "failedConnections", failures.count);
	json_add_string(reply, "lastFailedConnection", failures.count ? failures.last.text : NULL);
	rows = json_add_array(reply, "connections");
	TAILQ_FOREACH (connection, &connections, link) {
		struct json_object *row = json_append_object(rows);

		json_add_string(row, "address", addr_text(&connection->remote).s);
		json_add_number(row, "openCalls", connection->call_count);
		json_add_number(row, "requests", connection->requests);
	}
}

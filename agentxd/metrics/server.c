/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HTTP side. A text is served again for a while, so that no client can keep the daemons busy.
 */
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <unistd.h>

#include "agentxd/metrics/metrics.h"
#include "lib/process/daemon.h"
#include "lib/process/timer.h"

#define RETRY_MS 1000
#define IDLE_SECONDS 30
#define HEADERS_MAX 8192
#define DESCRIPTORS_MAX 512
#define REUSE_MIN_MS 200
#define REUSE_PER_COLLECTION 2

/* A text, which each answer that is still being sent holds too. */
struct text {
	size_t holders;
	char *bytes;
};

static struct {
	struct ip_addr address; /* of family AF_UNSPEC while it is off */
	uint16_t port;
	struct evhttp *http;
	struct evconnlistener *listener;
	struct error failure;
	struct timer retry, expiry, pause;
	struct text *text;
	uint64_t scrapes;
} server;

static struct config_node settings(void)
{
	return config_find(daemon_config(), "/waybill-monitoring:metrics");
}

static void release(const void *data UNUSED, size_t size UNUSED, void *context)
{
	struct text *text = context;

	if (!text || --text->holders)
		return;
	free(text->bytes);
	free(text);
}

static void forget_text(void *context UNUSED)
{
	release(NULL, 0, server.text);
	server.text = NULL;
}

static void serve(struct evhttp_request *request, void *context UNUSED)
{
	uint64_t start_ms = clock_ms();

	if (!server.text) {
		server.text = xmemdup(
			&(struct text){ 1, metrics_collect(config_bool(settings(), "per-lsp")) },
			sizeof(struct text));
		timer_start(&server.expiry,
			    MAX(REUSE_MIN_MS, (clock_ms() - start_ms) * REUSE_PER_COLLECTION));
	}
	server.scrapes++;
	server.text->holders++;
	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			  "text/plain; version=0.0.4; charset=utf-8");
	evbuffer_add_reference(evhttp_request_get_output_buffer(request), server.text->bytes,
			       strlen(server.text->bytes), release, server.text);
	evhttp_send_reply(request, HTTP_OK, "OK", NULL);
}

/* libevent does not count its connections, but a new descriptor has the lowest free number. */
static void accept_if_room(void *context UNUSED)
{
	int next = dup(evconnlistener_get_fd(server.listener));

	if (next >= 0)
		close(next);
	if (next >= 0 && next < DESCRIPTORS_MAX) {
		evconnlistener_enable(server.listener);
		return;
	}
	evconnlistener_disable(server.listener);
	timer_start(&server.pause, RETRY_MS);
}

/* libevent goes on reading while it answers, so a client that only sends would fill the memory. */
static struct bufferevent *new_stream(struct event_base *loop, void *context UNUSED)
{
	struct bufferevent *stream = bufferevent_socket_new(loop, -1, 0);

	if (stream)
		bufferevent_setwatermark(stream, EV_READ, 0, 2 * (size_t)HEADERS_MAX);
	accept_if_room(NULL);
	return stream;
}

static void close_port(void)
{
	timer_stop(&server.retry);
	timer_stop(&server.pause);
	if (server.http)
		evhttp_free(server.http);
	server.http = NULL;
}

/* The address may not exist yet, or the port may be taken for now. */
static void open_port(void *context UNUSED)
{
	struct evhttp_bound_socket *bound;

	server.http = evhttp_new(event_loop());
	evhttp_set_allowed_methods(server.http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(server.http, HEADERS_MAX);
	evhttp_set_max_body_size(server.http, 0);
	evhttp_set_timeout(server.http, IDLE_SECONDS);
	evhttp_set_bevcb(server.http, new_stream, NULL);
	evhttp_set_cb(server.http, "/metrics", serve, NULL);
	bound = evhttp_bind_socket_with_handle(server.http, addr_text(&server.address).s,
					       server.port);
	if (bound) {
		server.listener = evhttp_bound_socket_get_listener(bound);
		return;
	}
	if (!*server.failure.text)
		log_warning("cannot serve metrics yet: %s", strerror(errno));
	fail(&server.failure, "cannot listen: %s", strerror(errno));
	close_port();
	timer_start(&server.retry, RETRY_MS);
}

void metrics_review(void)
{
	struct ip_addr address = config_addr(settings(), "listen/address");
	uint16_t port = (uint16_t)config_u32(settings(), "listen/port");

	forget_text(NULL);
	if (addr_equal(&address, &server.address) && port == server.port)
		return;
	close_port();
	server.address = address;
	server.port = port;
	*server.failure.text = '\0';
	if (address.family)
		open_port(NULL);
}

void metrics_show(struct query *query)
{
	struct json_object *reply = query_reply(query);

	json_add_string(reply, "state", server.http ? "up" : "down");
	if (!server.http)
		json_add_string(reply, "reason",
				server.address.family ? server.failure.text
						      : "'metrics listen' is not configured");
	if (server.address.family) {
		json_add_string(reply, "address", addr_text(&server.address).s);
		json_add_number(reply, "port", server.port);
	}
	json_add_number(reply, "scrapes", server.scrapes);
}

void metrics_start(void)
{
	timer_init(&server.pause, accept_if_room, NULL);
	timer_init(&server.retry, open_port, NULL);
	timer_init(&server.expiry, forget_text, NULL);
}

void metrics_stop(void)
{
	close_port();
	timer_stop(&server.expiry);
	forget_text(NULL);
}

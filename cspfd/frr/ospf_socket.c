/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/ospf_socket.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <netinet/in.h>
#include <unistd.h>

#include "lib/process/timer.h"

#define PORT_TRIES 20
#define CALL_BACK_MS 10000

static struct {
	const struct ospf_socket_handlers *handlers;
	struct bufferevent *requests, *notices;
	struct event *listener;
	struct timer call_back;
} api;

static void close_listener(void)
{
	int fd;

	if (!api.listener)
		return;
	fd = event_get_fd(api.listener);
	event_free(api.listener);
	close(fd);
	api.listener = NULL;
	timer_stop(&api.call_back);
}

void ospf_socket_close(void)
{
	close_listener();
	if (api.requests)
		bufferevent_free(api.requests);
	if (api.notices)
		bufferevent_free(api.notices);
	api.requests = api.notices = NULL;
}

static void give_up(const char *reason)
{
	ospf_socket_close();
	api.handlers->lost(reason);
}

static void on_readable(struct bufferevent *connection, void *context UNUSED)
{
	struct evbuffer *input = bufferevent_get_input(connection);
	size_t size = evbuffer_get_length(input);
	struct reader stream = reader_over(evbuffer_pullup(input, -1), size);
	struct ospf_api_message message;
	enum ospf_api_kind kind;

	while ((kind = ospf_api_decode(&stream, &message)) >= OSPF_API_OTHER)
		api.handlers->message(kind, &message);
	evbuffer_drain(input, size - stream.left);
	if (kind == OSPF_API_MALFORMED)
		give_up("it sent a malformed message");
}

static void on_event(struct bufferevent *connection UNUSED, short what, void *context UNUSED)
{
	if (what & BEV_EVENT_EOF)
		give_up("it closed the connection");
	else if (what & BEV_EVENT_ERROR)
		give_up(errno == ECONNREFUSED ? "start ospfd with -a" : strerror(errno));
}

static struct bufferevent *wrap(int fd)
{
	struct bufferevent *connection =
		bufferevent_socket_new(event_loop(), fd, BEV_OPT_CLOSE_ON_FREE);

	bufferevent_setcb(connection, on_readable, NULL, on_event, NULL);
	bufferevent_enable(connection, EV_READ);
	return connection;
}

static void on_call_back(evutil_socket_t listener, short what UNUSED, void *context UNUSED)
{
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0)
		return;
	close_listener();
	api.notices = wrap(fd);
	api.handlers->connected();
}

static void on_no_call_back(void *context UNUSED)
{
	give_up("it did not connect back");
}

static struct sockaddr_in loopback(uint16_t port)
{
	return (struct sockaddr_in){ .sin_family = AF_INET,
				     .sin_port = htons(port),
				     .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
}

static int bound_socket(uint16_t *port)
{
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_in address = loopback(*port);
	socklen_t size = sizeof(address);

	if (fd >= 0 && (bind(fd, (struct sockaddr *)&address, size) < 0 ||
			getsockname(fd, (struct sockaddr *)&address, &size) < 0)) {
		close(fd);
		return -1;
	}
	*port = ntohs(address.sin_port);
	return fd;
}

static bool bind_pair(int *caller, int *listener)
{
	for (int attempt = 0; attempt < PORT_TRIES; attempt++) {
		uint16_t port = 0;

		*listener = bound_socket(&port);
		if (*listener < 0)
			return false;
		port--;
		if (listen(*listener, 1) == 0 && (*caller = bound_socket(&port)) >= 0)
			return true;
		close(*listener);
	}
	return false;
}

void ospf_socket_open(const struct ospf_socket_handlers *handlers)
{
	struct sockaddr_in address = loopback(OSPF_API_PORT);
	int caller, listener;

	api.handlers = handlers;
	if (!bind_pair(&caller, &listener)) {
		handlers->lost("no two adjacent ports are free on 127.0.0.1");
		return;
	}
	api.listener = event_new(event_loop(), listener, EV_READ | EV_PERSIST, on_call_back, NULL);
	event_add(api.listener, NULL);
	timer_init(&api.call_back, on_no_call_back, NULL);
	timer_start(&api.call_back, CALL_BACK_MS);
	api.requests = wrap(caller);
	if (connect(caller, (struct sockaddr *)&address, sizeof(address)) < 0 &&
	    errno != EINPROGRESS)
		on_event(api.requests, BEV_EVENT_ERROR, NULL);
}

void ospf_socket_send(const struct writer *requests)
{
	bufferevent_write(api.requests, requests->data, requests->used);
}

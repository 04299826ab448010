/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/io/pce.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>

#include "lib/process/timer.h"

#define CONGESTED (256 << 10)
/* Reading pauses while the PCE leaves this much unread, so that answers cannot pile up. */
#define QUEUE_MAX (16 << 20)

static struct bufferevent *stream;

static size_t queued(void)
{
	return stream ? evbuffer_get_length(bufferevent_get_output(stream)) : 0;
}

static void on_readable(struct bufferevent *from, void *context UNUSED)
{
	struct evbuffer *input = bufferevent_get_input(from);
	size_t size = evbuffer_get_length(input);
	struct reader in = reader_over(evbuffer_pullup(input, -1), size);

	/* libevent keeps `from` until this returns, even if it is freed. */
	on_pce_input(&in);
	evbuffer_drain(input, size - in.left);
	if (queued() > QUEUE_MAX)
		bufferevent_disable(stream, EV_READ);
}

static void on_drained(struct bufferevent *to, void *context UNUSED)
{
	bufferevent_enable(to, EV_READ);
	on_pce_writable();
}

static void on_event(struct bufferevent *on UNUSED, short what, void *context UNUSED)
{
	if (what & BEV_EVENT_CONNECTED)
		on_pce_connected();
	else
		on_pce_broken(what & BEV_EVENT_EOF ? "the PCE closed the connection"
						   : strerror(errno));
}

static bool bind_source(int fd, const struct pce_endpoint *endpoint, struct error *error)
{
	struct ip_addr local = endpoint->local;

	if (!local.family && !endpoint->source_port)
		return true;
	local.family = endpoint->remote.family;
	/* The last session may still be in TIME-WAIT on a fixed port. */
	socket_set(fd, SOL_SOCKET, SO_REUSEADDR, endpoint->source_port != 0);
	return socket_bind(fd, &local, (uint16_t)endpoint->source_port) ||
	       fail(error, "cannot send from %s: %s", addr_text(&local).s, strerror(errno));
}

static bool begin(int fd, const struct pce_endpoint *endpoint, struct error *error)
{
	if (*endpoint->device && setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, endpoint->device,
					    (socklen_t)strlen(endpoint->device)))
		return fail(error, "cannot use %s: %s", endpoint->device, strerror(errno));
	if (*endpoint->password && !socket_set_password(fd, &endpoint->remote, endpoint->password))
		return fail(error, "cannot set the TCP MD5 key: %s", strerror(errno));
	return bind_source(fd, endpoint, error) &&
	       (socket_connect(fd, &endpoint->remote, (uint16_t)endpoint->port) ||
		fail(error, "%s", strerror(errno)));
}

bool pce_io_connect(const struct pce_endpoint *endpoint, struct error *error)
{
	int fd = socket_open(endpoint->remote.family, SOCK_STREAM);

	if (fd < 0)
		return fail(error, "cannot open a socket: %s", strerror(errno));
	if (!begin(fd, endpoint, error)) {
		socket_discard(fd);
		return false;
	}
	stream = bufferevent_socket_new(event_loop(), fd, BEV_OPT_CLOSE_ON_FREE);
	bufferevent_setcb(stream, on_readable, on_drained, on_event, NULL);
	bufferevent_socket_connect(stream, NULL, 0);
	bufferevent_enable(stream, EV_READ);
	return true;
}

void pce_io_close(void)
{
	struct evbuffer *output;

	if (!stream)
		return;
	output = bufferevent_get_output(stream);
	if (queued())
		send(bufferevent_getfd(stream), evbuffer_pullup(output, -1), queued(),
		     MSG_NOSIGNAL);
	bufferevent_free(stream);
	stream = NULL;
}

void pce_io_send(struct reader bytes)
{
	if (stream)
		bufferevent_write(stream, bytes.at, bytes.left);
}

bool pce_io_congested(void)
{
	return queued() >= CONGESTED;
}

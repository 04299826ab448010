/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One TCP connection. A closed link lingers: it sends what is left, and reads until the peer
 * closes too, since unread input would make the kernel reset it and lose a NOTIFICATION.
 */
#include <errno.h>
#include <event2/buffer.h>
#include <string.h>
#include <unistd.h>

#include "bgpd-l2vpn/io/socket.h"
#include "lib/containers.h"
#include "lib/process/timer.h"

#define READ_SIZE 65536
#define CONGESTED (128U << 10)
#define LINGER_MS 2000

struct link {
	LIST_ENTRY(link) lingering_link;
	int fd;
	void *context; /* NULL unless it has an owner */
	bool connecting;
	struct event *readable;
	struct event *writable;
	struct evbuffer *output;
	struct timer linger;
};

static LIST_HEAD(, link) lingering;

static void destroy(void *context)
{
	struct link *link = context;

	LIST_REMOVE(link, lingering_link);
	timer_stop(&link->linger);
	event_free(link->readable);
	event_free(link->writable);
	evbuffer_free(link->output);
	close(link->fd);
	free(link);
}

static void lose(struct link *link, const char *reason)
{
	if (link->context)
		io_handlers->failed(link->context, reason);
	else
		destroy(link);
}

static bool is_passing(int code)
{
	return code == EAGAIN || code == EINTR;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context)
{
	static uint8_t buffer[READ_SIZE];
	struct link *link = context;
	ssize_t size = read(fd, buffer, sizeof(buffer));

	if (size == 0)
		lose(link, "the peer closed the connection");
	else if (size < 0 && !is_passing(errno))
		lose(link, strerror(errno));
	else if (size > 0 && link->context)
		io_handlers->received(link->context, buffer, (size_t)size);
}

static void end_connect(struct link *link)
{
	socklen_t size = sizeof(int);
	int code = 0;

	getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &code, &size);
	if (code) {
		lose(link, strerror(code));
		return;
	}
	link->connecting = false;
	event_add(link->readable, NULL);
	io_handlers->connected(link->context);
}

/* After a failed write, reading finds the cause: it may be a NOTIFICATION that is still unread. */
static void on_writable(evutil_socket_t fd, short what UNUSED, void *context)
{
	struct link *link = context;

	if (link->connecting) {
		end_connect(link);
		return;
	}
	if (evbuffer_get_length(link->output) && evbuffer_write(link->output, fd) < 0 &&
	    !is_passing(errno))
		return;
	if (evbuffer_get_length(link->output))
		event_add(link->writable, NULL);
	else if (link->context)
		io_handlers->writable(link->context);
	else
		shutdown(fd, SHUT_WR);
}

struct link *link_new(int fd)
{
	struct link *link = xzalloc(sizeof(*link));

	link->fd = fd;
	link->readable = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_readable, link);
	link->writable = event_new(event_loop(), fd, EV_WRITE, on_writable, link);
	link->output = evbuffer_new();
	timer_init(&link->linger, destroy, link);
	return link;
}

static bool protect(int fd, const struct link_options *options)
{
	return socket_set_ttl(fd, options->remote.family, options->ttl) &&
	       (!options->password || socket_set_password(fd, &options->remote, options->password));
}

struct link *link_connect(const struct link_options *options, void *context, struct error *error)
{
	int fd = socket_open(options->remote.family, SOCK_STREAM);
	struct link *link;

	if (fd < 0 || !protect(fd, options) ||
	    (options->local.family && !socket_bind(fd, &options->local, 0)) ||
	    !socket_connect(fd, &options->remote, options->port)) {
		fail(error, "%s", strerror(errno));
		socket_discard(fd);
		return NULL;
	}
	link = link_new(fd);
	link->context = context;
	link->connecting = true;
	event_add(link->writable, NULL);
	return link;
}

/* The connection may be older than the listener's key, so it is given the key again. */
bool link_adopt(struct link *link, const struct link_options *options, void *context)
{
	if (!protect(link->fd, options))
		return false;
	link->context = context;
	event_add(link->readable, NULL);
	return true;
}

struct ip_addr link_local_address(const struct link *link)
{
	union endpoint local = socket_local_end(link->fd);

	return endpoint_address(&local);
}

void link_send(struct link *link, const void *data, size_t size)
{
	evbuffer_add(link->output, data, size);
	event_add(link->writable, NULL);
}

bool link_congested(const struct link *link)
{
	return evbuffer_get_length(link->output) >= CONGESTED;
}

void link_close(struct link *link)
{
	bool lingers = link->context && !link->connecting;

	link->context = NULL;
	LIST_INSERT_HEAD(&lingering, link, lingering_link);
	if (!lingers) {
		destroy(link);
		return;
	}
	on_writable(link->fd, EV_WRITE, link);
	timer_start(&link->linger, LINGER_MS);
}

void links_free(void)
{
	while (!LIST_EMPTY(&lingering))
		destroy(LIST_FIRST(&lingering));
}

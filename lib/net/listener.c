/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/net/listener.h"

#include <errno.h>
#include <event2/listener.h>
#include <netinet/tcp.h>
#include <stdlib.h>

#include "lib/net/socket.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define BACKLOG 1024
#define ERROR_PAUSE_MS 1000

struct listener {
	struct evconnlistener *port;
	struct timer pause;
	listener_handler *accepted;
	void *context;
};

/* An accepted connection inherits the options. */
static int open_watched(uint32_t family)
{
	static const int options[][2] = {
		{ TCP_NODELAY, 1 }, { TCP_KEEPIDLE, 30 }, { TCP_KEEPINTVL, 10 }, { TCP_KEEPCNT, 3 }
	};
	int fd = socket((int)family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd < 0)
		return -1;
	socket_set(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		socket_set(fd, IPPROTO_TCP, options[i][0], options[i][1]);
	return fd;
}

int listener_connect(const struct ip_addr *from, const struct ip_addr *to, uint16_t port)
{
	int fd = open_watched(to->family);

	return fd >= 0 && socket_bind(fd, from, 0) && socket_connect(fd, to, port)
		       ? fd
		       : socket_discard(fd);
}

static void on_accept(struct evconnlistener *port UNUSED, evutil_socket_t fd, struct sockaddr *from,
		      int size UNUSED, void *context)
{
	struct ip_addr remote = endpoint_address((const union endpoint *)from);
	const struct listener *listener = context;

	listener->accepted(fd, &remote, listener->context);
}

static void end_pause(void *context)
{
	evconnlistener_enable(context);
}

/* Without descriptors to spare, the port would stay readable for ever. */
static void on_error(struct evconnlistener *port, void *context)
{
	struct listener *listener = context;

	log_warning("cannot accept a connection: %s", strerror(errno));
	evconnlistener_disable(port);
	timer_start(&listener->pause, ERROR_PAUSE_MS);
}

struct listener *listener_on(int fd, const struct ip_addr *address, uint16_t port,
			     listener_handler *accepted, void *context)
{
	struct listener *listener;

	if (fd < 0 || !socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) ||
	    !socket_bind(fd, address, port) || listen(fd, BACKLOG) < 0) {
		socket_discard(fd);
		return NULL;
	}
	listener = xzalloc(sizeof(*listener));
	listener->accepted = accepted;
	listener->context = context;
	listener->port = evconnlistener_new(event_loop(), on_accept, listener,
					    LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, fd);
	evconnlistener_set_error_cb(listener->port, on_error);
	timer_init(&listener->pause, end_pause, listener->port);
	return listener;
}

struct listener *listener_open(const struct ip_addr *address, uint16_t port,
			       listener_handler *accepted, void *context, struct error *error)
{
	struct listener *listener =
		listener_on(open_watched(address->family), address, port, accepted, context);

	if (!listener)
		fail(error, "cannot listen on %s port %u: %s", addr_text(address).s, port,
		     strerror(errno));
	return listener;
}

bool listener_set_password(const struct listener *listener, const struct ip_addr *remote,
			   const char *password)
{
	return socket_set_password(listener ? evconnlistener_get_fd(listener->port) : -1, remote,
				   password);
}

void listener_close(struct listener *listener)
{
	if (!listener)
		return;
	timer_stop(&listener->pause);
	evconnlistener_free(listener->port);
	free(listener);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/listener.h"

#include <errno.h>
#include <event2/listener.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/endpoint.h"
#include "lib/log.h"
#include "lib/timer.h"

#define BACKLOG 128
#define ERROR_PAUSE_MS 1000

struct listener {
	struct evconnlistener *port;
	struct timer pause;
	listener_handler *accepted;
	void *context;
};

static void set_options(int fd)
{
	static const int options[][2] = {
		{ TCP_NODELAY, 1 }, { TCP_KEEPIDLE, 30 }, { TCP_KEEPINTVL, 10 }, { TCP_KEEPCNT, 3 }
	};

	setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){ 1 }, sizeof(int));
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		setsockopt(fd, IPPROTO_TCP, options[i][0], &options[i][1], sizeof(int));
}

int tcp_connect(const struct ip_addr *from, const struct ip_addr *to, uint16_t port)
{
	int fd = socket((int)to->family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), cause;
	union endpoint local = endpoint_of(from, 0), remote = endpoint_of(to, port);

	if (fd < 0)
		return -1;
	set_options(fd);
	if (bind(fd, &local.any, sizeof(local)) == 0 &&
	    (connect(fd, &remote.any, sizeof(remote)) == 0 || errno == EINPROGRESS))
		return fd;
	cause = errno;
	close(fd);
	errno = cause;
	return -1;
}

static void on_accept(struct evconnlistener *port UNUSED, evutil_socket_t fd, struct sockaddr *from,
		      int size UNUSED, void *context)
{
	const union endpoint *peer = (const union endpoint *)from;
	struct ip_addr remote = from->sa_family == AF_INET6
					? addr_from_bytes(AF_INET6, &peer->v6.sin6_addr)
					: addr_from_bytes(AF_INET, &peer->v4.sin_addr);
	const struct listener *listener = context;

	set_options(fd);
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

struct listener *listener_open(const struct ip_addr *address, uint16_t port,
			       listener_handler *accepted, void *context, struct error *error)
{
	struct listener *listener = xzalloc(sizeof(*listener));
	union endpoint local = endpoint_of(address, port);

	listener->accepted = accepted;
	listener->context = context;
	listener->port = evconnlistener_new_bind(event_loop(), on_accept, listener,
						 LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC |
							 LEV_OPT_REUSEABLE,
						 BACKLOG, &local.any, sizeof(local));
	if (!listener->port) {
		fail(error, "cannot listen on %s port %u: %s", addr_text(address).s, port,
		     strerror(errno));
		free(listener);
		return NULL;
	}
	evconnlistener_set_error_cb(listener->port, on_error);
	timer_init(&listener->pause, end_pause, listener->port);
	return listener;
}

void listener_close(struct listener *listener)
{
	if (!listener)
		return;
	timer_stop(&listener->pause);
	evconnlistener_free(listener->port);
	free(listener);
}

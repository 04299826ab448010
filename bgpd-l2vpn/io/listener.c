/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The listening port, for IPv4 and IPv6. */
#include <errno.h>
#include <event2/listener.h>
#include <string.h>
#include <unistd.h>

#include "bgpd-l2vpn/io/socket.h"
#include "lib/log.h"
#include "lib/timer.h"

#define BACKLOG 256
#define ERROR_PAUSE_MS 1000

static struct listener {
	uint32_t family;
	struct evconnlistener *port;
	struct timer pause;
} listeners[] = { { .family = AF_INET }, { .family = AF_INET6 } };

static void on_accept(struct evconnlistener *port UNUSED, evutil_socket_t fd, struct sockaddr *from,
		      int size UNUSED, void *context UNUSED)
{
	struct ip_addr remote = socket_address_ip((const union socket_address *)from);

	io_handlers->accepted(link_new(fd), &remote);
}

static void end_pause(void *context)
{
	evconnlistener_enable(context);
}

/* Without descriptors to spare, the port would stay readable for ever. */
static void on_error(struct evconnlistener *port, void *context)
{
	struct listener *listener = context;

	log_warning("cannot accept a BGP connection: %s", strerror(errno));
	evconnlistener_disable(port);
	timer_start(&listener->pause, ERROR_PAUSE_MS);
}

static bool open_port(struct listener *listener, const struct ip_addr *address, uint16_t port,
		      struct error *error)
{
	int fd = socket_open(address->family);

	if (fd >= 0 && socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
	    socket_set_ttl(fd, address->family, UINT8_MAX) && socket_bind(fd, address, port))
		listener->port = evconnlistener_new(event_loop(), on_accept, listener,
						    LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC,
						    BACKLOG, fd);
	if (listener->port) {
		evconnlistener_set_error_cb(listener->port, on_error);
		timer_init(&listener->pause, end_pause, listener->port);
		return true;
	}
	if (errno == EAFNOSUPPORT)
		return true;
	fail(error, "cannot listen on %s port %u: %s%s", addr_text(address).s, port,
	     strerror(errno),
	     errno == EADDRINUSE ? " (beside another BGP daemon, use 'bgp listen')" : "");
	if (fd >= 0)
		close(fd);
	return false;
}

bool io_listen(const struct ip_addr *address, uint16_t port, struct error *error)
{
	bool done = true;

	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		struct ip_addr any = { .family = listeners[i].family };

		if (!listeners[i].port && (!address->family || address->family == any.family))
			done &= open_port(&listeners[i], address->family ? address : &any, port,
					  error);
	}
	return done;
}

void io_unlisten(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		if (!listeners[i].port)
			continue;
		timer_stop(&listeners[i].pause);
		evconnlistener_free(listeners[i].port);
		listeners[i].port = NULL;
	}
}

void io_expect_password(const struct ip_addr *remote, const char *password)
{
	struct evconnlistener *port = listeners[remote->family == AF_INET6].port;

	if (port && !socket_set_password(evconnlistener_get_fd(port), remote, password) && password)
		log_warning("cannot set the TCP MD5 key for %s: %s", addr_text(remote).s,
			    strerror(errno));
}

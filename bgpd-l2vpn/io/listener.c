/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The listening port, for IPv4 and IPv6. */
#include <errno.h>
#include <string.h>

#include "bgpd-l2vpn/io/socket.h"
#include "lib/net/listener.h"
#include "lib/process/log.h"

static const uint32_t families[] = { AF_INET, AF_INET6 };
static struct listener *listeners[ARRAY_SIZE(families)];

const struct io_handlers *io_handlers;

void io_start(const struct io_handlers *handlers)
{
	io_handlers = handlers;
}

void io_stop(void)
{
	io_unlisten();
	links_free();
}

static void on_accept(int fd, const struct ip_addr *remote, void *context UNUSED)
{
	io_handlers->accepted(link_new(fd), remote);
}

/* The address may come later, as when the router is still starting. */
static bool open_port(struct listener **listener, const struct ip_addr *address, uint16_t port,
		      struct error *error)
{
	int fd = socket_open(address->family, SOCK_STREAM);

	if (fd >= 0 && !(socket_set_ttl(fd, address->family, UINT8_MAX) &&
			 socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1)))
		fd = socket_discard(fd);
	*listener = listener_on(fd, address, port, on_accept, NULL);
	return *listener || errno == EAFNOSUPPORT ||
	       fail(error, "cannot listen on %s port %u: %s%s", addr_text(address).s, port,
		    strerror(errno),
		    errno == EADDRINUSE ? " (beside another BGP daemon, use 'bgp listen')" : "");
}

bool io_listen(const struct ip_addr *address, uint16_t port, struct error *error)
{
	bool done = true;

	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		struct ip_addr any = { .family = families[i] };

		if (!listeners[i] && (!address->family || address->family == any.family))
			done &= open_port(&listeners[i], address->family ? address : &any, port,
					  error);
	}
	return done;
}

void io_unlisten(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++) {
		listener_close(listeners[i]);
		listeners[i] = NULL;
	}
}

void io_expect_password(const struct ip_addr *remote, const char *password)
{
	const struct listener *listener = listeners[remote->family == AF_INET6];

	if (listener && !listener_set_password(listener, remote, password) && password)
		log_warning("cannot set the TCP MD5 key for %s: %s", addr_text(remote).s,
			    strerror(errno));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TCP port of each family, and the keys that it expects. */
#include <errno.h>
#include <event2/listener.h>
#include <netinet/tcp.h>

#include "ldpd/codec/protocol.h"
#include "ldpd/codec/syn.h"
#include "ldpd/io/socket.h"
#include "lib/log.h"
#include "lib/timer.h"

#define BACKLOG 1024
#define ERROR_PAUSE_MS 1000

struct listener {
	struct evconnlistener *port;
	struct timer resume;
};

static struct listener ipv4_listener, ipv6_listener;

static struct listener *listener_of(uint32_t family)
{
	return family == AF_INET ? &ipv4_listener : &ipv6_listener;
}

/*
 * A listener has one minimum TTL for everybody, and a connection may be older than its key. So
 * what protects an accepted connection's start is a look at its SYN. The kernel saves none while
 * it answers with SYN cookies; the connection then counts as unsigned.
 */
static void inspect_syn(int fd, struct connection_info *info)
{
	uint8_t headers[512];
	socklen_t size = sizeof(headers);
	struct syn syn = { .ttl = TTL_MAX };

	if (getsockopt(fd, IPPROTO_TCP, TCP_SAVED_SYN, headers, &size) == 0 && size &&
	    !syn_decode(reader_over(headers, size), &syn))
		syn.has_md5 = false;
	info->first_ttl = syn.ttl;
	info->first_signed = syn.has_md5;
}

static void on_accept(struct evconnlistener *port UNUSED, evutil_socket_t fd, struct sockaddr *from,
		      int size, void *context UNUSED)
{
	union socket_address remote = { .v6 = { 0 } };
	struct connection_info info = { 0 };

	memcpy(&remote, from, MIN((size_t)size, sizeof(remote)));
	info.remote = socket_address_ip(&remote);
	info.remote_port = ntohs(remote.v4.sin_port);
	inspect_syn(fd, &info);
	io_handlers->accepted(connection_new(fd, &info));
}

/* Out of descriptors, the port stays readable: rest instead of spinning. */
static void on_error(struct evconnlistener *port, void *context)
{
	struct listener *listener = context;

	log_warning("cannot accept a session: %s", strerror(errno));
	evconnlistener_disable(port);
	timer_start(&listener->resume, ERROR_PAUSE_MS);
}

static void resume(void *context)
{
	evconnlistener_enable(((struct listener *)context)->port);
}

bool tcp_listen(uint32_t family, struct error *error)
{
	struct listener *listener = listener_of(family);
	int fd;

	if (listener->port)
		return true;
	fd = tcp_open(family);
	if (fd >= 0 && socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
	    socket_set(fd, IPPROTO_TCP, TCP_SAVE_SYN, 1) &&
	    socket_bind(fd, &(struct ip_addr){ .family = family }, LDP_PORT))
		listener->port = evconnlistener_new(event_loop(), on_accept, listener,
						    LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC,
						    BACKLOG, fd);
	if (!listener->port)
		return socket_fail(fd, error, "cannot open TCP port 646");
	evconnlistener_set_error_cb(listener->port, on_error);
	timer_init(&listener->resume, resume, listener);
	return true;
}

void tcp_unlisten(uint32_t family)
{
	struct listener *listener = listener_of(family);

	if (!listener->port)
		return;
	timer_stop(&listener->resume);
	evconnlistener_free(listener->port);
	listener->port = NULL;
}

bool tcp_set_password(int fd, const struct ip_addr *remote, const char *password)
{
	struct tcp_md5sig key = { .tcpm_keylen =
					  password ? strnlen(password, TCP_MD5SIG_MAXKEYLEN) : 0 };
	union socket_address address = socket_address(remote, 0);

	memcpy(&key.tcpm_addr, &address, sizeof(address));
	memcpy(key.tcpm_key, password ?: "", key.tcpm_keylen);
	return setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG, &key, sizeof(key)) == 0;
}

bool tcp_expect_password(const struct ip_addr *remote, const char *password, struct error *error)
{
	struct evconnlistener *port = listener_of(remote->family)->port;

	return tcp_set_password(port ? evconnlistener_get_fd(port) : -1, remote, password) ||
	       socket_fail(-1, error, "cannot set the TCP MD5 key");
}

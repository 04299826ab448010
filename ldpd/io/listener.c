/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TCP port of each family, and the keys that it expects. */
#include <netinet/tcp.h>

#include "ldpd/codec/protocol.h"
#include "ldpd/codec/syn.h"
#include "ldpd/io/socket.h"
#include "lib/net/listener.h"

static struct listener *ipv4_listener, *ipv6_listener;

static struct listener **listener_of(uint32_t family)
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

static void on_accept(int fd, const struct ip_addr *remote, void *context UNUSED)
{
	struct connection_info info = { .remote = *remote,
					.remote_port = ntohs(socket_remote_end(fd).v4.sin_port) };

	inspect_syn(fd, &info);
	io_handlers->accepted(connection_new(fd, &info));
}

bool tcp_listen(uint32_t family, struct error *error)
{
	struct listener **listener = listener_of(family);
	int fd;

	if (*listener)
		return true;
	fd = tcp_open(family);
	if (fd >= 0 && !socket_set(fd, IPPROTO_TCP, TCP_SAVE_SYN, 1))
		fd = socket_discard(fd);
	*listener =
		listener_on(fd, &(struct ip_addr){ .family = family }, LDP_PORT, on_accept, NULL);
	return *listener || socket_fail(-1, error, "cannot open TCP port 646");
}

void tcp_unlisten(uint32_t family)
{
	listener_close(*listener_of(family));
	*listener_of(family) = NULL;
}

bool tcp_expect_password(const struct ip_addr *remote, const char *password, struct error *error)
{
	return listener_set_password(*listener_of(remote->family), remote, password) ||
	       socket_fail(-1, error, "cannot set the TCP MD5 key");
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/io/socket.h"

#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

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

union socket_address socket_address(const struct ip_addr *address, uint16_t port)
{
	if (address->family == AF_INET6)
		return (union socket_address){ .v6 = { AF_INET6, htons(port), 0, address->v6, 0 } };
	return (union socket_address){ .v4 = { AF_INET, htons(port), address->v4, { 0 } } };
}

struct ip_addr socket_address_ip(const union socket_address *address)
{
	return address->any.sa_family == AF_INET6
		       ? addr_from_bytes(AF_INET6, &address->v6.sin6_addr)
		       : addr_from_bytes(AF_INET, &address->v4.sin_addr);
}

bool socket_set(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

int socket_open(uint32_t family)
{
	int fd = socket((int)family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return fd;
	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	if (family == AF_INET6) {
		socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
		socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
	} else {
		socket_set(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
	}
	return fd;
}

bool socket_set_ttl(int fd, uint32_t family, uint8_t ttl)
{
	return family == AF_INET6 ? socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, ttl)
				  : socket_set(fd, IPPROTO_IP, IP_TTL, ttl);
}

bool socket_set_password(int fd, const struct ip_addr *remote, const char *password)
{
	union socket_address peer = socket_address(remote, 0);
	struct tcp_md5sig key = { 0 };

	memcpy(&key.tcpm_addr, &peer, sizeof(peer));
	if (password) {
		key.tcpm_keylen = (uint16_t)strnlen(password, sizeof(key.tcpm_key));
		memcpy(key.tcpm_key, password, key.tcpm_keylen);
	}
	return setsockopt(fd, IPPROTO_TCP, TCP_MD5SIG, &key, sizeof(key)) == 0;
}

/* The address may come later, as when the router is still starting. */
bool socket_bind(int fd, const struct ip_addr *address, uint16_t port)
{
	union socket_address local = socket_address(address, port);

	if (port)
		socket_set(fd, IPPROTO_IP, IP_FREEBIND, 1);
	return bind(fd, &local.any, sizeof(local)) == 0;
}

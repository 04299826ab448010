/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/io/udp.h"

#include <errno.h>

static union udp_address socket_address(const struct ip_addr *address, uint16_t port)
{
	if (address->family == AF_INET)
		return (union udp_address){ .v4 = { AF_INET, htons(port), address->v4, { 0 } } };
	return (union udp_address){ .v6 = { AF_INET6, htons(port), .sin6_addr = address->v6 } };
}

struct ip_addr udp_address_of(const union udp_address *address)
{
	return address->any.sa_family == AF_INET
		       ? addr_from_bytes(AF_INET, &address->v4.sin_addr)
		       : addr_from_bytes(AF_INET6, &address->v6.sin6_addr);
}

int udp_open(uint32_t family, struct error *error)
{
	int fd = socket((int)family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		fail(error, "cannot open a UDP socket: %s", strerror(errno));
	else if (family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 1 }, sizeof(int));
	return fd;
}

void udp_option(int fd, uint32_t family, int v4_name, int v6_name, int value)
{
	if (family == AF_INET)
		setsockopt(fd, IPPROTO_IP, v4_name, &value, sizeof(value));
	else
		setsockopt(fd, IPPROTO_IPV6, v6_name, &value, sizeof(value));
}

bool udp_bind(int fd, const struct ip_addr *address, uint16_t port)
{
	union udp_address local = socket_address(address, port);

	return bind(fd, &local.any, sizeof(local)) == 0;
}

bool udp_send(int fd, const struct ip_addr *to, uint16_t port, struct reader payload)
{
	union udp_address remote = socket_address(to, port);

	return sendto(fd, payload.at, payload.left, 0, &remote.any, sizeof(remote)) >= 0;
}

uint16_t udp_local_port(int fd)
{
	union udp_address local = { 0 };
	socklen_t size = sizeof(local);

	getsockname(fd, &local.any, &size);
	return ntohs(local.v4.sin_port);
}

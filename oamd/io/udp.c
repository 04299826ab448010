/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/io/udp.h"

#include <errno.h>

int udp_open(uint32_t family, struct error *error)
{
	int fd = socket((int)family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		fail(error, "cannot open a UDP socket: %s", strerror(errno));
	else if (family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 1 }, sizeof(int));
	return fd;
}

bool udp_send(int fd, const struct ip_addr *to, uint16_t port, struct reader payload)
{
	union endpoint remote = endpoint_of(to, port);

	return sendto(fd, payload.at, payload.left, 0, &remote.any, sizeof(remote)) >= 0;
}

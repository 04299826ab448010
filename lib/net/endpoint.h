/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An address and a port, as sockets take them. */
#pragma once

#include "lib/net/addr.h"

union endpoint {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

static inline union endpoint endpoint_of(const struct ip_addr *address, uint16_t port)
{
	union endpoint endpoint = { .v6 = { AF_INET6, htons(port), 0, address->v6, 0 } };

	if (address->family == AF_INET)
		endpoint.v4 = (struct sockaddr_in){ AF_INET, htons(port), address->v4, { 0 } };
	return endpoint;
}

static inline struct ip_addr endpoint_address(const union endpoint *endpoint)
{
	return endpoint->any.sa_family == AF_INET6
		       ? addr_from_bytes(AF_INET6, &endpoint->v6.sin6_addr)
		       : addr_from_bytes(AF_INET, &endpoint->v4.sin_addr);
}

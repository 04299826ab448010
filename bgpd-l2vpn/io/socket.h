/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What links and listeners share; private to this folder. */
#pragma once

#include "bgpd-l2vpn/io/io.h"

union socket_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

extern const struct io_handlers *io_handlers;

union socket_address socket_address(const struct ip_addr *address, uint16_t port);
struct ip_addr socket_address_ip(const union socket_address *address);

/* These leave the cause of a failure in errno. */
int socket_open(uint32_t family);
bool socket_set(int fd, int level, int option, int value);
bool socket_set_ttl(int fd, uint32_t family, uint8_t ttl);
bool socket_set_password(int fd, const struct ip_addr *remote, const char *password);
bool socket_bind(int fd, const struct ip_addr *address, uint16_t port);

struct link *link_new(int fd);
void links_free(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of this folder share. */
#pragma once

#include <sys/socket.h>

#include "ldpd/io/io.h"

union socket_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

extern const struct io_handlers *io_handlers;

union socket_address socket_address(const struct ip_addr *address, uint16_t port);
struct ip_addr socket_address_ip(const union socket_address *address);

/* Sets the IPv4 or the IPv6 option, as `family` says. */
bool socket_set_ip(int fd, uint32_t family, int ipv4_option, int ipv6_option, int value);
bool socket_set(int fd, int level, int option, int value);
/* A non-blocking socket whose packets are network control traffic with the highest TTL. */
int socket_open(uint32_t family, int type);
bool socket_bind(int fd, const struct ip_addr *address, uint16_t port);
/* Closes `fd` if it is open, and reports errno after `what`. Returns false. */
bool socket_fail(int fd, struct error *error, const char *what);

bool udp_listen(uint32_t family, struct error *error);
void udp_unlisten(uint32_t family);
bool tcp_listen(uint32_t family, struct error *error);
void tcp_unlisten(uint32_t family);

int tcp_open(uint32_t family);
bool tcp_set_password(int fd, const struct ip_addr *remote, const char *password);
struct connection *connection_new(int fd, const struct connection_info *info);
void connections_stop(void);

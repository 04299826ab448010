/* SPDX-License-Identifier: GPL-2.0-or-later */
/* UDP sockets of either family. */
#pragma once

#include <sys/socket.h>

#include "lib/addr.h"
#include "lib/util.h"
#include "lib/wire.h"

union udp_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* Non-blocking, and for one family only. -1 on failure. */
int udp_open(uint32_t family, struct error *error);
/* Sets the IP option that has these names in the two families. */
void udp_option(int fd, uint32_t family, int v4_name, int v6_name, int value);
/* These two leave the cause of a failure in errno. */
bool udp_bind(int fd, const struct ip_addr *address, uint16_t port);
bool udp_send(int fd, const struct ip_addr *to, uint16_t port, struct reader payload);
uint16_t udp_local_port(int fd);
struct ip_addr udp_address_of(const union udp_address *address);

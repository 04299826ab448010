/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP sockets of protocol sessions. Every function leaves the cause of a failure in errno. */
#pragma once

#include "lib/net/endpoint.h"

#define TCP_PASSWORD_MAX 80

/* A non-blocking socket of one family for network control traffic, or -1. TCP does not delay. */
int socket_open(uint32_t family, int type);
/* Takes -1, and keeps errno. Returns -1. */
int socket_discard(int fd);

bool socket_set(int fd, int level, int option, int value);
/* Sets the IPv4 or the IPv6 option, as `family` says. */
bool socket_set_ip(int fd, uint32_t family, int ipv4_option, int ipv6_option, int value);
bool socket_set_ttl(int fd, uint32_t family, uint8_t ttl);
/* The TCP MD5 key for a peer (RFC 2385); NULL removes it. */
bool socket_set_password(int fd, const struct ip_addr *remote, const char *password);

bool socket_bind(int fd, const struct ip_addr *address, uint16_t port);
/* True also while the connection is still being made. */
bool socket_connect(int fd, const struct ip_addr *address, uint16_t port);

union endpoint socket_local_end(int fd);
union endpoint socket_remote_end(int fd);

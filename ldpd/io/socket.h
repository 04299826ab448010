/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of this folder share. */
#pragma once

#include "ldpd/io/io.h"
#include "lib/net/socket.h"

extern const struct io_handlers *io_handlers;

/* As socket_open(), with the highest TTL. */
int ldp_socket_open(uint32_t family, int type);
/* Closes `fd` if it is open, and reports errno after `what`. Returns false. */
bool socket_fail(int fd, struct error *error, const char *what);

bool udp_listen(uint32_t family, struct error *error);
void udp_unlisten(uint32_t family);
bool tcp_listen(uint32_t family, struct error *error);
void tcp_unlisten(uint32_t family);

int tcp_open(uint32_t family);
struct connection *connection_new(int fd, const struct connection_info *info);
void connections_stop(void);

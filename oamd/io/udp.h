/* SPDX-License-Identifier: GPL-2.0-or-later */
/* UDP sockets of either family. */
#pragma once

#include "lib/net/socket.h"
#include "lib/util.h"
#include "lib/wire.h"

/* Non-blocking, and for one family only. -1 on failure. */
int udp_open(uint32_t family, struct error *error);
/* Leaves the cause of a failure in errno. */
bool udp_send(int fd, const struct ip_addr *to, uint16_t port, struct reader payload);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What links and listeners share; private to this folder. */
#pragma once

#include "bgpd-l2vpn/io/io.h"
#include "lib/net/socket.h"

extern const struct io_handlers *io_handlers;

struct link *link_new(int fd);
void links_free(void);

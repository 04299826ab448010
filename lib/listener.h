/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A listening TCP port, and connecting to one. */
#pragma once

#include "lib/addr.h"

struct listener;

/* `fd` is non-blocking, sends without delay, and notices a dead peer within a minute. */
typedef void listener_handler(int fd, const struct ip_addr *remote, void *context);

/* NULL if the port cannot be had. */
struct listener *listener_open(const struct ip_addr *address, uint16_t port,
			       listener_handler *accepted, void *context, struct error *error);
/* Takes NULL. */
void listener_close(struct listener *listener);

/* A socket like a listener's, which is still connecting; or -1 with errno set. */
int tcp_connect(const struct ip_addr *from, const struct ip_addr *to, uint16_t port);

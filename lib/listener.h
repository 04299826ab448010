/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A listening TCP port. */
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

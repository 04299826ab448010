/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A listening TCP port, and connecting to one. */
#pragma once

#include "lib/net/addr.h"

struct listener;

/* `fd` is non-blocking, and has the options of the listening socket. */
typedef void listener_handler(int fd, const struct ip_addr *remote, void *context);

/*
 * Its connections send without delay, and notice a dead peer within a minute. NULL if the port
 * cannot be had.
 */
struct listener *listener_open(const struct ip_addr *address, uint16_t port,
			       listener_handler *accepted, void *context, struct error *error);
/* Takes over a socket with options of the caller's, or -1. NULL leaves the cause in errno. */
struct listener *listener_on(int fd, const struct ip_addr *address, uint16_t port,
			     listener_handler *accepted, void *context);
/* As socket_set_password(). It fails for no listener. */
bool listener_set_password(const struct listener *listener, const struct ip_addr *remote,
			   const char *password);
/* Takes NULL. */
void listener_close(struct listener *listener);

/* A socket like listener_open()'s, which is still connecting; or -1 with errno set. */
int listener_connect(const struct ip_addr *from, const struct ip_addr *to, uint16_t port);

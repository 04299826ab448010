/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A frame on a Unix socket: a 16-bit version, 16 bits of zero, a 32-bit length, then a protobuf
 * Envelope of that length. New fields and messages keep the version; it changes only when an
 * older peer would misunderstand.
 */
#pragma once

#include "lib/ipc/message.h"

#define FRAME_VERSION 1
#define FRAME_HEADER_SIZE 8
/* Room for the largest configuration. */
#define FRAME_BODY_MAX (CONFIG_TEXT_MAX + (1U << 20))

size_t frame_size(const Ipc__Envelope *message);
/* `out` has room for frame_size() bytes. */
void frame_pack(const Ipc__Envelope *message, uint8_t *out);
bool frame_read_header(const uint8_t header[FRAME_HEADER_SIZE], size_t *body_size,
		       struct error *error);

/* These return a socket, or -1 with errno set. `flags` may hold SOCK_NONBLOCK. */
int unix_connect(const char *path, int flags);
/* These replace an old socket file; the new one is for its owner alone. */
int unix_bind(const char *path, int type);
int unix_listen(const char *path);

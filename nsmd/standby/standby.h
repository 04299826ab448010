/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Active and standby. The active nsmd sends its checkpoint, as it grows, to each standby that asks:
 * one on this machine over nsmd's socket, and one on the peer machine over TLS. A standby is an
 * nsmd that has not gone beyond following. It touches no forwarder until the supervisor promotes
 * it, which that does only when no other nsmd of its router is alive.
 */
#pragma once

#include "lib/ipc/channel.h"
#include "lib/ipc/query.h"
#include "lib/net/tls.h"
#include "lib/process/redundancy.h"

#define STANDBY_RETRY_MS 1000

/* peer.c. The other machine of a pair. */
struct peer_link {
	struct ip_addr local;
	struct ip_addr remote; /* AF_UNSPEC without a pair */
	uint16_t port;
	SSL_CTX *tls; /* NULL if its files were unusable */
	struct error problem;
};

extern struct peer_link peer_link;

/* Reads the certificates, while the process is still root. */
bool peer_prepare(const struct redundancy *options, struct error *error);
void peer_free(void);
/*
 * Has a socket checked by TLS, in place of any that is still being checked. `done` gets the stream
 * once the peer has proved who it is, or else NULL with the reason in `peer_link.problem`. A socket
 * of -1 fails with errno.
 */
void peer_authenticate(int fd, bool is_server, void (*done)(struct bufferevent *stream));

/* source.c. The active side. */
void source_start(void);
void source_stop(void);
/* For a connection to nsmd's own socket. */
void source_subscribe(struct channel *channel);
void source_channel_writable(const struct channel *channel);
void source_channel_closed(const struct channel *channel);
void show_redundancy(struct query *query);

/* follower.c. Copies the checkpoint until SIGTERM. */
bool follower_run(bool of_peer, struct error *error);

/* waiting.c. Runs a follower, and returns true once this process is promoted. */
bool standby_wait(bool of_peer, struct error *error);

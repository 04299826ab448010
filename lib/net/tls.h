/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TLS in which both ends show a certificate. A program that uses it links $(TLS_LIBS). */
#pragma once

#include <event2/bufferevent.h>
#include <openssl/ssl.h>

#include "lib/util.h"

/* PEM files, which the daemon's user must be able to read. */
struct tls_files {
	const char *certificate; /* this end's, followed by any intermediate ones */
	const char *key;	 /* without a passphrase */
	const char *authority;	 /* the other end's certificate must lead to one of these */
};

/* TLS 1.2 or later, for either role. NULL if a file is unusable. Free it with SSL_CTX_free(). */
SSL_CTX *tls_context_new(const struct tls_files *files, struct error *error);

/*
 * Takes over a connected, non-blocking socket, and closes it when it is freed. BEV_EVENT_CONNECTED
 * reports that the handshake is over and the other end's certificate is good.
 */
struct bufferevent *tls_stream_new(SSL_CTX *context, int fd, bool is_server);

/* Why a stream reported BEV_EVENT_ERROR or BEV_EVENT_EOF. It may be one without TLS. */
const char *tls_stream_failure(struct bufferevent *stream, short events);

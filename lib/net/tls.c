/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/net/tls.h"

#include <errno.h>
#include <event2/bufferevent_ssl.h>
#include <openssl/err.h>
#include <stdlib.h>
#include <string.h>

#include "lib/process/timer.h"

static const char *error_text(unsigned long code)
{
	return ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code))
				      : ERR_reason_error_string(code);
}

static bool refuse(const char *what, const char *path, struct error *error)
{
	const char *cause = error_text(ERR_get_error());

	ERR_clear_error();
	return fail(error, "cannot use the %s %s: %s", what, path, cause ?: "it is not PEM");
}

static bool load(SSL_CTX *context, const struct tls_files *files, struct error *error)
{
	/* An empty passphrase, since OpenSSL would otherwise ask the terminal for one. */
	SSL_CTX_set_default_passwd_cb_userdata(context, "");
	if (SSL_CTX_use_certificate_chain_file(context, files->certificate) != 1)
		return refuse("certificate", files->certificate, error);
	if (SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM) != 1 ||
	    SSL_CTX_check_private_key(context) != 1)
		return refuse("key", files->key, error);
	return SSL_CTX_load_verify_file(context, files->authority) == 1 ||
	       refuse("authority's certificate", files->authority, error);
}

SSL_CTX *tls_context_new(const struct tls_files *files, struct error *error)
{
	SSL_CTX *context = SSL_CTX_new(TLS_method());

	if (!context)
		abort();
	SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20");
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	/* Without resumption, every connection has its certificate checked. */
	SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET |
					     SSL_OP_IGNORE_UNEXPECTED_EOF);
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 0);
	if (load(context, files, error))
		return context;
	SSL_CTX_free(context);
	return NULL;
}

struct bufferevent *tls_stream_new(SSL_CTX *context, int fd, bool is_server)
{
	SSL *ssl = SSL_new(context);
	struct bufferevent *stream =
		ssl ? bufferevent_openssl_socket_new(event_loop(), fd, ssl,
						     is_server ? BUFFEREVENT_SSL_ACCEPTING
							       : BUFFEREVENT_SSL_CONNECTING,
						     BEV_OPT_CLOSE_ON_FREE)
		    : NULL;

	if (!stream)
		abort();
	return stream;
}

const char *tls_stream_failure(struct bufferevent *stream, short events)
{
	const char *cause = events & BEV_EVENT_EOF ? "closed by the other end" : strerror(errno);
	const SSL *ssl = bufferevent_openssl_get_ssl(stream);
	unsigned long code;

	if (ssl && SSL_get_verify_result(ssl) != X509_V_OK)
		return X509_verify_cert_error_string(SSL_get_verify_result(ssl));
	/* libevent keeps only the low 32 bits, and mixes in codes that belong to no library. */
	while (ssl && (code = bufferevent_get_openssl_error(stream)))
		if (ERR_GET_LIB(code) == ERR_LIB_SSL)
			cause = error_text(code) ?: cause;
	return cause;
}

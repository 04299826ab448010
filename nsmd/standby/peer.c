/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Connections between the machines of a pair. Each end's certificate must name its address. */
#include <errno.h>
#include <string.h>

#include "lib/process/timer.h"
#include "nsmd/standby/standby.h"

#define HANDSHAKE_MS 10000

struct peer_link peer_link;

static struct {
	struct bufferevent *stream;
	struct timer deadline;
	void (*done)(struct bufferevent *stream);
} handshake;

static void abandon(void)
{
	if (!handshake.stream)
		return;
	timer_stop(&handshake.deadline);
	bufferevent_free(handshake.stream);
	handshake.stream = NULL;
}

static void give_up(const char *reason)
{
	struct error before = peer_link.problem;

	fail(&peer_link.problem, "no TLS connection with %s: %s", addr_text(&peer_link.remote).s,
	     reason);
	if (strcmp(before.text, peer_link.problem.text) != 0)
		log_warning("%s", peer_link.problem.text);
	abandon();
	handshake.done(NULL);
}

static void on_deadline(void *context UNUSED)
{
	give_up("it does not answer");
}

static void on_event(struct bufferevent *stream, short events, void *context UNUSED)
{
	if (!(events & BEV_EVENT_CONNECTED)) {
		give_up(tls_stream_failure(stream, events));
		return;
	}
	timer_stop(&handshake.deadline);
	handshake.stream = NULL;
	*peer_link.problem.text = '\0';
	handshake.done(stream);
}

void peer_authenticate(int fd, bool is_server, void (*done)(struct bufferevent *stream))
{
	abandon();
	handshake.done = done;
	if (fd < 0) {
		give_up(strerror(errno));
		return;
	}
	handshake.stream = tls_stream_new(peer_link.tls, fd, is_server);
	bufferevent_setcb(handshake.stream, NULL, NULL, on_event, NULL);
	timer_init(&handshake.deadline, on_deadline, NULL);
	timer_start(&handshake.deadline, HANDSHAKE_MS);
}

bool peer_prepare(const struct redundancy *options, struct error *error)
{
	struct tls_files files = { options->values[REDUNDANCY_CERTIFICATE],
				   options->values[REDUNDANCY_KEY],
				   options->values[REDUNDANCY_AUTHORITY] };

	peer_free();
	peer_link = (struct peer_link){ options->listen, options->peer, .port = options->port };
	if (!options->peer.family)
		return true;
	peer_link.tls = tls_context_new(&files, &peer_link.problem);
	*error = peer_link.problem;
	return peer_link.tls &&
	       X509_VERIFY_PARAM_set1_ip(SSL_CTX_get0_param(peer_link.tls), options->peer.bytes,
					 addr_size(options->peer.family));
}

void peer_free(void)
{
	abandon();
	SSL_CTX_free(peer_link.tls);
	peer_link.tls = NULL;
}

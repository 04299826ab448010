/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/port.h"

#include <nghttp2/nghttp2.h>

#include "lib/net/listener.h"
#include "lib/net/tls.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"
#include "sld/api/methods.h"

#define RETRY_MS 1000

/* Compared as memory. */
struct port_settings {
	struct ip_addr address;
	uint32_t number;
	uint32_t plaintext;
	char certificate[256];
	char key[256];
	char authority[256];
};

static struct {
	struct port_settings settings;
	struct listener *listener;
	SSL_CTX *tls;
	struct error reason; /* while it is not listening */
	struct timer retry;
} port;

static void on_accept(int fd, const struct ip_addr *remote, void *context UNUSED)
{
	grpc_serve(&service_layer,
		   port.tls ? tls_stream_new(port.tls, fd, true)
			    : bufferevent_socket_new(event_loop(), fd, BEV_OPT_CLOSE_ON_FREE),
		   remote);
}

/* RFC 9113 section 3.2. */
static int choose_http2(SSL *ssl UNUSED, const unsigned char **chosen, unsigned char *size,
			const unsigned char *offered, unsigned int offered_size,
			void *context UNUSED)
{
	return nghttp2_select_next_protocol((unsigned char **)chosen, size, offered,
					    offered_size) == 1
		       ? SSL_TLSEXT_ERR_OK
		       : SSL_TLSEXT_ERR_ALERT_FATAL;
}

static bool open_port(struct error *error)
{
	const struct port_settings *settings = &port.settings;

	if (!settings->plaintext && !port.tls) {
		port.tls =
			tls_context_new(&(struct tls_files){ settings->certificate, settings->key,
							     settings->authority },
					error);
		if (!port.tls)
			return false;
		SSL_CTX_set_alpn_select_cb(port.tls, choose_http2, NULL);
	}
	port.listener = listener_open(&settings->address, (uint16_t)settings->number, on_accept,
				      NULL, error);
	return port.listener;
}

/* The address or a file may appear later. */
static void try_to_open(void *context UNUSED)
{
	struct error error;

	if (open_port(&error))
		return;
	if (strcmp(error.text, port.reason.text) != 0)
		log_warning("the label API is down: %s", error.text);
	port.reason = error;
	timer_start(&port.retry, RETRY_MS);
}

void port_stop(void)
{
	grpc_close_all();
	listener_close(port.listener);
	SSL_CTX_free(port.tls);
	port.listener = NULL;
	port.tls = NULL;
	timer_stop(&port.retry);
	fail(&port.reason, "'service-layer' has no 'listen' line");
}

void port_configure(struct config_node node)
{
	struct port_settings settings = { config_addr(node, "listen/address"),
					  config_u32(node, "listen/port"),
					  .plaintext = config_bool(node, "plaintext") };

	strncpy(settings.certificate, config_string(node, "certificate") ?: "",
		sizeof(settings.certificate) - 1);
	strncpy(settings.key, config_string(node, "key") ?: "", sizeof(settings.key) - 1);
	strncpy(settings.authority, config_string(node, "client-ca") ?: "",
		sizeof(settings.authority) - 1);
	if (!memcmp(&settings, &port.settings, sizeof(settings)))
		return;
	port_stop();
	port.settings = settings;
	if (settings.address.family)
		try_to_open(NULL);
}

void port_show(struct json_object *reply)
{
	json_add_string(reply, "state", port.listener ? "up" : "down");
	json_add_string(reply, "reason", port.listener ? NULL : port.reason.text);
	if (!port.settings.address.family)
		return;
	json_add_string(reply, "address", addr_text(&port.settings.address).s);
	json_add_number(reply, "port", port.settings.number);
	json_add_string(reply, "security", port.settings.plaintext ? "plaintext" : "tls");
}

void port_start(void)
{
	timer_init(&port.retry, try_to_open, NULL);
	port_stop();
}

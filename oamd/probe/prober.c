/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/probe/prober.h"

#include <unistd.h>

#include "oamd/clock.h"
#include "oamd/echo/serve.h"
#include "oamd/io/udp.h"
#include "oamd/links.h"

#define PAD_DROP 1

static struct prober *probers;
static uint8_t bytes[ECHO_SIZE_MAX];

/* Section 4.6. */
void prober_receive(const struct ip_addr *from, uint16_t port, struct reader payload)
{
	static struct echo_message reply;
	enum echo_result result = echo_decode(payload, &reply);
	struct prober *prober;
	uint64_t sent_us;

	HASH_FIND(hh, probers, &reply.handle, sizeof(reply.handle), prober);
	if (result == ECHO_BAD_HEADER || reply.type != ECHO_REPLY || !prober || !prober->sent_us ||
	    port != prober->frame.source_port || reply.sequence != prober->sequence)
		return;
	if (result != ECHO_READ)
		reply.mapping_count = 0;
	sent_us = prober->sent_us;
	if (!prober->takes_many)
		prober->sent_us = 0;
	prober->replied(prober, from, &reply, clock_us() - sent_us);
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context)
{
	static uint8_t received[UINT16_MAX];
	const struct prober *prober = context;
	union endpoint sender = { 0 };
	socklen_t sender_size = sizeof(sender);
	ssize_t size = recvfrom(fd, received, sizeof(received), 0, &sender.any, &sender_size);
	struct ip_addr from = endpoint_address(&sender);

	if (size > 0)
		prober_receive(&from, prober->frame.source_port,
			       reader_over(received, (size_t)size));
}

static bool choose_source(uint32_t family, const struct ip_addr *given, struct ip_addr *source,
			  struct error *error)
{
	const char *name = family == AF_INET ? "IPv4" : "IPv6";

	*source = given ? *given : links_system_address(family);
	if (!source->family)
		return fail(error, "this router has no %s address to send from", name);
	if (source->family != family)
		return fail(error, "the source must be an %s address, as the FEC is", name);
	return (addr_is_unicast(source) && !addr_is_link_local(source)) ||
	       fail(error, "no reply could reach %s", addr_text(source).s);
}

static void enrol(struct prober *prober)
{
	const struct prober *other;

	do {
		prober->handle = arc4random();
		HASH_FIND(hh, probers, &prober->handle, sizeof(prober->handle), other);
	} while (other);
	HASH_ADD(hh, probers, handle, sizeof(prober->handle), prober);
}

/* Section 4.3. */
bool prober_open(struct prober *prober, uint32_t family, const struct ip_addr *source,
		 struct error *error)
{
	struct ip_addr from;
	int fd = choose_source(family, source, &from, error) ? udp_open(family, error) : -1;

	if (fd < 0)
		return false;
	if (!socket_bind(fd, &from, 0)) {
		close(fd);
		return fail(error, "%s is not an address of this router", addr_text(&from).s);
	}
	prober->header = (struct oam_port_departure){ .ttl = UINT8_MAX };
	prober->frame = (struct frame){ .source = from,
					.destination = probe_address(family, INADDR_LOOPBACK),
					.ttl = 1,
					.router_alert = true,
					.source_port = ntohs(socket_local_end(fd).v4.sin_port),
					.destination_port = ECHO_PORT };
	prober->readable = event_new(event_loop(), fd, EV_READ | EV_PERSIST, on_readable, prober);
	event_add(prober->readable, NULL);
	enrol(prober);
	return true;
}

void prober_close(struct prober *prober)
{
	if (!prober->readable)
		return;
	HASH_DEL(probers, prober);
	event_del(prober->readable);
	close(event_get_fd(prober->readable));
	event_free(prober->readable);
	prober->readable = NULL;
}

struct echo_message *prober_request(void)
{
	static struct echo_message request;

	echo_clear(&request);
	request.type = ECHO_REQUEST;
	request.flags = ECHO_FLAG_VALIDATE;
	request.reply_mode = ECHO_MODE_UDP;
	return &request;
}

size_t prober_size(const struct prober *prober, const struct echo_message *request)
{
	struct writer out = writer_over(bytes, sizeof(bytes));

	echo_encode(request, &out);
	return frame_ip_overhead(&prober->frame) + out.used;
}

bool prober_send(struct prober *prober, struct echo_message *request, size_t size,
		 struct error *error)
{
	static uint8_t pad[ECHO_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	size_t bare = prober_size(prober, request);
	struct frame frame = prober->frame;

	*pad = PAD_DROP;
	if (size >= bare + ECHO_PAD_MIN)
		request->pad = reader_over(pad, MIN(size - bare - (ECHO_PAD_MIN - 1), sizeof(pad)));
	request->handle = prober->handle;
	request->sequence = ++prober->sequence;
	request->sent = echo_timestamp();
	echo_encode(request, &out);
	if (out.overflow)
		return fail(error, "the request is over the limit of %d bytes", ECHO_SIZE_MAX);
	frame.payload = reader_over(bytes, out.used);
	prober->sent_us = clock_us();
	return serve_send_frame(&prober->header, &frame, error);
}

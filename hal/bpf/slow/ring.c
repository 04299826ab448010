/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/slow/ring.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lib/process/timer.h"

#define FRAMES_PER_TURN 64

struct ring {
	struct ring_buffer *buffer;
	struct event *readable;
	ring_handler *handler;
	void *context;
	int budget; /* 0 outside a turn */
	uint64_t boot_time_ns;
};

const char *drop_name(uint32_t reason)
{
	static const char *const names[FWD_DROP_COUNT] = {
		[FWD_DROP_MALFORMED] = "malformed",
		[FWD_DROP_MPLS_DISABLED] = "mpls-disabled",
		[FWD_DROP_UNKNOWN_LABEL] = "unknown-label",
		[FWD_DROP_RESERVED_LABEL] = "reserved-label",
		[FWD_DROP_STACK_TOO_DEEP] = "stack-too-deep",
		[FWD_DROP_NOT_IP] = "not-ip",
		[FWD_DROP_NO_ROUTE] = "no-route",
		[FWD_DROP_NO_OUTGOING_LABEL] = "no-outgoing-label",
		[FWD_DROP_NEXT_HOP_DOWN] = "next-hop-down",
		[FWD_DROP_DISCARD] = "discard",
		[FWD_DROP_TTL_EXPIRED] = "ttl-expired",
		[FWD_DROP_TOO_BIG] = "too-big",
		[FWD_DROP_FRAGMENT_LIMIT] = "fragment-limit",
		[FWD_DROP_NO_HEADROOM] = "no-headroom",
		[FWD_DROP_OAM] = "oam",
		[FWD_DROP_SERVICE_DOWN] = "service-down",
		[FWD_DROP_FRAME_TOO_BIG] = "frame-too-big",
		[FWD_DROP_BAD_SOURCE_MAC] = "bad-source-mac",
		[FWD_DROP_LINK_PROTOCOL] = "link-protocol",
		[FWD_DROP_MAC_LIMIT] = "mac-limit",
		[FWD_DROP_SAME_MEMBER] = "same-member",
		[FWD_DROP_SPLIT_HORIZON] = "split-horizon",
		[FWD_DROP_WRONG_INTERFACE] = "wrong-interface",
		[FWD_DROP_BLOCKED] = "blocked",
		[FWD_DROP_NOT_SELECTED] = "not-selected",
		[FWD_DROP_FLOOD_OVERRUN] = "flood-overrun",
		[FWD_DROP_NO_RECEIVER] = "no-receiver",
		[FWD_DROP_COPY_LOST] = "copy-lost",
	};

	return reason < FWD_DROP_COUNT ? names[reason] : NULL;
}

static uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* A negative result ends the turn, with this record consumed. */
static int on_record(void *context, void *data, size_t size)
{
	const struct fwd_report *report = data;
	struct ring *ring = context;
	struct hal_frame frame;

	if (!ring->budget || size < sizeof(*report) || report->captured > size - sizeof(*report))
		return 0;
	frame = (struct hal_frame){
		.time_ns = ring->boot_time_ns + report->time_ns,
		.ifindex = report->ifindex,
		.outgoing = report->event == FWD_CAPTURE_OUT,
		.drop_reason = drop_name(report->drop),
		.length = report->length,
		.captured = report->captured,
		.data = (const uint8_t *)(report + 1),
	};
	ring->handler(report, &frame, ring->context);
	return --ring->budget ? 0 : -EAGAIN;
}

static void on_readable(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
	struct ring *ring = context;

	ring->boot_time_ns = clock_ns(CLOCK_REALTIME) - clock_ns(CLOCK_MONOTONIC);
	ring->budget = FRAMES_PER_TURN;
	ring_buffer__consume(ring->buffer);
	ring->budget = 0;
}

struct ring *ring_open(int map, ring_handler *handler, void *context, struct error *error)
{
	struct ring *ring = xzalloc(sizeof(*ring));

	ring->handler = handler;
	ring->context = context;
	ring->buffer = ring_buffer__new(map, on_record, ring, NULL);
	if (!ring->buffer) {
		fail(error, "cannot map the forwarder's ring: %s", strerror(errno));
		free(ring);
		return NULL;
	}
	ring->readable = event_new(event_loop(), map, EV_READ | EV_PERSIST, on_readable, ring);
	event_add(ring->readable, NULL);
	return ring;
}

void ring_discard(struct ring *ring)
{
	if (!ring->budget)
		ring_buffer__consume(ring->buffer);
}

void ring_close(struct ring *ring)
{
	if (!ring)
		return;
	event_free(ring->readable);
	ring_buffer__free(ring->buffer);
	free(ring);
}

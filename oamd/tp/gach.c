/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/gach.h"

#include <linux/if_ether.h>

#include "oamd/io/port.h"
#include "oamd/tp/demand/echo.h"
#include "oamd/tp/demand/loopback.h"
#include "oamd/tp/fault/faults.h"
#include "oamd/tp/me.h"

#define FRAME_MAX                                                                                  \
	(PORT_HEADER_SIZE + sizeof(struct oam_port_stamp) + FRAME_OVERHEAD_MAX + GACH_MESSAGE_MAX)
#define FRAMES_PER_TURN 64
#define RECEIVE_BUFFER (1 << 20)
#define SHIM_SIZE 4U

static struct {
	struct event *readable;
	uint64_t sent, unsent, received, no_meg, discarded;
} self;

/* RFC 5586 section 4.2 and RFC 6423 section 3. Any flow will do, and its TTL is 1. */
struct bfd_route gach_route(const struct way *way, uint8_t ttl)
{
	struct bfd_route route = { .header = { .traffic_class = PORT_CONTROL_PRIORITY,
					       .ttl = ttl ?: GACH_TTL_MAX,
					       .handle = way->handle },
				   .socket = -1 };
	struct frame *frame = &route.frame;

	if (way->service == SERVICE_PSEUDOWIRE) {
		frame->shims[frame->depth++] =
			shim_make(way->label, PORT_CONTROL_PRIORITY, route.header.ttl);
		route.header.ttl = GACH_TTL_MAX;
	}
	if (!way->control_word)
		frame->shims[frame->depth++] = shim_make(LABEL_GAL, PORT_CONTROL_PRIORITY, 1);
	else if (way->flow_label)
		frame->shims[frame->depth++] = shim_make(way->label, 0, 1);
	return route;
}

struct writer gach_writer(void)
{
	static uint8_t bytes[GACH_MESSAGE_MAX];

	return writer_over(bytes, sizeof(bytes));
}

static void ask_for_stamp(const struct way *way, const struct gach_departure *departure,
			  struct writer *message, struct bfd_route *route)
{
	bool is_time = departure->stamp & OAM_STAMP_TIME;
	uint32_t argument = is_time ? departure->epoch : way->counter;

	route->header.stamp = departure->stamp;
	if (!is_time && way->service != SERVICE_PSEUDOWIRE)
		route->header.stamp |=
			way->service == SERVICE_SECTION ? OAM_STAMP_SECTION : OAM_STAMP_LABELLED;
	route->header.stamp_offset = (uint8_t)(ETH_HLEN + (route->frame.depth + 1) * SHIM_SIZE +
					       departure->stamp_offset);
	memcpy(message->data + departure->stamp_offset, &argument, sizeof(argument));
}

static void put_in_udp(const struct frame *ip, struct frame *frame)
{
	struct frame labels = *frame;

	*frame = *ip;
	frame->depth = labels.channel ? labels.depth : 0;
	frame->channel = labels.channel;
	memcpy(frame->shims, labels.shims, sizeof(frame->shims));
}

bool gach_send(const struct way *way, const struct gach_departure *departure,
	       struct writer *message)
{
	static uint8_t bytes[FRAME_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct bfd_route route = gach_route(way, departure->ttl);
	bool sent = self.readable && way->handle && !message->overflow;

	if (sent && departure->stamp)
		ask_for_stamp(way, departure, message, &route);
	route.frame.channel = departure->channel;
	if (departure->ip)
		put_in_udp(departure->ip, &route.frame);
	route.frame.payload = reader_over(message->data, message->used);
	port_write_frame(&route.header, &route.frame, &out);
	sent = sent && send(event_get_fd(self.readable), bytes, out.used, 0) >= 0;
	self.sent += sent;
	self.unsent += !sent;
	return sent;
}

static bool deliver_y1731(const struct gach_arrival *arrival)
{
	struct me *me = arrival->me;
	struct measure_message message;
	struct y1731_pdu pdu;

	if (!y1731_decode(arrival->message, &pdu) || pdu.level != me->settings.level)
		return false;
	if (pdu.opcode == Y1731_LBM || pdu.opcode == Y1731_LBR)
		return loopback_receive(arrival, &pdu);
	if (!me_is_end_point(me))
		return false;
	if (pdu.opcode == Y1731_AIS || pdu.opcode == Y1731_LCK)
		return faults_receive_y1731(me, &pdu);
	if (pdu.opcode == Y1731_TST)
		return signal_receive(&me->test, &pdu);
	return measure_decode_y1731(&pdu, &message) && measurements_receive(arrival, &message);
}

/* An intermediate point only answers (RFC 6371 section 3.4). */
static bool deliver(uint16_t channel, const struct gach_arrival *arrival)
{
	struct measure_message message;

	if (arrival->me->settings.itu)
		return channel == CHANNEL_Y1731 && deliver_y1731(arrival);
	if (channel == CHANNEL_ECHO)
		return echo_receive(arrival);
	if (!me_is_end_point(arrival->me))
		return false;
	if (channel == CHANNEL_FAULT)
		return faults_receive_report(arrival->me, arrival->message);
	if (channel == CHANNEL_LOCK)
		return faults_receive_lock(arrival->me, arrival->message);
	return channel >= CHANNEL_DIRECT_LOSS && channel <= CHANNEL_DELAY &&
	       measure_decode(channel, arrival->message, &message) &&
	       measurements_receive(arrival, &message);
}

static void take_frame(struct reader bytes)
{
	struct oam_port_arrival header;
	struct oam_port_stamp stamp;
	const struct me_side *side;
	struct frame frame;
	bool taken;

	self.received++;
	if (!read_bytes(&bytes, &header, sizeof(header)) || !read_skip(&bytes, 2) ||
	    !read_bytes(&bytes, &stamp, sizeof(stamp)) ||
	    !frame_read(ETH_P_MPLS_UC, bytes, &frame)) {
		self.discarded++;
		return;
	}
	side = frame_find_channel(&frame, header.ifindex, me_side_find);
	if (!side) {
		self.no_meg++;
		return;
	}
	taken = deliver(frame.channel,
			&(struct gach_arrival){ side->me, (size_t)(side - side->me->sides),
						frame.payload, NULL, stamp.time, stamp.packets,
						stamp.octets });
	side->me->received += taken;
	side->me->discarded += !taken;
	self.discarded += !taken;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	static uint8_t bytes[FRAME_MAX];
	ssize_t size;

	for (int i = 0; i < FRAMES_PER_TURN && (size = recv(fd, bytes, sizeof(bytes), 0)) > 0; i++)
		take_frame(reader_over(bytes, (size_t)size));
}

bool gach_open(struct error *error)
{
	if (self.readable)
		return true;
	self.readable = port_listen(OAM_PORT_CHANNEL, on_readable, error);
	if (self.readable)
		setsockopt(event_get_fd(self.readable), SOL_SOCKET, SO_RCVBUF,
			   &(int){ RECEIVE_BUFFER }, sizeof(int));
	return self.readable;
}

void gach_close(void)
{
	port_close(&self.readable);
}

void gach_show(struct query *query)
{
	struct json_object *reply = query_reply(query);

	json_add_number(reply, "sent", self.sent);
	json_add_number(reply, "notSent", self.unsent);
	json_add_number(reply, "received", self.received);
	json_add_number(reply, "noMeg", self.no_meg);
	json_add_number(reply, "discarded", self.discarded);
}

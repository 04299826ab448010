/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/echo/serve.h"

#include <errno.h>
#include <unistd.h>

#include "oamd/bfd/sockets.h"
#include "oamd/client/client.h"
#include "oamd/client/question.h"
#include "oamd/echo/responder.h"
#include "oamd/io/port.h"
#include "oamd/io/udp.h"
#include "oamd/links.h"
#include "oamd/monitor/lsp.h"
#include "oamd/probe/prober.h"
#include "oamd/probe/vccv.h"
#include "oamd/tp/demand/echo.h"

#define WAITING_MAX 64
#define WAIT_MS 3000
#define FRAMES_PER_TURN 16
#define FRAME_MAX (PORT_HEADER_SIZE + FRAME_OVERHEAD_MAX + ECHO_SIZE_MAX)
#define BURST_MAX 50U
/* A request holds one of the WAITING_MAX places meanwhile. */
#define JITTER_MAX_MS 5000U

struct request {
	struct responder_facts facts;
	struct frame frame;
	uint64_t received;
	struct question bindings[ECHO_FECS_MAX];
	struct question outcome;
	struct timer deadline;
	LIST_ENTRY(request) link;
	struct echo_message message;
	uint8_t payload[];
};

static struct {
	bool enabled;
	uint32_t per_second;
	uint64_t due_us;
	struct event *readable;
	LIST_HEAD(, request) waiting;
	size_t waiting_count;

	uint64_t requests, replies, malformed, rate_limited, unanswered, unsent;
	uint64_t codes[ECHO_FEC_CHANGE + 1];
} self;

bool serve_send_frame(const struct oam_port_departure *header, const struct frame *frame,
		      struct error *error)
{
	static uint8_t bytes[FRAME_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	if (!self.readable)
		return port_exists(error) && fail(error, "the forwarder's OAM port is not open");
	port_write_frame(header, frame, &out);
	return send(event_get_fd(self.readable), bytes, out.used, 0) >= 0 ||
	       fail(error, "cannot send to the forwarder: %s", strerror(errno));
}

static void request_free(struct request *request)
{
	for (size_t i = 0; i < ECHO_FECS_MAX; i++)
		question_cancel(&request->bindings[i]);
	question_cancel(&request->outcome);
	timer_stop(&request->deadline);
	LIST_REMOVE(request, link);
	self.waiting_count--;
	free(request);
}

static void give_up(void *request)
{
	self.unanswered++;
	request_free(request);
}

/* Section 4.5. The socket lasts for one reply, so that nothing listens on the port. */
static bool reply_by_udp(const struct request *request, struct reader payload)
{
	const struct ip_addr *to = &request->frame.source;
	const struct interface_info *link = link_by_index(request->facts.ifindex);
	struct ip_addr from = link_address(link && !link->in_vrf ? link : NULL, to->family);
	struct reader alert = router_alert_option(to->family);
	int fd = udp_open(to->family, &(struct error){ 0 });
	bool sent, v4 = to->family == AF_INET;

	if (fd < 0)
		return false;
	from.family = to->family;
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	socket_set_ip(fd, to->family, IP_TTL, IPV6_UNICAST_HOPS, UINT8_MAX);
	socket_set_ip(fd, to->family, IP_TOS, IPV6_TCLASS,
		      request->message.has_tos ? request->message.tos : BFD_TOS);
	if (request->message.reply_mode == ECHO_MODE_ROUTER_ALERT)
		setsockopt(fd, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_OPTIONS : IPV6_HOPOPTS,
			   alert.at, (socklen_t)alert.left);
	sent = socket_bind(fd, &from, ECHO_PORT) &&
	       udp_send(fd, to, request->frame.source_port, payload);
	close(fd);
	return sent;
}

static bool reply_by_pseudowire(const struct request *request, struct watch *pseudowire,
				struct reader payload)
{
	struct oam_port_departure header = { .ttl = UINT8_MAX,
					     .handle = pseudowire->subject.vccv.handle };
	struct frame frame = { .source = links_system_address(request->frame.source.family),
			       .destination = request->frame.source,
			       .ttl = UINT8_MAX,
			       .source_port = ECHO_PORT,
			       .destination_port = request->frame.source_port,
			       .payload = payload };

	vccv_wrap(&pseudowire->subject.vccv,
		  vccv_type_of(&pseudowire->subject.vccv, &request->frame), &frame);
	return frame.source.family && header.handle &&
	       serve_send_frame(&header, &frame, &(struct error){ 0 });
}

static void send_reply(const struct request *request, const struct echo_message *reply)
{
	static uint8_t bytes[ECHO_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct watch *pseudowire = watch_of_frame(&request->frame);
	bool sent;

	echo_encode(reply, &out);
	if (out.overflow)
		sent = false;
	else if (reply->reply_mode == ECHO_MODE_CONTROL_CHANNEL && pseudowire)
		sent = reply_by_pseudowire(request, pseudowire, reader_over(bytes, out.used));
	else
		sent = reply_by_udp(request, reader_over(bytes, out.used));
	self.replies += sent;
	self.unsent += !sent;
	if (pseudowire)
		pseudowire->vccv.sent += sent;
}

static void answer(struct request *request, const Oam__Outcome *outcome)
{
	static struct echo_message reply;

	request->facts.outcome = outcome;
	responder_answer(&request->facts, &reply);
	reply.received = request->received;
	self.codes[reply.code]++;
	if (reply.code == ECHO_EGRESS && request->message.discriminator)
		reply.discriminator =
			egress_refresh(&request->frame.source, request->message.discriminator,
				       request->message.fecs);
	if (reply.reply_mode != ECHO_MODE_NONE)
		send_reply(request, &reply);
	request_free(request);
}

static void on_outcome(struct question *question, const Oam__Message *message)
{
	answer(question->context, message->outcome);
}

/* A pseudowire's label keeps a TTL of 1, which is what marks the frame as not the customer's. */
static void ask_forwarder(struct request *request)
{
	const struct echo_mapping *mapping = request->message.mappings;
	const struct watch *pseudowire = watch_of_frame(&request->frame);
	struct frame fresh = request->frame;
	struct rehearsal rehearsal = { .ifindex = request->facts.ifindex, .frame = &fresh };

	if (!fresh.depth) {
		answer(request, NULL);
		return;
	}
	for (size_t i = 0; i < fresh.depth; i++) {
		bool last = pseudowire &&
			    shim_label(fresh.shims[i]) == pseudowire->subject.vccv.in_label;

		fresh.shims[i] = (fresh.shims[i] & ~0xffU) | (last ? 1 : UINT8_MAX);
	}
	if (request->message.mapping_count) {
		rehearsal.addresses = mapping->addresses;
		rehearsal.address_count = mapping->address_count;
	}
	request->outcome = (struct question){ on_outcome, .context = request };
	if (!question_outcome(&request->outcome, &rehearsal))
		give_up(request);
}

static void proceed_if_informed(struct request *request)
{
	for (size_t i = 0; i < ECHO_FECS_MAX; i++)
		if (request->bindings[i].id)
			return;
	ask_forwarder(request);
}

static void on_binding(struct question *question, const Oam__Message *message)
{
	struct request *request = question->context;
	const Oam__Binding *binding = message->binding;

	request->facts.bindings[question - request->bindings] =
		(struct oam_binding){ binding->known, binding->label, binding->egress,
				      binding->on_interface };
	proceed_if_informed(request);
}

/* A protocol whose daemon is away has no mappings. False if it is too busy to be asked. */
static bool ask_protocol(struct request *request, size_t index)
{
	const struct oam_fec *fec = &request->message.fecs[index];
	enum lsp_owner owner =
		fec->kind == OAM_FEC_LDP || fec->kind == OAM_FEC_LDP_TREE     ? LSP_OWNER_LDP
		: fec->kind == OAM_FEC_RSVP || fec->kind == OAM_FEC_RSVP_TREE ? LSP_OWNER_RSVP
		: fec->kind == OAM_FEC_BGP || fec->kind == OAM_FEC_VPN	      ? LSP_OWNER_BGP
									      : LSP_OWNER_STATIC;

	if (fec->kind == OAM_FEC_PSEUDOWIRE || fec->kind == OAM_FEC_GENERALIZED ||
	    fec->kind == OAM_FEC_L2VPN || fec->kind == OAM_FEC_STATIC_PW) {
		request->facts.bindings[index] = vccv_binding(fec, &request->frame);
		return true;
	}
	if (fec->kind == OAM_FEC_NIL || fec->kind == OAM_FEC_FOREIGN || !client_is_connected(owner))
		return true;
	request->bindings[index] = (struct question){ on_binding, .context = request };
	return question_binding(&request->bindings[index], owner, fec, request->facts.ifindex);
}

static void investigate(void *context)
{
	struct request *request = context;

	timer_init(&request->deadline, give_up, request);
	timer_start(&request->deadline, WAIT_MS);
	if (request->facts.result != ECHO_READ || request->message.unknown_count) {
		answer(request, NULL);
		return;
	}
	for (size_t i = 0; i < request->message.fec_count; i++) {
		if (!ask_protocol(request, i)) {
			give_up(request);
			return;
		}
	}
	proceed_if_informed(request);
}

static bool within_rate(void)
{
	uint64_t now = clock_us(), due = MAX(self.due_us, now);
	uint64_t interval = SECOND_US / self.per_second;

	if (due - now >= interval * MIN(self.per_second, BURST_MAX) ||
	    self.waiting_count == WAITING_MAX)
		return false;
	self.due_us = due + interval;
	return true;
}

bool serve_admits(void)
{
	bool admitted = self.enabled && within_rate();

	self.requests += self.enabled;
	self.rate_limited += self.enabled && !admitted;
	return admitted;
}

/* Section 3: the T flag asks for silence unless the TTL has run out. */
static bool wants_attention(const struct request *request)
{
	const struct frame *frame = &request->frame;

	return request->message.type == ECHO_REQUEST &&
	       (!request->message.responder.family ||
		links_have_address(&request->message.responder)) &&
	       (!(request->message.flags & ECHO_FLAG_ONLY_EXPIRED) || !frame->depth ||
		shim_ttl(frame->shims[0]) <= 1);
}

static void take_request(const struct frame *frame, uint32_t ifindex)
{
	struct request *request = xzalloc(sizeof(*request) + frame->payload.left);

	request->received = echo_timestamp();
	request->frame = *frame;
	request->frame.payload.at =
		memcpy(request->payload, frame->payload.at, frame->payload.left);
	request->facts =
		(struct responder_facts){ &request->message,
					  echo_decode(request->frame.payload, &request->message),
					  &request->frame, .ifindex = ifindex };
	LIST_INSERT_HEAD(&self.waiting, request, link);
	self.waiting_count++;
	timer_init(&request->deadline, investigate, request);
	self.malformed += request->facts.result != ECHO_READ;
	if (request->facts.result == ECHO_BAD_HEADER || !wants_attention(request))
		request_free(request);
	else if (request->message.jitter_ms)
		timer_start(&request->deadline,
			    arc4random_uniform(MIN(request->message.jitter_ms, JITTER_MAX_MS)));
	else
		investigate(request);
}

static void take_frame(struct frame *frame, uint32_t ifindex)
{
	struct watch *pseudowire = watch_of_frame(frame);

	if (pseudowire) {
		if (!vccv_admit(pseudowire, frame))
			return;
		vccv_drop_flow_label(&pseudowire->subject.vccv, frame);
	}
	if (frame->destination_port != ECHO_PORT) {
		prober_receive(&frame->source, frame->destination_port, frame->payload);
		return;
	}
	if (echo_receive_udp(frame, ifindex) || !self.enabled)
		return;
	self.requests++;
	if (!addr_is_unicast(&frame->source) || !frame->source_port)
		self.malformed++;
	else if (within_rate())
		take_request(frame, ifindex);
	else
		self.rate_limited++;
}

static void on_readable(evutil_socket_t fd, short what UNUSED, void *context UNUSED)
{
	static uint8_t bytes[FRAME_MAX];
	ssize_t size;

	for (int i = 0; i < FRAMES_PER_TURN && (size = recv(fd, bytes, sizeof(bytes), 0)) > 0;
	     i++) {
		struct frame frame;
		uint32_t ifindex;

		if (port_read_frame(reader_over(bytes, (size_t)size), &ifindex, &frame))
			take_frame(&frame, ifindex);
		else
			self.malformed++;
	}
}

void serve_follow_port(void)
{
	struct error error;

	port_close(&self.readable);
	if (!port_exists(&error))
		return;
	self.readable = port_listen(OAM_PORT_ECHO, on_readable, &error);
	if (!self.readable)
		log_error("%s", error.text);
}

void serve_configure(const struct config_change *change)
{
	self.enabled = config_bool(change->node, "enable");
	self.per_second = config_u32(change->node, "rate-limit");
	self.due_us = 0;
}

void serve_stop(void)
{
	for (struct request *request = LIST_FIRST(&self.waiting), *next; request; request = next) {
		next = LIST_NEXT(request, link);
		request_free(request);
	}
	port_close(&self.readable);
}

void serve_show(struct query *query)
{
	struct json_object *reply = query_reply(query), *codes;
	struct error reason = { "it is turned off" };
	bool up = self.enabled && port_exists(&reason);

	json_add_string(reply, "state", up ? "up" : "down");
	json_add_string(reply, "reason", up ? NULL : reason.text);
	json_add_number(reply, "rateLimit", self.per_second);
	json_add_number(reply, "requests", self.requests);
	json_add_number(reply, "replies", self.replies);
	json_add_number(reply, "malformed", self.malformed);
	json_add_number(reply, "rateLimited", self.rate_limited);
	json_add_number(reply, "daemonTooSlow", self.unanswered);
	json_add_number(reply, "noWayBack", self.unsent);
	codes = json_add_array(reply, "returnCodes");
	for (size_t code = 0; code < ARRAY_SIZE(self.codes); code++) {
		struct json_object *row = self.codes[code] ? json_append_object(codes) : NULL;

		if (!row)
			continue;
		json_add_number(row, "returnCode", code);
		json_add_string(row, "meaning", echo_code_text((uint8_t)code));
		json_add_number(row, "requests", self.codes[code]);
	}
}

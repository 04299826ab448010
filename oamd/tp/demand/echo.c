/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/demand/echo.h"

#include "oamd/echo/serve.h"
#include "oamd/links.h"

#define PAD_COPY 2

/* Too large for the stack. */
static struct echo_message incoming, outgoing;

static struct echo_node node_of(const struct tp_node *node)
{
	return (struct echo_node){ node->global_id, node->node_id };
}

/*
 * RFC 6426 section 2.1.1: what this router does with what it sends along `way`. With IP, in
 * `family`, a link counts as unnumbered unless the path has a next hop (RFC 8029 section 3.4).
 */
static void add_mapping(struct echo_message *message, const struct way *way, uint32_t in_ifindex,
			bool detailed, uint32_t family)
{
	const struct interface_info *link = link_by_index(way->ifindex);
	struct echo_mapping *mapping = &message->mappings[message->mapping_count++];

	*mapping = (struct echo_mapping){ detailed,
					  .mtu = link ? (uint16_t)MIN(link->mtu, UINT16_MAX) : 0,
					  .to.non_ip = !family, .label_count = 1,
					  .labels = { { way->label, ECHO_PROTOCOL_STATIC } } };
	if (family)
		mapping->to.router =
			(in_ifindex ? mapping_unknown_router : mapping_any_router)(family);
	if (family && in_ifindex && way->next_hop.family)
		mapping->to.router = mapping->to.interface = way->next_hop;
	if (family || !in_ifindex)
		return;
	mapping->to.index = path_interface_number(in_ifindex);
	mapping->to.egress_index = path_interface_number(way->ifindex);
}

void echo_request(const struct me *me, const struct probe_request *request, struct writer *out)
{
	static uint8_t pad[GACH_MESSAGE_MAX];
	struct echo_message *message = &outgoing;

	echo_clear(message);
	message->flags = ECHO_FLAG_VALIDATE | ECHO_FLAG_REVERSE;
	message->type = ECHO_REQUEST;
	message->reply_mode = request->outside_channel ? ECHO_MODE_UDP : ECHO_MODE_CONTROL_CHANNEL;
	message->handle = request->handle;
	message->sequence = request->sequence;
	message->sent = echo_timestamp();
	message->fecs[message->fec_count++] = me->path.fec;
	message->source = node_of(&me->path.local);
	if (request->traces && me->path.to->service == SERVICE_TUNNEL)
		add_mapping(message, me->path.to, 0, true, request->family);
	else
		message->destination = node_of(&me->path.remote);
	echo_encode(message, out);
	if (request->size < out->used + ECHO_PAD_MIN)
		return;
	message->pad = reader_over(pad, request->size - out->used - (ECHO_PAD_MIN - 1));
	for (size_t i = 0; i < message->pad.left; i++)
		pad[i] = (uint8_t)(PAD_COPY + i);
	out->used = 0;
	echo_encode(message, out);
}

static bool is_known_elsewhere(const struct oam_fec *fec)
{
	for (struct me *me = me_from(&(struct me_key){ 0 }); me; me = me_next(me))
		if (fec->kind != OAM_FEC_NIL && path_has_fec(&me->path, fec))
			return true;
	return false;
}

/*
 * RFC 6426 section 2.1.1: two interface numbers are checked, and one only picks a point. An address
 * is checked if the link has any.
 */
static bool mapping_fits(const struct gach_arrival *arrival, const struct echo_interface *to)
{
	const struct me_path *path = &arrival->me->path;
	const struct interface_info *link = link_by_index(path->from[arrival->side].ifindex);

	if (link_address(link, to->interface.family).family)
		return link_has_address(link, &to->interface);
	return !to->non_ip || !to->index || !to->egress_index || !path->intermediate ||
	       (to->index == path_interface_number(path->from[arrival->side].ifindex) &&
		to->egress_index == path_interface_number(path->to[!arrival->side].ifindex));
}

/* RFC 8029 section 4.4. The forwarder has already matched the label to this point. */
static enum echo_code judge(const struct gach_arrival *arrival, const struct echo_message *request)
{
	const struct me_path *path = &arrival->me->path;
	const struct echo_node *destination = &request->destination;

	if (request->unknown_count)
		return ECHO_NOT_UNDERSTOOD;
	if (!path_has_fec(path, &request->fecs[request->fec_count - 1]))
		return is_known_elsewhere(&request->fecs[request->fec_count - 1]) ? ECHO_WRONG_LABEL
										  : ECHO_NO_MAPPING;
	if (request->mapping_count && !mapping_fits(arrival, &request->mappings->to))
		return ECHO_MAPPING_MISMATCH;
	if (path->intermediate)
		return path->up ? ECHO_SWITCHED : ECHO_NO_FORWARDING;
	return destination->node_id && destination->node_id != path->local.node_id ? ECHO_NO_MAPPING
										   : ECHO_EGRESS;
}

static void fill_reply(const struct gach_arrival *arrival, const struct echo_message *request,
		       struct echo_message *reply)
{
	const struct me_path *path = &arrival->me->path;

	reply->code = judge(arrival, request);
	reply->unknown_count = request->unknown_count;
	memcpy(reply->unknown, request->unknown, sizeof(reply->unknown));
	if (request->pad.left && *request->pad.at == PAD_COPY)
		reply->pad = request->pad;
	if (reply->code == ECHO_NOT_UNDERSTOOD)
		return;
	reply->subcode = 1;
	if (request->flags & ECHO_FLAG_REVERSE && path->fec.kind != OAM_FEC_NIL)
		reply->reverse_fec = path->fec;
	if (reply->code == ECHO_SWITCHED && request->mapping_count &&
	    path->to->service == SERVICE_TUNNEL)
		add_mapping(reply, &path->to[!arrival->side], path->from[arrival->side].ifindex,
			    request->mappings->detailed,
			    arrival->ip ? arrival->ip->source.family : 0);
}

/* RFC 6426 sections 3.1 and 3.2. A router with no IPv4 address answers from its node ID. */
static struct frame udp_reply_to(const struct frame *request, const struct tp_node *self)
{
	struct ip_addr source = links_system_address(request->source.family);

	if (!source.family && request->source.family == AF_INET)
		source = addr_from_u32(self->node_id);
	return (struct frame){ .source = source,
			       .destination = request->source,
			       .ttl = UINT8_MAX,
			       .source_port = ECHO_PORT,
			       .destination_port = request->source_port };
}

/* The reply takes the reverse path in the request's form. Section 3.3 drops any other wish. */
static bool answer(const struct gach_arrival *arrival, const struct echo_message *request,
		   enum echo_result result)
{
	const struct me_path *path = &arrival->me->path;
	struct echo_message *reply = &outgoing;
	struct gach_departure departure = { .channel = CHANNEL_ECHO };
	bool possible = request->reply_mode == ECHO_MODE_CONTROL_CHANNEL;
	struct writer out = gach_writer();
	struct frame udp;

	if (arrival->ip) {
		udp = udp_reply_to(arrival->ip, &path->local);
		departure = (struct gach_departure){ arrival->ip->channel, .ip = &udp };
		possible = request->reply_mode != ECHO_MODE_NONE && udp.source.family;
	}
	if (!possible || !serve_admits())
		return false;
	echo_clear(reply);
	reply->type = ECHO_REPLY;
	reply->reply_mode = request->reply_mode;
	reply->code = ECHO_MALFORMED;
	reply->handle = request->handle;
	reply->sequence = request->sequence;
	reply->sent = request->sent;
	reply->received = echo_timestamp();
	reply->source = node_of(&path->local);
	if (result == ECHO_READ)
		fill_reply(arrival, request, reply);
	echo_encode(reply, &out);
	return gach_send(&path->to[arrival->side], &departure, &out);
}

/* RFC 6426 section 3.4.3. */
bool echo_take_reply(const struct me *me, const struct echo_message *echo)
{
	struct probe_reply reply = { echo->handle + echo->sequence, PROBE_FAULT,
				     echo_code_text(echo->code), .echo = echo };
	struct tp_node source = { .node_id = echo->source.node_id,
				  .global_id = echo->source.global_id };

	if (source.node_id)
		snprintf(reply.from, sizeof(reply.from), "%s", tp_node_text(&source).s);
	if (echo->code != ECHO_EGRESS && echo->code != ECHO_SWITCHED)
		return probe_take_reply(me, &reply);
	if (echo->reverse_fec.kind && !path_has_fec(&me->path, &echo->reverse_fec))
		reply.result = "the reply came back on another path";
	else
		reply.verdict = echo->code == ECHO_EGRESS ? PROBE_AT_THE_END : PROBE_ON_THE_WAY;
	return probe_take_reply(me, &reply);
}

bool echo_receive(const struct gach_arrival *arrival)
{
	enum echo_result result = echo_decode(arrival->message, &incoming);

	if (result == ECHO_BAD_HEADER)
		return false;
	if (incoming.type == ECHO_REPLY)
		return result == ECHO_READ && echo_take_reply(arrival->me, &incoming);
	return incoming.type == ECHO_REQUEST &&
	       (probe_take_looped(arrival, incoming.handle + incoming.sequence) ||
		answer(arrival, &incoming, result));
}

/* The LSPs that ride a tunnel, and its mapped prefixes, are the ordinary responder's. */
bool echo_receive_udp(const struct frame *frame, uint32_t ifindex)
{
	const struct me_side *side = frame->depth == (frame->channel ? 2 : 1)
					     ? me_side_find(ifindex, shim_label(frame->shims[0]))
					     : NULL;
	struct me *me = side ? side->me : NULL;
	bool taken;

	if (!me || me->settings.itu || me->settings.binding.service != SERVICE_TUNNEL ||
	    echo_decode(frame->payload, &incoming) != ECHO_READ || !incoming.fec_count ||
	    incoming.fecs[incoming.fec_count - 1].kind != OAM_FEC_STATIC_LSP)
		return false;
	taken = addr_is_unicast(&frame->source) &&
		echo_receive(&(struct gach_arrival){ me, (size_t)(side - me->sides), frame->payload,
						     .ip = frame });
	me->received += taken;
	me->discarded += !taken;
	return true;
}

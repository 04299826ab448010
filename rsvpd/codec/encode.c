/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From struct message to bytes, in the order of RFC 3209 section 3 and RFC 4124 section 6.1. */
#include "lib/mpls/label.h"
#include "rsvpd/codec/intserv.h"

#define CHECKSUM_OFFSET 2
#define LENGTH_OFFSET 6

static void patch_u16(struct writer *out, size_t offset, size_t value)
{
	struct writer field;

	out->overflow |= value > UINT16_MAX;
	if (out->overflow)
		return;
	field = writer_over(out->data + offset, 2);
	write_u16(&field, (uint16_t)value);
}

void header_begin(struct writer *out, unsigned int type, unsigned int flags, unsigned int ttl)
{
	uint8_t header[RSVP_HEADER_SIZE] = { RSVP_VERSION << 4 | flags, type, 0, 0, ttl };

	write_bytes(out, header, sizeof(header));
}

void header_set_length(struct writer *out)
{
	patch_u16(out, LENGTH_OFFSET, out->used);
}

/* A checksum of 0 would mean that there is none. */
void header_set_checksum(struct writer *out)
{
	patch_u16(out, CHECKSUM_OFFSET, internet_checksum(out->data, out->used) ?: 0xffff);
}

size_t object_begin(struct writer *out, unsigned int class, unsigned int c_type)
{
	size_t begin = out->used;

	write_u32(out, class << 8 | c_type);
	return begin;
}

void object_end(struct writer *out, size_t begin)
{
	while (!out->overflow && (out->used - begin) % 4)
		write_u8(out, 0);
	patch_u16(out, begin, out->used - begin);
}

void write_addr(struct writer *out, const struct ip_addr *addr)
{
	write_bytes(out, addr->bytes, addr_size(addr->family));
}

void write_message_id(struct writer *out, unsigned int class, unsigned int c_type,
		      unsigned int flags, struct message_id id)
{
	size_t begin = object_begin(out, class, c_type);

	write_u32(out, flags << 24 | id.epoch);
	write_u32(out, id.id);
	object_end(out, begin);
}

static void write_object(struct writer *out, unsigned int class, unsigned int c_type,
			 struct reader value)
{
	size_t begin = object_begin(out, class, c_type);

	write_bytes(out, value.at, value.left);
	object_end(out, begin);
}

static void write_word(struct writer *out, unsigned int class, uint32_t value)
{
	size_t begin = object_begin(out, class, 1);

	write_u32(out, value);
	object_end(out, begin);
}

/* Begins an object whose C-Type follows from the address that it starts with. */
static size_t begin_with(struct writer *out, unsigned int class, unsigned int ipv4_c_type,
			 const struct ip_addr *address)
{
	size_t begin = object_begin(out, class, ipv4_c_type + (address->family == AF_INET6));

	write_addr(out, address);
	return begin;
}

static void write_session(struct writer *out, const struct session *session)
{
	struct ip_addr p2mp_id = addr_from_u32(session->p2mp_id);
	size_t begin =
		session->is_tree
			? begin_with(out, CLASS_SESSION, C_TYPE_P2MP_SESSION, &p2mp_id)
			: begin_with(out, CLASS_SESSION, C_TYPE_TUNNEL_IPV4, &session->egress);

	write_u32(out, session->tunnel_id);
	write_addr(out, &session->extended_id);
	object_end(out, begin);
}

static void write_sender(struct writer *out, unsigned int class, const struct sender *sender,
			 bool in_tree)
{
	size_t begin = begin_with(out, class, in_tree ? C_TYPE_P2MP_SENDER : C_TYPE_TUNNEL_IPV4,
				  &sender->address);

	write_u32(out, sender->lsp_id);
	if (in_tree) {
		write_u32(out, sender->originator);
		write_u32(out, sender->sub_group);
	}
	object_end(out, begin);
}

void write_leaf(struct writer *out, const struct ip_addr *leaf)
{
	object_end(out, begin_with(out, CLASS_S2L_SUB_LSP, C_TYPE_IPV4, leaf));
}

/* RSVP_HOP and ERROR_SPEC have the same form (RFC 3473 sections 8.1.1 and 8.2.1). */
static void write_place(struct writer *out, unsigned int class, const struct ip_addr *address,
			uint32_t word, const struct link_id *link)
{
	size_t begin = begin_with(
		out, class, link->router_id.family ? C_TYPE_IPV4_IF_ID : C_TYPE_IPV4, address);

	write_u32(out, word);
	if (link->router_id.family) {
		write_u16(out, TLV_IF_INDEX);
		write_u16(out, 12);
		write_addr(out, &link->router_id);
		write_u32(out, link->ifindex);
	}
	object_end(out, begin);
}

static void write_hop(struct writer *out, const struct rsvp_hop *hop)
{
	write_place(out, CLASS_HOP, &hop->address, hop->handle, &hop->link);
}

static void write_error(struct writer *out, const struct error_spec *error)
{
	write_place(out, CLASS_ERROR_SPEC, &error->node,
		    (uint32_t)error->flags << 24 | error->fault, &error->link);
}

static void write_traffic(struct writer *out, unsigned int class, const struct traffic *traffic)
{
	size_t begin = object_begin(out, class, C_TYPE_INTSERV);

	traffic_write(out, traffic);
	object_end(out, begin);
}

static void write_attribute(struct writer *out, const struct attribute *attribute)
{
	size_t begin = object_begin(out, CLASS_SESSION_ATTRIBUTE,
				    attribute->has_affinities ? C_TYPE_ATTRIBUTE_WITH_AFFINITIES
							      : C_TYPE_ATTRIBUTE);

	if (attribute->has_affinities) {
		write_u32(out, attribute->affinities.exclude_any);
		write_u32(out, attribute->affinities.include_any);
		write_u32(out, attribute->affinities.include_all);
	}
	write_u8(out, attribute->setup_priority);
	write_u8(out, attribute->hold_priority);
	write_u8(out, attribute->flags);
	write_u8(out, (uint8_t)attribute->name.left);
	write_bytes(out, attribute->name.at, attribute->name.left);
	object_end(out, begin);
}

void copy_objects(struct writer *out, struct reader objects, bool (*wanted)(unsigned int class))
{
	struct object object;

	while (object_next(&objects, &object))
		if (wanted(object.class))
			write_object(out, object.class, object.c_type, object.value);
}

static void write_request(struct writer *out, const struct message *message)
{
	if (message->parts & PART_ROUTE)
		write_object(out, CLASS_EXPLICIT_ROUTE, 1, message->route);
	if (message->parts & PART_LABEL_REQUEST)
		write_word(out, CLASS_LABEL_REQUEST, message->payload);
	if (message->parts & PART_ATTRIBUTE)
		write_attribute(out, &message->attribute);
	if (message->parts & PART_DETOUR)
		write_object(out, CLASS_DETOUR, message->detour.c_type, message->detour.value);
	if (message->parts & PART_DIFFSERV)
		write_object(out, CLASS_DIFFSERV, message->diffserv.c_type,
			     message->diffserv.value);
	if (message->parts & PART_CLASS_TYPE)
		write_word(out, CLASS_CLASSTYPE, message->class_type);
}

static void write_sender_descriptor(struct writer *out, const struct message *message)
{
	if (message->parts & PART_SENDER)
		write_sender(out, CLASS_SENDER_TEMPLATE, &message->sender,
			     message->session.is_tree);
	if (message->parts & PART_TSPEC)
		write_traffic(out, CLASS_SENDER_TSPEC, &message->tspec);
	if (message->parts & PART_ADSPEC)
		write_object(out, CLASS_ADSPEC, C_TYPE_INTSERV, message->adspec);
	if (message->parts & PART_RECORD)
		write_object(out, CLASS_RECORD_ROUTE, 1, message->record);
	if (message->parts & PART_RECOVERY_LABEL)
		write_word(out, CLASS_RECOVERY_LABEL, message->recovery_label);
}

/* Under the shared-explicit style, the first flow's FLOWSPEC stands for all. */
static void write_flows(struct writer *out, const struct message *message, const struct flow *flows,
			size_t count)
{
	for (const struct flow *flow = flows; count--; flow++) {
		if (flow->traffic.service &&
		    (flow == flows || message->style == STYLE_FIXED_FILTER))
			write_traffic(out, CLASS_FLOWSPEC, &flow->traffic);
		write_sender(out, CLASS_FILTER_SPEC, &flow->sender, message->session.is_tree);
		if (flow->label != MPLS_LABEL_NONE)
			write_word(out, CLASS_LABEL, flow->label);
		if (flow->has_record)
			write_object(out, CLASS_RECORD_ROUTE, 1, flow->record);
	}
}

static void write_hello(struct writer *out, const struct message *message)
{
	size_t begin = object_begin(
		out, CLASS_HELLO, message->hello_is_ack ? C_TYPE_HELLO_ACK : C_TYPE_HELLO_REQUEST);

	write_u32(out, message->source_instance);
	write_u32(out, message->destination_instance);
	object_end(out, begin);
	if (message->parts & PART_RESTART) {
		begin = object_begin(out, CLASS_RESTART_CAP, 1);
		write_u32(out, message->restart.restart_ms);
		write_u32(out, message->restart.recovery_ms);
		object_end(out, begin);
	}
	if (message->parts & PART_CAPABILITY)
		write_word(out, CLASS_CAPABILITY, message->restart.capabilities);
}

static bool is_leaf(unsigned int class)
{
	return class == CLASS_S2L_SUB_LSP;
}

/* A PathErr that is passed on may name several (RFC 4875 section 18.1.1). */
static void write_leaves(struct writer *out, const struct message *message)
{
	if (message->type == MESSAGE_PATH_ERROR && message->objects.left)
		copy_objects(out, message->objects, is_leaf);
	else if (message->session.is_tree && addr_to_u32(&message->session.egress))
		write_leaf(out, &message->session.egress);
}

/* Secondary routes belong to leaves that a message from this router does not list. */
static bool is_passed_on_in_tree(unsigned int class)
{
	return class_is_passed_on(class) && class != CLASS_SECONDARY_ROUTE &&
	       class != CLASS_SECONDARY_RECORD;
}

void message_encode(const struct message *message, const struct flow *flows, size_t flow_count,
		    struct writer *out)
{
	if (message->parts & PART_HELLO)
		write_hello(out, message);
	if (message->parts & PART_SESSION)
		write_session(out, &message->session);
	if (message->parts & PART_HOP)
		write_hop(out, &message->hop);
	if (message->parts & PART_TIME)
		write_word(out, CLASS_TIME_VALUES, message->refresh_ms);
	if (message->parts & PART_ERROR)
		write_error(out, &message->error);
	write_request(out, message);
	if (message->parts & PART_CONFIRM)
		object_end(out,
			   begin_with(out, CLASS_RESV_CONFIRM, C_TYPE_IPV4, &message->confirm));
	copy_objects(out, message->objects,
		     message->session.is_tree ? is_passed_on_in_tree : class_is_passed_on);
	write_sender_descriptor(out, message);
	if (message->parts & PART_STYLE)
		write_word(out, CLASS_STYLE, message->style);
	write_flows(out, message, flows, flow_count);
	write_leaves(out, message);
}

static bool is_session(unsigned int class)
{
	return class == CLASS_SESSION;
}

static bool describes_sender(unsigned int class)
{
	return class == CLASS_SENDER_TEMPLATE || class == CLASS_SENDER_TSPEC || is_leaf(class);
}

static bool describes_flow(unsigned int class)
{
	return class == CLASS_STYLE || class == CLASS_FLOWSPEC || class == CLASS_FILTER_SPEC ||
	       is_leaf(class);
}

void path_error_encode(struct reader path, const struct error_spec *error, struct writer *out)
{
	copy_objects(out, path, is_session);
	write_error(out, error);
	copy_objects(out, path, describes_sender);
}

void resv_error_encode(struct reader resv, const struct rsvp_hop *hop,
		       const struct error_spec *error, struct writer *out)
{
	copy_objects(out, resv, is_session);
	write_hop(out, hop);
	write_error(out, error);
	copy_objects(out, resv, describes_flow);
}

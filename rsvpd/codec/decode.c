/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From bytes to struct message (RFC 2205 section 3.1, RFC 3209, RFC 2961). */
#include "lib/mpls/label.h"
#include "lib/util.h"
#include "rsvpd/codec/intserv.h"
#include "rsvpd/codec/route.h"

#define TYPES(first, last) ((2U << (last)) - (1U << (first)))

uint16_t internet_checksum(const uint8_t *data, size_t size)
{
	uint64_t sum = 0;

	for (size_t i = 0; i + 1 < size; i += 2)
		sum += (uint32_t)data[i] << 8 | data[i + 1];
	if (size % 2)
		sum += (uint32_t)data[size - 1] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return (uint16_t)~sum;
}

const char *header_decode(struct reader *in, struct header *header)
{
	struct reader fields = *in;
	uint16_t checksum, length;
	uint8_t first;

	if (!read_u8(&fields, &first) || !read_u8(&fields, &header->type) ||
	    !read_u16(&fields, &checksum) || !read_u8(&fields, &header->ttl) ||
	    !read_skip(&fields, 1) || !read_u16(&fields, &length))
		return "it is shorter than a header";
	if (first >> 4 != RSVP_VERSION)
		return "the version is not 1";
	if (length < RSVP_HEADER_SIZE || length % 4 || !read_slice(in, length, &header->whole))
		return "the length does not fit the packet";
	if (checksum && internet_checksum(header->whole.at, length))
		return "the checksum is wrong";
	header->flags = first & 0x0f;
	header->objects = reader_over(fields.at, length - RSVP_HEADER_SIZE);
	return NULL;
}

bool object_next(struct reader *objects, struct object *object)
{
	struct reader rest = *objects;
	uint16_t length;

	if (!read_u16(&rest, &length) || !read_u8(&rest, &object->class) ||
	    !read_u8(&rest, &object->c_type) || length < 4 || length % 4 ||
	    !read_slice(&rest, length - 4U, &object->value))
		return false;
	*objects = rest;
	return true;
}

bool read_addr(struct reader *in, uint32_t family, struct ip_addr *addr)
{
	*addr = (struct ip_addr){ .family = family };
	return read_bytes(in, addr->bytes, addr_size(family));
}

bool read_message_id(struct reader *value, struct message_id *id)
{
	if (!read_u32(value, &id->epoch))
		return false;
	id->epoch &= MESSAGE_ID_EPOCH_MASK;
	return read_u32(value, &id->id);
}

static uint32_t family_of(const struct object *object)
{
	return object->c_type % 2 ? AF_INET : AF_INET6;
}

static bool read_low_half(struct reader *in, uint32_t *value)
{
	if (!read_u32(in, value))
		return false;
	*value &= 0xffff;
	return true;
}

static bool read_sender(struct object *object, struct sender *sender)
{
	if (object->c_type == C_TYPE_P2MP_SENDER)
		return read_addr(&object->value, AF_INET, &sender->address) &&
		       read_low_half(&object->value, &sender->lsp_id) &&
		       read_u32(&object->value, &sender->originator) &&
		       read_low_half(&object->value, &sender->sub_group) &&
		       reader_done(&object->value);
	return read_addr(&object->value, family_of(object), &sender->address) &&
	       read_low_half(&object->value, &sender->lsp_id) && reader_done(&object->value);
}

/* RFC 3471 section 9.1.1. */
static bool read_link_id(struct object *object, struct link_id *link)
{
	while (object->c_type >= C_TYPE_IPV4_IF_ID && !reader_done(&object->value)) {
		uint16_t type, length;
		struct reader value;

		if (!read_u16(&object->value, &type) || !read_u16(&object->value, &length) ||
		    length < 4 || !read_slice(&object->value, roundup(length, 4U) - 4, &value))
			return false;
		if (type == TLV_IF_INDEX && !(read_addr(&value, AF_INET, &link->router_id) &&
					      read_u32(&value, &link->ifindex)))
			return false;
	}
	return reader_done(&object->value);
}

static void note_fault(struct message *message, uint32_t fault)
{
	if (!message->fault)
		message->fault = fault;
}

static bool decode_session(struct object *object, struct message *message)
{
	struct session *session = &message->session;

	session->is_tree = object->c_type == C_TYPE_P2MP_SESSION;
	if (session->is_tree)
		session->egress.family = AF_INET;
	return (session->is_tree
			? read_u32(&object->value, &session->p2mp_id)
			: read_addr(&object->value, family_of(object), &session->egress)) &&
	       read_low_half(&object->value, &session->tunnel_id) &&
	       read_addr(&object->value, family_of(object), &session->extended_id) &&
	       reader_done(&object->value);
}

/* SESSION comes before this in every message. */
static bool decode_leaf(struct object *object, struct message *message)
{
	struct ip_addr leaf;

	if (!read_addr(&object->value, AF_INET, &leaf) || !reader_done(&object->value))
		return false;
	if (!message->session.is_tree)
		note_fault(message,
			   FAULT(CODE_UNKNOWN_CLASS, CLASS_S2L_SUB_LSP << 8 | C_TYPE_IPV4));
	else if (!(message->parts & PART_LEAF))
		message->session.egress = leaf;
	if (++message->leaf_count > PATH_LEAVES_MAX && message->type == MESSAGE_PATH)
		note_fault(message, FAULT_CANNOT_BRANCH);
	message->parts |= PART_LEAF;
	return true;
}

/* A tree's senders have a form of their own. */
static bool read_sender_of(struct object *object, struct message *message, struct sender *sender)
{
	if ((message->parts & PART_SESSION) &&
	    message->session.is_tree != (object->c_type == C_TYPE_P2MP_SENDER))
		note_fault(message, FAULT(CODE_UNKNOWN_C_TYPE,
					  (uint32_t)object->class << 8 | object->c_type));
	return read_sender(object, sender);
}

static bool decode_hop(struct object *object, struct message *message)
{
	return read_addr(&object->value, family_of(object), &message->hop.address) &&
	       read_u32(&object->value, &message->hop.handle) &&
	       read_link_id(object, &message->hop.link);
}

static bool decode_time(struct object *object, struct message *message)
{
	return read_u32(&object->value, &message->refresh_ms) && message->refresh_ms &&
	       reader_done(&object->value);
}

static bool decode_error(struct object *object, struct message *message)
{
	struct error_spec *error = &message->error;

	if (!read_addr(&object->value, family_of(object), &error->node) ||
	    !read_u32(&object->value, &error->fault))
		return false;
	error->flags = (uint8_t)(error->fault >> 24);
	error->fault &= 0xffffff;
	return read_link_id(object, &error->link);
}

static bool decode_style(struct object *object, struct message *message)
{
	if (!read_u32(&object->value, &message->style) || !reader_done(&object->value))
		return false;
	message->style &= STYLE_MASK;
	if (message->style != STYLE_FIXED_FILTER && message->style != STYLE_SHARED_EXPLICIT)
		note_fault(message, FAULT_UNKNOWN_STYLE);
	return true;
}

static bool decode_flowspec(struct object *object, struct message *message)
{
	struct traffic traffic;

	if (!traffic_read(object->value, &traffic))
		return false;
	if (message->type != MESSAGE_RESV)
		return true;
	if (traffic.service != SERVICE_CONTROLLED_LOAD && traffic.service != SERVICE_GUARANTEED)
		note_fault(message, FAULT_UNSUPPORTED_SERVICE);
	if (!traffic_is_valid(&traffic))
		note_fault(message, FAULT_BAD_FLOWSPEC);
	return true;
}

static bool decode_filter(struct object *object, struct message *message)
{
	struct sender sender;

	message->parts |= PART_FLOWS;
	return read_sender_of(object, message, &sender);
}

static bool decode_sender(struct object *object, struct message *message)
{
	return read_sender_of(object, message, &message->sender);
}

static bool decode_tspec(struct object *object, struct message *message)
{
	if (!traffic_read(object->value, &message->tspec))
		return false;
	if (message->type == MESSAGE_PATH && !traffic_is_valid(&message->tspec))
		note_fault(message, FAULT_BAD_TSPEC);
	return true;
}

static bool decode_adspec(struct object *object, struct message *message)
{
	message->adspec = object->value;
	return adspec_read(object->value, &(struct adspec){ 0 });
}

static bool decode_confirm(struct object *object, struct message *message)
{
	return read_addr(&object->value, family_of(object), &message->confirm) &&
	       reader_done(&object->value);
}

static bool decode_label(struct object *object, struct message *message UNUSED)
{
	return object->value.left == 4;
}

static bool decode_label_request(struct object *object, struct message *message)
{
	return read_skip(&object->value, 2) && read_u16(&object->value, &message->payload) &&
	       reader_done(&object->value);
}

static bool decode_route(struct object *object, struct message *message)
{
	message->route = object->value;
	if (message->type == MESSAGE_PATH &&
	    (reader_done(&object->value) || !subobjects_are_valid(object->value)))
		note_fault(message, FAULT_BAD_ROUTE_OBJECT);
	return true;
}

static bool decode_record(struct object *object, struct message *message)
{
	if (!(message->parts & (PART_RECORD | PART_FLOWS))) {
		message->parts |= PART_RECORD;
		message->record = object->value;
	}
	return subobjects_are_valid(object->value);
}

static bool decode_hello(struct object *object, struct message *message)
{
	message->hello_is_ack = object->c_type == C_TYPE_HELLO_ACK;
	return read_u32(&object->value, &message->source_instance) &&
	       read_u32(&object->value, &message->destination_instance) &&
	       reader_done(&object->value);
}

static bool decode_restart(struct object *object, struct message *message)
{
	return read_u32(&object->value, &message->restart.restart_ms) &&
	       read_u32(&object->value, &message->restart.recovery_ms) &&
	       reader_done(&object->value);
}

static bool decode_capability(struct object *object, struct message *message)
{
	return read_u32(&object->value, &message->restart.capabilities);
}

static bool decode_recovery_label(struct object *object, struct message *message)
{
	return read_u32(&object->value, &message->recovery_label) && reader_done(&object->value);
}

static bool decode_id(struct object *object, struct message *message)
{
	message->ack_desired = object->value.left && (*object->value.at & MESSAGE_ID_ACK_DESIRED);
	return read_message_id(&object->value, &message->id) && reader_done(&object->value);
}

static bool decode_ack(struct object *object, struct message *message)
{
	message->parts |= PART_ACKS;
	return object->value.left == 8;
}

static bool decode_id_list(struct object *object, struct message *message)
{
	message->parts |= PART_ID_LIST;
	return object->value.left >= 4;
}

static bool decode_detour(struct object *object, struct message *message)
{
	message->detour = *object;
	return object->value.left && object->value.left % (2 * addr_size(family_of(object))) == 0;
}

static bool decode_diffserv(struct object *object, struct message *message)
{
	uint32_t first;

	message->diffserv = *object;
	return read_u32(&object->value, &first) &&
	       object->value.left == (object->c_type == C_TYPE_E_LSP ? (first & 0x0f) * 4 : 0);
}

static bool decode_class_type(struct object *object, struct message *message)
{
	uint32_t value;

	if (!read_u32(&object->value, &value) || !reader_done(&object->value))
		return false;
	message->class_type = value & 7;
	if (!message->class_type && message->type == MESSAGE_PATH)
		note_fault(message, FAULT_BAD_CLASS_TYPE);
	return true;
}

static bool decode_attribute(struct object *object, struct message *message)
{
	struct attribute *attribute = &message->attribute;
	struct reader *in = &object->value;
	uint8_t length;

	attribute->has_affinities = object->c_type == C_TYPE_ATTRIBUTE_WITH_AFFINITIES;
	if (attribute->has_affinities && !(read_u32(in, &attribute->affinities.exclude_any) &&
					   read_u32(in, &attribute->affinities.include_any) &&
					   read_u32(in, &attribute->affinities.include_all)))
		return false;
	return read_u8(in, &attribute->setup_priority) && read_u8(in, &attribute->hold_priority) &&
	       read_u8(in, &attribute->flags) && read_u8(in, &length) &&
	       read_slice(in, length, &attribute->name) &&
	       attribute->setup_priority <= PRIORITY_WEAKEST &&
	       attribute->hold_priority <= PRIORITY_WEAKEST;
}

static const struct known_class {
	bool (*decode)(struct object *object, struct message *message);
	uint32_t c_types; /* as a mask */
	uint32_t part;	  /* if only the first object of the class counts */
	const char *malformed;
} classes[UINT8_MAX + 1] = {
#define KNOWN(name, function, types, its_part)                                                     \
	[CLASS_##name] = { function, types, its_part, "its " #name " object is malformed" }
	KNOWN(SESSION, decode_session, TYPES(7, 8) | TYPES(13, 13), PART_SESSION),
	KNOWN(HOP, decode_hop, TYPES(1, 4), PART_HOP),
	KNOWN(TIME_VALUES, decode_time, TYPES(1, 1), PART_TIME),
	KNOWN(ERROR_SPEC, decode_error, TYPES(1, 4), PART_ERROR),
	KNOWN(STYLE, decode_style, TYPES(1, 1), PART_STYLE),
	KNOWN(FLOWSPEC, decode_flowspec, TYPES(2, 2), 0),
	KNOWN(FILTER_SPEC, decode_filter, TYPES(7, 8) | TYPES(12, 12), 0),
	KNOWN(SENDER_TEMPLATE, decode_sender, TYPES(7, 8) | TYPES(12, 12), PART_SENDER),
	KNOWN(SENDER_TSPEC, decode_tspec, TYPES(2, 2), PART_TSPEC),
	KNOWN(ADSPEC, decode_adspec, TYPES(2, 2), PART_ADSPEC),
	KNOWN(RESV_CONFIRM, decode_confirm, TYPES(1, 2), PART_CONFIRM),
	KNOWN(LABEL, decode_label, TYPES(1, 1), 0),
	KNOWN(LABEL_REQUEST, decode_label_request, TYPES(1, 1), PART_LABEL_REQUEST),
	KNOWN(EXPLICIT_ROUTE, decode_route, TYPES(1, 1), PART_ROUTE),
	KNOWN(RECORD_ROUTE, decode_record, TYPES(1, 1), 0),
	KNOWN(HELLO, decode_hello, TYPES(1, 2), PART_HELLO),
	KNOWN(RESTART_CAP, decode_restart, TYPES(1, 1), PART_RESTART),
	KNOWN(CAPABILITY, decode_capability, TYPES(1, 1), PART_CAPABILITY),
	KNOWN(RECOVERY_LABEL, decode_recovery_label, TYPES(1, 2), PART_RECOVERY_LABEL),
	KNOWN(MESSAGE_ID, decode_id, TYPES(1, 1), PART_ID),
	KNOWN(MESSAGE_ID_ACK, decode_ack, TYPES(1, 2), 0),
	KNOWN(MESSAGE_ID_LIST, decode_id_list, TYPES(1, 5), 0),
	KNOWN(DETOUR, decode_detour, TYPES(7, 8), PART_DETOUR),
	KNOWN(S2L_SUB_LSP, decode_leaf, TYPES(1, 1), 0),
	KNOWN(DIFFSERV, decode_diffserv, TYPES(1, 2), PART_DIFFSERV),
	KNOWN(CLASSTYPE, decode_class_type, TYPES(1, 1), PART_CLASS_TYPE),
	KNOWN(SESSION_ATTRIBUTE, decode_attribute, TYPES(1, 1) | TYPES(7, 7), PART_ATTRIBUTE),
#undef KNOWN
};

bool class_is_passed_on(unsigned int class)
{
	return class == CLASS_POLICY_DATA || (class >= CLASS_PASSED_ON && !classes[class].decode);
}

static bool is_skipped(unsigned int class)
{
	return class == CLASS_NULL || class == CLASS_INTEGRITY || class == CLASS_SCOPE ||
	       class == CLASS_POLICY_DATA || class >= CLASS_MAY_BE_UNKNOWN;
}

/* `seen` collects the parts whose class is there, whatever their C-Type. */
static const char *decode_object(struct object *object, struct message *message, uint32_t *seen)
{
	const struct known_class *known = &classes[object->class];
	uint32_t identity = (uint32_t)object->class << 8 | object->c_type;

	if (!known->decode) {
		if (!is_skipped(object->class))
			note_fault(message, FAULT(CODE_UNKNOWN_CLASS, identity));
		return NULL;
	}
	if (*seen & known->part)
		return NULL;
	*seen |= known->part;
	if (object->c_type >= 32 || !(known->c_types >> object->c_type & 1)) {
		note_fault(message, FAULT(CODE_UNKNOWN_C_TYPE, identity));
		return NULL;
	}
	message->parts |= known->part;
	return known->decode(object, message) ? NULL : known->malformed;
}

static uint32_t required_parts(const struct message *message)
{
	static const uint32_t always[MESSAGE_TYPE_COUNT] = {
		[MESSAGE_PATH] = PART_SESSION | PART_HOP | PART_TIME,
		[MESSAGE_RESV] = PART_SESSION | PART_HOP | PART_TIME | PART_STYLE,
		[MESSAGE_PATH_ERROR] = PART_SESSION | PART_ERROR,
		[MESSAGE_RESV_ERROR] = PART_SESSION | PART_HOP | PART_ERROR | PART_STYLE,
		[MESSAGE_PATH_TEAR] = PART_SESSION | PART_HOP,
		[MESSAGE_RESV_TEAR] = PART_SESSION | PART_HOP | PART_STYLE,
		[MESSAGE_RESV_CONFIRM] = PART_SESSION | PART_ERROR | PART_CONFIRM | PART_STYLE,
		[MESSAGE_ACK] = PART_ACKS,
		[MESSAGE_SREFRESH] = PART_ID_LIST,
		[MESSAGE_HELLO] = PART_HELLO,
		[MESSAGE_RECOVERY_PATH] = PART_SESSION | PART_HOP | PART_SENDER | PART_TSPEC,
	};
	uint32_t parts = message->type < MESSAGE_TYPE_COUNT ? always[message->type] : 0;

	if (!message->fault && message->type == MESSAGE_PATH)
		parts |= PART_SENDER | PART_TSPEC | PART_LABEL_REQUEST;
	if (!message->fault && message->type == MESSAGE_RESV)
		parts |= PART_FLOWS;
	return parts;
}

const char *message_decode(unsigned int type, struct reader objects, struct message *message)
{
	const char *malformed = NULL;
	struct object object;
	uint32_t seen = 0;

	*message = (struct message){ .type = (uint8_t)type,
				     .objects = objects,
				     .attribute.setup_priority = PRIORITY_WEAKEST };
	while (!malformed && object_next(&objects, &object))
		malformed = decode_object(&object, message, &seen);
	if (malformed)
		return malformed;
	if (!reader_done(&objects))
		return "an object's length does not fit";
	if (required_parts(message) & ~(seen | message->parts))
		return "a required object is missing";
	if (!message->fault && (message->parts & PART_SENDER) && (message->parts & PART_SESSION) &&
	    message->sender.address.family != message->session.egress.family)
		return "the session and the sender are of different families";
	return NULL;
}

bool flow_next(struct reader *objects, struct flow *flow)
{
	struct object object;
	bool found = false;

	for (struct reader rest = *objects; object_next(&rest, &object); *objects = rest) {
		if (found && (object.class == CLASS_FLOWSPEC || object.class == CLASS_FILTER_SPEC))
			break;
		if (object.class == CLASS_FLOWSPEC) {
			traffic_read(object.value, &flow->traffic);
		} else if (object.class == CLASS_FILTER_SPEC) {
			*flow = (struct flow){ .traffic = flow->traffic, .label = MPLS_LABEL_NONE };
			found = read_sender(&object, &flow->sender);
		} else if (object.class == CLASS_LABEL && found) {
			read_u32(&object.value, &flow->label);
		} else if (object.class == CLASS_RECORD_ROUTE && found && !flow->has_record) {
			flow->has_record = true;
			flow->record = object.value;
		}
	}
	return found;
}

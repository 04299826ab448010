/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From bytes to items. Objects that a client has no use for are passed over. */
#include <math.h>

#include "lib/util.h"
#include "rsvpd/pcep/message.h"

/* Of a bandwidth in bytes a second, or a metric: far above any real one, and safe to multiply. */
#define AMOUNT_MAX 1e15F

struct pcep_object {
	uint8_t class;
	uint8_t type;
	bool process;
	struct reader value;
};

enum pcep_framing pcep_frame(struct reader *in, uint8_t *type, struct reader *objects)
{
	struct reader rest = *in;
	uint16_t length;
	uint8_t first;

	if (!read_u8(&rest, &first) || !read_u8(&rest, type) || !read_u16(&rest, &length))
		return PCEP_PARTIAL;
	if (first >> 5 != PCEP_VERSION || length < PCEP_HEADER_SIZE)
		return PCEP_GARBLED;
	if (!read_slice(&rest, length - PCEP_HEADER_SIZE, objects))
		return PCEP_PARTIAL;
	*in = rest;
	return PCEP_WHOLE;
}

static bool read_object(struct reader *in, struct pcep_object *object)
{
	uint16_t length;
	uint8_t bits;

	if (!read_u8(in, &object->class) || !read_u8(in, &bits) || !read_u16(in, &length) ||
	    length < 4 || length % 4)
		return false;
	object->type = bits >> 4;
	object->process = bits & PCEP_OBJECT_PROCESS;
	return read_slice(in, length - 4U, &object->value);
}

static bool read_tlv(uint8_t class, uint16_t type, struct reader value, struct pcep_item *item)
{
	if (class == PCEP_CLASS_OPEN && type == PCEP_TLV_STATEFUL) {
		item->open.stateful = true;
		return read_u32(&value, &item->open.capabilities);
	}
	if (class == PCEP_CLASS_NOTIFICATION && type == PCEP_TLV_OVERLOAD_DURATION)
		return read_u32(&value, &item->overload_seconds);
	if (type == PCEP_TLV_SETUP_TYPE)
		return read_skip(&value, 3) && read_u8(&value, &item->setup_type);
	if (class == PCEP_CLASS_LSP && type == PCEP_TLV_NAME)
		item->name = value;
	return true;
}

static bool read_tlvs(struct pcep_object *object, struct pcep_item *item)
{
	struct reader *in = &object->value, value;
	uint16_t type, length;

	while (!reader_done(in))
		if (!read_u16(in, &type) || !read_u16(in, &length) ||
		    !read_slice(in, length, &value) || !read_skip(in, (4U - length % 4) % 4) ||
		    !read_tlv(object->class, type, value, item))
			return false;
	return true;
}

static bool read_amount(struct reader *in, double factor, uint64_t *amount)
{
	union {
		uint32_t bits;
		float value;
	} number;

	if (!read_u32(in, &number.bits) || isnan(number.value) || number.value < 0)
		return false;
	*amount = (uint64_t)(MIN(number.value, AMOUNT_MAX) * factor);
	return true;
}

static bool decode_open(struct pcep_object *object, struct pcep_item *item)
{
	struct reader *in = &object->value;
	uint8_t first;

	return read_u8(in, &first) && first >> 5 == PCEP_VERSION &&
	       read_u8(in, &item->open.keepalive) && read_u8(in, &item->open.dead_timer) &&
	       read_u8(in, &item->open.session_id) && read_tlvs(object, item);
}

static bool decode_rp(struct pcep_object *object, struct pcep_item *item)
{
	return read_skip(&object->value, 4) && read_u32(&object->value, &item->request_id) &&
	       read_tlvs(object, item);
}

static bool decode_srp(struct pcep_object *object, struct pcep_item *item)
{
	uint32_t flags;

	if (!read_u32(&object->value, &flags))
		return false;
	item->removes = flags & PCEP_SRP_REMOVE;
	return read_u32(&object->value, &item->srp_id) && read_tlvs(object, item);
}

static bool decode_lsp(struct pcep_object *object, struct pcep_item *item)
{
	uint32_t word;

	if (!read_u32(&object->value, &word))
		return false;
	item->plsp_id = word >> PCEP_LSP_ID_SHIFT;
	item->lsp_flags = word % (1U << PCEP_LSP_ID_SHIFT);
	return read_tlvs(object, item);
}

static bool decode_end_points(struct pcep_object *object, struct pcep_item *item)
{
	uint32_t family = object->type == 1 ? AF_INET : AF_INET6;

	return read_addr(&object->value, family, &item->source) &&
	       read_addr(&object->value, family, &item->destination);
}

static bool decode_bandwidth(struct pcep_object *object, struct pcep_item *item)
{
	return read_amount(&object->value, 8, &item->attributes.bandwidth);
}

static bool decode_metric(struct pcep_object *object, struct pcep_item *item)
{
	uint8_t flags, type;
	uint64_t value;

	if (!read_skip(&object->value, 2) || !read_u8(&object->value, &flags) ||
	    !read_u8(&object->value, &type) || !read_amount(&object->value, 1, &value))
		return false;
	if (!(flags & PCEP_METRIC_BOUND) && (type == PCEP_METRIC_IGP || type == PCEP_METRIC_TE)) {
		item->attributes.cost = value;
		item->attributes.use_te_metric = type == PCEP_METRIC_TE;
	}
	return true;
}

static bool decode_route(struct pcep_object *object, struct pcep_item *item)
{
	item->route = object->value;
	return true;
}

static bool decode_lspa(struct pcep_object *object, struct pcep_item *item)
{
	struct pcep_attributes *attributes = &item->attributes;
	struct reader *in = &object->value;
	uint8_t flags;

	if (!read_u32(in, &attributes->affinities.exclude_any) ||
	    !read_u32(in, &attributes->affinities.include_any) ||
	    !read_u32(in, &attributes->affinities.include_all) ||
	    !read_u8(in, &attributes->setup_priority) || !read_u8(in, &attributes->hold_priority) ||
	    !read_u8(in, &flags))
		return false;
	attributes->protection = flags & PCEP_LSPA_PROTECTION;
	return true;
}

/* NOTIFICATION, PCEP-ERROR and CLOSE have the same form. */
static bool decode_code(struct pcep_object *object, struct pcep_item *item)
{
	return read_skip(&object->value, 2) && read_u16(&object->value, &item->code) &&
	       read_tlvs(object, item);
}

static bool decode_nothing(struct pcep_object *object UNUSED, struct pcep_item *item UNUSED)
{
	return true;
}

static const struct {
	bool (*decode)(struct pcep_object *object, struct pcep_item *item);
	uint8_t last_type;
} classes[PCEP_CLASS_COUNT] = {
	[PCEP_CLASS_OPEN] = { decode_open, 1 },
	[PCEP_CLASS_RP] = { decode_rp, 1 },
	[PCEP_CLASS_NO_PATH] = { decode_nothing, 1 },
	[PCEP_CLASS_END_POINTS] = { decode_end_points, 2 },
	[PCEP_CLASS_BANDWIDTH] = { decode_bandwidth, 2 },
	[PCEP_CLASS_METRIC] = { decode_metric, 1 },
	[PCEP_CLASS_ERO] = { decode_route, 1 },
	[PCEP_CLASS_RRO] = { decode_nothing, 1 },
	[PCEP_CLASS_LSPA] = { decode_lspa, 1 },
	[PCEP_CLASS_IRO] = { decode_nothing, 1 },
	[PCEP_CLASS_NOTIFICATION] = { decode_code, 1 },
	[PCEP_CLASS_ERROR] = { decode_code, 1 },
	[PCEP_CLASS_CLOSE] = { decode_code, 1 },
	[PCEP_CLASS_LSP] = { decode_lsp, 1 },
	[PCEP_CLASS_SRP] = { decode_srp, 1 },
};

/* Of several paths the first counts, and the attributes of the others with them. */
static bool decode_object(struct pcep_object *object, struct pcep_item *item, bool *other_path)
{
	bool known = object->class < PCEP_CLASS_COUNT && classes[object->class].decode;

	if (!known || !object->type || object->type > classes[object->class].last_type) {
		if (object->process && !item->fault)
			item->fault = known ? PCEP_UNKNOWN_OBJECT_TYPE : PCEP_UNKNOWN_CLASS;
		return true;
	}
	*other_path |= object->class == PCEP_CLASS_ERO && pcep_has(item, PCEP_CLASS_ERO);
	if (*other_path || (pcep_has(item, object->class) && object->class != PCEP_CLASS_METRIC))
		return true;
	item->classes |= UINT64_C(1) << object->class;
	return classes[object->class].decode(object, item);
}

static bool begins_item(const struct pcep_object *object, const struct pcep_item *item)
{
	if (object->class == PCEP_CLASS_RP || object->class == PCEP_CLASS_SRP)
		return item->classes;
	return object->class == PCEP_CLASS_LSP && pcep_has(item, PCEP_CLASS_LSP);
}

bool pcep_item_next(struct reader *objects, struct pcep_item *item)
{
	struct pcep_object object;
	bool other_path = false;

	*item = (struct pcep_item){ 0 };
	for (struct reader rest = *objects; !reader_done(&rest); *objects = rest) {
		if (!read_object(&rest, &object))
			return false;
		if (begins_item(&object, item))
			break;
		if (!decode_object(&object, item, &other_path))
			return false;
	}
	return true;
}

bool pcep_is_well_formed(struct reader objects)
{
	struct pcep_item item;

	while (!reader_done(&objects))
		if (!pcep_item_next(&objects, &item))
			return false;
	return true;
}

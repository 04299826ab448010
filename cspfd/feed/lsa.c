/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/feed/lsa.h"

#define DO_NOT_AGE 0x8000
#define BIT_TYPE_2 0x80000000U
#define BIT_BORDER 0x01

enum {
	TLV_ROUTER_ADDRESS = 1,
	TLV_LINK = 2,
	TLV_SIGNATURE = 32768, /* of the private LSA */
};

enum {
	SUB_LINK_TYPE = 1,
	SUB_LINK_ID = 2,
	SUB_LOCAL_ADDRESS = 3,
	SUB_REMOTE_ADDRESS = 4,
	SUB_TE_METRIC = 5,
	SUB_BANDWIDTH = 6,
	SUB_RESERVABLE = 7,
	SUB_UNRESERVED = 8,
	SUB_ADMIN_GROUPS = 9,
	SUB_IDENTIFIERS = 11,
	SUB_SRLGS = 16,
	SUB_CONSTRAINTS = 17,
};

static const uint8_t signature[8] = "Waybill\1";

bool lsa_decode_header(struct reader *lsa, struct lsa_header *header, struct reader *body)
{
	uint16_t length;

	if (!read_u16(lsa, &header->age) || !read_skip(lsa, 1) || !read_u8(lsa, &header->type) ||
	    !read_u32(lsa, &header->id) || !read_u32(lsa, &header->router) || !read_skip(lsa, 6) ||
	    !read_u16(lsa, &length) || length < LSA_HEADER_SIZE)
		return false;
	header->age &= ~DO_NOT_AGE;
	return read_slice(lsa, length - LSA_HEADER_SIZE, body);
}

/* RFC 2328 appendix A.4.2. */
bool lsa_decode_router(struct reader *body, bool *is_border, uint16_t *link_count)
{
	uint8_t bits;

	if (!read_u8(body, &bits) || !read_skip(body, 1) || !read_u16(body, link_count))
		return false;
	*is_border = bits & BIT_BORDER;
	return true;
}

bool lsa_decode_router_link(struct reader *body, struct lsa_router_link *link)
{
	uint8_t tos_count;

	return read_u32(body, &link->id) && read_u32(body, &link->data) &&
	       read_u8(body, &link->type) && read_u8(body, &tos_count) &&
	       read_u16(body, &link->metric) && read_skip(body, tos_count * 4U);
}

bool lsa_mask_prefix(uint32_t address, uint32_t mask, struct ip_prefix *prefix)
{
	struct ip_addr addr = addr_from_u32(address);

	*prefix = prefix_make(&addr, (uint32_t)__builtin_popcount(mask));
	return !(~mask & (~mask + 1));
}

bool lsa_decode_prefix(struct reader *body, uint32_t address, struct ip_prefix *prefix)
{
	uint32_t mask;

	return read_u32(body, &mask) && lsa_mask_prefix(address, mask, prefix);
}

bool lsa_decode_metric(struct reader *body, uint32_t *metric)
{
	if (!read_u32(body, metric))
		return false;
	*metric &= LSA_INFINITY;
	return true;
}

/* RFC 2328 appendix A.4.5. */
bool lsa_decode_external(const struct lsa_header *header, struct reader body,
			 struct ted_external *external)
{
	uint32_t metric, forwarding;

	*external = (struct ted_external){ .boundary = header->router };
	if (!lsa_decode_prefix(&body, header->id, &external->prefix) || !read_u32(&body, &metric) ||
	    !read_u32(&body, &forwarding) || !read_skip(&body, 4))
		return false;
	external->is_type_2 = metric & BIT_TYPE_2;
	external->metric = metric & LSA_INFINITY;
	if (forwarding)
		external->forwarding = addr_from_u32(forwarding);
	return true;
}

/* RFC 3630 section 2.3.2. The last TLV may lack its padding. */
static bool read_tlv(struct reader *list, uint16_t *type, struct reader *value)
{
	uint16_t length;

	return read_u16(list, type) && read_u16(list, &length) && read_slice(list, length, value) &&
	       read_skip(list, MIN((size_t)(-length & 3), list->left));
}

static bool read_bandwidth(struct reader *value, uint64_t *bandwidth)
{
	uint32_t bits;
	float bytes;

	if (!read_u32(value, &bits))
		return false;
	memcpy(&bytes, &bits, sizeof(bytes));
	return ted_bandwidth(bytes, bandwidth);
}

static bool read_addresses(struct reader *value, uint32_t *first)
{
	return value->left % 4 == 0 && read_u32(value, first) && read_skip(value, value->left);
}

static bool read_unreserved(struct reader *value, struct ted_attributes *te)
{
	for (size_t i = 0; i < TE_CLASS_COUNT; i++)
		if (!read_bandwidth(value, &te->unreserved[i]))
			return false;
	return true;
}

/* RFC 4203 section 1.3. */
static bool read_srlgs(struct reader *value, struct lsa_te *te)
{
	uint32_t *count = &te->attributes.srlg_count;

	while (*count < LSA_SRLGS_MAX && read_u32(value, &te->srlgs[*count]))
		++*count;
	return true;
}

/* RFC 4124 section 5.1. */
static bool read_constraints(struct reader *value, struct ted_attributes *te)
{
	if (!read_u8(value, &te->model) || !read_skip(value, 3))
		return false;
	for (; te->constraint_count < TE_CLASS_TYPE_COUNT && value->left; te->constraint_count++)
		if (!read_bandwidth(value, &te->constraints[te->constraint_count]))
			return false;
	return true;
}

/* The caller checks that the value was read to its end. */
static bool decode_sub_tlv(uint16_t type, struct reader *value, struct lsa_te *te)
{
	switch (type) {
	case SUB_LINK_TYPE:
		return read_u8(value, &te->link_type);
	case SUB_LINK_ID:
		return read_u32(value, &te->link_id);
	case SUB_LOCAL_ADDRESS:
		return read_addresses(value, &te->local);
	case SUB_REMOTE_ADDRESS:
		return read_addresses(value, &te->remote);
	case SUB_TE_METRIC:
		te->attributes.has_te_metric = true;
		return read_u32(value, &te->attributes.te_metric);
	case SUB_BANDWIDTH:
		return read_bandwidth(value, &te->attributes.bandwidth);
	case SUB_RESERVABLE:
		return read_bandwidth(value, &te->attributes.reservable);
	case SUB_UNRESERVED:
		return read_unreserved(value, &te->attributes);
	case SUB_ADMIN_GROUPS:
		return read_u32(value, &te->attributes.admin_groups);
	case SUB_IDENTIFIERS:
		return read_u32(value, &te->local_id) && read_u32(value, &te->remote_id);
	case SUB_SRLGS:
		return read_srlgs(value, te);
	case SUB_CONSTRAINTS:
		return read_constraints(value, &te->attributes);
	default:
		return read_skip(value, value->left);
	}
}

/* RFC 3630 section 2.4.2. Of a sub-TLV that is repeated, the first counts. */
static bool decode_link(struct reader list, uint32_t required, struct lsa_te *te)
{
	uint32_t seen = 0;

	te->has_link = true;
	while (!reader_done(&list)) {
		struct reader value;
		uint16_t type;

		if (!read_tlv(&list, &type, &value))
			return false;
		if (type > SUB_CONSTRAINTS || seen >> type & 1)
			continue;
		seen |= 1U << type;
		if (!decode_sub_tlv(type, &value, te) || !reader_done(&value))
			return false;
	}
	if (!(seen >> SUB_RESERVABLE & 1))
		te->attributes.reservable = te->attributes.bandwidth;
	return (seen & required) == required;
}

/* RFC 3630 allows one TLV in an LSA, but FRR puts the router's address before each link. */
static bool decode_tlvs(struct reader body, uint32_t required, struct lsa_te *te)
{
	*te = (struct lsa_te){ 0 };
	while (!reader_done(&body)) {
		struct reader value;
		uint16_t type;

		if (!read_tlv(&body, &type, &value))
			return false;
		if (type == TLV_ROUTER_ADDRESS &&
		    !(read_u32(&value, &te->router_address) && reader_done(&value)))
			return false;
		if (type == TLV_LINK && !te->has_link && !decode_link(value, required, te))
			return false;
	}
	return true;
}

bool lsa_decode_te(struct reader body, struct lsa_te *te)
{
	return decode_tlvs(body, 1U << SUB_LINK_TYPE | 1U << SUB_LINK_ID, te);
}

bool lsa_decode_private(struct reader body, struct lsa_te *te)
{
	struct reader value;
	uint16_t type;

	return read_tlv(&body, &type, &value) && type == TLV_SIGNATURE &&
	       value.left == sizeof(signature) && !memcmp(value.at, signature, sizeof(signature)) &&
	       decode_tlvs(body, 0, te) && te->has_link;
}

static size_t begin_tlv(struct writer *out, uint16_t type)
{
	write_u16(out, type);
	return write_length_begin(out);
}

static uint32_t float_bits(uint64_t bandwidth)
{
	float bytes = (float)((double)bandwidth / 8);
	uint32_t bits;

	memcpy(&bits, &bytes, sizeof(bits));
	return bits;
}

static void write_words(struct writer *out, uint16_t type, const uint32_t *words, size_t count)
{
	size_t begin = begin_tlv(out, type);

	for (size_t i = 0; i < count; i++)
		write_u32(out, words[i]);
	write_length_end(out, begin);
}

static void encode_link(struct writer *out, const struct lsa_te *te)
{
	const struct ted_attributes *attributes = &te->attributes;
	uint32_t constraints[1 + TE_CLASS_TYPE_COUNT] = { (uint32_t)attributes->model << 24 };
	size_t begin = begin_tlv(out, TLV_LINK);

	if (te->local)
		write_words(out, SUB_LOCAL_ADDRESS, &te->local, 1);
	write_words(out, SUB_BANDWIDTH, (uint32_t[]){ float_bits(attributes->bandwidth) }, 1);
	if (te->local_id)
		write_words(out, SUB_IDENTIFIERS, (uint32_t[]){ te->local_id, te->remote_id }, 2);
	if (attributes->srlg_count)
		write_words(out, SUB_SRLGS, te->srlgs, attributes->srlg_count);
	for (size_t i = 0; i < attributes->constraint_count; i++)
		constraints[1 + i] = float_bits(attributes->constraints[i]);
	if (attributes->constraint_count)
		write_words(out, SUB_CONSTRAINTS, constraints, 1U + attributes->constraint_count);
	write_length_end(out, begin);
}

void lsa_encode_private(struct writer *out, uint32_t instance, const struct lsa_te *te)
{
	uint8_t bytes[LSA_PRIVATE_SIZE_MAX];
	struct writer body = writer_over(bytes, sizeof(bytes));

	write_u16(&body, TLV_SIGNATURE);
	write_u16(&body, sizeof(signature));
	write_bytes(&body, signature, sizeof(signature));
	encode_link(&body, te);

	write_u32(out, LSA_OPAQUE_AREA);
	write_u32(out, (uint32_t)LSA_OPAQUE_PRIVATE << 24 | (instance & LSA_OPAQUE_ID_MASK));
	write_u32(out, 0);
	write_u32(out, 0);
	write_u32(out, (uint32_t)(LSA_HEADER_SIZE + body.used));
	write_bytes(out, bytes, body.used);
	out->overflow |= body.overflow;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads an UPDATE, and chooses the mildest answer to each error that RFC 7606 allows. */
#include <bsd/bitstring.h>

#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/codec/message.h"
#include "bgpd-l2vpn/codec/update.h"
#include "lib/util.h"

#define WELL_KNOWN ATTRIBUTE_TRANSITIVE
#define LOCAL_OPTION ATTRIBUTE_OPTIONAL
#define PASSED_OPTION (ATTRIBUTE_OPTIONAL | ATTRIBUTE_TRANSITIVE)
#define ATTRIBUTE_TYPES 256

struct attribute {
	uint8_t flags;
	uint8_t type;
	struct reader value;
	struct reader whole;
};

struct decoder {
	struct update *update;
	struct update_format format;
	struct writer others;
	struct reader as4_path;
	struct reader as4_aggregator;
	bitstr_t bit_decl(seen, ATTRIBUTE_TYPES);
	size_t count;
	bool announces;
};

/* RFC 7606 section 7, RFC 6793 section 6 and RFC 8092 section 6. */
static const struct rule {
	const char *name;
	uint8_t flags;
	uint8_t size;	 /* if it is fixed */
	uint8_t unit;	 /* of a list, which may not be empty */
	bool internal;	 /* dropped unread from an external peer */
	bool expendable; /* "attribute discard" instead of "treat-as-withdraw" */
} rules[ATTRIBUTE_TYPES] = {
	[ATTRIBUTE_ORIGIN] = { "ORIGIN", WELL_KNOWN, .size = 1 },
	[ATTRIBUTE_AS_PATH] = { "AS_PATH", WELL_KNOWN, .size = 0 },
	[ATTRIBUTE_NEXT_HOP] = { "NEXT_HOP", WELL_KNOWN, .size = 4 },
	[ATTRIBUTE_MED] = { "MULTI_EXIT_DISC", LOCAL_OPTION, .size = 4 },
	[ATTRIBUTE_LOCAL_PREF] = { "LOCAL_PREF", WELL_KNOWN, .size = 4, .internal = true },
	[ATTRIBUTE_ATOMIC_AGGREGATE] = { "ATOMIC_AGGREGATE", WELL_KNOWN, .expendable = true },
	[ATTRIBUTE_AGGREGATOR] = { "AGGREGATOR", PASSED_OPTION, .expendable = true },
	[ATTRIBUTE_COMMUNITIES] = { "COMMUNITIES", PASSED_OPTION, .unit = 4 },
	[ATTRIBUTE_ORIGINATOR_ID] = { "ORIGINATOR_ID", LOCAL_OPTION, .size = 4, .internal = true },
	[ATTRIBUTE_CLUSTER_LIST] = { "CLUSTER_LIST", LOCAL_OPTION, .unit = 4, .internal = true },
	[ATTRIBUTE_EXTENDED_COMMUNITIES] = { "EXTENDED_COMMUNITIES", PASSED_OPTION, .unit = 8 },
	[ATTRIBUTE_AS4_PATH] = { "AS4_PATH", PASSED_OPTION, .unit = 2, .expendable = true },
	[ATTRIBUTE_AS4_AGGREGATOR] = { "AS4_AGGREGATOR", PASSED_OPTION, .size = 8,
				       .expendable = true },
	[ATTRIBUTE_IPV6_COMMUNITIES] = { "IPv6 extended communities", PASSED_OPTION, .unit = 20 },
	[ATTRIBUTE_LARGE_COMMUNITIES] = { "LARGE_COMMUNITY", PASSED_OPTION, .unit = 12 },
	[ATTRIBUTE_SET] = { "ATTR_SET", PASSED_OPTION, .size = 0 },
};

static bool read_attribute(struct reader *in, struct attribute *attribute)
{
	const uint8_t *start = in->at;
	uint8_t high = 0, low;

	if (!read_u8(in, &attribute->flags) || !read_u8(in, &attribute->type) ||
	    ((attribute->flags & ATTRIBUTE_LONG) && !read_u8(in, &high)) || !read_u8(in, &low) ||
	    !read_slice(in, (size_t)high << 8 | low, &attribute->value))
		return false;
	attribute->whole = reader_over(start, (size_t)(in->at - start));
	return true;
}

/* RFC 4271 section 5: what is passed on without being understood is marked as partial. */
static void pass_on(struct decoder *decoder, const struct attribute *attribute)
{
	write_u8(&decoder->others, (attribute->flags & 0xf0) | ATTRIBUTE_PARTIAL);
	write_bytes(&decoder->others, attribute->whole.at + 1, attribute->whole.left - 1);
}

static bool decode_as_path(struct decoder *decoder, struct reader value)
{
	struct update *update = decoder->update;
	struct writer out = writer_over(update->as_path, sizeof(update->as_path));

	if (!as_path_decode(value, decoder->format.as4 ? 4 : 2, &out))
		return false;
	update->attributes.lists[LIST_AS_PATH] = reader_over(out.data, out.used);
	return true;
}

static bool decode_aggregator(struct reader value, bool as4, struct attribute_values *is)
{
	uint16_t narrow = 0;

	if (value.left != (as4 ? 8 : 6))
		return false;
	if (as4)
		read_u32(&value, &is->aggregator_as);
	else if (read_u16(&value, &narrow))
		is->aggregator_as = narrow;
	return read_u32(&value, &is->aggregator_id);
}

/* RFC 6368 section 5: an AS number, then attributes other than the multiprotocol ones. */
static bool is_attribute_set(struct reader value)
{
	struct attribute inner;

	if (!read_skip(&value, sizeof(uint32_t)))
		return false;
	while (!reader_done(&value))
		if (!read_attribute(&value, &inner) || inner.type == ATTRIBUTE_MP_REACH ||
		    inner.type == ATTRIBUTE_MP_UNREACH)
			return false;
	return true;
}

static bool decode_value(struct decoder *decoder, const struct attribute *attribute)
{
	struct attribute_values *is = &decoder->update->attributes.is;
	struct reader *lists = decoder->update->attributes.lists, value = attribute->value;

	switch (attribute->type) {
	case ATTRIBUTE_ORIGIN:
		return read_u8(&value, &is->origin) && is->origin <= ORIGIN_INCOMPLETE;
	case ATTRIBUTE_AS_PATH:
		return decode_as_path(decoder, value);
	case ATTRIBUTE_NEXT_HOP:
		return true;
	case ATTRIBUTE_MED:
		return is->has_med = read_u32(&value, &is->med);
	case ATTRIBUTE_LOCAL_PREF:
		return is->has_local_pref = read_u32(&value, &is->local_pref);
	case ATTRIBUTE_ATOMIC_AGGREGATE:
		return is->atomic_aggregate = reader_done(&value);
	case ATTRIBUTE_AGGREGATOR:
		return decode_aggregator(value, decoder->format.as4, is);
	case ATTRIBUTE_ORIGINATOR_ID:
		return read_u32(&value, &is->originator);
	case ATTRIBUTE_COMMUNITIES:
		lists[LIST_COMMUNITIES] = value;
		return true;
	case ATTRIBUTE_CLUSTER_LIST:
		lists[LIST_CLUSTERS] = value;
		return true;
	case ATTRIBUTE_EXTENDED_COMMUNITIES:
		lists[LIST_EXTENDED] = value;
		return true;
	case ATTRIBUTE_AS4_PATH:
		decoder->as4_path = value;
		return true;
	case ATTRIBUTE_AS4_AGGREGATOR:
		decoder->as4_aggregator = value;
		return true;
	default:
		pass_on(decoder, attribute);
		return attribute->type != ATTRIBUTE_SET || is_attribute_set(value);
	}
}

static void decode_known(struct decoder *decoder, const struct attribute *attribute)
{
	const struct rule *rule = &rules[attribute->type];
	size_t size = attribute->value.left;

	if (rule->internal && decoder->format.external)
		return;
	if ((attribute->flags & PASSED_OPTION) == rule->flags &&
	    (!rule->size || size == rule->size) &&
	    (!rule->unit || (size && !(size % rule->unit))) && decode_value(decoder, attribute))
		return;
	if (rule->expendable)
		decoder->update->discarded = rule->name;
	else
		decoder->update->malformed = rule->name;
}

/*
 * RFC 4364 section 4.3.2, RFC 4659 section 3.2.1, RFC 4798 section 2 and RFC 8950 section 3. A
 * second, link-local address is not used.
 */
static bool decode_next_hop(struct reader field, enum family family, struct ip_addr *address)
{
	size_t rd_size = families[family].has_rd && family != FAMILY_L2VPN ? RD_SIZE : 0;

	if (field.left == rd_size + 4 && families[family].ip == AF_INET)
		*address = addr_from_bytes(AF_INET, field.at + rd_size);
	else if (field.left == rd_size + 16 || field.left == 2 * (rd_size + 16))
		*address = addr_from_bytes(AF_INET6, field.at + rd_size);
	else
		return false;
	if (address->family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&address->v6))
		*address = addr_from_bytes(AF_INET, field.at + rd_size + 12);
	return true;
}

/* RFC 4760 sections 3 and 4, and RFC 7606 sections 5.3 and 7.11. */
static bool decode_multiprotocol(struct decoder *decoder, const struct attribute *attribute)
{
	bool withdrawn = attribute->type == ATTRIBUTE_MP_UNREACH;
	struct update *update = decoder->update;
	struct nlri_list *list = withdrawn ? &update->unreach : &update->reach;
	struct reader in = attribute->value, next_hop;
	uint8_t safi, length;
	struct nlri nlri;
	uint16_t afi;

	if ((attribute->flags & PASSED_OPTION) != LOCAL_OPTION || !read_u16(&in, &afi) ||
	    !read_u8(&in, &safi))
		return false;
	list->family = family_find(afi, safi);
	if (!withdrawn) {
		if (!read_u8(&in, &length) || !read_slice(&in, length, &next_hop) ||
		    !read_skip(&in, 1) ||
		    (list->family != FAMILY_COUNT &&
		     !decode_next_hop(next_hop, list->family, &update->attributes.is.next_hop)))
			return false;
		decoder->announces |= !reader_done(&in);
	}
	list->items = in;
	while (list->family != FAMILY_COUNT && !reader_done(&in))
		if (!nlri_decode(&in, list->family, withdrawn, &nlri))
			return false;
	return true;
}

static enum bgp_error decode_attribute(struct decoder *decoder, const struct attribute *attribute)
{
	bool multiprotocol =
		attribute->type == ATTRIBUTE_MP_REACH || attribute->type == ATTRIBUTE_MP_UNREACH;

	if (bit_test(decoder->seen, attribute->type))
		return multiprotocol ? BGP_BAD_ATTRIBUTE_LIST : BGP_OK;
	bit_set(decoder->seen, attribute->type);
	decoder->count++;
	if (multiprotocol)
		return decode_multiprotocol(decoder, attribute) ? BGP_OK
								: BGP_BAD_OPTIONAL_ATTRIBUTE;
	if (rules[attribute->type].name)
		decode_known(decoder, attribute);
	else if (!(attribute->flags & ATTRIBUTE_OPTIONAL))
		return BGP_UNKNOWN_WELL_KNOWN;
	else if (attribute->flags & ATTRIBUTE_TRANSITIVE)
		pass_on(decoder, attribute);
	return BGP_OK;
}

/* RFC 6793 section 4.2.3. */
static void restore_as4(struct decoder *decoder)
{
	struct update *update = decoder->update;
	struct attribute_values *is = &update->attributes.is;
	uint8_t checked[BGP_MESSAGE_MAX], merged[sizeof(update->as_path)];
	struct writer check = writer_over(checked, sizeof(checked));
	struct writer out = writer_over(merged, sizeof(merged));

	if (is->aggregator_as && decoder->as4_aggregator.left) {
		if (is->aggregator_as != BGP_AS_TRANS)
			return;
		decode_aggregator(decoder->as4_aggregator, true, is);
	}
	if (!as_path_decode(decoder->as4_path, sizeof(uint32_t), &check)) {
		update->discarded = rules[ATTRIBUTE_AS4_PATH].name;
		return;
	}
	as_path_merge(update->attributes.lists[LIST_AS_PATH], decoder->as4_path, &out);
	memcpy(update->as_path, merged, out.used);
	update->attributes.lists[LIST_AS_PATH] = reader_over(update->as_path, out.used);
}

static void check_mandatory(const struct decoder *decoder)
{
	struct update *update = decoder->update;

	if (!decoder->announces || update->malformed)
		return;
	if (!bit_test(decoder->seen, ATTRIBUTE_ORIGIN))
		update->malformed = "ORIGIN, which is missing";
	else if (!bit_test(decoder->seen, ATTRIBUTE_AS_PATH))
		update->malformed = "AS_PATH, which is missing";
}

/* Plain IPv4 routes are only checked. */
static bool are_ipv4_prefixes(struct reader in)
{
	uint8_t length;

	while (read_u8(&in, &length))
		if (length > 32 || !read_skip(&in, (length + 7U) / 8))
			return false;
	return true;
}

static bool decode_attributes(struct decoder *decoder, struct reader in, struct notification *error)
{
	struct attribute attribute;
	enum bgp_error result;

	while (!reader_done(&in)) {
		attribute.type = 0;
		if (!read_attribute(&in, &attribute)) {
			decoder->update->malformed = "attribute length";
			return (attribute.type != ATTRIBUTE_MP_REACH &&
				attribute.type != ATTRIBUTE_MP_UNREACH) ||
			       refuse(error, BGP_BAD_ATTRIBUTE_LIST, NULL, 0);
		}
		result = decode_attribute(decoder, &attribute);
		if (result != BGP_OK)
			return refuse(error, result, attribute.whole.at,
				      result == BGP_BAD_ATTRIBUTE_LIST ? 0 : attribute.whole.left);
	}
	return true;
}

bool update_decode(struct reader body, struct update_format format, struct update *update,
		   struct notification *error)
{
	struct decoder decoder = { .update = update,
				   .format = format,
				   .others = writer_over(update->others, sizeof(update->others)) };
	struct reader withdrawn, attributes;
	uint16_t length;

	memset(update, 0, offsetof(struct update, as_path));
	update->reach.family = update->unreach.family = FAMILY_COUNT;
	if (!read_u16(&body, &length) || !read_slice(&body, length, &withdrawn) ||
	    !read_u16(&body, &length) || !read_slice(&body, length, &attributes))
		return refuse(error, BGP_BAD_ATTRIBUTE_LIST, NULL, 0);
	if (!are_ipv4_prefixes(withdrawn) || !are_ipv4_prefixes(body))
		return refuse(error, BGP_BAD_NETWORK, NULL, 0);
	decoder.announces = !reader_done(&body);
	if (!decode_attributes(&decoder, attributes, error))
		return false;
	/* RFC 7606 section 5.2: the routes may lie in the part that could not be read. */
	if (update->malformed && !decoder.announces)
		return refuse(error, BGP_BAD_ATTRIBUTE_LIST, NULL, 0);
	check_mandatory(&decoder);
	if (!format.as4)
		restore_as4(&decoder);
	update->attributes.lists[LIST_OTHERS] = reader_over(update->others, decoder.others.used);
	update->end_of_rib = decoder.count == 1 && update->unreach.family != FAMILY_COUNT &&
			     reader_done(&update->unreach.items);
	return true;
}

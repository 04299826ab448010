/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds UPDATEs. The routes come first among the attributes (RFC 7606 section 5.1). */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/codec/message.h"
#include "bgpd-l2vpn/codec/update.h"

#define PASSED_OPTION (ATTRIBUTE_OPTIONAL | ATTRIBUTE_TRANSITIVE)
/* The header, two lengths, and MP_REACH_NLRI with the longest next hop but no route. */
#define OVERHEAD (BGP_HEADER_SIZE + 4 + 9 + RD_SIZE + 16)

static void put_header(struct writer *out, uint8_t flags, enum attribute_type type, size_t size)
{
	write_u8(out, flags | (size > UINT8_MAX ? ATTRIBUTE_LONG : 0));
	write_u8(out, type);
	if (size > UINT8_MAX)
		write_u8(out, (uint8_t)(size >> 8));
	write_u8(out, (uint8_t)size);
}

static void put_bytes(struct writer *out, uint8_t flags, enum attribute_type type,
		      struct reader value)
{
	if (reader_done(&value) && type != ATTRIBUTE_AS_PATH)
		return;
	put_header(out, flags, type, value.left);
	write_bytes(out, value.at, value.left);
}

static void put_u32(struct writer *out, uint8_t flags, enum attribute_type type, uint32_t value)
{
	put_header(out, flags, type, sizeof(value));
	write_u32(out, value);
}

/* Returns whether AS4_PATH has to follow (RFC 6793 section 4.2.2). */
static bool put_as_path(struct writer *out, struct reader path, bool as4)
{
	uint8_t buffer[BGP_MESSAGE_MAX];
	struct writer narrow = writer_over(buffer, sizeof(buffer));
	bool lossy = !as4 && as_path_narrow(path, &narrow);

	out->overflow |= narrow.overflow;
	put_bytes(out, ATTRIBUTE_TRANSITIVE, ATTRIBUTE_AS_PATH,
		  as4 ? path : reader_over(buffer, narrow.used));
	return lossy;
}

static void put_aggregator(struct writer *out, enum attribute_type type,
			   const struct attribute_values *is, bool as4)
{
	put_header(out, PASSED_OPTION, type, as4 ? 8 : 6);
	if (as4)
		write_u32(out, is->aggregator_as);
	else
		write_u16(out, is->aggregator_as > UINT16_MAX ? BGP_AS_TRANS
							      : (uint16_t)is->aggregator_as);
	write_u32(out, is->aggregator_id);
}

static void put_attributes(struct writer *out, const struct attributes *attributes, bool as4)
{
	const struct attribute_values *is = &attributes->is;
	const struct reader *lists = attributes->lists;
	bool lossy;

	put_bytes(out, ATTRIBUTE_TRANSITIVE, ATTRIBUTE_ORIGIN, reader_over(&is->origin, 1));
	lossy = put_as_path(out, lists[LIST_AS_PATH], as4);
	if (is->has_med)
		put_u32(out, ATTRIBUTE_OPTIONAL, ATTRIBUTE_MED, is->med);
	if (is->has_local_pref)
		put_u32(out, ATTRIBUTE_TRANSITIVE, ATTRIBUTE_LOCAL_PREF, is->local_pref);
	if (is->atomic_aggregate)
		put_header(out, ATTRIBUTE_TRANSITIVE, ATTRIBUTE_ATOMIC_AGGREGATE, 0);
	if (is->aggregator_as)
		put_aggregator(out, ATTRIBUTE_AGGREGATOR, is, as4);
	put_bytes(out, PASSED_OPTION, ATTRIBUTE_COMMUNITIES, lists[LIST_COMMUNITIES]);
	if (is->originator)
		put_u32(out, ATTRIBUTE_OPTIONAL, ATTRIBUTE_ORIGINATOR_ID, is->originator);
	put_bytes(out, ATTRIBUTE_OPTIONAL, ATTRIBUTE_CLUSTER_LIST, lists[LIST_CLUSTERS]);
	put_bytes(out, PASSED_OPTION, ATTRIBUTE_EXTENDED_COMMUNITIES, lists[LIST_EXTENDED]);
	if (lossy)
		put_bytes(out, PASSED_OPTION, ATTRIBUTE_AS4_PATH, lists[LIST_AS_PATH]);
	if (!as4 && is->aggregator_as > UINT16_MAX)
		put_aggregator(out, ATTRIBUTE_AS4_AGGREGATOR, is, true);
	write_bytes(out, lists[LIST_OTHERS].at, lists[LIST_OTHERS].left);
}

void update_begin(struct update_builder *builder, enum family family,
		  const struct attributes *attributes, struct update_format format)
{
	struct writer out = writer_over(builder->attributes, BGP_MESSAGE_MAX - OVERHEAD);

	if (attributes) {
		put_attributes(&out, attributes, format.as4);
		builder->next_hop = attributes->is.next_hop;
	}
	builder->family = family;
	builder->withdraws = !attributes;
	builder->attribute_size = out.used;
	builder->nlri_size = 0;
	builder->nlri_room = out.overflow ? 0 : out.size - out.used;
}

bool update_add(struct update_builder *builder, const struct nlri *nlri)
{
	struct writer out = writer_over(builder->nlri + builder->nlri_size,
					builder->nlri_room - builder->nlri_size);

	/* Some speakers read only one label block from a message. */
	if (builder->family == FAMILY_L2VPN && builder->nlri_size)
		return false;
	nlri_encode(&out, nlri, builder->withdraws);
	if (!out.overflow)
		builder->nlri_size += out.used;
	return !out.overflow;
}

static void put_next_hop(struct writer *out, enum family family, const struct ip_addr *address)
{
	static const uint8_t no_rd[RD_SIZE], mapped[12] = { [10] = 0xff, [11] = 0xff };
	size_t rd_size = families[family].has_rd && family != FAMILY_L2VPN ? RD_SIZE : 0;
	size_t padding =
		families[family].ip == AF_INET6 && address->family == AF_INET ? sizeof(mapped) : 0;

	write_u8(out, (uint8_t)(rd_size + padding + addr_size(address->family)));
	write_bytes(out, no_rd, rd_size);
	write_bytes(out, mapped, padding);
	write_bytes(out, address->bytes, addr_size(address->family));
	write_u8(out, 0);
}

void update_finish(struct update_builder *builder, struct writer *out)
{
	size_t attributes, routes;

	message_begin(out, MESSAGE_UPDATE);
	write_u16(out, 0);
	attributes = write_length_begin(out);
	write_u8(out, ATTRIBUTE_OPTIONAL | ATTRIBUTE_LONG);
	write_u8(out, builder->withdraws ? ATTRIBUTE_MP_UNREACH : ATTRIBUTE_MP_REACH);
	routes = write_length_begin(out);
	write_u16(out, families[builder->family].afi);
	write_u8(out, families[builder->family].safi);
	if (!builder->withdraws)
		put_next_hop(out, builder->family, &builder->next_hop);
	write_bytes(out, builder->nlri, builder->nlri_size);
	write_length_end(out, routes);
	write_bytes(out, builder->attributes, builder->attribute_size);
	write_length_end(out, attributes);
	message_end(out);
	builder->nlri_size = 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/route.h"

static bool read_prefix(struct reader *in, uint32_t family, struct subobject *subobject)
{
	uint8_t length;

	if (!read_addr(in, family, &subobject->prefix.addr) || !read_u8(in, &length) ||
	    !read_u8(in, &subobject->flags))
		return false;
	subobject->prefix.length = length;
	return length <= addr_bits(family) && reader_done(in);
}

static bool read_contents(struct reader *in, struct subobject *subobject)
{
	switch (subobject->type) {
	case SUBOBJECT_IPV4:
		return read_prefix(in, AF_INET, subobject);
	case SUBOBJECT_IPV6:
		return read_prefix(in, AF_INET6, subobject);
	case SUBOBJECT_LABEL:
		return read_u8(in, &subobject->flags) && read_skip(in, 1) &&
		       read_u32(in, &subobject->label);
	case SUBOBJECT_UNNUMBERED:
		subobject->prefix.length = addr_bits(AF_INET);
		return read_u8(in, &subobject->flags) && read_skip(in, 1) &&
		       read_addr(in, AF_INET, &subobject->prefix.addr) &&
		       read_u32(in, &subobject->ifindex) && reader_done(in);
	default:
		return true;
	}
}

bool subobject_next(struct reader *in, struct subobject *subobject)
{
	struct reader rest = *in, contents;
	uint8_t type, length;

	if (!read_u8(&rest, &type) || !read_u8(&rest, &length) || length < 4 || length % 4 ||
	    !read_slice(&rest, length - 2U, &contents))
		return false;
	*subobject = (struct subobject){ .type = type & ~SUBOBJECT_LOOSE,
					 .loose = type & SUBOBJECT_LOOSE };
	if (!read_contents(&contents, subobject))
		return false;
	*in = rest;
	return true;
}

bool subobjects_are_valid(struct reader in)
{
	struct subobject subobject;

	while (subobject_next(&in, &subobject))
		continue;
	return reader_done(&in);
}

void subobject_write(struct writer *out, const struct subobject *subobject)
{
	const struct ip_addr *address = &subobject->prefix.addr;

	write_u8(out, subobject->type | (subobject->loose ? SUBOBJECT_LOOSE : 0));
	if (subobject->type == SUBOBJECT_LABEL) {
		write_bytes(out, (uint8_t[]){ 8, subobject->flags, 1 }, 3);
		write_u32(out, subobject->label);
	} else if (subobject->type == SUBOBJECT_UNNUMBERED) {
		write_bytes(out, (uint8_t[]){ 12, subobject->flags, 0 }, 3);
		write_addr(out, address);
		write_u32(out, subobject->ifindex);
	} else {
		write_u8(out, (uint8_t)(addr_size(address->family) + 4));
		write_addr(out, address);
		write_u8(out, (uint8_t)subobject->prefix.length);
		write_u8(out, subobject->flags);
	}
}

bool subobject_is_hop(const struct subobject *subobject)
{
	return subobject->prefix.addr.family != AF_UNSPEC;
}

unsigned int recorded_flags(struct reader record)
{
	struct subobject hop;
	unsigned int flags = 0;

	while (subobject_next(&record, &hop))
		flags |= subobject_is_hop(&hop) ? hop.flags : 0;
	return flags;
}

struct subobject subobject_of(const struct ip_addr *address, bool loose)
{
	return (struct subobject){ .type = address->family == AF_INET ? SUBOBJECT_IPV4
								      : SUBOBJECT_IPV6,
				   .loose = loose,
				   .prefix = prefix_of_host(address) };
}

bool route_has_loose_hop(struct reader route)
{
	struct subobject hop;

	while (subobject_next(&route, &hop))
		if (hop.loose)
			return true;
	return false;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Downstream mappings: RFC 8029 section 3.4, and the older form of appendix A.2. */
#include "lib/util.h"
#include "oamd/echo/message.h"

#define MASK_BITS_MIN 32U
#define LABEL_BOTTOM 0x100U

enum address_type {
	IPV4_NUMBERED = 1,
	IPV4_UNNUMBERED,
	IPV6_NUMBERED,
	IPV6_UNNUMBERED,
	NON_IP, /* RFC 6426 section 2.1 */
};

enum sub_tlv {
	SUB_MULTIPATH = 1,
	SUB_LABELS,
	SUB_FEC_CHANGE,
};

enum fec_operation {
	FEC_PUSH = 1,
	FEC_POP,
};

struct ip_addr mapping_unknown_router(uint32_t family)
{
	return family == AF_INET ? addr_from_u32(INADDR_LOOPBACK)
				 : addr_from_bytes(AF_INET6, &in6addr_loopback);
}

struct ip_addr mapping_any_router(uint32_t family)
{
	static const uint8_t v6[16] = { 0xff, 0x02, [15] = 2 };

	return family == AF_INET ? addr_from_u32(INADDR_ALLRTRS_GROUP)
				 : addr_from_bytes(AF_INET6, v6);
}

static bool decode_interface(struct reader *in, uint8_t type, struct echo_interface *to)
{
	uint32_t family = type < IPV6_NUMBERED ? AF_INET : AF_INET6;

	to->non_ip = type == NON_IP;
	if (to->non_ip)
		return read_u32(in, &to->index) && read_u32(in, &to->egress_index);
	if (type < IPV4_NUMBERED || type > IPV6_UNNUMBERED ||
	    !oam_addr_read(in, family, &to->router))
		return false;
	return type == IPV4_NUMBERED || type == IPV6_NUMBERED
		       ? oam_addr_read(in, family, &to->interface)
		       : read_u32(in, &to->index);
}

static bool read_probe_address(struct reader *in, uint32_t family, uint32_t *low)
{
	struct ip_addr address;

	if (!oam_addr_read(in, family, &address))
		return false;
	*low = probe_address_low(&address);
	return true;
}

/* Passes over what is out of order, or is no address for a probe. */
static void add_address(struct echo_mapping *mapping, uint32_t low)
{
	size_t count = mapping->address_count;

	if (low >> 24 == 127 && count < ECHO_ADDRESSES_MAX &&
	    (!count || low > mapping->addresses[count - 1]))
		mapping->addresses[mapping->address_count++] = low;
}

static bool decode_mask(struct reader in, struct echo_mapping *mapping)
{
	uint32_t base;

	if (!read_probe_address(&in, mapping->multipath_family, &base))
		return false;
	for (uint32_t bit = 0; bit < in.left * 8; bit++)
		if (in.at[bit / 8] & 0x80 >> bit % 8)
			add_address(mapping, base + bit);
	return true;
}

static bool decode_ranges(struct reader in, struct echo_mapping *mapping)
{
	while (!reader_done(&in)) {
		uint32_t low, high;

		if (!read_probe_address(&in, mapping->multipath_family, &low))
			return false;
		high = low;
		if (mapping->multipath == MULTIPATH_RANGES &&
		    !read_probe_address(&in, mapping->multipath_family, &high))
			return false;
		for (uint32_t i = 0; i < ECHO_ADDRESSES_MAX && low + i <= high; i++)
			add_address(mapping, low + i);
	}
	return true;
}

/* Nothing but the first byte tells the family of the addresses. */
static bool decode_multipath(uint8_t type, struct reader in, struct echo_mapping *mapping)
{
	if (reader_done(&in) ||
	    (type != MULTIPATH_ADDRESSES && type != MULTIPATH_RANGES && type != MULTIPATH_MASK))
		return true;
	if (mapping->multipath)
		return false;
	mapping->multipath = type;
	mapping->multipath_family = *in.at || in.left < addr_size(AF_INET6) ? AF_INET : AF_INET6;
	return type == MULTIPATH_MASK ? decode_mask(in, mapping) : decode_ranges(in, mapping);
}

static bool decode_labels(struct reader in, struct echo_mapping *mapping)
{
	uint32_t word;

	while (mapping->label_count < FRAME_LABELS_MAX && read_u32(&in, &word))
		mapping->labels[mapping->label_count++] =
			(struct echo_label){ shim_label(word), (uint8_t)word };
	return reader_done(&in);
}

/* Section 3.4.1.3. A FEC that this router could not repeat is taken as a Nil FEC. */
static bool decode_fec_change(struct reader in, struct echo_mapping *mapping)
{
	uint8_t operation, address_type, length;
	struct reader tlv, value;
	struct oam_fec *fec;
	uint16_t type;

	if (!read_u8(&in, &operation) || !read_u8(&in, &address_type) || !read_u8(&in, &length) ||
	    address_type > 2 || !read_skip(&in, 1 + (address_type == 2 ? 16 : address_type * 4U)) ||
	    !read_slice(&in, length, &tlv))
		return false;
	if (operation == FEC_POP) {
		mapping->pops++;
		return !mapping->push_count;
	}
	if (operation != FEC_PUSH || mapping->push_count == ECHO_PUSHES_MAX ||
	    !oam_tlv_read(&tlv, &type, &value))
		return false;
	fec = &mapping->pushes[mapping->push_count++];
	if (oam_fec_read(type, value, fec) != OAM_FEC_READ || fec->kind == OAM_FEC_FOREIGN)
		*fec = (struct oam_fec){ .kind = OAM_FEC_NIL };
	return true;
}

static bool decode_sub_tlv(struct reader *in, struct echo_mapping *mapping)
{
	struct reader value, information;
	uint16_t type, length;
	uint8_t kind;

	if (!oam_tlv_read(in, &type, &value))
		return false;
	if (type == SUB_LABELS)
		return decode_labels(value, mapping);
	if (type == SUB_FEC_CHANGE)
		return decode_fec_change(value, mapping);
	return type != SUB_MULTIPATH ||
	       (read_u8(&value, &kind) && read_u16(&value, &length) && read_skip(&value, 1) &&
		read_slice(&value, length, &information) &&
		decode_multipath(kind, information, mapping));
}

bool mapping_decode(struct reader in, bool detailed, struct echo_mapping *mapping)
{
	uint8_t type, first, second;
	struct reader part;
	uint16_t length;

	*mapping = (struct echo_mapping){ .detailed = detailed };
	if (!read_u16(&in, &mapping->mtu) || !read_u8(&in, &type) ||
	    !read_u8(&in, &mapping->flags) || !decode_interface(&in, type, &mapping->to) ||
	    !read_u8(&in, &first) || !read_u8(&in, &second) || !read_u16(&in, &length) ||
	    !read_slice(&in, length, &part))
		return false;
	if (!detailed)
		return decode_multipath(first, part, mapping) && decode_labels(in, mapping);
	mapping->code = first;
	mapping->subcode = second;
	while (!reader_done(&part))
		if (!decode_sub_tlv(&part, mapping))
			return false;
	return true;
}

uint8_t echo_interface_type(const struct echo_interface *interface)
{
	if (interface->non_ip)
		return NON_IP;
	return (uint8_t)((interface->router.family == AF_INET ? IPV4_NUMBERED : IPV6_NUMBERED) +
			 !interface->interface.family);
}

void echo_interface_encode(const struct echo_interface *interface, struct writer *out)
{
	if (interface->non_ip) {
		write_u32(out, interface->index);
		write_u32(out, interface->egress_index);
		return;
	}
	oam_addr_write(out, &interface->router);
	if (interface->interface.family)
		oam_addr_write(out, &interface->interface);
	else
		write_u32(out, interface->index);
}

static void write_probe_address(const struct echo_mapping *mapping, uint32_t low,
				struct writer *out)
{
	struct ip_addr address = probe_address(mapping->multipath_family, low);

	oam_addr_write(out, &address);
}

static void encode_mask(const struct echo_mapping *mapping, struct writer *out)
{
	const uint32_t *next = mapping->addresses, *end = next + mapping->address_count;
	uint32_t bits = MASK_BITS_MIN, base;

	while ((*next ^ end[-1]) >= bits)
		bits *= 2;
	base = *next & ~(bits - 1);
	write_probe_address(mapping, base, out);
	for (uint32_t byte = 0; byte < bits / 8 && !out->overflow; byte++) {
		uint8_t value = 0;

		for (; next < end && (*next - base) / 8 == byte; next++)
			value |= 0x80 >> (*next - base) % 8;
		write_u8(out, value);
	}
}

static void encode_ranges(const struct echo_mapping *mapping, struct writer *out)
{
	const uint32_t *addresses = mapping->addresses;

	for (size_t i = 0; i < mapping->address_count; i++) {
		write_probe_address(mapping, addresses[i], out);
		if (mapping->multipath != MULTIPATH_RANGES)
			continue;
		while (i + 1 < mapping->address_count && addresses[i + 1] == addresses[i] + 1)
			i++;
		write_probe_address(mapping, addresses[i], out);
	}
}

/* The two forms put the same fields of this header in different places. */
static void encode_multipath(const struct echo_mapping *mapping, struct writer *out)
{
	size_t start = out->used, length;

	write_u32(out, 0);
	if (mapping->address_count)
		(mapping->multipath == MULTIPATH_MASK ? encode_mask : encode_ranges)(mapping, out);
	if (out->overflow)
		return;
	length = out->used - start - 4;
	out->data[start] = mapping->address_count ? mapping->multipath : MULTIPATH_NONE;
	out->data[start + 2 - mapping->detailed] = (uint8_t)(length >> 8);
	out->data[start + 3 - mapping->detailed] = (uint8_t)length;
}

static void encode_labels(const struct echo_mapping *mapping, struct writer *out)
{
	for (size_t i = 0; i < mapping->label_count; i++)
		write_u32(out, shim_make(mapping->labels[i].label, 0, mapping->labels[i].protocol) |
				       (i + 1 == mapping->label_count ? LABEL_BOTTOM : 0));
}

static void encode_sub_tlv(const struct echo_mapping *mapping, uint16_t type, struct writer *out)
{
	size_t begin = oam_tlv_begin(out, type);

	(type == SUB_LABELS ? encode_labels : encode_multipath)(mapping, out);
	oam_tlv_end(out, begin);
}

void mapping_encode(const struct echo_mapping *mapping, struct writer *out)
{
	size_t begin;

	write_u16(out, mapping->mtu);
	write_u8(out, echo_interface_type(&mapping->to));
	write_u8(out, mapping->flags);
	echo_interface_encode(&mapping->to, out);
	if (!mapping->detailed) {
		encode_multipath(mapping, out);
		encode_labels(mapping, out);
		return;
	}
	write_u8(out, mapping->code);
	write_u8(out, mapping->subcode);
	begin = write_length_begin(out);
	if (mapping->label_count)
		encode_sub_tlv(mapping, SUB_LABELS, out);
	if (mapping->multipath)
		encode_sub_tlv(mapping, SUB_MULTIPATH, out);
	write_length_end(out, begin);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* FEC elements and addresses. */
#include "ldpd/codec/p2mp.h"
#include "ldpd/codec/pw.h"

uint16_t iana_from_family(uint32_t family)
{
	return family == AF_INET ? IANA_FAMILY_IPV4 : family == AF_INET6 ? IANA_FAMILY_IPV6 : 0;
}

uint32_t family_from_iana(uint16_t number)
{
	return number == IANA_FAMILY_IPV4 ? AF_INET : number == IANA_FAMILY_IPV6 ? AF_INET6 : 0;
}

static size_t prefix_size(uint32_t length)
{
	return (length + 7) / 8;
}

/* RFC 5036 section 3.4.1. */
static enum ldp_status decode_prefix(struct reader *fecs, struct ldp_fec *fec)
{
	struct ip_addr addr = { 0 };
	uint16_t number;
	uint8_t length;

	if (!read_u16(fecs, &number) || !read_u8(fecs, &length))
		return LDP_STATUS_BAD_TLV_LENGTH;
	addr.family = family_from_iana(number);
	if (!addr.family)
		return LDP_STATUS_UNSUPPORTED_FAMILY;
	if (length > addr_bits(addr.family))
		return LDP_STATUS_MALFORMED_TLV_VALUE;
	if (!read_bytes(fecs, addr.bytes, prefix_size(length)))
		return LDP_STATUS_BAD_TLV_LENGTH;
	fec->prefix = prefix_make(&addr, length);
	return LDP_STATUS_SUCCESS;
}

/* RFC 5918 sections 3, 6 and 7. */
static enum ldp_status decode_typed_wildcard(struct reader *fecs, struct ldp_fec *fec)
{
	struct reader info;
	uint16_t number;
	uint8_t length;

	if (!read_u8(fecs, &fec->wildcard_type) || !read_u8(fecs, &length) ||
	    !read_slice(fecs, length, &info))
		return LDP_STATUS_BAD_TLV_LENGTH;
	if (fec->wildcard_type == LDP_FEC_WILDCARD || fec->wildcard_type == LDP_FEC_HOST)
		return LDP_STATUS_UNKNOWN_FEC;
	/* RFC 6667 section 2. A wildcard without a type stands for every type. */
	if (fec->wildcard_type == LDP_FEC_PWID || fec->wildcard_type == LDP_FEC_GENERALIZED_PWID)
		fec->pw.type = read_u16(&info, &number) ? number & LDP_PW_TYPE_WILDCARD
							: LDP_PW_TYPE_WILDCARD;
	if (fec->wildcard_type != LDP_FEC_PREFIX && fec->wildcard_type != LDP_FEC_P2MP)
		return LDP_STATUS_SUCCESS;
	if (!read_u16(&info, &number) || !reader_done(&info))
		return LDP_STATUS_MALFORMED_TLV_VALUE;
	fec->prefix.addr.family = family_from_iana(number);
	return LDP_STATUS_SUCCESS;
}

/* RFC 8077 section 6.1. */
static enum ldp_status decode_pwid(struct reader *fecs, struct ldp_fec *fec)
{
	struct pw_end end = { 0 };
	enum ldp_status status;
	struct reader info;
	uint16_t type;
	uint8_t length;

	if (!read_u16(fecs, &type) || !read_u8(fecs, &length) || !read_u32(fecs, &fec->pw.group) ||
	    !read_slice(fecs, length, &info))
		return LDP_STATUS_BAD_TLV_LENGTH;
	fec->pw.control_word = type & LDP_PW_CONTROL_WORD;
	fec->pw.type = type & ~LDP_PW_CONTROL_WORD;
	fec->pw.has_id = length != 0;
	if (fec->pw.has_id && !read_u32(&info, &fec->pw.id))
		return LDP_STATUS_BAD_TLV_LENGTH;
	status = ldp_decode_pw_parameters(info, &end);
	fec->pw.info = info;
	fec->pw.mtu = end.mtu;
	return status;
}

enum ldp_status ldp_decode_fec(struct reader *fecs, struct ldp_fec *fec)
{
	uint8_t type;

	if (!read_u8(fecs, &type))
		return LDP_STATUS_BAD_TLV_LENGTH;
	*fec = (struct ldp_fec){ .type = type };
	switch (type) {
	case LDP_FEC_WILDCARD:
		return LDP_STATUS_SUCCESS;
	case LDP_FEC_PREFIX:
		return decode_prefix(fecs, fec);
	case LDP_FEC_TYPED_WILDCARD:
		return decode_typed_wildcard(fecs, fec);
	case LDP_FEC_P2MP:
		return ldp_decode_p2mp(fecs, fec);
	case LDP_FEC_PWID:
		return decode_pwid(fecs, fec);
	case LDP_FEC_GENERALIZED_PWID:
		return ldp_decode_generalized_pwid(fecs, fec);
	default:
		return LDP_STATUS_UNKNOWN_FEC;
	}
}

bool ldp_next_fec(struct reader *fecs, struct ldp_fec *fec)
{
	return !reader_done(fecs) && ldp_decode_fec(fecs, fec) == LDP_STATUS_SUCCESS;
}

bool ldp_next_address(struct reader *addresses, uint32_t family, struct ip_addr *address)
{
	*address = (struct ip_addr){ .family = family };
	return !reader_done(addresses) && read_bytes(addresses, address->bytes, addr_size(family));
}

struct reader ldp_prefix_fec(uint8_t buffer[LDP_FEC_SIZE_MAX], const struct ip_prefix *prefix)
{
	struct writer writer = writer_over(buffer, LDP_FEC_SIZE_MAX);

	write_u8(&writer, LDP_FEC_PREFIX);
	write_u16(&writer, iana_from_family(prefix->addr.family));
	write_u8(&writer, (uint8_t)prefix->length);
	write_bytes(&writer, prefix->addr.bytes, prefix_size(prefix->length));
	return reader_over(buffer, writer.used);
}

struct reader ldp_wildcard_fec(uint8_t buffer[LDP_FEC_SIZE_MAX], uint32_t family)
{
	struct writer writer = writer_over(buffer, LDP_FEC_SIZE_MAX);

	write_u8(&writer, LDP_FEC_TYPED_WILDCARD);
	write_u8(&writer, LDP_FEC_PREFIX);
	write_u8(&writer, sizeof(uint16_t));
	write_u16(&writer, iana_from_family(family));
	return reader_over(buffer, writer.used);
}

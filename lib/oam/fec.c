/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/oam/fec.h"

#include "lib/util.h"

#define TLV_ALIGNMENT 4
#define NIL_LABEL_SHIFT 12
#define SUBTYPE_OLD_PSEUDOWIRE 9
#define GROUP_TYPE 1
#define GROUP_SIZE 8
#define END_TYPE 2
#define END_SIZE 12
#define IANA_IPV4 1
#define IANA_IPV6 2

static const struct subtype {
	uint16_t type;
	enum oam_fec_kind kind;
	uint32_t family;
} subtypes[] = {
	{ 1, OAM_FEC_LDP, AF_INET },
	{ 2, OAM_FEC_LDP, AF_INET6 },
	{ 3, OAM_FEC_RSVP, AF_INET },
	{ 4, OAM_FEC_RSVP, AF_INET6 },
	{ 6, OAM_FEC_VPN, AF_INET },
	{ 7, OAM_FEC_VPN, AF_INET6 },
	{ 8, OAM_FEC_L2VPN, AF_UNSPEC },
	{ 10, OAM_FEC_PSEUDOWIRE, AF_INET },
	{ SUBTYPE_OLD_PSEUDOWIRE, OAM_FEC_PSEUDOWIRE, AF_INET },
	{ 11, OAM_FEC_GENERALIZED, AF_INET },
	{ 12, OAM_FEC_BGP, AF_INET },
	{ 13, OAM_FEC_BGP, AF_INET6 },
	{ 14, OAM_FEC_GENERIC, AF_INET },
	{ 15, OAM_FEC_GENERIC, AF_INET6 },
	{ 16, OAM_FEC_NIL, AF_UNSPEC },
	{ 22, OAM_FEC_STATIC_LSP, AF_UNSPEC },
	{ 23, OAM_FEC_STATIC_PW, AF_UNSPEC },
	{ 17, OAM_FEC_RSVP_TREE, AF_INET },
	{ 19, OAM_FEC_LDP_TREE, AF_INET },
	{ 19, OAM_FEC_LDP_TREE, AF_INET6 },
	{ 24, OAM_FEC_PSEUDOWIRE, AF_INET6 },
	{ 25, OAM_FEC_GENERALIZED, AF_INET6 },
};

static size_t padding(size_t length)
{
	return (TLV_ALIGNMENT - length % TLV_ALIGNMENT) % TLV_ALIGNMENT;
}

/* Some senders leave out the padding of the last one. */
bool oam_tlv_read(struct reader *in, uint16_t *type, struct reader *value)
{
	uint16_t length;

	return read_u16(in, type) && read_u16(in, &length) && read_slice(in, length, value) &&
	       read_skip(in, MIN(padding(length), in->left));
}

size_t oam_tlv_begin(struct writer *out, uint16_t type)
{
	write_u16(out, type);
	return write_length_begin(out);
}

void oam_tlv_end(struct writer *out, size_t begin)
{
	write_length_end(out, begin);
	write_bytes(out, "\0\0\0", padding(out->used - begin));
}

bool oam_addr_read(struct reader *in, uint32_t family, struct ip_addr *addr)
{
	*addr = (struct ip_addr){ .family = family };
	return read_bytes(in, addr->bytes, addr_size(family));
}

void oam_addr_write(struct writer *out, const struct ip_addr *addr)
{
	write_bytes(out, addr->bytes, addr_size(addr->family));
}

uint32_t oam_fec_family(const struct oam_fec *fec)
{
	return fec->prefix.addr.family ?: fec->endpoint.family;
}

bool oam_fec_is_tree(const struct oam_fec *fec)
{
	return fec->kind == OAM_FEC_RSVP_TREE || fec->kind == OAM_FEC_LDP_TREE;
}

static bool read_short(struct reader *in, uint32_t *value)
{
	uint16_t field;

	if (!read_u16(in, &field))
		return false;
	*value = field;
	return true;
}

static bool read_prefix(struct reader *in, uint32_t family, struct ip_prefix *prefix)
{
	struct ip_addr addr;
	uint8_t length;

	if (!oam_addr_read(in, family, &addr) || !read_u8(in, &length) ||
	    length > addr_bits(family))
		return false;
	*prefix = prefix_make(&addr, length);
	return true;
}

static bool read_rsvp(struct reader *in, uint32_t family, struct oam_fec *fec)
{
	return oam_addr_read(in, family, &fec->endpoint) && read_skip(in, 2) &&
	       read_short(in, &fec->tunnel_id) && oam_addr_read(in, family, &fec->extended_id) &&
	       oam_addr_read(in, family, &fec->sender) && read_skip(in, 2) &&
	       read_short(in, &fec->lsp_id);
}

/* RFC 6425 section 3.1.2.1. */
static bool read_ldp_tree(struct reader *in, struct oam_fec *fec)
{
	struct reader opaque;
	uint32_t number, family;
	uint8_t size;

	if (!read_short(in, &number) || (number != IANA_IPV4 && number != IANA_IPV6))
		return false;
	family = number == IANA_IPV4 ? AF_INET : AF_INET6;
	if (!read_u8(in, &size) || size != addr_size(family) ||
	    !oam_addr_read(in, family, &fec->endpoint) || !read_short(in, &fec->opaque_size) ||
	    !read_slice(in, fec->opaque_size, &opaque))
		return false;
	if (opaque.left > sizeof(fec->opaque) || !read_bytes(&opaque, fec->opaque, opaque.left))
		*fec = (struct oam_fec){ .kind = OAM_FEC_FOREIGN };
	return true;
}

/* The form of appendix A.1.1 does not name its sender. */
static bool read_pseudowire(struct reader *in, const struct subtype *subtype, struct oam_fec *fec)
{
	fec->sender.family = subtype->family;
	return (subtype->type == SUBTYPE_OLD_PSEUDOWIRE ||
		oam_addr_read(in, subtype->family, &fec->sender)) &&
	       oam_addr_read(in, subtype->family, &fec->endpoint) && read_u32(in, &fec->pw_id) &&
	       read_short(in, &fec->pw_type);
}

/* An identifier that is longer than any of this router's names nothing here. */
static bool read_generalized(struct reader *in, uint32_t family, struct oam_fec *fec)
{
	bool foreign = false;

	if (!oam_addr_read(in, family, &fec->sender) ||
	    !oam_addr_read(in, family, &fec->endpoint) || !read_short(in, &fec->pw_type))
		return false;
	for (struct pw_identifier *each = fec->identifiers;
	     each < fec->identifiers + OAM_IDENTIFIERS; each++) {
		struct reader value;

		if (!read_u8(in, &each->type) || !read_u8(in, &each->length) ||
		    !read_slice(in, each->length, &value))
			return false;
		foreign |= each->length > sizeof(each->value) ||
			   !read_bytes(&value, each->value, each->length);
	}
	if (foreign)
		*fec = (struct oam_fec){ .kind = OAM_FEC_FOREIGN };
	return true;
}

struct pw_identifier oam_fec_end(uint32_t global_id, uint32_t node_id, uint32_t number)
{
	struct pw_identifier end = { END_TYPE, .length = END_SIZE };
	struct writer out = writer_over(end.value, END_SIZE);

	write_u32(&out, global_id);
	write_u32(&out, node_id);
	write_u32(&out, number);
	return end;
}

/* A tunnel's number has only the upper half of its word, and the source's LSP number the rest. */
static bool read_static(struct reader *in, struct oam_fec *fec)
{
	struct pw_identifier *group = &fec->identifiers[OAM_AGI];
	bool is_lsp = fec->kind == OAM_FEC_STATIC_LSP;

	if (!is_lsp && !read_bytes(in, group->value, GROUP_SIZE))
		return false;
	if (memcmp(group->value, (uint8_t[GROUP_SIZE]){ 0 }, GROUP_SIZE) != 0) {
		group->type = GROUP_TYPE;
		group->length = GROUP_SIZE;
	}
	for (size_t i = OAM_SAII; i <= OAM_TAII; i++) {
		uint32_t global_id, node_id, number;

		if (!read_u32(in, &global_id) || !read_u32(in, &node_id) || !read_u32(in, &number))
			return false;
		if (is_lsp && i == OAM_SAII)
			fec->lsp_id = number & UINT16_MAX;
		fec->identifiers[i] =
			oam_fec_end(global_id, node_id, is_lsp ? number >> 16 : number);
	}
	return true;
}

static bool read_value(struct reader *in, const struct subtype *subtype, struct oam_fec *fec)
{
	switch (subtype->kind) {
	case OAM_FEC_NIL:
		if (!read_u32(in, &fec->label))
			return false;
		fec->label >>= NIL_LABEL_SHIFT;
		return true;
	case OAM_FEC_RSVP:
	case OAM_FEC_RSVP_TREE:
		return read_rsvp(in, subtype->family, fec);
	case OAM_FEC_LDP_TREE:
		return read_ldp_tree(in, fec);
	case OAM_FEC_PSEUDOWIRE:
		return read_pseudowire(in, subtype, fec);
	case OAM_FEC_GENERALIZED:
		return read_generalized(in, subtype->family, fec);
	case OAM_FEC_STATIC_LSP:
	case OAM_FEC_STATIC_PW:
		return read_static(in, fec);
	case OAM_FEC_VPN:
		return read_bytes(in, &fec->rd, RD_SIZE) &&
		       read_prefix(in, subtype->family, &fec->prefix);
	case OAM_FEC_L2VPN:
		return read_bytes(in, &fec->rd, RD_SIZE) && read_short(in, &fec->sender_ve_id) &&
		       read_short(in, &fec->receiver_ve_id) && read_short(in, &fec->pw_type);
	default:
		return read_prefix(in, subtype->family, &fec->prefix);
	}
}

/* Some senders count the padding in the length. */
enum oam_fec_result oam_fec_read(uint16_t type, struct reader value, struct oam_fec *fec)
{
	for (const struct subtype *each = subtypes; each < subtypes + ARRAY_SIZE(subtypes);
	     each++) {
		if (each->type != type)
			continue;
		*fec = (struct oam_fec){ .kind = each->kind };
		return read_value(&value, each, fec) && value.left < TLV_ALIGNMENT
			       ? OAM_FEC_READ
			       : OAM_FEC_MALFORMED;
	}
	return OAM_FEC_UNKNOWN;
}

static void write_generalized(const struct oam_fec *fec, struct writer *out)
{
	oam_addr_write(out, &fec->sender);
	oam_addr_write(out, &fec->endpoint);
	write_u16(out, (uint16_t)fec->pw_type);
	for (size_t i = 0; i < OAM_IDENTIFIERS; i++) {
		write_u8(out, fec->identifiers[i].type);
		write_u8(out, fec->identifiers[i].length);
		write_bytes(out, fec->identifiers[i].value, fec->identifiers[i].length);
	}
}

static void write_static(const struct oam_fec *fec, struct writer *out)
{
	if (fec->kind == OAM_FEC_STATIC_PW)
		write_bytes(out, fec->identifiers[OAM_AGI].value, GROUP_SIZE);
	for (size_t i = OAM_SAII; i <= OAM_TAII; i++) {
		const uint8_t *end = fec->identifiers[i].value;

		if (fec->kind == OAM_FEC_STATIC_PW) {
			write_bytes(out, end, END_SIZE);
			continue;
		}
		write_bytes(out, end, END_SIZE - sizeof(uint32_t));
		write_bytes(out, end + END_SIZE - sizeof(uint16_t), sizeof(uint16_t));
		write_u16(out, i == OAM_SAII ? (uint16_t)fec->lsp_id : 0);
	}
}

static void write_value(const struct oam_fec *fec, struct writer *out)
{
	switch (fec->kind) {
	case OAM_FEC_NIL:
		write_u32(out, fec->label << NIL_LABEL_SHIFT);
		break;
	case OAM_FEC_LDP_TREE:
		write_u16(out, fec->endpoint.family == AF_INET ? IANA_IPV4 : IANA_IPV6);
		write_u8(out, (uint8_t)addr_size(fec->endpoint.family));
		oam_addr_write(out, &fec->endpoint);
		write_u16(out, (uint16_t)fec->opaque_size);
		write_bytes(out, fec->opaque, fec->opaque_size);
		break;
	case OAM_FEC_RSVP:
	case OAM_FEC_RSVP_TREE:
		oam_addr_write(out, &fec->endpoint);
		write_u32(out, fec->tunnel_id);
		oam_addr_write(out, &fec->extended_id);
		oam_addr_write(out, &fec->sender);
		write_u32(out, fec->lsp_id);
		break;
	case OAM_FEC_PSEUDOWIRE:
		oam_addr_write(out, &fec->sender);
		oam_addr_write(out, &fec->endpoint);
		write_u32(out, fec->pw_id);
		write_u16(out, (uint16_t)fec->pw_type);
		break;
	case OAM_FEC_GENERALIZED:
		write_generalized(fec, out);
		break;
	case OAM_FEC_STATIC_LSP:
	case OAM_FEC_STATIC_PW:
		write_static(fec, out);
		break;
	case OAM_FEC_L2VPN:
		write_bytes(out, &fec->rd, RD_SIZE);
		write_u16(out, (uint16_t)fec->sender_ve_id);
		write_u16(out, (uint16_t)fec->receiver_ve_id);
		write_u16(out, (uint16_t)fec->pw_type);
		break;
	default:
		if (fec->kind == OAM_FEC_VPN)
			write_bytes(out, &fec->rd, RD_SIZE);
		oam_addr_write(out, &fec->prefix.addr);
		write_u8(out, (uint8_t)fec->prefix.length);
	}
}

void oam_fec_write(const struct oam_fec *fec, struct writer *out)
{
	for (const struct subtype *each = subtypes; each < subtypes + ARRAY_SIZE(subtypes);
	     each++) {
		size_t begin;

		if (each->kind != fec->kind || each->family != oam_fec_family(fec))
			continue;
		begin = oam_tlv_begin(out, each->type);
		write_value(fec, out);
		oam_tlv_end(out, begin);
		return;
	}
}

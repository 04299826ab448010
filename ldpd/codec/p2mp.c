/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/codec/p2mp.h"

#define OPAQUE_GENERIC_LSP_ID 1
#define OPAQUE_TRANSIT_IPV4_SOURCE 3
#define MP_STATUS_MBB 1

/* RFC 6388 section 2.2. */
enum ldp_status ldp_decode_p2mp(struct reader *fecs, struct ldp_fec *fec)
{
	struct ip_addr *root = &fec->prefix.addr;
	uint16_t number, size;
	uint8_t length;

	if (!read_u16(fecs, &number) || !read_u8(fecs, &length))
		return LDP_STATUS_BAD_TLV_LENGTH;
	root->family = family_from_iana(number);
	if (!root->family)
		return LDP_STATUS_UNSUPPORTED_FAMILY;
	if (length != addr_size(root->family))
		return LDP_STATUS_UNKNOWN_FEC;
	if (!read_bytes(fecs, root->bytes, length) || !read_u16(fecs, &size) ||
	    !read_slice(fecs, size, &fec->opaque))
		return LDP_STATUS_BAD_TLV_LENGTH;
	return LDP_STATUS_SUCCESS;
}

bool p2mp_fec_of(const struct ldp_fec *element, struct p2mp_fec *fec)
{
	struct reader opaque = element->opaque;

	*fec = (struct p2mp_fec){ element->prefix.addr, .size = (uint32_t)opaque.left };
	return opaque.left <= P2MP_OPAQUE_MAX && read_bytes(&opaque, fec->opaque, opaque.left);
}

struct reader p2mp_fec_encode(uint8_t buffer[P2MP_FEC_SIZE_MAX], const struct p2mp_fec *fec)
{
	struct writer out = writer_over(buffer, P2MP_FEC_SIZE_MAX);

	write_u8(&out, LDP_FEC_P2MP);
	write_u16(&out, iana_from_family(fec->root.family));
	write_u8(&out, (uint8_t)addr_size(fec->root.family));
	write_bytes(&out, fec->root.bytes, addr_size(fec->root.family));
	write_u16(&out, (uint16_t)fec->size);
	write_bytes(&out, fec->opaque, fec->size);
	return reader_over(buffer, out.used);
}

/* With one opaque value element, which is made of 32-bit words. */
static struct p2mp_fec make_fec(const struct ip_addr *root, uint8_t type, const uint32_t *words,
				size_t count)
{
	struct p2mp_fec fec = { .root = *root };
	struct writer out = writer_over(fec.opaque, sizeof(fec.opaque));

	write_u8(&out, type);
	write_u16(&out, (uint16_t)(count * sizeof(*words)));
	for (size_t i = 0; i < count; i++)
		write_u32(&out, words[i]);
	fec.size = (uint32_t)out.used;
	return fec;
}

static bool read_words(const struct p2mp_fec *fec, uint8_t wanted, uint32_t *words, size_t count)
{
	struct reader in = reader_over(fec->opaque, fec->size);
	uint16_t length;
	uint8_t type;

	if (!read_u8(&in, &type) || type != wanted || !read_u16(&in, &length) || length != in.left)
		return false;
	for (size_t i = 0; i < count; i++)
		if (!read_u32(&in, &words[i]))
			return false;
	return reader_done(&in);
}

struct p2mp_fec p2mp_generic_fec(const struct ip_addr *root, uint32_t lsp_id)
{
	return make_fec(root, OPAQUE_GENERIC_LSP_ID, &lsp_id, 1);
}

struct p2mp_fec p2mp_in_band_fec(const struct ip_addr *root, const struct ip_addr *source,
				 const struct ip_addr *group)
{
	return make_fec(root, OPAQUE_TRANSIT_IPV4_SOURCE,
			(uint32_t[]){ addr_to_u32(source), addr_to_u32(group) }, 2);
}

bool p2mp_lsp_id(const struct p2mp_fec *fec, uint32_t *lsp_id)
{
	return read_words(fec, OPAQUE_GENERIC_LSP_ID, lsp_id, 1);
}

bool p2mp_flow(const struct p2mp_fec *fec, struct ip_addr *source, struct ip_addr *group)
{
	uint32_t words[2];

	if (!read_words(fec, OPAQUE_TRANSIT_IPV4_SOURCE, words, 2))
		return false;
	*source = addr_from_u32(words[0]);
	*group = addr_from_u32(words[1]);
	return true;
}

struct p2mp_text p2mp_opaque_text(const struct p2mp_fec *fec)
{
	struct p2mp_text text = { "opaque " };
	struct ip_addr source, group;
	uint32_t lsp_id;

	if (p2mp_lsp_id(fec, &lsp_id))
		snprintf(text.s, sizeof(text.s), "lsp-id %u", lsp_id);
	else if (p2mp_flow(fec, &source, &group))
		snprintf(text.s, sizeof(text.s), "source %s group %s", addr_text(&source).s,
			 addr_text(&group).s);
	else
		for (size_t i = 0; i < fec->size; i++)
			snprintf(text.s + strlen("opaque ") + 2 * i, 3, "%02x", fec->opaque[i]);
	return text;
}

/* Elements of other types are skipped. */
enum ldp_status ldp_decode_mp_status(struct reader *value, struct ldp_message *message)
{
	struct reader element;
	uint16_t length;
	uint8_t type;

	while (read_u8(value, &type)) {
		if (!read_u16(value, &length) || !read_slice(value, length, &element))
			return LDP_STATUS_MALFORMED_TLV_VALUE;
		if (type == MP_STATUS_MBB && !read_u8(&element, &message->mbb_status))
			return LDP_STATUS_MALFORMED_TLV_VALUE;
	}
	return LDP_STATUS_SUCCESS;
}

/* RFC 6388 section 8.2. */
void ldp_encode_mp_status(struct writer *writer, const struct ldp_message *message)
{
	write_u8(writer, MP_STATUS_MBB);
	write_u16(writer, 1);
	write_u8(writer, message->mbb_status);
}

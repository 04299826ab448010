/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/codec/nlri.h"

#define LABEL_BITS 24U
#define LABEL_SHIFT 4
#define BOTTOM_OF_STACK 1U
#define WITHDRAWN_LABEL 0x800000U /* RFC 8277 section 2.4 */
#define DISCOVERY_SIZE 12	  /* RFC 6074 section 3.2.2.1 */
#define BLOCK_SIZE 17		  /* RFC 4761 section 3.2.2 */
#define TLV_STATUS_VECTOR 1

static size_t bytes_for(size_t bits)
{
	return (bits + 7) / 8;
}

struct nlri_key key_of_prefix(enum family family, const struct rd *rd,
			      const struct ip_prefix *prefix)
{
	struct nlri_key key = { .length = (uint8_t)prefix->length, .family = family };

	if (rd)
		key.rd = *rd;
	memcpy(key.bytes, prefix->addr.bytes, sizeof(key.bytes));
	return key;
}

struct ip_prefix key_prefix(const struct nlri_key *key)
{
	return (struct ip_prefix){ addr_from_bytes(families[key->family].ip, key->bytes),
				   key->length };
}

struct nlri_key key_of_block(const struct rd *rd, uint16_t ve_id, uint16_t offset)
{
	return (struct nlri_key){ .rd = *rd,
				  .bytes = { ve_id >> 8, ve_id & 0xff, offset >> 8, offset & 0xff },
				  .family = FAMILY_L2VPN };
}

bool key_is_block(const struct nlri_key *key)
{
	return key->family == FAMILY_L2VPN && !key->length;
}

uint16_t key_ve_id(const struct nlri_key *key)
{
	return (uint16_t)(key->bytes[0] << 8 | key->bytes[1]);
}

uint16_t key_offset(const struct nlri_key *key)
{
	return (uint16_t)(key->bytes[2] << 8 | key->bytes[3]);
}

static bool read_u24(struct reader *in, uint32_t *value)
{
	uint8_t b[3];

	if (!read_bytes(in, b, sizeof(b)))
		return false;
	*value = (uint32_t)b[0] << 16 | (uint32_t)b[1] << 8 | b[2];
	return true;
}

static void write_u24(struct writer *out, uint32_t value)
{
	write_u8(out, (uint8_t)(value >> 16));
	write_u16(out, (uint16_t)value);
}

static bool decode_l2vpn(struct reader *in, struct nlri *nlri)
{
	struct reader value;
	uint16_t length;
	uint32_t field;

	if (!read_u16(in, &length) || !read_slice(in, length, &value) ||
	    !read_bytes(&value, &nlri->key.rd, RD_SIZE) || !read_bytes(&value, nlri->key.bytes, 4))
		return false;
	nlri->label_count = 1;
	if (length == DISCOVERY_SIZE) {
		nlri->key.length = 32;
		return true;
	}
	if (!read_u16(&value, &nlri->block_size) || !read_u24(&value, &field))
		return false;
	nlri->label = field >> LABEL_SHIFT;
	nlri->tlvs = value;
	return true;
}

/*
 * RFC 8277 section 2.2 has one label, whatever its bottom-of-stack bit. So a further one is read
 * only where the rest is too long for a prefix.
 */
static bool decode_labelled(struct reader *in, bool withdrawn, struct nlri *nlri)
{
	const struct family_info *family = &families[nlri->key.family];
	uint32_t rd_bits = family->has_rd ? RD_SIZE * 8 : 0, field, bits;
	uint8_t length;

	if (!read_u8(in, &length))
		return false;
	bits = length;
	do {
		if (bits < LABEL_BITS + rd_bits || !read_u24(in, &field))
			return false;
		bits -= LABEL_BITS;
		if (!nlri->label_count++ && !withdrawn)
			nlri->label = field >> LABEL_SHIFT;
	} while (!(field & BOTTOM_OF_STACK) && field != WITHDRAWN_LABEL &&
		 (bits - rd_bits > addr_bits(family->ip) || nlri->label_count > 1));
	bits -= rd_bits;
	if (bits > addr_bits(family->ip) || !read_bytes(in, &nlri->key.rd, rd_bits / 8) ||
	    !read_bytes(in, nlri->key.bytes, bytes_for(bits)))
		return false;
	if (bits % 8)
		nlri->key.bytes[bits / 8] &= (uint8_t)(0xff00 >> bits % 8);
	nlri->key.length = (uint8_t)bits;
	return true;
}

bool nlri_decode(struct reader *in, enum family family, bool withdrawn, struct nlri *nlri)
{
	*nlri = (struct nlri){ .key.family = family };
	return family == FAMILY_L2VPN ? decode_l2vpn(in, nlri)
				      : decode_labelled(in, withdrawn, nlri);
}

static void encode_l2vpn(struct writer *out, const struct nlri *nlri)
{
	bool block = key_is_block(&nlri->key);

	write_u16(out, block ? (uint16_t)(BLOCK_SIZE + nlri->tlvs.left) : DISCOVERY_SIZE);
	write_bytes(out, &nlri->key.rd, RD_SIZE);
	write_bytes(out, nlri->key.bytes, 4);
	if (!block)
		return;
	write_u16(out, nlri->block_size);
	write_u24(out, nlri->label << LABEL_SHIFT | BOTTOM_OF_STACK);
	write_bytes(out, nlri->tlvs.at, nlri->tlvs.left);
}

void nlri_encode(struct writer *out, const struct nlri *nlri, bool withdrawn)
{
	size_t rd_size = families[nlri->key.family].has_rd ? RD_SIZE : 0;

	if (nlri->key.family == FAMILY_L2VPN) {
		encode_l2vpn(out, nlri);
		return;
	}
	write_u8(out, (uint8_t)(LABEL_BITS + rd_size * 8 + nlri->key.length));
	write_u24(out, withdrawn ? WITHDRAWN_LABEL : nlri->label << LABEL_SHIFT | BOTTOM_OF_STACK);
	write_bytes(out, &nlri->key.rd, rd_size);
	write_bytes(out, nlri->key.bytes, bytes_for(nlri->key.length));
}

bool status_vector_is_down(struct reader tlvs, uint32_t index)
{
	struct reader value;
	uint16_t bits;
	uint8_t type;

	while (read_u8(&tlvs, &type) && read_u16(&tlvs, &bits) &&
	       read_slice(&tlvs, bytes_for(bits), &value))
		if (type == TLV_STATUS_VECTOR)
			return index < bits && (value.at[index / 8] & 0x80 >> index % 8);
	return false;
}

void status_vector_encode(struct writer *out, uint16_t block_size, uint32_t up_index)
{
	write_u8(out, TLV_STATUS_VECTOR);
	write_u16(out, block_size);
	for (uint32_t first = 0; first < block_size; first += 8) {
		uint8_t byte = 0;

		for (uint32_t index = first; index < first + 8 && index < block_size; index++)
			byte |= index == up_index ? 0 : 0x80 >> index % 8;
		write_u8(out, byte);
	}
}

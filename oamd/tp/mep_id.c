/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/mep_id.h"

#include "lib/util.h"

#define HEADER_SIZE 4
#define NUMBERS_SIZE 12

enum mep_id_type {
	MEP_ID_SECTION,
	MEP_ID_LSP,
	MEP_ID_PSEUDOWIRE,
};

static struct mep_id make(enum mep_id_type type, uint32_t global_id, uint32_t node_id,
			  uint32_t number)
{
	struct mep_id id = { .size = HEADER_SIZE + NUMBERS_SIZE };
	struct writer out = writer_over(id.bytes, sizeof(id.bytes));

	write_u16(&out, type);
	write_u16(&out, NUMBERS_SIZE);
	write_u32(&out, global_id);
	write_u32(&out, node_id);
	write_u32(&out, number);
	return id;
}

struct mep_id mep_id_of_section(uint32_t global_id, uint32_t node_id, uint32_t interface)
{
	return make(MEP_ID_SECTION, global_id, node_id, interface);
}

struct mep_id mep_id_of_lsp(uint32_t global_id, uint32_t node_id, uint16_t tunnel, uint16_t lsp)
{
	return make(MEP_ID_LSP, global_id, node_id, (uint32_t)tunnel << 16 | lsp);
}

struct mep_id mep_id_of_pseudowire(const struct pw_identifier *group,
				   const struct pw_identifier *end)
{
	struct mep_id id = { 0 };
	struct writer out = writer_over(id.bytes, sizeof(id.bytes));
	size_t begin;

	write_u16(&out, MEP_ID_PSEUDOWIRE);
	begin = write_length_begin(&out);
	write_bytes(&out, end->value, NUMBERS_SIZE);
	write_u8(&out, group->type);
	write_u8(&out, group->length);
	write_bytes(&out, group->value, group->length);
	write_length_end(&out, begin);
	id.size = (uint8_t)out.used;
	return id;
}

bool mep_id_read(struct reader *in, struct mep_id *id)
{
	struct reader whole = *in;
	uint16_t length;

	if (!read_skip(in, 2) || !read_u16(in, &length) || length < NUMBERS_SIZE ||
	    !read_skip(in, length))
		return false;
	*id = (struct mep_id){ .size = (uint8_t)MIN(HEADER_SIZE + length, MEP_ID_MAX) };
	return read_bytes(&whole, id->bytes, id->size);
}

bool mep_id_fits(const struct mep_id *heard, const struct mep_id *expected,
		 const struct mep_id *own)
{
	if (expected->size)
		return !memcmp(heard, expected, sizeof(*heard));
	return !memcmp(heard->bytes, own->bytes, 2) && memcmp(heard, own, sizeof(*heard)) != 0;
}

struct mep_id_text mep_id_text(const struct mep_id *id)
{
	struct reader in = reader_over(id->bytes, id->size);
	uint32_t global_id, node_id, number;
	struct mep_id_text text = { "" };
	struct ip_addr node;
	uint16_t type;

	if (!read_u16(&in, &type) || !read_skip(&in, 2) || !read_u32(&in, &global_id) ||
	    !read_u32(&in, &node_id) || !read_u32(&in, &number))
		return text;
	node = addr_from_u32(node_id);
	if (type == MEP_ID_LSP)
		snprintf(text.s, sizeof(text.s), "%u::%.15s::%u::%u", global_id, addr_text(&node).s,
			 number >> 16, number & 0xffff);
	else
		snprintf(text.s, sizeof(text.s), "%u::%.15s::%u", global_id, addr_text(&node).s,
			 number);
	return text;
}

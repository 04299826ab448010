/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/mpls/rd.h"

#include "lib/net/addr.h"
#include "lib/util.h"
#include "lib/wire.h"

enum {
	RD_AS2,
	RD_ADDRESS,
	RD_AS4
};

bool rd_parse(const char *text, struct rd *rd)
{
	struct writer out = writer_over(rd->bytes, RD_SIZE);
	const char *colon = strchr(text, ':');
	char head[INET_ADDRSTRLEN] = "";
	uint32_t administrator, number;
	struct ip_addr address;

	if (!colon || (size_t)(colon - text) >= sizeof(head) || !parse_u32(colon + 1, &number))
		return false;
	memcpy(head, text, (size_t)(colon - text));
	if (addr_parse(head, &address)) {
		write_u16(&out, RD_ADDRESS);
		write_u32(&out, addr_to_u32(&address));
	} else if (!parse_u32(head, &administrator)) {
		return false;
	} else if (administrator > UINT16_MAX) {
		write_u16(&out, RD_AS4);
		write_u32(&out, administrator);
	} else {
		write_u16(&out, RD_AS2);
		write_u16(&out, (uint16_t)administrator);
		write_u32(&out, number);
		return true;
	}
	write_u16(&out, (uint16_t)number);
	return number <= UINT16_MAX;
}

static uint32_t number_at(const struct rd *rd, size_t from, size_t to)
{
	uint32_t number = 0;

	while (from < to)
		number = number << 8 | rd->bytes[from++];
	return number;
}

struct rd_text rd_text(const struct rd *rd)
{
	const uint8_t *b = rd->bytes;
	uint32_t type = number_at(rd, 0, 2);
	size_t split = type == RD_AS2 ? 4 : 6;
	struct rd_text text;

	if (type == RD_ADDRESS)
		snprintf(text.s, sizeof(text.s), "%u.%u.%u.%u:%u", b[2], b[3], b[4], b[5],
			 (uint16_t)number_at(rd, split, RD_SIZE));
	else if (type <= RD_AS4)
		snprintf(text.s, sizeof(text.s), "%u:%u", number_at(rd, 2, split),
			 number_at(rd, split, RD_SIZE));
	else
		snprintf(text.s, sizeof(text.s), "0x%08x%08x", number_at(rd, 0, 4),
			 number_at(rd, 4, RD_SIZE));
	return text;
}

bool rd_equal(const struct rd *a, const struct rd *b)
{
	return !memcmp(a, b, sizeof(*a));
}

struct rd rd_to_community(const struct rd *rd, uint8_t subtype)
{
	struct rd community = *rd;

	community.bytes[0] = rd->bytes[1];
	community.bytes[1] = subtype;
	return community;
}

struct rd rd_from_community(const struct rd *community)
{
	struct rd rd = *community;

	rd.bytes[0] = 0;
	rd.bytes[1] = community->bytes[0];
	return rd;
}

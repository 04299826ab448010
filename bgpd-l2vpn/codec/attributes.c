/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/codec/attributes.h"

#define LAYER2_INFO 0x800a
#define TYPE_AS4_SPECIFIC 2 /* the last of the three forms */

bool list_has_u32(struct reader list, uint32_t value)
{
	uint32_t member;

	while (read_u32(&list, &member))
		if (member == value)
			return true;
	return false;
}

bool extended_next(struct reader *list, uint8_t subtype, struct rd *value)
{
	struct rd community;

	while (read_bytes(list, &community, sizeof(community))) {
		if (community.bytes[0] <= TYPE_AS4_SPECIFIC && community.bytes[1] == subtype) {
			*value = rd_from_community(&community);
			return true;
		}
	}
	return false;
}

void extended_write(struct writer *out, uint8_t subtype, const struct rd *value)
{
	struct rd community = rd_to_community(value, subtype);

	write_bytes(out, &community, sizeof(community));
}

bool layer2_info_find(struct reader list, struct layer2_info *info)
{
	struct reader community;
	uint16_t type;

	while (read_slice(&list, RD_SIZE, &community))
		if (read_u16(&community, &type) && type == LAYER2_INFO)
			return read_u8(&community, &info->encapsulation) &&
			       read_u8(&community, &info->flags) &&
			       read_u16(&community, &info->mtu);
	return false;
}

void layer2_info_write(struct writer *out, const struct layer2_info *info)
{
	write_u16(out, LAYER2_INFO);
	write_u8(out, info->encapsulation);
	write_u8(out, info->flags);
	write_u16(out, info->mtu);
	write_u16(out, 0);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/l2vpn/status/codec.h"

#define CHANNEL_PW_OAM 0x10000027U
#define CHANNEL_RESERVED 0x00ff0000U
#define FLAG_ACKNOWLEDGES 0x80
#define TLV_PW_STATUS 0x096a
#define TLV_TYPE_MASK 0x3fff
#define TLV_SIZE 8

bool status_decode(struct reader payload, struct status_message *message)
{
	struct reader tlvs, value;
	uint16_t type, length;
	uint8_t size, flags;
	uint32_t channel;

	if (!read_u32(&payload, &channel) || (channel & ~CHANNEL_RESERVED) != CHANNEL_PW_OAM ||
	    !read_u16(&payload, &message->refresh_seconds) || !read_u8(&payload, &size) ||
	    !read_u8(&payload, &flags) || !read_slice(&payload, size, &tlvs))
		return false;
	message->acknowledges = flags & FLAG_ACKNOWLEDGES;
	while (read_u16(&tlvs, &type) && read_u16(&tlvs, &length) &&
	       read_slice(&tlvs, length, &value))
		if ((type & TLV_TYPE_MASK) == TLV_PW_STATUS)
			return read_u32(&value, &message->status) && reader_done(&value);
	return false;
}

void status_encode(struct writer *writer, const struct status_message *message)
{
	write_u32(writer, CHANNEL_PW_OAM);
	write_u16(writer, message->refresh_seconds);
	write_u8(writer, TLV_SIZE);
	write_u8(writer, message->acknowledges ? FLAG_ACKNOWLEDGES : 0);
	write_u16(writer, TLV_PW_STATUS);
	write_u16(writer, sizeof(message->status));
	write_u32(writer, message->status);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/tp/fault/message.h"

#define PROTOCOL_VERSION 1
#define VERSION_SHIFT 4
#define FLAG_LINK_DOWN 0x02
#define FLAG_REMOVED 0x01
#define REFRESH_MAX 20

#define TLV_INTERFACE 1
#define TLV_GLOBAL_ID 2
#define TLV_HEADER_SIZE 2
#define INTERFACE_SIZE 8
#define GLOBAL_ID_SIZE 4

static bool read_version(struct reader *in)
{
	uint8_t first;

	return read_u8(in, &first) && first >> VERSION_SHIFT == PROTOCOL_VERSION;
}

static bool decode_tlv(struct reader *in, struct fault_origin *origin)
{
	struct reader value;
	uint8_t type, length;

	if (!read_u8(in, &type) || !read_u8(in, &length) || !read_slice(in, length, &value))
		return false;
	if (type == TLV_INTERFACE)
		return read_u32(&value, &origin->node_id) && read_u32(&value, &origin->interface) &&
		       reader_done(&value);
	return type != TLV_GLOBAL_ID ||
	       (read_u32(&value, &origin->global_id) && reader_done(&value));
}

bool fault_decode(struct reader in, struct fault_message *message)
{
	uint8_t type, flags, length;
	struct reader tlvs;

	*message = (struct fault_message){ 0 };
	if (!read_version(&in) || !read_u8(&in, &type) || !read_u8(&in, &flags) ||
	    !read_u8(&in, &message->refresh_seconds) || !read_u8(&in, &length) ||
	    !read_slice(&in, length, &tlvs) || (type != FAULT_AIS && type != FAULT_LOCK_REPORT))
		return false;
	message->type = type;
	message->link_down = type == FAULT_AIS && flags & FLAG_LINK_DOWN;
	message->removed = flags & FLAG_REMOVED;
	while (!reader_done(&tlvs))
		if (!decode_tlv(&tlvs, &message->origin))
			return false;
	return message->refresh_seconds && message->refresh_seconds <= REFRESH_MAX;
}

void fault_encode(const struct fault_message *message, struct writer *out)
{
	write_u8(out, PROTOCOL_VERSION << VERSION_SHIFT);
	write_u8(out, message->type);
	write_u8(out,
		 (message->link_down ? FLAG_LINK_DOWN : 0) | (message->removed ? FLAG_REMOVED : 0));
	write_u8(out, message->refresh_seconds);
	write_u8(out, 2 * TLV_HEADER_SIZE + INTERFACE_SIZE + GLOBAL_ID_SIZE);
	write_u8(out, TLV_INTERFACE);
	write_u8(out, INTERFACE_SIZE);
	write_u32(out, message->origin.node_id);
	write_u32(out, message->origin.interface);
	write_u8(out, TLV_GLOBAL_ID);
	write_u8(out, GLOBAL_ID_SIZE);
	write_u32(out, message->origin.global_id);
}

bool lock_decode(struct reader in, struct lock_message *message)
{
	return read_version(&in) && read_skip(&in, 2) && read_u8(&in, &message->refresh_seconds) &&
	       message->refresh_seconds && mep_id_read(&in, &message->source);
}

void lock_encode(const struct lock_message *message, struct writer *out)
{
	write_u8(out, PROTOCOL_VERSION << VERSION_SHIFT);
	write_u16(out, 0);
	write_u8(out, message->refresh_seconds);
	write_bytes(out, message->source.bytes, message->source.size);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/frr/ospf_api.h"

#include "cspfd/feed/lsa.h"

#define API_VERSION 1
#define ANY_ORIGIN 2
#define TYPE_BIT(lsa_type) (1U << ((lsa_type)-1))

enum {
	REGISTER_OPAQUE_TYPE = 1,
	REGISTER_EVENT = 3,
	SYNC_LSDB = 4,
	ORIGINATE = 5,
	DELETE = 6,
	REPLY = 10,
	UPDATE_NOTIFY = 12,
	DELETE_NOTIFY = 13,
};

static bool decode_notice(struct reader body, struct ospf_api_message *message)
{
	uint8_t is_own;

	if (!read_skip(&body, 4) || !read_u32(&body, &message->area) || !read_u8(&body, &is_own) ||
	    !read_skip(&body, 3))
		return false;
	message->is_own = is_own;
	message->lsa = body;
	return true;
}

enum ospf_api_kind ospf_api_decode(struct reader *stream, struct ospf_api_message *message)
{
	struct reader rest = *stream, body;
	uint8_t version, type, status;
	uint16_t length;

	*message = (struct ospf_api_message){ 0 };
	if (!read_u8(&rest, &version) || !read_u8(&rest, &type) || !read_u16(&rest, &length) ||
	    !read_u32(&rest, &message->sequence))
		return OSPF_API_INCOMPLETE;
	if (version != API_VERSION)
		return OSPF_API_MALFORMED;
	if (!read_slice(&rest, length, &body))
		return OSPF_API_INCOMPLETE;
	*stream = rest;
	if (type == REPLY) {
		if (!read_u8(&body, &status))
			return OSPF_API_MALFORMED;
		message->status = status > INT8_MAX ? status - 256 : status;
		return OSPF_API_REPLY;
	}
	if (type != UPDATE_NOTIFY && type != DELETE_NOTIFY)
		return OSPF_API_OTHER;
	if (!decode_notice(body, message))
		return OSPF_API_MALFORMED;
	return type == UPDATE_NOTIFY ? OSPF_API_UPDATE : OSPF_API_DELETE;
}

static void write_header(struct writer *out, uint8_t type, size_t length, uint32_t sequence)
{
	write_u8(out, API_VERSION);
	write_u8(out, type);
	write_u16(out, (uint16_t)length);
	write_u32(out, sequence);
}

/* A filter that lists no area takes them all. */
static void write_filter_request(struct writer *out, uint8_t type, uint32_t sequence)
{
	write_header(out, type, 4, sequence);
	write_u16(out, TYPE_BIT(LSA_ROUTER) | TYPE_BIT(LSA_NETWORK) | TYPE_BIT(LSA_SUMMARY) |
			       TYPE_BIT(LSA_BOUNDARY_SUMMARY) | TYPE_BIT(LSA_EXTERNAL) |
			       TYPE_BIT(LSA_OPAQUE_AREA));
	write_u8(out, ANY_ORIGIN);
	write_u8(out, 0);
}

void ospf_api_encode_subscribe(struct writer *out, uint32_t sequence)
{
	write_filter_request(out, REGISTER_EVENT, sequence);
	write_filter_request(out, SYNC_LSDB, sequence);
}

static void write_types(struct writer *out, uint8_t opaque_type)
{
	write_u8(out, LSA_OPAQUE_AREA);
	write_u8(out, opaque_type);
	write_u16(out, 0);
}

void ospf_api_encode_register(struct writer *out, uint32_t sequence, uint8_t opaque_type)
{
	write_header(out, REGISTER_OPAQUE_TYPE, 4, sequence);
	write_types(out, opaque_type);
}

void ospf_api_encode_originate(struct writer *out, uint32_t sequence, uint32_t area,
			       const void *lsa, size_t size)
{
	write_header(out, ORIGINATE, 8 + size, sequence);
	write_u32(out, 0);
	write_u32(out, area);
	write_bytes(out, lsa, size);
}

void ospf_api_encode_delete(struct writer *out, uint32_t sequence, uint32_t area,
			    uint8_t opaque_type, uint32_t instance)
{
	write_header(out, DELETE, 12, sequence);
	write_u32(out, area);
	write_types(out, opaque_type);
	write_u32(out, instance);
}

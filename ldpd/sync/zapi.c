/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/sync/zapi.h"

#define HEADER_SIZE 10
#define MARKER 254
#define PROTOCOL_VERSION 6

#define COMMAND_HELLO 18
#define COMMAND_OPAQUE_MESSAGE 120
#define COMMAND_OPAQUE_REGISTER 121

#define OPAQUE_STATE_REQUEST 3
#define OPAQUE_STATE_UPDATE 4

#define CLIENT_PROTOCOL_LDP 16
/* Not FRR's own ldpd, whose routes and labels zebra would remove when this client leaves. */
#define CLIENT_INSTANCE 646

/* A message's length counts its own field. */
static void write_header(struct writer *writer, uint16_t command, size_t body_size)
{
	write_u16(writer, (uint16_t)(HEADER_SIZE + body_size));
	write_u8(writer, MARKER);
	write_u8(writer, PROTOCOL_VERSION);
	write_u32(writer, 0); /* the default VRF */
	write_u16(writer, command);
}

/* With a session other than 0, the IGPs would raise every metric when this client leaves. */
static void write_client(struct writer *writer)
{
	write_u8(writer, CLIENT_PROTOCOL_LDP);
	write_u16(writer, CLIENT_INSTANCE);
	write_u32(writer, 0);
}

void zapi_encode_hello(struct writer *writer)
{
	write_header(writer, COMMAND_HELLO, 9);
	write_client(writer);
	write_u8(writer, false); /* wants notifications of routes */
	write_u8(writer, false); /* is synchronous */
	write_header(writer, COMMAND_OPAQUE_REGISTER, 11);
	write_u32(writer, OPAQUE_STATE_REQUEST);
	write_client(writer);
}

/* What an opaque message carries is a C struct, in the machine's own byte order. */
void zapi_encode_link_state(struct writer *writer, uint32_t ifindex, bool synchronised)
{
	uint8_t starts_sync[4] = { !synchronised };

	write_header(writer, COMMAND_OPAQUE_MESSAGE, 14);
	write_u32(writer, OPAQUE_STATE_UPDATE);
	write_u16(writer, 0); /* to every subscriber */
	write_bytes(writer, &ifindex, sizeof(ifindex));
	write_bytes(writer, starts_sync, sizeof(starts_sync));
}

enum zapi_result zapi_decode(struct reader *input, uint32_t *ifindex)
{
	struct reader header = *input, body;
	uint16_t length, command, flags;
	uint8_t marker, version;
	uint32_t vrf, type;

	if (!read_u16(&header, &length) || !read_u8(&header, &marker) ||
	    !read_u8(&header, &version) || !read_u32(&header, &vrf) || !read_u16(&header, &command))
		return ZAPI_INCOMPLETE;
	if (length < HEADER_SIZE || marker != MARKER || version != PROTOCOL_VERSION)
		return ZAPI_MALFORMED;
	if (!read_slice(&header, length - HEADER_SIZE, &body))
		return ZAPI_INCOMPLETE;
	*input = header;
	return command == COMMAND_OPAQUE_MESSAGE && read_u32(&body, &type) &&
			       type == OPAQUE_STATE_REQUEST && read_u16(&body, &flags) && !flags &&
			       read_skip(&body, sizeof(int)) &&
			       read_bytes(&body, ifindex, sizeof(*ifindex))
		       ? ZAPI_STATE_REQUEST
		       : ZAPI_OTHER;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of ospfd's API, version 1: an 8-byte header, then a body, in network order. */
#pragma once

#include "lib/wire.h"

#define OSPF_API_PORT 2607
#define OSPF_API_REQUEST_MAX 512

enum ospf_api_kind {
	OSPF_API_INCOMPLETE,
	OSPF_API_MALFORMED,
	OSPF_API_OTHER,
	OSPF_API_REPLY,
	OSPF_API_UPDATE,
	OSPF_API_DELETE,
};

struct ospf_api_message {
	uint32_t sequence;
	int status; /* of a reply; 0 is success */
	uint32_t area;
	bool is_own;
	struct reader lsa;
};

/* Takes one message off `stream`, unless the result is OSPF_API_INCOMPLETE. */
enum ospf_api_kind ospf_api_decode(struct reader *stream, struct ospf_api_message *message);

/* Asks for every change, and then for a copy, of the LSAs that describe a TE topology. */
void ospf_api_encode_subscribe(struct writer *out, uint32_t sequence);
void ospf_api_encode_register(struct writer *out, uint32_t sequence, uint8_t opaque_type);
void ospf_api_encode_originate(struct writer *out, uint32_t sequence, uint32_t area,
			       const void *lsa, size_t size);
void ospf_api_encode_delete(struct writer *out, uint32_t sequence, uint32_t area,
			    uint8_t opaque_type, uint32_t instance);

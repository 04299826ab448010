/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TLVs that the codec knows. Private to the codec. */
#pragma once

#include "ldpd/codec/message.h"

#define TLV_ANY_LENGTH (-1)

struct tlv_codec {
	uint16_t type;
	uint16_t bits; /* the U and F bits to send */
	uint32_t part; /* 0 for a TLV that is understood, and skipped */
	int length;    /* checked before `decode`, whose reads then cannot fail */
	enum ldp_status (*decode)(struct reader *value, struct ldp_message *message);
	void (*encode)(struct writer *writer, const struct ldp_message *message);
};

/* NULL for an unknown type. */
const struct tlv_codec *tlv_by_type(uint16_t type);
const struct tlv_codec *tlv_by_part(uint32_t part);

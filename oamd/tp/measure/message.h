/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Loss and delay messages in the forms of RFC 6374 section 3 and of Y.1731 sections 9.12 to 9.16.
 * Both are read into the first one's terms.
 */
#pragma once

#include "oamd/tp/y1731/pdu.h"

enum quantity {
	MEASURE_LOSS,
	MEASURE_DELAY,
	MEASURE_QUANTITIES
};

/* RFC 6374 section 3.4. */
enum time_format {
	TIME_NTP = 2,
	TIME_PTP = 3,
};

/* RFC 6374 section 3.1. */
enum measure_code {
	QUERY_IN_BAND = 0x00,
	QUERY_OUT_OF_BAND = 0x01,
	QUERY_UNANSWERED = 0x02,
	RESPONSE_SUCCESS = 0x01,
	RESPONSE_FIRST_ERROR = 0x10,
	RESPONSE_BAD_VERSION = 0x11,
	RESPONSE_BAD_CODE = 0x12,
	RESPONSE_BAD_FORMAT = 0x13,
	RESPONSE_BAD_TLV = 0x17,
};

/* The four counters or timestamps. In a query only the first is set. */
enum measure_value {
	VALUE_SENT,
	VALUE_RECEIVED,
	VALUE_QUERY_SENT,
	VALUE_QUERY_RECEIVED,
	VALUE_COUNT
};

struct measure_message {
	enum quantity quantity;
	uint8_t version;
	bool response;
	bool one_class;
	uint8_t code;
	uint32_t session; /* with the DS field */
	uint64_t values[VALUE_COUNT];

	bool inferred;
	bool narrow; /* the counters have 32 bits */
	bool octets;
	uint64_t origin; /* when the query was made */

	uint8_t query_format; /* of `origin` too */
	uint8_t response_format;

	/* Of a decoded one. */
	struct reader padding; /* the TLVs that a response repeats */
	bool wants_loopback;
	bool has_unknown_tlv;
};

bool measure_decode(uint16_t channel, struct reader in, struct measure_message *message);
uint16_t measure_channel(const struct measure_message *message);
/* Returns where it has put the significant bytes of VALUE_SENT. */
size_t measure_encode(const struct measure_message *message, struct writer *out);

/* The same for LMM, LMR, 1DM, DMM and DMR. */
bool measure_decode_y1731(const struct y1731_pdu *pdu, struct measure_message *message);
size_t measure_encode_y1731(const struct measure_message *message, uint8_t level,
			    struct writer *out);

const char *measure_code_text(uint8_t code);

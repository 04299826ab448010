/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The codec's property, for any bytes: what decodes encodes again, to the same meaning. */
#pragma once

#include <stdlib.h>

#include "ldpd/codec/message.h"
#include "ldpd/codec/syn.h"
#include "ldpd/sync/zapi.h"
#include "lib/util.h"

static inline char *described(const struct ldp_message *message)
{
	struct text_stream stream;

	ldp_describe(text_stream_open(&stream), message);
	return text_stream_close(&stream);
}

static inline bool encodes_again(const struct ldp_message *message)
{
	uint8_t bytes[2 * LDP_PDU_LENGTH_MAX];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct ldp_message again;
	struct reader input;
	char *before, *after;
	bool same;

	ldp_encode_message(&writer, message);
	input = reader_over(bytes, writer.used);
	if (writer.overflow || ldp_decode_message(&input, &again) || !reader_done(&input))
		return false;
	before = described(message);
	after = described(&again);
	same = again.has == message->has && !strcmp(before, after);
	free(before);
	free(after);
	return same;
}

/* Returns how many messages decoded, or -1 if one broke the property. */
static inline int round_trip(struct reader messages)
{
	int count = 0;

	messages.left = MIN(messages.left, LDP_PDU_LENGTH_MAX);
	while (!reader_done(&messages)) {
		struct ldp_message message;
		enum ldp_status status = ldp_decode_message(&messages, &message);

		if (ldp_status_is_fatal(status))
			break;
		if (!status && !encodes_again(&message))
			return -1;
		count += !status;
	}
	return count;
}

/* ldpd's smaller parsers only have to stay inside their input. */
static inline void parse_as_others(struct reader input)
{
	struct reader pdu = input, messages;
	struct ldp_id sender;
	uint32_t ifindex;
	struct syn syn;

	ldp_decode_pdu(&pdu, LDP_PDU_LENGTH_MAX, &sender, &messages);
	syn_decode(input, &syn);
	while (zapi_decode(&input, &ifindex) >= ZAPI_OTHER)
		continue;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a labelled frame, an echo message for the responder, and a daemon's watch. */
#include <linux/if_ether.h>
#include <stdlib.h>

#include "oamd/echo/responder.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static uint8_t bytes[1 << 20];

static void check_frame(struct reader input)
{
	struct writer out = writer_over(bytes, sizeof(bytes));
	struct frame frame, again;

	if (!frame_read(ETH_P_MPLS_UC, input, &frame) || frame.payload.left > ECHO_SIZE_MAX)
		return;
	frame_write(&frame, &out);
	if (!frame_read(ETH_P_MPLS_UC, reader_over(bytes + 2, out.used - 2), &again) ||
	    again.depth != frame.depth || again.payload.left != frame.payload.left ||
	    !addr_equal(&again.destination, &frame.destination))
		abort();
}

/* What was read can be written, and reads the same. */
static void check_mappings(const struct echo_message *message)
{
	for (const struct echo_mapping *mapping = message->mappings;
	     mapping < message->mappings + message->mapping_count; mapping++) {
		struct writer out = writer_over(bytes, sizeof(bytes));
		struct echo_mapping again;

		mapping_encode(mapping, &out);
		if (!out.overflow && out.used < UINT16_MAX &&
		    (!mapping_decode(reader_over(bytes, out.used), mapping->detailed, &again) ||
		     again.label_count != mapping->label_count ||
		     memcmp(again.addresses, mapping->addresses, sizeof(again.addresses)) != 0))
			abort();
	}
}

static void check_answers(const struct echo_message *request, enum echo_result result)
{
	static struct echo_message reply, again;
	struct frame frame = { 2,
			       { shim_make(100, 0, 1), shim_make(200, 0, 1) },
			       .source = addr_from_u32(0xc0000201) };
	Oam__Outcome__Downstream way = OAM__OUTCOME__DOWNSTREAM__INIT, *ways[] = { &way };
	Oam__Outcome outcome = OAM__OUTCOME__INIT;
	struct responder_facts facts = { request,  result,
					 &frame,   1,
					 &outcome, .bindings = { { true, 200, true, true } } };

	outcome.downstreams = ways;
	outcome.n_downstreams = 1;
	way.addresses = (uint32_t *)request->mappings->addresses;
	way.n_addresses = request->mapping_count ? request->mappings->address_count : 0;
	for (uint32_t i = 0; i < 8; i++) {
		struct writer out = writer_over(bytes, ECHO_SIZE_MAX);

		outcome.fate = (Oam__Outcome__Fate)(i / 2);
		outcome.consumed = 1 + i % 2;
		responder_answer(&facts, &reply);
		echo_encode(&reply, &out);
		if (!reply.code || (!out.overflow && (echo_decode(reader_over(bytes, out.used),
								  &again) != ECHO_READ ||
						      again.sequence != request->sequence)))
			abort();
	}
}

static void check_watch(struct reader input)
{
	Oam__Watch *watch = oam__watch__unpack(NULL, input.left, input.at);
	struct oam_subject subject, again;
	struct arena arena;

	arena_init(&arena);
	if (watch && oam_message_read_subject(watch, &subject) &&
	    subject.fec.kind != OAM_FEC_FOREIGN &&
	    (!oam_message_read_subject(oam_message_subject(&arena, &subject), &again) ||
	     memcmp(&subject, &again, sizeof(subject)) != 0))
		abort();
	arena_free(&arena);
	oam__watch__free_unpacked(watch, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct echo_message message;
	enum echo_result result = echo_decode(reader_over(data, size), &message);

	check_frame(reader_over(data, size));
	check_watch(reader_over(data, size));
	if (result == ECHO_READ)
		check_mappings(&message);
	if (result != ECHO_BAD_HEADER && message.type == ECHO_REQUEST)
		check_answers(&message, result);
	return 0;
}

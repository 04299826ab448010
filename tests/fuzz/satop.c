/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The first byte picks a format. Packets follow, each after its size and the ms since the last.
 * A good packet must survive encoding, and the buffer must play at its rate whatever comes.
 */
#include <stdlib.h>

#include "tdmd/iwf/playout.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void count(const uint8_t *payload, void *context)
{
	*(int64_t *)context += payload != NULL;
}

static void check_round_trip(const struct satop_format *format, const struct satop_packet *packet)
{
	uint8_t bytes[128];
	struct writer writer = writer_over(bytes, sizeof(bytes));
	struct satop_packet again;

	satop_encode(format, packet, &writer);
	if (satop_decode(format, reader_over(bytes, writer.used), &again) ||
	    again.sequence != packet->sequence || again.timestamp != packet->timestamp ||
	    again.remote_loss != packet->remote_loss || !again.payload != !packet->payload ||
	    (again.payload && memcmp(again.payload, packet->payload, format->payload_size) != 0))
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader input = reader_over(data, size), bytes;
	int64_t played = 0, now = NS_PER_SECOND;
	struct playout playout = { 0 };
	uint8_t choice = 0, length, pause;
	struct satop_format format;

	read_u8(&input, &choice);
	format = (struct satop_format){ 32 + (choice & 31), choice & 32, 96, choice >> 7 };
	playout_init(&playout,
		     &(struct playout_settings){ format.payload_size, NS_PER_MS, 7, 3, 3, count,
						 &played },
		     now);
	playout_expect(&playout, true);
	while (read_u8(&input, &length) && read_u8(&input, &pause) &&
	       read_slice(&input, length, &bytes)) {
		struct satop_packet packet;

		now += pause * NS_PER_MS;
		playout_advance(&playout, now);
		if (satop_decode(&format, bytes, &packet) != SATOP_GOOD)
			continue;
		check_round_trip(&format, &packet);
		playout_receive(&playout, &packet, now);
	}
	if (playout.held > playout.settings.slots ||
	    llabs(played - (now - NS_PER_SECOND) / NS_PER_MS) > 2 + played / 2000)
		abort();
	playout_free(&playout);
	return 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as LDP messages, as a PDU, as a saved SYN, and as messages from zebra. */
#include "tests/unit/ldpd/support/round_trip.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (round_trip(reader_over(data, size)) < 0)
		abort();
	parse_as_others(reader_over(data, size));
	return 0;
}

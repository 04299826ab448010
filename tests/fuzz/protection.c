/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes as a PSC or an APS message, for a machine of each scheme. */
#include <stdlib.h>

#include "oamd/protection/codec.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whatever a machine has been told, the far end can read what it says. */
static void check_output(const struct machine *machine)
{
	struct notice said = machine_notice(machine), read;
	uint8_t bytes[NOTICE_SIZE_MAX];
	struct writer out = writer_over(bytes, sizeof(bytes));

	notice_encode(&said, 7, &out);
	if (out.overflow ||
	    notice_decode(reader_over(bytes, out.used), said.scheme.itu, 7, &read) !=
		    NOTICE_ACCEPTED ||
	    read.request != said.request || read.on_backup != said.on_backup)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (unsigned int bits = 0; bits < 32; bits++) {
		struct tp_scheme scheme = { bits & 1, bits & 2, bits & 4, bits & 8 };
		struct machine machine;
		struct notice notice;

		if (notice_decode(reader_over(data, size), scheme.itu, 7, &notice) !=
		    NOTICE_ACCEPTED)
			continue;
		machine_start(&machine, &scheme, REQUEST_NONE, bits & 16);
		machine_receive(&machine, &notice);
		check_output(&machine);
		machine_signal(&machine, TP_PRIMARY, true);
		check_output(&machine);
	}
	return 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The test signal, TST (Y.1731 sections 7.7 and 9.9), and what its receiver counts. */
#pragma once

#include "oamd/tp/y1731/pdu.h"

/* With a pattern that is only its CRC. */
#define SIGNAL_SIZE_MIN 17

/* The bits of a pattern type. */
#define PATTERN_CRC 1
#define PATTERN_RANDOM 2

struct signal_counters {
	uint64_t received;
	uint64_t damaged;
	uint64_t missed; /* by the sequence numbers */
	uint32_t expected;
};

/* Writes a PDU of `size` bytes. */
void signal_write(uint8_t level, uint32_t sequence, uint8_t pattern, size_t size,
		  struct writer *out);
bool signal_receive(struct signal_counters *counters, const struct y1731_pdu *pdu);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded damage to valid input, for running a fuzz target as a quick property test. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "tests/unit/support/unit.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Changes, repeats or cuts a few bytes. Each copy has its exact size, so ASan sees an overrun. */
static inline void feed_mutations(uint64_t seed, const void *sample, size_t size, int rounds)
{
	uint8_t *work = xzalloc(size);

	for (int round = 0; round < rounds; round++) {
		size_t length = round % 4 == 3 ? random_below(&seed, size + 1) : size;
		uint8_t *exact;

		memcpy(work, sample, size);
		for (int edit = 0; edit < round % 5; edit++) {
			size_t from = random_below(&seed, size), to = random_below(&seed, size);
			size_t most = size - MAX(from, to), span = random_below(&seed, 12);

			if (span < 6)
				work[to] = (uint8_t)random_next(&seed);
			else
				memmove(work + to, work + from, MIN(span, most));
		}
		exact = xmemdup(work, length);
		LLVMFuzzerTestOneInput(exact, length);
		free(exact);
	}
	free(work);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as isisd's database, and as FRR's configuration. */
#include "tests/unit/cspfd/exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = memcpy(xzalloc(size + 1), data, size);

	exercise_frr_text(text);
	free(text);
	return 0;
}

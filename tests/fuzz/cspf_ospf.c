/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as what ospfd's API sends, and computes paths on the LSAs in it. */
#include "tests/unit/cspfd/exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_ospf(data, size);
	return 0;
}

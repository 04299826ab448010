/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the input as a message between cspfd and a client. */
#include "tests/unit/cspfd/exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	exercise_message(data, size);
	return 0;
}

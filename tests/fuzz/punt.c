/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Frames as the forwarder punts them, after two bytes for the MTU. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/hal/frames.h"
#include "tests/unit/hal/punt_rules.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Random bytes would hardly ever get past the checksum. */
static void seal(uint8_t *frame, size_t size)
{
	size_t at = 14;

	if (size > at && u16_at(frame + 12) == 0x8847)
		do
			at += 4;
		while (at < size && !(frame[at - 2] & 1));
	if (at + 60 <= size && frame[at] >> 4 == 4)
		seal_ipv4(frame + at);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *broken;
	uint8_t *frame;
	size_t made = 0;

	if (size <= 2)
		return 0;
	frame = malloc(size - 2);
	memcpy(frame, data + 2, size - 2);
	seal(frame, size - 2);
	broken = check_punt(frame, size - 2, u16_at(data), &made);
	free(frame);
	if (broken) {
		fprintf(stderr, "broken rule: %s\n", broken);
		abort();
	}
	return 0;
}

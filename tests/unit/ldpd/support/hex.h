/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Test vectors are written in hexadecimal, with blanks wherever they help. */
#pragma once

#include <ctype.h>
#include <stdlib.h>

#include "lib/wire.h"

static inline void write_hex(struct writer *writer, const char *hex)
{
	for (; *hex; hex++) {
		if (!isxdigit((unsigned char)*hex))
			continue;
		write_u8(writer, (uint8_t)strtoul((char[]){ hex[0], hex[1], '\0' }, NULL, 16));
		hex++;
	}
}

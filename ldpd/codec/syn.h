/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP and TCP headers that opened a connection, as Linux saves them. */
#pragma once

#include "lib/wire.h"

struct syn {
	uint8_t ttl;
	bool has_md5; /* the kernel has checked the signature */
};

bool syn_decode(struct reader headers, struct syn *syn);

/* SPDX-License-Identifier: GPL-2.0-or-later */
#pragma once

#include "lib/nsm/services/pw.h"

struct fake_pw {
	const struct nsm_pw_client *client;
	bool reports_due;
	unsigned int flushes;
	/* Of the last flush. */
	struct pw_key flushed_key;
	size_t flushed_count;
	uint8_t flushed_mac[MAC_LENGTH];
};

extern struct fake_pw fake_pw;

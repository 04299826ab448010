/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Fault management messages (RFC 6427 section 4) and lock instructions (RFC 6435 section 5.2). */
#pragma once

#include "oamd/tp/mep_id.h"

enum fault_type {
	FAULT_NONE,
	FAULT_AIS,
	FAULT_LOCK_REPORT,
};

/* Where a fault lies. What a message leaves out is zero. */
struct fault_origin {
	uint32_t global_id;
	uint32_t node_id;
	uint32_t interface;
};

struct fault_message {
	enum fault_type type;
	bool link_down;
	bool removed;
	uint8_t refresh_seconds;
	struct fault_origin origin;
};

struct lock_message {
	uint8_t refresh_seconds;
	struct mep_id source;
};

bool fault_decode(struct reader in, struct fault_message *message);
void fault_encode(const struct fault_message *message, struct writer *out);
bool lock_decode(struct reader in, struct lock_message *message);
void lock_encode(const struct lock_message *message, struct writer *out);

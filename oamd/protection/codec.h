/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The messages of PSC (RFC 6378 section 4.2) and of APS (G.8031 section 11.1, in Y.1731's header),
 * from after the associated channel header. A notice's `scheme.itu` says which it is.
 */
#pragma once

#include "lib/wire.h"
#include "oamd/protection/machine.h"

#define NOTICE_SIZE_MAX 9

enum notice_verdict {
	NOTICE_ACCEPTED,
	NOTICE_MALFORMED,
	NOTICE_IGNORED, /* well formed, but for a later version or another level */
};

uint16_t notice_channel(bool itu);
/* Whether a message on the associated channel claims to be one of the two. */
bool is_notice(uint16_t channel, struct reader message);
void notice_encode(const struct notice *notice, uint32_t level, struct writer *out);
enum notice_verdict notice_decode(struct reader in, bool itu, uint32_t level,
				  struct notice *notice);

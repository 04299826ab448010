/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between ldpd and the adapter's child: ldpd sends its whole state, and the child its status. */
#pragma once

#include "ldpd/sync/frr.h"

struct frr_state {
	char folder[92]; /* with zebra's sockets */
	uint32_t count;
	struct frr_link links[FRR_LINKS_MAX];
};

static inline size_t frr_state_size(const struct frr_state *state)
{
	return offsetof(struct frr_state, links) + state->count * sizeof(struct frr_link);
}

/* Returns when ldpd closes its end of `parent`. */
void frr_child_run(int parent);

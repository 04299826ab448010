/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a daemon that chooses its own blocks of platform-wide labels, of any size. */
#pragma once

#include "lib/mpls/label.h"

struct nsm_reserver {
	/* nsmd keeps only the blocks that are reserved again from here. */
	void (*connected)(void);
	/* `refusal` is NULL if the block that starts at `first` is the daemon's. */
	void (*verdict)(uint64_t request, uint32_t first, const char *refusal);
};

/* Call it after nsm_start(). */
void nsm_reserve_start(const struct nsm_reserver *reserver);
/* Returns the number of the request, which is never 0. It is lost if nsmd is away. */
uint64_t nsm_reserve(struct label_run labels);
/* Harmless for a block that nsmd has refused. */
void nsm_unreserve(struct label_run labels);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the forwarder is to do with a label or a prefix, from all of the API's entries for it. */
#pragma once

#include "sld/entry/key.h"

struct plan {
	struct lsp_forwarding forwarding; /* without its `vrf` */
	const char *vrf;		  /* of a label's payload, or NULL */
};

/*
 * Each entry has passed paths_check(); this finds what is wrong with them together. The plan points
 * into the entries and into the arena.
 */
sl_code plan_make(const sl_entry *const *entries, size_t count, struct arena *arena,
		  struct plan *plan);

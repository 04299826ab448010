/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A way into an LSP, held in nsmd. The handle keeps working while nsmd is away, and is asked for
 * again when it is back.
 */
#pragma once

#include "lib/containers.h"
#include "lib/oam/subject.h"

/* Embedded in its owner, which zeroes it and fills in the first group. */
struct lease {
	void (*changed)(struct lease *lease);
	enum lsp_owner owner;
	struct lsp_key key;
	const char *vrf; /* or NULL */
	bool watched;
	bool failed;

	uint32_t handle;
	struct error reason; /* while there is no handle */

	uint32_t id;
	UT_hash_handle hh;
};

/* Takes the lease, or tells nsmd that `failed` has changed. */
void lease_send(struct lease *lease);
void lease_end(struct lease *lease);

void lease_receive(const Oam__Path *path);
void leases_replay(void);

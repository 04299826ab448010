/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finding the forwarder that an earlier process left. Tables of this layout are inherited. Others
 * go on forwarding, with their own programs and pair, until new ones have been filled beside them.
 */
#pragma once

#include "hal/bpf/program.h"
#include "lib/net/netlink.h"

struct succession {
	struct inheritance *inheritance; /* the caller frees it; NULL if new tables are needed */
	bool replaces;			 /* others forward meanwhile */
	bool spare;			 /* which names this process's pair has, or is to get */
};

/* Looks while the process still has the privilege to. */
void succession_prepare(void);
void succession_forget(void);
struct succession succession_plan(struct netlink *netlink);

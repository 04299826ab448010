/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Local repair that does not wait for nsmd's loop. Once any entry has a backup, a real-time thread
 * listens for loss of carrier and for BFD's alarms, and takes the adjacencies concerned down in
 * the forwarder. It decides nothing: the loop hears of the same failure in its own time, and a
 * second later writes what it believes over whatever the thread did.
 */
#pragma once

#include "hal/hal.h"
#include "lib/containers.h"

/* Embedded in a next hop. The thread reads it under a lock. */
struct repair_guard {
	LIST_ENTRY(repair_guard) link;
	struct hal_adjacency *adjacency; /* NULL while it is not guarded */
	const struct hal_adjacency_state *state;
	uint32_t ifindex;
	struct ip_addr address;
	bool tripped;
};

/* Without this there is never a thread. */
void repair_start(const char *instance);
void repair_stop(void);
/* An entry has a backup. */
void repair_arm(void);
/* After each write of `state`, which must outlast the guard. */
void repair_guard(struct repair_guard *guard, struct hal_adjacency *adjacency,
		  const struct hal_adjacency_state *state);
/* Before an adjacency is freed, and before all are. */
void repair_unguard(struct repair_guard *guard);
void repair_unguard_all(void);

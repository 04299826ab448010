/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * MAC addresses of next hops. The forwarder bypasses the kernel's output path, so nothing would
 * resolve a neighbour or keep it fresh; a watch does both, by having the kernel probe.
 */
#pragma once

#include "lib/containers.h"
#include "lib/process/timer.h"
#include "nsmd/kernel/decode.h"

/* Embedded in its owner, which sets `changed` and zeroes the rest. */
struct neighbour_watch {
	void (*changed)(struct neighbour_watch *watch);
	bool resolved;
	uint8_t mac[MAC_LENGTH];

	RB_ENTRY(neighbour_watch) node;
	uint32_t ifindex; /* 0 while it watches nothing */
	struct ip_addr address;
	struct timer timer;
	uint32_t retry_ms;
	bool doubted; /* the kernel has forgotten `mac`, and a probe is under way */
};

bool neighbours_start(struct error *error);
void neighbours_stop(void);
void neighbours_set_retry(uint32_t longest_seconds);

/* Starts or moves the watch, or ends it if `ifindex` is 0. It does not call `changed`. */
void neighbour_watch(struct neighbour_watch *watch, uint32_t ifindex,
		     const struct ip_addr *address);

void neighbour_update(const struct neighbour_message *message);
/* Asks the kernel about every watched neighbour again. */
void neighbours_recheck(void);

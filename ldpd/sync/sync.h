/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LDP-IGP synchronisation, RFC 5443. A link is synchronised while one of its neighbours has a
 * session whose labels have been exchanged. It stays so through a graceful restart of either end,
 * since it goes on switching labels. The FRR adapter is told whenever the state may have changed.
 */
#pragma once

#include "ldpd/discovery/discovery.h"

struct link_sync {
	bool synchronised;
	const struct neighbor *neighbor; /* the one that is furthest along, or NULL */
	uint64_t remaining_ms;		 /* of its wait; 0 if it is not waiting */
};

void sync_start(void);
void sync_stop(void);
void sync_schedule_update(void);

struct link_sync sync_of_interface(const char *name);
/* An interface has a source for each family. This is true for exactly one of them. */
bool sync_is_represented_by(const struct source *source);

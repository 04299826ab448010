/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's next-hop objects, which a route may name instead of listing its next hops. */
#pragma once

#include "nsmd/kernel/decode.h"

/* Returns true if routes changed with it, which the kernel may not report. */
bool object_update(const struct object_message *message, bool removed);
/* Fills in the next hops of a route that names an object and lists none. */
void object_expand(struct route_message *route);
/* Bracket a dump; what it did not mention is removed. */
void objects_mark_stale(void);
void objects_sweep(void);
void objects_clear(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Changes of state, for `monitor events`, SNMP notifications and metrics. A daemon counts its
 * events by kind and state, and keeps the latest EVENTS_KEPT for readers that are behind.
 */
#pragma once

#include "lib/json.h"
#include "lib/util.h"

#define EVENTS_KEPT 8192

/*
 * Says that the `kind` of thing called `name` is now in `state`, as in ("ldp-session",
 * "192.0.2.1", "down", "hold timer expired"). `kind` and `state` are constant strings, and
 * `reason` may be NULL. Any thread may call it.
 */
void events_announce(const char *kind, const char *name, const char *state, const char *reason);

static inline void events_announce_up(const char *kind, const char *name, bool up,
				      const char *reason)
{
	events_announce(kind, name, up ? "up" : "down", up ? NULL : reason);
}

/* The monotonic clock, which all daemons share. */
uint64_t events_clock_us(void);
/* The number of the first event that is kept and is not older than that. */
uint64_t events_since(uint64_t clock_us);
/* Appends up to `limit` events from number `*next` on. Returns how many were no longer kept. */
uint64_t events_read(uint64_t *next, size_t limit, struct json_object *rows);
void events_read_counts(struct json_object *rows);
/* The eventfd to signal for the next event after each events_read(), or -1. */
void events_signal(int fd);

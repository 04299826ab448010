/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Following the events of all of a router's daemons, also across their restarts. The follower adds
 * two of its own: "daemon" goes "down" and "up", and "events" were "lost" by a slow reader.
 */
#pragma once

#include "lib/config/syntax.h"

struct router_event {
	uint64_t time_us; /* since 1970 */
	const char *daemon;
	const char *kind;
	const char *name;
	const char *state;
	const char *reason; /* may be NULL */
};

#define DAEMONS_MAX 32

/* The daemons that answer for `models`, once each, without the one named `except`. */
size_t daemons_of_models(const struct model_module *const *models, const char *except,
			 const char *names[DAEMONS_MAX]);

/* Reports what happens from now on. Returns false if none of the daemons runs yet. */
bool events_follow(const char *instance, const char *const *daemons, size_t count,
		   void (*report)(const struct router_event *event));
void events_unfollow(void);

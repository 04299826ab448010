/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The supervisor's state. supervisor.c acts on it, and requests.c changes what is wanted. */
#pragma once

#include <sys/types.h>

#include "lib/ipc/query.h"
#include "lib/process/timer.h"
#include "tools/supervisor/resident/supervisor.h"

struct child {
	const char *name;
	pid_t pid;
	bool ready;
	bool following; /* an nsmd that waits to be promoted */
	bool replace;	/* the operator asked for a restart */
	bool stopping;	/* it was sent SIGTERM for that */
	unsigned int starts;
	uint64_t started_ms;
	uint64_t backoff_ms;
	off_t output_from;
	struct error last_failure;
	struct timer backoff;
	struct timer deadline; /* to become ready, or to stop */
};

struct supervisor {
	const struct router *router;
	int report; /* -1 once the router has started */
	int notify; /* the socket on which the daemons say that they are ready */
	/* nsmd is the first, and its standby, if it has one on this machine, the last. */
	struct child *children;
	size_t count;
	struct child *standby;
	bool passive; /* the machine stands by for its peer, and runs only an nsmd that follows */
	unsigned int failed_starts;
	struct error failure; /* the last of those */
};

extern struct supervisor self;

#define FOREACH_CHILD(child)                                                                       \
	for (struct child *child = self.children; child < self.children + self.count; child++)

/* supervisor.c. Takes the next step towards every daemon being ready. Every event ends here. */
void advance(void *context);
bool is_settled(void);
/* Ends the daemons as a failure of the machine would, so that neighbours keep their labels. */
void kill_children(void);

/* requests.c */
extern const struct query_handler supervisor_queries[];

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The process that keeps a router's daemons running. It starts them in order, each once the one
 * before is ready, and starts again one that dies. On SIGTERM it ends them and leaves the
 * forwarder in place. It answers the `waybill` command on waybill.sock.
 */
#pragma once

#include "lib/process/redundancy.h"

struct router {
	const char *instance;
	const char *config_file; /* these three may be NULL */
	const char *log_file;
	const char *output_file;
	bool has_standby; /* on this machine */
	struct redundancy redundancy;
	int lock; /* see instance.h */
};

/* Writes a struct error to `report`, unless -1, and closes it: an empty one once all are ready. */
void supervisor_run(const struct router *router, int report);

/* start.c: `waybill start`, which forks the supervisor. */
bool router_start(const struct router *options, struct error *error);

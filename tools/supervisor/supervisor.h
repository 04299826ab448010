/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The process that keeps a router's daemons running. It starts them in order, each once the one
 * before is ready, and starts again one that dies. On SIGTERM it ends them and leaves the
 * forwarder in place. It answers the queries "status" and "restart" on waybill.sock.
 */
#pragma once

#include "lib/util.h"

struct router {
	const char *instance;
	const char *config_file; /* these three may be NULL */
	const char *log_file;
	const char *output_file;
};

/* Writes a struct error to `report`, and closes it: an empty one once every daemon is ready. */
void supervisor_run(const struct router *router, int report);

/* start.c: `waybill start`, which forks the supervisor. */
bool router_start(const char *instance, const char *config_file, const char *output_file,
		  struct error *error);

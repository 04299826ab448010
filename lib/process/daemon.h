/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's life. Every daemon runs in the foreground and takes
 *
 *   -N NAME          the router instance
 *   --user USER      the account to drop to (default SERVICE_USER)
 *   --log-file PATH  a log file to open before dropping privilege
 *   -f FILE          nsmd only: the start-up configuration
 *
 * It locks and writes RUN_ROOT/NAME/DAEMON.pid, answers queries on DAEMON.sock beside it, and
 * reports READY=1 to $NOTIFY_SOCKET once it is configured. SIGTERM and SIGINT stop it with status
 * 0. If it cannot start, it says why on standard error and exits with status 1.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/process/log.h"

struct daemon {
	const char *name;
	const struct model_module *const *models;
	uint64_t capabilities; /* to keep, as a mask of 1 << CAP_* */
	/* These tables end with a zeroed row. */
	const struct query_handler *queries;
	const struct config_watch *watches;
	/* Runs after the watches of each transaction; may be NULL. */
	void (*configured)(void);
	/* Runs with privilege already dropped. */
	bool (*start)(struct error *error);
	void (*stop)(void);

	/* For nsmd, which takes -f, serves more than queries, and calls daemon_ready() itself. */
	bool owns_config;
	const struct channel_handlers *requests;
	/* Runs before privilege is dropped; `config_file` is NULL without -f. May be NULL. */
	bool (*prepare)(const char *config_file, struct error *error);
};

int daemon_main(const struct daemon *daemon, int argc, char **argv);
/* Leaves the loop; daemon_main() then calls `stop` and returns `status`. */
void daemon_exit(int status);
/* Whether the daemon ends for good, as SIGINT tells it. After SIGTERM it expects a successor. */
bool daemon_is_dismissed(void);

void daemon_ready(void);

const char *daemon_name(void);
const char *daemon_instance(void);
struct config *daemon_config(void);
/* Runs the watches for the open transaction, and keeps it. */
void daemon_commit(void);
/* Switches a topic as the `debug` list of /waybill-system:logging says. */
void daemon_follow_topic(struct config_node logging, struct log_topic *topic);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A router's run folder, and removing the router. The lock on the folder's waybill.pid belongs to
 * the supervisor, or to the `start` or `stop` that is at work; only its holder changes the router.
 */
#pragma once

#include <sys/types.h>

#include "lib/util.h"

/* Creates the folder and returns the locked, emptied pid file. -1 with EWOULDBLOCK if it is held.
 */
int instance_lock(const char *instance, struct error *error);

/* The process that holds NAME.pid, or 0. */
pid_t instance_pid(const char *instance, const char *name);

/* Ends the daemons that a dead supervisor left. */
void instance_end_daemons(const char *instance);
/* Removes the running configuration and the checkpoints. */
void instance_forget_state(const char *instance);
/* Leaves the folder as a standby has it: the checkpoint is its copy, and nothing else counts. */
void instance_keep_only_copy(const char *instance);

/* Runs `nsmd --remove-forwarder` in the caller's network namespace. */
bool instance_remove_forwarder(const char *instance, struct error *error);

bool instance_remove_folder(const char *instance, struct error *error);

/* `waybill stop`. */
bool instance_stop(const char *instance, struct error *error);

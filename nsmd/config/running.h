/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The running configuration: every change is one transaction, which is checked, applied here,
 * and passed on to the protocol daemons. The shell gets its answer once they have all applied it.
 */
#pragma once

#include "lib/ipc/channel.h"

/* Reads the start-up file while the process may; NULL stands for an empty configuration. */
bool running_prepare(const char *file, struct error *error);
bool running_start(struct error *error);
void running_stop(void);

bool running_recv_configure(struct channel *channel, const Ipc__Configure *request);
void running_channel_closed(const struct channel *channel);
/* A daemon has applied a transaction, or is gone. */
void running_progress(void);

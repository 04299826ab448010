/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemons that ask for paths: the other end of lib/te/client.h. */
#pragma once

#include "cspfd/database.h"
#include "lib/ipc/channel.h"

extern const struct channel_handlers service_handlers;
extern const struct database_handlers service_database_handlers;

void service_start(void);
void service_stop(void);
/* Adds the counters to `show mpls te status`. */
void service_describe(struct json_object *reply);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows the kernel's interfaces, addresses, routes and neighbours, whoever changes them. */
#pragma once

#include "lib/net/addr.h"
#include "lib/process/log.h"

struct hop_set;
struct interface;

extern struct log_topic kernel_topic;

/* Returns once the tables have been read. */
bool kernel_start(struct error *error);
void kernel_stop(void);
/* How often events were lost, and everything had to be read again. */
uint64_t kernel_overruns(void);

/* The rest of nsmd defines these. A route's sets are those of its best path, or NULL. */
void on_interface_changed(struct interface *interface);
void on_route_changed(const struct ip_prefix *prefix, const struct hop_set *now,
		      const struct hop_set *before);

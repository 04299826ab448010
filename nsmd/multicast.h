/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The groups at a tree's two ends. The protocols make the entries that lead a group into a tree.
 * Those that deliver it at a leaf are made here, from the configuration.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/ipc/query.h"

#define MULTICAST_DELIVERY_PATH "/waybill-multicast:delivery/group"

/* For a watch on that path. */
void multicast_configure(const struct config_change *change);
/* Whether some group that arrives on the interface is to enter a tree. */
bool multicast_enters_from(uint32_t ifindex);
void multicast_show(struct query *query);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The configured groups at a tree's two ends. At the root a group's entry rides the tunnel that the
 * tree's protocol makes; at a leaf it has a copy for each interface.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"

#define MULTICAST_DELIVERY_PATH "/waybill-multicast:delivery/group"
#define MULTICAST_RSVP_PATH "/waybill-p2mp:trees/tree/map-group"
#define MULTICAST_LDP_PATH "/waybill-ldp:ldp/multicast/tree/map-group"
#define MULTICAST_TP_PATH "/waybill-multicast:tp-trees/tree/map-group"

/* For watches on those paths. */
void multicast_configure(const struct config_change *change);
void multicast_map_to_rsvp(const struct config_change *change);
void multicast_map_to_ldp(const struct config_change *change);
void multicast_map_to_tp(const struct config_change *change);
/* For a `map-group` line: false if two protocols would carry its group. */
bool multicast_check(const struct config *config, const struct config_change *change,
		     struct error *error);
/* Interfaces have come, gone or changed their names. */
void multicast_follow_interfaces(void);
void multicast_stop(void);
/* Whether some group that arrives on the interface is to enter a tree. */
bool multicast_enters_from(uint32_t ifindex);
void multicast_show(struct query *query);

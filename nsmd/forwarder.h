/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The open forwarder, and its settings. */
#pragma once

#include "hal/hal.h"
#include "lib/config/node.h"

/* NULL until the first configuration has passed its checks. */
extern struct hal *forwarder;

/*
 * Takes the steps that may fail for a new /waybill-mpls:forwarder: opening its back end, and
 * resizing the tables. It is the last check of a transaction, which must then be committed.
 */
bool forwarder_prepare(struct config_node node, struct error *error);
/* For a watch on /waybill-mpls:forwarder. */
void forwarder_configure(const struct config_change *change);
/* Leaves it forwarding. */
void forwarder_close(void);

const char *forwarder_backend(void);
const struct hal_sizes *forwarder_sizes(void);
struct hal_sizes forwarder_sizes_of(struct config_node node);
const struct hal_settings *forwarder_settings(void);
void forwarder_set_exp_map(unsigned int place, uint64_t map);
/* The source of ICMP errors on unnumbered interfaces. */
void forwarder_set_router_id(const struct ip_addr *id);

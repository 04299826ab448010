/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Point-to-multipoint LSPs (RFC 6388, RFC 6826), as the rest of the daemon sees them. */
#pragma once

#include "ldpd/codec/message.h"
#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/nsm/client.h"
#include "lib/oam/subject.h"

struct neighbor;

void mldp_start(void);
/* After every session has ended. */
void mldp_stop(void);
/* Reads /waybill-ldp:ldp. */
void mldp_configure(struct config_node ldp);
/* The capabilities to announce, as a mask of enum ldp_part. */
uint32_t mldp_capabilities(void);

/* Interfaces, adjacencies, sessions or their capabilities have changed. */
void mldp_topology_changed(void);
void mldp_route_changed(const struct ip_prefix *prefix);
void mldp_labels_available(void);
void mldp_entry_status(struct nsm_entry *entry, void *context);
void mldp_session_down(const struct neighbor *neighbor);
/* Sees each label message and advisory Notification. True if it concerns nothing but trees. */
bool mldp_receive(struct neighbor *neighbor, const struct ldp_message *message);
/* Leaves `on_interface` alone. */
void mldp_binding(const struct oam_fec *wanted, struct oam_binding *binding);

void show_multicast(struct query *query);

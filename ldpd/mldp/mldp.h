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
/* A FEC's detour may have changed. */
void mldp_detour_changed(const struct ip_prefix *prefix);
void mldp_labels_available(void);
void mldp_entry_status(struct nsm_entry *entry, void *context);
/* These follow the helper's. */
void mldp_session_up(const struct neighbor *neighbor);
void mldp_session_down(const struct neighbor *neighbor);
/* Sees each label message and advisory Notification. True if it concerns nothing but trees. */
bool mldp_receive(struct neighbor *neighbor, const struct ldp_message *message);
/* Leaves `on_interface` alone. */
void mldp_binding(const struct oam_fec *wanted, struct oam_binding *binding);

/* Graceful restart. For nsm_recovery_read_memos(); and once the holding timer is known. */
void mldp_inherit(const struct lsp_key *key, struct reader bytes);
void mldp_resume(void);
/* Whether some inherited entry has yet to be set again. */
bool mldp_is_recovering(void);
/* What is kept of a restarting neighbour goes after this time; with 0, at once. */
void mldp_limit_kept(uint32_t lsr_id, uint64_t ms);

void show_multicast(struct query *query);

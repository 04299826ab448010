/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * nsmd's service to oamd: it announces next hops and the LSPs that BFD is to watch, takes them out
 * of service when they fail, lends handles for probes, and tells what the forwarder would do with
 * a frame. No OAM packet passes through nsmd.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/oam/client.h"
#include "nsmd/rib/rib.h"

/* oam.c */
void oam_service_start(void);
/* Before the RIB and the forwarder go. */
void oam_service_stop(void);
/* For a new, empty forwarder. */
void oam_forwarder_replaced(void);
/* Follows BFD for the neighbour on the next hop's present interface; false if that has failed. */
bool oam_next_hop_alive(struct next_hop *next_hop, struct error *reason);

/* lsps.c */
void oam_lsps_start(void);
void oam_lsps_stop(void);
/* For watches on /waybill-oam:bfd/static-lsp and /waybill-oam:bfd/ldp-lsp. */
void oam_configure_static(const struct config_change *change);
void oam_configure_ldp(const struct config_change *change);
bool oam_lsp_failed(const struct rib_entry *entry);
/* After the entries of a key have been worked out again. */
void oam_lsps_settled(const struct lsp_key *key);
bool oam_recv_lease(const Oam__Lease *message);
/* What an earlier oamd has leased lasts for a moment, so that the new one can repeat it. */
void oam_leases_orphan(void);
void oam_leases_forget_handles(void);
/* The LSP that a leased handle leads into, or NULL. */
const struct rib_entry *oam_handle_entry(uint32_t handle);

/* rehearse.c */
bool oam_recv_rehearsal(const Oam__Rehearsal *message, struct arena *arena);

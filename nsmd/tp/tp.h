/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * MPLS-TP (RFC 5921, RFC 5960), as the rest of nsmd sees it. A tunnel's labels and its mapped
 * prefixes are static entries of the RIB. Services ride it through a transport next hop whose name
 * no RSVP tunnel can have.
 */
#pragma once

#include "lib/config/config.h"
#include "lib/ipc/query.h"
#include "lib/oam/subject.h"
#include "nsmd/rib/rib.h"

struct tp_tunnel;

/* plan/check.c */
bool tp_check(const struct config *config, struct config_node *blamed, struct error *error);

/* tunnels.c */
void tp_start(void);
/* After the watches of each transaction. */
void tp_configured(void);
void tp_follow_interfaces(void);
/* For a new, empty forwarder. */
void tp_forget_handles(void);
/* Before the RIB goes. Leaves the forwarder as it is. */
void tp_stop(void);
/* What tunnels have reserved on an interface. */
uint64_t tp_reserved(const char *interface);

/* forwarding.c */
struct next_hop_key tp_way_key(const char *tunnel);
bool tp_is_way(const struct next_hop_key *key);
/* Programs such a next hop's tunnel, and returns whether it is up. */
bool tp_update_way(struct next_hop *way, struct error *reason);
/* The neighbour and the label that its traffic takes now; NULL if it takes none. */
struct next_hop *tp_way_out(const struct next_hop_key *key, uint32_t *label);
/* For the audit: whether the forwarder has the switch of a way, and a tunnel's ways out. */
bool tp_check_way(const struct next_hop *way, struct error *problem);
bool tp_check_segments(const struct tp_tunnel *tunnel, struct error *problem);

/* entries.c. The switch that a RIB entry is to be programmed with, or NULL. */
const struct hal_switch *tp_gate_of(const struct rib_entry *entry);
/* The key now belongs to `mpls ftn` or `mpls lsp`. */
void tp_yield(const struct lsp_key *key);

/* announce.c */
void tp_replay(void);
bool tp_recv_control(const Oam__TpControl *message);
bool tp_recv_service_control(const Oam__ServiceControl *message);

/* groups.c. oamd has moved a linear group's selector. */
bool tp_recv_switch(const Oam__TpGroup *message);

/* show.c */
void show_tp(struct query *query);
void show_tp_tunnels(struct query *query);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-LDP-STD-MIB (RFC 3815) and MPLS-L3VPN-STD-MIB (RFC 4382), which are read-only here. */
#pragma once

#include "agentxd/mib/lsr.h"

#define LDP_MIB MPLS_STD_MIB ".4"
#define L3VPN_MIB MPLS_STD_MIB ".11"

#define LDP_ID_SIZE 6
/* ldpd is one entity, whatever its interfaces and targets. */
#define LDP_ENTITY 1

struct ldp_id {
	uint8_t octets[LDP_ID_SIZE];
};

struct ldp_id ldp_id_of(uint32_t lsr_id, uint32_t label_space);
/* All zeros while LDP is down. */
struct ldp_id ldp_local_id(void);
/* The index of a session's row. */
struct mib_oid ldp_peer_index(uint32_t lsr_id, uint32_t label_space);

#define LDP_TRAP_VARIABLES 4
void ldp_trap_variables(const char *lsr_id, bool up, struct mib_variable *variables);

#define VRF_TRAP_VARIABLES 2
/* False unless the interface was the first of a VRF to come up, or the last to go down. */
bool vrf_trap_variables(const char *interface, bool up, struct mib_variable *variables);

extern struct mib_table *const ldp_tables[], *const fec_tables[], *const l3vpn_tables[];

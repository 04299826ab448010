/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PW-STD-MIB (RFC 5601), PW-MPLS-STD-MIB (RFC 5602) and PW-ENET-STD-MIB (RFC 5603). */
#pragma once

#include "agentxd/mib/lsr.h"

#define PW_MIB MIB_2 ".10.246"
#define PW_MPLS_MIB MIB_2 ".181"
#define PW_ENET_MIB MIB_2 ".180"

enum wire_column {
	WIRE_TYPE = 2,
	WIRE_OWNER,
	WIRE_NETWORK,
	WIRE_SETUP_PRIORITY,
	WIRE_HOLD_PRIORITY,
	WIRE_PEER_TYPE = 8,
	WIRE_PEER,
	WIRE_ATTACHED,
	WIRE_IFINDEX,
	WIRE_ID,
	WIRE_GROUP,
	WIRE_AGI,
	WIRE_LOCAL_AII,
	WIRE_REMOTE_AII,
	WIRE_WANTS_CONTROL_WORD,
	WIRE_MTU,
	WIRE_SENDS_DESCRIPTION,
	WIRE_CAPABILITIES,
	WIRE_REMOTE_GROUP,
	WIRE_CONTROL_WORD,
	WIRE_REMOTE_MTU,
	WIRE_REMOTE_DESCRIPTION,
	WIRE_REMOTE_CAPABILITIES,
	WIRE_FRAGMENT_SIZE,
	WIRE_REMOTE_FRAGMENTS,
	WIRE_FCS,
	WIRE_FCS_STATUS,
	WIRE_OUT_LABEL,
	WIRE_IN_LABEL,
	WIRE_NAME,
	WIRE_DESCRIPTION,
	WIRE_CREATE_TIME,
	WIRE_UP_TIME,
	WIRE_LAST_CHANGE,
	WIRE_ADMIN,
	WIRE_OPER,
	WIRE_LOCAL_STATUS,
	WIRE_REMOTE_STATUS_CAPABLE,
	WIRE_REMOTE_STATUS,
	WIRE_TIME_ELAPSED,
	WIRE_VALID_INTERVALS,
	WIRE_STATUS,
	WIRE_STORAGE,
	WIRE_OAM,
	WIRE_AGI_TYPE,
	WIRE_LOCAL_AII_TYPE,
	WIRE_REMOTE_AII_TYPE
};

enum wire_owner {
	WIRE_MANUAL = 1,
	WIRE_BY_ID,
	WIRE_GENERALIZED,
	WIRE_OTHER = 5
};

#define CAN_STATUS BITS_OF(0)
#define CAN_VCCV BITS_OF(1)

enum wire_mpls_column {
	MPLS_TYPE = 1,
	MPLS_CLASS_MODE,
	MPLS_CLASS,
	MPLS_TTL,
	MPLS_LOCAL_LDP_ID,
	MPLS_LOCAL_ENTITY,
	MPLS_PEER_LDP_ID,
	MPLS_STORAGE
};

#define OVER_TUNNEL BITS_OF(0)
#define OVER_LSP BITS_OF(1)
#define OVER_LINK BITS_OF(2)

enum outbound_column {
	OUTBOUND_XC = 1,
	OUTBOUND_TUNNEL,
	OUTBOUND_INSTANCE,
	OUTBOUND_LOCAL,
	OUTBOUND_PEER,
	OUTBOUND_IFINDEX,
	OUTBOUND_TYPE_IN_USE
};

enum ethernet_column {
	ETHERNET_WIRE_VLAN = 2,
	ETHERNET_MODE,
	ETHERNET_PORT_VLAN,
	ETHERNET_PORT,
	ETHERNET_WIRE_IFINDEX,
	ETHERNET_STATUS,
	ETHERNET_STORAGE
};

enum vlan_mode {
	VLAN_PORT_BASED = 1,
	VLAN_NO_CHANGE,
	VLAN_ADD = 4,
	VLAN_REMOVE
};

#define ANY_VLAN 4095
#define WIRE_LABEL_TTL 255

extern struct mib_view pw_view;
extern struct mib_table wires, wire_mpls, wire_outbound, wire_ethernet;
extern struct mib_table *const pw_tables[], *const pw_part_tables[], *const pw_perf_tables[];

/* pw.c */
/* The pwIndex of a pseudowire that exists. */
uint32_t wire_number(const char *name);
/* Call it before a record of pwTable changes. */
void wire_record_goes(const struct record *record);
/* The index of one that has just been removed; 0 if no manager can have seen it. */
uint32_t wire_number_of_removed(const char *name);
/* The pseudowire that has the number and that SET did not make, or NULL. */
const char *wire_of_shell(uint32_t number);
void pw_stop(void);

/* pw_parts.c: the rows of the other two modules. `wire` is NULL while nsmd does not have it. */
void wire_parts_add(uint32_t number, struct json_object *wire, struct json_object *service);
void wire_parts_add_records(const struct record *record, struct json_object *wire);
void wire_statistics_add(uint32_t number, struct json_object *wire, struct json_object *service);
/* At the end of a load. */
void wire_parts_end(void);

/* pw_perf.c: counts in intervals of 15 minutes (RFC 3593). */
#define INTERVAL_SECONDS 900

struct intervals {
	uint32_t elapsed_seconds, valid;
};

/* Around the pseudowires of one load. `now` is in seconds since 1970. */
void wire_perf_begin(uint64_t seconds);
struct intervals wire_perf_add(uint32_t number, struct json_object *wire);
void wire_perf_end(bool whole);
void wire_perf_forget(void);

/* set/pseudowire.c */
unsigned int wire_capabilities(const struct record *wire);
unsigned int wire_transports(uint32_t number);
/* For a row of a table below pwTable; `before` or `after` may be NULL. */
bool pw_part_may_change(const struct mib_table *table, const struct mib_row *before,
			const struct mib_row *after, struct error *reason);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-LSR-STD-MIB (RFC 3813) and MPLS-FTN-STD-MIB (RFC 3814). */
#pragma once

#include "agentxd/set/plan.h"

#define LSR_MIB MPLS_STD_MIB ".2"
#define FTN_MIB MPLS_STD_MIB ".8"

enum in_segment_column {
	IN_INTERFACE = 2,
	IN_LABEL,
	IN_LABEL_POINTER,
	IN_POPS,
	IN_FAMILY,
	IN_XC,
	IN_OWNER,
	IN_TRAFFIC_POINTER,
	IN_STATUS,
	IN_STORAGE
};

enum out_segment_column {
	OUT_INTERFACE = 2,
	OUT_PUSHES,
	OUT_LABEL,
	OUT_LABEL_POINTER,
	OUT_ADDRESS_TYPE,
	OUT_ADDRESS,
	OUT_XC,
	OUT_OWNER,
	OUT_TRAFFIC_POINTER,
	OUT_STATUS,
	OUT_STORAGE
};

enum xc_column {
	XC_LSP_ID = 4,
	XC_STACK,
	XC_OWNER,
	XC_STATUS,
	XC_STORAGE,
	XC_ADMIN,
	XC_OPER
};

enum stack_column {
	STACK_LABEL = 3,
	STACK_LABEL_POINTER,
	STACK_STATUS,
	STACK_STORAGE
};

enum rule_column {
	RULE_STATUS = 2,
	RULE_DESCRIPTION,
	RULE_MASK,
	RULE_ADDRESS_TYPE,
	RULE_SOURCE_MIN,
	RULE_SOURCE_MAX,
	RULE_DESTINATION_MIN,
	RULE_DESTINATION_MAX,
	RULE_SOURCE_PORT_MIN,
	RULE_SOURCE_PORT_MAX,
	RULE_DESTINATION_PORT_MIN,
	RULE_DESTINATION_PORT_MAX,
	RULE_PROTOCOL,
	RULE_DSCP,
	RULE_ACTION,
	RULE_POINTER,
	RULE_STORAGE
};

#define MASK_DESTINATION BITS_OF(1)
#define MASK_DSCP BITS_OF(5)

enum rule_action {
	REDIRECT_LSP = 1,
	REDIRECT_TUNNEL
};

/* The administrative and operational states of cross-connects, tunnels and pseudowires. */
enum mib_state {
	STATE_UP = 1,
	STATE_DOWN,
	STATE_TESTING,
	STATE_DORMANT = 5,
	STATE_NOT_PRESENT
};

enum mpls_owner {
	OWNER_OTHER = 2,
	OWNER_SNMP,
	OWNER_LDP,
	OWNER_RSVP = 6
};

#define ADMIN_COLUMN(max) SETTING(INTEGER, STATE_UP, STATE_UP, max, LIVE)
#define IFINDEX_COLUMN SETTING(INTEGER, 0, 0, INT32_MAX, 0)

static inline struct cell cell_state(unsigned int column, bool up)
{
	return cell_number(column, up ? STATE_UP : STATE_DOWN);
}

extern struct mib_table in_segments, out_segments, cross_connects, label_stacks, rules;
extern struct mib_table *const lsr_tables[], *const ftn_tables[];

/* segments.c: indexes. */

/* An MplsIndexType. */
struct segment {
	size_t size;
	uint8_t octets[24];
};

#define NO_SEGMENT ((struct segment){ .size = 1 })

static inline bool segment_exists(const struct segment *segment)
{
	return segment->size > 1 || segment->octets[0];
}

static inline struct cell cell_segment(unsigned int column, const struct segment *segment)
{
	return cell_octets(column, segment->octets, segment->size);
}

struct segment segment_of_cell(struct cell cell);
/* Names the cross-connect and the in-segment of an entry of the ILM, the FTN or the tunnels. */
struct segment segment_of_entry(struct json_object *entry);
struct segment segment_of_record(const struct record *record);
struct segment segment_of_label(const char *owner, uint32_t space, uint32_t label);
struct segment segment_of_leg(struct segment entry, size_t position);
/* The prefix of the FTN entry that it names; of family AF_UNSPEC for any other. */
struct ip_prefix segment_prefix(const struct segment *segment);
/* nsmd's entries for the label or the prefix in a segment's index, to be released; or NULL. */
struct json_object *segment_ask(const struct mib_oid *index, bool outgoing);
/* The lowest that starts the index of no record. */
struct segment segment_next_free(const struct mib_table *table);
struct mib_oid segment_index(const struct segment *segment);

struct xc_key {
	struct segment xc, in, out;
};

struct mib_oid xc_index(const struct xc_key *key);
struct xc_key xc_key_of_entry(struct json_object *entry, size_t leg);
struct xc_key xc_key_of_record(const struct record *record);
struct record *segment_record(const struct mib_table *table, const struct segment *segment);

/* Adds an entry's state and counters to the records that the object was made from. */
void observe(const struct planned *object, struct json_object *entry);
void observations_clear(const struct mib_table *table);

/* When all counters last started again from zero. */
extern uint64_t discontinuity_ms;
/* The same for one entry, which loses its counters while it is down. */
void discontinuity_note(const char *owner, const char *label_or_prefix);
uint64_t discontinuity_of(struct json_object *entry);
void discontinuities_free(void);

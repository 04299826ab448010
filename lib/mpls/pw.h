/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What nsmd, which owns pseudowires, and ldpd, which signals them, know of one (RFC 8077). */
#pragma once

#include "lib/net/addr.h"

/* RFC 4446 section 3.2. */
enum pw_type {
	PW_TYPE_ETHERNET_TAGGED = 0x04,
	PW_TYPE_ETHERNET = 0x05,
	PW_TYPE_PPP = 0x07,
	PW_TYPE_SATOP_E1 = 0x11,
	PW_TYPE_SATOP_T1 = 0x12,
	PW_TYPE_SATOP_E3 = 0x13,
	PW_TYPE_SATOP_T3 = 0x14,
};

/* RFC 4446 section 3.5, and RFC 6870 section 7. */
#define PW_STATUS_NOT_FORWARDING 0x01U
#define PW_STATUS_CIRCUIT_RECEIVE 0x02U
#define PW_STATUS_CIRCUIT_TRANSMIT 0x04U
#define PW_STATUS_NETWORK_RECEIVE 0x08U
#define PW_STATUS_NETWORK_TRANSMIT 0x10U
#define PW_STATUS_FAULTS 0x1fU
#define PW_STATUS_STANDBY 0x20U

/* The VCCV control channel and check that need a control word (RFC 5085 and RFC 5885). */
#define PW_VCCV_CONTROL_WORD 0x01
#define PW_VCCV_RAW_BFD 0x10

#define PW_IDENTIFIER_MAX 12
#define PW_REASON_SIZE 160
/* The interface description has up to 80 octets (RFC 8077 section 6.4). */
#define PW_INTERFACE_MAX 80
#define PW_INTERFACE_SIZE 84

/* An AGI or an AII. */
struct pw_identifier {
	uint8_t type;
	uint8_t length;
	uint8_t value[PW_IDENTIFIER_MAX];
};

/* Has no padding. It has an `id` for the PWid FEC, and the identifiers for the generalized one. */
struct pw_key {
	uint32_t lsr_id;
	uint32_t id;
	struct pw_identifier group;
	struct pw_identifier local;
	struct pw_identifier remote;
	uint16_t spare;
};

/* The interface parameters of RFC 5287 section 3; 0 for those not given. Has no padding. */
struct pw_tdm {
	uint32_t bit_rate; /* in units of 64 kbit/s */
	uint32_t ssrc;
	uint16_t payload_size;
	uint16_t frequency; /* in units of 8 kHz */
	uint8_t payload_type;
	bool rtp;
	bool differential;
	bool terminates; /* not signalled: the circuit is on this router, so the peer must agree */
};

/* What one end says of itself. Has no padding. */
struct pw_end {
	uint32_t label; /* 0 for none */
	uint32_t group;
	uint32_t status;
	uint16_t type;
	uint16_t mtu;	       /* 0 if it is not given */
	uint16_t vlan;	       /* that it asks for in tagged frames, or 0 */
	uint8_t vccv_channels; /* RFC 5085 section 5.3.1 */
	uint8_t vccv_checks;
	bool control_word;
	bool has_status;
	bool sends_flow_label;
	bool takes_flow_label;
	struct pw_tdm tdm;
};

/* From nsmd. Has no padding. */
struct pw_wish {
	struct ip_addr address; /* for targeted hellos; AF_UNSPEC if the pseudowire is gone */
	struct pw_end end;	/* without a label */
	uint16_t epoch;		/* a change has it signalled afresh */
	uint16_t held;		/* nothing is to be advertised yet */
	char interface[PW_INTERFACE_SIZE];
};

/* From ldpd. Has no padding. */
struct pw_report {
	struct pw_end local;
	struct pw_end remote;
	char reason[PW_REASON_SIZE]; /* why the local label is not advertised, or empty */
	char remote_interface[PW_INTERFACE_SIZE];
};

/* NULL for a type that is not supported. */
const char *pw_type_name(uint16_t type);

static inline bool pw_type_is_tdm(uint16_t type)
{
	return type >= PW_TYPE_SATOP_E1 && type <= PW_TYPE_SATOP_T3;
}

/* "ASN:NUMBER" or "A.B.C.D:NUMBER", as an AGI of type 1. */
bool pw_parse_group(const char *text, struct pw_identifier *agi);
/* "NUMBER" or "A.B.C.D" as an AII of type 1; "GLOBAL:A.B.C.D:CIRCUIT" as one of type 2. */
bool pw_parse_individual(const char *text, struct pw_identifier *aii);

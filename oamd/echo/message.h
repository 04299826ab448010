/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS echo requests and replies (RFC 8029 section 3). */
#pragma once

#include "lib/oam/fec.h"
#include "oamd/frame.h"

#define ECHO_PORT 3503
#define ECHO_SIZE_MAX 16384
#define ECHO_FECS_MAX 8
#define ECHO_MAPPINGS_MAX 32
/* Of a larger multipath set only the first addresses count, as section 3.4.1.1.1 allows. */
#define ECHO_ADDRESSES_MAX 256
#define ECHO_UNKNOWN_MAX 8
#define ECHO_PUSHES_MAX 2
/* A Pad TLV's header, and the byte that says what to do with it. */
#define ECHO_PAD_MIN 5

#define ECHO_FLAG_VALIDATE 0x0001
#define ECHO_FLAG_ONLY_EXPIRED 0x0002
#define ECHO_FLAG_REVERSE 0x0004 /* RFC 6426 section 3.4.1 */
#define MAPPING_FLAG_INTERFACE 0x02

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY = 2,
};

enum echo_reply_mode {
	ECHO_MODE_NONE = 1,
	ECHO_MODE_UDP = 2,
	ECHO_MODE_ROUTER_ALERT = 3,
	ECHO_MODE_CONTROL_CHANNEL = 4,
};

/* Section 3.1. */
enum echo_code {
	ECHO_NO_CODE = 0,
	ECHO_MALFORMED = 1,
	ECHO_NOT_UNDERSTOOD = 2,
	ECHO_EGRESS = 3,
	ECHO_NO_MAPPING = 4,
	ECHO_MAPPING_MISMATCH = 5,
	ECHO_UPSTREAM_UNKNOWN = 6,
	ECHO_SWITCHED = 8,
	ECHO_NO_FORWARDING = 9,
	ECHO_WRONG_LABEL = 10,
	ECHO_NO_LABEL_ENTRY = 11,
	ECHO_WRONG_PROTOCOL = 12,
	ECHO_SEE_MAPPING = 14,
	ECHO_FEC_CHANGE = 15,
};

/* Section 3.4.1.1. Label sets are read as none. */
enum echo_multipath {
	MULTIPATH_NONE = 0,
	MULTIPATH_ADDRESSES = 2,
	MULTIPATH_RANGES = 4,
	MULTIPATH_MASK = 8,
};

/* Section 3.4.1.2. */
enum echo_protocol {
	ECHO_PROTOCOL_UNKNOWN,
	ECHO_PROTOCOL_STATIC,
	ECHO_PROTOCOL_BGP,
	ECHO_PROTOCOL_LDP,
	ECHO_PROTOCOL_RSVP,
};

/* An interface is unnumbered, and has an index, if `interface` has no family. */
struct echo_interface {
	struct ip_addr router;
	struct ip_addr interface;
	uint32_t index;
	/* RFC 6426 section 2.1: no address, and the number of the way in as `index`. */
	bool non_ip;
	uint32_t egress_index;
};

/* RFC 6426 section 2.2. */
struct echo_node {
	uint32_t global_id;
	uint32_t node_id; /* 0 for none */
};

struct echo_label {
	uint32_t label;
	uint8_t protocol;
};

/* A downstream mapping in either form (section 3.4 and appendix A.2). */
struct echo_mapping {
	bool detailed;
	uint16_t mtu;
	uint8_t flags;
	struct echo_interface to;
	uint8_t code; /* these two only in the detailed form */
	uint8_t subcode;

	size_t label_count;
	struct echo_label labels[FRAME_LABELS_MAX];

	uint8_t multipath;
	uint32_t multipath_family;
	size_t address_count;
	uint32_t addresses[ECHO_ADDRESSES_MAX]; /* ascending; see probe_address() */

	/* FEC stack changes, which are only read. */
	size_t pops;
	size_t push_count;
	struct oam_fec pushes[ECHO_PUSHES_MAX];
};

struct echo_message {
	uint16_t flags;
	uint8_t type;
	uint8_t reply_mode;
	uint8_t code;
	uint8_t subcode;
	uint32_t handle;
	uint32_t sequence;
	uint64_t sent; /* NTP timestamps */
	uint64_t received;

	size_t fec_count;
	struct oam_fec fecs[ECHO_FECS_MAX]; /* top first */
	struct reader pad;
	bool has_tos;
	uint8_t tos;
	uint32_t discriminator; /* RFC 5884 section 6.1; 0 for none */
	struct echo_node source;
	struct echo_node destination;
	struct oam_fec reverse_fec; /* the first of RFC 6426 section 3.4.2's stack */
	/* RFC 6425 sections 3.2 and 3.3: the only router to answer, and how long it may wait. */
	struct ip_addr responder;
	uint32_t jitter_ms;
	/* The Interface and Label Stack TLV, which is only written, if `arrival` has a router. */
	struct echo_interface arrival;
	const struct frame *arrival_stack;
	/* Mandatory TLVs that were not understood, whole; they are written as Errored TLVs. */
	size_t unknown_count;
	struct reader unknown[ECHO_UNKNOWN_MAX];

	size_t mapping_count;
	struct echo_mapping mappings[ECHO_MAPPINGS_MAX];
};

enum echo_result {
	ECHO_READ,
	ECHO_BAD_BODY, /* the fixed header was read */
	ECHO_BAD_HEADER,
};

/* Empties a message without touching the room for its mappings. */
void echo_clear(struct echo_message *message);
/* The message refers to `bytes`. */
enum echo_result echo_decode(struct reader bytes, struct echo_message *message);
void echo_encode(const struct echo_message *message, struct writer *out);
const char *echo_code_text(uint8_t code);
uint64_t echo_timestamp(void);

/* mapping.c. These take and give the value of a TLV. */
bool mapping_decode(struct reader in, bool detailed, struct echo_mapping *mapping);
void mapping_encode(const struct echo_mapping *mapping, struct writer *out);
uint8_t echo_interface_type(const struct echo_interface *interface);
void echo_interface_encode(const struct echo_interface *interface, struct writer *out);
/* Section 3.4: the downstream routers that stand for "unknown" and for "check nothing". */
struct ip_addr mapping_unknown_router(uint32_t family);
struct ip_addr mapping_any_router(uint32_t family);

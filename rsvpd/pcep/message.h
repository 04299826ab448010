/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * PCEP messages (RFC 5440, RFC 8231, RFC 8281). A message is read as a list of items: each reply,
 * update or request with the objects that belong to it. An item points into the message's bytes.
 */
#pragma once

#include "rsvpd/codec/message.h"

#define PCEP_VERSION 1
#define PCEP_HEADER_SIZE 4
#define PCEP_SIZE_MAX 65535

enum pcep_type {
	PCEP_OPEN = 1,
	PCEP_KEEPALIVE = 2,
	PCEP_REQUEST = 3,
	PCEP_REPLY = 4,
	PCEP_NOTIFICATION = 5,
	PCEP_ERROR = 6,
	PCEP_CLOSE = 7,
	PCEP_REPORT = 10,
	PCEP_UPDATE = 11,
	PCEP_INITIATE = 12,
	PCEP_TYPE_COUNT
};

enum pcep_class {
	PCEP_CLASS_OPEN = 1,
	PCEP_CLASS_RP = 2,
	PCEP_CLASS_NO_PATH = 3,
	PCEP_CLASS_END_POINTS = 4,
	PCEP_CLASS_BANDWIDTH = 5,
	PCEP_CLASS_METRIC = 6,
	PCEP_CLASS_ERO = 7,
	PCEP_CLASS_RRO = 8,
	PCEP_CLASS_LSPA = 9,
	PCEP_CLASS_IRO = 10,
	PCEP_CLASS_NOTIFICATION = 12,
	PCEP_CLASS_ERROR = 13,
	PCEP_CLASS_CLOSE = 15,
	PCEP_CLASS_LSP = 32,
	PCEP_CLASS_SRP = 33,
	PCEP_CLASS_COUNT
};

enum pcep_tlv {
	PCEP_TLV_OVERLOAD_DURATION = 2,
	PCEP_TLV_STATEFUL = 16,
	PCEP_TLV_NAME = 17,
	PCEP_TLV_IPV4_IDENTIFIERS = 18,
	PCEP_TLV_IPV6_IDENTIFIERS = 19,
	PCEP_TLV_LSP_ERROR = 20,
	PCEP_TLV_RSVP_ERROR = 21,
	PCEP_TLV_SETUP_TYPE = 28, /* RFC 8408 */
};

#define PCEP_OBJECT_PROCESS 0x02U
#define PCEP_CAN_UPDATE 0x01U
#define PCEP_CAN_INITIATE 0x04U
#define PCEP_RP_REOPTIMIZE 0x08U
#define PCEP_SRP_REMOVE 0x01U
#define PCEP_LSPA_PROTECTION 0x01U
#define PCEP_METRIC_BOUND 0x01U
#define PCEP_METRIC_COMPUTED 0x02U

#define PCEP_LSP_ID_SHIFT 12
#define PCEP_LSP_DELEGATE 0x01U
#define PCEP_LSP_SYNC 0x02U
#define PCEP_LSP_REMOVE 0x04U
#define PCEP_LSP_ADMIN_UP 0x08U
#define PCEP_LSP_STATE_SHIFT 4
#define PCEP_LSP_CREATED 0x80U

enum pcep_metric {
	PCEP_METRIC_IGP = 1,
	PCEP_METRIC_TE = 2,
	PCEP_METRIC_HOPS = 3
};

enum pcep_lsp_state {
	PCEP_LSP_DOWN,
	PCEP_LSP_UP,
	PCEP_LSP_ACTIVE
};

enum pcep_lsp_error {
	PCEP_LSP_UNACCEPTABLE = 4,
	PCEP_LSP_SHUT_DOWN = 6,
	PCEP_LSP_PREEMPTED = 7,
	PCEP_LSP_SIGNALLING = 8
};

enum pcep_close_reason {
	PCEP_CLOSE_UNEXPLAINED = 1,
	PCEP_CLOSE_DEAD_TIMER = 2,
	PCEP_CLOSE_MALFORMED = 3,
	PCEP_CLOSE_UNKNOWN_MESSAGES = 5
};

/* A type with its value, of an error or a notification. 0 is none. */
#define PCEP_CODE(type, value) ((type) << 8 | (value))

enum pcep_code {
	PCEP_INVALID_OPEN = PCEP_CODE(1, 1),
	PCEP_NO_OPEN = PCEP_CODE(1, 2),
	PCEP_NEGOTIABLE = PCEP_CODE(1, 4),
	PCEP_BAD_PROPOSAL = PCEP_CODE(1, 6),
	PCEP_NO_KEEPALIVE = PCEP_CODE(1, 7),
	PCEP_UNSUPPORTED = PCEP_CODE(2, 0),
	PCEP_UNKNOWN_CLASS = PCEP_CODE(3, 1),
	PCEP_UNKNOWN_OBJECT_TYPE = PCEP_CODE(3, 2),
	PCEP_MISSING_RP = PCEP_CODE(6, 1),
	PCEP_MISSING_LSP = PCEP_CODE(6, 8),
	PCEP_MISSING_ERO = PCEP_CODE(6, 9),
	PCEP_MISSING_SRP = PCEP_CODE(6, 10),
	PCEP_UNKNOWN_REQUEST = PCEP_CODE(8, 0),
	PCEP_MISSING_NAME = PCEP_CODE(10, 8),
	PCEP_NOT_DELEGATED = PCEP_CODE(19, 1),
	PCEP_NOT_STATEFUL = PCEP_CODE(19, 2),
	PCEP_UNKNOWN_LSP = PCEP_CODE(19, 3),
	PCEP_LIMIT_REACHED = PCEP_CODE(19, 6),
	PCEP_NON_ZERO_LSP = PCEP_CODE(19, 8),
	PCEP_NOT_INITIATED = PCEP_CODE(19, 9),
	PCEP_SYNC_FAILED = PCEP_CODE(20, 5),
	PCEP_UNSUPPORTED_SETUP = PCEP_CODE(21, 1),
	PCEP_NAME_IN_USE = PCEP_CODE(23, 1),
	PCEP_BAD_PARAMETERS = PCEP_CODE(24, 1),
	PCEP_SIGNALLING_FAILED = PCEP_CODE(24, 3),
};

enum pcep_notice {
	PCEP_REQUEST_CANCELLED = PCEP_CODE(1, 2),
	PCEP_OVERLOADED = PCEP_CODE(2, 1),
	PCEP_OVERLOAD_OVER = PCEP_CODE(2, 2),
};

struct pcep_open {
	uint8_t keepalive;
	uint8_t dead_timer;
	uint8_t session_id;
	bool stateful;
	uint32_t capabilities;
};

/* LSPA, BANDWIDTH and METRIC. */
struct pcep_attributes {
	struct affinities affinities;
	uint8_t setup_priority;
	uint8_t hold_priority;
	bool protection;
	bool use_te_metric;
	uint64_t bandwidth;
	uint64_t cost;
};

struct pcep_item {
	uint64_t classes; /* as a mask */
	uint16_t fault;	  /* an object that must be heeded is not understood */
	struct pcep_open open;
	uint32_t request_id;
	uint32_t srp_id;
	bool removes;
	uint8_t setup_type; /* 0 is RSVP-TE */
	uint32_t plsp_id;
	uint32_t lsp_flags;
	struct reader name;
	struct ip_addr source;
	struct ip_addr destination;
	struct reader route;
	struct pcep_attributes attributes;
	uint16_t code; /* of an error or a notification; or the reason for a Close */
	uint32_t overload_seconds;
};

/* An LSP object. */
struct pcep_lsp {
	uint32_t plsp_id;
	uint32_t flags;
	const char *name;	/* may be NULL */
	struct session session; /* of no family: the identifiers are all 0 */
	struct sender sender;
	uint8_t error;
	struct error_spec rsvp_error; /* if it has a fault */
};

static inline bool pcep_has(const struct pcep_item *item, enum pcep_class class)
{
	return item->classes >> class & 1;
}

/* decode.c */
enum pcep_framing {
	PCEP_WHOLE,
	PCEP_PARTIAL,
	PCEP_GARBLED
};

/* Takes a whole message off `in`. */
enum pcep_framing pcep_frame(struct reader *in, uint8_t *type, struct reader *objects);
/* Takes the next item off `objects`. False if it is malformed. */
bool pcep_item_next(struct reader *objects, struct pcep_item *item);
bool pcep_is_well_formed(struct reader objects);

/* encode.c. A message starts at the writer's first byte. */
void pcep_begin(struct writer *out, enum pcep_type type);
void pcep_end(struct writer *out);
void pcep_write_open(struct writer *out, const struct pcep_open *open);
void pcep_write_close(struct writer *out, enum pcep_close_reason reason);
/* `rsvp_error` may be NULL. */
void pcep_write_error(struct writer *out, uint16_t code, const struct error_spec *rsvp_error);
void pcep_write_rp(struct writer *out, uint32_t id, uint32_t flags, bool process);
void pcep_write_srp(struct writer *out, uint32_t id, bool removes);
void pcep_write_end_points(struct writer *out, const struct ip_addr *from,
			   const struct ip_addr *to);
void pcep_write_lsp(struct writer *out, const struct pcep_lsp *lsp);
void pcep_write_route(struct writer *out, enum pcep_class class, struct reader route, bool process);
/* Those that are `wanted` constrain a path, with `hop_limit`; the others are what an LSP has. */
void pcep_write_attributes(struct writer *out, const struct pcep_attributes *attributes,
			   bool wanted, unsigned int hop_limit);
void pcep_write_held_bandwidth(struct writer *out, uint64_t bandwidth);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * RSVP messages as structs. A decoded message points into its bytes. A message's body is its
 * objects without those that concern only one hop (INTEGRITY and the MESSAGE_ID family), so equal
 * state has an equal body; LSPs keep their state in that form.
 */
#pragma once

#include "lib/net/addr.h"
#include "lib/wire.h"
#include "rsvpd/codec/protocol.h"

#define PATH_LEAVES_MAX 512

struct object {
	uint8_t class;
	uint8_t c_type;
	struct reader value;
};

/* These two have no padding. */
struct session {
	struct ip_addr egress; /* in a tree, the leaf of the first S2L_SUB_LSP, or 0.0.0.0 */
	uint32_t tunnel_id;
	struct ip_addr extended_id;
	uint32_t is_tree; /* RFC 4875 */
	uint32_t p2mp_id;
};

struct sender {
	struct ip_addr address;
	uint32_t lsp_id;
	uint32_t originator; /* these two only in a tree */
	uint32_t sub_group;
};

/* RFC 3477: an unnumbered link. The router ID is AF_UNSPEC if there is none. */
struct link_id {
	struct ip_addr router_id;
	uint32_t ifindex;
};

struct rsvp_hop {
	struct ip_addr address;
	uint32_t handle;
	struct link_id link;
};

struct error_spec {
	struct ip_addr node;
	uint8_t flags;
	uint32_t fault;
	struct link_id link;
};

/* A token bucket (RFC 2210). Rates are in bytes a second. */
struct traffic {
	uint8_t service;
	float rate;
	float bucket;
	float peak;
	uint32_t smallest;
	uint32_t largest;
	float guaranteed_rate;
	uint32_t slack;
};

struct affinities {
	uint32_t exclude_any;
	uint32_t include_any;
	uint32_t include_all;
};

struct attribute {
	bool has_affinities;
	struct affinities affinities;
	uint8_t setup_priority;
	uint8_t hold_priority;
	uint8_t flags;
	struct reader name;
};

/* What a Hello says about graceful restart. */
struct restart_offer {
	uint32_t restart_ms;
	uint32_t recovery_ms; /* 0: the sender has kept no forwarding state */
	uint32_t capabilities;
};

struct message_id {
	uint32_t epoch;
	uint32_t id;
};

/* One sender's part of a Resv, ResvErr, ResvTear or ResvConf. */
struct flow {
	struct traffic traffic; /* service 0 if there is no FLOWSPEC */
	struct sender sender;
	uint32_t label; /* or MPLS_LABEL_NONE */
	bool has_record;
	struct reader record;
};

enum part {
	PART_SESSION = 1 << 0,
	PART_HOP = 1 << 1,
	PART_TIME = 1 << 2,
	PART_ERROR = 1 << 3,
	PART_STYLE = 1 << 4,
	PART_SENDER = 1 << 5,
	PART_TSPEC = 1 << 6,
	PART_ADSPEC = 1 << 7,
	PART_CONFIRM = 1 << 8,
	PART_LABEL_REQUEST = 1 << 9,
	PART_ROUTE = 1 << 10,
	PART_RECORD = 1 << 11, /* of a Path */
	PART_ATTRIBUTE = 1 << 12,
	PART_DIFFSERV = 1 << 13,
	PART_CLASS_TYPE = 1 << 14,
	PART_HELLO = 1 << 15,
	PART_ID = 1 << 16,
	PART_ACKS = 1 << 17,
	PART_ID_LIST = 1 << 18,
	PART_FLOWS = 1 << 19,
	PART_DETOUR = 1 << 20,
	PART_RESTART = 1 << 28,
	PART_CAPABILITY = 1 << 29,
	PART_RECOVERY_LABEL = 1 << 30,
	PART_LEAF = 1 << 24,
};

struct message {
	uint8_t type;
	uint32_t parts;
	/* Why a message that is well formed must be answered with an error, or 0. */
	uint32_t fault;
	/* All objects as received. Encoding copies those that are passed on unread. */
	struct reader objects;

	struct session session;
	uint32_t leaf_count;
	struct rsvp_hop hop;
	uint32_t refresh_ms;
	struct error_spec error;
	uint32_t style;
	struct ip_addr confirm;

	struct sender sender;
	struct traffic tspec;
	struct reader adspec;
	uint16_t payload;
	struct reader route;
	struct reader record;
	struct attribute attribute; /* without the object: the weakest setup, the strongest hold */
	struct object detour;
	struct object diffserv;
	uint8_t class_type;
	uint32_t recovery_label;

	bool hello_is_ack;
	uint32_t source_instance;
	uint32_t destination_instance;
	struct restart_offer restart;

	struct message_id id;
	bool ack_desired;
};

struct header {
	uint8_t flags;
	uint8_t type;
	uint8_t ttl;
	struct reader whole;
	struct reader objects;
};

/* decode.c. These return NULL, or what is malformed. */
/* Takes one message off `in`, and checks its version, length and checksum. */
const char *header_decode(struct reader *in, struct header *header);
const char *message_decode(unsigned int type, struct reader objects, struct message *message);

bool object_next(struct reader *objects, struct object *object);
/* For a message that has no fault. Start with its `objects` and a zeroed flow. */
bool flow_next(struct reader *objects, struct flow *flow);
bool read_addr(struct reader *in, uint32_t family, struct ip_addr *addr);
bool read_message_id(struct reader *value, struct message_id *id);
bool class_is_passed_on(unsigned int class);
/* 0 over bytes whose checksum is right. */
uint16_t internet_checksum(const uint8_t *data, size_t size);

/* encode.c */
/* Writes a body: the parts that the message has, and then the flows. */
void message_encode(const struct message *message, const struct flow *flows, size_t flow_count,
		    struct writer *out);
/* The body of a PathErr for a Path, or of a ResvErr for a Resv, whatever their C-Types. */
void path_error_encode(struct reader path, const struct error_spec *error, struct writer *out);
void resv_error_encode(struct reader resv, const struct rsvp_hop *hop,
		       const struct error_spec *error, struct writer *out);

void header_begin(struct writer *out, unsigned int type, unsigned int flags, unsigned int ttl);
/* The message starts at the writer's first byte. Signing goes between these two. */
void header_set_length(struct writer *out);
void header_set_checksum(struct writer *out);

size_t object_begin(struct writer *out, unsigned int class, unsigned int c_type);
void object_end(struct writer *out, size_t begin);
void copy_objects(struct writer *out, struct reader objects, bool (*wanted)(unsigned int class));
void write_addr(struct writer *out, const struct ip_addr *addr);
/* An S2L_SUB_LSP object. */
void write_leaf(struct writer *out, const struct ip_addr *leaf);
void write_message_id(struct writer *out, unsigned int class, unsigned int c_type,
		      unsigned int flags, struct message_id id);

static inline struct reader written(const struct writer *out)
{
	return reader_over(out->data, out->used);
}

static inline bool sessions_equal(const struct session *a, const struct session *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool readers_equal(struct reader a, struct reader b)
{
	return a.left == b.left && (!a.left || !memcmp(a.at, b.at, a.left));
}

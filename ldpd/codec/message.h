/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LDP PDUs and messages, as structs. One struct serves every message: `has` says which of its
 * TLVs are there. Lists stay in wire form, as cursors into the bytes that were decoded, and
 * decoding checks them whole. The codec keeps no state and never touches a session.
 */
#pragma once

#include <stdio.h>

#include "ldpd/codec/protocol.h"
#include "lib/mpls/label.h"
#include "lib/net/addr.h"
#include "lib/wire.h"

struct ldp_id {
	uint32_t lsr_id;
	uint16_t label_space;
};

struct ldp_fec {
	enum ldp_fec_type type;
	uint8_t wildcard_type; /* the element type that a typed wildcard stands for */
	/* A typed wildcard for prefixes has only the family: AF_UNSPEC if it is not an IP one. */
	struct ip_prefix prefix;
	struct reader opaque; /* of a tree, whose root is the prefix's address */
	struct {
		bool control_word;
		bool has_id;
		uint16_t type;
		uint16_t mtu; /* 0 if it is not given */
		uint32_t group;
		uint32_t id;
		struct reader info; /* the parameters; in the generalized form, the identifiers */
	} pw;
};

/* In the order in which they are sent, which puts every message's mandatory TLVs first. */
enum ldp_part {
	LDP_HAS_HELLO = 1 << 0,
	LDP_HAS_IPV4_TRANSPORT = 1 << 1,
	LDP_HAS_IPV6_TRANSPORT = 1 << 2,
	LDP_HAS_CONFIG_SEQUENCE = 1 << 3,
	LDP_HAS_DUAL_STACK = 1 << 4,
	LDP_HAS_SESSION = 1 << 5,
	LDP_HAS_DYNAMIC_CAPABILITY = 1 << 6,
	LDP_HAS_TYPED_WILDCARD = 1 << 7,
	LDP_HAS_UNRECOGNIZED_NOTIFICATION = 1 << 8,
	LDP_HAS_STATE_CONTROL = 1 << 9,
	LDP_HAS_ADDRESSES = 1 << 10,
	LDP_HAS_FEC = 1 << 11,
	LDP_HAS_LABEL = 1 << 12,
	LDP_HAS_REQUEST_ID = 1 << 13,
	LDP_HAS_HOP_COUNT = 1 << 14,
	LDP_HAS_PATH_VECTOR = 1 << 15,
	LDP_HAS_ENTROPY_LABEL = 1 << 16,
	LDP_HAS_STATUS = 1 << 17, /* first in a Notification */
	LDP_HAS_RETURNED_TLVS = 1 << 18,
	LDP_HAS_FT_SESSION = 1 << 19,
	LDP_HAS_P2MP = 1 << 21,
	LDP_HAS_MBB = 1 << 22,
	LDP_HAS_MP_STATUS = 1 << 23, /* second in a Notification */
	LDP_HAS_PW_PARAMETERS = 1 << 24,
	LDP_HAS_PW_GROUP = 1 << 25,
	LDP_HAS_PW_STATUS = 1 << 26, /* second in a Notification */
	LDP_HAS_MAC_LIST = 1 << 27,
};

#define LDP_MULTIPOINT (LDP_HAS_P2MP | LDP_HAS_MBB)
#define LDP_CAPABILITIES                                                                           \
	(LDP_HAS_DYNAMIC_CAPABILITY | LDP_HAS_TYPED_WILDCARD | LDP_HAS_UNRECOGNIZED_NOTIFICATION | \
	 LDP_HAS_STATE_CONTROL | LDP_MULTIPOINT)

struct ldp_session_parameters {
	uint16_t version;
	uint16_t keepalive_time;
	bool on_demand;
	bool loop_detection;
	uint8_t path_vector_limit;
	uint16_t max_pdu_length;
	struct ldp_id receiver;
};

/* RFC 3478 section 2. */
struct ldp_ft_session {
	uint16_t flags;
	uint32_t reconnect_ms;
	uint32_t recovery_ms;
};

struct ldp_status_tlv {
	uint32_t code;
	bool fatal;
	uint32_t message_id;
	uint16_t message_type;
};

struct ldp_message {
	uint16_t type;
	uint32_t id;
	uint32_t has; /* a mask of enum ldp_part */

	uint16_t hold_time;
	uint16_t hello_flags;
	struct ip_addr ipv4_transport;
	struct ip_addr ipv6_transport;
	uint32_t config_sequence;
	uint32_t dual_stack;

	struct ldp_session_parameters session;
	struct ldp_ft_session ft;
	uint32_t withdrawn;    /* the capabilities in `has` whose S bit is clear */
	uint8_t state_enabled; /* masks of 1 << enum ldp_application */
	uint8_t state_disabled;

	uint32_t address_family;
	struct reader addresses; /* for ldp_next_address() */

	struct reader fecs; /* for ldp_next_fec() */
	uint32_t label;
	uint32_t request_id;
	uint8_t hop_count;
	uint8_t mbb_status;	   /* an enum ldp_mbb_status, or 0 */
	struct reader path_vector; /* 32-bit LSR IDs */

	uint32_t pw_status;
	uint32_t pw_group;
	struct reader pw_parameters;
	struct reader macs;

	struct ldp_status_tlv status;
	/* Whole TLVs to return to their sender; after a failed decoding, the one at fault. */
	struct reader returned_tlvs;
	/*
	 * Whole TLVs, of which the unknown ones with the U and F bits go along with the message.
	 * Decoding leaves this empty unless there is one.
	 */
	struct reader forwarded;
};

/* Takes LDP_PDU_PREAMBLE bytes, and gives the size of the whole PDU. */
enum ldp_status ldp_decode_preamble(const uint8_t *bytes, size_t max_length, size_t *size);
/* Takes one whole PDU off `input`. */
enum ldp_status ldp_decode_pdu(struct reader *input, size_t max_length, struct ldp_id *sender,
			       struct reader *messages);
/*
 * Takes one message off `messages`. After an error that is not fatal the next one can be read.
 * An unknown message with the U bit decodes, with no TLVs and that bit left in its type.
 */
enum ldp_status ldp_decode_message(struct reader *messages, struct ldp_message *message);

enum ldp_status ldp_decode_fec(struct reader *fecs, struct ldp_fec *fec);
bool ldp_next_fec(struct reader *fecs, struct ldp_fec *fec);
bool ldp_next_address(struct reader *addresses, uint32_t family, struct ip_addr *address);
/* Copies, from whole TLVs, those that RFC 5036 section 3.3 says to forward. */
void ldp_copy_forwarded(struct writer *writer, struct reader tlvs);

/* Returns the mark for write_length_end(), which closes the PDU. */
size_t ldp_encode_pdu_begin(struct writer *writer, struct ldp_id sender);
void ldp_encode_message(struct writer *writer, const struct ldp_message *message);

#define LDP_FEC_SIZE_MAX 20
/* Encodes a prefix, or the typed wildcard for a family's prefixes, as a message's `fecs`. */
struct reader ldp_prefix_fec(uint8_t buffer[LDP_FEC_SIZE_MAX], const struct ip_prefix *prefix);
struct reader ldp_wildcard_fec(uint8_t buffer[LDP_FEC_SIZE_MAX], uint32_t family);

/* One line, without its end. */
void ldp_describe(FILE *out, const struct ldp_message *message);
struct addr_text lsr_id_text(uint32_t lsr_id);

/* Between AF_* and IANA's address family numbers; 0 for any but IPv4 and IPv6. */
uint16_t iana_from_family(uint32_t family);
uint32_t family_from_iana(uint16_t number);

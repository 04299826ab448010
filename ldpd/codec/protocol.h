/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's code points, and their names. Those without a note are from RFC 5036 section 3. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LDP_PORT 646
#define LDP_VERSION 1

/* The version and length fields, which a PDU's length does not count. */
#define LDP_PDU_PREAMBLE 4
#define LDP_PDU_LENGTH_MIN 14
#define LDP_PDU_LENGTH_MAX 4096
/* A proposed maximum PDU length up to this one stands for LDP_PDU_LENGTH_MAX. */
#define LDP_PDU_LENGTH_UNSET 255

#define LDP_HOLD_LINK_DEFAULT 15
#define LDP_HOLD_TARGETED_DEFAULT 45
#define LDP_HOLD_INFINITE 0xffff

#define LDP_UNKNOWN_BIT 0x8000
#define LDP_FORWARD_BIT 0x4000
#define LDP_TLV_TYPE_MASK 0x3fff

#define LDP_STATUS_FATAL_BIT 0x80000000U
#define LDP_STATUS_CODE_MASK 0x3fffffffU

#define LDP_HELLO_TARGETED 0x8000
#define LDP_HELLO_REQUEST 0x4000
#define LDP_HELLO_GTSM 0x2000 /* RFC 6720 */

#define LDP_SESSION_ON_DEMAND 0x80
#define LDP_SESSION_LOOP_DETECTION 0x40

#define LDP_CAPABILITY_ON 0x80 /* RFC 5561 */

/* An element of the State Advertisement Control capability, RFC 7473 section 4.1. */
#define LDP_STATE_DISABLE 0x80
#define LDP_STATE_SHIFT 4
#define LDP_STATE_MASK 0x7

/* The transport preference, RFC 7552 section 6.1.1. */
#define LDP_PREFER_IPV4 4U
#define LDP_PREFER_IPV6 6U
#define LDP_PREFER_SHIFT 28

#define LDP_PW_CONTROL_WORD 0x8000 /* RFC 8077 section 6.1 */
#define LDP_PW_PARAMETER_MTU 0x01  /* RFC 4446 section 3.3 */

#define IANA_FAMILY_IPV4 1
#define IANA_FAMILY_IPV6 2

enum ldp_message_type {
	LDP_NOTIFICATION = 0x0001,
	LDP_HELLO = 0x0100,
	LDP_INITIALIZATION = 0x0200,
	LDP_KEEPALIVE = 0x0201,
	LDP_CAPABILITY = 0x0202, /* RFC 5561 */
	LDP_ADDRESS = 0x0300,
	LDP_ADDRESS_WITHDRAW = 0x0301,
	LDP_LABEL_MAPPING = 0x0400,
	LDP_LABEL_REQUEST = 0x0401,
	LDP_LABEL_WITHDRAW = 0x0402,
	LDP_LABEL_RELEASE = 0x0403,
	LDP_LABEL_ABORT = 0x0404,
};

enum ldp_tlv_type {
	LDP_TLV_FEC = 0x0100,
	LDP_TLV_ADDRESS_LIST = 0x0101,
	LDP_TLV_HOP_COUNT = 0x0103,
	LDP_TLV_PATH_VECTOR = 0x0104,
	LDP_TLV_GENERIC_LABEL = 0x0200,
	LDP_TLV_ENTROPY_LABEL = 0x0206, /* RFC 6790 */
	LDP_TLV_STATUS = 0x0300,
	LDP_TLV_EXTENDED_STATUS = 0x0301,
	LDP_TLV_RETURNED_PDU = 0x0302,
	LDP_TLV_RETURNED_MESSAGE = 0x0303,
	LDP_TLV_RETURNED_TLVS = 0x0304, /* RFC 5561 */
	LDP_TLV_HELLO_PARAMETERS = 0x0400,
	LDP_TLV_IPV4_TRANSPORT = 0x0401,
	LDP_TLV_CONFIG_SEQUENCE = 0x0402,
	LDP_TLV_IPV6_TRANSPORT = 0x0403,
	LDP_TLV_SESSION_PARAMETERS = 0x0500,
	LDP_TLV_DYNAMIC_CAPABILITY = 0x0506,	    /* RFC 5561 */
	LDP_TLV_TYPED_WILDCARD_CAPABILITY = 0x050b, /* RFC 5918 */
	LDP_TLV_STATE_CONTROL = 0x050d,		    /* RFC 7473 */
	LDP_TLV_REQUEST_ID = 0x0600,
	LDP_TLV_UNRECOGNIZED_NOTIFICATION = 0x0603, /* RFC 5919 */
	LDP_TLV_DUAL_STACK = 0x0701,		    /* RFC 7552 */
};

enum ldp_fec_type {
	LDP_FEC_WILDCARD = 0x01,
	LDP_FEC_PREFIX = 0x02,
	LDP_FEC_HOST = 0x03,	       /* RFC 3036; known only so as to refuse its wildcard */
	LDP_FEC_TYPED_WILDCARD = 0x05, /* RFC 5918 */
	LDP_FEC_PWID = 0x80,	       /* RFC 8077 */
};

/* The applications that State Advertisement Control switches, RFC 7473 section 4.1. */
enum ldp_application {
	LDP_APP_IPV4_PREFIXES = 1,
	LDP_APP_IPV6_PREFIXES = 2,
};

enum ldp_status {
	LDP_STATUS_SUCCESS = 0x00,
	LDP_STATUS_BAD_LDP_ID = 0x01,
	LDP_STATUS_BAD_VERSION = 0x02,
	LDP_STATUS_BAD_PDU_LENGTH = 0x03,
	LDP_STATUS_UNKNOWN_MESSAGE = 0x04,
	LDP_STATUS_BAD_MESSAGE_LENGTH = 0x05,
	LDP_STATUS_UNKNOWN_TLV = 0x06,
	LDP_STATUS_BAD_TLV_LENGTH = 0x07,
	LDP_STATUS_MALFORMED_TLV_VALUE = 0x08,
	LDP_STATUS_HOLD_EXPIRED = 0x09,
	LDP_STATUS_SHUTDOWN = 0x0a,
	LDP_STATUS_LOOP_DETECTED = 0x0b,
	LDP_STATUS_UNKNOWN_FEC = 0x0c,
	LDP_STATUS_NO_ROUTE = 0x0d,
	LDP_STATUS_NO_LABEL_RESOURCES = 0x0e,
	LDP_STATUS_LABEL_RESOURCES_AVAILABLE = 0x0f,
	LDP_STATUS_NO_HELLO = 0x10,
	LDP_STATUS_BAD_ADVERTISEMENT_MODE = 0x11,
	LDP_STATUS_BAD_MAX_PDU_LENGTH = 0x12,
	LDP_STATUS_BAD_LABEL_RANGE = 0x13,
	LDP_STATUS_KEEPALIVE_EXPIRED = 0x14,
	LDP_STATUS_REQUEST_ABORTED = 0x15,
	LDP_STATUS_MISSING_PARAMETERS = 0x16,
	LDP_STATUS_UNSUPPORTED_FAMILY = 0x17,
	LDP_STATUS_BAD_KEEPALIVE_TIME = 0x18,
	LDP_STATUS_INTERNAL_ERROR = 0x19,
	LDP_STATUS_UNSUPPORTED_CAPABILITY = 0x2e,   /* RFC 5561 */
	LDP_STATUS_END_OF_LIB = 0x2f,		    /* RFC 5919 */
	LDP_STATUS_TRANSPORT_MISMATCH = 0x32,	    /* RFC 7552 */
	LDP_STATUS_DUAL_STACK_NONCOMPLIANCE = 0x33, /* RFC 7552 */
	LDP_STATUS_LIMIT
};

struct ldp_message_kind {
	uint16_t type;
	const char *name;
	const char *key;    /* in JSON */
	uint32_t mandatory; /* a mask of enum ldp_part */
};

#define LDP_MESSAGE_KINDS 12
extern const struct ldp_message_kind ldp_message_kinds[LDP_MESSAGE_KINDS];

/* NULL for an unknown type. */
const struct ldp_message_kind *ldp_message_kind(uint16_t type);

const char *ldp_status_name(uint32_t code);
/* The E bit that goes with a status code. */
bool ldp_status_is_fatal(uint32_t code);

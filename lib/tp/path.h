/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An MPLS-TP tunnel or section (RFC 5960), as nsmd describes it to oamd. */
#pragma once

#include "lib/net/addr.h"

#define TP_NAME_SIZE 68 /* 16 characters of UTF-8 */
#define TP_CC_SIZE 3
#define TP_ICC_SIZE 7
#define TP_REASON_SIZE 128

enum tp_path_kind {
	TP_TUNNEL,
	TP_SECTION, /* named like its provider interface */
	TP_PATH_KIND_COUNT
};

/* In a tunnel's forward direction. A ring tunnel is transit everywhere. */
enum tp_role {
	TP_INGRESS,
	TP_TRANSIT,
	TP_EGRESS
};

enum tp_mode {
	TP_UNIDIRECTIONAL,
	TP_BIDIRECTIONAL, /* co-routed */
	TP_ASSOCIATED
};

/* What oamd may ask nsmd to do with a path. Its own OAM passes a block. */
enum tp_control {
	TP_BLOCK_OUT = 1 << 0, /* no client traffic enters it here */
	TP_BLOCK_IN = 1 << 1,  /* none leaves it here */
	TP_LOOPBACK = 1 << 2,  /* all that arrives goes back (RFC 6435 section 4) */
	TP_FAILED = 1 << 3,    /* a check has failed, so its services are down unless protected */
	TP_COUNTED = 1 << 4,   /* a section counts its clients' packets, as a tunnel always does */
};

/* RFC 6370 sections 3 and 4, or with `cc` RFC 6923. Unused bytes are zero. */
struct tp_node {
	uint32_t node_id; /* in host order; 0 for no node */
	uint32_t global_id;
	char cc[TP_CC_SIZE]; /* empty in the IETF form */
	char icc[TP_ICC_SIZE];
};

/* Labels and interfaces that a direction lacks on this node are 0. */
struct tp_direction {
	uint32_t in_ifindex;
	uint32_t in_label;
	uint32_t out_ifindex;
	uint32_t out_label;
	uint32_t handle; /* for the OAM port: pushes `out_label`, and counts client packets */
	bool wrappable;	 /* a ring group protects the section that it arrives on */
	struct ip_addr next_hop; /* if one is configured */
};

/*
 * The reverse direction of an associated tunnel is its partner's forward one. A section has both
 * interfaces and a handle in `forward`, and no label.
 */
struct tp_path {
	enum tp_path_kind kind;
	char name[TP_NAME_SIZE];
	bool up;		     /* it is installed and its links work, whatever OAM finds */
	char reason[TP_REASON_SIZE]; /* why not */
	uint32_t controls;	     /* those in force */
	struct tp_node local;	     /* of a section: the IETF identity if there is one */
	uint32_t if_num;	     /* of a section */

	enum tp_role role;
	enum tp_mode mode;
	bool ring; /* has neither source nor destination */
	struct tp_node source;
	struct tp_node destination;
	uint16_t tunnel_number; /* the source's */
	uint16_t lsp_number;
	/* The destination's; for an associated tunnel, its partner's (RFC 6370 section 5.2.2). */
	uint16_t far_tunnel_number;
	uint16_t far_lsp_number;
	char partner[TP_NAME_SIZE];

	struct tp_direction forward;
	struct tp_direction reverse;
};

/* "GLOBAL-ID A.B.C.D" or "CC ICC A.B.C.D". */
struct tp_node_text {
	char s[32];
};

/* From a number or from A.B.C.D; 0 for anything else. */
uint32_t tp_node_id_of(const char *text);
struct tp_node_text tp_node_text(const struct tp_node *node);
bool tp_node_equal(const struct tp_node *a, const struct tp_node *b);

static inline bool tp_node_is_itu(const struct tp_node *node)
{
	return *node->cc != '\0';
}

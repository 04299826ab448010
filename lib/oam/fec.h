/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A FEC as the Target FEC Stack of an echo request names it (RFC 8029 section 3.2). */
#pragma once

#include "lib/mpls/pw.h"
#include "lib/mpls/rd.h"
#include "lib/net/addr.h"
#include "lib/wire.h"

/* The longest sub-TLV that oam_fec_write() makes. */
#define OAM_FEC_SIZE_MAX 80
#define OAM_OPAQUE_MAX 48

enum oam_fec_kind {
	OAM_FEC_NONE,
	OAM_FEC_NIL,
	OAM_FEC_LDP,
	OAM_FEC_GENERIC,
	OAM_FEC_RSVP,
	OAM_FEC_PSEUDOWIRE,  /* FEC 128 */
	OAM_FEC_GENERALIZED, /* FEC 129 */
	OAM_FEC_BGP,	     /* labelled unicast */
	OAM_FEC_VPN,
	OAM_FEC_L2VPN, /* a pseudowire that BGP signals */
	/* RFC 6426 section 2.3: the ends are the SAII and the TAII, made by oam_fec_end(). */
	OAM_FEC_STATIC_LSP,
	OAM_FEC_STATIC_PW,
	OAM_FEC_RSVP_TREE, /* RFC 6425; `endpoint` is the P2MP ID */
	OAM_FEC_LDP_TREE,  /* `endpoint` is the root */
	OAM_FEC_FOREIGN,   /* one that this router cannot have */
};

enum {
	OAM_AGI,
	OAM_SAII,
	OAM_TAII,
	OAM_IDENTIFIERS
};

/* Has no padding, and unused members are zero. */
struct oam_fec {
	uint32_t kind;
	struct ip_prefix prefix; /* LDP, generic, BGP and VPN */
	struct ip_addr sender;	 /* RSVP and pseudowires */
	struct ip_addr endpoint;
	struct ip_addr extended_id; /* RSVP */
	uint32_t tunnel_id;
	uint32_t lsp_id;
	uint32_t pw_id;
	uint32_t pw_type;
	struct pw_identifier identifiers[OAM_IDENTIFIERS];
	uint16_t spare;
	uint32_t label;	       /* Nil */
	struct rd rd;	       /* VPN and L2VPN */
	uint32_t sender_ve_id; /* L2VPN, whose encapsulation is `pw_type` */
	uint32_t receiver_ve_id;
	uint32_t opaque_size; /* LDP's trees */
	uint8_t opaque[OAM_OPAQUE_MAX];
};

enum oam_fec_result {
	OAM_FEC_READ,
	OAM_FEC_MALFORMED,
	OAM_FEC_UNKNOWN,
};

/* Takes a TLV or a sub-TLV with its padding (RFC 8029 section 3). */
bool oam_tlv_read(struct reader *in, uint16_t *type, struct reader *value);
size_t oam_tlv_begin(struct writer *out, uint16_t type);
void oam_tlv_end(struct writer *out, size_t begin);
bool oam_addr_read(struct reader *in, uint32_t family, struct ip_addr *addr);
void oam_addr_write(struct writer *out, const struct ip_addr *addr);

enum oam_fec_result oam_fec_read(uint16_t type, struct reader value, struct oam_fec *fec);
/* Writes a whole sub-TLV; nothing for a FEC that is none or foreign. */
void oam_fec_write(const struct oam_fec *fec, struct writer *out);
/* An AII of type 2 (RFC 5003). `number` is an attachment circuit's or a tunnel's. */
struct pw_identifier oam_fec_end(uint32_t global_id, uint32_t node_id, uint32_t number);
uint32_t oam_fec_family(const struct oam_fec *fec);
bool oam_fec_is_tree(const struct oam_fec *fec);

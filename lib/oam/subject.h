/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What daemons and oamd talk about, and its form in messages. */
#pragma once

#include "lib/ipc/message.h"
#include "lib/oam/fec.h"
#include "lib/tp/path.h"

#define OAM_NAME_SIZE 260
#define OAM_OBSTACLE_SIZE 120

/* RFC 5085 section 8.1.1 and RFC 5885 section 3.2. */
#define VCCV_CC_CONTROL_WORD 0x01U
#define VCCV_CC_ROUTER_ALERT 0x02U
#define VCCV_CC_TTL 0x04U
#define VCCV_CV_LSP_PING 0x02U
#define VCCV_CV_BFD_UDP 0x04U
#define VCCV_CV_BFD_RAW 0x10U

/* An initialiser: OAM_ENVELOPE(WATCH, .watch = &watch). */
#define OAM_ENVELOPE(kind, ...)                                                                    \
	ENVELOPE(OAM, .oam = &(Oam__Message){                                                      \
			      .base = PROTOBUF_C_MESSAGE_INIT(&oam__message__descriptor),          \
			      .body_case = OAM__MESSAGE__BODY_##kind,                              \
			      __VA_ARGS__ })

enum oam_kind {
	OAM_NEXT_HOP,	/* `ifindex` and `peer`; it follows any session with that neighbour */
	OAM_NEIGHBOUR,	/* `ifindex` and `peer`, as a protocol's neighbour on a link */
	OAM_TARGET,	/* `peer` and `local`, any number of hops apart */
	OAM_LSP,	/* one that starts here: `name`, `owner`, `key` and `fec` */
	OAM_PSEUDOWIRE, /* `name`, `fec` and `vccv`, and `peer` if it is known */
	OAM_KIND_COUNT
};

/* RFC 5882 section 3.2: a session that was never up, or was shut down, has not failed. */
enum oam_state {
	OAM_UNPROVEN,
	OAM_UP,
	OAM_FAILED,
};

struct oam_vccv {
	uint32_t handle; /* of the transport LSP; see lib/oam/port.h */
	uint32_t in_label;
	uint32_t out_label;
	uint32_t cc_types; /* those that both ends have */
	uint32_t cv_types;
	uint32_t control_word;
	uint32_t flow_label;	/* is sent */
	uint32_t counter;	/* for the stamps of lib/oam/port.h */
	uint32_t partner_label; /* the incoming one of the segment that it is stitched to, or 0 */
	uint32_t controls;	/* enum tp_control, as in force */
};

/* Has no padding. */
struct oam_subject {
	uint32_t kind;
	uint32_t ifindex;
	struct ip_addr peer;
	struct ip_addr local;
	uint32_t owner;
	struct lsp_key key;
	struct oam_fec fec;
	struct oam_vccv vccv;
	char name[OAM_NAME_SIZE];
	char tunnel[TP_NAME_SIZE];	  /* the MPLS-TP tunnel that a pseudowire rides */
	char obstacle[OAM_OBSTACLE_SIZE]; /* why an LSP or a pseudowire cannot be probed now */
};

/* What a protocol has advertised for a FEC. */
struct oam_binding {
	bool known;
	uint32_t label;	   /* may be a null label; MPLS_LABEL_NONE if any label may be its own */
	bool egress;	   /* the LSP ends here */
	bool on_interface; /* the protocol runs where the request arrived */
};

Oam__Key *oam_message_key(struct arena *arena, const struct lsp_key *key);
ProtobufCBinaryData oam_message_fec(struct arena *arena, const struct oam_fec *fec);
Oam__Watch *oam_message_subject(struct arena *arena, const struct oam_subject *subject);

bool oam_message_read_key(const Oam__Key *message, struct lsp_key *key);
bool oam_message_read_fec(ProtobufCBinaryData bytes, struct oam_fec *fec);
bool oam_message_read_subject(const Oam__Watch *message, struct oam_subject *subject);

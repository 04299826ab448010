/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the LSP logic share. */
#pragma once

#include "rsvpd/lsp/lsp.h"

/* Room for any body. */
#define BODY_SIZE_MAX (RSVP_SIZE_MAX - RSVP_HEADER_SIZE)

/* Where a Path goes from here. */
struct way {
	bool ends_here;
	bool pending; /* cspfd is being asked */
	struct link *link;
	struct ip_addr next_hop;
	struct reader route; /* to send; it lasts until the next hop_select() */
};

/* lsp.c */
struct lsp *lsp_new(const struct lsp_id *id);
void lsp_set_role(struct lsp *lsp, enum lsp_role role);
void lsp_set_stage(struct lsp *lsp, enum lsp_stage stage);
void lsp_await_label(struct lsp *lsp);
void lsp_arm(struct lsp *lsp);
/* Forgets the Resv with its reservation and forwarding entry. */
void lsp_drop_resv(struct lsp *lsp);
/* The same, after tearing the Path down. */
void lsp_drop_downstream(struct lsp *lsp);
/* Frees the entry, and the label if it is from the pool. */
void lsp_drop_label(struct lsp *lsp);

/* update.c. It may free the LSP. */
void lsp_update(struct lsp *lsp);

/* hop.c. Returns 0, or a fault. */
uint32_t hop_select(struct lsp *lsp, const struct message *path, struct way *way);
void hop_forget_target(struct lsp *lsp);

/* expand.c */
enum expansion_state {
	EXPANSION_PENDING,
	EXPANSION_FOUND,
	EXPANSION_FAILED,
	EXPANSION_UNAVAILABLE
};

/* Asks cspfd once for the way to a loose hop; `hops` are those that it found. */
enum expansion_state expand_loose_hop(struct lsp *lsp, const struct message *path,
				      const struct ip_addr *hop, struct reader *hops);
/* Takes `hops` for the way to it, as computed before a restart. */
void expansion_resume(struct lsp *lsp, const struct ip_addr *hop, struct reader hops);
/* The loose hop that `hops` lead to; NULL if none were found. */
const struct ip_addr *expansion_found(const struct lsp *lsp, struct reader *hops);
void expansion_free(struct lsp *lsp);

/* policy.c. Returns 0, or a fault. */
uint32_t policy_check(const struct message *path);
bool policy_allows_link(const struct message *path, const struct link *link);

/* send.c */
/* A buffer for a body, which lasts until the next call. */
struct writer body_writer(size_t size);
struct rsvp_hop hop_towards(const struct neighbor *neighbor);
/* For a message that answers the Path. */
struct rsvp_hop hop_answering(const struct neighbor *neighbor, const struct message *path);
/* Puts this router in front of a recorded route. `label` may be MPLS_LABEL_NONE. */
void record_hop(struct writer *out, const struct neighbor *neighbor, uint32_t label,
		struct reader rest);
/* False if it is too large, even for fragments. */
bool send_path(struct lsp *lsp, const struct message *path, struct neighbor *to,
	       struct reader route);
/* In place of the Resv, to a neighbour that has restarted (RFC 5063 section 4.5.1). */
void send_recovery_path(struct lsp *lsp);
/* Tears down what a Path, or a RecoveryPath, describes. */
void send_tear_for(struct neighbor *to, const struct message *path);
void send_path_tear(struct lsp *lsp);
void send_resv_tear(struct lsp *lsp);
void send_resv_confirm(struct lsp *lsp, const struct message *confirm, const struct flow *flow);
void send_path_error(struct neighbor *to, struct reader path, const struct error_spec *error);
void send_resv_error(struct neighbor *to, struct reader resv, const struct error_spec *error);
struct error_spec error_towards(const struct neighbor *neighbor, uint32_t fault);
/* These send an error to the ingress, which may be this router, and to the egress. */
void lsp_pass_up(struct lsp *lsp, const struct error_spec *error);
void lsp_report_up(struct lsp *lsp, uint32_t fault);
void lsp_report_down(struct lsp *lsp, uint32_t fault, uint8_t flags);

/* advertise.c */
/* Sends, refreshes or withdraws the Resv, as the LSP's stage says. */
void advertise(struct lsp *lsp);
void advertise_withdraw(struct lsp *lsp, bool tear);
/* Has the Resv sent again, for a neighbour that may have lost it. */
void advertise_again(struct lsp *lsp);

/* path.c and resv.c */
void recv_path(struct neighbor *from, const struct message *message, bool passed_routers);
void recv_path_tear(struct neighbor *from, const struct message *message);
void recv_path_error(struct neighbor *from, const struct message *message);
void recv_resv(struct neighbor *from, const struct message *message);
/* For ResvTear, ResvErr and ResvConf. */
void recv_flow_notice(struct neighbor *from, const struct message *message);
bool label_may_be_signalled(uint32_t label);
bool is_downstream(const struct lsp *lsp, const struct neighbor *neighbor);

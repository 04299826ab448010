/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LSPs in all three roles. An LSP keeps the Path that it follows and the Resv that it got, as
 * bodies; at the ingress, the trunk supplies the Path. An event only stores what it brought and
 * touches the LSP. lsp_update() then works out everything else from those two bodies: the next hop,
 * the reservation, the label, the forwarding entry, and the Path and Resv to send.
 *
 * An LSP dies when its Path is torn down or expires, or it meets an error that it cannot outlive.
 */
#pragma once

#include "lib/nsm/client.h"
#include "rsvpd/link/state.h"

struct backup;
struct expansion;
struct target;
struct tree_member;

enum lsp_role {
	ROLE_INGRESS,
	ROLE_TRANSIT,
	ROLE_EGRESS,
	ROLE_COUNT
};

/* What keeps an LSP from being up. */
enum lsp_stage {
	STAGE_NEW,
	STAGE_EXPANDING,
	STAGE_PROBING,
	STAGE_PATH_SENT,
	STAGE_RESERVING,
	STAGE_NO_LABEL,
	STAGE_INSTALLING,
	STAGE_UP
};

/* Has no padding. */
struct lsp_id {
	struct session session;
	struct sender sender;
	uint32_t branch; /* tells detours with the same sender apart; 0 for any other LSP */
};

#define OWN_DETOUR_BRANCH 1

struct next_hop {
	uint32_t ifindex;
	struct ip_addr address;
};

/* Embedded in whatever starts an LSP at this router. */
struct lsp_head {
	struct lsp *lsp;  /* NULL once it has died */
	uint32_t ifindex; /* the only link that it may leave by, or 0 */
	uint32_t branch;
	struct affinities affinities; /* which its Path need not carry */
	/*
	 * The LSP's stage or Resv changed; or with `error`, it met that. It may be about to die.
	 * This must not change the LSP.
	 */
	void (*changed)(struct lsp_head *head, const struct error_spec *error);
};

struct lsp {
	RB_ENTRY(lsp) node;
	TAILQ_ENTRY(lsp) queue_link;
	struct lsp_id id;
	struct next_hop next_hop; /* ifindex 0 at the egress */
	uint32_t in_label;	  /* or MPLS_LABEL_NONE */
	struct lsp_head *head;	  /* at the ingress */

	struct received_state path; /* at the ingress, without a neighbour */
	struct received_state resv;
	struct sent_state path_out;
	struct sent_state resv_out; /* of LSPs that share a Resv, only the first has it */

	struct nsm_reservation *reservation;
	struct nsm_entry *entry;
	struct backup *backup;
	struct lsp *into; /* that it is merged into */
	LIST_HEAD(, lsp) merged;
	LIST_ENTRY(lsp) merged_link;
	struct tree_member *member; /* of an S2L, whose label and entry are its tree's */
	struct expansion *expansion;
	struct target *target; /* while the next hop comes from a route */
	LIST_ENTRY(lsp) target_link;

	uint64_t bandwidth;   /* reserved */
	uint64_t deadline_ms; /* for a label, or of a soft preemption; or 0 */
	uint64_t since_ms;    /* of being up, or not */
	uint64_t alarm_ms;    /* when its deadlines are next looked at; or 0 */
	RB_ENTRY(lsp) alarm_node;
	uint32_t label_space;
	uint32_t recovery_label; /* that upstream names after a restart, until it is taken; or 0 */
	uint8_t role;
	uint8_t stage;
	uint8_t queue;
	bool shared : 1; /* the style is shared explicit */
	bool reserved : 1;
	bool capped : 1; /* a larger reservation was refused */
	bool preempted : 1;
	bool advertised : 1; /* upstream has a Resv for it */
	bool wants_protection : 1;
	bool borrowed_label : 1; /* from `into` */
	bool confirm_due : 1;
	bool guessed_hop : 1; /* only a host route suggests that the strict hop is a neighbour */
	bool path_too_large : 1;
	bool resv_too_large : 1;
};

RB_HEAD(lsp_tree, lsp);

/* lsp.c */
void lsps_start(void);
/* Tears everything down. */
void lsps_stop(void);
struct lsp *lsp_find(const struct lsp_id *id);
/* In the order of session and sender. NULL starts at the first. */
struct lsp *lsp_at_or_after(const struct lsp_id *id);
struct lsp *lsp_next(struct lsp *lsp);
struct lsp *lsp_previous(struct lsp *lsp);
size_t lsp_count(enum lsp_role role, bool up);
size_t lsp_total(void);

/* Signals the LSP that `path` describes, or changes the Path of the one that the head has. */
void lsp_originate(struct lsp_head *head, const struct message *path);
/* Has it updated soon. */
void lsp_touch(struct lsp *lsp);
void lsps_touch_all(void);
void lsps_labels_available(void);
/* Sends PathTear, and frees it. */
void lsp_remove(struct lsp *lsp);
/* The same, after telling the ingress why, and withdrawing the Resv. */
void lsp_fail(struct lsp *lsp, uint32_t fault);
/* The Resv that it got or is merged into, with its one flow. False if there is none. */
bool lsp_resv(const struct lsp *lsp, struct message *resv, struct flow *flow);
/* What ADSPEC has found, if that is below the MTU of the link that it leaves by; else 0. */
uint16_t lsp_path_mtu(const struct lsp *lsp);
/* Why it is not up, or NULL. */
const char *lsp_reason(const struct lsp *lsp);
/* Tells the ingress of each LSP that leaves by the link (RFC 5817). */
void lsps_announce_maintenance(struct link *link);

/* hop.c */
void hops_route_changed(const struct ip_prefix *prefix);
struct te_neighbour;
void hops_set_neighbours(const struct te_neighbour *neighbours, size_t count);
/* The ID of the router at the other end of a point-to-point link, if the TE database has it. */
struct ip_addr hops_router_on(uint32_t ifindex);

/* policy.c. An L-LSP's class, or an E-LSP's own map, goes into `forwarding`. */
void policy_class_of(const struct message *path, struct lsp_forwarding *forwarding);
/* The contents of a DIFFSERV object for the router's own map, or for an L-LSP. */
void policy_write_map(struct writer *out);
void policy_write_class(struct writer *out, unsigned int dscp);
uint32_t policy_check_class_type(const struct message *path);

/* How an LSP's bandwidth is known to the ledger and to cspfd as shared. */
static inline uint64_t share_of(const struct session *session)
{
	return lasting_digest(session, sizeof(*session));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A tree exists while this router has joined it, or holds a downstream neighbour's
 * label for it. Events record their input and touch the tree; tree_update() then works
 * out its upstream neighbour, its labels and its entries.
 */
#pragma once

#include "ldpd/codec/p2mp.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/session/neighbor.h"

#define MLDP_TREES_MAX 65536
/* One next hop is left for this router itself. */
#define MLDP_BRANCHES_MAX (LSP_COPIES_MAX - 1)

/* The way to a root or to a source, shared by the trees that need it. */
struct bearing {
	RB_ENTRY(bearing) node;
	struct ip_addr address;
	LIST_HEAD(, bearing_user) users;
	struct {
		bool own;
		bool routed;
		bool partial;	    /* some next hop is no capable neighbour */
		uint32_t ifindex;   /* of the first next hop */
		uint32_t alternate; /* the capable neighbour that is its loop-free alternate */
		uint32_t count;
		uint32_t lsr_ids[LSP_NEXT_HOPS_MAX]; /* of the capable neighbours there, in order */
	} is;
};

struct bearing_user {
	LIST_ENTRY(bearing_user) link;
	struct bearing *bearing;
	struct tree *tree;
};

/* A neighbour that has given labels for trees. */
struct downstream {
	uint32_t lsr_id;
	uint32_t ifindex; /* of the link to send its copies on; 0 if there is none */
	char interface[IF_NAMESIZE];
	struct ip_addr address;
	LIST_HEAD(, branch) branches;
	UT_hash_handle hh;
};

struct branch {
	TAILQ_ENTRY(branch) of_tree;
	LIST_ENTRY(branch) of_downstream;
	struct tree *tree;
	struct downstream *to;
	uint32_t label;
	bool awaits_ack;
	bool stale; /* its label is from before a restart */
};

/* An accepting element (RFC 6388 section 8.4.1). */
struct upstream {
	uint32_t lsr_id; /* 0 if there is none */
	uint32_t label;
	struct nsm_entry *entry;
	bool advertised;
	bool confirmed; /* the tree is whole from the root to here, as far as anyone will say */
	bool released;
	bool standby;
	uint64_t deadline_ms; /* for the confirmation */
};

struct tree {
	RB_ENTRY(tree) node;
	TAILQ_ENTRY(tree) queue_link;
	struct p2mp_fec fec;
	struct bearing_user root;
	struct bearing_user source; /* at the root of an in-band tree */
	TAILQ_HEAD(, branch) branches;
	size_t branch_count;
	struct upstream active;
	struct upstream inactive; /* the next one, or else the standby */
	uint32_t tunnel_number;
	struct nsm_entry *tunnel;
	struct nsm_entry *group;
	uint32_t group_ifindex;
	struct oam_watch *oam;
	struct timer timer;
	uint8_t queue;
	bool joined;
	bool inherited; /* its entry is still as the predecessor left it */
};

struct mldp_settings {
	bool enabled;
	bool fast_reroute;
	uint32_t wait_ms; /* for make-before-break; 0 does without */
};

extern struct mldp_settings mldp_settings;

/* tree.c */
struct tree *tree_find(const struct p2mp_fec *fec);
/* The caller must touch a new one. */
struct tree *tree_get(const struct p2mp_fec *fec);
/* With NULL, the first. */
struct tree *tree_at_or_after(const struct p2mp_fec *fec);
struct tree *tree_next(struct tree *tree);
size_t tree_count(void);
void tree_touch(struct tree *tree);
void tree_await_label(struct tree *tree);

#define FOREACH_TREE(each)                                                                         \
	for (struct tree *each = tree_at_or_after(NULL); each; (each) = tree_next(each))

static inline bool tree_is_root(const struct tree *tree)
{
	return tree->root.bearing->is.own;
}

/* upstream.c. The labels are advertised once their entries have been set. */
void upstreams_choose(struct tree *tree);
void upstreams_advertise(struct tree *tree);
void upstreams_drop(struct tree *tree);
/* Whether the tree reaches this router; if not, `reason` says why. */
bool upstream_explain(const struct tree *tree, struct error *reason);

/* update.c. Returns false if nothing is left of the tree. */
bool tree_update(struct tree *tree);
void tree_take_tunnel(struct tree *tree, uint32_t number);
/* Takes back its labels and its entries. */
void tree_retract(struct tree *tree);
/* Whether it forwards; if not, `reason` says why. */
bool tree_explain(const struct tree *tree, struct error *reason);
/* Why the branch gets no copies, or NULL. */
const char *branch_obstacle(const struct branch *branch);

/* ways.c */
/* NULL leaves the user without one. */
void bearing_use(struct bearing_user *user, const struct ip_addr *address);
struct branch *branch_find(const struct tree *tree, uint32_t lsr_id);
struct branch *branch_add(struct tree *tree, uint32_t lsr_id);
void branch_free(struct branch *branch);
/* Of a neighbour, for the roots of one family or with AF_UNSPEC for all. */
void branches_free(uint32_t lsr_id, uint32_t family);
void branches_mark_stale(uint32_t lsr_id);
void branches_free_stale(uint32_t lsr_id);
/* Whether they have been taken since the routes became known. */
bool ways_are_known(void);
/* The neighbour, if its session is up and both ends have the capabilities; else NULL. */
struct neighbor *capable_neighbor(uint32_t lsr_id, uint32_t capabilities);
void ways_start(void);
void ways_stop(void);

/* kept.c. A neighbour is kept until its timer ends, and awaited while it also has no session. */
void neighbor_keep(uint32_t lsr_id);
bool neighbor_is_kept(uint32_t lsr_id);
bool neighbor_is_awaited(uint32_t lsr_id);
void kept_limit_all(uint64_t ms);

/* memo.c */
void tree_leave_memo(const struct tree *tree, struct nsm_entry *entry);
void tree_recovered(struct tree *tree);

/* config.c */
bool link_replicates(const char *interface);
bool root_is_lsr_id(const struct ip_addr *root);
/* Whether a group is mapped to the tree with this generic LSP ID. */
bool root_has_tree(uint32_t lsp_id);
void mldp_forget_config(void);

/* messages.c. `status` is an enum ldp_mbb_status, or 0. */
void send_about_tree(struct neighbor *neighbor, uint16_t type, const struct p2mp_fec *fec,
		     uint32_t label, uint8_t status);
/* Has the labels that a neighbour was given sent again, once it has a session. */
void readvertise(uint32_t lsr_id, uint32_t family);

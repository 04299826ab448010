/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of a tree that tree.h speaks of. */
#pragma once

#include "rsvpd/p2mp/tree.h"

/* Each may have a backup, and one next hop is left for this router itself. */
#define BRANCHES_MAX (LSP_COPIES_MAX / 2)

struct tree_member {
	LIST_ENTRY(tree_member) link;
	struct lsp *lsp;
	struct branch *branch;
	struct spare *spare; /* or NULL */
	bool repaired;	     /* it has moved to its spare */
	bool ends_next;	     /* it is protected, and no router follows the next one */
};

/* A bypass, with the merge point's label. The S2Ls of a branch that have the same share it. */
struct spare {
	LIST_ENTRY(spare) link;
	char bypass[LSP_NAME_SIZE];
	uint32_t label;
	bool avoids_node;
	size_t members;
	size_t repaired;
};

struct branch {
	TAILQ_ENTRY(branch) link;
	LIST_HEAD(, tree_member) members;
	struct inlet *inlet;
	struct next_hop to; /* ifindex 0: this router is the leaf */
	uint32_t label;	    /* MPLS_LABEL_NONE: its S2Ls wait for their Resvs */
	LIST_HEAD(, spare) spares;
	size_t unrepaired; /* of its members */
	size_t ending_next;
	uint64_t serial;
	uint64_t overlap_ends_ms;
	bool installed;
};

struct inlet {
	TAILQ_ENTRY(inlet) link;
	TAILQ_HEAD(, branch) branches;
	struct tree *tree;
	struct next_hop from; /* ifindex 0: this router is the root */
	uint32_t label;
	uint32_t label_space;
	struct lsp_forwarding class; /* only its DiffServ class */
	uint64_t heritage;	     /* its key there */
	struct nsm_entry *entry;
	UT_hash_handle hh; /* while it has an entry */
};

struct tree {
	struct lsp_id id;
	TAILQ_HEAD(, inlet) inlets;
	struct timer overlap;
	UT_hash_handle hh;
};

static inline bool same_hop(const struct next_hop *a, const struct next_hop *b)
{
	return a->ifindex == b->ifindex && addr_equal(&a->address, &b->address);
}

static inline bool is_ready(const struct branch *branch)
{
	return branch->label != MPLS_LABEL_NONE;
}

/* copies.c */
size_t inlet_hops(const struct inlet *inlet, struct lsp_next_hop hops[LSP_COPIES_MAX]);
void inlet_program(struct inlet *inlet);
void inlet_drop_entry(struct inlet *inlet);

/* spares.c. These return whether the copies of the member's branch have changed. */
/* After it has joined the branch; when its backup may have changed; and before it leaves. */
bool spare_join(struct tree_member *member);
bool spare_follow(struct tree_member *member);
bool spare_leave(struct tree_member *member);

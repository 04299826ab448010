/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Point-to-multipoint LSPs (RFC 4875) in any role. Each source-to-leaf sub-LSP (S2L) is a struct
 * lsp with a Path and a Resv of its own. What the S2Ls of one P2MP LSP share is kept here:
 *
 *   tree -> an inlet for each upstream neighbour -> a branch for each next hop and label -> S2Ls
 *
 * An inlet has the label and the forwarding entry. Each of the three lives as long as an S2L does.
 */
#pragma once

#include "rsvpd/lsp/lsp.h"

/* What the S2Ls of one P2MP LSP have in common. */
struct lsp_id tree_id_of(const struct lsp_id *s2l);
/* S2Ls share their bandwidth on a link; so do a tunnel's LSPs if they are `shared`. */
uint64_t tree_share(const struct lsp_id *s2l, bool shared);

/* The S2L has its next hop, or ends here. Returns 0, or a fault; it may change the stored Path. */
uint32_t tree_admit(struct lsp *lsp, const struct message *path);
/* It may get packets, under this label. Sets its stage, and its own label. */
uint32_t tree_forward(struct lsp *lsp, const struct message *path, uint32_t label);
/* It may get them no longer; and it is no longer part of the tree. */
void tree_withhold(struct lsp *lsp);
void tree_leave(struct lsp *lsp);

/* Sets every entry again. */
void trees_program_all(void);

/* False if the other S2Ls of its branch need it to protect only the link. */
bool tree_may_avoid_node(const struct lsp *lsp);
/* The S2L that another one, signalled through a bypass, stands for; or NULL. */
struct lsp *tree_find_protected(const struct lsp_id *backup);
/* The label for packets that arrive on a link, and whether this router is a leaf; or false. */
bool tree_binding(const struct lsp_id *id, uint32_t ifindex, uint32_t *label, bool *is_leaf);
const struct nsm_entry *tree_entry_of(const struct lsp *lsp);
/* False if the entry is no tree's. */
bool tree_entry_status(const struct nsm_entry *entry);
/* The branches of a tree that starts here. Returns their number. */
size_t tree_root_hops(const struct lsp_id *id, struct lsp_next_hop hops[LSP_COPIES_MAX]);

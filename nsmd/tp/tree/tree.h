/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Point-to-multipoint MPLS-TP (RFC 5960 section 3.1.3). A tree is a unidirectional tunnel whose
 * forward entry makes copies: one for each branch, and one for this node if it is a leaf. A ring
 * wraps the entry's own way out, as it does for any tunnel (RFC 6974 section 3.1).
 */
#pragma once

#include "hal/switch.h"
#include "nsmd/tp/plan/plan.h"

/* With the entry's own way out, its turn and the leaf, they fit the legs of one RIB entry. */
#define TP_BRANCHES_MAX 12

struct tp_tree {
	struct live_tree *live;
	bool leaf;
	size_t branch_count;
	struct tp_entry branches[];
};

/* branches.c. Gives the tunnel its tree, if it has branches or is a leaf. */
void tree_read(struct tp_plan *plan, struct tp_tunnel *tunnel);

/* copies.c. These do nothing for a tunnel that has no tree. `before` may be NULL. */
void tree_take_over(struct tp_tunnel *tunnel, struct tp_tunnel *before);
void tree_retire(const struct tp_tunnel *tunnel);
void tree_release(const struct tp_tunnel *tunnel, bool for_good);
void tree_forget_handles(const struct tp_tunnel *tunnel);
/* After the segments of the tunnel and of its ring. */
void tree_program(const struct tp_tunnel *tunnel);
bool tree_has_live_branch(const struct tp_tunnel *tunnel);

/* The way that makes the copies, and sends on by the tunnel's own entry. */
struct hal_switch_way tree_way(const struct tp_tunnel *tunnel);
/*
 * For the label of a tree, or of the ring tunnel that protects one: leads the switch through the
 * copies, and adds these to the `count` legs. Returns the new count.
 */
size_t tree_amend_label(const struct tp_tunnel *tunnel, struct hal_switch *gate,
			struct rib_leg legs[HAL_LEGS_MAX], size_t count);
/* What a root has sent. */
struct hal_counter tree_counter(const struct tp_tunnel *tunnel);
void tree_show(const struct tp_tunnel *tunnel, struct json_object *entries);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A tree's copies in the forwarder. On a ring they are made once, wherever the ring is wrapped:
 *
 *   the tree's label   copies, and its own way out; or if that is wrapped, copies and the ring
 *   the ring's label   if the tree's way in is wrapped: copies, and the tree's way out
 *                      otherwise the packet has had its copies here, and only passes
 */
#include "nsmd/forwarder.h"
#include "nsmd/tp/live.h"
#include "nsmd/tp/tree/tree.h"

#define LEAF_HOP TP_BRANCHES_MAX

enum tree_handle {
	TREE_STRAIGHT,
	TREE_WRAPPED,
	TREE_PASSING, /* a switch */
	TREE_HANDLES
};

struct live_tree {
	struct next_hop_user hops[TP_BRANCHES_MAX + 1]; /* their context is the live tunnel */
	struct hal_tunnel *handles[TREE_HANDLES];	/* NULL while the forwarder refuses one */
};

static void on_hop(struct next_hop_user *user)
{
	tunnel_touch(((struct live_tunnel *)user->context)->tunnel);
}

/* `mpls multicast deliver` names the root by its node ID. */
static struct next_hop_key leaf_key(const struct tp_tunnel *tunnel)
{
	return (struct next_hop_key){ NEXT_HOP_LOCAL,
				      .address = addr_from_u32(tunnel->path.source.node_id) };
}

void tree_take_over(struct tp_tunnel *tunnel, struct tp_tunnel *before)
{
	struct next_hop_key leaf = leaf_key(tunnel);
	struct tp_tree *tree = tunnel->tree;

	if (!tree)
		return;
	if (before && before->tree) {
		tree->live = before->tree->live;
		before->tree->live = NULL;
	} else {
		tree->live = xzalloc(sizeof(*tree->live));
	}
	for (size_t i = 0; i <= LEAF_HOP; i++) {
		struct next_hop_user *user = &tree->live->hops[i];

		user->changed = on_hop;
		user->context = tunnel->live;
		next_hop_use(user, i < tree->branch_count	 ? &tree->branches[i].to
				   : i == LEAF_HOP && tree->leaf ? &leaf
								 : NULL);
	}
}

static struct live_tree *live_of(const struct tp_tunnel *tunnel)
{
	return tunnel->tree ? tunnel->tree->live : NULL;
}

void tree_retire(const struct tp_tunnel *tunnel)
{
	for (size_t i = 0; live_of(tunnel) && i <= LEAF_HOP; i++)
		next_hop_use(&live_of(tunnel)->hops[i], NULL);
}

void tree_release(const struct tp_tunnel *tunnel, bool for_good)
{
	for (size_t i = 0; for_good && live_of(tunnel) && i < TREE_HANDLES; i++)
		hal_tunnel_free(forwarder, live_of(tunnel)->handles[i]);
	free(live_of(tunnel));
}

void tree_forget_handles(const struct tp_tunnel *tunnel)
{
	for (size_t i = 0; live_of(tunnel) && i < TREE_HANDLES; i++)
		live_of(tunnel)->handles[i] = NULL;
}

bool tree_has_live_branch(const struct tp_tunnel *tunnel)
{
	for (size_t i = 0; tunnel->tree && !tunnel->shutdown && i < tunnel->tree->branch_count; i++)
		if (tunnel->tree->live->hops[i].next_hop->up)
			return true;
	return false;
}

static struct label_stack labels_of(const struct tp_tree *tree, size_t hop)
{
	return hop == LEAF_HOP ? (struct label_stack){ 0 }
			       : label_stack_of(tree->branches[hop].out_label);
}

static size_t add_copy(struct hal_leg *legs, size_t count, const struct next_hop *to,
		       struct label_stack labels)
{
	if (to && to->adjacency)
		legs[count++] = (struct hal_leg){ to->adjacency, .labels = labels, .weight = 1,
						  .copy = true };
	return count;
}

/* `onward` may be NULL, or have no way out. */
static void set_copies(const struct tp_tunnel *tunnel, enum tree_handle which,
		       const struct tp_entry *onward)
{
	const struct live_tree *live = tunnel->tree->live;
	struct hal_leg legs[HAL_LEGS_MAX];
	struct error ignored;
	size_t count = 0;

	if (onward && onward->live)
		count = add_copy(legs, count, entry_neighbour(onward),
				 label_stack_of(onward->out_label));
	for (size_t i = 0; i <= LEAF_HOP; i++)
		if (live->hops[i].next_hop)
			count = add_copy(legs, count, live->hops[i].next_hop,
					 labels_of(tunnel->tree, i));
	if (live->handles[which])
		hal_tunnel_set(forwarder, live->handles[which], legs, tunnel->shutdown ? 0 : count,
			       &ignored);
}

/* NULL unless the tunnel is in a ring group that is up. */
static const struct tp_tunnel *ring_of(const struct tp_tunnel *tunnel)
{
	return group_selector(tunnel->group) ? tunnel->group->members[TP_BACKUP] : NULL;
}

void tree_program(const struct tp_tunnel *tunnel)
{
	const struct tp_entry *own = &tunnel->entries[TP_FORWARD];
	struct live_tree *live = live_of(tunnel);
	const struct tp_tunnel *ring = live ? ring_of(tunnel) : NULL;
	struct error ignored;

	if (!live)
		return;
	for (size_t i = 0; i < TREE_HANDLES; i++)
		live->handles[i] = live->handles[i] ?: hal_tunnel_new(forwarder, &ignored);
	set_copies(tunnel, TREE_STRAIGHT, own);
	set_copies(tunnel, TREE_WRAPPED, ring && !ring->shutdown ? own->turn : NULL);
	if (ring && live->handles[TREE_PASSING])
		hal_tunnel_set_switch(
			forwarder, live->handles[TREE_PASSING],
			&(struct hal_switch){
				{ way_through(&ring->entries[TP_FORWARD]), way_through(own) },
				group_selector(tunnel->group),
				.mask = own->turn_mask },
			&ignored);
}

static struct hal_switch_way way_of(const struct tp_tunnel *tunnel, enum tree_handle which)
{
	struct hal_tunnel *handle = tunnel->tree->live->handles[which];

	return (struct hal_switch_way){ handle ? HAL_WAY_TUNNEL : HAL_WAY_BLOCKED, handle };
}

struct hal_switch_way tree_way(const struct tp_tunnel *tunnel)
{
	return way_of(tunnel, TREE_STRAIGHT);
}

/* They keep the entry installed while its other links are down. */
static size_t add_legs(const struct tp_tree *tree, struct rib_leg *legs, size_t count, bool own)
{
	for (size_t i = 0; i <= LEAF_HOP; i++)
		if (tree->live->hops[i].next_hop)
			legs[count++] = (struct rib_leg){ .to = tree->live->hops[i].next_hop->key,
							  .labels = labels_of(tree, i),
							  .backup = !own };
	for (size_t i = 0; i < count; i++)
		legs[i].copy = own;
	return count;
}

size_t tree_amend_label(const struct tp_tunnel *tunnel, struct hal_switch *gate,
			struct rib_leg legs[HAL_LEGS_MAX], size_t count)
{
	const struct tp_tunnel *working =
		ring_of(tunnel) == tunnel ? tunnel->group->members[TP_PRIMARY] : tunnel;

	if (!working->tree || (working == tunnel && gate->ways[0].kind == HAL_WAY_BLOCKED))
		return count;
	if (working == tunnel) {
		gate->ways[0] = way_of(working, TREE_STRAIGHT);
		if (gate->selector)
			gate->ways[1] = way_of(working, TREE_WRAPPED);
	} else if (gate->selector) {
		gate->mask &= (uint8_t)~working->entries[TP_FORWARD].turn_mask;
		gate->ways[0] = way_of(working, TREE_PASSING);
		gate->ways[1] = way_of(working, TREE_STRAIGHT);
	} else {
		return count;
	}
	return add_legs(working->tree, legs, count, working == tunnel);
}

struct hal_counter tree_counter(const struct tp_tunnel *tunnel)
{
	const struct hal_tunnel *handle = tree_way(tunnel).tunnel;

	return handle ? hal_tunnel_counter(forwarder, handle) : (struct hal_counter){ 0 };
}

void tree_show(const struct tp_tunnel *tunnel, struct json_object *entries)
{
	for (size_t i = 0; tunnel->tree && i <= LEAF_HOP; i++) {
		const struct next_hop *to = tunnel->tree->live->hops[i].next_hop;
		struct json_object *row = to ? json_append_object(entries) : NULL;

		if (!row)
			continue;
		json_add_string(row, "direction", "forward");
		json_add_string(row, "action", i == LEAF_HOP ? "leaf" : "branch");
		if (i != LEAF_HOP)
			entry_show_way_out(row, &tunnel->tree->branches[i]);
		json_add_string(row, "reason", to->reason);
	}
}

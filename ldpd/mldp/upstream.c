/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A tree's upstream neighbours and their labels: RFC 6388 sections 2.4.1 and 8.4. */
#include "ldpd/mldp/tree.h"

/* Of equal ways, the opaque value picks one, so that trees spread over them. */
static uint32_t chosen_upstream(const struct tree *tree)
{
	const struct bearing *bearing = tree->root.bearing;
	uint32_t sum = 0;

	if (tree_is_root(tree) || !mldp_settings.enabled)
		return 0;
	/* A next hop that is not known yet may be the neighbour from before a restart. */
	if (bearing->is.partial && neighbor_is_kept(tree->active.lsr_id))
		return tree->active.lsr_id;
	if (!bearing->is.count)
		return tree->joined ? bearing->is.alternate : 0;
	for (size_t i = 0; i < tree->fec.size; i++)
		sum += tree->fec.opaque[i];
	return bearing->is.lsr_ids[sum % bearing->is.count];
}

static void drop_upstream(struct tree *tree, struct upstream *upstream)
{
	struct neighbor *neighbor = capable_neighbor(upstream->lsr_id, 0);

	if (!upstream->lsr_id)
		return;
	if (neighbor && upstream->advertised && !upstream->released)
		send_about_tree(neighbor, LDP_LABEL_WITHDRAW, &tree->fec, upstream->label, 0);
	nsm_entry_free(upstream->entry);
	nsm_label_put(upstream->label);
	*upstream = (struct upstream){ 0 };
}

static void add_upstream(struct tree *tree, uint32_t lsr_id)
{
	uint32_t label = nsm_label_get();
	struct lsp_key key = lsp_ilm_key(0, label);

	if (label == MPLS_LABEL_NONE)
		tree_await_label(tree);
	else
		tree->inactive =
			(struct upstream){ lsr_id, label, .entry = nsm_entry_new(&key, tree) };
}

/* A label is given out once the forwarder knows it. */
static void advertise(struct tree *tree, struct upstream *upstream)
{
	struct neighbor *neighbor = capable_neighbor(upstream->lsr_id, LDP_HAS_P2MP);
	bool waits = mldp_settings.wait_ms && capable_neighbor(upstream->lsr_id, LDP_HAS_MBB);

	if (!neighbor || upstream->advertised || !nsm_entry_answered(upstream->entry))
		return;
	send_about_tree(neighbor, LDP_LABEL_MAPPING, &tree->fec, upstream->label,
			waits ? LDP_MBB_REQUEST : 0);
	upstream->advertised = true;
	upstream->confirmed = !waits;
	upstream->deadline_ms = waits ? clock_ms() + mldp_settings.wait_ms : 0;
}

static bool is_needed(const struct tree *tree, uint32_t upstream)
{
	return tree->joined || tree->branch_count > (branch_find(tree, upstream) != NULL);
}

static void note_deadline(struct upstream *upstream)
{
	upstream->confirmed |= upstream->deadline_ms && upstream->deadline_ms <= clock_ms();
	if (upstream->confirmed)
		upstream->deadline_ms = 0;
}

static bool is_next_hop(const struct bearing *bearing, uint32_t lsr_id)
{
	for (size_t i = 0; i < bearing->is.count; i++)
		if (bearing->is.lsr_ids[i] == lsr_id)
			return true;
	return false;
}

/*
 * A loop-free alternate may be no nearer to the root. If routers in transit took one, their
 * standbys could keep each other on a tree that has no leaf.
 */
static uint32_t chosen_standby(const struct tree *tree)
{
	const struct bearing *bearing = tree->root.bearing;
	uint32_t other = tree->joined ? bearing->is.alternate : 0;

	if (!mldp_settings.fast_reroute)
		return 0;
	for (size_t i = 0; bearing->is.count > 1 && i < bearing->is.count; i++)
		if (bearing->is.lsr_ids[i] == tree->active.lsr_id)
			other = bearing->is.lsr_ids[(i + 1) % bearing->is.count];
	return other == tree->active.lsr_id ? 0 : other;
}

static void promote(struct tree *tree)
{
	drop_upstream(tree, &tree->active);
	tree->active = tree->inactive;
	tree->active.standby = false;
	tree->inactive = (struct upstream){ 0 };
}

/* The old label stays in use until the new upstream neighbour says that the tree reaches it. */
static void move_to(struct tree *tree, uint32_t wanted)
{
	const struct bearing *bearing = tree->root.bearing;

	if (tree->inactive.standby && is_next_hop(bearing, tree->inactive.lsr_id) &&
	    !is_next_hop(bearing, tree->active.lsr_id))
		promote(tree);
	if (tree->inactive.lsr_id != wanted)
		drop_upstream(tree, &tree->inactive);
	if (tree->active.lsr_id == wanted)
		return;
	if (!wanted || !mldp_settings.wait_ms || !capable_neighbor(wanted, LDP_HAS_MBB) ||
	    !capable_neighbor(tree->active.lsr_id, LDP_HAS_P2MP))
		drop_upstream(tree, &tree->active);
	if (wanted && !tree->inactive.lsr_id)
		add_upstream(tree, wanted);
	tree->inactive.standby = false;
	if (tree->inactive.lsr_id && (tree->inactive.confirmed || !tree->active.lsr_id))
		promote(tree);
}

static void stand_by(struct tree *tree, uint32_t lsr_id)
{
	if (tree->inactive.lsr_id != lsr_id)
		drop_upstream(tree, &tree->inactive);
	if (lsr_id && !tree->inactive.lsr_id)
		add_upstream(tree, lsr_id);
	tree->inactive.standby = tree->inactive.lsr_id;
}

void upstreams_choose(struct tree *tree)
{
	uint32_t wanted = chosen_upstream(tree);

	if (!is_needed(tree, wanted))
		wanted = 0;
	note_deadline(&tree->active);
	note_deadline(&tree->inactive);
	if (tree->active.lsr_id != wanted)
		move_to(tree, wanted);
	if (tree->active.lsr_id == wanted)
		stand_by(tree, wanted ? chosen_standby(tree) : 0);
}

void upstreams_advertise(struct tree *tree)
{
	advertise(tree, &tree->active);
	advertise(tree, &tree->inactive);
}

void upstreams_drop(struct tree *tree)
{
	drop_upstream(tree, &tree->inactive);
	drop_upstream(tree, &tree->active);
}

bool upstream_explain(const struct tree *tree, struct error *reason)
{
	if (!tree->root.bearing->is.routed && !chosen_upstream(tree))
		return fail(reason, "there is no route to the root");
	if (!chosen_upstream(tree))
		return fail(reason,
			    "the next hop to the root is no LDP neighbour that has the P2MP "
			    "capability");
	if (!is_needed(tree, chosen_upstream(tree)))
		return fail(reason, "only the upstream neighbour has joined it");
	if (!tree->active.lsr_id)
		return fail(reason, "no label is free");
	if (tree->active.released)
		return fail(reason, "the upstream neighbour has refused the label");
	if (!tree->active.confirmed && tree->active.advertised)
		return fail(reason, "waiting for the upstream neighbour to confirm it");
	return true;
}

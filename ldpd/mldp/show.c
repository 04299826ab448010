/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The trees as JSON. */
#include "ldpd/discovery/link.h"
#include "ldpd/mldp/tree.h"

#define PAGE_TREES 100

static const char *role_of(const struct tree *tree)
{
	if (tree->root.bearing->is.own)
		return "root";
	if (tree->joined)
		return tree->branch_count ? "bud" : "leaf";
	return tree->branch_count > 1 ? "branch" : "transit";
}

static void add_branch(struct json_object *row, const struct branch *branch)
{
	const struct link *link = link_by_index(branch->to->ifindex);

	json_add_string(row, "neighborId", lsr_id_text(branch->to->lsr_id).s);
	json_add_number(row, "outLabel", branch->label);
	json_add_string(row, "interface", link ? link->info.name : NULL);
	json_add_string(row, "state", branch_obstacle(branch) ? "down" : "up");
	json_add_bool(row, "stale", branch->stale);
	json_add_string(row, "reason", branch_obstacle(branch));
}

static void add_tree(struct json_object *row, const struct tree *tree)
{
	struct json_object *branches;
	const struct branch *branch;
	struct error reason;
	bool up = tree_explain(tree, &reason);

	json_add_string(row, "root", addr_text(&tree->fec.root).s);
	json_add_string(row, "tree", p2mp_opaque_text(&tree->fec).s);
	json_add_string(row, "role", role_of(tree));
	json_add_string(row, "state", up ? "up" : "down");
	json_add_string(row, "reason", up ? NULL : reason.text);
	if (tree->active.lsr_id) {
		json_add_string(row, "upstream", lsr_id_text(tree->active.lsr_id).s);
		json_add_number(row, "inLabel", tree->active.label);
	}
	if (tree->inactive.lsr_id)
		json_add_string(row, tree->inactive.standby ? "standbyUpstream" : "nextUpstream",
				lsr_id_text(tree->inactive.lsr_id).s);
	branches = json_add_array(row, "branches");
	TAILQ_FOREACH (branch, &tree->branches, of_tree)
		add_branch(json_append_object(branches), branch);
}

void show_multicast(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "trees");
	struct p2mp_fec from = { 0 };
	struct tree *tree;

	query_resume(query, &from, sizeof(from));
	from.size = MIN(from.size, P2MP_OPAQUE_MAX);
	for (tree = tree_at_or_after(&from); tree && json_object_array_length(rows) < PAGE_TREES;
	     tree = tree_next(tree))
		add_tree(json_append_object(rows), tree);
	if (tree)
		query_continue(query, &tree->fec, sizeof(tree->fec));
}

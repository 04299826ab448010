/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a tunnel's branches into a plan, and refuses unfit ones. */
#include <string.h>

#include "nsmd/tp/tree/tree.h"

static void check_tunnel(struct tp_plan *plan, const struct tp_tunnel *tunnel,
			 struct config_node node)
{
	if (tunnel->path.mode != TP_UNIDIRECTIONAL)
		plan_refuse(plan, node, "branches and leaves need 'tunnel-mode unidirectional'");
	if (!entry_exists(&tunnel->entries[TP_FORWARD]))
		plan_refuse(plan, node, "branches and leaves need a forward-path entry");
}

static void read_branch(struct tp_plan *plan, struct tp_tunnel *tunnel, struct config_node node)
{
	const struct tp_entry *trunk = &tunnel->entries[TP_FORWARD];
	struct tp_entry *branch = &tunnel->tree->branches[tunnel->tree->branch_count];

	check_tunnel(plan, tunnel, node);
	branch->node = node;
	if (!entry_read_way_out(plan, branch))
		return;
	if (branch->out == trunk->in || branch->out == trunk->out)
		plan_refuse(plan, node, "a branch needs a link of its own, and the tunnel uses %s",
			    branch->out->name);
	tunnel->tree->branch_count++;
}

void tree_read(struct tp_plan *plan, struct tp_tunnel *tunnel)
{
	struct config_node path = config_get(tunnel->node, "forward-path");
	bool leaf = !tunnel->path.ring && config_bool(path, "leaf");
	size_t count = 0;

	if (tunnel->path.ring)
		return;
	CONFIG_FOREACH (branch, path, "branch")
		count++;
	if (!count && !leaf)
		return;
	tunnel->tree = xzalloc(sizeof(*tunnel->tree) + count * sizeof(*tunnel->tree->branches));
	tunnel->tree->leaf = leaf || tunnel->path.role == TP_EGRESS;
	if (leaf)
		check_tunnel(plan, tunnel, config_get(path, "leaf"));
	if (leaf && tunnel->path.role == TP_INGRESS)
		plan_refuse(plan, config_get(path, "leaf"), "a tunnel's source cannot be its leaf");
	CONFIG_FOREACH (branch, path, "branch")
		read_branch(plan, tunnel, branch);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* tree_update(): RFC 6388 section 2.4, and RFC 6826 section 2 at the root. */
#include "ldpd/mldp/tree.h"
#include "lib/mpls/tunnel_owner.h"
#include "lib/oam/client.h"

static uint32_t last_tunnel;

const char *branch_obstacle(const struct branch *branch)
{
	if (branch->to->lsr_id == branch->tree->active.lsr_id)
		return "it is the upstream neighbour";
	return branch->to->ifindex ? NULL : "no link to it may carry multicast";
}

static size_t list_hops(const struct tree *tree, struct lsp_next_hop hops[LSP_COPIES_MAX])
{
	const struct branch *branch;
	size_t count = 0;

	TAILQ_FOREACH (branch, &tree->branches, of_tree)
		if (!branch_obstacle(branch))
			hops[count++] =
				(struct lsp_next_hop){ branch->to->ifindex, branch->to->address,
						       label_stack_of(branch->label),
						       .copy = true };
	/* Deliveries name only IPv4 roots. */
	if (tree->joined && !tree_is_root(tree))
		hops[count++] = (struct lsp_next_hop){ .address = tree->fec.root.family == AF_INET
									  ? tree->fec.root
									  : addr_from_u32(0),
						       .copy = true,
						       .local = true };
	return count;
}

static void program_labels(struct tree *tree)
{
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	size_t count = list_hops(tree, hops);

	if (tree->active.lsr_id) {
		nsm_entry_set(tree->active.entry,
			      &(struct lsp_forwarding){ count ? LSP_FORWARD : LSP_DROP,
							.next_hop_count = count,
							.next_hops = hops });
		tree_leave_memo(tree, tree->active.entry);
	}
	if (tree->inactive.lsr_id)
		nsm_entry_set(tree->inactive.entry, &(struct lsp_forwarding){ .action = LSP_DROP });
	upstreams_advertise(tree);
}

static void drop_entry(struct nsm_entry **entry)
{
	nsm_entry_free(*entry);
	*entry = NULL;
}

static bool is_routed_group(const struct ip_addr *group)
{
	return IN_MULTICAST(addr_to_u32(group)) && addr_to_u32(group) > INADDR_MAX_LOCAL_GROUP;
}

/* What the root is to send: the groups of a configured tree, or the one that the FEC names. */
static bool has_traffic(const struct tree *tree)
{
	struct ip_addr source, group;
	uint32_t lsp_id;

	if (p2mp_flow(&tree->fec, &source, &group))
		return addr_is_unicast(&source) && is_routed_group(&group);
	return p2mp_lsp_id(&tree->fec, &lsp_id) && root_has_tree(lsp_id);
}

/* An in-band tree takes its group from the interface that leads to the source. */
static void program_group(struct tree *tree, const char *tunnel)
{
	struct ip_addr source, group;
	bool wanted = tree->tunnel && p2mp_flow(&tree->fec, &source, &group);
	uint32_t ifindex;
	struct lsp_key key;

	bearing_use(&tree->source, wanted ? &source : NULL);
	ifindex = wanted ? tree->source.bearing->is.ifindex : 0;
	if (ifindex != tree->group_ifindex)
		drop_entry(&tree->group);
	tree->group_ifindex = ifindex;
	if (!ifindex || tree->group)
		return;
	key = lsp_group_key(LSP_GROUP, ifindex, &group, &source);
	tree->group = nsm_entry_new(&key, tree);
	nsm_entry_set(tree->group, &(struct lsp_forwarding){ .tunnel = tunnel });
}

static void announce_to_oam(struct tree *tree, const char *name)
{
	struct oam_subject subject = { OAM_LSP, .owner = LSP_OWNER_LDP,
				       .key = lsp_tunnel_key(tree->tunnel_number),
				       .fec = { OAM_FEC_LDP_TREE, .endpoint = tree->fec.root } };

	if (!tree->tunnel || tree->fec.size > sizeof(subject.fec.opaque)) {
		oam_watch_clear(&tree->oam);
		return;
	}
	subject.fec.opaque_size = tree->fec.size;
	memcpy(subject.fec.opaque, tree->fec.opaque, tree->fec.size);
	snprintf(subject.name, sizeof(subject.name), "%s", name);
	oam_watch_set(&tree->oam, &subject, NULL, NULL);
}

void mldp_binding(const struct oam_fec *wanted, struct oam_binding *binding)
{
	struct p2mp_fec fec = { .root = wanted->endpoint, .size = wanted->opaque_size };
	const struct tree *tree;

	memcpy(fec.opaque, wanted->opaque, sizeof(wanted->opaque));
	tree = tree_find(&fec);
	if (!tree || !tree->active.lsr_id)
		return;
	binding->known = true;
	binding->label = tree->active.label;
	binding->egress = tree->joined;
}

void tree_take_tunnel(struct tree *tree, uint32_t number)
{
	struct lsp_key key = lsp_tunnel_key(number);

	last_tunnel = MAX(last_tunnel, number & ~LSP_LDP_TUNNELS);
	tree->tunnel_number = number;
	tree->tunnel = nsm_entry_new(&key, tree);
}

/* Only the tree whose root is the LSR ID gets traffic, so the opaque value can name the tunnel. */
static void program_root(struct tree *tree, bool wanted)
{
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	size_t count = wanted ? list_hops(tree, hops) : 0;
	char name[LSP_NAME_SIZE];

	snprintf(name, sizeof(name), LSP_MLDP_TUNNEL "%.60s", p2mp_opaque_text(&tree->fec).s);
	if (count && !tree->tunnel)
		tree_take_tunnel(tree, LSP_LDP_TUNNELS | (last_tunnel + 1));
	if (count) {
		nsm_entry_set(tree->tunnel,
			      &(struct lsp_forwarding){ .fec = prefix_of_host(&tree->fec.root),
							.next_hop_count = count,
							.next_hops = hops,
							.tunnel = name });
		tree_leave_memo(tree, tree->tunnel);
	} else {
		drop_entry(&tree->tunnel);
	}
	program_group(tree, name);
	announce_to_oam(tree, name);
}

/* RFC 6388 section 8.4.4. */
static void acknowledge(struct tree *tree)
{
	const struct nsm_entry *entry = tree_is_root(tree) ? tree->tunnel : tree->active.entry;
	struct branch *branch;

	if ((!tree_is_root(tree) && !tree->active.confirmed) ||
	    (entry && !nsm_entry_answered(entry)) ||
	    (tree->group && !nsm_entry_answered(tree->group)))
		return;
	TAILQ_FOREACH (branch, &tree->branches, of_tree) {
		struct neighbor *neighbor = capable_neighbor(branch->to->lsr_id, LDP_HAS_MBB);

		if (!branch->awaits_ack || !neighbor || branch_obstacle(branch))
			continue;
		branch->awaits_ack = false;
		send_about_tree(neighbor, LDP_NOTIFICATION, &tree->fec, branch->label, LDP_MBB_ACK);
	}
}

static bool explain_entry(const struct nsm_entry *entry, struct error *reason)
{
	return !nsm_entry_reason(entry) || fail(reason, "%s", nsm_entry_reason(entry));
}

static bool explain_root(const struct tree *tree, struct error *reason)
{
	struct ip_addr source, group;

	if (!root_is_lsr_id(&tree->fec.root))
		return fail(reason, "only trees whose root is the LSR ID get traffic here");
	if (!has_traffic(tree))
		return fail(reason, "no group is mapped to it");
	if (!tree->tunnel)
		return fail(reason,
			    "no neighbour has joined it on a link that may carry multicast");
	if (p2mp_flow(&tree->fec, &source, &group) && !tree->group)
		return fail(reason, "there is no route to the source");
	return explain_entry(tree->tunnel, reason) &&
	       (!tree->group || explain_entry(tree->group, reason));
}

bool tree_explain(const struct tree *tree, struct error *reason)
{
	if (tree->inherited)
		return fail(reason,
			    "it forwards as before the restart, until the routes are known");
	if (tree_is_root(tree))
		return explain_root(tree, reason);
	return upstream_explain(tree, reason) && explain_entry(tree->active.entry, reason);
}

void tree_retract(struct tree *tree)
{
	upstreams_drop(tree);
	program_root(tree, false);
}

bool tree_update(struct tree *tree)
{
	uint64_t deadline_ms, now_ms = clock_ms();

	if (tree->inherited && !ways_are_known())
		return true;
	upstreams_choose(tree);
	program_labels(tree);
	program_root(tree,
		     root_is_lsr_id(&tree->fec.root) && tree_is_root(tree) && has_traffic(tree));
	acknowledge(tree);
	tree_recovered(tree);
	deadline_ms = MIN(tree->inactive.deadline_ms ?: tree->active.deadline_ms,
			  tree->active.deadline_ms ?: tree->inactive.deadline_ms);
	if (deadline_ms)
		timer_start(&tree->timer, deadline_ms > now_ms ? deadline_ms - now_ms : 0);
	if (tree->inactive.confirmed && !tree->inactive.standby)
		tree_touch(tree);
	return tree->joined || tree->branch_count;
}

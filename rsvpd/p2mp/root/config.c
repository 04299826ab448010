/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a tree's configuration to its variants and leaves. */
#include "rsvpd/p2mp/root/root.h"
#include "rsvpd/rsvp.h"

static void configure_leaf(struct variant *variant, struct config_node node)
{
	struct ip_addr address = config_addr(node, "address");
	struct leaf *leaf = leaf_get(variant, &address);
	const char *path = config_string(node, "path");

	free(leaf->path);
	leaf->path = path ? xstrdup(path) : NULL;
	leaf->no_cspf = config_bool(node, "no-cspf");
	leaf->unlisted = false;
	if (leaf->s2ls[0].reason || leaf->s2ls[1].reason || !leaf->sub_group ||
	    leaf->way != attempt_way(leaf))
		leaf_forget_failures(leaf);
	leaf->way = attempt_way(leaf);
}

static void configure_leaves(struct variant *variant, struct config_node node)
{
	struct leaf *next;

	LEAF_FOREACH (leaf, variant)
		leaf->unlisted = true;
	CONFIG_FOREACH (leaf, node, "leaf")
		configure_leaf(variant, leaf);
	for (struct leaf *leaf = leaf_at_or_after(variant, &(struct ip_addr){ 0 }); leaf;
	     leaf = next) {
		next = leaf_next(leaf);
		if (leaf->unlisted)
			leaf_free(leaf);
	}
}

static void configure_variant(struct variant *variant, struct config_node own,
			      struct config_node tree)
{
	struct effort effort = effort_read(own, tree);

	variant->plan = plan_read(own, tree);
	if (variant == variant->root->variants)
		plan_read_reroute(config_get(own, "fast-reroute"), &variant->plan);
	variant->plan.to.family = AF_INET;
	variant->hop_limit = effort.hop_limit;
	variant->retry = effort.retry;
	variant->cspf_retry = effort.cspf_retry;
	variant->shut = config_bool(own, "shutdown");
	configure_leaves(variant, own);
}

static void configure(struct config_node node)
{
	const char *name = config_string(node, "name");
	const char *description = config_string(node, "description");
	struct root *root = root_find(name) ?: root_new(name);

	free(root->description);
	root->description = description ? xstrdup(description) : NULL;
	root->shut = config_bool(node, "shutdown");
	root->hold_ms = (uint16_t)(config_u32(node, "hold-timer") * 1000);
	configure_variant(&root->variants[0], config_get(node, "primary"), node);
	configure_variant(&root->variants[1], config_get(node, "secondary"), node);
	root_touch(root);
}

void root_configure(const struct config_change *change)
{
	struct root *root = root_find(change->keys[0]);
	struct trunk *namesake = trunk_find(change->keys[0]);

	if (namesake && namesake->pce.initiated)
		trunk_free(namesake);
	if (config_exists(change->node))
		configure(change->node);
	else if (root)
		root_free(root);
}

void roots_reconfigure(void)
{
	CONFIG_FOREACH (node, config_find(rsvp_config(), "/waybill-p2mp:trees"), "tree")
		configure(node);
}

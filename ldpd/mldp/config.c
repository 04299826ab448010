/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings under `multicast`, and the trees that this router joins or is the root of. */
#include "ldpd/discovery/link.h"
#include "ldpd/mldp/tree.h"

#define STATIC_IDS 8192

struct barred_link {
	char name[IF_NAMESIZE];
	UT_hash_handle hh;
};

struct mldp_settings mldp_settings;

static struct barred_link *barred;
static uint8_t static_ids[STATIC_IDS / NBBY + 1];

uint32_t mldp_capabilities(void)
{
	return !mldp_settings.enabled ? 0
				      : LDP_HAS_P2MP | (mldp_settings.wait_ms ? LDP_HAS_MBB : 0);
}

bool link_replicates(const char *interface)
{
	struct barred_link *link;

	HASH_FIND_STR(barred, interface, link);
	return !link;
}

bool root_is_lsr_id(const struct ip_addr *root)
{
	return root->family == AF_INET && addr_to_u32(root) == links_lsr_id();
}

bool root_has_tree(uint32_t lsp_id)
{
	return lsp_id <= STATIC_IDS && isset(static_ids, lsp_id);
}

void mldp_forget_config(void)
{
	HASH_FREE_ALL(barred);
	memset(static_ids, 0, sizeof(static_ids));
	mldp_settings = (struct mldp_settings){ 0 };
}

static void read_links(struct config_node family)
{
	CONFIG_FOREACH (interface, family, "interface") {
		const char *name = config_string(interface, "name");
		struct barred_link *link;

		if (!config_bool(interface, "no-multicast") || !link_replicates(name))
			continue;
		link = xzalloc(sizeof(*link));
		snprintf(link->name, sizeof(link->name), "%s", name);
		HASH_ADD_STR(barred, name, link);
	}
}

static void join(struct p2mp_fec fec)
{
	struct tree *tree = tree_get(&fec);

	tree->joined = true;
	tree_touch(tree);
}

static void read_trees(struct config_node multicast)
{
	FOREACH_TREE (tree) {
		tree->joined = false;
		tree_touch(tree);
	}
	CONFIG_FOREACH (tree, multicast, "tree")
		if (config_has(tree, "map-group"))
			setbit(static_ids, config_u32(tree, "lsp-id"));
	CONFIG_FOREACH (node, multicast, "join") {
		struct ip_addr root = config_addr(node, "root");

		join(p2mp_generic_fec(&root, config_u32(node, "lsp-id")));
	}
	CONFIG_FOREACH (node, multicast, "in-band-join") {
		struct ip_addr root = config_addr(node, "root"),
			       source = config_addr(node, "source");
		struct ip_addr group = config_addr(node, "group");

		join(p2mp_in_band_fec(&root, &source, &group));
	}
}

void mldp_configure(struct config_node ldp)
{
	struct config_node multicast = config_get(ldp, "multicast");

	mldp_forget_config();
	mldp_settings.enabled = config_exists(multicast);
	mldp_settings.wait_ms = config_u32(multicast, "make-before-break") * 1000;
	mldp_settings.fast_reroute = config_bool(multicast, "fast-reroute");
	CONFIG_FOREACH (family, ldp, "address-family")
		read_links(family);
	read_trees(multicast);
	if (!mldp_settings.enabled) {
		kept_limit_all(0);
		FOREACH_NEIGHBOR (neighbor)
			branches_free(neighbor->id.lsr_id, AF_UNSPEC);
	}
	mldp_topology_changed();
}

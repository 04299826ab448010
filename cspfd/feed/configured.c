/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The topology in the configuration: one area, and links that are the same in both directions. */
#include "cspfd/feed/feed.h"
#include "cspfd/router.h"
#include "cspfd/settings.h"
#include "lib/mpls/bandwidth.h"

static struct ted_node *router_at(struct ted *ted, struct config_node entry, const char *leaf)
{
	struct ip_addr id = config_addr(entry, leaf);
	struct ted_node *node = ted_node(ted, addr_to_u32(&id));

	if (node->id.family)
		return node;
	node->id = id;
	ted_add_prefix(ted, &(struct ted_prefix){ .node = node, .prefix = prefix_of_host(&id) });
	if (addr_equal(&id, &router.id))
		ted->self = node;
	return node;
}

static struct ted_attributes read_attributes(struct config_node entry)
{
	struct ted_attributes te = { .has_te_metric = config_has(entry, "te-metric"),
				     .te_metric = config_u32(entry, "te-metric"),
				     .bandwidth = bandwidth_of(config_string(entry, "bandwidth")) };
	const char *reservable = config_string(entry, "reservable-bandwidth");

	te.reservable = reservable ? bandwidth_of(reservable) : te.bandwidth;
	for (size_t i = 0; i < TE_CLASS_COUNT; i++)
		te.unreserved[i] = te.reservable;
	te.admin_groups = settings_admin_groups(entry, "admin-group");
	return te;
}

static void add_link(struct ted *ted, struct config_node entry, int area)
{
	struct ted_node *a = router_at(ted, entry, "router"), *b = router_at(ted, entry, "peer");
	struct ted_link *link = ted_add_link(ted, a, b, area), forward;
	uint32_t srlgs[TE_LINK_SRLGS_MAX];

	link->is_te = !config_bool(entry, "shutdown");
	link->source = TED_NOBODY;
	link->igp_metric = config_u32(entry, "metric");
	link->local = config_addr(entry, "address");
	link->remote = config_addr(entry, "peer-address");
	link->te = read_attributes(entry);
	ted_add_srlgs(ted, link, srlgs, settings_srlgs(entry, srlgs));
	forward = *link;
	link = ted_add_link(ted, b, a, area);
	*link = forward;
	link->from = b;
	link->to = a;
	link->local = forward.remote;
	link->remote = forward.local;
}

static void fill(struct ted *ted)
{
	int area = ted_area(ted, "configured");

	CONFIG_FOREACH (entry, settings_node(), "topology/link")
		add_link(ted, entry, area);
	CONFIG_FOREACH (entry, settings_node(), "topology/prefix")
		ted_add_prefix(ted,
			       &(struct ted_prefix){ .node = router_at(ted, entry, "router"),
						     .prefix = config_prefix(entry, "prefix") });
}

const struct te_feed configured_feed = { .name = "configuration", .fill = fill };

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What ties a plan to the rest of the configuration, and to the router's state. */
#include <string.h>

#include "nsmd/config/static.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/tp/plan/plan.h"

/* A label or a prefix that MPLS-TP has. */
struct claim {
	struct lsp_key key;
	struct config_node node;
	const struct tp_tunnel *tunnel;
	UT_hash_handle hh;
};

static struct claim *find_claim(struct claim *claims, struct lsp_key key)
{
	struct claim *claim;

	HASH_FIND(hh, claims, &key, sizeof(key), claim);
	return claim;
}

static void add_claim(struct claim **claims, struct lsp_key key, struct config_node node,
		      const struct tp_tunnel *tunnel)
{
	struct claim *claim = xzalloc(sizeof(*claim));

	*claim = (struct claim){ .key = key, .node = node, .tunnel = tunnel };
	HASH_ADD(hh, *claims, key, sizeof(key), claim);
}

static void check_label(struct tp_plan *plan, struct claim **claims, struct config_node labels,
			const struct tp_tunnel *tunnel, const struct tp_entry *entry)
{
	struct lsp_key key = lsp_ilm_key(entry->in->label_space, entry->in_label);
	const struct claim *other = find_claim(*claims, key);
	struct error reason;

	if (other)
		plan_refuse(plan, entry->node, "label %u is in use by MPLS-TP tunnel %u",
			    entry->in_label, other->tunnel->key.number);
	if (!static_label_is_free(labels, key.scope, key.selector, &reason))
		plan_refuse(plan, entry->node, "%s", reason.text);
	add_claim(claims, key, entry->node, tunnel);
}

static void check_label_is_free(struct tp_plan *plan, struct claim *claims, uint32_t space,
				uint32_t label, const char *user)
{
	const struct claim *claim = find_claim(claims, lsp_ilm_key(space, label));

	if (claim)
		plan_refuse(plan, claim->node,
			    "label %u cannot be in use by both MPLS-TP tunnel %u and %s", label,
			    claim->tunnel->key.number, user);
}

static void check_labels(struct tp_plan *plan, const struct config *config)
{
	struct config_node labels = config_find(config, "/waybill-mpls:labels");
	struct claim *claims = NULL;

	TP_FOREACH (struct tp_tunnel, tunnel, plan->tunnels)
		for (size_t i = 0; i < TP_HEADINGS; i++)
			if (tunnel->entries[i].in)
				check_label(plan, &claims, labels, tunnel, &tunnel->entries[i]);
	if (!claims)
		return;
	CONFIG_FOREACH (ilm, config_find(config, "/waybill-mpls:static-lsps"), "ilm")
		check_label_is_free(plan, claims, config_u32(ilm, "label-space"),
				    config_u32(ilm, "label"), "'mpls lsp'");
	CONFIG_FOREACH (service, config_find(config, "/waybill-l2vpn:l2vpns"), "l2vpn")
		CONFIG_FOREACH (pseudowire, service, "pseudowire")
			check_label_is_free(plan, claims, 0,
					    config_u32(pseudowire, "static/in-label"),
					    "a static pseudowire");
	HASH_FREE_ALL(claims);
}

void check_carrier(struct tp_plan *plan, struct config_node node, const char *name)
{
	const struct tp_tunnel *tunnel = plan_need(plan, node, name);

	if (tunnel && (tunnel->path.role == TP_TRANSIT ||
		       (tunnel->path.role == TP_EGRESS && tunnel->path.mode == TP_UNIDIRECTIONAL)))
		plan_refuse(plan, node, "tunnel %s has no direction that starts at this node",
			    name);
}

static void check_routes(struct tp_plan *plan, const struct config *config)
{
	struct claim *claims = NULL;

	CONFIG_FOREACH (route, config_find(config, TP_PATH), "route") {
		struct ip_prefix prefix = config_prefix(route, "prefix");

		check_carrier(plan, route, config_string(route, "tunnel"));
		add_claim(&claims, lsp_ftn_key(&prefix), route, NULL);
	}
	if (!claims)
		return;
	CONFIG_FOREACH (ftn, config_find(config, "/waybill-mpls:static-lsps"), "ftn") {
		struct ip_prefix prefix = config_prefix(ftn, "prefix");
		const struct claim *claim = find_claim(claims, lsp_ftn_key(&prefix));

		if (claim && !strcmp(config_string(ftn, "vrf"), "default") &&
		    !strcmp(config_string(ftn, "dscp"), "any"))
			plan_refuse(plan, claim->node,
				    "%s cannot have both 'mpls ftn' and 'mpls-tp map-route'",
				    prefix_text(&prefix).s);
	}
	HASH_FREE_ALL(claims);
}

static void check_groups(struct tp_plan *plan, const struct config *config)
{
	CONFIG_FOREACH (tree, config_find(config, "/waybill-multicast:tp-trees"), "tree")
		CONFIG_FOREACH (line, tree, "map-group")
			check_carrier(plan, line, config_string(tree, "tunnel"));
}

static void check_interface(struct tp_plan *plan, const struct tp_interface *provider,
			    const char *backend)
{
	const struct interface *interface = interface_by_name(provider->name);
	const char *lack = hal_lacks(backend, HAL_FEATURE_SWITCHES);

	if (lack)
		plan_refuse(plan, provider->node, "the %s forwarder cannot do this: %s", backend,
			    lack);
	if (hal_owns_interface(provider->name) || (interface && !interface->link.is_ethernet))
		plan_refuse(
			plan, provider->node,
			"%s cannot be a provider interface: it is no Ethernet link to another node",
			provider->name);
}

/* A tunnel that stayed would change its role, or be another node's. */
static void check_identity(struct tp_plan *plan, const struct tp_tunnel *tunnel)
{
	const struct tp_tunnel *before = tp_running ? plan_tunnel(tp_running, &tunnel->key) : NULL;

	if (before && !tp_node_equal(&before->path.local, &tunnel->path.local))
		plan_refuse(plan, tunnel->node,
			    "this node's identity cannot change while tunnel %u exists",
			    tunnel->key.number);
}

bool tp_check(const struct config *config, struct config_node *blamed, struct error *error)
{
	const char *backend =
		config_string(config_find(config, "/waybill-mpls:forwarder"), "back-end");
	struct tp_plan *plan = plan_read(config);
	bool valid;

	TP_FOREACH (struct tp_interface, interface, plan->interfaces)
		check_interface(plan, interface, backend);
	TP_FOREACH (struct tp_tunnel, tunnel, plan->tunnels)
		check_identity(plan, tunnel);
	check_labels(plan, config);
	check_routes(plan, config);
	check_groups(plan, config);
	pseudowires_check(plan, config);
	megs_check(plan, config);
	valid = !plan->failed;
	*blamed = plan->blamed;
	*error = plan->error;
	plan_free(plan);
	return valid;
}

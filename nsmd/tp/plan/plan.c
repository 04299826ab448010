/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a plan, and refuses what does not fit together within MPLS-TP. */
#include "nsmd/tp/plan/plan.h"

#include <stdarg.h>
#include <string.h>

#include "lib/mpls/bandwidth.h"
#include "nsmd/tp/tree/tree.h"

bool plan_refuse(struct tp_plan *plan, struct config_node node, const char *format, ...)
{
	va_list arguments;

	if (plan->failed)
		return false;
	plan->failed = true;
	plan->blamed = node;
	va_start(arguments, format);
	vsnprintf(plan->error.text, sizeof(plan->error.text), format, arguments);
	va_end(arguments);
	return false;
}

struct tp_interface *plan_interface(const struct tp_plan *plan, const char *name)
{
	struct tp_interface *interface;

	HASH_FIND_STR(plan->interfaces, name, interface);
	return interface;
}

struct tp_tunnel *plan_tunnel(const struct tp_plan *plan, const struct tp_tunnel_key *key)
{
	struct tp_tunnel *tunnel;

	HASH_FIND(hh, plan->tunnels, key, sizeof(*key), tunnel);
	return tunnel;
}

struct tp_tunnel *plan_named(const struct tp_plan *plan, const char *name)
{
	struct tp_tunnel *tunnel;

	HASH_FIND(by_name, plan->named, name, strlen(name), tunnel);
	return tunnel;
}

struct tp_tunnel *plan_need(struct tp_plan *plan, struct config_node node, const char *name)
{
	struct tp_tunnel *tunnel = plan_named(plan, name);

	if (!tunnel)
		plan_refuse(plan, node, "this needs an MPLS-TP tunnel named %s", name);
	return tunnel;
}

int tunnel_key_compare(const struct tp_tunnel_key *a, const struct tp_tunnel_key *b)
{
	const struct tp_node *x = &a->source, *y = &b->source;

	return COMPARE(a->number, b->number) ?: COMPARE(x->global_id, y->global_id) ?:
	       strcmp(x->cc, y->cc) ?: strcmp(x->icc, y->icc) ?: COMPARE(x->node_id, y->node_id);
}

static int compare_tunnels(const struct tp_tunnel *a, const struct tp_tunnel *b)
{
	return tunnel_key_compare(&a->key, &b->key);
}

static int compare_interfaces(const struct tp_interface *a, const struct tp_interface *b)
{
	return COMPARE(a->id, b->id);
}

/* With a NULL `cc`, `owner` is a global ID. `out` starts as zeros. */
static bool read_node(struct tp_plan *plan, struct config_node node, const char *cc,
		      const char *owner, const char *id, struct tp_node *out)
{
	out->node_id = tp_node_id_of(id);
	if (!out->node_id)
		return plan_refuse(plan, node, "a node ID cannot be 0");
	if (!cc)
		return parse_u32(owner, &out->global_id) ||
		       plan_refuse(plan, node,
				   "%s is no global ID, and a carrier code needs a country code "
				   "before it",
				   owner);
	snprintf(out->cc, sizeof(out->cc), "%s", cc);
	return snprintf(out->icc, sizeof(out->icc), "%s", owner) < (int)sizeof(out->icc) ||
	       plan_refuse(plan, node, "a carrier code is 1 to 6 of A-Z and 0-9");
}

static void read_identities(struct tp_plan *plan, struct config_node top)
{
	struct config_node ietf = config_get(top, "ietf"), itut = config_get(top, "itut");

	if (config_exists(ietf))
		read_node(plan, ietf, NULL, config_string(ietf, "global-id"),
			  config_string(ietf, "node-id"), &plan->ietf);
	if (config_exists(itut))
		read_node(plan, itut, config_string(itut, "cc"), config_string(itut, "icc"),
			  config_string(itut, "node-id"), &plan->itut);
}

static void read_interface(struct tp_plan *plan, struct config_node mpls, uint32_t default_space)
{
	struct tp_interface *interface = xzalloc(sizeof(*interface));

	interface->node = config_get(mpls, "provider-interface");
	snprintf(interface->name, sizeof(interface->name), "%s", config_string(mpls, "../name"));
	interface->id = config_u32(interface->node, "id");
	interface->label_space =
		config_has(mpls, "label-space") ? config_u32(mpls, "label-space") : default_space;
	if (!bandwidth_parse(config_string(interface->node, "bandwidth"), &interface->capacity))
		interface->capacity = UINT64_MAX;
	HASH_ADD_STR(plan->interfaces, name, interface);
}

static void read_interfaces(struct tp_plan *plan, const struct config *config)
{
	uint32_t space = config_u32(config_find(config, "/waybill-mpls:forwarder"),
				    "all-interfaces/label-space");

	CONFIG_FOREACH (node, config_find(config, "/waybill-mpls:interfaces"), "interface")
		if (config_has(node, "mpls/provider-interface"))
			read_interface(plan, config_get(node, "mpls"), space);
	HASH_SORT(plan->interfaces, compare_interfaces);
	TP_FOREACH (struct tp_interface, interface, plan->interfaces) {
		const struct tp_interface *next = interface->hh.next;

		if (next && next->id == interface->id)
			plan_refuse(plan, next->node, "%s and %s cannot both have the ID %u",
				    interface->name, next->name, next->id);
	}
}

static bool read_end(struct tp_plan *plan, struct config_node node, const char *const leaves[3],
		     struct tp_node *end)
{
	const char *cc = config_string(node, leaves[0]);

	return read_node(plan, node, *cc == '-' ? NULL : cc, config_string(node, leaves[1]),
			 config_string(node, leaves[2]), end);
}

static bool read_ends(struct tp_plan *plan, struct config_node node, struct tp_path *path)
{
	static const char *const source[] = { "source-cc", "source", "source-node" };
	static const char *const destination[] = { "destination-cc", "destination",
						   "destination-node" };

	if (!read_end(plan, node, source, &path->source) ||
	    !read_end(plan, node, destination, &path->destination))
		return false;
	if (tp_node_is_itu(&path->source) != tp_node_is_itu(&path->destination))
		return plan_refuse(plan, node, "a tunnel's ends must both be IETF or both ITU-T");
	if (tp_node_equal(&path->source, &path->destination))
		return plan_refuse(plan, node, "the source and the destination are the same node");
	path->far_tunnel_number = (uint16_t)config_u32(node, "destination-number");
	return true;
}

static bool read_path(struct tp_plan *plan, struct config_node node, struct tp_path *path)
{
	bool itu;

	if (!path->ring && !read_ends(plan, node, path))
		return false;
	itu = path->ring || tp_node_is_itu(&path->source);
	path->local = itu ? plan->itut : plan->ietf;
	if (!path->local.node_id)
		return plan_refuse(plan, node, "the tunnel needs this node's identity: %s",
				   itu ? "'mpls-tp itut cc CC icc ICC node-id A.B.C.D'"
				       : "'mpls-tp global-id NUMBER node-id A.B.C.D'");
	path->role = tp_node_equal(&path->local, &path->source)	       ? TP_INGRESS
		     : tp_node_equal(&path->local, &path->destination) ? TP_EGRESS
								       : TP_TRANSIT;
	path->mode = (enum tp_mode)config_enum(node, "mode");
	path->tunnel_number = (uint16_t)config_u32(node, "number");
	path->far_tunnel_number = path->far_tunnel_number ?: path->tunnel_number;
	path->lsp_number = path->far_lsp_number = (uint16_t)config_u32(node, "lsp-number");
	snprintf(path->name, sizeof(path->name), "%s", config_string(node, "name") ?: "");
	return !path->ring || path->mode != TP_ASSOCIATED ||
	       plan_refuse(plan, node, "a ring tunnel cannot be associated");
}

static bool is_new(struct tp_plan *plan, const struct tp_tunnel *tunnel)
{
	const struct tp_tunnel *other = plan_tunnel(plan, &tunnel->key);

	if (other)
		return plan_refuse(plan, tunnel->node, "%s already has a tunnel %u, to %s",
				   tp_node_text(&other->path.source).s, other->key.number,
				   tp_node_text(&other->path.destination).s);
	other = plan_named(plan, tunnel->path.name);
	return !other || plan_refuse(plan, config_get(tunnel->node, "name"),
				     "tunnels %u and %u cannot both be named %s", other->key.number,
				     tunnel->key.number, tunnel->path.name);
}

static void read_tunnel(struct tp_plan *plan, struct config_node node, bool ring)
{
	struct tp_tunnel *tunnel = xzalloc(sizeof(*tunnel));
	struct tp_path *path = &tunnel->path;
	bool valid;

	tunnel->node = node;
	tunnel->shutdown = config_bool(node, "shutdown");
	path->ring = ring;
	valid = read_path(plan, node, path);
	tunnel->key.number = path->tunnel_number;
	memcpy(&tunnel->key.source, &path->source, sizeof(path->source));
	if (!valid || !is_new(plan, tunnel)) {
		free(tunnel);
		return;
	}
	HASH_ADD(hh, plan->tunnels, key, sizeof(tunnel->key), tunnel);
	if (*path->name)
		HASH_ADD_KEYPTR(by_name, plan->named, path->name, strlen(path->name), tunnel);
	entries_read(plan, tunnel);
	tree_read(plan, tunnel);
}

static bool can_associate(struct tp_plan *plan, struct config_node node,
			  const struct tp_tunnel *tunnel)
{
	const char *name = tunnel->path.name;

	if (tunnel->path.mode != TP_ASSOCIATED)
		return plan_refuse(plan, node, "tunnel %s needs 'tunnel-mode associated'", name);
	if (tunnel->partner)
		return plan_refuse(plan, node, "tunnel %s is associated with %s already", name,
				   tunnel->partner->path.name);
	return entry_exists(&tunnel->entries[TP_FORWARD]) ||
	       plan_refuse(plan, node, "tunnel %s needs a forward-path entry to be associated",
			   name);
}

static void pair_with(struct tp_tunnel *tunnel, struct tp_tunnel *partner)
{
	tunnel->partner = partner;
	memcpy(tunnel->path.partner, partner->path.name, sizeof(tunnel->path.partner));
	tunnel->path.far_tunnel_number = partner->path.tunnel_number;
	tunnel->path.far_lsp_number = partner->path.lsp_number;
}

/* RFC 5654 section 2.1. Opposite ends make this node ingress and egress, or transit in both. */
static void read_association(struct tp_plan *plan, struct config_node node)
{
	struct tp_tunnel *forward = plan_need(plan, node, config_string(node, "forward"));
	struct tp_tunnel *reverse = plan_need(plan, node, config_string(node, "reverse"));

	if (!forward || !reverse || !can_associate(plan, node, forward) ||
	    !can_associate(plan, node, reverse))
		return;
	if (!tp_node_equal(&forward->path.source, &reverse->path.destination) ||
	    !tp_node_equal(&forward->path.destination, &reverse->path.source)) {
		plan_refuse(plan, node,
			    "tunnels %s and %s do not join the same nodes in opposite directions",
			    forward->path.name, reverse->path.name);
		return;
	}
	pair_with(forward, reverse);
	pair_with(reverse, forward);
}

struct tp_plan *plan_read(const struct config *config)
{
	struct config_node top = config_find(config, TP_PATH);
	struct tp_plan *plan = xzalloc(sizeof(*plan));

	read_identities(plan, top);
	read_interfaces(plan, config);
	CONFIG_FOREACH (node, top, "tunnel")
		read_tunnel(plan, node, false);
	CONFIG_FOREACH (node, top, "ring-tunnel")
		read_tunnel(plan, node, true);
	HASH_SORT(plan->tunnels, compare_tunnels);
	CONFIG_FOREACH (node, top, "association")
		read_association(plan, node);
	groups_read(plan, config);
	return plan;
}

void plan_free(struct tp_plan *plan)
{
	TP_FOREACH (struct tp_tunnel, tunnel, plan->tunnels)
		free(tunnel->tree);
	HASH_CLEAR(by_name, plan->named);
	HASH_FREE_ALL(plan->groups[false]);
	HASH_FREE_ALL(plan->groups[true]);
	HASH_FREE_ALL(plan->tunnels);
	HASH_FREE_ALL(plan->interfaces);
	free(plan);
}

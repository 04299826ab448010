/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/config/static.h"

#include <string.h>

#include "nsmd/labels.h"
#include "nsmd/rib/rib.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

struct lsp_key static_ftn_key(const struct config_change *change)
{
	struct lsp_key key = { LSP_FTN, vrf_id(change->keys[0]), LSP_DSCP_ANY, .prefix.length = 0 };

	prefix_parse(change->keys[1], &key.prefix);
	if (strcmp(change->keys[2], "any") != 0)
		parse_u32(change->keys[2], &key.selector);
	return key;
}

struct lsp_key static_ilm_key(const struct config_change *change)
{
	struct lsp_key key = lsp_ilm_key(0, 0);

	parse_u32(change->keys[0], &key.scope);
	parse_u32(change->keys[1], &key.selector);
	return key;
}

/* `family` picks the explicit null label. */
static void read_leg(struct config_node node, uint32_t family, struct rib_leg *leg)
{
	const char *labels = config_string(node, "labels");

	if (!strcmp(labels, "explicit-null"))
		leg->labels = label_stack_of(family == AF_INET6 ? MPLS_LABEL_IPV6_NULL
								: MPLS_LABEL_IPV4_NULL);
	else
		label_stack_parse(labels, &leg->labels);
	leg->weight = (uint8_t)config_u32(node, "weight");
	leg->backup = config_bool(node, "backup");
	leg->entropy = config_bool(node, "entropy-label");
}

static struct rib_leg read_next_hop(struct config_node node, const struct lsp_key *key)
{
	struct rib_leg leg = { .to.address = config_addr(node, "address") };

	snprintf(leg.to.interface, sizeof(leg.to.interface), "%s",
		 config_string(node, "interface"));
	if (!leg.to.address.family) {
		leg.to.kind = NEXT_HOP_FIXED_MAC;
		mac_parse(config_string(node, "address"), leg.to.mac);
	}
	read_leg(node, key->prefix.addr.family ?: leg.to.address.family, &leg);
	/* Unlabelled traffic of a VRF goes to a customer; labelled traffic into the core. */
	if (key->table == LSP_FTN && !leg.labels.depth && !*leg.to.interface)
		leg.to.vrf = key->scope;
	return leg;
}

static struct rib_leg read_transport(struct config_node node, const struct lsp_key *key)
{
	struct rib_leg leg = { .to = { NEXT_HOP_TRANSPORT, .fec = config_prefix(node, "fec") } };

	read_leg(node, key->prefix.addr.family ?: leg.to.fec.addr.family, &leg);
	return leg;
}

static int compare_legs(const void *a, const void *b)
{
	return memcmp(&((const struct rib_leg *)a)->to, &((const struct rib_leg *)b)->to,
		      sizeof(struct next_hop_key));
}

static void configure(struct config_node node, const struct lsp_key *key)
{
	struct rib_leg legs[HAL_LEGS_MAX];
	struct rib_request request = { .action = HAL_FORWARD,
				       .class_dscp = HAL_DSCP_ANY,
				       .legs = legs };

	if (!config_exists(node)) {
		struct rib_entry *entry = rib_find(LSP_OWNER_STATIC, key);

		if (entry)
			rib_remove(entry);
		return;
	}
	CONFIG_FOREACH (next_hop, node, "next-hop")
		legs[request.leg_count++] = read_next_hop(next_hop, key);
	CONFIG_FOREACH (via, node, "via")
		legs[request.leg_count++] = read_transport(via, key);
	/* The order of the lines must not decide which path a flow takes. */
	qsort(legs, request.leg_count, sizeof(*legs), compare_legs);
	if (key->table == LSP_ILM && config_has(node, "pop")) {
		request.action = HAL_POP;
		request.vrf = vrf_id(config_string(node, "pop/vrf"));
	}
	if (config_has(node, "class"))
		request.class_dscp = (uint8_t)config_enum(node, "class");
	request.shut = config_bool(node, "shutdown");
	tp_yield(key);
	rib_set(LSP_OWNER_STATIC, key, &request);
}

void static_ftn_configure(const struct config_change *change)
{
	struct lsp_key key = static_ftn_key(change);

	/* Made and removed within one transaction, with its VRF. */
	if (key.scope || !strcmp(change->keys[0], "default"))
		configure(change->node, &key);
}

void static_ilm_configure(const struct config_change *change)
{
	struct lsp_key key = static_ilm_key(change);

	labels_set_static(key.scope, key.selector, config_exists(change->node));
	configure(change->node, &key);
}

bool static_label_is_free(struct config_node labels, uint32_t space, uint32_t label,
			  struct error *reason)
{
	const struct label_block *block = labels_block_of(space, label);
	struct label_range bounds = labels_bounds(labels, space);

	if (block && block->owner != LABEL_OWNER_RESTING)
		return fail(reason, "label %u is allocated: %s holds %u to %u", label,
			    rib_owner_name(block->owner), block->first,
			    block->first + block->count - 1);
	return (label >= bounds.first && label <= bounds.last) ||
	       fail(reason, "static label %u is outside the label range %u to %u", label,
		    bounds.first, bounds.last);
}

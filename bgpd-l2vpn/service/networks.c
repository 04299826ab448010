/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The prefixes of the main table that this router announces with a label. They share one label
 * that ends the LSP. A host route through a gateway gets its own, which joins the LSP to that
 * host: so a border router carries labelled traffic on to the PEs behind it.
 */
#include "bgpd-l2vpn/rib/igp.h"
#include "bgpd-l2vpn/service/labelled.h"
#include "bgpd-l2vpn/service/labels.h"

#define SHARED_NAME "global"

struct network {
	struct ip_prefix prefix;
	bool listed;
	bool announced;
	struct own_label label;
	UT_hash_handle hh;
};

static struct network *networks;
static struct own_label shared;
static size_t announced_count;
static uint32_t connected_families;

static struct network *find(const struct ip_prefix *prefix)
{
	struct network *network;

	HASH_FIND(hh, networks, prefix, sizeof(*prefix), network);
	return network;
}

static struct network *add(const struct ip_prefix *prefix)
{
	struct network *network = xzalloc(sizeof(*network));

	network->prefix = *prefix;
	HASH_ADD(hh, networks, prefix, sizeof(*prefix), network);
	return network;
}

/* NULL if there is no label yet. Without `route`, it only gives up the network's own. */
static const struct own_label *label_for(struct network *network, const struct igp_route *route)
{
	const struct ip_prefix *prefix = &network->prefix;
	struct lsp_next_hop hops[2] = { { .address = prefix->addr, .transport = true } };
	struct lsp_forwarding onward = { .fec = *prefix, .next_hop_count = 2, .next_hops = hops };
	char name[LABEL_NAME_SIZE];

	snprintf(name, sizeof(name), "network %s", prefix_text(prefix).s);
	if (route && !igp_is_connected(route) && prefix->length == addr_bits(prefix->addr.family)) {
		hops[1] = (struct lsp_next_hop){ .ifindex = route->first.ifindex,
						 .address = route->first.gateway,
						 .backup = true,
						 .unlabelled = true };
		return own_label_set(&network->label, name, &onward) ? &network->label : NULL;
	}
	own_label_clear(&network->label, name);
	if (route &&
	    own_label_set(&shared, SHARED_NAME, &(struct lsp_forwarding){ .action = LSP_POP }))
		return &shared;
	return NULL;
}

static bool is_redistributed(const struct igp_route *route)
{
	return igp_is_connected(route) &&
	       (connected_families & FAMILY_BIT(labelled_key(&route->prefix).family));
}

/* May free the network. */
static void update(struct network *network)
{
	const struct igp_route *route = igp_find(&network->prefix);
	bool wanted = network->listed || is_redistributed(route);
	const struct own_label *label = label_for(network, wanted ? route : NULL);
	struct nlri_key key = labelled_key(&network->prefix);

	if (label)
		rib_originate(&(struct nlri){ .key = key, .label = label->value },
			      &(struct attributes){ .is.origin = network->listed
									 ? ORIGIN_IGP
									 : ORIGIN_INCOMPLETE });
	else
		rib_withdraw(&local_source, &key);
	announced_count += (size_t)(label != NULL) - network->announced;
	network->announced = label != NULL;
	if (!announced_count)
		own_label_clear(&shared, SHARED_NAME);
	if (!wanted) {
		HASH_DEL(networks, network);
		free(network);
	}
}

void network_update(const struct ip_prefix *prefix)
{
	struct network *network = find(prefix);

	if (network || is_redistributed(igp_find(prefix)))
		update(network ?: add(prefix));
}

void networks_refresh(void)
{
	struct network *network, *next;

	HASH_ITER (hh, networks, network, next)
		update(network);
}

static void unlist_all(void)
{
	connected_families = 0;
	for (struct network *network = networks; network; network = network->hh.next)
		network->listed = false;
}

void networks_configure(struct config_node bgp)
{
	uint32_t before = connected_families;

	unlist_all();
	CONFIG_FOREACH (family, bgp, "address-family") {
		if (config_bool(family, "redistribute-connected"))
			connected_families |= FAMILY_BIT(config_enum(family, "name"));
		CONFIG_FOREACH (entry, family, "network") {
			struct ip_prefix prefix = config_prefix(entry, ".");

			(find(&prefix) ?: add(&prefix))->listed = true;
		}
	}
	if (connected_families & ~before)
		for (const struct igp_route *route = igp_first(); route; route = route->hh.next)
			network_update(&route->prefix);
	networks_refresh();
}

void networks_free(void)
{
	unlist_all();
	networks_refresh();
}

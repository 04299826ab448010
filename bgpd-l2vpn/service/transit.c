/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The entries for a peer's route: a way into its LSP, and a label of our own that swaps to it. */
#include "bgpd-l2vpn/rib/igp.h"
#include "bgpd-l2vpn/service/labelled.h"
#include "bgpd-l2vpn/service/labels.h"
#include "bgpd-l2vpn/session/peer.h"

static struct transit *transits;

static struct transit *find(const struct nlri_key *key)
{
	struct transit *transit;

	HASH_FIND(hh, transits, key, sizeof(*key), transit);
	return transit;
}

const struct transit *transit_find(const struct nlri_key *key)
{
	return find(key);
}

static void apply(struct transit *transit, const struct path *best, bool enters, bool swaps)
{
	struct lsp_next_hop hops[2];
	struct lsp_forwarding forwarding = { .fec = key_prefix(&transit->key), .next_hops = hops };
	struct lsp_key key = lsp_ftn_key(&forwarding.fec);
	char name[LABEL_NAME_SIZE];

	snprintf(name, sizeof(name), "swap %s %s %s", families[transit->key.family].name,
		 rd_text(&transit->key.rd).s, prefix_text(&forwarding.fec).s);
	if (enters || swaps)
		forwarding.next_hop_count = paths_next_hops(&best, 1, 1, hops);
	if (enters)
		entry_set(&transit->ftn, &key, &forwarding);
	else
		entry_clear(&transit->ftn);
	if (swaps)
		own_label_set(&transit->swap, name, &forwarding);
	else
		own_label_clear(&transit->swap, name);
}

/* The kernel's own route to a prefix goes before a labelled one. */
void transit_update(struct route *route)
{
	const struct path *best = route->paths;
	struct transit *transit = find(&route->key);
	struct ip_prefix prefix = key_prefix(&route->key);
	bool usable = best && best->source != &local_source && path_can_forward(best);
	bool enters = usable && !families[route->key.family].has_rd && !igp_find(&prefix);
	bool swaps = usable && (peers_own_next_hop_families() & FAMILY_BIT(route->key.family));

	if (!transit && !enters && !swaps)
		return;
	if (!transit) {
		transit = xzalloc(sizeof(*transit));
		transit->key = route->key;
		HASH_ADD(hh, transits, key, sizeof(transit->key), transit);
	}
	apply(transit, best, enters, swaps);
	rib_set_local_label(route, transit->swap.entry ? transit->swap.value : MPLS_LABEL_NONE);
	if (!enters && !swaps) {
		HASH_DEL(transits, transit);
		free(transit);
	}
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/service/forwarding.h"

#include "bgpd-l2vpn/service/labels.h"

void entry_set(struct nsm_entry **entry, const struct lsp_key *key,
	       const struct lsp_forwarding *forwarding)
{
	if (!*entry)
		*entry = nsm_entry_new(key, NULL);
	nsm_entry_set(*entry, forwarding);
}

void entry_clear(struct nsm_entry **entry)
{
	nsm_entry_free(*entry);
	*entry = NULL;
}

bool own_label_set(struct own_label *label, const char *name,
		   const struct lsp_forwarding *forwarding)
{
	struct lsp_key key;

	if (!label->entry)
		label->value = label_hold(name, 1);
	if (label->value == MPLS_LABEL_NONE)
		return false;
	key = lsp_ilm_key(0, label->value);
	entry_set(&label->entry, &key, forwarding);
	return true;
}

void own_label_clear(struct own_label *label, const char *name)
{
	if (label->entry)
		label_release(name);
	entry_clear(&label->entry);
}

/* A null label would deliver a customer's packets to the far PE's global table. */
bool path_can_forward(const struct path *path)
{
	if (path->label >= MPLS_LABEL_FIRST_UNRESERVED)
		return true;
	return !families[path->route->key.family].has_rd &&
	       (path->label == MPLS_LABEL_IPV4_NULL || path->label == MPLS_LABEL_IPV6_NULL ||
		path->label == MPLS_LABEL_IMPLICIT_NULL);
}

static struct lsp_next_hop next_hop_of(const struct path *path)
{
	const struct next_hop *next_hop = path->set->next_hop;
	const struct resolution *way = &next_hop->way;
	struct lsp_next_hop hop = { .ifindex = way->ifindex,
				    .address = next_hop->address,
				    .transport = !way->ifindex };

	/* RFC 4364 section 10, option (c). */
	if (way->carrier.family) {
		hop.address = way->carrier;
		hop.labels = label_stack_of(way->carrier_label);
	}
	if (path->label != MPLS_LABEL_IMPLICIT_NULL)
		hop.labels.labels[hop.labels.depth++] = path->label;
	return hop;
}

/* Returns the best path, and leaves only those with other next hops. */
static const struct path *take_best(const struct path **paths, size_t *count)
{
	const struct path *best = paths[decide(paths, *count)];
	size_t others = 0;

	for (size_t i = 0; i < *count; i++)
		if (paths[i]->set->next_hop != best->set->next_hop)
			paths[others++] = paths[i];
	*count = others;
	return best;
}

size_t paths_next_hops(const struct path **paths, size_t count, size_t most,
		       struct lsp_next_hop *hops)
{
	const struct path *best = take_best(paths, &count);
	size_t used = 1;

	hops[0] = next_hop_of(best);
	while (count && !hops[used - 1].backup) {
		const struct path *next = take_best(paths, &count);

		hops[used] = next_hop_of(next);
		hops[used].backup = used == most || !is_as_good(next, best);
		used++;
	}
	return used;
}

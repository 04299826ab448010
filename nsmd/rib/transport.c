/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder's tunnels lead straight to adjacencies. Where a transport LSP itself rides a named
 * tunnel, as its backup does a bypass, the two stacks are joined here.
 */
#include <string.h>

#include "lib/digest.h"
#include "nsmd/rib/rib.h"

/* Such as LDP, in a trunk, in a bypass. The limit also ends a circle. */
#define NESTING_MAX 3

struct leg_list {
	struct hal_leg *legs;
	size_t count;
};

/* Puts the NHLFE's labels on top of those that lie in it. */
static bool nest(struct hal_leg *leg, const struct nhlfe *nhlfe)
{
	struct label_stack inner = leg->labels;

	if (nhlfe->unlabelled || inner.depth + nhlfe->labels.depth > LABEL_STACK_MAX)
		return false;
	leg->labels = nhlfe->labels;
	memcpy(leg->labels.labels + leg->labels.depth, inner.labels,
	       inner.depth * sizeof(uint32_t));
	leg->labels.depth += inner.depth;
	leg->adjacency = nhlfe->next_hop->adjacency;
	leg->weight = nhlfe->weight;
	leg->backup |= nhlfe->backup;
	leg->copy |= nhlfe->copy;
	leg->entropy |= nhlfe->entropy && !inner.depth;
	return true;
}

static void collect(const struct xc *xc, const struct hal_leg *inner, int levels,
		    struct leg_list *list)
{
	for (const struct nhlfe *nhlfe = xc->nhlfes; nhlfe < xc->nhlfes + xc->count; nhlfe++) {
		const struct next_hop_key *key = &nhlfe->next_hop->key;
		const struct rib_entry *tunnel = *key->tunnel ? next_hop_transport(key) : NULL;
		struct hal_leg leg = *inner;

		/* There is one rank of backups, so a backup's own would share its load. */
		if ((inner->backup && nhlfe->backup) || !nest(&leg, nhlfe))
			continue;
		if (leg.adjacency && list->count < (leg.copy ? HAL_COPIES_MAX : HAL_LEGS_MAX))
			list->legs[list->count++] = leg;
		else if (tunnel && levels > 1)
			collect(tunnel->xc, &leg, levels - 1, list);
	}
}

size_t transport_legs(const struct xc *xc, struct hal_leg legs[HAL_COPIES_MAX])
{
	struct leg_list list = { legs, 0 };

	collect(xc, &(struct hal_leg){ 0 }, NESTING_MAX, &list);
	return list.count;
}

uint64_t transport_digest(const struct hal_leg *legs, size_t count)
{
	uint64_t digest = count;

	for (const struct hal_leg *leg = legs; leg < legs + count; leg++) {
		digest = digest_mix(digest, (uintptr_t)leg->adjacency);
		digest = digest_mix(digest, leg->labels.depth << 16 | (uint32_t)leg->weight << 8 |
						    (uint32_t)leg->copy << 2 |
						    (uint32_t)leg->backup << 1 | leg->entropy);
		for (uint32_t i = 0; i < leg->labels.depth; i++)
			digest = digest_mix(digest, leg->labels.labels[i]);
	}
	return digest;
}

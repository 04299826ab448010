/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/rib/holes.h"

#include "nsmd/kernel/route.h"
#include "nsmd/rib/rib.h"

/* How many installed entries have each length, so that a search tries only those lengths. */
static uint32_t covers[2][129];

static uint32_t *covers_of(const struct ip_prefix *prefix)
{
	return covers[prefix->addr.family == AF_INET6];
}

void holes_count_cover(const struct ip_prefix *prefix, bool installed)
{
	covers_of(prefix)[prefix->length] += installed ? 1 : UINT32_MAX;
}

static bool is_cover(const struct ip_prefix *prefix)
{
	for (const struct rib_entry *entry =
		     rib_at_or_after(0, &(struct lsp_key){ LSP_FTN, .prefix = *prefix });
	     entry && entry->key.table == LSP_FTN && !entry->key.scope &&
	     !prefix_compare(&entry->key.prefix, prefix);
	     entry = rib_next(entry))
		if (entry->programmed && entry->owner != RIB_OWNER_HOLE)
			return true;
	return false;
}

static bool is_covered(const struct ip_prefix *prefix)
{
	for (uint32_t length = 0; length < prefix->length; length++) {
		struct ip_prefix outer;

		if (!covers_of(prefix)[length])
			continue;
		outer = prefix_make(&prefix->addr, length);
		if (is_cover(&outer))
			return true;
	}
	return false;
}

void holes_review(const struct ip_prefix *prefix, bool has_route)
{
	struct lsp_key key = lsp_ftn_key(prefix);
	struct rib_entry *hole =
		rib_count(LSP_FTN, RIB_OWNER_HOLE) ? rib_find(RIB_OWNER_HOLE, &key) : NULL;
	bool wanted = has_route && is_covered(prefix);

	if (hole && !wanted)
		rib_remove(hole);
	else if (!hole && wanted)
		rib_set(RIB_OWNER_HOLE, &key,
			&(struct rib_request){ .action = HAL_PLAIN_IP,
					       .class_dscp = HAL_DSCP_ANY });
}

void holes_review_inside(const struct ip_prefix *prefix)
{
	struct ip_prefix first = { prefix->addr, prefix->length + 1 };

	if (first.length > addr_bits(first.addr.family))
		return;
	for (const struct route *route = route_at_or_after(&first);
	     route && prefix_covers(prefix, &route->prefix); route = route_next(route))
		holes_review(&route->prefix, true);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/path/external.h"

struct prefixes {
	struct ted_prefix *items;
	size_t count, capacity;
};

static void append(struct prefixes *list, const struct ted_prefix *entry)
{
	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(*entry));
	list->items[list->count++] = *entry;
}

static bool is_usable(const struct ted *ted, const struct ted_prefix *entry)
{
	return (entry->node->areas >> entry->area & 1) &&
	       ted_prefix_preference(ted, entry) != TED_PREFIX_IGNORED;
}

/* Summaries count only for a boundary router that is in none of this router's areas. */
static void find_boundary(const struct ted *ted, uint64_t key, struct prefixes *ways)
{
	struct ted_node *node;

	HASH_FIND(hh, ted->nodes, &key, sizeof(key), node);
	for (unsigned int area = 0; node && area < ted->area_count; area++)
		if (node->areas >> area & 1)
			append(ways, &(struct ted_prefix){ node, .area = (uint8_t)area });
	if (ways->count)
		return;
	for (size_t i = 0; i < ted->boundary_count; i++)
		if (ted->boundaries[i].key == key && is_usable(ted, &ted->boundaries[i].way))
			append(ways, &ted->boundaries[i].way);
}

static void find_longest_match(const struct ted *ted, const struct ip_addr *address,
			       struct prefixes *ways)
{
	for (size_t i = 0; i < ted->prefix_count; i++) {
		const struct ted_prefix *entry = &ted->prefixes[i];
		int order;

		if (!prefix_contains(&entry->prefix, address) || !is_usable(ted, entry))
			continue;
		order = !ways->count ? 0 : COMPARE(entry->prefix.length, ways->items->prefix.length) ?: COMPARE(ways->items->is_summary, entry->is_summary);
		if (order > 0)
			ways->count = 0;
		if (order >= 0)
			append(ways, entry);
	}
}

static void find_ways(const struct ted *ted, const struct ted_external *external,
		      struct prefixes *ways)
{
	ways->count = 0;
	find_boundary(ted, external->boundary, ways);
	if (!ways->count || !external->forwarding.family)
		return;
	ways->count = 0;
	find_longest_match(ted, &external->forwarding, ways);
}

/* Type 1, then the lowest type 2 metric, then a way within an area other than the backbone. */
static uint32_t rank_of(const struct ted *ted, const struct ted_external *external,
			const struct ted_prefix *way)
{
	uint32_t by_metric = external->is_type_2 ? 1 + external->metric : 0;

	return 1 + 2 * by_metric + (way->is_summary || ted_is_backbone(ted, way->area));
}

struct ted_prefix *externals_place(struct ted *ted, size_t *count)
{
	struct prefixes placed = { 0 }, ways = { 0 };

	if (ted->external_count)
		ted_mark_areas(ted, ted->self);
	for (size_t i = 0; i < ted->external_count; i++) {
		const struct ted_external *external = &ted->externals[i];

		if (!i || external->boundary != external[-1].boundary ||
		    !addr_equal(&external->forwarding, &external[-1].forwarding))
			find_ways(ted, external, &ways);
		for (size_t n = 0; n < ways.count; n++) {
			struct ted_prefix entry = ways.items[n];

			entry.prefix = external->prefix;
			entry.metric += external->is_type_2 ? 0 : external->metric;
			entry.external_rank = rank_of(ted, external, &entry);
			append(&placed, &entry);
		}
	}
	free(ways.items);
	*count = placed.count;
	return placed.items;
}

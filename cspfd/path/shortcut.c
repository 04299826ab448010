/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/path/shortcut.h"

#include "cspfd/path/external.h"
#include "cspfd/path/search.h"

/* One route to a prefix. */
struct candidate {
	const struct ted_prefix *entry;
	int preference;
	uint64_t cost;
	const struct ip_addr *egress; /* NULL if no tunnel leads that way */
};

/* A node that is no egress itself inherits one from a parent on a shortest path. */
static void inherit(struct ted_node *node, const void *context)
{
	const struct search *search = context;

	TED_LINKS_FOREACH (back, node) {
		const struct ted_node *parent = back->to;

		if (!node->egress && back->reverse && back->area == search->area &&
		    parent->seen == node->seen && parent->settled_hops != SEARCH_NO_LIMIT &&
		    !parent->overloaded && parent->cost + back->reverse->igp_metric == node->cost)
			node->egress = parent->egress;
	}
}

static void grow_tree(struct ted *ted, unsigned int area, const struct ip_addr *egresses,
		      size_t egress_count)
{
	struct search search = { .ted = ted,
				 .start = ted->self,
				 .area = area,
				 .metric = SEARCH_ROUTING,
				 .max_hops = SEARCH_NO_LIMIT,
				 .reached = inherit,
				 .context = &search };

	for (struct ted_node *node = ted->nodes; node; node = node->hh.next)
		node->egress = NULL;
	for (size_t i = 0; i < egress_count; i++) {
		struct ted_node *node = ted_owner(ted, &egresses[i]);

		if (node && node != ted->self && !node->egress)
			node->egress = &egresses[i];
	}
	search_run(&search, NULL);
}

/* By prefix, and then the IGP's choice first: this router's own, within the area, cheapest. */
static int compare_candidates(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;

	return prefix_compare(&a->entry->prefix, &b->entry->prefix) ?:
	       COMPARE(a->preference, b->preference)  ?:
	       COMPARE(a->cost, b->cost)			    ?:
								      COMPARE(!a->egress, !b->egress);
}

static size_t list_routes(const struct ted *ted, unsigned int area,
			  const struct ted_prefix *entries, size_t entry_count,
			  struct candidate *list)
{
	size_t count = 0;

	for (size_t i = 0; i < entry_count; i++) {
		const struct ted_prefix *entry = &entries[i];
		const struct ted_node *node = entry->node;
		int preference = ted_prefix_preference(ted, entry);

		if (entry->area == area && !entry->is_plain && node->seen == ted->self->seen &&
		    node->cost != UINT64_MAX && preference != TED_PREFIX_IGNORED)
			list[count++] = (struct candidate){
				entry, preference,
				node == ted->self ? 0 : node->cost + entry->metric, node->egress
			};
	}
	return count;
}

struct te_shortcut *shortcuts_find(struct ted *ted, const struct ip_addr *egresses,
				   size_t egress_count, bool with_externals, size_t *count)
{
	struct te_shortcut *shortcuts;
	struct candidate *list;
	struct ted_prefix *externals = NULL;
	size_t total = 0, external_count = 0;

	*count = 0;
	if (!ted->self || !egress_count || !ted->prefix_count)
		return NULL;
	if (with_externals)
		externals = externals_place(ted, &external_count);
	list = xreallocarray(NULL, ted->prefix_count + external_count, sizeof(*list));
	shortcuts = xreallocarray(NULL, ted->prefix_count + external_count, sizeof(*shortcuts));
	for (unsigned int area = 0; area < ted->area_count; area++) {
		grow_tree(ted, area, egresses, egress_count);
		total += list_routes(ted, area, ted->prefixes, ted->prefix_count, list + total);
		total += list_routes(ted, area, externals, external_count, list + total);
	}
	qsort(list, total, sizeof(*list), compare_candidates);
	for (size_t i = 0; i < total; i++) {
		const struct ip_prefix *prefix = &list[i].entry->prefix;

		if (list[i].egress && (!i || prefix_compare(prefix, &list[i - 1].entry->prefix)))
			shortcuts[(*count)++] = (struct te_shortcut){ *prefix, *list[i].egress };
	}
	free(list);
	free(externals);
	return shortcuts;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One area at a time: a shortest-path tree from this router, from each neighbour and from each of
 * its LANs gives every distance that the inequalities need. A prefix counts as a node behind the
 * routers that advertise it (RFC 5286 section 6.1).
 */
#include "cspfd/path/alternate.h"

#include "cspfd/path/external.h"
#include "cspfd/path/search.h"

/* Sums of three stay in range. */
#define UNREACHABLE (UINT64_MAX / 4)

struct tree {
	const struct ted_node *root;
	uint64_t distances[]; /* by the nodes' indexes */
};

/* A link of this router, and a neighbour on it. */
struct way {
	const struct ted_link *link;
	const struct ted_link *last; /* the same, or the one from the LAN to the neighbour */
	const struct tree *neighbour;
	const struct tree *lan;
};

struct area {
	struct tree **trees; /* by the roots' indexes */
	const struct tree *own;
	struct way *ways;
	size_t way_count, way_capacity;
	bool offers_alternates;
};

struct advertisement {
	const struct ted_prefix *entry;
	int preference;
	uint64_t cost;
};

/* The advertisements of one prefix; the IGP's choice comes first. */
struct destination {
	const struct advertisement *all;
	size_t count;
	const struct area *area;
};

struct candidate {
	const struct way *way;
	enum igp_protection protection;
	uint64_t cost;
};

struct work {
	struct ted *ted;
	const struct alternate_policy *policy;
	struct area areas[TED_AREAS_MAX];
	struct igp_route *routes;
	size_t count, capacity;
};

static uint64_t distance(const struct tree *from, const struct ted_node *to)
{
	return from->distances[to->index];
}

static const struct tree *tree_from(struct work *work, unsigned int area, struct ted_node *root)
{
	struct tree **tree = &work->areas[area].trees[root->index];

	if (*tree)
		return *tree;
	search_run(&(struct search){ .ted = work->ted,
				     .start = root,
				     .area = area,
				     .metric = SEARCH_ROUTING,
				     .max_hops = SEARCH_NO_LIMIT },
		   NULL);
	*tree = xzalloc(sizeof(**tree) + HASH_COUNT(work->ted->nodes) * sizeof(uint64_t));
	(*tree)->root = root;
	for (const struct ted_node *node = work->ted->nodes; node; node = node->hh.next)
		(*tree)->distances[node->index] =
			node->seen == root->seen ? MIN(node->cost, UNREACHABLE) : UNREACHABLE;
	return *tree;
}

static void add_way(struct work *work, const struct ted_link *link, const struct ted_link *last)
{
	struct area *area = &work->areas[link->area];

	if (!last->reverse || last->area != link->area || last->to == work->ted->self ||
	    last->to->is_lan)
		return;
	area->ways =
		array_grow(area->ways, area->way_count, &area->way_capacity, sizeof(*area->ways));
	area->ways[area->way_count++] =
		(struct way){ link, last, tree_from(work, link->area, last->to),
			      link == last ? NULL : tree_from(work, link->area, link->to) };
}

static void survey(struct work *work)
{
	struct ted *ted = work->ted;

	for (unsigned int i = 0; i < ted->area_count; i++) {
		work->areas[i].trees = xzalloc(HASH_COUNT(ted->nodes) * sizeof(struct tree *));
		work->areas[i].own = tree_from(work, i, ted->self);
		work->areas[i].offers_alternates = !(work->policy->excluded_areas >> i & 1);
	}
	/* RFC 5286 section 6.3: with a virtual link, the area's trees are not the true paths. */
	for (size_t i = 0; i < ted->link_count; i++)
		work->areas[ted->links[i].area].offers_alternates &= !ted->links[i].is_virtual;
	TED_LINKS_FOREACH (link, ted->self) {
		if (!link->reverse || link->is_virtual)
			continue;
		if (!link->to->is_lan)
			add_way(work, link, link);
		else
			TED_LINKS_FOREACH (last, link->to)
				add_way(work, link, last);
	}
}

static uint64_t cost_of(const struct tree *from, const struct ted_prefix *entry)
{
	return distance(from, entry->node) + entry->metric;
}

static uint64_t distance_to(const struct tree *from, const struct destination *destination)
{
	const struct advertisement *best = destination->all;
	uint64_t least = UNREACHABLE;

	for (const struct advertisement *each = best; each < best + destination->count; each++)
		if (each->entry->area == best->entry->area && each->preference == best->preference)
			least = MIN(least, cost_of(from, each->entry));
	return least;
}

/* Whether no shortest path from `from` to the destination passes the root of `other`. */
static bool avoids(const struct tree *from, const struct tree *other,
		   const struct destination *destination)
{
	return distance_to(from, destination) <
	       distance(from, other->root) + distance_to(other, destination);
}

static bool share_srlg(const struct ted_attributes *a, const struct ted_attributes *b)
{
	for (size_t i = 0; i < a->srlg_count; i++)
		for (size_t j = 0; j < b->srlg_count; j++)
			if (a->srlgs[i] == b->srlgs[j])
				return true;
	return false;
}

/* RFC 5286 section 3.5. */
static bool is_costed_out(const struct ted *ted, const struct way *way)
{
	uint32_t highest = MAX(way->link->igp_metric, way->last->reverse->igp_metric);

	return way->last->to->overloaded || (ted->max_metric && highest >= ted->max_metric);
}

static bool is_allowed(const struct work *work, const struct way *way, const struct way *primary)
{
	const struct alternate_policy *policy = work->policy;
	uint32_t groups = way->link->te.admin_groups;

	return way != primary && !is_costed_out(work->ted, way) &&
	       !(groups & policy->exclude_any) &&
	       (!policy->include_any || (groups & policy->include_any)) &&
	       !(policy->srlg_disjoint && share_srlg(&way->link->te, &primary->link->te));
}

/* Beyond a border router the topology is unknown, so the alternate must use the same one. */
static bool is_loop_free(const struct way *way, const struct destination *destination,
			 const struct ted_prefix *exit)
{
	return avoids(way->neighbour, destination->area->own, destination) &&
	       (!exit->is_summary ||
		cost_of(way->neighbour, exit) == distance_to(way->neighbour, destination));
}

/* RFC 5286 sections 3.2 and 3.3. */
static enum igp_protection protection_of(const struct way *way, const struct way *primary,
					 const struct destination *destination)
{
	if (primary->lan &&
	    (way->lan == primary->lan || !avoids(way->neighbour, primary->lan, destination)))
		return IGP_PROTECTS_NEIGHBOUR;
	return avoids(way->neighbour, primary->neighbour, destination) ? IGP_PROTECTS_NODE
								       : IGP_PROTECTS_LINK;
}

static struct igp_hop hop_of(const struct way *way, enum igp_protection protection)
{
	return (struct igp_hop){ way->link->ifindex,
				 way->last->remote.family ? way->last->remote : way->last->to->id,
				 protection };
}

/* Keeps the list in order, and lets the worst fall off its end. */
static void rank(struct candidate *list, uint32_t *count, struct candidate candidate)
{
	size_t at = *count;

	for (; at && (COMPARE(list[at - 1].protection, candidate.protection)
			      ?: COMPARE(list[at - 1].cost, candidate.cost)) > 0;
	     at--)
		list[at] = list[at - 1];
	list[at] = candidate;
	*count = MIN(*count + 1, IGP_ALTERNATES_MAX);
}

static void add_route(struct work *work, const struct destination *destination,
		      const struct ted_prefix *exit, const struct way *primary)
{
	struct igp_route route = { exit->prefix, exit->node->id, .primary = hop_of(primary, 0) };
	struct candidate best[IGP_ALTERNATES_MAX + 1];
	const struct area *area = destination->area;

	for (size_t i = 0; area->offers_alternates && i < area->way_count; i++) {
		const struct way *way = &area->ways[i];

		if (is_allowed(work, way, primary) && is_loop_free(way, destination, exit))
			rank(best, &route.alternate_count,
			     (struct candidate){
				     way, protection_of(way, primary, destination),
				     way->link->igp_metric +
					     distance_to(way->neighbour, destination) });
	}
	for (size_t i = 0; i < route.alternate_count; i++)
		route.alternates[i] = hop_of(best[i].way, best[i].protection);
	work->routes = array_grow(work->routes, work->count, &work->capacity, sizeof(route));
	work->routes[work->count++] = route;
}

static bool is_shortest(const struct way *way, const struct advertisement *exit)
{
	const struct ted_node *neighbour = way->last->to;

	return (!neighbour->overloaded || neighbour == exit->entry->node) &&
	       way->link->igp_metric + cost_of(way->neighbour, exit->entry) == exit->cost;
}

static void add_routes(struct work *work, const struct advertisement *all, size_t count)
{
	const struct area *area = &work->areas[all->entry->area];
	struct destination destination = { all, count, area };

	if (all->entry->node == work->ted->self)
		return;
	for (const struct advertisement *exit = all; exit < all + count; exit++) {
		if (exit->entry->area != all->entry->area || exit->preference != all->preference ||
		    exit->cost != all->cost)
			return;
		for (size_t i = 0; i < area->way_count; i++)
			if (is_shortest(&area->ways[i], exit))
				add_route(work, &destination, exit->entry, &area->ways[i]);
	}
}

static int compare_advertisements(const void *left, const void *right)
{
	const struct advertisement *a = left, *b = right;
	int order = prefix_compare(&a->entry->prefix, &b->entry->prefix);

	order = order ?: COMPARE(a->preference, b->preference);
	order = order ?: COMPARE(a->cost, b->cost);
	order = order ?: COMPARE(a->entry->area, b->entry->area);
	return order ?: COMPARE(a->entry->node->key, b->entry->node->key);
}

static size_t list_advertisements(const struct work *work, const struct ted_prefix *entries,
				  size_t entry_count, struct advertisement *list)
{
	const struct ted *ted = work->ted;
	size_t count = 0;

	for (size_t i = 0; i < entry_count; i++) {
		const struct ted_prefix *entry = &entries[i];
		uint64_t cost = cost_of(work->areas[entry->area].own, entry);
		int preference = ted_prefix_preference(ted, entry);

		if (cost < UNREACHABLE && preference != TED_PREFIX_IGNORED)
			list[count++] =
				(struct advertisement){ entry, preference,
							entry->node == ted->self ? 0 : cost };
	}
	return count;
}

static void free_areas(struct work *work)
{
	for (struct area *area = work->areas; area < work->areas + work->ted->area_count; area++) {
		for (size_t i = 0; i < HASH_COUNT(work->ted->nodes); i++)
			free(area->trees[i]);
		free(area->trees);
		free(area->ways);
	}
}

struct igp_route *alternates_find(struct ted *ted, const struct alternate_policy *policy,
				  size_t *count)
{
	struct work work = { .ted = ted, .policy = policy };
	struct advertisement *list;
	struct ted_prefix *externals;
	size_t total, external_count;

	*count = 0;
	if (!ted->self || !ted->prefix_count)
		return NULL;
	survey(&work);
	externals = externals_place(ted, &external_count);
	list = xreallocarray(NULL, ted->prefix_count + external_count, sizeof(*list));
	total = list_advertisements(&work, ted->prefixes, ted->prefix_count, list);
	total += list_advertisements(&work, externals, external_count, list + total);
	qsort(list, total, sizeof(*list), compare_advertisements);
	for (size_t first = 0, end = 0; first < total; first = end) {
		while (end < total &&
		       !prefix_compare(&list[first].entry->prefix, &list[end].entry->prefix))
			end++;
		add_routes(&work, list + first, end - first);
	}
	free(list);
	free(externals);
	free_areas(&work);
	*count = work.count;
	return work.routes;
}

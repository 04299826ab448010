/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/path/search.h"

#include "cspfd/ted/load.h"

#define HOP_BITS 16

/* One way to reach a node. */
struct label {
	struct ted_link *link; /* NULL at the start */
	uint32_t previous;
};

/* Cost and hops in one number, so that of two equal paths the shorter wins. */
struct entry {
	uint64_t rank;
	uint32_t label;
};

static struct {
	struct label *labels;
	size_t label_count, label_capacity;
	struct entry *heap;
	size_t heap_count, heap_capacity;
} work;

static void push(uint64_t cost, unsigned int hops, struct label label)
{
	struct entry entry = { cost << HOP_BITS | hops, (uint32_t)work.label_count };
	size_t at = work.heap_count;

	work.labels =
		array_grow(work.labels, work.label_count, &work.label_capacity, sizeof(label));
	work.labels[work.label_count++] = label;
	work.heap = array_grow(work.heap, work.heap_count++, &work.heap_capacity, sizeof(entry));
	for (; at && work.heap[(at - 1) / 2].rank > entry.rank; at = (at - 1) / 2)
		work.heap[at] = work.heap[(at - 1) / 2];
	work.heap[at] = entry;
}

static struct entry pop(void)
{
	struct entry top = work.heap[0], last = work.heap[--work.heap_count];
	size_t at = 0;

	for (size_t child; (child = 2 * at + 1) < work.heap_count; at = child) {
		child += child + 1 < work.heap_count &&
			 work.heap[child + 1].rank < work.heap[child].rank;
		if (work.heap[child].rank >= last.rank)
			break;
		work.heap[at] = work.heap[child];
	}
	work.heap[at] = last;
	return top;
}

static uint32_t metric_of(const struct ted_link *link, enum search_metric metric)
{
	if (metric == SEARCH_ROUTING)
		return link->igp_metric;
	if (metric == SEARCH_HOPS)
		return !link->to->is_lan;
	return link_cost(link, metric == SEARCH_TE_METRIC);
}

static void see(struct ted_node *node, uint64_t stamp)
{
	if (node->seen == stamp)
		return;
	node->seen = stamp;
	node->cost = UINT64_MAX;
	node->hops = node->settled_hops = SEARCH_NO_LIMIT;
}

static void expand(const struct search *search, const struct ted_node *node, struct entry entry,
		   unsigned int limit)
{
	TED_LINKS_FOREACH (link, node) {
		struct ted_node *to = link->to;
		uint64_t cost = (entry.rank >> HOP_BITS) + metric_of(link, search->metric);
		unsigned int hops = (uint16_t)entry.rank + !to->is_lan;
		bool best;

		if (link->area != search->area || !link->reverse || hops + to->is_lan > limit)
			continue;
		see(to, node->seen);
		best = cost < to->cost || (cost == to->cost && hops < to->hops);
		if (!best && (limit == SEARCH_NO_LIMIT || hops >= MIN(to->hops, to->settled_hops)))
			continue;
		if (search->admits && !search->admits(link, search->context))
			continue;
		if (best) {
			to->cost = cost;
			to->hops = (uint16_t)hops;
		}
		push(cost, hops, (struct label){ link, entry.label });
	}
}

static bool run(const struct search *search, unsigned int limit, struct entry *found)
{
	work.label_count = work.heap_count = 0;
	see(search->start, ted_stamp(search->ted));
	search->start->cost = search->start->hops = 0;
	push(0, 0, (struct label){ 0 });
	while (work.heap_count) {
		struct entry entry = pop();
		const struct ted_link *link = work.labels[entry.label].link;
		struct ted_node *node = link ? link->to : search->start;
		uint16_t hops = (uint16_t)entry.rank;

		if (node->settled_hops != SEARCH_NO_LIMIT &&
		    (limit == SEARCH_NO_LIMIT || hops >= node->settled_hops))
			continue;
		node->settled_hops = hops;
		if (search->reached)
			search->reached(node, search->context);
		if (node == search->goal) {
			*found = entry;
			return true;
		}
		if (!link || !node->overloaded)
			expand(search, node, entry, limit);
	}
	return false;
}

static bool append(struct path *path, struct entry found)
{
	size_t count = path->count;

	for (uint32_t at = found.label; at; at = work.labels[at].previous)
		count++;
	if (count > ARRAY_SIZE(path->links))
		return false;
	path->count = count;
	path->hops += (uint16_t)found.rank;
	for (uint32_t at = found.label; at; at = work.labels[at].previous)
		path->links[--count] = work.labels[at].link;
	return true;
}

bool search_run(const struct search *search, struct path *path)
{
	struct entry found;

	if (!run(search, search->max_hops <= 1 ? search->max_hops : SEARCH_NO_LIMIT, &found))
		return false;
	if ((uint16_t)found.rank > search->max_hops && !run(search, search->max_hops, &found))
		return false;
	return append(path, found);
}

void search_release(void)
{
	free(work.labels);
	free(work.heap);
	memset(&work, 0, sizeof(work));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Where to compute to. A destination in one of the source's areas is reached within that area.
 * For any other, the path ends at a border router, which expands the rest.
 */
#include "cspfd/path/job.h"

struct targets {
	struct target *items;
	size_t count, capacity;
};

static void add(struct targets *list, const struct target *target)
{
	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(*target));
	list->items[list->count++] = *target;
}

static bool is_in(const struct ted_node *node, unsigned int area)
{
	return node && node->areas >> area & 1;
}

/* How many of the listed hops, from the first on, lie in the area. */
static size_t count_local_hops(struct job *job, unsigned int area)
{
	size_t count = 0;

	while (count < job_hop_count(job) &&
	       is_in(ted_owner(job->ted, &job->request->hops[count].address), area))
		count++;
	return count;
}

static bool leads_to(const struct job *job, const struct ted_prefix *entry,
		     const struct ip_addr *address)
{
	return entry->is_summary && !entry->is_plain && entry->node != job->source &&
	       !entry->node->overloaded && !entry->node->is_lan &&
	       is_in(entry->node, entry->area) && prefix_contains(&entry->prefix, address);
}

/* RFC 2328 section 16.2: a border router heeds only the backbone's summaries. */
static bool heeds_summaries(const struct job *job, unsigned int area)
{
	for (unsigned int other = 0; other < job->ted->area_count; other++)
		if (other != area && is_in(job->source, other) && ted_is_backbone(job->ted, other))
			return false;
	return true;
}

static void add_advertisers(const struct job *job, struct target target,
			    const struct ip_addr *address, struct targets *list)
{
	size_t first = list->count;
	uint32_t longest = 0;

	for (size_t i = 0; i < job->ted->prefix_count; i++) {
		const struct ted_prefix *entry = &job->ted->prefixes[i];

		if (entry->area != target.area || entry->prefix.length < longest ||
		    !leads_to(job, entry, address))
			continue;
		if (entry->prefix.length > longest)
			list->count = first;
		longest = entry->prefix.length;
		target.node = entry->node;
		target.onward_metric = entry->metric;
		add(list, &target);
	}
}

/* The router at which the IGP's path enters a virtual link, or leaves one that starts here. */
static struct ted_node *virtual_border(const struct job *job, unsigned int area,
				       const struct ted_node *goal)
{
	struct search search = { .ted = job->ted,
				 .start = job->source,
				 .goal = goal,
				 .area = area,
				 .metric = SEARCH_ROUTING,
				 .max_hops = SEARCH_NO_LIMIT };
	struct path path = { 0 };

	if (!goal || !search_run(&search, &path))
		return NULL;
	for (size_t i = 0; i < path.count; i++)
		if (path.links[i]->is_virtual)
			return i ? path.links[i]->from : path.links[i]->to;
	return NULL;
}

static void add_borders(struct job *job, unsigned int area, struct targets *list)
{
	const struct te_request *request = job->request;
	size_t local = count_local_hops(job, area);
	const struct te_hop *next = local < job_hop_count(job) ? &request->hops[local] : NULL;
	const struct ip_addr *beyond = next ? &next->address : &request->to;
	struct target target = { .area = area, .hop_count = local, .is_border = true };

	target.node = local ? ted_owner(job->ted, &request->hops[local - 1].address) : NULL;
	if (target.node && target.node != job->source && target.node->is_border) {
		add(list, &target);
		return;
	}
	job->failed_hop = MAX(job->failed_hop, local);
	if (next && !next->loose)
		return;
	for (unsigned int other = 0; other < job->ted->area_count; other++) {
		target.node = virtual_border(job, other, ted_owner(job->ted, beyond));
		if (is_in(target.node, area)) {
			add(list, &target);
			return;
		}
	}
	if (heeds_summaries(job, area))
		add_advertisers(job, target, beyond, list);
}

struct target *job_targets(struct job *job, size_t *count)
{
	struct ted_node *destination = ted_owner(job->ted, &job->request->to);
	struct targets list = { 0 };

	for (unsigned int area = 0; area < job->ted->area_count; area++) {
		if (is_in(destination, area)) {
			size_t local = count_local_hops(job, area);

			if (local == job_hop_count(job))
				add(&list, &(struct target){ destination, area, local, 0, false });
			else
				job->failed_hop = MAX(job->failed_hop, local);
		} else if (is_in(job->source, area) && !(destination && destination->areas)) {
			add_borders(job, area, &list);
		}
	}
	*count = list.count;
	return list.items;
}

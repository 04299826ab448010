/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/ted/ted.h"

#include <inttypes.h>

#define EXACT_MATCH 1000

struct ted_owner {
	struct ip_addr address;
	struct ted_node *node;
	UT_hash_handle hh;
};

struct ted *ted_new(void)
{
	struct ted *ted = xzalloc(sizeof(*ted));

	arena_init(&ted->arena);
	return ted;
}

void ted_free(struct ted *ted)
{
	if (!ted)
		return;
	HASH_CLEAR(hh, ted->nodes);
	HASH_CLEAR(hh, ted->owners);
	free(ted->links);
	free(ted->prefixes);
	free(ted->externals);
	free(ted->boundaries);
	arena_free(&ted->arena);
	free(ted);
}

int ted_area(struct ted *ted, const char *name)
{
	for (unsigned int i = 0; i < ted->area_count; i++)
		if (!strcmp(ted->areas[i], name))
			return (int)i;
	if (ted->area_count == TED_AREAS_MAX)
		return -1;
	ted->areas[ted->area_count] = arena_text(&ted->arena, name);
	return (int)ted->area_count++;
}

struct ted_node *ted_node(struct ted *ted, uint64_t key)
{
	struct ted_node *node;

	HASH_FIND(hh, ted->nodes, &key, sizeof(key), node);
	if (!node) {
		node = arena_copy(&ted->arena, &(struct ted_node){ .key = key }, sizeof(*node));
		HASH_ADD(hh, ted->nodes, key, sizeof(key), node);
	}
	return node;
}

struct ted_link *ted_add_link(struct ted *ted, struct ted_node *from, struct ted_node *to, int area)
{
	ted->links =
		array_grow(ted->links, ted->link_count, &ted->link_capacity, sizeof(*ted->links));
	ted->links[ted->link_count] =
		(struct ted_link){ .from = from, .to = to, .area = (uint8_t)area };
	return &ted->links[ted->link_count++];
}

void ted_add_prefix(struct ted *ted, const struct ted_prefix *prefix)
{
	ted->prefixes = array_grow(ted->prefixes, ted->prefix_count, &ted->prefix_capacity,
				   sizeof(*prefix));
	ted->prefixes[ted->prefix_count++] = *prefix;
}

void ted_add_external(struct ted *ted, const struct ted_external *external)
{
	ted->externals = array_grow(ted->externals, ted->external_count, &ted->external_capacity,
				    sizeof(*external));
	ted->externals[ted->external_count++] = *external;
}

void ted_add_boundary(struct ted *ted, const struct ted_boundary *boundary)
{
	ted->boundaries = array_grow(ted->boundaries, ted->boundary_count, &ted->boundary_capacity,
				     sizeof(*boundary));
	ted->boundaries[ted->boundary_count++] = *boundary;
}

void ted_add_srlgs(struct ted *ted, struct ted_link *link, const uint32_t *srlgs, size_t count)
{
	uint32_t *all, total = link->te.srlg_count;

	if (!count)
		return;
	all = arena_alloc(&ted->arena, (total + count) * sizeof(*all));
	for (size_t i = 0; i < total; i++)
		all[i] = link->te.srlgs[i];
	for (size_t i = 0; i < count; i++) {
		size_t known = 0;

		while (known < link->te.srlg_count && all[known] != srlgs[i])
			known++;
		if (known == link->te.srlg_count)
			all[total++] = srlgs[i];
	}
	link->te.srlgs = all;
	link->te.srlg_count = total;
}

static int compare_nodes(const struct ted_node *a, const struct ted_node *b)
{
	return COMPARE(a->key, b->key);
}

static int compare_links(const void *left, const void *right)
{
	const struct ted_link *a = left, *b = right;

	return compare_nodes(a->from, b->from)	     ?:
	       compare_nodes(a->to, b->to)	     ?:
	       addr_compare(&a->local, &b->local) ?:
	       COMPARE(a->local_id, b->local_id)  ?:
						    COMPARE(a->area, b->area);
}

static int common_bits(const struct ip_addr *a, const struct ip_addr *b)
{
	for (size_t i = 0; i < addr_size(a->family); i++)
		if (a->bytes[i] != b->bytes[i])
			return (int)i * 8 + __builtin_clz(a->bytes[i] ^ b->bytes[i]) - 24;
	return (int)addr_bits(a->family);
}

/* How likely `back` is to be the other direction of `link`; negative if it cannot be. */
static int likeness(const struct ted_link *link, const struct ted_link *back)
{
	if (back->to != link->from || back->area != link->area ||
	    back->is_virtual != link->is_virtual)
		return -1;
	if (link->remote_id && back->local_id)
		return link->remote_id == back->local_id ? EXACT_MATCH : -1;
	if (link->remote.family && back->local.family)
		return addr_equal(&link->remote, &back->local) ? EXACT_MATCH : -1;
	return link->local.family == back->local.family
		       ? 1 + common_bits(&link->local, &back->local)
		       : 0;
}

/* RFC 2328 section 16.1, step 2b. The far end also knows best what its interface is called. */
static void pair_up(struct ted_link *link)
{
	bool ambiguous = false;
	int best = -1;

	TED_LINKS_FOREACH (back, link->to) {
		int score = likeness(link, back);

		if (score < 0 || score < best)
			continue;
		ambiguous = score == best;
		best = score;
		link->reverse = back;
	}
	if (link->to->is_lan)
		link->remote = (struct ip_addr){ 0 };
	if (!link->reverse || (ambiguous && !link->from->is_lan))
		return;
	if (link->reverse->local.family || link->reverse->local_id) {
		link->remote = link->reverse->local;
		link->remote_id = link->reverse->local_id;
	}
	link->is_te |= link->from->is_lan;
}

static bool is_connected(const struct ted_node *node)
{
	TED_LINKS_FOREACH (link, node)
		if (link->reverse)
			return true;
	return false;
}

/* The first claim holds, unless it is from a router that has gone and left its advertisements. */
static void claim(struct ted *ted, struct ted_node *node, const struct ip_addr *address)
{
	struct ted_owner *owner;

	if (!address->family || node->is_lan)
		return;
	HASH_FIND(hh, ted->owners, address, sizeof(*address), owner);
	if (!owner) {
		owner = arena_copy(&ted->arena, &(struct ted_owner){ *address, node, { 0 } },
				   sizeof(*owner));
		HASH_ADD(hh, ted->owners, address, sizeof(*address), owner);
	} else if (owner->node != node && !is_connected(owner->node) && is_connected(node)) {
		owner->node = node;
	}
}

static void index_addresses(struct ted *ted)
{
	for (struct ted_node *node = ted->nodes; node; node = node->hh.next)
		claim(ted, node, &node->id);
	for (size_t i = 0; i < ted->link_count; i++)
		claim(ted, ted->links[i].from, &ted->links[i].local);
	for (size_t i = 0; i < ted->link_count; i++)
		if (ted->links[i].reverse)
			claim(ted, ted->links[i].to, &ted->links[i].remote);
	for (size_t i = 0; i < ted->prefix_count; i++) {
		const struct ted_prefix *entry = &ted->prefixes[i];

		if (!entry->is_summary &&
		    entry->prefix.length == addr_bits(entry->prefix.addr.family))
			claim(ted, entry->node, &entry->prefix.addr);
	}
}

void ted_finish(struct ted *ted)
{
	uint32_t index = 0;

	HASH_SORT(ted->nodes, compare_nodes);
	for (struct ted_node *node = ted->nodes; node; node = node->hh.next)
		node->index = index++;
	if (ted->link_count)
		qsort(ted->links, ted->link_count, sizeof(*ted->links), compare_links);
	for (size_t i = 0; i < ted->link_count; i++)
		if (!ted->links[i].from->link_count++)
			ted->links[i].from->links = &ted->links[i];
	for (size_t i = 0; i < ted->link_count; i++)
		pair_up(&ted->links[i]);
	index_addresses(ted);
}

struct ted_node *ted_owner(const struct ted *ted, const struct ip_addr *address)
{
	struct ted_owner *owner;

	HASH_FIND(hh, ted->owners, address, sizeof(*address), owner);
	return owner ? owner->node : NULL;
}

struct ted_link *ted_link_from(const struct ted *ted, const struct te_hop *end)
{
	const struct ted_node *node = ted_owner(ted, &end->address);

	if (!node || (!end->interface_id && addr_equal(&end->address, &node->id)))
		return NULL;
	TED_LINKS_FOREACH (link, node)
		if (!link->is_virtual &&
		    (end->interface_id ? link->local_id == end->interface_id
				       : addr_equal(&link->local, &end->address)))
			return link;
	return NULL;
}

/* RFC 2328 section 16.2: a border router reads only the backbone's summaries. */
bool ted_is_backbone(const struct ted *ted, unsigned int area)
{
	return !strcmp(ted->areas[area], ted->has_levels ? "level-2" : "0.0.0.0");
}

int ted_prefix_preference(const struct ted *ted, const struct ted_prefix *entry)
{
	if (ted->has_levels)
		return entry->area;
	if (entry->is_summary && ted->self->is_border &&
	    (entry->node == ted->self || !ted_is_backbone(ted, entry->area)))
		return TED_PREFIX_IGNORED;
	return entry->external_rank ? 1 + (int)entry->external_rank : entry->is_summary;
}

static void flood_area(struct ted_node **stack, struct ted_node *source, unsigned int area)
{
	uint64_t bit = UINT64_C(1) << area;
	size_t depth = 0;

	source->areas |= bit;
	stack[depth++] = source;
	while (depth) {
		const struct ted_node *node = stack[--depth];

		TED_LINKS_FOREACH (link, node) {
			if (link->area != area || !link->reverse || link->is_virtual ||
			    (link->to->areas & bit))
				continue;
			link->to->areas |= bit;
			stack[depth++] = link->to;
		}
	}
}

void ted_mark_areas(struct ted *ted, struct ted_node *source)
{
	struct ted_node **stack;

	if (ted->reach_source == source)
		return;
	ted->reach_source = source;
	for (struct ted_node *node = ted->nodes; node; node = node->hh.next)
		node->areas = 0;
	stack = xreallocarray(NULL, HASH_COUNT(ted->nodes), sizeof(struct ted_node *));
	TED_LINKS_FOREACH (link, source)
		if (!(source->areas >> link->area & 1))
			flood_area(stack, source, link->area);
	free(stack);
}

bool ted_bandwidth(double bytes, uint64_t *bits)
{
	if (!(bytes >= 0 && bytes < 1e16))
		return false;
	*bits = (uint64_t)(bytes * 8 + 0.5);
	return true;
}

struct addr_text ted_node_text(const struct ted_node *node)
{
	struct addr_text text;

	if (node->id.family && !node->is_lan)
		return addr_text(&node->id);
	if (node->id.family)
		snprintf(text.s, sizeof(text.s), "lan-%.46s", addr_text(&node->id).s);
	else
		snprintf(text.s, sizeof(text.s), "%s-%014" PRIx64, node->is_lan ? "lan" : "router",
			 node->key);
	return text;
}

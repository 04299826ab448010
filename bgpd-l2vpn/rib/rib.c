/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/rib/rib.h"

#include "lib/process/memory.h"

#include "lib/process/timer.h"

#define REVIEW_DELAY_MS 20

static int compare_routes(const struct route *a, const struct route *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

RB_HEAD(route_tree, route);
RB_GENERATE_PRIVATE(route_tree, route, node, compare_routes)

static struct table {
	struct route_tree routes;
	size_t count; /* of those with a path */
	uint32_t numbers_used;
	uint32_t *spare_numbers;
	size_t spare_count;
	size_t spare_capacity;
} tables[FAMILY_COUNT];

struct source local_source;
struct feed rib_feeds[FAMILY_COUNT];

static const struct rib_handlers *handlers;
static struct timer review;
static const struct path **candidates;
static size_t candidate_capacity;

static void on_drained(struct feed_item *item)
{
	struct route *route = container_of(item, struct route, change);
	struct table *table = &tables[route->key.family];

	if (route->paths)
		return;
	feed_remove(&rib_feeds[route->key.family], item);
	RB_REMOVE(route_tree, &table->routes, route);
	table->spare_numbers = array_grow(table->spare_numbers, table->spare_count,
					  &table->spare_capacity, sizeof(uint32_t));
	table->spare_numbers[table->spare_count++] = route->number;
	free(route);
	memory_note_freed();
	if (RB_EMPTY(&table->routes)) {
		free(table->spare_numbers);
		*table = (struct table){ 0 };
	}
}

static struct route *route_get(const struct nlri_key *key)
{
	struct table *table = &tables[key->family];
	struct route *route = xzalloc(sizeof(*route)), *known;

	route->key = *key;
	known = RB_INSERT(route_tree, &table->routes, route);
	if (known) {
		free(route);
		return known;
	}
	route->number = table->spare_count ? table->spare_numbers[--table->spare_count]
					   : table->numbers_used++;
	route->local_label = MPLS_LABEL_NONE;
	return route;
}

/* May free the route. */
static void announce(struct route *route)
{
	if (!families[route->key.family].has_rd)
		rib_next_hops_doubted();
	feed_touch(&rib_feeds[route->key.family], &route->change);
	handlers->news();
}

static void unlink_path(struct route *route, const struct path *path)
{
	struct path **at = &route->paths;

	while (*at != path)
		at = &(*at)->next;
	*at = path->next;
}

static void choose_best(struct route *route)
{
	struct path *best;
	size_t count = 0;

	if (!route->paths || !route->paths->next)
		return;
	for (const struct path *path = route->paths; path; path = path->next) {
		candidates = array_grow(candidates, count, &candidate_capacity, sizeof(void *));
		candidates[count++] = path;
	}
	best = (struct path *)candidates[decide(candidates, count)];
	unlink_path(route, best);
	best->next = route->paths;
	route->paths = best;
}

static struct path *path_from(const struct route *route, const struct source *source)
{
	struct path *path = route ? route->paths : NULL;

	while (path && path->source != source)
		path = path->next;
	return path;
}

static struct path *path_new(struct route *route, struct source *source)
{
	struct path *path = xzalloc(sizeof(*path));

	tables[route->key.family].count += !route->paths;
	*path = (struct path){ .next = route->paths, .route = route, .source = source };
	route->paths = path;
	LIST_INSERT_HEAD(&source->paths[route->key.family], path, source_link);
	source->counts[route->key.family]++;
	return path;
}

void rib_set(struct source *source, const struct nlri *nlri, struct attribute_set *set)
{
	struct route *route = route_get(&nlri->key);
	const struct path *best = route->paths;
	struct path *path = path_from(route, source) ?: path_new(route, source);
	struct attribute_set *before = path->set;

	path->stale = false;
	if (before == set && path->label == nlri->label && path->block_size == nlri->block_size)
		return;
	set->users++;
	path->set = set;
	path->label = nlri->label;
	path->block_size = nlri->block_size;
	choose_best(route);
	if (before && before != set)
		handlers->path_changed(route, before);
	handlers->path_changed(route, set);
	if (route->paths != best || best == path)
		announce(route);
	attribute_set_put(before);
}

void rib_originate(const struct nlri *nlri, const struct attributes *attributes)
{
	struct attributes own = *attributes;
	struct attribute_set *set;

	own.is.local_pref = DEFAULT_LOCAL_PREF;
	own.lists[LIST_TLVS] = nlri->tlvs;
	set = attribute_set_get(&own);
	rib_set(&local_source, nlri, set);
	attribute_set_put(set);
}

static void path_remove(struct path *path)
{
	struct route *route = path->route;
	const struct path *best = route->paths;

	unlink_path(route, path);
	LIST_REMOVE(path, source_link);
	path->source->counts[route->key.family]--;
	tables[route->key.family].count -= !route->paths;
	choose_best(route);
	handlers->path_changed(route, path->set);
	if (route->paths != best)
		announce(route);
	attribute_set_put(path->set);
	free(path);
}

void rib_withdraw(struct source *source, const struct nlri_key *key)
{
	struct path *path = path_from(rib_find(key), source);

	if (path)
		path_remove(path);
}

void rib_mark_stale(struct source *source, enum family family)
{
	struct path *path;

	LIST_FOREACH (path, &source->paths[family], source_link)
		path->stale = true;
}

void rib_sweep(struct source *source, enum family family)
{
	struct path *path, *next;

	LIST_FOREACH_SAFE (path, &source->paths[family], source_link, next)
		if (path->stale)
			path_remove(path);
}

void rib_flush(struct source *source, enum family family)
{
	rib_mark_stale(source, family);
	rib_sweep(source, family);
}

void rib_set_local_label(struct route *route, uint32_t label)
{
	bool changed = label != route->local_label;

	route->local_label = label;
	if (changed && route->paths)
		announce(route);
}

static bool has_moved(const struct path *path)
{
	return path->set->next_hop && path->set->next_hop->changed;
}

static void review_route(struct route *route)
{
	const struct path *best = route->paths;

	choose_best(route);
	for (const struct path *path = route->paths; path; path = path->next)
		if (has_moved(path))
			handlers->path_changed(route, path->set);
	if (route->paths != best)
		announce(route);
}

static struct route *first_of(enum family family)
{
	return rib_at_or_after(&(struct nlri_key){ .family = family });
}

/* A next hop that only takes another way through the IGP does not count as changed. */
static void review_next_hops(void *context UNUSED)
{
	if (!next_hops_resolve())
		return;
	FOREACH_FAMILY (family)
		for (struct route *route = first_of(family); route; route = rib_next(route))
			review_route(route);
}

void rib_next_hops_doubted(void)
{
	timer_schedule(&review, REVIEW_DELAY_MS);
}

void rib_report_all(enum family family)
{
	for (struct route *route = first_of(family); route; route = rib_next(route))
		for (const struct path *path = route->paths; path; path = path->next)
			handlers->path_changed(route, path->set);
}

struct route *rib_find(const struct nlri_key *key)
{
	struct route *route =
		RB_FIND(route_tree, &tables[key->family].routes, &(struct route){ .key = *key });

	return route && route->paths ? route : NULL;
}

static struct route *skip_empty(struct route *route)
{
	while (route && !route->paths)
		route = RB_NEXT(route_tree, NULL, route);
	return route;
}

struct route *rib_at_or_after(const struct nlri_key *key)
{
	return skip_empty(
		RB_NFIND(route_tree, &tables[key->family].routes, &(struct route){ .key = *key }));
}

struct route *rib_next(const struct route *route)
{
	return skip_empty(RB_NEXT(route_tree, NULL, (struct route *)route));
}

size_t rib_count(enum family family)
{
	return tables[family].count;
}

void rib_start(const struct rib_handlers *rib_handlers)
{
	handlers = rib_handlers;
	timer_init(&review, review_next_hops, NULL);
	FOREACH_FAMILY (family)
		feed_init(&rib_feeds[family], on_drained);
}

void rib_stop(void)
{
	FOREACH_FAMILY (family)
		rib_flush(&local_source, family);
	timer_stop(&review);
	free(candidates);
	candidates = NULL;
	candidate_capacity = 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/kernel/route.h"

#include "lib/process/memory.h"

#include <string.h>

#include "nsmd/kernel/kernel.h"

#define SET_KEY_OFFSET offsetof(struct hop_set, protocol)

static int compare_sets(const struct hop_set *a, const struct hop_set *b)
{
	return COMPARE(a->object, b->object) ?: COMPARE(a->count, b->count) ?:
	       memcmp((const char *)a + SET_KEY_OFFSET, (const char *)b + SET_KEY_OFFSET,
		      offsetof(struct hop_set, hops) - SET_KEY_OFFSET + a->count * sizeof(*a->hops));
}

static int compare_routes(const struct route *a, const struct route *b)
{
	return prefix_compare(&a->prefix, &b->prefix);
}

static RB_HEAD(set_tree, hop_set) sets;
RB_GENERATE_PRIVATE(set_tree, hop_set, node, compare_sets)
static RB_HEAD(route_tree, route) routes;
RB_GENERATE_PRIVATE(route_tree, route, node, compare_routes)

struct feed route_feed;
static uint16_t current_dump;

static struct hop_set *set_get(const struct route_message *message)
{
	struct hop_set *set = xzalloc(sizeof(*set) + message->hop_count * sizeof(*set->hops)), *old;

	set->object = message->object;
	set->protocol = message->protocol;
	set->source = message->source;
	set->count = (uint32_t)message->hop_count;
	memcpy(set->hops, message->hops, set->count * sizeof(*set->hops));
	old = RB_INSERT(set_tree, &sets, set);
	if (old) {
		free(set);
		set = old;
	}
	set->users++;
	return set;
}

static void set_put(struct hop_set *set)
{
	if (set && --set->users == 0)
		free(RB_REMOVE(set_tree, &sets, set));
}

bool routes_use_object(uint32_t id)
{
	const struct hop_set *set = RB_NFIND(set_tree, &sets, &(struct hop_set){ .object = id });

	return set && set->object == id;
}

static bool is_same_hop(const struct route_next_hop *a, const struct route_next_hop *b)
{
	return a->ifindex == b->ifindex && addr_equal(&a->gateway, &b->gateway);
}

static bool has_hop(const struct hop_set *set, const struct route_next_hop *hop)
{
	for (size_t i = 0; i < set->count; i++)
		if (is_same_hop(&set->hops[i], hop))
			return true;
	return false;
}

/* Whether two reports are of the same kernel route, whose next hops may have changed since. */
static bool is_related(const struct hop_set *a, const struct hop_set *b)
{
	if (a->object || b->object)
		return a->object == b->object;
	for (size_t i = 0; i < a->count; i++)
		if (has_hop(b, &a->hops[i]))
			return true;
	return !a->count && !b->count;
}

static void on_drained(struct feed_item *item)
{
	struct route *route = container_of(item, struct route, change);

	if (route->paths)
		return;
	feed_remove(&route_feed, item);
	free(RB_REMOVE(route_tree, &routes, route));
	memory_note_freed();
}

void routes_init(void)
{
	feed_init(&route_feed, on_drained);
}

static void remove_path(struct route_path **place)
{
	struct route_path *path = *place;

	*place = path->next;
	set_put(path->set);
	free(path);
}

static void insert_path(struct route_path **place, struct hop_set *set, uint32_t metric,
			bool from_address)
{
	*place = xmemdup(&(struct route_path){ *place, set, metric, current_dump, from_address },
			 sizeof(struct route_path));
	set->users++;
}

/* An edit of one prefix. It holds the best set from before, to see whether that changed. */
struct edit {
	struct route *route;
	struct hop_set *best;
};

static struct edit edit_of(struct route *route)
{
	struct hop_set *best = route->paths ? route->paths->set : NULL;

	if (best)
		best->users++;
	return (struct edit){ route, best };
}

static struct edit begin_edit(const struct ip_prefix *prefix)
{
	struct route *route = xzalloc(sizeof(*route)), *old;

	route->prefix = *prefix;
	old = RB_INSERT(route_tree, &routes, route);
	if (!old)
		return edit_of(route);
	free(route);
	return edit_of(old);
}

static void end_edit(struct edit edit)
{
	struct route *route = edit.route;
	const struct hop_set *best = route->paths ? route->paths->set : NULL;

	if (best != edit.best) {
		log_debug(&kernel_topic, "the route to %s %s", prefix_text(&route->prefix).s,
			  best ? "changed" : "is gone");
		on_route_changed(&route->prefix, best, edit.best);
		feed_touch(&route_feed, &route->change);
	} else if (!best && !route->change.linked) {
		on_drained(&route->change);
	}
	set_put(edit.best);
}

/* Where the kernel's paths of this metric start. */
static struct route_path **place_of_metric(struct route *route, uint32_t metric)
{
	struct route_path **place = &route->paths;

	while (*place && ((*place)->from_address || (*place)->metric < metric))
		place = &(*place)->next;
	return place;
}

/* The path with this very set, or with `related` a related one; else the end of the metric. */
static struct route_path **find_path(struct route_path **place, uint32_t metric,
				     const struct hop_set *set, bool related)
{
	while (*place && (*place)->metric == metric &&
	       !(related ? is_related((*place)->set, set) : (*place)->set == set))
		place = &(*place)->next;
	return place;
}

static bool is_path(struct route_path *const *place, uint32_t metric)
{
	return *place && (*place)->metric == metric;
}

/* IPv6 reports the loss of some paths of a multipath route as a deletion of only those. */
static void subtract(struct route_path **place, const struct hop_set *lost)
{
	const struct hop_set *old = (*place)->set;
	struct route_message rest = { .protocol = old->protocol, .source = old->source };

	for (size_t i = 0; i < old->count; i++)
		if (!has_hop(lost, &old->hops[i]))
			rest.hops[rest.hop_count++] = old->hops[i];
	if (!rest.hop_count) {
		remove_path(place);
		return;
	}
	set_put((*place)->set);
	(*place)->set = set_get(&rest);
}

static void delete_path(struct route_path **first, const struct route_message *message,
			const struct hop_set *set)
{
	struct route_path **place = find_path(first, message->metric, set, false);

	if (!is_path(place, message->metric))
		place = find_path(first, message->metric, set, true);
	if (!is_path(place, message->metric))
		return;
	if (message->prefix.addr.family == AF_INET6 && !set->object)
		subtract(place, set);
	else
		remove_path(place);
}

static void add_path(struct route_path **first, const struct route_message *message,
		     struct hop_set *set, enum route_event event)
{
	/* IPv6 reports a path that joins a multipath route by repeating all of them. */
	bool merges = message->prefix.addr.family == AF_INET6 || set->object;
	struct route_path **place = find_path(first, message->metric, set, merges);

	if (!is_path(place, message->metric) && event == ROUTE_REPLACE)
		place = first;
	if (is_path(place, message->metric))
		remove_path(place);
	else if (event == ROUTE_PREPEND && message->prefix.addr.family == AF_INET)
		place = first;
	if (event == ROUTE_DUMPED)
		for (place = first;
		     is_path(place, message->metric) && (*place)->dump == current_dump;)
			place = &(*place)->next;
	insert_path(place, set, message->metric, false);
}

void route_update(const struct route_message *message, enum route_event event)
{
	struct edit edit = begin_edit(&message->prefix);
	struct route_path **first = place_of_metric(edit.route, message->metric);
	struct hop_set *set = set_get(message);

	if (event == ROUTE_DELETE)
		delete_path(first, message, set);
	else
		add_path(first, message, set, event);
	set_put(set);
	end_edit(edit);
}

void route_connected(const struct ip_prefix *subnet, uint32_t ifindex, bool present)
{
	struct hop_set *set = set_get(&(struct route_message){
		.protocol = RTPROT_KERNEL, .hop_count = 1, .hops = { { ifindex, .weight = 1 } } });
	struct edit edit = begin_edit(subnet);
	struct route_path **place = &edit.route->paths;

	while (*place && (*place)->from_address && (*place)->set != set)
		place = &(*place)->next;
	if (present)
		insert_path(place, set, 0, true);
	else if (*place && (*place)->from_address)
		remove_path(place);
	set_put(set);
	end_edit(edit);
}

void routes_mark_stale(void)
{
	current_dump++;
}

void routes_sweep(void)
{
	struct route *route, *next;

	RB_FOREACH_SAFE (route, route_tree, &routes, next) {
		struct edit edit = edit_of(route);

		for (struct route_path **place = &route->paths; *place;) {
			if ((*place)->from_address || (*place)->dump == current_dump)
				place = &(*place)->next;
			else
				remove_path(place);
		}
		end_edit(edit);
	}
}

const struct route *route_find(const struct ip_prefix *prefix)
{
	const struct route *route =
		RB_FIND(route_tree, &routes, &(struct route){ .prefix = *prefix });

	return route && route->paths ? route : NULL;
}

static const struct route *skip_removed(struct route *route)
{
	while (route && !route->paths)
		route = RB_NEXT(route_tree, &routes, route);
	return route;
}

const struct route *route_at_or_after(const struct ip_prefix *prefix)
{
	return skip_removed(RB_NFIND(route_tree, &routes, &(struct route){ .prefix = *prefix }));
}

const struct route *route_next(const struct route *route)
{
	return skip_removed(RB_NEXT(route_tree, &routes, (struct route *)route));
}

const struct route *route_longest_match(const struct ip_addr *address)
{
	const struct route *route = NULL;

	for (uint32_t length = addr_bits(address->family) + 1; !route && length-- > 0;) {
		struct ip_prefix prefix = prefix_make(address, length);

		route = route_find(&prefix);
	}
	return route;
}

struct route_info route_describe(const struct route *route)
{
	const struct hop_set *set = route->paths ? route->paths->set : NULL;

	if (!set)
		return (struct route_info){ .prefix = route->prefix };
	return (struct route_info){ route->prefix, set->protocol, set->count, set->hops };
}

void routes_free(void)
{
	struct route *route, *next;

	RB_FOREACH_SAFE (route, route_tree, &routes, next) {
		while (route->paths)
			remove_path(&route->paths);
		on_drained(&route->change);
	}
}

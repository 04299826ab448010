/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The decision process: RFC 4271 section 9.1.2 and RFC 4456 section 9. */
#include "bgpd-l2vpn/codec/as_path.h"
#include "bgpd-l2vpn/rib/rib.h"

static const struct attribute_values *values(const struct path *path)
{
	return &path->set->attributes.is;
}

static struct reader list(const struct path *path, enum attribute_list which)
{
	return path->set->attributes.lists[which];
}

/* An LSP needs no route, so a next hop that has none is not ruled out, but comes last. */
static int standing(const struct path *path)
{
	return path->set->next_hop ? !path->set->next_hop->way.reachable : -1;
}

/* These return less than 0 if `a` is better. */
static int compare_before_med(const struct path *a, const struct path *b)
{
	int order = COMPARE(standing(a), standing(b));

	order = order ?: COMPARE(values(b)->local_pref, values(a)->local_pref);
	order = order
			?: COMPARE(as_path_length(list(a, LIST_AS_PATH)),
				   as_path_length(list(b, LIST_AS_PATH)));
	return order ?: COMPARE(values(a)->origin, values(b)->origin);
}

static int compare_after_med(const struct path *a, const struct path *b)
{
	uint32_t a_id = values(a)->originator ?: a->source->identifier;
	uint32_t b_id = values(b)->originator ?: b->source->identifier;
	int order = COMPARE(b->source->external, a->source->external);

	order = order ?: COMPARE(a_id, b_id);
	order = order ?: COMPARE(list(a, LIST_CLUSTERS).left, list(b, LIST_CLUSTERS).left);
	order = order ?: addr_compare(&a->source->address, &b->source->address);
	return order ?: memcmp(&a->route->key, &b->route->key, sizeof(a->route->key));
}

/* Comparing pairs would make the result depend on the order of arrival, as MEDs are no order. */
static bool loses_on_med(const struct path *path, const struct path *const *paths, size_t count)
{
	uint32_t neighbour = as_path_first(list(path, LIST_AS_PATH));

	for (size_t i = 0; i < count; i++)
		if (values(paths[i])->med < values(path)->med &&
		    as_path_first(list(paths[i], LIST_AS_PATH)) == neighbour &&
		    !compare_before_med(paths[i], path))
			return true;
	return false;
}

size_t decide(const struct path *const *paths, size_t count)
{
	size_t leader = 0, best = count;

	if (count == 1)
		return 0;
	for (size_t i = 1; i < count; i++)
		if (compare_before_med(paths[i], paths[leader]) < 0)
			leader = i;
	for (size_t i = 0; i < count; i++)
		if (!compare_before_med(paths[i], paths[leader]) &&
		    !loses_on_med(paths[i], paths, count) &&
		    (best == count || compare_after_med(paths[i], paths[best]) < 0))
			best = i;
	return best;
}

bool is_as_good(const struct path *path, const struct path *best)
{
	return !compare_before_med(path, best) && !loses_on_med(path, &best, 1) &&
	       path->source->external == best->source->external;
}

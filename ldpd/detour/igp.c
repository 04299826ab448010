/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/detour/igp.h"

#include "ldpd/binding/path.h"
#include "lib/util.h"

struct route_list {
	struct igp_route *routes;
	size_t count;
};

static struct route_list known;

static size_t find(struct route_list list, const struct ip_prefix *prefix,
		   const struct igp_route **first)
{
	size_t low = 0, high = list.count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (prefix_compare(&list.routes[middle].prefix, prefix) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	while (high < list.count && !prefix_compare(&list.routes[high].prefix, prefix))
		high++;
	*first = high > low ? &list.routes[low] : NULL;
	return high - low;
}

size_t igp_routes_to(const struct ip_prefix *prefix, bool or_covering,
		     const struct igp_route **first)
{
	size_t count = find(known, prefix, first);

	for (uint32_t length = prefix->length; !count && or_covering && length-- > 0;) {
		struct ip_prefix shorter = prefix_make(&prefix->addr, length);

		count = find(known, &shorter, first);
	}
	return count;
}

static void schedule_differences(struct route_list list, struct route_list other)
{
	for (size_t i = 0, count; i < list.count; i += count) {
		const struct igp_route *ours, *theirs;
		const struct ip_prefix *prefix = &list.routes[i].prefix;
		struct fec *fec = fec_find(prefix);

		count = MAX(find(list, prefix, &ours), 1);
		if (fec && (!ours || find(other, prefix, &theirs) != count ||
			    memcmp(ours, theirs, count * sizeof(*ours)) != 0))
			fec_schedule_with_covered(fec);
	}
}

void igp_routes_set(const struct igp_route *routes, size_t count)
{
	struct route_list old = known;

	known = (struct route_list){ count ? xmemdup(routes, count * sizeof(*routes)) : NULL,
				     count };
	schedule_differences(known, old);
	schedule_differences(old, known);
	free(old.routes);
}

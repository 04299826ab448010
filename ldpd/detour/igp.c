/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/detour/igp.h"

#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "lib/digest.h"

struct route_list {
	struct igp_route *routes;
	size_t count;
};

/* A neighbour as the routes name it. It lives while one of them does. */
struct first_hop {
	struct ip_addr address;
	uint64_t digest;  /* of LDP's view of it, when its routes' FECs were last scheduled */
	uint32_t *routes; /* indexes */
	size_t count, capacity;
	UT_hash_handle hh;
};

static struct route_list known;
static struct first_hop *first_hops;

static size_t find(struct route_list list, const struct ip_prefix *prefix,
		   const struct igp_route **first)
{
	size_t low = igp_routes_seek(list.routes, list.count, prefix), high = low;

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

static uint64_t digest_of_links(const struct neighbor *neighbor)
{
	const struct adjacency *adjacency;
	uint64_t digest = digest_mix(0, neighbor->session.peer->slot);

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor) {
		if (source_is_target(adjacency->source))
			continue;
		digest = digest_mix(digest, adjacency->source->identity.ifindex);
		digest = digest_mix_bytes(digest, &adjacency->sender, sizeof(adjacency->sender));
	}
	return digest;
}

static uint64_t digest_of(const struct ip_addr *address)
{
	uint64_t digest = 0;

	FOREACH_NEIGHBOR (neighbor)
		if (peer_is_known_as(neighbor->session.peer, address))
			digest += digest_of_links(neighbor);
	return digest;
}

static void note_first_hop(const struct ip_addr *address, size_t route)
{
	struct first_hop *hop;

	HASH_FIND(hh, first_hops, address, sizeof(*address), hop);
	if (!hop) {
		hop = xzalloc(sizeof(*hop));
		hop->address = *address;
		hop->digest = digest_of(address);
		HASH_ADD(hh, first_hops, address, sizeof(*address), hop);
	}
	hop->routes = array_grow(hop->routes, hop->count, &hop->capacity, sizeof(*hop->routes));
	hop->routes[hop->count++] = (uint32_t)route;
}

static void index_first_hops(void)
{
	struct first_hop *hop, *next;

	HASH_ITER (hh, first_hops, hop, next)
		hop->count = 0;
	for (size_t i = 0; i < known.count; i++) {
		note_first_hop(&known.routes[i].primary.neighbour, i);
		for (size_t n = 0; n < known.routes[i].alternate_count; n++)
			note_first_hop(&known.routes[i].alternates[n].neighbour, i);
	}
	HASH_ITER (hh, first_hops, hop, next) {
		if (hop->count)
			continue;
		HASH_DEL(first_hops, hop);
		free(hop->routes);
		free(hop);
	}
}

void igp_follow_neighbors(void)
{
	for (struct first_hop *hop = first_hops; hop; hop = hop->hh.next) {
		uint64_t digest = digest_of(&hop->address);

		for (size_t i = 0; digest != hop->digest && i < hop->count; i++) {
			struct fec *fec = fec_find(&known.routes[hop->routes[i]].prefix);

			if (fec)
				fec_schedule_with_covered(fec);
		}
		hop->digest = digest;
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
	index_first_hops();
}

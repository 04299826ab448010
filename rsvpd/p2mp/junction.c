/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The routers on an edition's computed routes, each with the one link by which the tree gets there.
 */
#include "rsvpd/p2mp/root/root.h"

struct junction {
	struct ip_addr router;
	struct te_hop hop;
	struct junction *parent;
	size_t routes;
	UT_hash_handle hh;
};

static const struct ip_addr *router_of(const struct te_hop *hop)
{
	return hop->router.family ? &hop->router : &hop->address;
}

static struct junction *find(const struct edition *edition, const struct te_hop *hop)
{
	struct junction *junction;

	HASH_FIND(hh, edition->junctions, router_of(hop), sizeof(struct ip_addr), junction);
	return junction;
}

const struct junction *junction_rejoined(const struct edition *edition, const struct te_hop *hops,
					 size_t count)
{
	const struct junction *last = NULL, *previous = NULL;
	bool differs = false;

	for (size_t i = 0; i < count && !hops[i].loose; i++) {
		const struct junction *junction = find(edition, &hops[i]);

		differs |= junction && (junction->parent != previous || (i && !previous) ||
					!addr_equal(&junction->hop.address, &hops[i].address) ||
					junction->hop.interface_id != hops[i].interface_id);
		last = junction ?: last;
		previous = junction;
	}
	return differs ? last : NULL;
}

const struct ip_addr *junction_router(const struct junction *junction)
{
	return &junction->router;
}

size_t junction_route(const struct junction *junction, struct te_hop hops[TE_HOPS_MAX])
{
	size_t count = junction->parent ? junction_route(junction->parent, hops) : 0;

	hops[count] = junction->hop;
	return count + 1;
}

struct junction *junction_claim(struct edition *edition, const struct te_hop *hops, size_t count)
{
	struct junction *end = NULL;

	for (size_t i = 0; i < MIN(count, TE_HOPS_MAX) && !hops[i].loose; i++) {
		struct junction *junction = find(edition, &hops[i]);

		if (!junction) {
			junction = xzalloc(sizeof(*junction));
			*junction =
				(struct junction){ *router_of(&hops[i]), hops[i], .parent = end };
			HASH_ADD(hh, edition->junctions, router, sizeof(junction->router),
				 junction);
		} else if (junction->parent != end) {
			break;
		}
		junction->routes++;
		end = junction;
	}
	return end;
}

void junction_release(struct edition *edition, struct junction **end)
{
	for (struct junction *junction; (junction = *end);) {
		*end = junction->parent;
		if (--junction->routes)
			continue;
		HASH_DEL(edition->junctions, junction);
		free(junction);
	}
}

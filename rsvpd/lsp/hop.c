/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The choice of the next hop (RFC 3209 section 4.3.4), and following the routes that it rests on.
 */
#include "lib/te/path.h"
#include "rsvpd/codec/route.h"
#include "rsvpd/link/remote.h"
#include "rsvpd/lsp/private.h"

/* An address that some LSPs are routed towards. It lives as long as one is. */
struct target {
	RB_ENTRY(target) node;
	struct ip_addr address;
	LIST_HEAD(, lsp) lsps;
};

struct choice {
	struct lsp *lsp;
	const struct message *path;
	struct way *way;
	uint32_t only_ifindex; /* or 0 */
	struct ip_addr routed; /* the address whose route was consulted */
};

static int compare_targets(const struct target *a, const struct target *b)
{
	return addr_compare(&a->address, &b->address);
}

static RB_HEAD(target_tree, target) targets;
RB_GENERATE_PRIVATE(target_tree, target, node, compare_targets)

static struct te_neighbour *te_neighbours;
static size_t te_neighbour_count;

void hops_set_neighbours(const struct te_neighbour *neighbours, size_t count)
{
	free(te_neighbours);
	te_neighbours = count ? xmemdup(neighbours, count * sizeof(*neighbours)) : NULL;
	te_neighbour_count = count;
}

struct ip_addr hops_router_on(uint32_t ifindex)
{
	for (size_t i = 0; i < te_neighbour_count; i++)
		if (te_neighbours[i].ifindex == ifindex)
			return te_neighbours[i].router_id;
	return (struct ip_addr){ 0 };
}

void hop_forget_target(struct lsp *lsp)
{
	if (!lsp->target)
		return;
	LIST_REMOVE(lsp, target_link);
	if (LIST_EMPTY(&lsp->target->lsps))
		free(RB_REMOVE(target_tree, &targets, lsp->target));
	lsp->target = NULL;
}

static void follow(struct lsp *lsp, const struct ip_addr *address)
{
	struct target key = { .address = *address };

	if (lsp->target && addr_equal(&lsp->target->address, address))
		return;
	hop_forget_target(lsp);
	if (!address->family)
		return;
	lsp->target = RB_FIND(target_tree, &targets, &key);
	if (!lsp->target) {
		lsp->target = xmemdup(&key, sizeof(key));
		RB_INSERT(target_tree, &targets, lsp->target);
	}
	LIST_INSERT_HEAD(&lsp->target->lsps, lsp, target_link);
}

void hops_route_changed(const struct ip_prefix *prefix)
{
	struct target *target =
		RB_NFIND(target_tree, &targets, &(struct target){ .address = prefix->addr });
	struct lsp *lsp;

	for (; target && prefix_contains(prefix, &target->address);
	     target = RB_NEXT(target_tree, &targets, target))
		LIST_FOREACH (lsp, &target->lsps, target_link)
			lsp_touch(lsp);
}

static bool take(struct choice *choice, struct link *link, const struct ip_addr *next_hop)
{
	if (!link || (choice->only_ifindex && choice->only_ifindex != link->ifindex) ||
	    next_hop->family != choice->path->session.egress.family || !addr_is_unicast(next_hop))
		return false;
	choice->way->link = link;
	choice->way->next_hop = *next_hop;
	return true;
}

/* Of equal routes it keeps the one in use, and else prefers one that the affinities allow. */
static bool take_route(struct choice *choice, const struct ip_addr *address, bool host_only)
{
	const struct route *route = kernel_route(address);
	const struct next_hop *now = &choice->lsp->next_hop;
	int best = 0;

	choice->routed = *address;
	if (!route || (host_only && route->prefix.length != addr_bits(address->family)))
		return false;
	for (const struct route_next_hop *hop = route->hops; hop < route->hops + route->hop_count;
	     hop++) {
		const struct ip_addr *next_hop = hop->gateway.family ? &hop->gateway : address;
		struct link *link = link_by_index(hop->ifindex);
		int rank = hop->ifindex == now->ifindex && addr_equal(next_hop, &now->address) ? 3
			   : link && policy_allows_link(choice->path, link)		       ? 2
											       : 1;

		if (rank > best && take(choice, link, next_hop))
			best = rank;
	}
	return best > 0;
}

/* The far end of a point-to-point link: on a /30 or /31, the subnet's other address. */
static struct ip_addr far_end(const struct link *link, const struct ip_addr *router)
{
	struct ip_addr own = link_address(link, router), other;

	if (link_is_unnumbered(link, AF_INET))
		return *router;
	other = addr_from_u32(addr_to_u32(&own) ^ 3);
	return link_has_subnet(link, &other) ? other : addr_from_u32(addr_to_u32(&own) ^ 1);
}

static bool is_small_subnet(const struct link *link, const struct ip_addr *router)
{
	struct ip_addr own = link_address(link, router);
	struct ip_addr beyond = addr_from_u32(addr_to_u32(&own) ^ 4);

	return !link_has_subnet(link, &beyond);
}

/* A neighbour by its router ID, as the TE database knows it. The link in use comes first. */
static bool take_te_neighbour(struct choice *choice, const struct subobject *hop)
{
	bool found = false;

	for (size_t i = 0; i < te_neighbour_count; i++) {
		const struct te_neighbour *neighbour = &te_neighbours[i];
		struct link *link = link_by_index(neighbour->ifindex);
		struct ip_addr address;

		if (!link || !addr_equal(&neighbour->router_id, &hop->prefix.addr) ||
		    (hop->ifindex && neighbour->interface_id &&
		     hop->ifindex != neighbour->interface_id) ||
		    (found && link->ifindex != choice->lsp->next_hop.ifindex) ||
		    !is_small_subnet(link, &neighbour->router_id))
			continue;
		address = far_end(link, &neighbour->router_id);
		found |= take(choice, link, &address);
	}
	return found;
}

static bool is_host(const struct subobject *hop)
{
	return hop->prefix.length == addr_bits(hop->prefix.addr.family);
}

static bool take_adjacent(struct choice *choice, const struct subobject *hop)
{
	const struct ip_addr *address = &hop->prefix.addr;

	return is_host(hop) && take(choice, link_towards(address), address);
}

static uint32_t take_strict(struct choice *choice, const struct subobject *hop)
{
	const struct ip_addr *address = &hop->prefix.addr;
	struct ip_prefix nodes = prefix_make(address, hop->prefix.length);
	struct link *only = link_by_index(choice->only_ifindex);

	if (take_adjacent(choice, hop) || take_te_neighbour(choice, hop))
		return 0;
	if (!is_host(hop))
		return take_route(choice, address, false) &&
				       prefix_contains(&nodes, &choice->way->next_hop)
			       ? 0
			       : FAULT_BAD_STRICT_NODE;
	choice->lsp->guessed_hop = take_route(choice, address, true);
	if (choice->lsp->guessed_hop ||
	    (only && link_is_unnumbered(only, address->family) && take(choice, only, address)))
		return 0;
	return hop->type == SUBOBJECT_UNNUMBERED ? FAULT_NO_ROUTE : FAULT_BAD_STRICT_NODE;
}

static struct reader joined(const struct subobject *first, struct reader middle, struct reader rest)
{
	static uint8_t route[BODY_SIZE_MAX];
	struct writer out = writer_over(route, sizeof(route));

	if (first)
		subobject_write(&out, first);
	write_bytes(&out, middle.at, middle.left);
	write_bytes(&out, rest.at, rest.left);
	return written(&out);
}

/* `way->route` starts with the loose hop, and `after` is what follows it. */
static uint32_t take_loose(struct choice *choice, const struct subobject *hop, struct reader after)
{
	struct lsp *lsp = choice->lsp;
	struct way *way = choice->way;
	enum expansion_state state = EXPANSION_UNAVAILABLE;
	struct reader hops = { 0 };
	struct subobject first;

	if (take_adjacent(choice, hop))
		return 0;
	if (!lsp->head &&
	    (lsp->expansion || (settings.cspf_on_loose_hop && !lsp->next_hop.ifindex)))
		state = expand_loose_hop(lsp, choice->path, &hop->prefix.addr, &hops);
	way->pending = state == EXPANSION_PENDING;
	if (way->pending)
		return 0;
	if (state != EXPANSION_UNAVAILABLE) {
		way->route = joined(NULL, hops, after);
		return subobject_next(&hops, &first) ? take_strict(choice, &first) : FAULT_NO_ROUTE;
	}
	if (!take_route(choice, &hop->prefix.addr, false))
		return FAULT_BAD_LOOSE_NODE;
	/* Step 6: the next router must find itself in the first subobject. */
	first = subobject_of(&way->next_hop, false);
	if (!addr_is_link_local(&way->next_hop))
		way->route = joined(&first, hops, way->route);
	return 0;
}

/* Steps 1 to 3: takes this router's own subobjects off the front. */
static uint32_t skip_own_hops(struct choice *choice, struct reader *route)
{
	const struct neighbor *from = choice->lsp->path.neighbor;
	struct subobject hop;
	bool first = true;

	for (struct reader rest = *route; subobject_next(&rest, &hop);
	     *route = rest, first = false) {
		if (!subobject_is_hop(&hop))
			return FAULT_BAD_ROUTE_OBJECT;
		/* The link that it once came by may be gone, with its address. */
		if (first && !hop.loose && received_is_orphan(&choice->lsp->path))
			continue;
		if (!kernel_is_in(&hop.prefix))
			return first && from && !hop.loose ? FAULT_BAD_FIRST_HOP : 0;
		/* RFC 3477 section 4.2: one of its own unnumbered links is the way out. */
		if (hop.type == SUBOBJECT_UNNUMBERED && link_by_index(hop.ifindex) &&
		    (!from || from->link->ifindex != hop.ifindex))
			choice->only_ifindex = hop.ifindex;
	}
	return 0;
}

static uint32_t choose(struct choice *choice)
{
	const struct ip_addr *egress = &choice->path->session.egress;
	struct ip_prefix host = prefix_of_host(egress);
	struct way *way = choice->way;
	uint32_t fault = skip_own_hops(choice, &way->route);
	struct reader after = way->route;
	struct subobject hop;

	if (fault)
		return fault;
	way->ends_here = kernel_is_in(&host);
	if (way->ends_here)
		return choice->lsp->head ? FAULT_LOOP : 0;
	if (subobject_next(&after, &hop))
		return hop.loose ? take_loose(choice, &hop, after) : take_strict(choice, &hop);
	hop = subobject_of(egress, true);
	return take_adjacent(choice, &hop) || take_route(choice, egress, false) ? 0
										: FAULT_NO_ROUTE;
}

uint32_t hop_select(struct lsp *lsp, const struct message *path, struct way *way)
{
	struct choice choice = { lsp, path, way,
				 .only_ifindex = lsp->head ? lsp->head->ifindex : 0 };
	uint32_t fault;

	*way = (struct way){ .route = path->route };
	lsp->guessed_hop = false;
	fault = choose(&choice);
	follow(lsp, &choice.routed);
	return fault;
}

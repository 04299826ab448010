/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/detour/detour.h"

#include "ldpd/binding/forwarding.h"
#include "ldpd/detour/igp.h"
#include "ldpd/detour/tunnel.h"

static bool take(const struct fec *fec, const struct peer *peer, struct detour found,
		 struct detour *detour)
{
	found.mapping = forwarding_mapping(fec, peer, found.ifindex);
	if (!found.mapping)
		return false;
	found.lsr_id = peer->lsr_id;
	*detour = found;
	return true;
}

static bool advertises(const struct peer *peer, const struct fec *fec)
{
	const struct igp_route *routes;
	size_t count = igp_routes_to(&fec->prefix, !fec->routed, &routes);

	for (size_t i = 0; i < count; i++)
		if (peer_is_known_as(peer, &routes[i].exit))
			return true;
	return fec->prefix.length == addr_bits(fec->prefix.addr.family) &&
	       peer_is_known_as(peer, &fec->prefix.addr);
}

bool detour_through_tunnel(const struct fec *fec, struct detour *detour)
{
	for (size_t i = 0; i < fec->mapping_count; i++) {
		const struct peer *peer = peer_in_slot(fec_mappings(fec)[i].slot);
		const char *tunnel = peer ? tunnel_to_peer(peer) : NULL;

		if (tunnel && advertises(peer, fec) &&
		    take(fec, peer, (struct detour){ DETOUR_TUNNEL, .tunnel = tunnel }, detour))
			return true;
	}
	return false;
}

static bool may_be_backup(uint32_t ifindex, uint32_t family)
{
	const struct source *source = source_on_link(ifindex, family);

	return source && !source->settings->no_alternate;
}

static bool find_equal_cost(const struct fec *fec, const struct hop *primary, struct detour *detour)
{
	for (size_t i = 0; i < fec->path->hop_count; i++) {
		const struct hop *hop = &fec->path->hops[i];
		struct detour found = { DETOUR_EQUAL_COST, .ifindex = hop->key->ifindex,
					.address = hop->address };

		if (hop != primary && may_be_backup(found.ifindex, fec->prefix.addr.family) &&
		    take(fec, hop->peer, found, detour))
			return true;
	}
	return false;
}

static bool is_primary(const struct igp_hop *first, const struct hop *hop)
{
	return (!first->ifindex || first->ifindex == hop->key->ifindex) &&
	       (addr_equal(&first->neighbour, &hop->key->address) ||
		peer_is_known_as(hop->peer, &first->neighbour));
}

/* Where the IGP does not name the interface, any will do that the failure would leave alone. */
static bool leads_to(const struct adjacency *adjacency, const struct igp_hop *alternate,
		     const struct hop *primary)
{
	uint32_t ifindex = adjacency->source->identity.ifindex;

	return peer_is_known_as(adjacency->neighbor->session.peer, &alternate->neighbour) &&
	       (alternate->ifindex ? ifindex == alternate->ifindex
				   : ifindex != primary->key->ifindex ||
					     alternate->protection == IGP_PROTECTS_NEIGHBOUR);
}

static bool take_alternate(const struct fec *fec, const struct igp_hop *alternate,
			   const struct hop *primary, struct detour *detour)
{
	for (const struct source *source = source_first(); source; source = source->hh.next) {
		const struct adjacency *adjacency;

		if (source_is_target(source) || source->settings->no_alternate ||
		    source_family(source) != fec->prefix.addr.family)
			continue;
		TAILQ_FOREACH (adjacency, &source->adjacencies, of_source)
			if (leads_to(adjacency, alternate, primary) &&
			    take(fec, adjacency->neighbor->session.peer,
				 (struct detour){ DETOUR_ALTERNATE, alternate->protection,
						  .ifindex = source->identity.ifindex,
						  .address = adjacency->sender },
				 detour))
				return true;
	}
	return false;
}

/* The alternates are only good for the path that they were worked out for. */
static bool find_alternate(const struct fec *fec, const struct hop *primary, struct detour *detour,
			   const char **why)
{
	const struct igp_route *routes;
	size_t count = igp_routes_to(&fec->prefix, !fec->routed, &routes);

	*why = count ? "the route is not the one that the TE database gives"
		     : "the prefix is not in the TE database";
	for (size_t i = 0; i < count; i++) {
		if (!is_primary(&routes[i].primary, primary))
			continue;
		*why = routes[i].alternate_count
			       ? "no loop-free neighbour has given a label that may be used"
			       : "no neighbour is loop-free";
		for (size_t n = 0; n < routes[i].alternate_count; n++)
			if (take_alternate(fec, &routes[i].alternates[n], primary, detour))
				return true;
	}
	return false;
}

static bool find_bypass(const struct fec *fec, const struct hop *primary, struct detour *detour,
			const char **why)
{
	const struct source *source =
		source_on_link(primary->key->ifindex, fec->prefix.addr.family);
	struct detour found = { DETOUR_BYPASS, .protection = IGP_PROTECTS_LINK };

	if (!source || !source->settings->bypasses.count)
		return false;
	found.tunnel = tunnel_among(&source->settings->bypasses, primary->peer);
	*why = "none of the interface's tunnels to the next hop is up";
	return found.tunnel && take(fec, primary->peer, found, detour);
}

bool detour_around(const struct fec *fec, const struct hop *primary, struct detour *detour,
		   const char **why)
{
	return (settings.fast_reroute && (find_equal_cost(fec, primary, detour) ||
					  find_alternate(fec, primary, detour, why))) ||
	       find_bypass(fec, primary, detour, why);
}

void detours_follow_neighbors(void)
{
	igp_follow_neighbors();
	fecs_schedule(detours_recalled());
}

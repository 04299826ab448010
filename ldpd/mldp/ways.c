/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The ways to roots, to sources and to downstream neighbours. Many trees share each, so a change of
 * the topology looks at the few ways, and then at only the trees of those that changed.
 */
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/detour/detour.h"
#include "ldpd/discovery/link.h"
#include "ldpd/mldp/tree.h"

static int compare_bearings(const struct bearing *a, const struct bearing *b)
{
	return addr_compare(&a->address, &b->address);
}

static RB_HEAD(bearing_tree, bearing) bearings;
RB_GENERATE_PRIVATE(bearing_tree, bearing, node, compare_bearings)

static struct downstream *downstreams;
static struct timer review;
static bool known;
static bool follows_routes; /* some downstream neighbour has no adjacency to be reached by */

struct neighbor *capable_neighbor(uint32_t lsr_id, uint32_t capabilities)
{
	struct neighbor *neighbor = neighbor_find(lsr_id);
	const struct session *session = neighbor ? &neighbor->session : NULL;

	return session && session->state == SESSION_OPERATIONAL &&
			       (session->capabilities[SENT] & session->capabilities[RECEIVED] &
				capabilities) == capabilities
		       ? neighbor
		       : NULL;
}

static int compare_ids(const void *a, const void *b)
{
	return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* For a next hop without an adjacency: its owner may have a session by targeted hellos. */
static bool is_owned_by(const struct hop *hop, const struct neighbor *neighbor)
{
	return hop->runs_ldp && hop->address.family &&
	       neighbor_has_address(neighbor, &hop->address);
}

static uint32_t targeted_upstream(const struct path *path)
{
	for (size_t i = 0; i < path->hop_count; i++)
		FOREACH_NEIGHBOR (neighbor)
			if (is_owned_by(&path->hops[i], neighbor) &&
			    capable_neighbor(neighbor->id.lsr_id, LDP_HAS_P2MP))
				return neighbor->id.lsr_id;
	return 0;
}

/* That of the unicast LSP, which outlasts the gap that a failure leaves in the routes. */
static uint32_t alternate_to(const struct ip_addr *address)
{
	struct ip_prefix host = prefix_of_host(address);
	const struct fec *fec = fec_find(&host);
	struct detour detour;

	return mldp_settings.fast_reroute && fec && detour_recall(fec, &detour) && !detour.tunnel &&
			       capable_neighbor(detour.lsr_id, LDP_HAS_P2MP)
		       ? detour.lsr_id
		       : 0;
}

/* RFC 6388 section 2.4.1.1. Returns whether anything changed. */
static bool take_bearing(struct bearing *bearing)
{
	const struct path *path = routes_match(&bearing->address);
	struct bearing before = *bearing;

	memset(&bearing->is, 0, sizeof(bearing->is));
	bearing->is.own = links_have_address(&bearing->address);
	bearing->is.routed = path != NULL;
	bearing->is.ifindex = path ? path->keys[0].ifindex : 0;
	for (size_t i = 0; path && i < path->hop_count; i++) {
		const struct peer *peer = path->hops[i].peer;
		uint32_t lsr_id = peer && peer->neighbor ? peer->neighbor->id.lsr_id : 0;

		/* The root may be the far end of a connected subnet. */
		for (struct neighbor *each = neighbor_from(0);
		     each && !lsr_id && path->keys[i].kind == HOP_CONNECTED;
		     each = neighbor_next(each))
			lsr_id =
				neighbor_has_address(each, &bearing->address) ? each->id.lsr_id : 0;
		if (capable_neighbor(lsr_id, LDP_HAS_P2MP))
			bearing->is.lsr_ids[bearing->is.count++] = lsr_id;
	}
	if (path && !bearing->is.count) {
		bearing->is.lsr_ids[0] = targeted_upstream(path);
		bearing->is.count = bearing->is.lsr_ids[0] != 0;
	}
	bearing->is.alternate = alternate_to(&bearing->address);
	bearing->is.partial = path && bearing->is.count < path->hop_count;
	qsort(bearing->is.lsr_ids, bearing->is.count, sizeof(uint32_t), compare_ids);
	return before.is.own != bearing->is.own || before.is.routed != bearing->is.routed ||
	       before.is.partial != bearing->is.partial ||
	       before.is.ifindex != bearing->is.ifindex ||
	       before.is.alternate != bearing->is.alternate ||
	       memcmp(before.is.lsr_ids, bearing->is.lsr_ids, sizeof(before.is.lsr_ids)) != 0;
}

void bearing_use(struct bearing_user *user, const struct ip_addr *address)
{
	struct bearing *old = user->bearing;

	if (old && address && addr_equal(&old->address, address))
		return;
	if (old)
		LIST_REMOVE(user, link);
	if (old && LIST_EMPTY(&old->users))
		free(RB_REMOVE(bearing_tree, &bearings, old));
	user->bearing = NULL;
	if (!address)
		return;
	user->bearing = RB_FIND(bearing_tree, &bearings, &(struct bearing){ .address = *address });
	if (!user->bearing) {
		user->bearing = xzalloc(sizeof(*user->bearing));
		user->bearing->address = *address;
		RB_INSERT(bearing_tree, &bearings, user->bearing);
		take_bearing(user->bearing);
	}
	LIST_INSERT_HEAD(&user->bearing->users, user, link);
}

static bool may_carry(const struct link *link)
{
	return link_is_usable(link) && link_replicates(link->info.name);
}

/* The neighbour as a next hop to its own transport address, or NULL. */
static const struct hop *routed_hop(const struct neighbor *neighbor)
{
	const struct path *path = routes_match(&neighbor->plan.remote);

	follows_routes = true;
	for (size_t i = 0; path && i < path->hop_count; i++)
		if (is_owned_by(&path->hops[i], neighbor) &&
		    may_carry(link_by_index(path->keys[i].ifindex)))
			return &path->hops[i];
	return NULL;
}

/*
 * RFC 6388 section 2.4.1.2: the oldest adjacency whose link may carry copies, or else the route to
 * the neighbour. One that restarts may have neither, and then keeps its link.
 */
static bool choose_link(struct downstream *downstream)
{
	const struct neighbor *neighbor = neighbor_find(downstream->lsr_id);
	const struct adjacency *adjacency = neighbor ? TAILQ_FIRST(&neighbor->adjacencies) : NULL;
	struct downstream before = *downstream;
	const struct link *link = NULL;
	const struct hop *hop;

	while (adjacency && !may_carry(link_by_index(adjacency->source->identity.ifindex)))
		adjacency = TAILQ_NEXT(adjacency, of_neighbor);
	hop = neighbor && !adjacency ? routed_hop(neighbor) : NULL;
	if (adjacency || hop) {
		link = link_by_index(hop ? hop->key->ifindex : adjacency->source->identity.ifindex);
		snprintf(downstream->interface, sizeof(downstream->interface), "%s",
			 link->info.name);
		downstream->address = hop ? hop->address : adjacency->sender;
	} else if (neighbor_is_awaited(downstream->lsr_id)) {
		link = link_by_name(downstream->interface);
	}
	downstream->ifindex = may_carry(link) ? link->info.ifindex : 0;
	return before.ifindex != downstream->ifindex ||
	       !addr_equal(&before.address, &downstream->address);
}

static struct downstream *find_downstream(uint32_t lsr_id)
{
	struct downstream *downstream;

	HASH_FIND(hh, downstreams, &lsr_id, sizeof(lsr_id), downstream);
	return downstream;
}

struct branch *branch_find(const struct tree *tree, uint32_t lsr_id)
{
	struct branch *branch = tree ? TAILQ_FIRST(&tree->branches) : NULL;

	while (branch && branch->to->lsr_id != lsr_id)
		branch = TAILQ_NEXT(branch, of_tree);
	return branch;
}

struct branch *branch_add(struct tree *tree, uint32_t lsr_id)
{
	struct branch *branch = xzalloc(sizeof(*branch));

	branch->tree = tree;
	branch->to = find_downstream(lsr_id);
	if (!branch->to) {
		branch->to = xzalloc(sizeof(*branch->to));
		branch->to->lsr_id = lsr_id;
		HASH_ADD(hh, downstreams, lsr_id, sizeof(lsr_id), branch->to);
		choose_link(branch->to);
	}
	LIST_INSERT_HEAD(&branch->to->branches, branch, of_downstream);
	TAILQ_INSERT_TAIL(&tree->branches, branch, of_tree);
	tree->branch_count++;
	return branch;
}

void branch_free(struct branch *branch)
{
	LIST_REMOVE(branch, of_downstream);
	TAILQ_REMOVE(&branch->tree->branches, branch, of_tree);
	branch->tree->branch_count--;
	tree_touch(branch->tree);
	if (LIST_EMPTY(&branch->to->branches)) {
		HASH_DEL(downstreams, branch->to);
		free(branch->to);
	}
	free(branch);
}

void branches_free(uint32_t lsr_id, uint32_t family)
{
	const struct downstream *downstream = find_downstream(lsr_id);
	struct branch *next;

	for (struct branch *branch = downstream ? LIST_FIRST(&downstream->branches) : NULL; branch;
	     branch = next) {
		next = LIST_NEXT(branch, of_downstream);
		if (!family || branch->tree->fec.root.family == family)
			branch_free(branch);
	}
}

void branches_mark_stale(uint32_t lsr_id)
{
	const struct downstream *downstream = find_downstream(lsr_id);

	for (struct branch *branch = downstream ? LIST_FIRST(&downstream->branches) : NULL; branch;
	     branch = LIST_NEXT(branch, of_downstream)) {
		branch->stale = true;
		branch->awaits_ack = false;
	}
}

void branches_free_stale(uint32_t lsr_id)
{
	const struct downstream *downstream = find_downstream(lsr_id);
	struct branch *next;

	for (struct branch *branch = downstream ? LIST_FIRST(&downstream->branches) : NULL; branch;
	     branch = next) {
		next = LIST_NEXT(branch, of_downstream);
		if (branch->stale)
			branch_free(branch);
	}
}

bool ways_are_known(void)
{
	return known;
}

static void review_ways(void *context UNUSED)
{
	struct downstream *downstream, *next;
	const struct bearing_user *user;
	const struct branch *branch;
	struct bearing *bearing;

	RB_FOREACH (bearing, bearing_tree, &bearings)
		if (take_bearing(bearing))
			LIST_FOREACH (user, &bearing->users, link)
				tree_touch(user->tree);
	follows_routes = false;
	HASH_ITER (hh, downstreams, downstream, next) {
		if (!capable_neighbor(downstream->lsr_id, LDP_HAS_P2MP) &&
		    !neighbor_is_awaited(downstream->lsr_id))
			branches_free(downstream->lsr_id, AF_UNSPEC);
		else if (choose_link(downstream))
			LIST_FOREACH (branch, &downstream->branches, of_downstream)
				tree_touch(branch->tree);
	}
	if (known || (mldp_settings.enabled && !routes_complete()))
		return;
	known = true;
	FOREACH_TREE (tree)
		tree_touch(tree);
}

void mldp_topology_changed(void)
{
	if (!RB_EMPTY(&bearings))
		timer_schedule(&review, 0);
}

void mldp_route_changed(const struct ip_prefix *prefix)
{
	const struct bearing *bearing =
		RB_NFIND(bearing_tree, &bearings, &(struct bearing){ .address = prefix->addr });

	if (follows_routes || (bearing && prefix_contains(prefix, &bearing->address)))
		timer_schedule(&review, 0);
}

void mldp_detour_changed(const struct ip_prefix *prefix)
{
	if (mldp_settings.fast_reroute &&
	    RB_FIND(bearing_tree, &bearings, &(struct bearing){ .address = prefix->addr }))
		timer_schedule(&review, 0);
}

void ways_start(void)
{
	timer_init(&review, review_ways, NULL);
}

void ways_stop(void)
{
	timer_stop(&review);
	known = follows_routes = false;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The ways to roots, to sources and to downstream neighbours. Many trees share each, so a change of
 * the topology looks at the few ways, and then at only the trees of those that changed.
 */
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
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
	qsort(bearing->is.lsr_ids, bearing->is.count, sizeof(uint32_t), compare_ids);
	return before.is.own != bearing->is.own || before.is.routed != bearing->is.routed ||
	       before.is.ifindex != bearing->is.ifindex ||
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

/* RFC 6388 section 2.4.1.2: the oldest adjacency whose link may carry copies. */
static bool choose_link(struct downstream *downstream)
{
	const struct neighbor *neighbor = neighbor_find(downstream->lsr_id);
	const struct adjacency *adjacency = neighbor ? TAILQ_FIRST(&neighbor->adjacencies) : NULL;
	struct downstream before = *downstream;

	while (adjacency && (!link_is_usable(link_by_index(adjacency->source->identity.ifindex)) ||
			     !link_replicates(adjacency->source->key.interface)))
		adjacency = TAILQ_NEXT(adjacency, of_neighbor);
	downstream->ifindex = adjacency ? adjacency->source->identity.ifindex : 0;
	downstream->address = adjacency ? adjacency->sender : (struct ip_addr){ 0 };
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
	HASH_ITER (hh, downstreams, downstream, next) {
		if (!capable_neighbor(downstream->lsr_id, LDP_HAS_P2MP))
			branches_free(downstream->lsr_id, AF_UNSPEC);
		else if (choose_link(downstream))
			LIST_FOREACH (branch, &downstream->branches, of_downstream)
				tree_touch(branch->tree);
	}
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

	if (bearing && prefix_contains(prefix, &bearing->address))
		timer_schedule(&review, 0);
}

void ways_start(void)
{
	timer_init(&review, review_ways, NULL);
}

void ways_stop(void)
{
	timer_stop(&review);
}

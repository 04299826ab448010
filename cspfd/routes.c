/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/routes.h"

#include "cspfd/database.h"
#include "cspfd/settings.h"

/* On top of the flooding interval: the IGP's own rate limit, and the way here. */
#define FLOODING_DELAY_MS 10000

/* Routes that count once on a link that they have in common. */
struct share {
	struct share_key {
		uint64_t client, share, class_type;
	} key;
	LIST_HEAD(, route) routes;
	UT_hash_handle hh;
};

static RB_HEAD(route_tree, route) routes;
static LIST_HEAD(, route) waiting;
static struct share *shares;

static int compare_routes(const struct route *a, const struct route *b)
{
	return COMPARE(a->key.client, b->key.client) ?: COMPARE(a->key.id, b->key.id);
}

RB_GENERATE_PRIVATE(route_tree, route, tree_link, compare_routes)

static struct route *find(struct route_key key)
{
	return RB_FIND(route_tree, &routes, &(struct route){ .key = key });
}

const struct route *routes_from(struct route_key key)
{
	return RB_NFIND(route_tree, &routes, &(struct route){ .key = key });
}

const struct route *route_next(const struct route *route)
{
	return RB_NEXT(route_tree, &routes, (struct route *)route);
}

static struct share *find_share(uint64_t client, const struct te_request *request)
{
	struct share_key key;
	struct share *share;

	memset(&key, 0, sizeof(key));
	key.client = client;
	key.share = request->share;
	key.class_type = request->class_type;
	HASH_FIND(hh, shares, &key, sizeof(key), share);
	return share;
}

/* What the route takes from a TE class: nothing if that class may preempt it. */
static uint64_t demand(const struct route *route, unsigned int te_class)
{
	struct te_class_pair pair = router_class_pair(te_class);

	return pair.class_type == route->request.class_type &&
			       pair.priority >= route->request.hold_priority
		       ? route->request.bandwidth
		       : 0;
}

static struct route *first_of(const struct share *share)
{
	return share ? LIST_FIRST(&share->routes) : NULL;
}

/* Sets `shared` on the links of a share to the largest demand of its routes, or back to 0. */
static void mark_shared(const struct share *share, bool on)
{
	for (const struct route *route = first_of(share); route;
	     route = LIST_NEXT(route, share_link))
		for (size_t i = 0; i < route->load_count; i++)
			for (unsigned int c = 0; c < TE_CLASS_COUNT; c++) {
				uint64_t *shared = &route->loads[i]->shared[c];

				*shared = on ? MAX(*shared, route->demands[c]) : 0;
			}
}

/* Adds or takes away what the route needs beyond the routes that are in its share now. */
static void account(const struct route *route, int sign, bool already_seen)
{
	mark_shared(route->share, true);
	for (size_t i = 0; i < route->load_count; i++)
		for (unsigned int c = 0; c < TE_CLASS_COUNT; c++) {
			struct load *load = route->loads[i];
			uint64_t extra =
				route->demands[c] - MIN(route->demands[c], load->shared[c]);

			load_add(load, c, sign * (int64_t)extra, already_seen,
				 settings.flooding_interval_ms + FLOODING_DELAY_MS);
		}
	mark_shared(route->share, false);
}

static struct share *share_for(const struct route *route)
{
	struct share *share = find_share(route->key.client, &route->request);

	if (!share && route->request.share) {
		share = xzalloc(sizeof(*share));
		share->key = (struct share_key){ route->key.client, route->request.share,
						 route->request.class_type };
		HASH_ADD(hh, shares, key, sizeof(share->key), share);
	}
	return share;
}

static void take_path(struct route *route, const struct path *path)
{
	route->load_count = path->count;
	route->loads = xreallocarray(NULL, path->count, sizeof(struct load *));
	for (size_t i = 0; i < path->count; i++)
		route->loads[i] = load_hold(path->links[i]);
	for (unsigned int c = 0; c < TE_CLASS_COUNT; c++)
		route->demands[c] = demand(route, c);
	route->share = share_for(route);
	account(route, 1, route->already_seen);
	if (route->share)
		LIST_INSERT_HEAD(&route->share->routes, route, share_link);
}

static void drop_path(struct route *route, bool already_seen)
{
	if (route->share)
		LIST_REMOVE(route, share_link);
	account(route, -1, already_seen);
	if (route->share && LIST_EMPTY(&route->share->routes)) {
		HASH_DEL(shares, route->share);
		free(route->share);
	}
	for (size_t i = 0; i < route->load_count; i++)
		load_release(route->loads[i]);
	free(route->loads);
}

static struct route *route_new(struct route_key key, const struct te_request *request)
{
	struct route *route = xzalloc(sizeof(*route));

	route->key = key;
	route->request = (struct te_request){ .name = xstrdup(request->name ?: ""),
					      .from = request->from,
					      .to = request->to,
					      .bandwidth = request->bandwidth,
					      .share = request->share,
					      .class_type = request->class_type,
					      .setup_priority = request->setup_priority,
					      .hold_priority = request->hold_priority };
	RB_INSERT(route_tree, &routes, route);
	return route;
}

static void route_free(struct route *route, bool already_seen)
{
	if (route->load_count)
		drop_path(route, already_seen);
	else
		LIST_REMOVE(route, waiting_link);
	RB_REMOVE(route_tree, &routes, route);
	free((void *)route->request.name);
	free((void *)route->request.hops);
	free(route);
}

bool route_release(struct route_key key)
{
	struct route *route = find(key);
	bool held_bandwidth = route && route->load_count && route->request.bandwidth;

	if (route)
		route_free(route, false);
	return held_bandwidth;
}

/* A client that leaves may only be restarting, so its bandwidth is not taken to be free. */
void routes_release_client(uint64_t client)
{
	struct route *route;

	while ((route = (struct route *)routes_from((struct route_key){ client, 0 })) &&
	       route->key.client == client)
		route_free(route, true);
}

void routes_try(uint64_t client, const struct te_request *request, struct cspf_answer *answer)
{
	struct ted *ted = database();
	const struct share *share = find_share(client, request);
	struct te_request own = *request;
	unsigned int te_class;

	*answer = (struct cspf_answer){ .outcome = TE_PATH_BAD_REQUEST };
	if (!router_te_class(request->class_type, request->setup_priority, &te_class,
			     &answer->reason))
		return;
	if (!ted_owner(ted, &own.from) &&
	    (addr_equal(&own.from, &router.id) || router_link_with(&own.from)))
		own.from = (struct ip_addr){ 0 };
	mark_shared(share, true);
	cspf_compute(ted, &own, te_class, answer);
	mark_shared(share, false);
}

void route_compute(struct route_key key, const struct te_request *request,
		   struct cspf_answer *answer)
{
	route_release(key);
	routes_try(key.client, request, answer);
	if (answer->outcome == TE_PATH_FOUND && !request->probe)
		take_path(route_new(key, request), &answer->path);
}

/* A recorded route may name other interfaces than those by which it arrives. */
static bool trace(struct ted *ted, const struct route *route, struct cspf_answer *answer)
{
	struct te_request request = { .to = route->request.to,
				      .hop_count = route->request.hop_count,
				      .hops = route->request.hops };
	struct te_hop routers[TE_HOPS_MAX];

	cspf_trace(ted, &request, answer);
	if (answer->outcome != TE_PATH_EXPLICIT_HOP)
		return answer->outcome == TE_PATH_FOUND;
	for (size_t i = 0; i < request.hop_count; i++) {
		const struct ted_node *node = ted_owner(ted, &request.hops[i].address);

		routers[i] = (struct te_hop){ .address = node ? node->id : request.hops[i].address,
					      .loose = request.hops[i].loose };
	}
	request.hops = routers;
	cspf_trace(ted, &request, answer);
	return answer->outcome == TE_PATH_FOUND;
}

static void resolve(struct ted *ted, struct route *route)
{
	struct cspf_answer answer;

	if (!trace(ted, route, &answer))
		return;
	LIST_REMOVE(route, waiting_link);
	free((void *)route->request.hops);
	route->request.hops = NULL;
	route->request.hop_count = 0;
	take_path(route, &answer.path);
}

void routes_resolve(struct ted *ted)
{
	struct route *route, *next;

	LIST_FOREACH_SAFE (route, &waiting, waiting_link, next) {
		route->already_seen = true;
		resolve(ted, route);
	}
}

void route_hold(struct route_key key, const struct te_request *request, bool already_seen)
{
	struct ted *ted = database();
	struct route *route;

	route_release(key);
	route = route_new(key, request);
	route->already_seen = already_seen;
	route->request.hop_count = request->hop_count;
	if (request->hop_count)
		route->request.hops =
			xmemdup(request->hops, request->hop_count * sizeof(*request->hops));
	LIST_INSERT_HEAD(&waiting, route, waiting_link);
	resolve(ted, route);
}

void route_refused(struct route_key key, const struct ip_addr *node)
{
	const struct ted_node *refuser = ted_owner(database(), node);
	const struct route *route = find(key);
	struct load *blamed = NULL;
	unsigned int te_class;
	struct error error;

	if (!route || !router_te_class(route->request.class_type, route->request.setup_priority,
				       &te_class, &error))
		return;
	/* For a refusal by the egress, or from beyond the border, the last link takes the blame. */
	for (size_t i = 0; i < route->load_count; i++) {
		const struct ted_link *link = route->loads[i]->link;

		if (link && !link->from->is_lan)
			blamed = route->loads[i];
		if (link && link->from == refuser)
			break;
	}
	if (blamed)
		load_refuse(blamed, te_class, route->request.bandwidth, settings.refusal_hold_ms);
}

static void maintain(struct ted_link *link)
{
	load_maintain(link, settings.maintenance_hold_ms);
	if (link->reverse)
		load_maintain(link->reverse, settings.maintenance_hold_ms);
}

void routes_note_maintenance(const struct te_hop *resource, bool whole_router)
{
	const struct ted *ted = database();
	const struct ted_node *node = ted_owner(ted, &resource->address);
	struct ted_link *named = ted_link_from(ted, resource);

	if (whole_router && node) {
		TED_LINKS_FOREACH (link, node)
			maintain(link);
	} else if (named) {
		maintain(named);
	}
}

uint64_t route_cost(struct route_key key, bool use_te_metric)
{
	const struct route *route;
	uint64_t cost = 0;

	database();
	route = find(key);
	if (!route || !route->load_count)
		return UINT64_MAX;
	for (size_t i = 0; i < route->load_count; i++) {
		const struct ted_link *link = route->loads[i]->link;

		if (!link || !link->is_te || !link->reverse)
			return UINT64_MAX;
		cost += link_cost(link, use_te_metric);
	}
	return cost;
}

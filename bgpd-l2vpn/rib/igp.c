/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bgpd-l2vpn/rib/igp.h"

#include "lib/util.h"

struct vrf_interface {
	uint32_t ifindex;
	UT_hash_handle hh;
};

static struct igp_route *routes;
static struct vrf_interface *vrf_interfaces;
static void (*on_change)(const struct ip_prefix *prefix);

void igp_start(void (*changed)(const struct ip_prefix *prefix))
{
	on_change = changed;
}

void igp_stop(void)
{
	HASH_FREE_ALL(routes);
	HASH_FREE_ALL(vrf_interfaces);
}

static struct igp_route *find(const struct ip_prefix *prefix)
{
	struct igp_route *route;

	HASH_FIND(hh, routes, prefix, sizeof(*prefix), route);
	return route;
}

static void drop(struct igp_route *route)
{
	HASH_DEL(routes, route);
	on_change(&route->prefix);
	free(route);
}

void igp_update(const struct route_info *info)
{
	struct igp_route *route = find(&info->prefix);

	if (!info->next_hop_count) {
		if (route)
			drop(route);
		return;
	}
	if (!route) {
		route = xzalloc(sizeof(*route));
		route->prefix = info->prefix;
		HASH_ADD(hh, routes, prefix, sizeof(route->prefix), route);
	}
	route->stale = false;
	route->first = info->next_hops[0];
	on_change(&route->prefix);
}

static struct vrf_interface *vrf_interface(uint32_t ifindex)
{
	struct vrf_interface *interface;

	HASH_FIND(hh, vrf_interfaces, &ifindex, sizeof(ifindex), interface);
	return interface;
}

void igp_set_interface(uint32_t ifindex, bool in_vrf)
{
	struct vrf_interface *interface = vrf_interface(ifindex);

	if (in_vrf == (interface != NULL))
		return;
	if (interface) {
		HASH_DEL(vrf_interfaces, interface);
		free(interface);
	} else {
		interface = xzalloc(sizeof(*interface));
		interface->ifindex = ifindex;
		HASH_ADD(hh, vrf_interfaces, ifindex, sizeof(ifindex), interface);
	}
	for (const struct igp_route *route = routes; route; route = route->hh.next)
		if (route->first.ifindex == ifindex)
			on_change(&route->prefix);
}

void igp_mark_stale(void)
{
	for (struct igp_route *route = routes; route; route = route->hh.next)
		route->stale = true;
}

void igp_sweep(void)
{
	struct igp_route *route, *next;

	HASH_ITER (hh, routes, route, next)
		if (route->stale)
			drop(route);
}

const struct igp_route *igp_first(void)
{
	return routes;
}

const struct igp_route *igp_find(const struct ip_prefix *prefix)
{
	const struct igp_route *route = find(prefix);

	return route && !vrf_interface(route->first.ifindex) ? route : NULL;
}

const struct igp_route *igp_longest_match(const struct ip_addr *address)
{
	const struct igp_route *route = NULL;

	for (uint32_t length = addr_bits(address->family) + 1; !route && length--;) {
		struct ip_prefix prefix = prefix_make(address, length);

		route = igp_find(&prefix);
	}
	return route;
}

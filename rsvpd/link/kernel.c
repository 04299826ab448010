/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/link/kernel.h"

#include <linux/rtnetlink.h>

#include "lib/containers.h"
#include "rsvpd/settings.h"

struct interface {
	struct interface_info info;
	UT_hash_handle hh;
};

/* One address may be on several interfaces. */
struct own_address {
	RB_ENTRY(own_address) node;
	struct ip_addr address;
	uint32_t ifindex;
};

struct known_route {
	struct route route;
	bool stale;
	UT_hash_handle hh;
};

static int compare_addresses(const struct own_address *a, const struct own_address *b)
{
	return addr_compare(&a->address, &b->address) ?: COMPARE(a->ifindex, b->ifindex);
}

static RB_HEAD(address_tree, own_address) addresses;
RB_GENERATE_PRIVATE(address_tree, own_address, node, compare_addresses)

static struct interface *interfaces;
static struct known_route *routes;
/* How many routes have each length, so that a search tries only those. */
static uint32_t lengths[2][129];
static void (*route_changed)(const struct ip_prefix *prefix);

static struct interface *find_interface(uint32_t ifindex)
{
	struct interface *interface;

	HASH_FIND(hh, interfaces, &ifindex, sizeof(ifindex), interface);
	return interface;
}

const struct interface_info *kernel_interface(uint32_t ifindex)
{
	struct interface *interface = find_interface(ifindex);

	return interface ? &interface->info : NULL;
}

const struct interface_info *kernel_interface_named(const char *name)
{
	for (const struct interface *each = interfaces; each; each = each->hh.next)
		if (!strcmp(each->info.name, name))
			return &each->info;
	return NULL;
}

static void list_addresses(const struct interface_info *info, bool present)
{
	for (size_t i = 0; !info->in_vrf && i < info->address_count; i++) {
		struct own_address key = { .address = info->addresses[i].address,
					   .ifindex = info->ifindex };
		struct own_address *known = RB_FIND(address_tree, &addresses, &key);

		if (known && !present)
			free(RB_REMOVE(address_tree, &addresses, known));
		else if (!known && present)
			RB_INSERT(address_tree, &addresses, xmemdup(&key, sizeof(key)));
	}
}

void kernel_remove_interface(uint32_t ifindex)
{
	struct interface *interface = find_interface(ifindex);

	if (!interface)
		return;
	list_addresses(&interface->info, false);
	HASH_DEL(interfaces, interface);
	free(interface->info.addresses);
	free(interface);
}

bool kernel_set_interface(const struct interface_info *info)
{
	const struct interface_info *old = kernel_interface(info->ifindex);
	size_t size = info->address_count * sizeof(*info->addresses);
	struct interface *interface;

	if (old && !strcmp(old->name, info->name) && old->up == info->up && old->mtu == info->mtu &&
	    old->in_vrf == info->in_vrf && old->label_space == info->label_space &&
	    old->address_count == info->address_count &&
	    (!size || !memcmp(old->addresses, info->addresses, size)))
		return false;
	kernel_remove_interface(info->ifindex);
	interface = xzalloc(sizeof(*interface));
	interface->info = *info;
	interface->info.addresses = xmemdup(info->addresses, size);
	HASH_ADD(hh, interfaces, info.ifindex, sizeof(info->ifindex), interface);
	list_addresses(info, true);
	return true;
}

static const struct own_address *first_in(const struct ip_prefix *prefix)
{
	const struct own_address *own = RB_NFIND(address_tree, &addresses,
						 &(struct own_address){ .address = prefix->addr });

	return own && prefix_contains(prefix, &own->address) ? own : NULL;
}

uint32_t kernel_address_owner(const struct ip_addr *address)
{
	struct ip_prefix host = prefix_of_host(address);
	const struct own_address *own = first_in(&host);

	return own ? own->ifindex : 0;
}

bool kernel_is_in(const struct ip_prefix *prefix)
{
	struct ip_prefix subnet = prefix_make(&prefix->addr, prefix->length);

	return first_in(&subnet) || prefix_contains(&subnet, &router_id);
}

struct ip_addr kernel_own_address(uint32_t family)
{
	struct ip_addr chosen = { 0 };
	struct own_address *own;

	if (family == AF_INET)
		return router_id;
	RB_FOREACH_REVERSE(own, address_tree, &addresses)
	{
		if (own->address.family != family || !addr_is_unicast(&own->address) ||
		    addr_is_link_local(&own->address))
			continue;
		if (kernel_interface(own->ifindex)->loopback)
			return own->address;
		if (!chosen.family)
			chosen = own->address;
	}
	return chosen;
}

void kernel_watch_routes(void (*changed)(const struct ip_prefix *prefix))
{
	route_changed = changed;
}

static struct known_route *find_route(const struct ip_prefix *prefix)
{
	struct known_route *known;

	HASH_FIND(hh, routes, prefix, sizeof(*prefix), known);
	return known;
}

static void remove_route(struct known_route *known)
{
	lengths[known->route.prefix.addr.family == AF_INET6][known->route.prefix.length]--;
	HASH_DEL(routes, known);
	free(known->route.hops);
	free(known);
}

void kernel_set_route(const struct route_info *info)
{
	const struct ip_prefix *prefix = &info->prefix;
	size_t size = info->next_hop_count * sizeof(*info->next_hops);
	bool wanted = size && (info->protocol != RTPROT_BGP ||
			       prefix->length == addr_bits(prefix->addr.family));
	struct known_route *known = find_route(prefix);

	if (!known && !wanted)
		return;
	if (known && wanted && known->route.hop_count == info->next_hop_count &&
	    !memcmp(known->route.hops, info->next_hops, size)) {
		known->stale = false;
		return;
	}
	if (known)
		remove_route(known);
	if (wanted) {
		known = xzalloc(sizeof(*known));
		known->route = (struct route){ *prefix, info->next_hop_count,
					       xmemdup(info->next_hops, size) };
		HASH_ADD(hh, routes, route.prefix, sizeof(*prefix), known);
		lengths[prefix->addr.family == AF_INET6][prefix->length]++;
	}
	route_changed(prefix);
}

void kernel_routes_begin(void)
{
	for (struct known_route *known = routes; known; known = known->hh.next)
		known->stale = true;
}

void kernel_routes_end(void)
{
	struct known_route *known, *next;

	HASH_ITER (hh, routes, known, next)
		if (known->stale)
			kernel_set_route(&(struct route_info){ .prefix = known->route.prefix });
}

const struct route *kernel_route(const struct ip_addr *address)
{
	for (int length = (int)addr_bits(address->family); length >= 0; length--) {
		struct known_route *known;
		struct ip_prefix prefix;

		if (!lengths[address->family == AF_INET6][length])
			continue;
		prefix = prefix_make(address, (uint32_t)length);
		if ((known = find_route(&prefix)))
			return &known->route;
	}
	return NULL;
}

void kernel_free(void)
{
	while (routes)
		remove_route(routes);
	while (interfaces)
		kernel_remove_interface(interfaces->info.ifindex);
}

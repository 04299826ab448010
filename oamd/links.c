/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/links.h"

#include <string.h>

#include "lib/containers.h"
#include "lib/util.h"

struct link {
	struct interface_info info;
	UT_hash_handle hh;
	struct interface_address addresses[];
};

static struct link *links;
static struct ip_addr router_id;

#define FOREACH_LINK(link) for (const struct link *link = links; link; (link) = (link)->hh.next)

static struct link *find(uint32_t ifindex)
{
	struct link *link;

	HASH_FIND(hh, links, &ifindex, sizeof(ifindex), link);
	return link;
}

void link_remove(uint32_t ifindex)
{
	struct link *link = find(ifindex);

	if (link)
		HASH_DEL(links, link);
	free(link);
}

void link_set(const struct interface_info *info)
{
	struct link *link = xzalloc(sizeof(*link) + info->address_count * sizeof(*info->addresses));

	link_remove(info->ifindex);
	link->info = *info;
	link->info.addresses = link->addresses;
	for (size_t i = 0; i < info->address_count; i++)
		link->addresses[i] = info->addresses[i];
	HASH_ADD(hh, links, info.ifindex, sizeof(uint32_t), link);
}

void links_set_router_id(const struct ip_addr *id)
{
	router_id = *id;
}

struct ip_addr links_router_id(void)
{
	return router_id;
}

void links_free(void)
{
	HASH_FREE_ALL(links);
}

const struct interface_info *link_by_index(uint32_t ifindex)
{
	const struct link *link = find(ifindex);

	return link ? &link->info : NULL;
}

const char *link_name(uint32_t ifindex)
{
	const struct link *link = find(ifindex);

	return link ? link->info.name : "?";
}

const struct interface_info *link_by_name(const char *name)
{
	FOREACH_LINK (link)
		if (!strcmp(link->info.name, name))
			return &link->info;
	return NULL;
}

const struct interface_info *link_towards(const struct ip_addr *neighbour)
{
	const struct interface_info *best = NULL;
	uint32_t longest = 0;

	FOREACH_LINK (link) {
		for (size_t i = 0; !link->info.loopback && i < link->info.address_count; i++) {
			struct ip_prefix subnet =
				prefix_make(&link->addresses[i].address, link->addresses[i].length);

			if (subnet.length > longest && !link->info.in_vrf &&
			    prefix_contains(&subnet, neighbour)) {
				best = &link->info;
				longest = subnet.length;
			}
		}
	}
	return best;
}

bool link_has_address(const struct interface_info *link, const struct ip_addr *address)
{
	for (size_t i = 0; i < link->address_count; i++)
		if (addr_equal(&link->addresses[i].address, address))
			return true;
	return false;
}

struct ip_addr link_address(const struct interface_info *link, uint32_t family)
{
	for (size_t i = 0; link && i < link->address_count; i++) {
		const struct ip_addr *address = &link->addresses[i].address;

		if (address->family == family && addr_is_unicast(address) &&
		    !addr_is_link_local(address))
			return *address;
	}
	return (struct ip_addr){ 0 };
}

static bool is_assigned(const struct ip_addr *address)
{
	FOREACH_LINK (link)
		if (link_has_address(&link->info, address))
			return true;
	return false;
}

bool links_have_address(const struct ip_addr *address)
{
	return addr_equal(address, &router_id) || is_assigned(address);
}

struct ip_addr links_system_address(uint32_t family)
{
	struct ip_addr best = { 0 };

	if (router_id.family == family && is_assigned(&router_id))
		return router_id;
	FOREACH_LINK (link) {
		struct ip_addr address = link_address(&link->info, family);

		if (!address.family || link->info.in_vrf)
			continue;
		if (link->info.loopback)
			return address;
		if (addr_compare(&address, &best) > 0)
			best = address;
	}
	return best;
}

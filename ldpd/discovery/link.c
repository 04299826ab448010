/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/discovery/link.h"

#include <string.h>

#include "ldpd/config/settings.h"
#include "lib/util.h"

static struct link *links, *links_by_name;
static uint32_t router_id;

static struct link *find(uint32_t ifindex)
{
	struct link *link;

	HASH_FIND(hh, links, &ifindex, sizeof(ifindex), link);
	return link;
}

const struct link *link_by_index(uint32_t ifindex)
{
	return find(ifindex);
}

const struct link *link_by_name(const char *name)
{
	const struct link *link;

	HASH_FIND(by_name, links_by_name, name, strlen(name), link);
	return link;
}

const struct link *link_first(void)
{
	return links;
}

void link_remove(uint32_t ifindex)
{
	struct link *link = find(ifindex);

	if (!link)
		return;
	HASH_DELETE(hh, links, link);
	HASH_DELETE(by_name, links_by_name, link);
	free(link->info.addresses);
	free(link);
}

static bool is_same(const struct interface_info *a, const struct interface_info *b)
{
	return !strcmp(a->name, b->name) && a->up == b->up && a->in_vrf == b->in_vrf &&
	       a->point_to_point == b->point_to_point && a->label_space == b->label_space &&
	       a->address_count == b->address_count &&
	       (!a->address_count ||
		!memcmp(a->addresses, b->addresses, a->address_count * sizeof(*a->addresses)));
}

/* While a rename is being reported two interfaces can have one name; the newer is found. */
bool link_set(const struct interface_info *info)
{
	struct link *link = find(info->ifindex);

	if (link && is_same(&link->info, info))
		return false;
	link_remove(info->ifindex);
	link = xzalloc(sizeof(*link));
	link->info = *info;
	link->info.addresses =
		xmemdup(info->addresses, info->address_count * sizeof(*info->addresses));
	HASH_ADD(hh, links, info.ifindex, sizeof(info->ifindex), link);
	HASH_ADD(by_name, links_by_name, info.name, strlen(info->name), link);
	return true;
}

void links_free(void)
{
	while (links)
		link_remove(links->info.ifindex);
	router_id = 0;
}

void links_set_router_id(uint32_t id)
{
	router_id = id;
}

uint32_t links_lsr_id(void)
{
	return settings.router_id ?: router_id;
}

bool address_is_routable(const struct ip_addr *address)
{
	return addr_is_unicast(address) && !addr_is_link_local(address) &&
	       !(address->family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&address->v6));
}

struct ip_addr link_address(const struct link *link, uint32_t family, bool link_local)
{
	for (size_t i = 0; i < link->info.address_count; i++) {
		const struct ip_addr *address = &link->info.addresses[i].address;

		if (address->family == family &&
		    (link_local ? addr_is_link_local(address) : address_is_routable(address)))
			return *address;
	}
	return (struct ip_addr){ 0 };
}

struct ip_addr links_ipv6_loopback(void)
{
	struct ip_addr highest = { 0 };

	for (const struct link *link = links; link; link = link->hh.next) {
		for (size_t i = 0; link->info.loopback && i < link->info.address_count; i++) {
			const struct ip_addr *address = &link->info.addresses[i].address;

			if (address->family == AF_INET6 && address_is_routable(address) &&
			    addr_compare(address, &highest) > 0)
				highest = *address;
		}
	}
	return highest;
}

bool links_have_address(const struct ip_addr *address)
{
	for (const struct link *link = links; link; link = link->hh.next)
		for (size_t i = 0; link_is_usable(link) && i < link->info.address_count; i++)
			if (addr_equal(&link->info.addresses[i].address, address))
				return true;
	return false;
}

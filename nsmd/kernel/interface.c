/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/kernel/interface.h"

#include <string.h>

#include "lib/events/events.h"
#include "nsmd/kernel/kernel.h"
#include "nsmd/kernel/route.h"

struct feed interface_feed;

static struct interface *by_index, *by_name;

static void on_drained(struct feed_item *item)
{
	struct interface *interface = container_of(item, struct interface, change);

	if (!interface->gone)
		return;
	feed_remove(&interface_feed, item);
	free(interface->addresses);
	free(interface);
}

void interfaces_init(void)
{
	feed_init(&interface_feed, on_drained);
}

struct interface *interface_first(void)
{
	return by_index;
}

struct interface *interface_by_index(uint32_t ifindex)
{
	struct interface *interface;

	HASH_FIND(hh, by_index, &ifindex, sizeof(ifindex), interface);
	return interface;
}

struct interface *interface_by_name(const char *name)
{
	struct interface *interface;

	HASH_FIND(by_name, by_name, name, strlen(name), interface);
	return interface;
}

const char *interface_name(uint32_t ifindex)
{
	const struct interface *interface = interface_by_index(ifindex);

	return interface ? interface->link.name : "?";
}

bool interface_is_up(const struct interface *interface)
{
	return !interface->gone && link_has_carrier(&interface->link);
}

bool interface_is_loopback(const struct interface *interface)
{
	return interface->link.flags & IFF_LOOPBACK;
}

const struct interface *interface_vrf_device(const struct interface *interface)
{
	if (!interface->link.is_vrf_device)
		interface = interface_by_index(interface->link.master);
	return interface && interface->link.is_vrf_device ? interface : NULL;
}

struct ip_addr interface_source(const struct interface *interface, uint32_t family)
{
	for (size_t i = 0; i < interface->address_count; i++) {
		const struct address_message *address = &interface->addresses[i].is;

		if (address->local.address.family == family && address->is_global &&
		    !address->is_secondary)
			return address->local.address;
	}
	return (struct ip_addr){ 0 };
}

static void set_routed(struct known_address *address, bool routed)
{
	if (address->routed != routed)
		route_connected(&address->is.subnet, address->is.ifindex, routed);
	address->routed = routed;
}

static void changed(struct interface *interface)
{
	bool routes = !interface->gone && (interface->link.flags & IFF_UP) &&
		      !interface_vrf_device(interface);

	for (size_t i = 0; i < interface->address_count; i++)
		set_routed(&interface->addresses[i],
			   routes && interface->addresses[i].is.is_global);
	on_interface_changed(interface);
	feed_touch(&interface_feed, &interface->change);
}

static void remove_interface(struct interface *interface)
{
	log_debug(&kernel_topic, "interface %s is gone", interface->link.name);
	HASH_DELETE(hh, by_index, interface);
	HASH_DELETE(by_name, by_name, interface);
	interface->gone = true;
	changed(interface);
}

static bool is_same_link(const struct link_message *a, const struct link_message *b)
{
	return !strcmp(a->name, b->name) && a->flags == b->flags && a->mtu == b->mtu &&
	       a->master == b->master && !memcmp(a->mac, b->mac, MAC_LENGTH);
}

static void set_link(struct interface *interface, const struct link_message *link)
{
	struct interface *namesake = interface_by_name(link->name);
	bool was_up = interface && interface_is_up(interface);
	bool known = interface != NULL;

	/* Only after lost events can the name still belong to another. */
	if (namesake && namesake != interface)
		remove_interface(namesake);
	if (interface) {
		HASH_DELETE(by_name, by_name, interface);
		interface->link = *link;
	} else {
		interface = xzalloc(sizeof(*interface));
		interface->link = *link;
		HASH_ADD(hh, by_index, link.ifindex, sizeof(link->ifindex), interface);
	}
	HASH_ADD(by_name, by_name, link.name, strlen(link->name), interface);
	log_debug(&kernel_topic, "interface %s, index %u, is %s", link->name, link->ifindex,
		  interface_is_up(interface) ? "up" : "down");
	if (known && was_up != interface_is_up(interface))
		events_announce_up("interface", link->name, !was_up,
				   link->flags & IFF_UP ? "it has no carrier" : "it is disabled");
	changed(interface);
}

bool interface_link_update(const struct link_message *link, bool removed)
{
	struct interface *interface = interface_by_index(link->ifindex);
	bool affects_routes = interface && (removed || interface->link.master != link->master ||
					    interface->link.flags != link->flags);

	if (interface)
		interface->stale = false;
	if (removed && interface)
		remove_interface(interface);
	else if (!removed && (!interface || !is_same_link(&interface->link, link)))
		set_link(interface, link);
	return affects_routes;
}

static void remove_address(struct interface *interface, struct known_address *address)
{
	set_routed(address, false);
	interface->address_count--;
	memmove(address, address + 1,
		(size_t)(interface->addresses + interface->address_count - address) *
			sizeof(*address));
}

static struct known_address *find_address(const struct interface *interface,
					  const struct address_message *wanted)
{
	for (size_t i = 0; i < interface->address_count; i++) {
		struct known_address *address = &interface->addresses[i];

		if (addr_equal(&address->is.local.address, &wanted->local.address) &&
		    !prefix_compare(&address->is.subnet, &wanted->subnet))
			return address;
	}
	return NULL;
}

static struct known_address *append_address(struct interface *interface)
{
	struct known_address *address;

	interface->addresses = array_grow(interface->addresses, interface->address_count,
					  &interface->address_capacity, sizeof(*address));
	address = &interface->addresses[interface->address_count++];
	*address = (struct known_address){ 0 };
	return address;
}

static size_t count_ipv4(const struct interface *interface)
{
	size_t count = 0;

	for (size_t i = 0; i < interface->address_count; i++)
		count += interface->addresses[i].is.local.address.family == AF_INET;
	return count;
}

bool interface_address_update(const struct address_message *address, bool removed)
{
	struct interface *interface = interface_by_index(address->ifindex);
	struct known_address *known = interface ? find_address(interface, address) : NULL;

	removed |= address->is_tentative;
	if (!interface || (removed && !known))
		return false;
	if (known)
		known->stale = false;
	if (known && !removed && known->is.is_secondary == address->is_secondary)
		return false;
	log_debug(&kernel_topic, "%s %s address %s", interface->link.name, removed ? "lost" : "has",
		  addr_text(&address->local.address).s);
	if (removed)
		remove_address(interface, known);
	else
		(known ?: append_address(interface))->is = *address;
	changed(interface);
	/* An interface's first IPv4 address revives the dead paths of multipath routes. */
	return address->local.address.family == AF_INET && (removed || count_ipv4(interface) == 1);
}

void interfaces_mark_stale(void)
{
	INTERFACE_FOREACH(interface)
	{
		interface->stale = true;
		for (size_t i = 0; i < interface->address_count; i++)
			interface->addresses[i].stale = true;
	}
}

void interfaces_sweep(void)
{
	struct interface *interface, *next;

	HASH_ITER (hh, by_index, interface, next) {
		size_t before = interface->address_count;

		for (size_t i = before; i-- > 0;)
			if (interface->addresses[i].stale)
				remove_address(interface, &interface->addresses[i]);
		if (interface->stale)
			remove_interface(interface);
		else if (interface->address_count != before)
			changed(interface);
	}
}

void interfaces_free(void)
{
	struct interface *interface = by_index, *next;

	HASH_CLEAR(by_name, by_name);
	HASH_CLEAR(hh, by_index);
	for (; interface; interface = next) {
		next = interface->hh.next;
		interface->gone = true;
		on_drained(&interface->change);
	}
}

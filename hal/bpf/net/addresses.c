/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/addresses.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <string.h>

#include "hal/bpf/tables/entries.h"
#include "lib/process/log.h"
#include "lib/process/timer.h"

#define EVENTS_PER_TURN 256

struct address {
	uint32_t ifindex;
	struct ip_addr local;
	struct ip_prefix subnet;
	bool global;
};

/* A key of the forwarder's table of attached subnets. */
struct attached {
	struct fwd_key key;
	uint32_t ifindex; /* 0 for an own address */
	bool written;
	UT_hash_handle hh;
};

struct addresses {
	const struct ports *ports;
	struct netlink *events;
	struct event *readable;
	bool outdated;
	struct address *items;
	size_t count;
	size_t capacity;
	struct attached *attached;
};

static void on_address(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[IFA_LOCAL + 1];
	const struct ifaddrmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	struct addresses *addresses = context;
	struct ip_addr peer;
	struct ip_addr local;

	if (!header)
		return;
	peer = netlink_addr(table[IFA_ADDRESS], header->ifa_family);
	local = netlink_addr(table[IFA_LOCAL] ?: table[IFA_ADDRESS], header->ifa_family);
	if (!peer.family || !local.family || header->ifa_prefixlen > addr_bits(peer.family))
		return;
	addresses->items = array_grow(addresses->items, addresses->count, &addresses->capacity,
				      sizeof(struct address));
	addresses->items[addresses->count++] =
		(struct address){ header->ifa_index, local,
				  prefix_make(&peer, header->ifa_prefixlen),
				  header->ifa_scope < RT_SCOPE_LINK };
}

/* A change during the dump brings an event, and so another dump. */
static void refresh(struct addresses *addresses)
{
	struct ifaddrmsg header = { 0 };
	struct error ignored;

	if (!addresses->outdated)
		return;
	addresses->count = 0;
	netlink_begin(addresses->ports->netlink, RTM_GETADDR, NLM_F_DUMP, &header, sizeof(header));
	addresses->outdated =
		netlink_request(addresses->ports->netlink, on_address, addresses, &ignored) != 0;
}

struct ip_addr addresses_pick(struct addresses *addresses, uint32_t ifindex, uint32_t family)
{
	refresh(addresses);
	for (size_t i = 0; i < addresses->count; i++) {
		const struct address *address = &addresses->items[i];

		if (address->global && address->local.family == family &&
		    (ifindex ? address->ifindex == ifindex
			     : !ports_vrf(addresses->ports, address->ifindex)))
			return address->local;
	}
	return (struct ip_addr){ 0 };
}

static struct attached *find_attached(struct attached *table, const struct fwd_key *key)
{
	struct attached *found;

	HASH_FIND(hh, table, key, sizeof(*key), found);
	return found;
}

/* An own address wins over a subnet; of two interfaces on one subnet, the first does. */
static struct attached *want(struct attached **table, const struct fwd_key *key, uint32_t ifindex)
{
	struct attached *item = find_attached(*table, key);

	if (!item) {
		item = xzalloc(sizeof(*item));
		item->key = *key;
		item->ifindex = ifindex;
		HASH_ADD(hh, *table, key, sizeof(*key), item);
	}
	if (!ifindex)
		item->ifindex = 0;
	return item;
}

static void want_prefix(struct attached **table, uint32_t vrf, struct ip_prefix prefix,
			uint32_t ifindex)
{
	struct fwd_key key = index_key(FWD_TABLE_ATTACHED, vrf, &prefix, FWD_DSCP_ANY);

	want(table, &key, ifindex);
}

/* The subnet's broadcast address, or the address itself if there is none. */
static struct ip_addr broadcast_of(const struct address *address)
{
	const struct ip_prefix *subnet = &address->subnet;

	if (subnet->addr.family != AF_INET || subnet->length >= 31)
		return address->local;
	return addr_from_u32(addr_to_u32(&subnet->addr) | UINT32_MAX >> subnet->length);
}

static void want_address(struct attached **table, uint32_t vrf, const struct address *address)
{
	struct ip_addr broadcast = broadcast_of(address);

	want_prefix(table, vrf, address->subnet, address->ifindex);
	want_prefix(table, vrf, prefix_of_host(&address->local), 0);
	want_prefix(table, vrf, prefix_of_host(&broadcast), 0);
}

static void mark_own(uint8_t *filter, struct ip_addr address)
{
	setbit(filter, fwd_own_bit(address.v6.s6_addr32));
}

/* The bit of an address that stays is never clear. */
static void write_own(const struct addresses *addresses)
{
	struct fwd_state *state = addresses->ports->program->state;
	uint8_t filter[sizeof(state->own_addresses)] = { 0 };

	for (size_t i = 0; i < addresses->count; i++) {
		mark_own(filter, addresses->items[i].local);
		mark_own(filter, broadcast_of(&addresses->items[i]));
	}
	memcpy(state->own_addresses, filter, sizeof(filter));
}

static void write_attached(struct addresses *addresses, struct attached *wanted)
{
	int index = addresses->ports->program->maps[MAP_INDEX];

	for (struct attached *item = wanted; item; item = item->hh.next) {
		const struct attached *old = find_attached(addresses->attached, &item->key);
		struct fwd_match match = { item->ifindex, item->key.bits };

		item->written = (old && old->written && old->ifindex == item->ifindex) ||
				bpf_map_update_elem(index, &item->key, &match, BPF_ANY) == 0;
		if (!item->written)
			log_error("cannot add a subnet to VRF %u: %s", item->key.scope,
				  strerror(errno));
	}
	for (const struct attached *old = addresses->attached; old; old = old->hh.next)
		if (!find_attached(wanted, &old->key))
			bpf_map_delete_elem(index, &old->key);
	HASH_FREE_ALL(addresses->attached);
	addresses->attached = wanted;
}

void addresses_prepare_shortcut(struct addresses *addresses)
{
	refresh(addresses);
	write_own(addresses);
}

void addresses_follow_vrfs(struct addresses *addresses)
{
	struct attached *wanted = NULL;

	if (!addresses->ports->in_vrfs && !addresses->ports->with_shortcut && !addresses->attached)
		return;
	refresh(addresses);
	write_own(addresses);
	for (size_t i = 0; i < addresses->count; i++) {
		uint32_t vrf = ports_vrf(addresses->ports, addresses->items[i].ifindex);

		if (vrf && addresses->items[i].global)
			want_address(&wanted, vrf, &addresses->items[i]);
	}
	write_attached(addresses, wanted);
}

static void ignore(UNUSED const struct nlmsghdr *message, UNUSED void *context)
{
}

static void on_events(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
	struct addresses *addresses = context;

	for (int i = 0; i < EVENTS_PER_TURN; i++)
		if (netlink_receive(addresses->events, ignore, NULL) == EAGAIN)
			break;
	addresses->outdated = true;
	addresses_follow_vrfs(addresses);
}

static void adopt_attached(struct addresses *addresses)
{
	int index = addresses->ports->program->maps[MAP_INDEX];
	struct fwd_key key;

	for (int end = bpf_map_get_next_key(index, NULL, &key); !end;
	     end = bpf_map_get_next_key(index, &key, &key))
		if (key.table == FWD_TABLE_ATTACHED)
			want(&addresses->attached, &key, 0);
}

struct addresses *addresses_open(const struct ports *ports, bool adopted, struct error *error)
{
	struct addresses *addresses = xzalloc(sizeof(*addresses));

	addresses->ports = ports;
	addresses->outdated = true;
	addresses->events = netlink_open(error);
	if (!addresses->events ||
	    !netlink_subscribe(addresses->events, RTNLGRP_IPV4_IFADDR, error) ||
	    !netlink_subscribe(addresses->events, RTNLGRP_IPV6_IFADDR, error)) {
		addresses_close(addresses);
		return NULL;
	}
	addresses->readable = event_new(event_loop(), netlink_fd(addresses->events),
					EV_READ | EV_PERSIST, on_events, addresses);
	event_add(addresses->readable, NULL);
	if (adopted)
		adopt_attached(addresses);
	addresses_follow_vrfs(addresses);
	return addresses;
}

void addresses_close(struct addresses *addresses)
{
	if (!addresses)
		return;
	if (addresses->readable)
		event_free(addresses->readable);
	netlink_close(addresses->events);
	HASH_FREE_ALL(addresses->attached);
	free(addresses->items);
	free(addresses);
}

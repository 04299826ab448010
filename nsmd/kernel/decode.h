/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's route netlink messages as structs. Each decoder returns false for a malformed one.
 */
#pragma once

#include "lib/mpls/lsp.h"
#include "lib/net/netlink.h"

/* Further paths of a multipath route or a next-hop group are left out. */
#define ROUTE_HOPS_MAX 64

struct link_message {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	uint32_t flags; /* IFF_* */
	uint32_t mtu;
	uint32_t master;
	bool is_ethernet;
	bool is_vrf_device;
	uint8_t mac[MAC_LENGTH];
};

struct address_message {
	uint32_t ifindex;
	struct interface_address local;
	struct ip_prefix subnet; /* the peer's, on a point-to-point link */
	bool is_global;
	bool is_secondary;
	bool is_tentative;
};

struct route_message {
	struct ip_prefix prefix;
	uint32_t metric;
	uint32_t protocol;
	uint32_t object; /* the next-hop object's ID, or 0 */
	struct ip_addr source;
	bool is_unicast;
	size_t hop_count;
	struct route_next_hop hops[ROUTE_HOPS_MAX];
};

/* A next-hop object: one next hop, a black hole, or a group of other objects. */
struct object_message {
	uint32_t id;
	struct route_next_hop hop; /* `ifindex` is 0 unless it is one next hop */
	uint32_t member_count;
	struct {
		uint32_t id;
		uint32_t weight;
	} members[ROUTE_HOPS_MAX];
};

struct neighbour_message {
	uint32_t ifindex;
	struct ip_addr address;
	uint32_t state; /* NUD_* */
	bool has_mac;
	uint8_t mac[MAC_LENGTH];
};

/* Also false for a bridge's reports on its ports. */
bool decode_link(const struct nlmsghdr *message, struct link_message *link);
bool decode_address(const struct nlmsghdr *message, struct address_message *address);
/* Also false for a route that is not a plain one of the main table. Dead paths are left out. */
bool decode_route(const struct nlmsghdr *message, struct route_message *route);
bool decode_route_of(const struct nlmsghdr *message, uint32_t number, struct route_message *route);
bool decode_object(const struct nlmsghdr *message, struct object_message *object);
bool decode_neighbour(const struct nlmsghdr *message, struct neighbour_message *neighbour);

/* Enabled, and with carrier. */
bool link_has_carrier(const struct link_message *link);

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/kernel/decode.h"

#include <linux/nexthop.h>
#include <net/if_arp.h>
#include <string.h>

static bool read_mac(const struct nlattr *attribute, uint8_t mac[MAC_LENGTH])
{
	if (!attribute || mnl_attr_get_payload_len(attribute) != MAC_LENGTH)
		return false;
	memcpy(mac, mnl_attr_get_payload(attribute), MAC_LENGTH);
	return true;
}

static const char *link_kind(const struct nlattr *info)
{
	const struct nlattr *table[IFLA_INFO_KIND + 1];

	if (!info)
		return "";
	netlink_index(mnl_attr_get_payload(info), mnl_attr_get_payload_len(info), table,
		      ARRAY_SIZE(table));
	return netlink_string(table[IFLA_INFO_KIND]) ?: "";
}

bool decode_link(const struct nlmsghdr *message, struct link_message *link)
{
	const struct nlattr *table[IFLA_LINKINFO + 1];
	const struct ifinfomsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	const char *name = header ? netlink_string(table[IFLA_IFNAME]) : NULL;

	if (!name || strlen(name) >= IF_NAMESIZE || header->ifi_family != AF_UNSPEC)
		return false;
	*link = (struct link_message){
		.ifindex = (uint32_t)header->ifi_index,
		.flags = header->ifi_flags,
		.mtu = netlink_u32(table[IFLA_MTU], 0),
		.master = netlink_u32(table[IFLA_MASTER], 0),
		.is_vrf_device = !strcmp(link_kind(table[IFLA_LINKINFO]), "vrf"),
	};
	memcpy(link->name, name, strlen(name) + 1);
	link->is_ethernet = read_mac(table[IFLA_ADDRESS], link->mac) &&
			    header->ifi_type == ARPHRD_ETHER && !link->is_vrf_device;
	return true;
}

bool link_has_carrier(const struct link_message *link)
{
	/* IFF_LOWER_UP: the carrier, which IFF_RUNNING follows only after a delay. */
	const uint32_t needed = IFF_UP | IFF_RUNNING | 1U << 16;

	return (link->flags & needed) == needed;
}

bool decode_address(const struct nlmsghdr *message, struct address_message *address)
{
	const struct nlattr *table[IFA_FLAGS + 1];
	const struct ifaddrmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	struct ip_addr far, local;
	uint32_t flags;

	if (!header)
		return false;
	far = netlink_addr(table[IFA_ADDRESS] ?: table[IFA_LOCAL], header->ifa_family);
	local = netlink_addr(table[IFA_LOCAL] ?: table[IFA_ADDRESS], header->ifa_family);
	if (!far.family || !local.family || header->ifa_prefixlen > addr_bits(far.family))
		return false;
	flags = netlink_u32(table[IFA_FLAGS], header->ifa_flags);
	*address = (struct address_message){
		.ifindex = header->ifa_index,
		.local = { local, header->ifa_prefixlen },
		.subnet = prefix_make(&far, header->ifa_prefixlen),
		.is_global = header->ifa_scope < RT_SCOPE_LINK,
		.is_secondary = flags & IFA_F_SECONDARY,
		.is_tentative = flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED),
	};
	return true;
}

/* RTA_VIA carries a gateway of another family than the route's (RFC 8950). */
static struct ip_addr read_gateway(const struct nlattr *const *table, uint32_t family)
{
	const struct rtvia *via;
	size_t size;

	if (!table[RTA_VIA])
		return netlink_addr(table[RTA_GATEWAY], family);
	via = mnl_attr_get_payload(table[RTA_VIA]);
	size = mnl_attr_get_payload_len(table[RTA_VIA]);
	if (size <= sizeof(*via) || size != sizeof(*via) + addr_size(via->rtvia_family))
		return (struct ip_addr){ 0 };
	return addr_from_bytes(via->rtvia_family, via->rtvia_addr);
}

static bool read_multipath(const struct nlattr *multipath, struct route_message *route)
{
	const char *at = mnl_attr_get_payload(multipath);
	size_t left = mnl_attr_get_payload_len(multipath);

	while (left && route->hop_count < ROUTE_HOPS_MAX) {
		const struct rtnexthop *hop = (const void *)at;
		const struct nlattr *table[RTA_VIA + 1];

		if (left < sizeof(*hop) || hop->rtnh_len < sizeof(*hop) ||
		    (size_t)RTNH_ALIGN(hop->rtnh_len) > left)
			return false;
		netlink_index(hop + 1, hop->rtnh_len - sizeof(*hop), table, ARRAY_SIZE(table));
		if (!(hop->rtnh_flags & RTNH_F_DEAD))
			route->hops[route->hop_count++] = (struct route_next_hop){
				(uint32_t)hop->rtnh_ifindex,
				read_gateway(table, route->prefix.addr.family), hop->rtnh_hops + 1U
			};
		at += RTNH_ALIGN(hop->rtnh_len);
		left -= (size_t)RTNH_ALIGN(hop->rtnh_len);
	}
	return true;
}

static bool is_plain_route(const struct rtmsg *header, const struct nlattr *table, uint32_t number)
{
	return addr_size(header->rtm_family) &&
	       header->rtm_dst_len <= addr_bits(header->rtm_family) &&
	       netlink_u32(table, header->rtm_table) == number && !header->rtm_src_len &&
	       !header->rtm_tos && !(header->rtm_flags & RTM_F_CLONED);
}

bool decode_route(const struct nlmsghdr *message, struct route_message *route)
{
	return decode_route_of(message, RT_TABLE_MAIN, route);
}

bool decode_route_of(const struct nlmsghdr *message, uint32_t number, struct route_message *route)
{
	const struct nlattr *table[RTA_NH_ID + 1];
	const struct rtmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	struct ip_addr destination;

	if (!header || !is_plain_route(header, table[RTA_TABLE], number))
		return false;
	destination = netlink_addr(table[RTA_DST], header->rtm_family);
	if (!destination.family && header->rtm_dst_len)
		return false;
	destination.family = header->rtm_family;
	route->prefix = prefix_make(&destination, header->rtm_dst_len);
	route->metric = netlink_u32(table[RTA_PRIORITY], 0);
	route->protocol = header->rtm_protocol;
	route->object = netlink_u32(table[RTA_NH_ID], 0);
	route->source = netlink_addr(table[RTA_PREFSRC], header->rtm_family);
	route->is_unicast = header->rtm_type == RTN_UNICAST;
	route->hop_count = 0;
	if (!route->is_unicast)
		return true;
	if (table[RTA_MULTIPATH])
		return read_multipath(table[RTA_MULTIPATH], route);
	if (netlink_u32(table[RTA_OIF], 0))
		route->hops[route->hop_count++] =
			(struct route_next_hop){ netlink_u32(table[RTA_OIF], 0),
						 read_gateway(table, header->rtm_family), 1 };
	return true;
}

bool decode_object(const struct nlmsghdr *message, struct object_message *object)
{
	const struct nlattr *table[NHA_GATEWAY + 1];
	const struct nhmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	const struct nexthop_grp *members;

	if (!header)
		return false;
	*object = (struct object_message){
		.id = netlink_u32(table[NHA_ID], 0),
		.hop = { netlink_u32(table[NHA_OIF], 0),
			 netlink_addr(table[NHA_GATEWAY], header->nh_family), 1 },
	};
	if (!table[NHA_GROUP])
		return object->id != 0;
	members = mnl_attr_get_payload(table[NHA_GROUP]);
	object->member_count = (uint32_t)MIN(
		mnl_attr_get_payload_len(table[NHA_GROUP]) / sizeof(*members), ROUTE_HOPS_MAX);
	for (size_t i = 0; i < object->member_count; i++) {
		object->members[i].id = members[i].id;
		object->members[i].weight = members[i].weight + 1U;
	}
	return object->id != 0;
}

bool decode_neighbour(const struct nlmsghdr *message, struct neighbour_message *neighbour)
{
	const struct nlattr *table[NDA_LLADDR + 1];
	const struct ndmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));

	if (!header || (header->ndm_flags & NTF_PROXY))
		return false;
	*neighbour = (struct neighbour_message){
		.ifindex = (uint32_t)header->ndm_ifindex,
		.address = netlink_addr(table[NDA_DST], header->ndm_family),
		.state = message->nlmsg_type == RTM_DELNEIGH ? NUD_NONE : header->ndm_state,
	};
	neighbour->has_mac = read_mac(table[NDA_LLADDR], neighbour->mac);
	return neighbour->address.family != AF_UNSPEC;
}

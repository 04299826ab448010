/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Routes and rules, as netlink messages. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <string.h>

#include "hal/afmpls/afmpls.h"

#define LABEL_BITS 20
#define PRIORITY_CONTROL 32760
#define PRIORITY_FTN 32761 /* and the next: one for each choice of local traffic */
#define PROTOCOL_OSPF 89
#define PORT_LDP 646

static void put_labels(struct nlmsghdr *message, uint16_t type, const uint32_t *labels,
		       size_t depth)
{
	uint32_t stack[2 * LABEL_STACK_MAX];

	for (size_t i = 0; i < depth; i++)
		stack[i] = htonl(labels[i] << MPLS_LS_LABEL_SHIFT |
				 (i + 1 == depth ? MPLS_LS_S_MASK : 0));
	mnl_attr_put(message, type, depth * sizeof(*stack), stack);
}

static void put_via(struct nlmsghdr *message, const struct ip_addr *gateway)
{
	struct {
		sa_family_t family;
		uint8_t bytes[sizeof(gateway->bytes)];
	} via = { .family = (sa_family_t)gateway->family };

	memcpy(via.bytes, gateway->bytes, sizeof(via.bytes));
	mnl_attr_put(message, RTA_VIA, sizeof(via.family) + addr_size(gateway->family), &via);
}

static void put_gateway(struct nlmsghdr *message, uint32_t family, const struct ip_addr *gateway)
{
	/* The kernel's form for IPv6 over an IPv4 next hop (RFC 4798 section 2). */
	struct ip_addr mapped = { AF_INET6, .bytes = { [10] = 0xff, 0xff } };

	if (family == gateway->family) {
		netlink_put_addr(message, RTA_GATEWAY, gateway);
	} else if (family == AF_INET6) {
		memcpy(mapped.bytes + 12, gateway->bytes, addr_size(AF_INET));
		netlink_put_addr(message, RTA_GATEWAY, &mapped);
	} else {
		put_via(message, gateway);
	}
}

static void put_hop(struct nlmsghdr *message, const struct kernel_route *route,
		    const struct route_hop *hop)
{
	struct nlattr *encapsulation;

	put_gateway(message, route->key.label ? AF_MPLS : route->key.prefix.addr.family,
		    &hop->gateway);
	if (!hop->depth)
		return;
	if (route->key.label) {
		put_labels(message, RTA_NEWDST, hop->labels, hop->depth);
		return;
	}
	mnl_attr_put_u16(message, RTA_ENCAP_TYPE, LWTUNNEL_ENCAP_MPLS);
	encapsulation = mnl_attr_nest_start(message, RTA_ENCAP);
	put_labels(message, MPLS_IPTUNNEL_DST, hop->labels, hop->depth);
	if (route->ttl)
		mnl_attr_put_u8(message, MPLS_IPTUNNEL_TTL, route->ttl);
	mnl_attr_nest_end(message, encapsulation);
}

static void put_hops(struct nlmsghdr *message, const struct kernel_route *route)
{
	struct nlattr *multipath = mnl_attr_nest_start(message, RTA_MULTIPATH);

	for (size_t i = 0; i < route->hop_count; i++) {
		struct rtnexthop *header = mnl_nlmsg_put_extra_header(message, sizeof(*header));

		header->rtnh_ifindex = (int)route->hops[i].ifindex;
		header->rtnh_flags = route->key.label ? 0 : RTNH_F_ONLINK;
		put_hop(message, route, &route->hops[i]);
		header->rtnh_len = (unsigned short)((char *)mnl_nlmsg_get_payload_tail(message) -
						    (char *)header);
	}
	mnl_attr_nest_end(message, multipath);
}

/* The kernel takes the labels' size off it. */
static void put_mtu(struct nlmsghdr *message, uint32_t mtu)
{
	struct nlattr *metrics = mnl_attr_nest_start(message, RTA_METRICS);

	mnl_attr_put_u32(message, RTAX_MTU, mtu);
	mnl_attr_nest_end(message, metrics);
}

static struct nlmsghdr *begin_route(struct netlink *netlink, uint16_t type,
				    const struct route_key *key, uint8_t route_type)
{
	struct rtmsg header = { .rtm_family =
					key->label ? AF_MPLS : (uint8_t)key->prefix.addr.family,
				.rtm_dst_len =
					key->label ? LABEL_BITS : (uint8_t)key->prefix.length,
				.rtm_table = key->label ? RT_TABLE_MAIN : RT_TABLE_UNSPEC,
				.rtm_protocol = AFMPLS_PROTOCOL,
				.rtm_type = key->label ? RTN_UNICAST : route_type };
	struct nlmsghdr *message = netlink_begin(
		netlink, type, type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header,
		sizeof(header));

	if (key->label) {
		put_labels(message, RTA_DST, &key->label, 1);
	} else {
		mnl_attr_put_u32(message, RTA_TABLE, AFMPLS_FTN_TABLE);
		netlink_put_addr(message, RTA_DST, &key->prefix.addr);
	}
	return message;
}

uint32_t afmpls_route_begin(struct netlink *netlink, const struct kernel_route *route)
{
	uint8_t type = route->action == HAL_PLAIN_IP ? RTN_THROW
		       : route->hop_count	     ? RTN_UNICAST
						     : RTN_BLACKHOLE;
	struct nlmsghdr *message = begin_route(netlink, RTM_NEWROUTE, &route->key, type);

	if (route->action == HAL_POP)
		mnl_attr_put_u32(message, RTA_OIF, LOOPBACK_IFINDEX);
	if (route->hop_count)
		put_hops(message, route);
	if (!route->key.label && route->mtu)
		put_mtu(message, route->mtu);
	if (route->hop_count && route->source.family)
		netlink_put_addr(message, RTA_PREFSRC, &route->source);
	return message->nlmsg_seq;
}

void afmpls_route_delete(struct netlink *netlink, const struct route_key *key)
{
	begin_route(netlink, RTM_DELROUTE, key, RTN_UNSPEC);
	netlink_queue(netlink);
}

struct key_list {
	struct route_key *keys;
	size_t count;
	size_t capacity;
};

static void on_route(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[RTA_TABLE + 1];
	const struct rtmsg *header =
		netlink_parse(message, sizeof(*header), table, ARRAY_SIZE(table));
	struct key_list *list = context;
	struct route_key key = { 0 };

	if (!header || header->rtm_protocol != AFMPLS_PROTOCOL)
		return;
	if (header->rtm_family == AF_MPLS) {
		key.label = ntohl(netlink_u32(table[RTA_DST], 0)) >> MPLS_LS_LABEL_SHIFT;
	} else if (netlink_u32(table[RTA_TABLE], 0) == AFMPLS_FTN_TABLE) {
		key.prefix = (struct ip_prefix){ netlink_addr(table[RTA_DST], header->rtm_family),
						 header->rtm_dst_len };
		key.prefix.addr.family = header->rtm_family;
	} else {
		return;
	}
	list->keys = array_grow(list->keys, list->count, &list->capacity, sizeof(key));
	list->keys[list->count++] = key;
}

struct route_key *afmpls_route_list(struct netlink *netlink, size_t *count)
{
	struct key_list list = { 0 };
	struct error error;

	do {
		list.count = 0;
		netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &(struct rtmsg){ 0 },
			      sizeof(struct rtmsg));
	} while (netlink_request(netlink, on_route, &list, &error) == EINTR);
	*count = list.count;
	return list.keys;
}

static struct nlmsghdr *begin_rule(struct netlink *netlink, uint16_t type, uint8_t family,
				   uint32_t flags, uint32_t priority)
{
	struct fib_rule_hdr header = { .family = family, .action = FR_ACT_TO_TBL, .flags = flags };
	struct nlmsghdr *message =
		netlink_begin(netlink, type, type == RTM_NEWRULE ? NLM_F_CREATE | NLM_F_EXCL : 0,
			      &header, sizeof(header));

	mnl_attr_put_u32(message, FRA_PRIORITY, priority);
	mnl_attr_put_u8(message, FRA_PROTOCOL, AFMPLS_PROTOCOL);
	return message;
}

static bool send_rule(struct netlink *netlink, struct error *error)
{
	struct error cause;
	int code = netlink_request(netlink, NULL, NULL, &cause);

	return !code || code == EEXIST || code == EAFNOSUPPORT ||
	       fail(error, "cannot add a routing rule: %s", cause.text);
}

/* Signalling that this router sends is never labelled. */
static bool add_control_rule(struct netlink *netlink, uint8_t family, uint8_t protocol,
			     struct error *error)
{
	struct nlmsghdr *message = begin_rule(netlink, RTM_NEWRULE, family, 0, PRIORITY_CONTROL);

	mnl_attr_put_u32(message, FRA_TABLE, RT_TABLE_MAIN);
	mnl_attr_put_strz(message, FRA_IIFNAME, "lo");
	mnl_attr_put_u8(message, FRA_IP_PROTO, protocol);
	if (protocol == IPPROTO_UDP)
		mnl_attr_put(message, FRA_DPORT_RANGE, sizeof(struct fib_rule_port_range),
			     &(struct fib_rule_port_range){ PORT_LDP, PORT_LDP });
	return send_rule(netlink, error);
}

static void remove_rules(struct netlink *netlink, uint8_t family, uint32_t priority)
{
	struct error error;

	do
		begin_rule(netlink, RTM_DELRULE, family, 0, priority);
	while (netlink_request(netlink, NULL, NULL, &error) == 0);
}

static bool set_ftn_rule(struct netlink *netlink, uint8_t family, bool local_traffic,
			 struct error *error)
{
	struct nlmsghdr *message =
		begin_rule(netlink, RTM_NEWRULE, family, local_traffic ? 0 : FIB_RULE_INVERT,
			   PRIORITY_FTN + local_traffic);

	mnl_attr_put_u32(message, FRA_TABLE, AFMPLS_FTN_TABLE);
	if (!local_traffic)
		mnl_attr_put_strz(message, FRA_IIFNAME, "lo");
	if (!send_rule(netlink, error))
		return false;
	remove_rules(netlink, family, PRIORITY_FTN + !local_traffic);
	return true;
}

static const uint8_t families[] = { AF_INET, AF_INET6 };

bool afmpls_rules_set(struct netlink *netlink, bool local_traffic, struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if (!add_control_rule(netlink, families[i], IPPROTO_UDP, error) ||
		    !add_control_rule(netlink, families[i], IPPROTO_RSVP, error) ||
		    !add_control_rule(netlink, families[i], PROTOCOL_OSPF, error) ||
		    !set_ftn_rule(netlink, families[i], local_traffic, error))
			return false;
	return true;
}

void afmpls_rules_remove(struct netlink *netlink)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		for (uint32_t priority = PRIORITY_CONTROL; priority <= PRIORITY_FTN + 1; priority++)
			remove_rules(netlink, families[i], priority);
}

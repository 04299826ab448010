/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Route netlink messages, built here as the kernel builds them. */
#include <linux/nexthop.h>
#include <net/if_arp.h>

#include "nsmd/kernel/decode.h"
#include "tests/unit/support/mutate.h"

static _Alignas(struct nlmsghdr) char buffer[1024];

static struct nlmsghdr *begin(const void *header, size_t size)
{
	struct nlmsghdr *message = mnl_nlmsg_put_header(memset(buffer, 0, sizeof(buffer)));

	memcpy(mnl_nlmsg_put_extra_header(message, size), header, size);
	return message;
}

static void put_addr(struct nlmsghdr *message, uint16_t type, const char *text)
{
	struct ip_addr addr;

	assert_true(addr_parse(text, &addr));
	netlink_put_addr(message, type, &addr);
}

static void feed_damaged(const struct nlmsghdr *message)
{
	feed_mutations(message->nlmsg_len, mnl_nlmsg_get_payload(message),
		       mnl_nlmsg_get_payload_len(message), 5000);
}

static void put_hop(struct nlmsghdr *message, struct rtnexthop hop, const char *gateway)
{
	hop.rtnh_len = sizeof(hop) + MNL_ATTR_HDRLEN + sizeof(struct in_addr);
	memcpy(mnl_nlmsg_put_extra_header(message, sizeof(hop)), &hop, sizeof(hop));
	put_addr(message, RTA_GATEWAY, gateway);
}

static void a_multipath_route_loses_its_dead_paths(void **state UNUSED)
{
	struct rtmsg header = { AF_INET, 24, .rtm_table = RT_TABLE_MAIN, .rtm_type = RTN_UNICAST };
	struct nlmsghdr *message = begin(&header, sizeof(header));
	struct route_message route;
	struct nlattr *multipath;

	put_addr(message, RTA_DST, "203.0.113.0");
	multipath = mnl_attr_nest_start(message, RTA_MULTIPATH);
	put_hop(message, (struct rtnexthop){ .rtnh_ifindex = 2, .rtnh_flags = RTNH_F_DEAD },
		"192.0.2.2");
	put_hop(message, (struct rtnexthop){ .rtnh_ifindex = 3, .rtnh_hops = 4 }, "192.0.2.6");
	mnl_attr_nest_end(message, multipath);
	assert_true(decode_route(message, &route));
	assert_string_equal(prefix_text(&route.prefix).s, "203.0.113.0/24");
	assert_int_equal(route.hop_count, 1);
	assert_string_equal(addr_text(&route.hops[0].gateway).s, "192.0.2.6");
	assert_true(route.hops[0].ifindex == 3 && route.hops[0].weight == 5);
	feed_damaged(message);
	mnl_attr_put_u32(message, RTA_TABLE, 100);
	assert_false(decode_route(message, &route));
}

static void a_peer_address_gives_the_peers_subnet(void **state UNUSED)
{
	struct ifaddrmsg header = { AF_INET, 32, .ifa_index = 2 };
	struct nlmsghdr *message = begin(&header, sizeof(header));
	struct address_message address;

	put_addr(message, IFA_LOCAL, "192.0.2.1");
	put_addr(message, IFA_ADDRESS, "198.51.100.9");
	assert_true(decode_address(message, &address));
	assert_string_equal(addr_text(&address.local.address).s, "192.0.2.1");
	assert_string_equal(prefix_text(&address.subnet).s, "198.51.100.9/32");
	feed_damaged(message);
}

static void a_vrf_device_is_no_ethernet_interface(void **state UNUSED)
{
	struct ifinfomsg header = { .ifi_type = ARPHRD_ETHER, .ifi_index = 9 };
	struct nlmsghdr *message = begin(&header, sizeof(header));
	struct link_message link;
	struct nlattr *info;

	mnl_attr_put_strz(message, IFLA_IFNAME, "red");
	mnl_attr_put(message, IFLA_ADDRESS, MAC_LENGTH, "\2\0\0\0\0\1");
	assert_true(decode_link(message, &link) && link.is_ethernet);
	info = mnl_attr_nest_start(message, IFLA_LINKINFO);
	mnl_attr_put_strz(message, IFLA_INFO_KIND, "vrf");
	mnl_attr_nest_end(message, info);
	assert_true(decode_link(message, &link) && link.is_vrf_device && !link.is_ethernet);
	feed_damaged(message);
}

static void a_group_lists_members_with_weights(void **state UNUSED)
{
	struct nexthop_grp members[] = { { .id = 1 }, { .id = 2, .weight = 9 } };
	struct nlmsghdr *message = begin(&(struct nhmsg){ 0 }, sizeof(struct nhmsg));
	struct object_message object;

	mnl_attr_put_u32(message, NHA_ID, 7);
	mnl_attr_put(message, NHA_GROUP, sizeof(members), members);
	assert_true(decode_object(message, &object));
	assert_true(object.id == 7 && object.member_count == 2 && object.members[1].weight == 10);
	feed_damaged(message);
}

static void a_deleted_neighbour_has_no_state(void **state UNUSED)
{
	struct ndmsg header = { AF_INET6, .ndm_ifindex = 2, .ndm_state = NUD_STALE };
	struct nlmsghdr *message = begin(&header, sizeof(header));
	struct neighbour_message neighbour;

	put_addr(message, NDA_DST, "fe80::1");
	mnl_attr_put(message, NDA_LLADDR, MAC_LENGTH, "\2\0\0\0\0\1");
	assert_true(decode_neighbour(message, &neighbour) && neighbour.state == NUD_STALE);
	message->nlmsg_type = RTM_DELNEIGH;
	assert_true(decode_neighbour(message, &neighbour) && neighbour.state == NUD_NONE);
	feed_damaged(message);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_multipath_route_loses_its_dead_paths),
		cmocka_unit_test(a_peer_address_gives_the_peers_subnet),
		cmocka_unit_test(a_vrf_device_is_no_ethernet_interface),
		cmocka_unit_test(a_group_lists_members_with_weights),
		cmocka_unit_test(a_deleted_neighbour_has_no_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/pair.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if_link.h>
#include <linux/ip.h>
#include <linux/veth.h>
#include <string.h>
#include <sys/sysinfo.h>

#include "fwd/tables.h"

#define PAIR_MTU 65535
#define QUEUES_MAX 16

/* Without ARP the kernel sends to a device's own address, which so serves as the tag. */
static const uint8_t pair_mac[MAC_LENGTH] = { FWD_ROUTED, 'w', 'b', 0x88, 0x47, 0 };

static const struct {
	const char *kernel_end;
	const char *far_end;
} names[] = { { PAIR_KERNEL_END, PAIR_FAR_END }, { PAIR_SPARE_KERNEL_END, PAIR_SPARE_FAR_END } };

bool pair_has_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i].kernel_end) || !strcmp(name, names[i].far_end))
			return true;
	return false;
}

static bool find_end(struct netlink *netlink, const char *name, struct device *end)
{
	struct error ignored;

	return device_get(netlink, 0, name, end, &ignored) && end->veth &&
	       memcmp(end->mac, pair_mac, MAC_LENGTH) == 0;
}

bool pair_find(struct netlink *netlink, bool spare, struct pair *pair)
{
	return find_end(netlink, names[spare].kernel_end, &pair->kernel_end) &&
	       find_end(netlink, names[spare].far_end, &pair->far_end);
}

static void put_end(struct nlmsghdr *message, const char *name)
{
	uint32_t queues = (uint32_t)MIN(get_nprocs(), QUEUES_MAX);

	mnl_attr_put_strz(message, IFLA_IFNAME, name);
	mnl_attr_put(message, IFLA_ADDRESS, MAC_LENGTH, pair_mac);
	mnl_attr_put_u32(message, IFLA_MTU, PAIR_MTU);
	mnl_attr_put_u32(message, IFLA_NUM_TX_QUEUES, queues);
	mnl_attr_put_u32(message, IFLA_NUM_RX_QUEUES, queues);
}

static bool create(struct netlink *netlink, bool spare, struct error *error)
{
	struct ifinfomsg header = { 0 };
	struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
						 &header, sizeof(header));
	struct nlattr *nests[3];
	struct error cause;

	put_end(message, names[spare].kernel_end);
	nests[0] = mnl_attr_nest_start(message, IFLA_LINKINFO);
	mnl_attr_put_strz(message, IFLA_INFO_KIND, "veth");
	nests[1] = mnl_attr_nest_start(message, IFLA_INFO_DATA);
	nests[2] = mnl_attr_nest_start(message, VETH_INFO_PEER);
	mnl_nlmsg_put_extra_header(message, sizeof(header));
	put_end(message, names[spare].far_end);
	for (size_t i = ARRAY_SIZE(nests); i-- > 0;)
		mnl_attr_nest_end(message, nests[i]);
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error, "cannot create the veth pair %s and %s: %s", names[spare].kernel_end,
		    names[spare].far_end, cause.text);
}

/* No IPv6 address, and forwarding for the route lookups that name the device as their input. */
static void configure_family(struct netlink *netlink, const struct device *end, uint16_t family)
{
	struct ifinfomsg header = { .ifi_index = (int)end->ifindex };
	struct nlmsghdr *message = netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof(header));
	struct nlattr *families = mnl_attr_nest_start(message, IFLA_AF_SPEC);
	struct nlattr *settings = mnl_attr_nest_start(message, family);
	struct error ignored;

	if (family == AF_INET6) {
		mnl_attr_put_u8(message, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	} else {
		struct nlattr *values = mnl_attr_nest_start(message, IFLA_INET_CONF);

		mnl_attr_put_u32(message, IPV4_DEVCONF_FORWARDING, 1);
		mnl_attr_nest_end(message, values);
	}
	mnl_attr_nest_end(message, settings);
	mnl_attr_nest_end(message, families);
	netlink_request(netlink, NULL, NULL, &ignored);
}

static bool bring_up(struct netlink *netlink, const struct device *end, struct error *error)
{
	struct ifinfomsg header = { .ifi_index = (int)end->ifindex,
				    .ifi_flags = IFF_UP | IFF_NOARP,
				    .ifi_change = IFF_UP | IFF_NOARP | IFF_MULTICAST };
	struct ethtool_value checksums = { .cmd = ETHTOOL_STXCSUM };
	struct ethtool_value scatter = { .cmd = ETHTOOL_SSG };
	const char *const tags[] = { "tx-vlan-hw-insert", "tx-vlan-stag-hw-insert", NULL };
	struct error cause;

	if (!device_ethtool(end->name, &checksums) || !device_ethtool(end->name, &scatter) ||
	    !device_disable_features(end->name, tags))
		return fail(error, "cannot turn off the offloads on %s: %s", end->name,
			    strerror(errno));
	configure_family(netlink, end, AF_INET);
	configure_family(netlink, end, AF_INET6);
	netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof(header));
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error, "cannot bring up %s: %s", end->name, cause.text);
}

bool pair_ensure(struct netlink *netlink, bool spare, struct pair *pair, struct error *error)
{
	if (!pair_find(netlink, spare, pair) && !create(netlink, spare, error))
		return false;
	if (!pair_find(netlink, spare, pair))
		return fail(error, "something else has changed %s", names[spare].kernel_end);
	return bring_up(netlink, &pair->far_end, error) &&
	       bring_up(netlink, &pair->kernel_end, error);
}

static bool rename_end(struct netlink *netlink, const struct device *end, const char *name)
{
	struct ifinfomsg header = { .ifi_index = (int)end->ifindex };

	mnl_attr_put_strz(netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof(header)),
			  IFLA_IFNAME, name);
	return netlink_request(netlink, NULL, NULL, &(struct error){ "" }) == 0;
}

bool pair_step_aside(struct netlink *netlink, const struct pair *pair)
{
	if (!rename_end(netlink, &pair->kernel_end, PAIR_SPARE_KERNEL_END))
		return false;
	if (rename_end(netlink, &pair->far_end, PAIR_SPARE_FAR_END))
		return true;
	rename_end(netlink, &pair->kernel_end, PAIR_KERNEL_END);
	return false;
}

bool pair_remove(struct netlink *netlink, bool spare, struct error *error)
{
	struct ifinfomsg header = { 0 };
	struct error cause;
	struct pair pair;

	if (!pair_find(netlink, spare, &pair))
		return true;
	header.ifi_index = (int)pair.kernel_end.ifindex;
	netlink_begin(netlink, RTM_DELLINK, 0, &header, sizeof(header));
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error, "cannot delete %s: %s", pair.kernel_end.name, cause.text);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's MPLS counters, which it keeps by interface only. */
#include <linux/mpls.h>
#include <string.h>

#include "hal/afmpls/afmpls.h"

static const struct nlattr *nested(const struct nlattr *outer, uint16_t type)
{
	const struct nlattr *table[AF_MPLS + 1];

	if (!outer)
		return NULL;
	netlink_index(mnl_attr_get_payload(outer), mnl_attr_get_payload_len(outer), table,
		      ARRAY_SIZE(table));
	return table[type];
}

static void add_stats(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[IFLA_STATS_AF_SPEC + 1], *attribute;
	struct mpls_link_stats *total = context, stats;

	if (!netlink_parse(message, sizeof(struct if_stats_msg), table, ARRAY_SIZE(table)))
		return;
	attribute = nested(nested(table[IFLA_STATS_AF_SPEC], AF_MPLS), MPLS_STATS_LINK);
	if (!attribute || mnl_attr_get_payload_len(attribute) < sizeof(stats))
		return;
	memcpy(&stats, mnl_attr_get_payload(attribute), sizeof(stats));
	total->rx_packets += stats.rx_packets;
	total->rx_bytes += stats.rx_bytes;
	total->rx_errors += stats.rx_errors;
	total->rx_dropped += stats.rx_dropped;
	total->rx_noroute += stats.rx_noroute;
	total->tx_packets += stats.tx_packets;
	total->tx_bytes += stats.tx_bytes;
	total->tx_errors += stats.tx_errors + stats.tx_dropped;
}

/* For one interface, or with 0 for all. */
static bool read_stats(struct netlink *netlink, uint32_t ifindex, struct mpls_link_stats *stats)
{
	struct if_stats_msg header = { .ifindex = ifindex,
				       .filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_AF_SPEC) };
	struct error error;

	*stats = (struct mpls_link_stats){ 0 };
	netlink_begin(netlink, RTM_GETSTATS, ifindex ? 0 : NLM_F_DUMP, &header, sizeof(header));
	return netlink_request(netlink, add_stats, stats, &error) == 0;
}

bool afmpls_interface_status(struct netlink *netlink, uint32_t ifindex,
			     struct hal_interface_status *status)
{
	struct mpls_link_stats stats;

	if (ifindex == LOOPBACK_IFINDEX || !read_stats(netlink, ifindex, &stats))
		return false;
	*status = (struct hal_interface_status){
		"kernel",
		{ stats.rx_packets, stats.rx_bytes,
		  stats.rx_errors + stats.rx_dropped + stats.rx_noroute },
		{ stats.tx_packets, stats.tx_bytes, stats.tx_errors },
	};
	return true;
}

void afmpls_drops(struct netlink *netlink,
		  void (*report)(const char *reason, uint64_t packets, void *context),
		  void *context)
{
	struct mpls_link_stats stats;

	if (!read_stats(netlink, 0, &stats))
		return;
	report("unknown-label", stats.rx_noroute, context);
	report("not-mpls-interface", stats.rx_dropped, context);
	report("malformed-or-expired", stats.rx_errors, context);
	report("too-big-or-not-sent", stats.tx_errors, context);
}

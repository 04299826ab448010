/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "hal/bpf/net/device.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/pkt_cls.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define FILTER_NAME "waybill"
#define FILTER_PREFERENCE 8847U
#define FEATURES_MAX 1024 /* the kernel has 64 */
#define INGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

struct device_array {
	struct device *items;
	size_t count;
	size_t capacity;
};

static const struct nlattr *nested(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *table[16];

	if (!nest)
		return NULL;
	netlink_index(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest), table,
		      ARRAY_SIZE(table));
	return table[type];
}

static void on_device(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[IFLA_XDP + 1];
	const struct ifinfomsg *link =
		netlink_parse(message, sizeof(*link), table, ARRAY_SIZE(table));
	struct device *device = context;
	const char *kind;

	*device = (struct device){ 0 };
	if (!link)
		return;
	device->ifindex = (uint32_t)link->ifi_index;
	snprintf(device->name, sizeof(device->name), "%s",
		 netlink_string(table[IFLA_IFNAME]) ?: "");
	device->mtu = netlink_u32(table[IFLA_MTU], 0);
	device->promiscuous = link->ifi_flags & IFF_PROMISC;
	device->all_multicast = link->ifi_flags & IFF_ALLMULTI;
	device->ethernet = link->ifi_type == ARPHRD_ETHER && table[IFLA_ADDRESS] &&
			   mnl_attr_get_payload_len(table[IFLA_ADDRESS]) == MAC_LENGTH;
	if (device->ethernet)
		memcpy(device->mac, mnl_attr_get_payload(table[IFLA_ADDRESS]), MAC_LENGTH);
	kind = netlink_string(nested(table[IFLA_LINKINFO], IFLA_INFO_KIND));
	device->veth = kind && strcmp(kind, "veth") == 0;
	device->xdp_id = netlink_u32(nested(table[IFLA_XDP], IFLA_XDP_PROG_ID), 0);
	device->xdp_native = nested(table[IFLA_XDP], IFLA_XDP_DRV_PROG_ID);
}

bool device_get(struct netlink *netlink, uint32_t ifindex, const char *name, struct device *device,
		struct error *error)
{
	struct ifinfomsg header = { .ifi_index = (int)ifindex };
	struct nlmsghdr *message = netlink_begin(netlink, RTM_GETLINK, 0, &header, sizeof(header));

	if (!ifindex)
		mnl_attr_put_strz(message, IFLA_IFNAME, name ?: "");
	return netlink_request(netlink, on_device, device, error) == 0;
}

static void on_listed_device(const struct nlmsghdr *message, void *context)
{
	struct device_array *array = context;

	array->items =
		array_grow(array->items, array->count, &array->capacity, sizeof(struct device));
	on_device(message, &array->items[array->count++]);
}

bool device_list(struct netlink *netlink, struct device **devices, size_t *count,
		 struct error *error)
{
	struct ifinfomsg header = { 0 };
	struct device_array array = { 0 };
	int code = EINTR;

	for (int attempt = 0; attempt < 10 && code == EINTR; attempt++) {
		array.count = 0;
		netlink_begin(netlink, RTM_GETLINK, NLM_F_DUMP, &header, sizeof(header));
		code = netlink_request(netlink, on_listed_device, &array, error);
	}
	*devices = array.items;
	*count = array.count;
	return code == 0;
}

static bool control(const char *name, unsigned long command, struct ifreq request)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool done;

	if (fd < 0)
		return false;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", name);
	done = ioctl(fd, command, &request) == 0;
	close(fd);
	return done;
}

bool device_ethtool(const char *name, void *command)
{
	return control(name, SIOCETHTOOL, (struct ifreq){ .ifr_data = command });
}

void device_join_point_to_point(const struct device *device, bool joined)
{
	struct ifreq request = { .ifr_hwaddr = { AF_UNSPEC, "\x01\x00\x5e\x90\x00\x00" } };

	control(device->name, joined ? SIOCADDMULTI : SIOCDELMULTI, request);
}

bool device_disable_features(const char *name, const char *const *features)
{
	const uint32_t bits = 32;
	struct ethtool_gstrings *names =
		xzalloc(sizeof(*names) + (size_t)FEATURES_MAX * ETH_GSTRING_LEN);
	struct ethtool_sfeatures *change =
		xzalloc(sizeof(*change) + FEATURES_MAX / bits * sizeof(*change->features));
	bool done;

	names->cmd = ETHTOOL_GSTRINGS;
	names->string_set = ETH_SS_FEATURES;
	done = device_ethtool(name, names);
	change->cmd = ETHTOOL_SFEATURES;
	change->size = howmany(names->len, bits);
	for (size_t i = 0; done && i < names->len; i++)
		for (const char *const *feature = features; *feature; feature++)
			if (!strncmp((char *)names->data + i * ETH_GSTRING_LEN, *feature,
				     ETH_GSTRING_LEN))
				change->features[i / bits].valid |= 1U << i % bits;
	done = done && device_ethtool(name, change);
	free(names);
	free(change);
	return done;
}

static void on_filter(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *table[TCA_OPTIONS + 1];
	const struct tcmsg *filter =
		netlink_parse(message, sizeof(*filter), table, ARRAY_SIZE(table));
	struct device_marks *marks = context;
	const char *name;

	if (!filter || !filter->tcm_handle)
		return;
	name = netlink_string(nested(table[TCA_OPTIONS], TCA_BPF_NAME));
	if (TC_H_MAJ(filter->tcm_info) >> 16 != FILTER_PREFERENCE || !name ||
	    strncmp(name, FILTER_NAME, strlen(FILTER_NAME)) != 0) {
		marks->shared = true;
		return;
	}
	marks->filter = true;
	marks->qdisc |= strstr(name, "+qdisc") != NULL;
	marks->xdp |= strstr(name, "+xdp") != NULL;
	marks->circuits |= strstr(name, "+circuits") != NULL;
	marks->promiscuous |= strstr(name, "+promisc") != NULL;
	marks->all_multicast |= strstr(name, "+allmulti") != NULL;
}

struct device_marks device_marks(struct netlink *netlink, uint32_t ifindex)
{
	const uint32_t hooks[] = { INGRESS, EGRESS };
	struct device_marks marks = { 0 };
	struct error ignored;

	for (size_t i = 0; i < ARRAY_SIZE(hooks); i++) {
		struct tcmsg header = { .tcm_ifindex = (int)ifindex, .tcm_parent = hooks[i] };

		netlink_begin(netlink, RTM_GETTFILTER, NLM_F_DUMP, &header, sizeof(header));
		netlink_request(netlink, on_filter, &marks, &ignored);
	}
	return marks;
}

static int request_qdisc(struct netlink *netlink, uint32_t ifindex, bool add, struct error *error)
{
	struct tcmsg header = { .tcm_ifindex = (int)ifindex,
				.tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0),
				.tcm_parent = TC_H_CLSACT };

	mnl_attr_put_strz(netlink_begin(netlink, add ? RTM_NEWQDISC : RTM_DELQDISC,
					add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header,
					sizeof(header)),
			  TCA_KIND, "clsact");
	return netlink_request(netlink, NULL, NULL, error);
}

static struct nlmsghdr *begin_filter(struct netlink *netlink, uint32_t ifindex, uint32_t hook,
				     bool add)
{
	struct tcmsg header = { .tcm_ifindex = (int)ifindex,
				.tcm_handle = 1,
				.tcm_parent = hook,
				.tcm_info = TC_H_MAKE(FILTER_PREFERENCE << 16, htons(ETH_P_ALL)) };
	struct nlmsghdr *message =
		netlink_begin(netlink, add ? RTM_NEWTFILTER : RTM_DELTFILTER,
			      add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof(header));

	mnl_attr_put_strz(message, TCA_KIND, "bpf");
	return message;
}

static bool set_filter(struct netlink *netlink, const struct device *device, uint32_t hook,
		       int program, const char *name, struct error *error)
{
	struct nlmsghdr *message = begin_filter(netlink, device->ifindex, hook, true);
	struct nlattr *options = mnl_attr_nest_start(message, TCA_OPTIONS);
	struct error cause;

	mnl_attr_put_u32(message, TCA_BPF_FD, (uint32_t)program);
	mnl_attr_put_strz(message, TCA_BPF_NAME, name);
	mnl_attr_put_u32(message, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	mnl_attr_nest_end(message, options);
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error,
		    "cannot add a tc filter to %s (it takes CONFIG_NET_SCH_INGRESS and "
		    "CONFIG_NET_CLS_BPF): %s",
		    device->name, cause.text);
}

/* For IFF_PROMISC and IFF_ALLMULTI. */
static bool set_mode(struct netlink *netlink, const struct device *device, unsigned int flag,
		     bool on, struct error *error)
{
	struct ifinfomsg header = { .ifi_index = (int)device->ifindex,
				    .ifi_flags = on ? flag : 0,
				    .ifi_change = flag };
	struct error cause;

	if ((flag == IFF_PROMISC ? device->promiscuous : device->all_multicast) == on)
		return true;
	netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof(header));
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error, "cannot change the %s mode of %s: %s",
		    flag == IFF_PROMISC ? "promiscuous" : "all-multicast", device->name,
		    cause.text);
}

bool device_set_filter(struct netlink *netlink, const struct device *device, int program,
		       bool with_xdp, bool groups, struct error *error)
{
	struct error ignored;
	bool made_qdisc = request_qdisc(netlink, device->ifindex, true, &ignored) == 0;
	struct device_marks marks = device_marks(netlink, device->ifindex);
	bool own_mode = marks.all_multicast || (groups && !device->all_multicast);
	char name[32];

	snprintf(name, sizeof(name), FILTER_NAME "%s%s%s",
		 made_qdisc || marks.qdisc ? "+qdisc" : "", with_xdp ? "+xdp" : "",
		 own_mode && groups ? "+allmulti" : "");
	if (set_filter(netlink, device, INGRESS, program, name, error))
		return !own_mode || set_mode(netlink, device, IFF_ALLMULTI, groups, error);
	if (made_qdisc)
		request_qdisc(netlink, device->ifindex, false, &ignored);
	return false;
}

bool device_set_egress_filter(struct netlink *netlink, const struct device *device, int program,
			      struct error *error)
{
	return set_filter(netlink, device, EGRESS, program, FILTER_NAME, error);
}

bool device_set_circuits(struct netlink *netlink, const struct device *device, int program,
			 struct error *error)
{
	struct device_marks marks = device_marks(netlink, device->ifindex);
	const char *name = marks.promiscuous || !device->promiscuous ? FILTER_NAME
				   "+circuits+promisc"
								     : FILTER_NAME "+circuits";
	struct error ignored;

	if (program >= 0)
		return set_filter(netlink, device, EGRESS, program, name, error) &&
		       set_mode(netlink, device, IFF_PROMISC, true, error);
	if (marks.circuits) {
		begin_filter(netlink, device->ifindex, EGRESS, false);
		netlink_request(netlink, NULL, NULL, &ignored);
	}
	return !marks.promiscuous || set_mode(netlink, device, IFF_PROMISC, false, error);
}

bool device_set_xdp(struct netlink *netlink, const struct device *device, int program, bool native,
		    struct error *error)
{
	struct ifinfomsg header = { .ifi_index = (int)device->ifindex };
	struct nlmsghdr *message = netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof(header));
	struct nlattr *xdp = mnl_attr_nest_start(message, IFLA_XDP);
	struct error cause;

	mnl_attr_put_u32(message, IFLA_XDP_FD, (uint32_t)program);
	mnl_attr_put_u32(message, IFLA_XDP_FLAGS, native ? XDP_FLAGS_DRV_MODE : XDP_FLAGS_SKB_MODE);
	mnl_attr_nest_end(message, xdp);
	return netlink_request(netlink, NULL, NULL, &cause) == 0 ||
	       fail(error, "cannot %s %s XDP on %s: %s", program < 0 ? "stop" : "run",
		    native ? "native" : "generic", device->name, cause.text);
}

bool device_release(struct netlink *netlink, const struct device *device, uint32_t xdp_id,
		    struct error *error)
{
	struct device_marks marks = device_marks(netlink, device->ifindex);
	struct error cause;
	int code = 0;

	if (device->xdp_id && (marks.xdp || device->xdp_id == xdp_id) &&
	    !device_set_xdp(netlink, device, -1, device->xdp_native, error))
		return false;
	if (marks.circuits && !device_set_circuits(netlink, device, -1, error))
		return false;
	if (marks.all_multicast && !set_mode(netlink, device, IFF_ALLMULTI, false, error))
		return false;
	if (marks.xdp)
		device_join_point_to_point(device, false);
	if (marks.qdisc && !marks.shared) {
		code = request_qdisc(netlink, device->ifindex, false, &cause);
	} else if (marks.filter) {
		begin_filter(netlink, device->ifindex, INGRESS, false);
		code = netlink_request(netlink, NULL, NULL, &cause);
	}
	return !code || code == ENODEV ||
	       fail(error, "cannot remove the tc filter from %s: %s", device->name, cause.text);
}

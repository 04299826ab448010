/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Network devices, and the programs on them. The name of the forwarder's tc filter records what
 * else was done to a device, so that any later process can undo it.
 */
#pragma once

#include <net/if.h>

#include "lib/net/netlink.h"

struct device {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	uint8_t mac[MAC_LENGTH];
	uint32_t mtu;
	bool ethernet;
	bool veth;
	bool promiscuous;   /* by its flag, whoever else listens */
	bool all_multicast; /* likewise */
	uint32_t xdp_id;    /* 0 without a program */
	bool xdp_native;
};

/* What the forwarder has put on a device. */
struct device_marks {
	bool filter;
	bool qdisc;
	bool xdp;
	bool circuits;
	bool promiscuous;
	bool all_multicast;
	bool shared; /* someone else has a filter on the qdisc too */
};

/* By index, or by name if that is 0. */
bool device_get(struct netlink *netlink, uint32_t ifindex, const char *name, struct device *device,
		struct error *error);
/* The caller frees `*devices`. */
bool device_list(struct netlink *netlink, struct device **devices, size_t *count,
		 struct error *error);
bool device_ethtool(const char *name, void *command);
/* Has the NIC's filter pass RFC 7213's group address, also after this process has ended. */
void device_join_point_to_point(const struct device *device, bool joined);
/* Turns off the offloads that `ethtool -k` lists under these names; they end with NULL. */
bool device_disable_features(const char *name, const char *const *features);

struct device_marks device_marks(struct netlink *netlink, uint32_t ifindex);
/*
 * Replaces the forwarder's filter at once. `with_xdp` records that the XDP program is its too.
 * With `groups`, the device takes all multicast.
 */
bool device_set_filter(struct netlink *netlink, const struct device *device, int program,
		       bool with_xdp, bool groups, struct error *error);
/* For a device that has the filter above, and that is deleted in the end. */
bool device_set_egress_filter(struct netlink *netlink, const struct device *device, int program,
			      struct error *error);
/* Makes a device with the filter above promiscuous, with `program` on its output; -1 undoes it. */
bool device_set_circuits(struct netlink *netlink, const struct device *device, int program,
			 struct error *error);
/* Replaces a program of the same mode at once; -1 removes it. */
bool device_set_xdp(struct netlink *netlink, const struct device *device, int program, bool native,
		    struct error *error);
/* Removes what the marks list, and the XDP program also if it has the id `xdp_id`. */
bool device_release(struct netlink *netlink, const struct device *device, uint32_t xdp_id,
		    struct error *error);

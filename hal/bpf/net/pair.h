/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder's private veth pair. Neither end offers checksum offload, so the kernel segments
 * and checksums whatever is sent into it, and XDP at the other end sees finished frames.
 */
#pragma once

#include "hal/bpf/net/device.h"

#define PAIR_KERNEL_END "waybill0"
#define PAIR_FAR_END "waybill1"

struct pair {
	struct device kernel_end;
	struct device far_end;
};

/* False unless both ends exist, and are the forwarder's. */
bool pair_find(struct netlink *netlink, struct pair *pair);
/* Creates the pair unless it exists, and brings it up. */
bool pair_ensure(struct netlink *netlink, struct pair *pair, struct error *error);
bool pair_remove(struct netlink *netlink, struct error *error);

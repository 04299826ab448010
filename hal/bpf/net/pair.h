/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder's private veth pair. Neither end offers checksum offload, so the kernel segments
 * and checksums whatever is sent into it, and XDP at the other end sees finished frames.
 *
 * Frames in a pair name cells. So while new tables replace those of another layout, each set has a
 * pair of its own, and one of the two has the spare names.
 */
#pragma once

#include "hal/bpf/net/device.h"

#define PAIR_KERNEL_END "waybill0"
#define PAIR_FAR_END "waybill1"
#define PAIR_SPARE_KERNEL_END "waybill2"
#define PAIR_SPARE_FAR_END "waybill3"

struct pair {
	struct device kernel_end;
	struct device far_end;
};

bool pair_has_name(const char *name);
/* False unless both ends exist, and are the forwarder's. */
bool pair_find(struct netlink *netlink, bool spare, struct pair *pair);
/* Creates the pair unless it exists, and brings it up. */
bool pair_ensure(struct netlink *netlink, bool spare, struct pair *pair, struct error *error);
/* Gives a pair the spare names. Linux before 6.2 renames no device that is up. */
bool pair_step_aside(struct netlink *netlink, const struct pair *pair);
bool pair_remove(struct netlink *netlink, bool spare, struct error *error);

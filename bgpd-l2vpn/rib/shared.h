/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Attribute sets, which paths share, and next hops, which sets share. Both are counted. */
#pragma once

#include "bgpd-l2vpn/codec/attributes.h"
#include "lib/containers.h"

/* How a next hop is reached. Has no padding. */
struct resolution {
	uint32_t reachable;
	uint32_t ifindex; /* if it is on a connected subnet */
	/* If it is known only by labelled unicast: that route's next hop and label. */
	struct ip_addr carrier;
	uint32_t carrier_label;
};

struct next_hop {
	struct ip_addr address;
	struct resolution way;
	bool changed; /* during a review */
	size_t users;
	UT_hash_handle hh;
};

struct attribute_set {
	struct attributes attributes;
	struct next_hop *next_hop; /* NULL for this router */
	size_t users;
	UT_hash_handle hh;
	uint8_t data[];
};

/* Each use ends with attribute_set_put(), which takes NULL. */
struct attribute_set *attribute_set_get(const struct attributes *attributes);
void attribute_set_put(struct attribute_set *set);
size_t attribute_set_count(void);

const struct next_hop *next_hop_first(void);
/* Resolves every next hop again, and marks those that changed. Returns whether any did. */
bool next_hops_resolve(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Labelled unicast (RFC 8277) and 6PE (RFC 4798), and the labels that this router swaps when it
 * makes itself the next hop of another's route, which it may in the VPN families too.
 */
#pragma once

#include "bgpd-l2vpn/service/forwarding.h"
#include "lib/config/node.h"

/* transit.c: routes from peers. */
struct transit {
	struct nlri_key key;
	struct nsm_entry *ftn;
	struct own_label swap;
	UT_hash_handle hh;
};

void transit_update(struct route *route);
const struct transit *transit_find(const struct nlri_key *key);

/* networks.c: this router's own prefixes. `bgp` is /waybill-bgp:bgp. */
void networks_configure(struct config_node bgp);
/* The kernel's route to it has changed. */
void network_update(const struct ip_prefix *prefix);
void networks_refresh(void);
void networks_free(void);

static inline struct nlri_key labelled_key(const struct ip_prefix *prefix)
{
	return key_of_prefix(prefix->addr.family == AF_INET ? FAMILY_LABELLED4 : FAMILY_LABELLED6,
			     NULL, prefix);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The TE links: the interfaces under `router rsvp` that exist, with their attributes and ledgers.
 * A link lives as long as both its settings and an interface of that name do.
 */
#pragma once

#include "lib/config/node.h"
#include "nsmd/te/ledger.h"

struct te_link {
	struct te_link_info info; /* `unreserved` and `reserved` only in te_link_describe() */
	struct ledger ledger;
	uint32_t unsent; /* to the clients with these bits */
	bool stale;
	UT_hash_handle hh;
};

/* For watches on /waybill-te:te and /waybill-rsvp:rsvp. */
void te_links_configure(const struct config_change *change);
/* Works the links out again from the configuration and the interfaces. */
void te_links_refresh(void);
void te_links_free(void);

const struct te_node_info *te_node(void);
struct te_link *te_link_first(void);
struct te_link *te_link_find(uint32_t ifindex);
struct te_link_info te_link_describe(const struct te_link *link);

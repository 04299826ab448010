/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a FEC's packets go, from its route, its peers' labels and the settings. */
#pragma once

#include "ldpd/binding/fec.h"
#include "ldpd/config/settings.h"
#include "ldpd/detour/detour.h"
#include "lib/mpls/lsp.h"

enum role {
	ROLE_NONE,
	ROLE_EGRESS,
	ROLE_LABELLED,	 /* the next hops have given labels */
	ROLE_UNLABELLED, /* a next hop should give one, and has not */
	ROLE_EDGE,	 /* the route leaves the LDP network */
};

struct forwarding {
	enum role role;
	enum fec_lack lack; /* for ROLE_NONE */
	const struct static_fec *fixed;
	struct attribute_values downstream; /* what the next hops' mappings have in common */
	struct detour detour;
	bool detour_is_backup;
	const char *unprotected; /* why there is no detour, if one was looked for */
	size_t next_hop_count;
	struct lsp_next_hop next_hops[LSP_NEXT_HOPS_MAX];
};

/* Also marks the mappings that it uses. */
void forwarding_resolve(struct fec *fec, struct forwarding *forwarding);
/* The peer's label, if the settings let it be used over that interface; `peer` may be NULL. */
struct mapping *forwarding_mapping(const struct fec *fec, const struct peer *peer,
				   uint32_t ifindex);

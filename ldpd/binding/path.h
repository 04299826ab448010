/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A path is a set of next hops, shared by the FECs whose routes have it and freed with the last.
 * It knows which peer each next hop is (RFC 5036 section 2.7), so a change of neighbours looks
 * at the few paths, and then at only the FECs of those that changed.
 */
#pragma once

#include "ldpd/binding/fec.h"
#include "lib/mpls/lsp.h"

/* Has no padding. */
struct hop_key {
	uint32_t ifindex;
	uint32_t weight;
	uint32_t kind; /* enum hop_kind */
	struct ip_addr address;
};

enum hop_kind {
	HOP_GATEWAY,
	HOP_CONNECTED,
	/* Two forms that routes over unnumbered links take. Without a peer, they are connected. */
	HOP_HOST,    /* a host route without a gateway; `address` is the host */
	HOP_FAR_END, /* a route through a point-to-point interface, without a gateway */
};

struct hop {
	const struct hop_key *key;
	struct peer *peer;
	struct ip_addr address; /* AF_UNSPEC if the prefix is connected */
	bool runs_ldp;		/* is configured on the interface */
};

struct path {
	UT_hash_handle hh;
	LIST_HEAD(, fec) fecs;
	size_t hop_count;
	struct hop_key *keys;
	struct hop hops[];
};

struct path *path_get(const struct route_info *route);
/* `path` may be NULL. */
void fec_set_path(struct fec *fec, struct path *path);
bool path_leads_to(const struct path *path, const struct peer *peer);
/* Finds each next hop's peer again, and schedules the FECs for which that changes anything. */
void paths_resolve(void);
void paths_free(void);

/* route.c */
/* The path of the longest match, or NULL. */
const struct path *routes_match(const struct ip_addr *address);
/* Points a FEC without a route of its own at the one that covers it, if the settings allow. */
void fec_follow_covering_route(struct fec *fec);
/* Also schedules the FECs that longest match may resolve through it. */
void fec_schedule_with_covered(struct fec *cover);
/* Asks nsmd for the routes of the families that are on. Returns whether those changed. */
bool routes_reconfigure(void);
bool routes_complete(void);
void routes_free(void);

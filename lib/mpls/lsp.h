/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a protocol asks nsmd to install, and what nsmd tells it about interfaces and routes. */
#pragma once

#include <net/if.h>

#include "lib/mpls/label.h"
#include "lib/net/addr.h"

#define LSP_NEXT_HOPS_MAX 16
#define LSP_COPIES_MAX 255 /* next hops that get copies, with their backups */
#define DSCP_COUNT 64
#define LSP_DSCP_ANY 0xff
#define LSP_NAME_SIZE 68 /* a tunnel's name has up to 64 bytes */

/* Of several entries for one FEC or label, the usable one of the first owner is installed. */
enum lsp_owner {
	LSP_OWNER_STATIC,
	LSP_OWNER_RSVP,
	LSP_OWNER_LDP,
	LSP_OWNER_BGP,
	LSP_OWNER_API,
	LSP_OWNER_COUNT
};

/* Daemons that own no entries, labels or interfaces give nsmd one of these in place of an owner. */
enum nsm_observer {
	NSM_OBSERVER_CSPF = 16,
	NSM_OBSERVER_OAM,
	NSM_OBSERVER_AGENTX,
	NSM_OBSERVER_TDM,
	NSM_CLIENT_COUNT
};

enum lsp_table {
	LSP_FTN,
	LSP_ILM,
	LSP_TUNNEL,   /* an LSP that starts here and has a name; other entries ride it */
	LSP_GROUP,    /* IPv4 multicast that enters a tree */
	LSP_DELIVERY, /* and that leaves one; nsmd's own */
	LSP_TABLE_COUNT
};

/* Has no padding. Make one with lsp_ftn_key() or lsp_ilm_key(). */
struct lsp_key {
	uint32_t table;
	uint32_t scope;	   /* FTN: the VRF, 0 for global. ILM: the label space */
	uint32_t selector; /* FTN: a DSCP or LSP_DSCP_ANY. ILM: the label. Tunnel: its number */
	struct ip_prefix prefix; /* see lsp_key_has_prefix() */
};

struct lsp_next_hop {
	uint32_t ifindex;
	struct ip_addr address;
	struct label_stack labels;
	/* Only for lib/nsm/table.h: the interface by name. "" is the one on the address's subnet,
	 * in the VRF of the name `vrf` or else in the global table. */
	const char *interface;
	const char *vrf;
	struct leg_policy policy; /* only for lib/nsm/table.h */
	uint8_t weight;		  /* 0 counts as 1 */
	bool backup;
	bool entropy;	 /* the egress takes entropy labels (RFC 6790) */
	bool unlabelled; /* it gave no label, so only plain IP may go there */
	bool transport;	 /* without an interface: ride whichever LSP leads to `address` */
	uint16_t mtu;	 /* of the path behind it, with labels, if that is below the link's; or 0 */
	bool revocable;	 /* see nsm_next_hop_revoke() */
	const char
		*tunnel; /* in place of the interface and the address: ride the one of this name */
	/* On all of an entry's or none: each gets a copy, and the backups after one stand in. */
	bool copy;
	bool local; /* the copy is popped here; `address` is the tree's root */
};

enum lsp_action {
	LSP_FORWARD, /* push or swap, and send to a next hop */
	LSP_POP,     /* ILM: go on with what lies under the label. A VRF's FTN: with another VRF */
	LSP_DROP,
};

struct lsp_forwarding {
	enum lsp_action action;
	struct ip_prefix fec; /* what an ILM entry is for, only shown; a tunnel's egress */
	size_t next_hop_count;
	const struct lsp_next_hop *next_hops;
	/* A tunnel's own name. For another entry: the tunnel to ride, in place of next hops. */
	const char *tunnel;
	/* Of the tunnels to an egress, the lowest serves those that name none; 0 never does. */
	uint16_t metric;
	uint16_t bgp_metric; /* the same for BGP's labelled routes outside VPNs */
	uint16_t ldp_metric; /* and for LDP over RSVP-TE */
	uint64_t exp_map;    /* of a signalled E-LSP, from exp_map_entry(); or 0 */
	bool l_lsp;	     /* RFC 3270 section 4: for the scheduling class of `class_dscp` */
	uint8_t class_dscp;
	uint32_t vrf; /* for LSP_POP: where the payload belongs; see lib/nsm/services/vrf.h */
	struct pop_policy pop; /* only for lib/nsm/table.h */
};

struct interface_address {
	struct ip_addr address;
	uint32_t length;
};

struct interface_info {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
	bool up; /* enabled, and with carrier */
	bool loopback;
	bool point_to_point;
	bool in_vrf;
	uint32_t mtu;
	uint32_t label_space;
	size_t address_count;
	struct interface_address *addresses; /* the primary ones first; none is tentative */
};

struct route_next_hop {
	uint32_t ifindex;
	struct ip_addr gateway; /* AF_UNSPEC for a connected route */
	uint32_t weight;
};

/*
 * The best route to a prefix in the kernel's main table. A local address of global scope counts
 * as a connected route to its subnet, also on the loopback interface.
 */
struct route_info {
	struct ip_prefix prefix;
	uint32_t protocol;     /* RTPROT_* */
	size_t next_hop_count; /* 0: the route is gone, or rejects its traffic */
	const struct route_next_hop *next_hops;
};

/* A byte for each EXP value. One that is 0 means what it means for every LSP. */
static inline uint64_t exp_map_entry(unsigned int exp, unsigned int dscp)
{
	return (uint64_t)(0x80 | dscp) << 8 * exp;
}

static inline struct lsp_key lsp_ftn_key(const struct ip_prefix *prefix)
{
	return (struct lsp_key){ .table = LSP_FTN, .selector = LSP_DSCP_ANY, .prefix = *prefix };
}

static inline struct lsp_key lsp_ilm_key(uint32_t space, uint32_t label)
{
	return (struct lsp_key){ .table = LSP_ILM, .scope = space, .selector = label };
}

static inline struct lsp_key lsp_tunnel_key(uint32_t number)
{
	return (struct lsp_key){ .table = LSP_TUNNEL, .selector = number };
}

/* `scope` is the incoming ifindex; for a delivery the root, or 0. `source` may be AF_UNSPEC. */
static inline struct lsp_key lsp_group_key(enum lsp_table table, uint32_t scope,
					   const struct ip_addr *group,
					   const struct ip_addr *source)
{
	return (struct lsp_key){ table, scope, addr_to_u32(source), prefix_of_host(group) };
}

/* In any other key, the prefix is free to hold the entry's FEC. */
static inline bool lsp_key_has_prefix(const struct lsp_key *key)
{
	return key->table != LSP_ILM && key->table != LSP_TUNNEL;
}

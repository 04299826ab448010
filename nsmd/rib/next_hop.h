/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Where NHLFEs send to: a neighbour, which is an adjacency in the forwarder, or another
 * LSP, which is a tunnel there. NHLFEs share next hops, so a failure or a new MAC is one
 * write. A next hop without NHLFEs is freed once the forwarder cannot refer to it any more.
 */
#pragma once

#include "hal/hal.h"
#include "lib/mpls/lsp.h"
#include "nsmd/kernel/neighbour.h"
#include "nsmd/rib/repair.h"

struct nhlfe;
struct xc;

enum next_hop_kind {
	NEXT_HOP_NEIGHBOUR,
	NEXT_HOP_FIXED_MAC,
	NEXT_HOP_LOCAL, /* this router, as a leaf of the trees whose root has the address */
	NEXT_HOP_TRANSPORT
};

/* Hashed as memory, so it must be zeroed first. */
struct next_hop_key {
	uint32_t kind;
	/* With neither an index nor a name, the interface is the one on the neighbour's subnet. */
	uint32_t ifindex;
	char interface[IF_NAMESIZE];
	uint32_t vrf; /* whose subnets are tried before the global ones */
	struct ip_addr address;
	/* A transport has one of these: whichever LSP serves a FEC, or the tunnel of this name. */
	struct ip_prefix fec;
	char tunnel[LSP_NAME_SIZE];
	uint8_t mac[MAC_LENGTH + 2];
	uint16_t mtu;	  /* a neighbour's: that of the path behind it, or 0 */
	uint16_t for_bgp; /* a transport's: it carries BGP's labelled routes outside VPNs */
	uint32_t revoker; /* the owner that may revoke this neighbour; 0 for none */
};

/* A user that is no entry of the RIB. `changed` must not attach or detach anything. */
struct next_hop_user {
	LIST_ENTRY(next_hop_user) link;
	struct next_hop *next_hop;
	void (*changed)(struct next_hop_user *user);
	void *context;
	/* Optional: what it has sent there, for a tunnel's count. */
	struct hal_counter (*sent)(const struct next_hop_user *user);
};

struct next_hop {
	struct next_hop_key key;
	LIST_HEAD(, nhlfe) nhlfes;
	LIST_HEAD(, next_hop_user) users;
	size_t nhlfe_count; /* and users */
	bool up;
	bool revoked;		   /* until it has no NHLFE left */
	char *reason;		   /* while it is down */
	uint32_t ifindex;	   /* of the way out, or 0 */
	struct ip_addr sources[2]; /* that interface's addresses: IPv4, IPv6 */
	struct neighbour_watch watch;
	struct hal_adjacency *adjacency;
	struct hal_adjacency_state state; /* as last written */
	struct repair_guard guard;
	struct hal_tunnel *tunnel;
	uint64_t legs_digest; /* of the tunnel, as last written */
	struct oam_watch *bfd;
	LIST_ENTRY(next_hop) unused_link;
	UT_hash_handle hh;
};

void next_hop_attach(struct nhlfe *nhlfe, const struct next_hop_key *key);
void next_hop_detach(struct nhlfe *nhlfe);
/* Moves the user to the next hop with this key; NULL for none. */
void next_hop_use(struct next_hop_user *user, const struct next_hop_key *key);
/* Frees the unused ones. Only while the RIB is idle. */
void next_hops_collect(void);
/* Frees all without telling the forwarder, which keeps forwarding. */
void next_hops_free(void);

/* Works out every next hop's state again, after a change to interfaces or their settings. */
void next_hops_refresh(void);
void next_hops_refresh_on(uint32_t ifindex);
void next_hop_refresh(struct next_hop *next_hop);
/* Takes a neighbour down for the NHLFEs that have it now. */
void next_hop_revoke(const struct next_hop_key *key);
void next_hop_transport_changed(const struct ip_prefix *fec);
void next_hop_tunnel_changed(const char *name);
/* For a new, empty forwarder. */
void next_hops_forget_handles(void);

struct next_hop_key next_hop_tunnel_key(const char *name);
const struct next_hop *next_hop_find(const struct next_hop_key *key);
const struct next_hop *next_hop_first(void);
struct rib_entry *nhlfe_entry(const struct nhlfe *nhlfe);
/* Fills in a leg for each NHLFE that has a place in the forwarder; returns their number. */
size_t next_hop_legs(const struct xc *xc, struct hal_leg legs[HAL_COPIES_MAX]);
/* transport.c. The same for an LSP that others ride: tunnels that it rides itself are spelt out. */
size_t transport_legs(const struct xc *xc, struct hal_leg legs[HAL_COPIES_MAX]);
uint64_t transport_digest(const struct hal_leg *legs, size_t count);
/* The entry whose LSP a transport next hop uses, or NULL. */
const struct rib_entry *next_hop_transport(const struct next_hop_key *key);
/* The first that carries traffic, or NULL. */
const struct next_hop *next_hop_in_use(const struct xc *xc);
struct ip_addr next_hop_source(const struct next_hop *next_hop, uint32_t family);
bool next_hop_explain(const struct next_hop *next_hop, struct error *reason);

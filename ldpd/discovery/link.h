/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel's interfaces and the router's ID, as nsmd reports them. A pointer to an interface
 * lasts only until the next report: whatever LDP keeps names an interface by name or index.
 */
#pragma once

#include "lib/containers.h"
#include "lib/mpls/lsp.h"

struct link {
	struct interface_info info;
	UT_hash_handle hh;
	UT_hash_handle by_name;
};

/* Returns false if nothing that LDP uses has changed. */
bool link_set(const struct interface_info *info);
void link_remove(uint32_t ifindex);
void links_set_router_id(uint32_t id);
void links_free(void);

const struct link *link_by_index(uint32_t ifindex);
const struct link *link_by_name(const char *name);
/* The others follow by `hh.next`. */
const struct link *link_first(void);

static inline bool link_is_usable(const struct link *link)
{
	return link && link->info.up && !link->info.in_vrf;
}

/* The first address that is, or is not, link-local; AF_UNSPEC if there is none. */
struct ip_addr link_address(const struct link *link, uint32_t family, bool link_local);
/* The highest IPv6 address of a loopback interface, or AF_UNSPEC. */
struct ip_addr links_ipv6_loopback(void);
/* Whether a usable interface has the address. */
bool links_have_address(const struct ip_addr *address);
/* LDP's router ID if one is configured, else the router's; 0 if there is none. */
uint32_t links_lsr_id(void);

/* False for addresses that LDP must never advertise (RFC 7552 section 7.1). */
bool address_is_routable(const struct ip_addr *address);

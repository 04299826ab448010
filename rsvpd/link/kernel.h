/* SPDX-License-Identifier: GPL-2.0-or-later */
/* rsvpd's copy of the kernel's interfaces and routes, as nsmd reports them. */
#pragma once

#include "lib/mpls/lsp.h"

struct route {
	struct ip_prefix prefix;
	size_t hop_count;
	struct route_next_hop *hops;
};

/* Returns whether anything changed. */
bool kernel_set_interface(const struct interface_info *info);
void kernel_remove_interface(uint32_t ifindex);
const struct interface_info *kernel_interface(uint32_t ifindex);
const struct interface_info *kernel_interface_named(const char *name);
/* The interface that has the address; 0 if it is not this router's. */
uint32_t kernel_address_owner(const struct ip_addr *address);
/* Whether the router has an address in the prefix, whose host bits do not matter. */
bool kernel_is_in(const struct ip_prefix *prefix);
/* The router ID, or for IPv6 the highest global address of the loopback, or else of any link. */
struct ip_addr kernel_own_address(uint32_t family);

/* Of BGP's routes only those to hosts are kept. `changed` is told of each that was or is. */
void kernel_watch_routes(void (*changed)(const struct ip_prefix *prefix));
void kernel_set_route(const struct route_info *info);
/* A route that is not set between these two is removed. */
void kernel_routes_begin(void);
void kernel_routes_end(void);
/* The longest match, or NULL. */
const struct route *kernel_route(const struct ip_addr *address);

void kernel_free(void);

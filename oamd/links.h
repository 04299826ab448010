/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router's interfaces and addresses, as nsmd reports them. */
#pragma once

#include "lib/mpls/lsp.h"

void link_set(const struct interface_info *info);
void link_remove(uint32_t ifindex);
void links_set_router_id(const struct ip_addr *id);
void links_free(void);

/* These return NULL if there is none. */
const struct interface_info *link_by_index(uint32_t ifindex);
const struct interface_info *link_by_name(const char *name);
/* The one whose subnet holds a neighbour. */
const struct interface_info *link_towards(const struct ip_addr *neighbour);
/* "?" for an interface that does not exist. */
const char *link_name(uint32_t ifindex);

bool link_has_address(const struct interface_info *link, const struct ip_addr *address);
/* Its first address that is valid beyond the link, or none. Takes NULL. */
struct ip_addr link_address(const struct interface_info *link, uint32_t family);
/* Also true of the router ID. */
bool links_have_address(const struct ip_addr *address);
struct ip_addr links_router_id(void);
/* The router ID if it is an address here, else one of the loopback interface, else any, or none. */
struct ip_addr links_system_address(uint32_t family);

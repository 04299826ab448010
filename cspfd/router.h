/* SPDX-License-Identifier: GPL-2.0-or-later */
/* This router as nsmd describes it: its ID, its TE classes and its interfaces. */
#pragma once

#include "lib/containers.h"
#include "lib/nsm/client.h"
#include "lib/nsm/te.h"
#include "lib/util.h"

struct router_link {
	uint32_t ifindex;
	size_t address_count;
	struct interface_address *addresses;
	bool is_te; /* it runs RSVP, and the members below are set */
	struct te_link_info info;
	/* The unreserved bandwidth that the IGP has been given; see advertise.c. */
	uint64_t flooded[TE_CLASS_COUNT];
	UT_hash_handle hh;
};

struct router {
	struct ip_addr id;
	struct te_node_info node;
	struct router_link *links;
};

extern struct router router;
extern const struct nsm_client router_nsm_client;
extern const struct nsm_te_client router_te_client;

void router_stop(void);
struct router_link *router_link_find(uint32_t ifindex);
/* An interface with this address, one that runs RSVP if there are several; or NULL. */
struct router_link *router_link_with(const struct ip_addr *address);
/* RFC 4124 section 4.3.3: a request's class type and priority must form a TE class. */
bool router_te_class(unsigned int class_type, unsigned int priority, unsigned int *te_class,
		     struct error *error);
struct te_class_pair router_class_pair(unsigned int te_class);

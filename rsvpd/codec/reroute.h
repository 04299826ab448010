/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The objects of fast reroute (RFC 4090 section 4), and EXCLUDE_ROUTE (RFC 4874). FAST_REROUTE and
 * EXCLUDE_ROUTE stay among a message's unread objects, and so are passed on unchanged.
 */
#pragma once

#include "rsvpd/codec/message.h"

#define CLASS_FAST_REROUTE 205
#define CLASS_EXCLUDE_ROUTE 232
#define REROUTE_ONE_TO_ONE 0x01U
#define REROUTE_FACILITY 0x02U
#define ATTRIBUTE_BANDWIDTH_PROTECTION 0x08U
#define ATTRIBUTE_NODE_PROTECTION 0x10U
#define RECORD_BANDWIDTH_PROTECTION 0x04U
#define RECORD_NODE_PROTECTION 0x08U
#define RECORD_NODE_ID 0x20U /* RFC 4561 section 3 */
#define REROUTE_OBJECT_MAX 24

/* Has no padding. */
struct reroute {
	uint64_t bandwidth;
	struct affinities affinities;
	uint8_t setup_priority;
	uint8_t hold_priority;
	uint8_t hop_limit; /* routers between the PLR and the merge point */
	uint8_t methods;
};

/* False, and `reroute` untouched, if the objects have no FAST_REROUTE that can be read. */
bool reroute_read(struct reader objects, struct reroute *reroute);
void reroute_write(struct writer *out, const struct reroute *reroute);
/* Copies the objects that are passed on, but for FAST_REROUTE. */
void reroute_strip(struct writer *out, struct reader objects);

/* The next pair of a DETOUR object. */
bool detour_next(struct object *detour, struct ip_addr *plr, struct ip_addr *avoided);

/* Lists the routers that must be avoided, and returns their number. */
size_t exclusions_read(struct reader objects, struct ip_addr *routers, size_t most);
void exclusion_write(struct writer *out, const struct ip_addr *router);

/* One router's part of a recorded route. */
enum router_address {
	ROUTER_ID,
	ROUTER_INTERFACE,
	ROUTER_NEXT_HOP, /* these two are not recorded, but may be known otherwise */
	ROUTER_EGRESS,
	ROUTER_ADDRESS_COUNT
};

struct router {
	struct ip_addr addresses[ROUTER_ADDRESS_COUNT]; /* AF_UNSPEC where unknown */
	uint32_t label;					/* or MPLS_LABEL_NONE */
	uint32_t label_flags;
};

bool router_next(struct reader *record, struct router *router);
bool router_has(const struct router *router, const struct ip_addr *address);
/* The best address to reach it by; AF_UNSPEC if it has none. */
struct ip_addr router_name(const struct router *router);
/* Whether an explicit or a recorded route names it. */
bool route_has(struct reader route, const struct router *router);

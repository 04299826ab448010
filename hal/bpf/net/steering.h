/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Policy rules and a private routing table that lead IP for the global FTN into the private
 * pair. On the way the kernel filters, counts the hop, and fragments or refuses what would not fit
 * the LSP, as for any other route.
 */
#pragma once

#include "lib/net/netlink.h"

#define STEERING_TABLE 8847U

struct steering;

struct steering_route {
	struct ip_prefix prefix;
	enum {
		STEER_NOTHING, /* remove the route */
		STEER_TO_FORWARDER,
		STEER_PAST, /* on to the main table */
	} action;
	uint32_t mtu; /* or UINT32_MAX */
	struct ip_addr source;
};

struct steering_failure {
	struct ip_prefix prefix;
	char reason[120];
};

/* Adds the rules, unless they are there. */
struct steering *steering_open(uint32_t ifindex, struct error *error);
void steering_close(struct steering *steering);
bool steering_remove_all(struct error *error);

/* The rules know the pair by its name, so there is one more while a pair has the spare names. */
bool steering_know_spare(struct netlink *netlink, bool known, struct error *error);

bool steering_take_local_traffic(struct steering *steering, bool take, struct error *error);

void steering_set(struct steering *steering, const struct steering_route *route);
/* Sends what is queued. Returns true, with one refused route, until none is left. */
bool steering_flush(struct steering *steering, struct steering_failure *failure);
/* The prefixes in the kernel's table, for the caller to free. */
struct ip_prefix *steering_list(struct steering *steering, size_t *count);
void steering_sweep(struct steering *steering,
		    bool (*wanted)(const struct ip_prefix *prefix, void *context), void *context);

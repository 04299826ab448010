/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel's interfaces with their addresses. An interface that disappears is marked `gone`,
 * and is freed once every reader of the feed has seen that.
 */
#pragma once

#include "lib/feed.h"
#include "nsmd/kernel/decode.h"

struct known_address {
	struct address_message is;
	bool routed; /* it has a connected route */
	bool stale;
};

struct interface {
	struct link_message link;
	struct known_address *addresses;
	size_t address_count;
	size_t address_capacity;
	bool gone;
	bool stale;

	/* What port.c makes of its configuration. */
	struct port_state *port;

	struct feed_item change;
	UT_hash_handle hh;
	UT_hash_handle by_name;
};

extern struct feed interface_feed;

#define INTERFACE_FOREACH(interface)                                                               \
	for (struct interface *interface = interface_first(); interface;                           \
	     (interface) = (interface)->hh.next)

void interfaces_init(void);
void interfaces_free(void);

struct interface *interface_first(void);
struct interface *interface_by_index(uint32_t ifindex);
struct interface *interface_by_name(const char *name);
/* For messages: the name, or "?" for an interface that does not exist. */
const char *interface_name(uint32_t ifindex);

bool interface_is_up(const struct interface *interface);
bool interface_is_loopback(const struct interface *interface);
/* The kernel VRF device that the interface is, or belongs to; or NULL. */
const struct interface *interface_vrf_device(const struct interface *interface);
/* Its first address of global scope, or AF_UNSPEC. */
struct ip_addr interface_source(const struct interface *interface, uint32_t family);

/* These return true if the kernel may have changed routes without saying so. */
bool interface_link_update(const struct link_message *link, bool removed);
bool interface_address_update(const struct address_message *address, bool removed);

/* Bracket a dump of links and addresses; what it did not mention is removed. */
void interfaces_mark_stale(void);
void interfaces_sweep(void);

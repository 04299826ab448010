/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A protocol daemon's link to nsmd. It connects and reconnects by itself, applies configuration
 * to the daemon's watches, and after a reconnection replays the daemon's labels, interfaces and
 * entries. No call blocks or fails: changes are coalesced and sent in batches as nsmd takes them.
 */
#pragma once

#include "lib/mpls/lsp.h"

struct nsm_entry;

/* Any callback may be NULL. */
struct nsm_client {
	unsigned int owner; /* an enum lsp_owner or an enum nsm_observer */
	/* The YANG modules to receive besides waybill-system, or "module:node" for one top-level
	 * node; ends with NULL. */
	const char *const *modules;
	/* How long nsmd keeps the entries and labels after the link is lost. */
	uint32_t hold_seconds;

	/* The configured router ID, else the highest loopback address, else the highest of all. */
	void (*router_id)(const struct ip_addr *id);
	/* An interface appeared or changed, possibly its name. `info` lasts for the call. */
	void (*interface)(const struct interface_info *info);
	void (*interface_gone)(uint32_t ifindex);
	void (*route)(const struct route_info *route);
	/*
	 * These bracket a full copy of the routes, which follows every connection and every
	 * nsm_want_routes(true). A route that did not come between them is gone.
	 */
	void (*routes_begin)(void);
	void (*routes_end)(void);
	/* nsm_label_get() may succeed again. */
	void (*labels_available)(void);
	/* The result of nsm_entry_installed() or nsm_entry_reason() changed. */
	void (*entry_status)(struct nsm_entry *entry, void *context);
};

/* Call these from the daemon's `start` and `stop`. Stopping frees the entries that are left. */
void nsm_start(const struct nsm_client *client);
void nsm_stop(void);

/* While it is held, nsmd keeps what an earlier process of this daemon left. */
void nsm_hold_replay(bool held);

/* Routes flow only while they are wanted. */
void nsm_want_routes(bool wanted);
/* Makes an interface accept labelled packets for as long as the protocol uses it. */
void nsm_use_interface(const char *name, bool used);

/*
 * A free platform-wide label, or MPLS_LABEL_NONE until `labels_available`. A label that is put
 * back rests for 15 s before it is used again or returned to nsmd.
 */
uint32_t nsm_label_get(void);
void nsm_label_put(uint32_t label);
/* The first of `count` labels in a row, at most LABEL_BLOCK_SIZE. Each is put back by itself. */
uint32_t nsm_label_get_range(uint32_t count);
/* The block that a label came from; and, before the loop first runs, taking such labels again. */
struct label_run nsm_label_block(uint32_t label);
bool nsm_label_reclaim(struct label_run from, struct label_run labels);
/* Whether nsm_label_get() has given the label, or may give it. */
bool nsm_label_is_pooled(uint32_t label);

/* An FTN or ILM entry; nsmd hears of it with the first nsm_entry_set(). One entry per key.
 * An ILM entry may use a label that did not come from nsm_label_get(). nsmd then reserves it for as
 * long as the entry exists; if it is taken, the entry is not installed, and stays so until it is
 * made anew. */
struct nsm_entry *nsm_entry_new(const struct lsp_key *key, void *context);
/* Copies `forwarding`, and does nothing if it has not changed. */
void nsm_entry_set(struct nsm_entry *entry, const struct lsp_forwarding *forwarding);
/* Removes the entry from nsmd. Takes NULL. */
void nsm_entry_free(struct nsm_entry *entry);
/* True only once nsmd has acknowledged the latest nsm_entry_set(). */
bool nsm_entry_installed(const struct nsm_entry *entry);
/* Whether nsmd has answered the latest nsm_entry_set(), either way. */
bool nsm_entry_answered(const struct nsm_entry *entry);
enum lsp_table nsm_entry_table(const struct nsm_entry *entry);
/* Why it is not installed, or NULL. */
const char *nsm_entry_reason(const struct nsm_entry *entry);
/*
 * Moves every entry whose `revocable` next hop is this neighbour to its backup, in one write, and
 * leaves other traffic to the neighbour alone. It holds until no entry has that next hop any more.
 */
void nsm_next_hop_revoke(uint32_t ifindex, const struct ip_addr *address);

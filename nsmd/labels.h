/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The one allocator of incoming labels. Protocols get them in blocks, which record their owner.
 * Static LSPs take single labels, any that no block holds. A label that was in use rests before
 * it goes into a block again.
 */
#pragma once

#include "lib/config/node.h"
#include "lib/containers.h"
#include "lib/mpls/lsp.h"
#include "lib/process/log.h"

#define LABEL_OWNER_RESTING LSP_OWNER_COUNT

struct label_range {
	uint32_t first;
	uint32_t last;
};

struct label_block {
	RB_ENTRY(label_block) node;
	TAILQ_ENTRY(label_block) resting_link;
	uint32_t space;
	uint32_t first;
	uint32_t count;
	unsigned int owner;
	bool stale;
	bool single;		     /* taken for one entry, and freed with it */
	unsigned int recorded_owner; /* in the checkpoint, until its rest is over; or 0 */
	uint64_t rested_ms;
};

extern struct log_topic labels_topic;

/* `available` runs when a grant that failed might succeed. */
void labels_start(void (*available)(void));
void labels_stop(void);
/* Takes the ranges from /waybill-mpls:labels. */
void labels_configure(struct config_node labels);

/* The bounds that a configuration gives a space. */
struct label_range labels_bounds(struct config_node labels, uint32_t space);
/* Where blocks are taken from. */
struct label_range labels_dynamic_range(uint32_t space);

/* The next free run of up to LABEL_BLOCK_SIZE labels at or after `from`, or NULL. */
const struct label_block *labels_grant(unsigned int owner, uint32_t space, uint32_t from);
/* Takes back a block that the owner held before a connection was lost. */
bool labels_claim(unsigned int owner, uint32_t space, uint32_t first, uint32_t count,
		  struct error *error);
/* Takes a platform-wide block of the owner's choice and of any size. Its labels rest afterwards. */
bool labels_reserve(unsigned int owner, struct label_run labels, struct error *error);
void labels_unreserve(unsigned int owner, struct label_run labels);
/* The owner has let the labels rest already. False if the block is not the owner's. */
bool labels_return(unsigned int owner, uint32_t space, uint32_t first, uint32_t count);
/* Lets the owner use a label for an entry: one of its blocks, or a free one of its choice. */
bool labels_use(unsigned int owner, uint32_t space, uint32_t label, struct error *error);
void labels_end_use(unsigned int owner, uint32_t space, uint32_t label);
void labels_mark_stale(unsigned int owner);
/* Gives the owner its stale blocks back. A single label waits for its entry. */
void labels_revive(unsigned int owner);
void labels_sweep(unsigned int owner);

void labels_set_static(uint32_t space, uint32_t label, bool used);

/* The block that holds a label, or NULL; and all blocks in order. */
const struct label_block *labels_block_of(uint32_t space, uint32_t label);
const struct label_block *labels_block_from(uint32_t space, uint32_t label);
const struct label_block *labels_next_block(const struct label_block *block);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The client's label blocks. nsmd is asked for each, again after every reconnection. */
#pragma once

#include "lib/containers.h"
#include "sld/api/api.h"

struct block {
	RB_ENTRY(block) node;
	struct label_run labels;
	uint32_t epoch;
	uint64_t request; /* to nsmd; 0 once that is answered */
	char *refusal;	  /* nsmd's */
	ServiceLayer__SLMplsLabelBlockType type;
	char client[];
};

void blocks_start(void (*answered)(void));
void blocks_stop(void);

sl_code block_check(const sl_block *key);
/* The first block that ends at or after a label. */
struct block *blocks_from(uint32_t label);
struct block *blocks_next(const struct block *block);
struct block *blocks_overlapping(uint32_t first, uint32_t size);

#define BLOCKS_FOREACH(block)                                                                      \
	for (struct block *block = blocks_from(0); block; (block) = blocks_next(block))

/* The key has passed block_check(), and overlaps no block. */
struct block *block_add(const sl_block *key, uint32_t epoch);
/* Asks nsmd for it again. */
void block_reserve(struct block *block);
void block_remove(struct block *block);
bool block_matches(const struct block *block, const sl_block *key);
bool block_is_used(const struct block *block);
/* Points into the block. */
sl_block block_key(const struct block *block);

size_t blocks_count(void);

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/store/blocks.h"

#include "lib/nsm/reserve.h"
#include "sld/store/table.h"

/* Blocks do not overlap, so a search finds a block that overlaps the key. */
static int compare_blocks(const struct block *a, const struct block *b)
{
	return (a->labels.first >= (uint64_t)b->labels.first + b->labels.count) -
	       (b->labels.first >= (uint64_t)a->labels.first + a->labels.count);
}

static RB_HEAD(block_tree, block) blocks;
RB_GENERATE_PRIVATE(block_tree, block, node, compare_blocks)

static size_t count;
static void (*on_answered)(void);

size_t blocks_count(void)
{
	return count;
}

sl_code block_check(const sl_block *key)
{
	if (key->startlabel < MPLS_LABEL_FIRST_UNRESERVED || key->startlabel > MPLS_LABEL_MAX)
		return SL(LABEL_BLK_INVALID_START_LABEL);
	if (!key->labelblocksize || key->labelblocksize > MPLS_LABEL_MAX + 1 - key->startlabel)
		return SL(LABEL_BLK_INVALID_BLOCK_SIZE);
	if ((uint32_t)key->blocktype > SL_BLOCK_TYPE(CBF))
		return SL(LABEL_BLK_TYPE_INVALID);
	return strlen(key->clientname) > SL_NAME_MAX ? SL(LABEL_BLK_CLIENT_NAME_TOOLONG)
						     : SL(SUCCESS);
}

struct block *blocks_from(uint32_t label)
{
	return RB_NFIND(block_tree, &blocks, (&(struct block){ .labels = { label, 1 } }));
}

struct block *blocks_next(const struct block *block)
{
	return RB_NEXT(block_tree, &blocks, (struct block *)block);
}

struct block *blocks_overlapping(uint32_t first, uint32_t size)
{
	return RB_FIND(block_tree, &blocks, (&(struct block){ .labels = { first, size } }));
}

void block_reserve(struct block *block)
{
	block->request = nsm_reserve(block->labels);
}

struct block *block_add(const sl_block *key, uint32_t epoch)
{
	struct block *block = xzalloc(sizeof(*block) + strlen(key->clientname) + 1);

	block->labels = (struct label_run){ key->startlabel, key->labelblocksize };
	block->epoch = epoch;
	block->type = key->blocktype ?: SL_BLOCK_TYPE(SRGB);
	memcpy(block->client, key->clientname, strlen(key->clientname));
	RB_INSERT(block_tree, &blocks, block);
	count++;
	block_reserve(block);
	return block;
}

static void destroy(struct block *block)
{
	free(block->refusal);
	free(RB_REMOVE(block_tree, &blocks, block));
	count--;
}

void block_remove(struct block *block)
{
	nsm_unreserve(block->labels);
	destroy(block);
}

bool block_matches(const struct block *block, const sl_block *key)
{
	return block->labels.first == key->startlabel &&
	       block->labels.count == key->labelblocksize &&
	       block->type == (key->blocktype ?: SL_BLOCK_TYPE(SRGB)) &&
	       (block->type != SL_BLOCK_TYPE(CBF) || !strcmp(block->client, key->clientname));
}

bool block_is_used(const struct block *block)
{
	const struct row *row = table_from(&(struct entry_key){ .label = block->labels.first });

	for (; row && row->key.label - block->labels.first < block->labels.count;
	     row = table_next(row))
		if (row->content)
			return true;
	return false;
}

sl_block block_key(const struct block *block)
{
	sl_block key = SERVICE_LAYER__SLMPLS_LABEL_BLOCK_KEY__INIT;

	key.startlabel = block->labels.first;
	key.labelblocksize = block->labels.count;
	key.blocktype = block->type;
	key.clientname = (char *)block->client;
	return key;
}

static void reserve_all(void)
{
	BLOCKS_FOREACH (block)
		block_reserve(block);
}

static void on_verdict(uint64_t request, uint32_t first, const char *refusal)
{
	struct block *block = blocks_overlapping(first, 1);

	if (!block || block->request != request)
		return;
	block->request = 0;
	free(block->refusal);
	block->refusal = refusal ? xstrdup(refusal) : NULL;
	on_answered();
}

void blocks_start(void (*answered)(void))
{
	static const struct nsm_reserver reserver = { reserve_all, on_verdict };

	on_answered = answered;
	nsm_reserve_start(&reserver);
}

void blocks_stop(void)
{
	while (!RB_EMPTY(&blocks))
		destroy(RB_ROOT(&blocks));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Single labels, out of the blocks that nsmd grants. A label that is put back counts as used
 * while it rests. A block goes back to nsmd once none of its labels is used.
 */
#include <bsd/bitstring.h>

#include "lib/containers.h"
#include "lib/nsm/link.h"
#include "lib/process/timer.h"

#define REQUEST_BLOCKS_MAX 64

struct block {
	RB_ENTRY(block) by_label;
	TAILQ_ENTRY(block) open_link; /* while it has a free label */
	uint32_t first;
	uint32_t count;
	uint32_t used;
	bitstr_t bit_decl(taken, LABEL_BLOCK_SIZE);
};

struct resting_label {
	STAILQ_ENTRY(resting_label) link;
	uint64_t until_ms;
	uint32_t label;
};

/* Blocks do not overlap, so a block of one label finds the block that holds it. */
static int compare_blocks(const struct block *a, const struct block *b)
{
	return (a->first >= b->first + b->count) - (b->first >= a->first + a->count);
}

RB_HEAD(block_tree, block);
RB_GENERATE_PRIVATE(block_tree, block, by_label, compare_blocks)

static struct {
	struct block_tree blocks;
	size_t block_count;
	TAILQ_HEAD(, block) open;
	STAILQ_HEAD(, resting_label) resting;
	struct timer rest_over;
	struct timer trim;
	bool requested;
	bool starved; /* the daemon waits for `labels_available` */
} pool;

static void send_request(void)
{
	Ipc__LabelRequest request = IPC__LABEL_REQUEST__INIT;

	/* Growing requests keep the round trips few for a large table. */
	request.blocks = (uint32_t)MIN(1 + pool.block_count / 2, REQUEST_BLOCKS_MAX);
	pool.requested = true;
	nsm_send(ENVELOPE(LABEL_REQUEST, .label_request = &request));
}

static uint32_t starve(void)
{
	pool.starved = true;
	if (!pool.requested)
		send_request();
	return MPLS_LABEL_NONE;
}

static uint32_t take(struct block *block, uint32_t offset, uint32_t count)
{
	for (uint32_t i = offset; i < offset + count; i++)
		bit_set(block->taken, i);
	block->used += count;
	if (block->used == block->count)
		TAILQ_REMOVE(&pool.open, block, open_link);
	return block->first + offset;
}

uint32_t nsm_label_get(void)
{
	struct block *block = TAILQ_FIRST(&pool.open);
	int offset;

	if (!block)
		return starve();
	bit_ffc(block->taken, (int)block->count, &offset);
	return take(block, (uint32_t)offset, 1);
}

uint32_t nsm_label_get_range(uint32_t count)
{
	struct block *block;

	TAILQ_FOREACH (block, &pool.open, open_link) {
		for (uint32_t at = 0, run = 0; at < block->count; at++) {
			run = bit_test(block->taken, at) ? 0 : run + 1;
			if (run == count)
				return take(block, at + 1 - count, count);
		}
	}
	return starve();
}

void nsm_label_put(uint32_t label)
{
	struct resting_label *resting = xzalloc(sizeof(*resting));

	resting->label = label;
	resting->until_ms = clock_ms() + LABEL_REST_MS;
	STAILQ_INSERT_TAIL(&pool.resting, resting, link);
	timer_schedule(&pool.rest_over, LABEL_REST_MS);
}

static void announce_labels(void)
{
	if (!pool.starved || TAILQ_EMPTY(&pool.open))
		return;
	pool.starved = false;
	if (nsm_client->labels_available)
		nsm_client->labels_available();
}

static struct block *block_of(uint32_t label)
{
	return RB_FIND(block_tree, &pool.blocks, (&(struct block){ .first = label, .count = 1 }));
}

bool nsm_label_is_pooled(uint32_t label)
{
	return block_of(label) != NULL;
}

static void release_label(uint32_t label)
{
	struct block *block = block_of(label);

	if (!block || !bit_test(block->taken, label - block->first))
		return;
	bit_clear(block->taken, label - block->first);
	if (block->used-- == block->count)
		TAILQ_INSERT_HEAD(&pool.open, block, open_link);
	if (!block->used)
		timer_start(&pool.trim, 0);
}

static void end_rest(void *context UNUSED)
{
	uint64_t now = clock_ms();
	struct resting_label *resting;

	while ((resting = STAILQ_FIRST(&pool.resting)) && resting->until_ms <= now) {
		STAILQ_REMOVE_HEAD(&pool.resting, link);
		release_label(resting->label);
		free(resting);
	}
	if (resting)
		timer_start(&pool.rest_over, resting->until_ms - now);
	announce_labels();
}

static Ipc__LabelBlock *describe_block(struct arena *arena, const struct block *block)
{
	Ipc__LabelBlock *message = arena_message(arena, &ipc__label_block__descriptor);

	message->first = block->first;
	message->count = block->count;
	return message;
}

static void free_block(struct block *block)
{
	if (block->used < block->count)
		TAILQ_REMOVE(&pool.open, block, open_link);
	RB_REMOVE(block_tree, &pool.blocks, block);
	pool.block_count--;
	free(block);
}

static void return_unused_blocks(void *context UNUSED)
{
	Ipc__LabelBlocks unused = IPC__LABEL_BLOCKS__INIT;
	struct block *block, *next;
	struct arena arena;

	arena_init(&arena);
	unused.blocks = arena_list(&arena, pool.block_count);
	TAILQ_FOREACH_SAFE (block, &pool.open, open_link, next) {
		if (block->used)
			continue;
		unused.blocks[unused.n_blocks++] = describe_block(&arena, block);
		free_block(block);
	}
	if (unused.n_blocks)
		nsm_send(ENVELOPE(LABEL_RETURN, .label_return = &unused));
	arena_free(&arena);
}

static bool add_block(const Ipc__LabelBlock *message)
{
	struct block *block;

	if (!label_block_is_valid(message->first, message->count))
		return false;
	block = xzalloc(sizeof(*block));
	block->first = message->first;
	block->count = message->count;
	if (RB_INSERT(block_tree, &pool.blocks, block)) {
		free(block);
		return false;
	}
	TAILQ_INSERT_TAIL(&pool.open, block, open_link);
	pool.block_count++;
	return true;
}

struct label_run nsm_label_block(uint32_t label)
{
	const struct block *block = block_of(label);

	return block ? (struct label_run){ block->first, block->count } : (struct label_run){ 0 };
}

bool nsm_label_reclaim(struct label_run from, struct label_run labels)
{
	uint32_t offset = labels.first - from.first;
	struct block *block;

	if (offset >= from.count || !labels.count || labels.count > from.count - offset)
		return false;
	if (!block_of(labels.first))
		add_block(&(Ipc__LabelBlock){ .first = from.first, .count = from.count });
	block = block_of(labels.first);
	if (!block || block->first != from.first || block->count != from.count)
		return false;
	for (uint32_t i = 0; i < labels.count; i++)
		if (bit_test(block->taken, offset + i))
			return false;
	take(block, offset, labels.count);
	return true;
}

bool nsm_labels_granted(const Ipc__LabelBlocks *grant)
{
	for (size_t i = 0; i < grant->n_blocks; i++)
		if (!add_block(grant->blocks[i]))
			return false;
	pool.requested = false;
	timer_start(&pool.trim, LABEL_REST_MS);
	announce_labels();
	return true;
}

void nsm_labels_describe(struct arena *arena, Ipc__Hello *hello)
{
	struct block *block;

	hello->blocks = arena_list(arena, pool.block_count);
	RB_FOREACH (block, block_tree, &pool.blocks)
		hello->blocks[hello->n_blocks++] = describe_block(arena, block);
}

void nsm_labels_connected(void)
{
	if (pool.requested)
		send_request();
}

void nsm_labels_init(void)
{
	TAILQ_INIT(&pool.open);
	STAILQ_INIT(&pool.resting);
	pool.requested = pool.starved = false;
	timer_init(&pool.rest_over, end_rest, NULL);
	timer_init(&pool.trim, return_unused_blocks, NULL);
}

void nsm_labels_free(void)
{
	struct resting_label *resting;
	struct block *block, *next;

	while ((resting = STAILQ_FIRST(&pool.resting))) {
		STAILQ_REMOVE_HEAD(&pool.resting, link);
		free(resting);
	}
	RB_FOREACH_SAFE (block, block_tree, &pool.blocks, next)
		free_block(block);
	timer_stop(&pool.rest_over);
	timer_stop(&pool.trim);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/labels.h"

#include <bsd/bitstring.h>
#include <string.h>

#include "lib/process/timer.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/rib/rib.h"

#define STATIC_POOL_FIRST 32
#define RECORD_KEY(block)                                                                          \
	reader_over((uint32_t[]){ (block)->space, (block)->first }, sizeof(uint32_t[2]))

/* A space that has static labels. */
struct space {
	uint32_t id;
	uint32_t count;
	UT_hash_handle hh;
	bitstr_t bit_decl(is_static, MPLS_LABEL_MAX + 1);
};

struct configured_range {
	uint32_t space;
	struct label_range range;
	UT_hash_handle hh;
};

/* Blocks do not overlap, so a search finds a block that overlaps the key. */
static int compare_blocks(const struct label_block *a, const struct label_block *b)
{
	return COMPARE(a->space, b->space)
		       ?: (a->first >= b->first + b->count) - (b->first >= a->first + a->count);
}

RB_HEAD(block_tree, label_block);
RB_GENERATE_PRIVATE(block_tree, label_block, node, compare_blocks)

struct log_topic labels_topic = { .name = "labels" };

static struct {
	struct space *spaces;
	struct block_tree blocks;
	TAILQ_HEAD(, label_block) resting;
	struct timer rest_over;
	void (*available)(void);
	struct configured_range *ranges;
	struct label_range default_range;
	uint32_t static_pool_end;
} pool;

static struct label_range range_of(struct config_node node)
{
	return (struct label_range){ config_u32(node, "first"), config_u32(node, "last") };
}

static bool is_for_all(struct config_node range)
{
	return !strcmp(config_string(range, "label-space"), "all");
}

struct label_range labels_bounds(struct config_node labels, uint32_t space)
{
	struct label_range bounds = { MPLS_LABEL_FIRST_UNRESERVED, MPLS_LABEL_MAX };

	CONFIG_FOREACH (range, labels, "range") {
		if (is_for_all(range))
			bounds = range_of(range);
		else if (config_u32(range, "label-space") == space)
			return range_of(range);
	}
	return bounds;
}

void labels_configure(struct config_node labels)
{
	HASH_FREE_ALL(pool.ranges);
	pool.static_pool_end = STATIC_POOL_FIRST + config_u32(labels, "static-range");
	pool.default_range = labels_bounds(labels, UINT32_MAX);
	CONFIG_FOREACH (range, labels, "range") {
		struct configured_range *own;

		if (is_for_all(range))
			continue;
		own = xzalloc(sizeof(*own));
		own->space = config_u32(range, "label-space");
		own->range = range_of(range);
		HASH_ADD(hh, pool.ranges, space, sizeof(own->space), own);
	}
	pool.available();
}

static struct label_range present_bounds(uint32_t space)
{
	const struct configured_range *own;

	HASH_FIND(hh, pool.ranges, &space, sizeof(space), own);
	return own ? own->range : pool.default_range;
}

struct label_range labels_dynamic_range(uint32_t space)
{
	struct label_range range = present_bounds(space);

	/* Bounds that end inside the static pool are shared, rather than leave protocols nothing.
	 */
	if (range.last >= pool.static_pool_end)
		range.first = MAX(range.first, pool.static_pool_end);
	return range;
}

static struct space *find_space(uint32_t id)
{
	struct space *space;

	HASH_FIND(hh, pool.spaces, &id, sizeof(id), space);
	return space;
}

static struct label_block *overlapping(uint32_t space, uint32_t first, uint32_t count)
{
	return RB_FIND(block_tree, &pool.blocks,
		       (&(struct label_block){ .space = space, .first = first, .count = count }));
}

const struct label_block *labels_block_of(uint32_t space, uint32_t label)
{
	return overlapping(space, label, 1);
}

const struct label_block *labels_block_from(uint32_t space, uint32_t label)
{
	return RB_NFIND(block_tree, &pool.blocks,
			(&(struct label_block){ .space = space, .first = label, .count = 1 }));
}

const struct label_block *labels_next_block(const struct label_block *block)
{
	return RB_NEXT(block_tree, &pool.blocks, (struct label_block *)block);
}

static struct label_block *add_block(unsigned int owner, uint32_t space, uint32_t first,
				     uint32_t count)
{
	struct label_block *block = xzalloc(sizeof(*block));

	*block = (struct label_block){
		.space = space, .first = first, .count = count, .owner = owner
	};
	RB_INSERT(block_tree, &pool.blocks, block);
	return block;
}

/* A single label needs no record, since its entry takes it again. */
static struct label_block *record(struct label_block *block)
{
	Ipc__LabelBlock message = IPC__LABEL_BLOCK__INIT;
	Ipc__LabelBlocks grant = IPC__LABEL_BLOCKS__INIT;

	message.space = block->space;
	message.first = block->first;
	message.count = block->count;
	grant.n_blocks = 1;
	grant.blocks = (Ipc__LabelBlock *[]){ &message };
	block->recorded_owner = block->owner;
	checkpoint_keep(CHECKPOINT_BLOCK, block->owner, RECORD_KEY(block),
			ENVELOPE(LABEL_GRANT, .label_grant = &grant));
	return block;
}

static void free_block(struct label_block *block)
{
	if (block->recorded_owner)
		checkpoint_drop(CHECKPOINT_BLOCK, block->recorded_owner, RECORD_KEY(block));
	if (block->owner == LABEL_OWNER_RESTING)
		TAILQ_REMOVE(&pool.resting, block, resting_link);
	free(RB_REMOVE(block_tree, &pool.blocks, block));
}

static void start_rest(struct label_block *block)
{
	block->owner = LABEL_OWNER_RESTING;
	block->stale = false;
	block->rested_ms = clock_ms() + LABEL_REST_MS;
	TAILQ_INSERT_TAIL(&pool.resting, block, resting_link);
	timer_schedule(&pool.rest_over, LABEL_REST_MS);
}

static void end_rest(void *context UNUSED)
{
	uint64_t now = clock_ms();
	struct label_block *block;

	while ((block = TAILQ_FIRST(&pool.resting)) && block->rested_ms <= now)
		free_block(block);
	if (block)
		timer_start(&pool.rest_over, block->rested_ms - now);
	pool.available();
}

static bool is_static(const struct space *space, uint32_t label)
{
	return space && bit_test(space->is_static, label);
}

const struct label_block *labels_grant(unsigned int owner, uint32_t space, uint32_t from)
{
	struct label_range range = labels_dynamic_range(space);
	const struct space *statics = find_space(space);
	uint32_t first = MAX(from, range.first), end, count = 0;
	const struct label_block *next = labels_block_from(space, first);

	while (first <= range.last) {
		if (next && next->space == space && next->first <= first) {
			first = next->first + next->count;
			next = labels_next_block(next);
		} else if (is_static(statics, first)) {
			first++;
		} else {
			break;
		}
	}
	end = next && next->space == space ? MIN(next->first, range.last + 1) : range.last + 1;
	while (count < LABEL_BLOCK_SIZE && first + count < end &&
	       !is_static(statics, first + count))
		count++;
	if (!count)
		return NULL;
	log_debug(&labels_topic, "%s gets labels %u to %u", rib_owner_name(owner), first,
		  first + count - 1);
	return record(add_block(owner, space, first, count));
}

static struct label_block *own_block(unsigned int owner, uint32_t space, uint32_t first,
				     uint32_t count)
{
	struct label_block *block = overlapping(space, first, 1);

	return block && block->owner == owner && block->first == first && block->count == count
		       ? block
		       : NULL;
}

static bool make_room(unsigned int owner, uint32_t space, uint32_t first, uint32_t count,
		      struct error *error)
{
	const struct space *statics = find_space(space);
	struct label_block *block;

	/* The label API chooses its blocks, of any size. */
	if (!label_block_is_valid(first, owner == LSP_OWNER_API ? MIN(count, 1) : count) ||
	    count > MPLS_LABEL_MAX + 1 - first || space > LABEL_SPACE_MAX)
		return fail(error, "%u labels from %u are not a block", count, first);
	for (uint32_t label = first; label < first + count; label++)
		if (is_static(statics, label))
			return fail(error, "label %u belongs to a static LSP", label);
	while ((block = overlapping(space, first, count))) {
		if (block->owner != LABEL_OWNER_RESTING && !(block->owner == owner && block->stale))
			return fail(error, "label %u belongs to %s", MAX(first, block->first),
				    rib_owner_name(block->owner));
		free_block(block);
	}
	return true;
}

bool labels_claim(unsigned int owner, uint32_t space, uint32_t first, uint32_t count,
		  struct error *error)
{
	struct label_block *held = own_block(owner, space, first, count);

	if (held && held->stale && !held->single) {
		held->stale = false;
		return true;
	}
	if (!make_room(owner, space, first, count, error))
		return false;
	record(add_block(owner, space, first, count));
	return true;
}

bool labels_reserve(unsigned int owner, struct label_run labels, struct error *error)
{
	struct label_block *held = own_block(owner, 0, labels.first, labels.count);
	struct label_range bounds = present_bounds(0);

	if (held && !held->stale && !held->single)
		return true;
	if (labels.first < bounds.first || labels.first > bounds.last ||
	    labels.count - 1 > bounds.last - labels.first)
		return fail(error, "the block is not within the label range %u to %u", bounds.first,
			    bounds.last);
	return labels_claim(owner, 0, labels.first, labels.count, error);
}

void labels_unreserve(unsigned int owner, struct label_run labels)
{
	struct label_block *block = own_block(owner, 0, labels.first, labels.count);

	if (block)
		start_rest(block);
}

bool labels_return(unsigned int owner, uint32_t space, uint32_t first, uint32_t count)
{
	struct label_block *block = own_block(owner, space, first, count);

	if (!block)
		return false;
	log_debug(&labels_topic, "%s returns labels %u to %u", rib_owner_name(owner), first,
		  first + count - 1);
	free_block(block);
	pool.available();
	return true;
}

bool labels_use(unsigned int owner, uint32_t space, uint32_t label, struct error *error)
{
	const struct label_block *block = overlapping(space, label, 1);
	struct label_range bounds = present_bounds(space);

	if (block && block->owner == owner && !block->stale)
		return true;
	if (label < bounds.first || label > bounds.last)
		return fail(error, "label %u is outside the label range %u to %u", label,
			    bounds.first, bounds.last);
	if (!make_room(owner, space, label, 1, error))
		return false;
	add_block(owner, space, label, 1)->single = true;
	return true;
}

void labels_end_use(unsigned int owner, uint32_t space, uint32_t label)
{
	struct label_block *block = own_block(owner, space, label, 1);

	if (block && block->single)
		start_rest(block);
}

void labels_mark_stale(unsigned int owner)
{
	struct label_block *block;

	RB_FOREACH (block, block_tree, &pool.blocks)
		block->stale |= block->owner == owner;
}

void labels_revive(unsigned int owner)
{
	struct label_block *block;

	RB_FOREACH (block, block_tree, &pool.blocks)
		if (block->owner == owner && !block->space && !block->single)
			block->stale = false;
}

void labels_sweep(unsigned int owner)
{
	struct label_block *block;

	RB_FOREACH (block, block_tree, &pool.blocks)
		if (block->owner == owner && block->stale)
			start_rest(block);
}

static void take_static(struct space *space, uint32_t id, uint32_t label)
{
	if (!space) {
		space = xzalloc(sizeof(*space));
		space->id = id;
		HASH_ADD(hh, pool.spaces, id, sizeof(id), space);
	}
	bit_set(space->is_static, label);
	space->count++;
}

static void release_static(struct space *space, uint32_t label)
{
	struct label_block *block = overlapping(space->id, label, 1);

	bit_clear(space->is_static, label);
	if (block)
		TAILQ_REMOVE(&pool.resting, block, resting_link);
	start_rest(block ?: add_block(LSP_OWNER_STATIC, space->id, label, 1));
	if (--space->count == 0) {
		HASH_DEL(pool.spaces, space);
		free(space);
	}
}

void labels_set_static(uint32_t space, uint32_t label, bool used)
{
	struct space *statics = find_space(space);

	if (used && !is_static(statics, label))
		take_static(statics, space, label);
	else if (!used && is_static(statics, label))
		release_static(statics, label);
}

void labels_start(void (*available)(void))
{
	pool.available = available;
	TAILQ_INIT(&pool.resting);
	timer_init(&pool.rest_over, end_rest, NULL);
}

void labels_stop(void)
{
	while (!RB_EMPTY(&pool.blocks))
		free_block(RB_ROOT(&pool.blocks));
	HASH_FREE_ALL(pool.spaces);
	HASH_FREE_ALL(pool.ranges);
	timer_stop(&pool.rest_over);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of trees, and their queues. */
#include "ldpd/mldp/tree.h"

#include "lib/process/memory.h"

#define SLICE_TREES 256

enum {
	QUEUE_NONE,
	QUEUE_TOUCHED,
	QUEUE_NO_LABEL,
	QUEUE_COUNT
};

static int compare_trees(const struct tree *a, const struct tree *b)
{
	return addr_compare(&a->fec.root, &b->fec.root) ?: COMPARE(a->fec.size, b->fec.size) ?:
	       memcmp(a->fec.opaque, b->fec.opaque, a->fec.size);
}

static RB_HEAD(tree_table, tree) trees;
RB_GENERATE_PRIVATE(tree_table, tree, node, compare_trees)

static TAILQ_HEAD(, tree) queues[QUEUE_COUNT];
static struct timer slice;
static size_t count;

struct tree *tree_find(const struct p2mp_fec *fec)
{
	return RB_FIND(tree_table, &trees, &(struct tree){ .fec = *fec });
}

struct tree *tree_at_or_after(const struct p2mp_fec *fec)
{
	return fec ? RB_NFIND(tree_table, &trees, &(struct tree){ .fec = *fec })
		   : RB_MIN(tree_table, &trees);
}

struct tree *tree_next(struct tree *tree)
{
	return RB_NEXT(tree_table, &trees, tree);
}

size_t tree_count(void)
{
	return count;
}

static void join(struct tree *tree, unsigned int queue)
{
	if (tree->queue == queue)
		return;
	if (tree->queue)
		TAILQ_REMOVE(&queues[tree->queue], tree, queue_link);
	tree->queue = (uint8_t)queue;
	if (queue)
		TAILQ_INSERT_TAIL(&queues[queue], tree, queue_link);
}

void tree_touch(struct tree *tree)
{
	join(tree, QUEUE_TOUCHED);
	timer_schedule(&slice, 0);
}

void tree_await_label(struct tree *tree)
{
	if (!tree->queue)
		join(tree, QUEUE_NO_LABEL);
}

void mldp_labels_available(void)
{
	while (!TAILQ_EMPTY(&queues[QUEUE_NO_LABEL]))
		tree_touch(TAILQ_FIRST(&queues[QUEUE_NO_LABEL]));
}

void mldp_entry_status(struct nsm_entry *entry UNUSED, void *context)
{
	tree_touch(context);
}

static void on_timer(void *context)
{
	tree_touch(context);
}

struct tree *tree_get(const struct p2mp_fec *fec)
{
	struct tree *tree = tree_find(fec);

	if (tree)
		return tree;
	tree = xzalloc(sizeof(*tree));
	tree->fec = *fec;
	tree->root.tree = tree->source.tree = tree;
	TAILQ_INIT(&tree->branches);
	timer_init(&tree->timer, on_timer, tree);
	bearing_use(&tree->root, &fec->root);
	RB_INSERT(tree_table, &trees, tree);
	count++;
	return tree;
}

static void tree_free(struct tree *tree)
{
	while (!TAILQ_EMPTY(&tree->branches))
		branch_free(TAILQ_FIRST(&tree->branches));
	tree_retract(tree);
	tree_recovered(tree);
	bearing_use(&tree->root, NULL);
	timer_stop(&tree->timer);
	join(tree, QUEUE_NONE);
	free(RB_REMOVE(tree_table, &trees, tree));
	count--;
	memory_note_freed();
}

static void run_slice(void *context UNUSED)
{
	struct tree *tree;

	for (int i = 0; i < SLICE_TREES && (tree = TAILQ_FIRST(&queues[QUEUE_TOUCHED])); i++) {
		join(tree, QUEUE_NONE);
		if (!tree_update(tree))
			tree_free(tree);
	}
	if (!TAILQ_EMPTY(&queues[QUEUE_TOUCHED]))
		timer_schedule(&slice, 0);
}

void mldp_start(void)
{
	for (size_t i = 0; i < QUEUE_COUNT; i++)
		TAILQ_INIT(&queues[i]);
	timer_init(&slice, run_slice, NULL);
	ways_start();
}

void mldp_stop(void)
{
	kept_limit_all(0);
	while (!RB_EMPTY(&trees))
		tree_free(RB_ROOT(&trees));
	timer_stop(&slice);
	ways_stop();
	mldp_forget_config();
}

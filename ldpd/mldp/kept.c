/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The neighbours whose part in trees is kept through a graceful restart, theirs or this router's
 * (RFC 3478). An End-of-LIB for prefixes says nothing of trees, so only the timers end that.
 */
#include "ldpd/mldp/tree.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"

struct kept {
	uint32_t lsr_id;
	struct timer until;
	UT_hash_handle hh;
};

static struct kept *all;

static struct kept *find(uint32_t lsr_id)
{
	struct kept *kept;

	HASH_FIND(hh, all, &lsr_id, sizeof(lsr_id), kept);
	return kept;
}

bool neighbor_is_kept(uint32_t lsr_id)
{
	return find(lsr_id) != NULL;
}

bool neighbor_is_awaited(uint32_t lsr_id)
{
	return find(lsr_id) && !capable_neighbor(lsr_id, 0);
}

static void let_go(void *context)
{
	struct kept *kept = context;

	branches_free_stale(kept->lsr_id);
	FOREACH_TREE (tree)
		if (tree->active.lsr_id == kept->lsr_id)
			tree_touch(tree);
	timer_stop(&kept->until);
	HASH_DEL(all, kept);
	free(kept);
}

void neighbor_keep(uint32_t lsr_id)
{
	struct kept *kept;

	if (find(lsr_id))
		return;
	kept = xzalloc(sizeof(*kept));
	kept->lsr_id = lsr_id;
	timer_init(&kept->until, let_go, kept);
	HASH_ADD(hh, all, lsr_id, sizeof(lsr_id), kept);
}

void mldp_limit_kept(uint32_t lsr_id, uint64_t ms)
{
	struct kept *kept = find(lsr_id);

	if (kept && ms)
		timer_start(&kept->until, ms);
	else if (kept)
		let_go(kept);
}

void kept_limit_all(uint64_t ms)
{
	struct kept *kept, *next;

	HASH_ITER (hh, all, kept, next)
		mldp_limit_kept(kept->lsr_id, ms);
}

void mldp_resume(void)
{
	kept_limit_all(mldp_settings.enabled ? recovery_remaining_ms() : 0);
	mldp_topology_changed();
}

void mldp_session_up(const struct neighbor *neighbor)
{
	uint32_t lsr_id = neighbor->id.lsr_id;

	mldp_limit_kept(lsr_id,
			capable_neighbor(lsr_id, LDP_HAS_P2MP) ? helper_recovery_ms(neighbor) : 0);
}

void mldp_session_down(const struct neighbor *neighbor)
{
	uint32_t lsr_id = neighbor->id.lsr_id;
	const struct helped *helped = helped_find(lsr_id);

	branches_mark_stale(lsr_id);
	if (tree_count())
		neighbor_keep(lsr_id);
	mldp_limit_kept(lsr_id, helped ? timer_remaining_ms(&helped->deadline) : 0);
	readvertise(lsr_id, AF_UNSPEC);
	mldp_topology_changed();
}

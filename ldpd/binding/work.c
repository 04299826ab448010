/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The FECs that wait for fec_update(), and the slices in which they get it. */
#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/detour/detour.h"
#include "ldpd/detour/igp.h"
#include "ldpd/detour/tunnel.h"
#include "ldpd/mldp/mldp.h"

/* A few milliseconds' worth. */
#define FECS_PER_SLICE 4096

static struct {
	struct idset pending;
	struct idset delayed;
	struct idset starved; /* of a label */
	bool labels_exhausted;
	bool paths_stale;
	struct timer slice;
	struct timer delay;
} work;

static void wake(void)
{
	timer_schedule(&work.slice, 0);
}

void fec_schedule(const struct fec *fec)
{
	idset_add(&work.pending, fec->id);
	wake();
}

void fecs_schedule(const struct idset *ids)
{
	idset_add_all(&work.pending, ids);
	wake();
}

bool fec_is_scheduled(const struct fec *fec)
{
	return idset_has(&work.pending, fec->id);
}

bool fecs_are_scheduled(void)
{
	return work.paths_stale || work.pending.count;
}

/* One timer serves all: when it expires, the FECs that are not yet due ask again. */
void fec_schedule_in(const struct fec *fec, uint32_t delay_ms)
{
	/* Rounding up lets FECs that were lost together expire together. */
	uint64_t rounded_ms = roundup(delay_ms, 250ULL);

	idset_add(&work.delayed, fec->id);
	if (!work.delay.running || timer_remaining_ms(&work.delay) > rounded_ms)
		timer_start(&work.delay, rounded_ms);
}

static void on_delay(void *context UNUSED)
{
	fecs_schedule(&work.delayed);
	idset_clear(&work.delayed);
}

void fec_await_label(const struct fec *fec)
{
	idset_add(&work.starved, fec->id);
	work.labels_exhausted = true;
}

void bindings_labels_available(void)
{
	work.labels_exhausted = false;
	wake();
}

void bindings_topology_changed(void)
{
	work.paths_stale = true;
	wake();
}

size_t bindings_pending(void)
{
	return work.pending.count + work.starved.count;
}

bool bindings_settled(void)
{
	return routes_complete() && !work.paths_stale && !bindings_pending();
}

static void refresh_paths(void)
{
	if (!work.paths_stale)
		return;
	work.paths_stale = false;
	paths_resolve();
	detours_follow_neighbors();
	mldp_topology_changed();
	/* These may name an interface, whose name no path has. */
	for (const struct static_fec *each = settings.static_fecs; each; each = each->hh.next) {
		const struct fec *fec = *each->interface ? fec_find(&each->prefix) : NULL;

		if (fec)
			fec_schedule(fec);
	}
}

bool fec_update_if_due(struct fec *fec)
{
	refresh_paths();
	if (!idset_remove(&work.pending, fec->id))
		return false;
	fec_update(fec);
	return true;
}

static uint32_t take_next(void)
{
	uint32_t id = idset_take(work.pending.count || work.labels_exhausted ? &work.pending
									     : &work.starved);

	idset_remove(&work.starved, id);
	return id;
}

/* Paths come first, so that none points at a retired peer when that is freed. */
static void on_slice(void *context UNUSED)
{
	size_t budget = FECS_PER_SLICE;

	refresh_paths();
	for (uint32_t id; budget && (id = take_next()) != IDSET_END; budget--)
		if (fec_by_id(id))
			fec_update(fec_by_id(id));
	if (!budget || peers_sweep(budget))
		wake();
	if (bindings_settled())
		peers_wake_unfinished();
}

void bindings_reconfigure(bool policy_changed)
{
	bool families_changed = routes_reconfigure();

	tunnels_reconfigure();
	if (!policy_changed && !families_changed)
		return;
	detours_forget();
	FOREACH_FAMILY (family)
		fecs_schedule(fecs_of_family(family));
	peers_review_all();
}

void bindings_start(void)
{
	entries_start();
	revocations_start();
	timer_init(&work.slice, on_slice, NULL);
	timer_init(&work.delay, on_delay, NULL);
}

void bindings_stop(void)
{
	entries_stop();
	igp_routes_set(NULL, 0);
	tunnels_stop();
	detours_forget();
	revocations_stop();
	peers_free();
	fecs_free();
	paths_free();
	routes_free();
	labels_free();
	attributes_free_all();
	timer_stop(&work.slice);
	timer_stop(&work.delay);
	idset_clear(&work.pending);
	idset_clear(&work.delayed);
	idset_clear(&work.starved);
	memset(&work, 0, sizeof(work));
}

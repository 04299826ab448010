/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/ted/load.h"

#include "lib/process/timer.h"

#define TICK_MS 1000
/* nsmd reports at once, so only a reservation that was never made takes this long. */
#define LEDGER_STALE_MS 2000
/* A flooded bandwidth has passed through a float, and perhaps through six decimal digits. */
#define ROUNDING_SHIFT 17

static struct {
	struct load *all;
	TAILQ_HEAD(, load) timed;
	struct timer tick;
	void (*expired)(void);
} loads;

static struct load_key key_of(const struct ted_link *link)
{
	struct load_key key = { link->from->key, link->to->key, 0, link->local, link->local_id };

	for (; link > link->from->links && link[-1].to == link->to &&
	       addr_equal(&link[-1].local, &key.local) && link[-1].local_id == key.local_id;
	     link--)
		key.twin++;
	return key;
}

static void drop_if_idle(struct load *load)
{
	if (load->holders || load->timed)
		return;
	if (load->link)
		load->link->load = NULL;
	HASH_DEL(loads.all, load);
	free(load);
}

static uint64_t deadline(struct load *load, uint64_t delay_ms)
{
	if (!load->timed)
		TAILQ_INSERT_TAIL(&loads.timed, load, timed_link);
	load->timed = true;
	timer_schedule(&loads.tick, TICK_MS);
	return clock_ms() + delay_ms;
}

static bool has_passed(uint64_t *until)
{
	if (!*until || *until > clock_ms())
		return false;
	*until = 0;
	return true;
}

/* Returns whether a path may now be found that was not before. */
static bool expire(struct load *load)
{
	bool gained = has_passed(&load->refused_until);

	gained |= has_passed(&load->maintenance_until);
	if (has_passed(&load->unseen_until))
		for (size_t i = 0; i < TE_CLASS_COUNT; i++) {
			gained |= load->unseen[i] > 0;
			load->unseen[i] = 0;
		}
	return gained;
}

static void tick(void *context UNUSED)
{
	struct load *load, *next;
	bool gained = false;

	TAILQ_FOREACH_SAFE (load, &loads.timed, timed_link, next) {
		gained |= expire(load);
		if (load->unseen_until || load->refused_until || load->maintenance_until)
			continue;
		TAILQ_REMOVE(&loads.timed, load, timed_link);
		load->timed = false;
		drop_if_idle(load);
	}
	if (!TAILQ_EMPTY(&loads.timed))
		timer_start(&loads.tick, TICK_MS);
	if (gained)
		loads.expired();
}

void loads_start(void (*expired)(void))
{
	loads.expired = expired;
	TAILQ_INIT(&loads.timed);
	timer_init(&loads.tick, tick, NULL);
}

void loads_stop(void)
{
	timer_stop(&loads.tick);
	HASH_FREE_ALL(loads.all);
}

/*
 * An advertisement does not say whose LSPs it counts. A fall is taken for this router's new ones
 * and a rise for those it gave up. A fall also ends the hope for a rise: another LSP came first.
 */
static int64_t still_unseen(int64_t unseen, int64_t fall)
{
	if (unseen > 0)
		return fall > 0 ? MAX(unseen - fall, 0) : unseen;
	return fall > 0 ? 0 : MIN(unseen - fall, 0);
}

void load_advertised(struct ted_link *link)
{
	struct load *load = link->load;

	for (size_t i = 0; load && i < TE_CLASS_COUNT; i++) {
		int64_t fall = (int64_t)load->advertised[i] - (int64_t)link->te.unreserved[i];

		load->unseen[i] = still_unseen(load->unseen[i], fall);
		load->advertised[i] = link->te.unreserved[i];
		if (fall < 0 && i == load->refused_class)
			load->refused_until = 0;
	}
}

void loads_attach(struct ted *ted)
{
	for (struct load *load = loads.all; load; load = load->hh.next)
		load->link = NULL;
	for (size_t i = 0; loads.all && i < ted->link_count; i++) {
		struct ted_link *link = &ted->links[i];
		struct load_key key = key_of(link);
		struct load *load;

		HASH_FIND(hh, loads.all, &key, sizeof(key), load);
		if (!load)
			continue;
		load->link = link;
		link->load = load;
		if (link->is_te)
			load_advertised(link);
	}
}

struct load *load_hold(struct ted_link *link)
{
	struct load *load = link->load;

	if (!load) {
		load = link->load = xzalloc(sizeof(*load));
		load->link = link;
		load->key = key_of(link);
		memcpy(load->advertised, link->te.unreserved, sizeof(load->advertised));
		HASH_ADD(hh, loads.all, key, sizeof(load->key), load);
	}
	load->holders++;
	return load;
}

void load_release(struct load *load)
{
	load->holders--;
	drop_if_idle(load);
}

void load_add(struct load *load, unsigned int te_class, int64_t amount, bool already_seen,
	      uint64_t stale_ms)
{
	enum ted_source source = load->link ? load->link->source : TED_FLOODED;

	load->held[te_class] += amount;
	if (already_seen || !amount || source == TED_NOBODY)
		return;
	load->unseen[te_class] += amount;
	load->unseen_until = deadline(load, source == TED_LEDGER ? LEDGER_STALE_MS : stale_ms);
}

void load_refuse(struct load *load, unsigned int te_class, uint64_t bandwidth, uint64_t hold_ms)
{
	load->refused_class = te_class;
	load->refused_bandwidth = bandwidth;
	load->refused_until = deadline(load, hold_ms);
}

void load_maintain(struct ted_link *link, uint64_t hold_ms)
{
	struct load *load = load_hold(link);

	load->maintenance_until = deadline(load, hold_ms);
	load_release(load);
}

uint64_t link_available(const struct ted_link *link, unsigned int te_class)
{
	const struct load *load = link->load;
	uint64_t unreserved = link->te.unreserved[te_class];
	int64_t left;

	if (!load)
		return unreserved;
	left = (int64_t)(unreserved + load->shared[te_class]) -
	       (link->source == TED_NOBODY ? load->held : load->unseen)[te_class];
	return MIN((uint64_t)MAX(left, 0), MAX(unreserved, link->te.reservable));
}

bool link_has_room(const struct ted_link *link, unsigned int te_class, uint64_t bandwidth)
{
	uint64_t room = link_available(link, te_class);

	if (link->te.bandwidth)
		room = MIN(room, link->te.bandwidth);
	return bandwidth <= room + (link->source == TED_FLOODED ? room >> ROUNDING_SHIFT : 0);
}

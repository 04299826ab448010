/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An entry's way from a change to its report: waiting, settled, due. It is in one list at most. */
#include "lib/process/timer.h"
#include "nsmd/forwarder.h"
#include "nsmd/rib/private.h"

#define SLICE_ENTRIES 4096

enum {
	QUEUE_NONE,
	QUEUE_WAITING,
	QUEUE_SETTLED,
	QUEUE_DUE, /* plus the owner */
	QUEUE_COUNT = QUEUE_DUE + LSP_OWNER_COUNT
};

static TAILQ_HEAD(, rib_entry) queues[QUEUE_COUNT];
static struct timer slice;
static void (*on_reports_due)(void);

void queue_leave(struct rib_entry *entry)
{
	if (entry->queue)
		TAILQ_REMOVE(&queues[entry->queue], entry, link);
	entry->queue = QUEUE_NONE;
}

static void join(struct rib_entry *entry, unsigned int queue)
{
	if (entry->queue == queue)
		return;
	queue_leave(entry);
	entry->queue = (uint8_t)queue;
	TAILQ_INSERT_TAIL(&queues[queue], entry, link);
}

void rib_touch(struct rib_entry *entry, bool rewrite)
{
	if (rewrite) {
		entry->dirty = true;
		install_forget_refusal(entry);
	}
	join(entry, QUEUE_WAITING);
	timer_schedule(&slice, 0);
}

void queue_settled(struct rib_entry *entry)
{
	join(entry, QUEUE_SETTLED);
}

struct rib_entry *rib_next_report(unsigned int owner)
{
	return TAILQ_FIRST(&queues[QUEUE_DUE + owner]);
}

void rib_reported(struct rib_entry *entry)
{
	entry->unreported = false;
	queue_leave(entry);
	if (!entry->xc)
		entry_destroy(entry);
}

static bool has_listener(const struct rib_entry *entry)
{
	return entry->owner != LSP_OWNER_STATIC && entry->owner != RIB_OWNER_HOLE && !entry->stale;
}

bool rib_is_idle(void)
{
	return TAILQ_EMPTY(&queues[QUEUE_WAITING]);
}

static void run_slice(void *context UNUSED)
{
	struct rib_entry *entry;

	for (int i = 0; i < SLICE_ENTRIES && (entry = TAILQ_FIRST(&queues[QUEUE_WAITING])); i++)
		install_settle(entry);
	hal_flush(forwarder);
	while ((entry = TAILQ_FIRST(&queues[QUEUE_SETTLED]))) {
		if (entry->unreported && has_listener(entry))
			join(entry, QUEUE_DUE + entry->owner);
		else
			rib_reported(entry);
	}
	if (rib_is_idle())
		next_hops_collect();
	else
		timer_schedule(&slice, 0);
	on_reports_due();
}

void rib_drain(void)
{
	do
		run_slice(NULL);
	while (!rib_is_idle());
}

void rib_reinstall(void)
{
	for (struct rib_entry *entry = entries_first(); entry; entry = entries_after(entry)) {
		if (entry->programmed)
			install_lost(entry);
		rib_touch(entry, true);
	}
}

void rib_start(void (*reports_due)(void))
{
	for (size_t i = 0; i < QUEUE_COUNT; i++)
		TAILQ_INIT(&queues[i]);
	timer_init(&slice, run_slice, NULL);
	on_reports_due = reports_due;
}

void rib_stop(void)
{
	struct rib_entry *entry;

	while ((entry = entries_first()))
		entry_destroy(entry);
	timer_stop(&slice);
}

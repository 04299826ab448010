/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "lib/nsm/table.h"

#include "lib/nsm/link.h"

/* Tells the table's cookies from the slots of single entries. */
#define TABLE_COOKIE 0x80000000U

static const struct nsm_table *table;
static uint64_t last_generation;

void nsm_table_use(const struct nsm_table *used)
{
	table = used;
}

void nsm_table_changed(void)
{
	nsm_wake();
}

static Ipc__Entry *take_change(struct arena *arena)
{
	struct nsm_change change = { .generation = last_generation + 1 };
	Ipc__Entry *message;

	if (!table || !table->next(&change))
		return NULL;
	message = message_entry(arena, &change.key, change.forwarding);
	nsm_vrf_describe(message, &change.key, change.forwarding ? change.forwarding->vrf : 0);
	message->generation = ++last_generation;
	message->cookie = change.cookie | TABLE_COOKIE;
	return message;
}

bool nsm_table_send(void)
{
	Ipc__Entries batch = IPC__ENTRIES__INIT;
	Ipc__Entry *list[IPC_BATCH_MAX];
	struct arena arena;

	arena_init(&arena);
	batch.entries = list;
	while (batch.n_entries < IPC_BATCH_MAX && (list[batch.n_entries] = take_change(&arena)))
		batch.n_entries++;
	if (batch.n_entries)
		nsm_send(ENVELOPE(ENTRIES, .entries = &batch));
	arena_free(&arena);
	return batch.n_entries != 0;
}

void nsm_table_status(const Ipc__Statuses *statuses)
{
	for (size_t i = 0; table && i < statuses->n_statuses; i++) {
		const Ipc__Status *status = statuses->statuses[i];

		if (status->cookie & TABLE_COOKIE)
			table->status(status->cookie & ~TABLE_COOKIE, status->generation,
				      *status->reason ? status->reason : NULL);
	}
}

void nsm_table_lost(void)
{
	if (table)
		table->lost();
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sld/store/table.h"

#include "lib/nsm/client.h"
#include "lib/nsm/services/vrf.h"
#include "lib/nsm/table.h"
#include "lib/process/memory.h"
#include "sld/router.h"

static int compare_rows(const struct row *a, const struct row *b)
{
	return key_compare(&a->key, &b->key);
}

RB_HEAD(row_tree, row);
RB_GENERATE_PRIVATE(row_tree, row, node, compare_rows)

static struct {
	struct row_tree rows;
	STAILQ_HEAD(, row) waiting;
	size_t entry_count;
	size_t unanswered;
	/* A row's slot is the cookie under which nsmd answers. */
	struct row **slots;
	size_t slot_count, slot_capacity;
	uint32_t *free_slots;
	size_t free_count, free_capacity;
	struct arena scratch;
	struct lsp_forwarding described;
	bool knows_vrfs;
	bool replaying;
	void (*replayed)(void);
} table;

size_t table_count(void)
{
	return table.entry_count;
}

struct row *table_find(const struct entry_key *key)
{
	return RB_FIND(row_tree, &table.rows, &(struct row){ .key = *key });
}

struct row *table_from(const struct entry_key *key)
{
	return RB_NFIND(row_tree, &table.rows, &(struct row){ .key = *key });
}

struct row *table_next(const struct row *row)
{
	return RB_NEXT(row_tree, &table.rows, (struct row *)row);
}

struct row *table_add(const struct entry_key *key)
{
	struct row *row = xzalloc(sizeof(*row) + strlen(key->vrf) + 1);

	row->key = *key;
	row->key.vrf = memcpy(row->vrf, key->vrf, strlen(key->vrf));
	RB_INSERT(row_tree, &table.rows, row);
	if (table.free_count) {
		row->slot = table.free_slots[--table.free_count];
	} else {
		table.slots = array_grow(table.slots, table.slot_count, &table.slot_capacity,
					 sizeof(void *));
		row->slot = (uint32_t)table.slot_count++;
	}
	table.slots[row->slot] = row;
	return row;
}

static void set_unanswered(struct row *row, bool unanswered)
{
	table.unanswered += unanswered;
	table.unanswered -= row->unanswered;
	row->unanswered = unanswered;
}

static void free_if_unused(struct row *row)
{
	if (row->content || row->change || row->waiting)
		return;
	set_unanswered(row, false);
	table.free_slots = array_grow(table.free_slots, table.free_count, &table.free_capacity,
				      sizeof(*table.free_slots));
	table.free_slots[table.free_count++] = row->slot;
	table.slots[row->slot] = NULL;
	free(RB_REMOVE(row_tree, &table.rows, row));
	memory_note_freed();
}

static void touch(struct row *row)
{
	if (!row->waiting)
		STAILQ_INSERT_TAIL(&table.waiting, row, waiting_link);
	row->waiting = true;
	row->generation = 0;
	set_unanswered(row, true);
	nsm_table_changed();
}

struct content *row_replace(struct row *row, struct content *content)
{
	struct content *before = row->content;

	table.entry_count += content_count(content) - content_count(before);
	row->content = content;
	touch(row);
	return before;
}

void row_release(struct row *row)
{
	row->change = NULL;
	free_if_unused(row);
}

static bool note_vrf(struct row *row, const char *name)
{
	row->uses_vrf |= name != NULL;
	return !name || router_has_vrf(name);
}

/* NULL if nsmd is to have nothing for the row, as also while one of its VRFs is missing. */
static const struct lsp_forwarding *describe(struct row *row)
{
	const struct plan *plan = row->change ? row->change->plan : NULL;
	struct plan made;
	bool possible;

	if (!row->content)
		return NULL;
	if (!plan) {
		arena_free(&table.scratch);
		arena_init(&table.scratch);
		if (content_plan(row->content, NULL, &table.scratch, &made))
			return NULL;
		plan = &made;
	}
	table.described = plan->forwarding;
	table.described.vrf = plan->vrf ? nsm_vrf_number(plan->vrf) : 0;
	possible = note_vrf(row, vrf_or_null(row->vrf)) && note_vrf(row, plan->vrf);
	for (size_t i = 0; i < plan->forwarding.next_hop_count; i++)
		possible &= note_vrf(row, plan->forwarding.next_hops[i].vrf);
	return possible ? &table.described : NULL;
}

static bool next_change(struct nsm_change *change)
{
	struct row *row = STAILQ_FIRST(&table.waiting);

	if (!row || !table.knows_vrfs)
		return false;
	STAILQ_REMOVE_HEAD(&table.waiting, waiting_link);
	row->waiting = false;
	row->generation = change->generation;
	change->cookie = row->slot;
	change->key =
		row->key.label ? lsp_ilm_key(0, row->key.label) : lsp_ftn_key(&row->key.prefix);
	if (vrf_or_null(row->vrf))
		change->key.scope = nsm_vrf_number(row->vrf);
	change->forwarding = describe(row);
	row->withheld = row->content && !change->forwarding;
	free_if_unused(row);
	return true;
}

static void on_status(uint32_t slot, uint64_t generation, const char *reason)
{
	struct row *row = slot < table.slot_count ? table.slots[slot] : NULL;

	if (row && row->generation == generation) {
		set_unanswered(row, false);
		if (row->withheld)
			reason = "its VRF does not exist";
		if (row->change)
			row->change->answered(row->change, row->content ? reason : NULL);
	}
	if (table.replaying && !table.unanswered) {
		table.replaying = false;
		table.replayed();
	}
}

static void on_lost(void)
{
	TABLE_FOREACH (row)
		touch(row);
	table.replaying = table.unanswered != 0;
}

void table_follow_vrfs(void)
{
	TABLE_FOREACH (row)
		if (row->uses_vrf)
			touch(row);
	table.knows_vrfs = true;
	nsm_hold_replay(false);
}

void table_start(void (*replayed)(void))
{
	static const struct nsm_table calls = { next_change, on_status, on_lost };

	STAILQ_INIT(&table.waiting);
	arena_init(&table.scratch);
	table.replayed = replayed;
	nsm_table_use(&calls);
	nsm_hold_replay(true);
}

void table_stop(void)
{
	nsm_table_use(NULL);
	for (size_t i = 0; i < table.slot_count; i++) {
		if (table.slots[i])
			free(table.slots[i]->content);
		free(table.slots[i]);
	}
	free(table.slots);
	free(table.free_slots);
	arena_free(&table.scratch);
	memset(&table, 0, sizeof(table));
}

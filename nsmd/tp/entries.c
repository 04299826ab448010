/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The static entries of the RIB that belong to MPLS-TP, with the switch of each label. */
#include <string.h>

#include "nsmd/labels.h"
#include "nsmd/tp/live.h"

struct owned_entry {
	struct lsp_key key;
	struct hal_switch gate;
	bool stale;
	UT_hash_handle hh;
};

static struct owned_entry *owned;

static struct owned_entry *find(const struct lsp_key *key)
{
	struct owned_entry *entry;

	HASH_FIND(hh, owned, key, sizeof(*key), entry);
	return entry;
}

const struct hal_switch *tp_gate_of(const struct rib_entry *entry)
{
	const struct owned_entry *own =
		entry->owner == LSP_OWNER_STATIC && entry->key.table == LSP_ILM ? find(&entry->key)
										: NULL;

	return own ? &own->gate : NULL;
}

static bool same_way(const struct hal_switch_way *a, const struct hal_switch_way *b)
{
	return a->kind == b->kind && a->tunnel == b->tunnel;
}

static bool same_gate(const struct hal_switch *a, const struct hal_switch *b)
{
	return same_way(&a->ways[0], &b->ways[0]) && same_way(&a->ways[1], &b->ways[1]) &&
	       a->selector == b->selector && a->mask == b->mask && a->ifindex == b->ifindex &&
	       a->kept == b->kept;
}

void tp_entries_set(const struct lsp_key *key, const struct rib_request *request,
		    const struct hal_switch *gate)
{
	struct owned_entry *own = find(key);
	struct rib_entry *entry = rib_set(LSP_OWNER_STATIC, key, request);

	if (!own) {
		own = xzalloc(sizeof(*own));
		own->key = *key;
		HASH_ADD(hh, owned, key, sizeof(*key), own);
	}
	own->stale = false;
	if (!gate)
		return;
	labels_set_static(key->scope, key->selector, true);
	if (!same_gate(&own->gate, gate))
		rib_touch(entry, true);
	own->gate = *gate;
}

void tp_yield(const struct lsp_key *key)
{
	struct owned_entry *own = find(key);
	struct rib_entry *entry = own ? rib_find(LSP_OWNER_STATIC, key) : NULL;

	if (entry)
		rib_touch(entry, true);
	if (own)
		HASH_DEL(owned, own);
	free(own);
}

void tp_entries_mark_stale(void)
{
	TP_FOREACH (struct owned_entry, own, owned)
		own->stale = true;
}

void tp_entries_sweep(void)
{
	struct owned_entry *own, *next;

	HASH_ITER (hh, owned, own, next) {
		struct rib_entry *entry;

		if (!own->stale)
			continue;
		entry = rib_find(LSP_OWNER_STATIC, &own->key);
		if (entry)
			rib_remove(entry);
		if (own->key.table == LSP_ILM)
			labels_set_static(own->key.scope, own->key.selector, false);
		HASH_DEL(owned, own);
		free(own);
	}
}

void tp_entries_free(void)
{
	HASH_FREE_ALL(owned);
}

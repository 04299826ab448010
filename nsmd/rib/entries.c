/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tree of entries, and their cross-connects. */
#include <string.h>

#include "lib/process/memory.h"
#include "nsmd/checkpoint/checkpoint.h"
#include "nsmd/rib/private.h"

static int compare_keys(const struct lsp_key *a, const struct lsp_key *b)
{
	return COMPARE(a->table, b->table) ?: COMPARE(a->scope, b->scope) ?:
	       (lsp_key_has_prefix(a) ? prefix_compare(&a->prefix, &b->prefix) : 0) ?:
	       COMPARE(a->selector, b->selector);
}

static int compare_entries(const struct rib_entry *a, const struct rib_entry *b)
{
	return compare_keys(&a->key, &b->key) ?: COMPARE(a->owner, b->owner);
}

static RB_HEAD(entry_tree, rib_entry) entries;
RB_GENERATE_PRIVATE(entry_tree, rib_entry, node, compare_entries)

struct log_topic rib_topic = { .name = "rib" };

static size_t counts[LSP_TABLE_COUNT][RIB_OWNER_HOLE + 1];
static uint32_t last_entry_index, last_xc_index, last_nhlfe_index;

bool rib_same_key(const struct lsp_key *a, const struct lsp_key *b)
{
	return compare_keys(a, b) == 0;
}

const char *rib_owner_name(unsigned int owner)
{
	static const char *const names[] = {
		[LSP_OWNER_STATIC] = "static", [LSP_OWNER_RSVP] = "rsvp",
		[LSP_OWNER_LDP] = "ldp",       [LSP_OWNER_BGP] = "bgp",
		[LSP_OWNER_API] = "api",       [RIB_OWNER_HOLE] = "kernel"
	};

	return names[owner];
}

size_t rib_count(enum lsp_table table, unsigned int owner)
{
	return counts[table][owner];
}

static struct rib_entry *search(unsigned int owner, const struct lsp_key *key)
{
	struct rib_entry wanted = { .key = *key, .owner = (uint8_t)owner };

	return RB_NFIND(entry_tree, &entries, &wanted);
}

struct rib_entry *entries_first(void)
{
	return RB_MIN(entry_tree, &entries);
}

struct rib_entry *entries_after(const struct rib_entry *entry)
{
	return RB_NEXT(entry_tree, &entries, (struct rib_entry *)entry);
}

static struct rib_entry *if_key(struct rib_entry *entry, const struct lsp_key *key)
{
	return entry && rib_same_key(&entry->key, key) ? entry : NULL;
}

struct rib_entry *entries_first_of(const struct lsp_key *key)
{
	return if_key(search(0, key), key);
}

struct rib_entry *entries_first_beside(struct rib_entry *entry)
{
	struct rib_entry *before;

	while ((before = if_key(RB_PREV(entry_tree, &entries, entry), &entry->key)))
		entry = before;
	return entry;
}

struct rib_entry *entries_next_of(const struct rib_entry *entry)
{
	return if_key(entries_after(entry), &entry->key);
}

static struct rib_entry *skip_removed(struct rib_entry *entry)
{
	while (entry && !entry->xc)
		entry = entries_after(entry);
	return entry;
}

struct rib_entry *rib_at_or_after(unsigned int owner, const struct lsp_key *key)
{
	return skip_removed(search(owner, key));
}

struct rib_entry *rib_next(const struct rib_entry *entry)
{
	return skip_removed(entries_after(entry));
}

struct rib_entry *rib_find(unsigned int owner, const struct lsp_key *key)
{
	struct rib_entry *entry = if_key(search(owner, key), key);

	return entry && entry->owner == owner && entry->xc ? entry : NULL;
}

struct rib_entry *rib_installed(const struct lsp_key *key)
{
	struct rib_entry *entry = entries_first_of(key);

	while (entry && !(entry->programmed && entry->xc))
		entry = entries_next_of(entry);
	return entry;
}

static struct xc *xc_new(struct rib_entry *entry, const struct rib_request *request)
{
	struct xc *xc = xzalloc(sizeof(*xc) + request->leg_count * sizeof(*xc->nhlfes));

	*xc = (struct xc){ .entry = entry,
			   .vrf = request->vrf,
			   .pop = request->pop,
			   .action = (uint8_t)request->action,
			   .class_dscp = request->class_dscp,
			   .count = (uint8_t)request->leg_count,
			   .shut = request->shut };
	for (uint8_t i = 0; i < xc->count; i++) {
		const struct rib_leg *leg = &request->legs[i];

		xc->nhlfes[i] = (struct nhlfe){ .labels = leg->labels,
						.policy = leg->policy,
						.position = i,
						.weight = leg->weight ?: 1,
						.backup = leg->backup,
						.entropy = leg->entropy,
						.copy = leg->copy,
						.unlabelled = leg->unlabelled };
		next_hop_attach(&xc->nhlfes[i], &leg->to);
	}
	return xc;
}

static void xc_free(struct xc *xc)
{
	for (size_t i = 0; xc && i < xc->count; i++)
		next_hop_detach(&xc->nhlfes[i]);
	free(xc);
}

static bool xc_equal(const struct xc *a, const struct xc *b)
{
	if (memcmp(&a->pop, &b->pop, sizeof(a->pop)) != 0)
		return false;
	if (a->action != b->action || a->vrf != b->vrf || a->class_dscp != b->class_dscp ||
	    a->shut != b->shut || a->count != b->count)
		return false;
	for (const struct nhlfe *x = a->nhlfes, *y = b->nhlfes; x < a->nhlfes + a->count; x++, y++)
		if (memcmp(&x->policy, &y->policy, sizeof(x->policy)) != 0 ||
		    x->next_hop != y->next_hop || !label_stack_equal(&x->labels, &y->labels) ||
		    x->weight != y->weight || x->backup != y->backup || x->entropy != y->entropy ||
		    x->copy != y->copy || x->unlabelled != y->unlabelled)
			return false;
	return true;
}

static struct rib_entry *find_or_add(unsigned int owner, const struct lsp_key *key)
{
	struct rib_entry *entry = xzalloc(sizeof(*entry)), *old;

	entry->key = *key;
	entry->owner = (uint8_t)owner;
	old = RB_INSERT(entry_tree, &entries, entry);
	if (!old)
		return entry;
	free(entry);
	return old;
}

static void replace_xc(struct rib_entry *entry, struct xc *xc)
{
	if (!entry->xc) {
		counts[entry->key.table][entry->owner]++;
		entry->index = ++last_entry_index;
	}
	xc->index = entry->xc ? entry->xc->index : ++last_xc_index;
	xc->first_nhlfe_index = last_nhlfe_index + 1;
	last_nhlfe_index += xc->count;
	xc_free(entry->xc);
	entry->xc = xc;
	entry->state = RIB_PENDING;
}

struct rib_entry *rib_set(unsigned int owner, const struct lsp_key *key,
			  const struct rib_request *request)
{
	struct rib_entry *entry = find_or_add(owner, key);
	struct xc *xc = xc_new(entry, request);
	bool same = entry->xc && xc_equal(entry->xc, xc);

	if (same)
		xc_free(xc);
	else
		replace_xc(entry, xc);
	if (!lsp_key_has_prefix(key))
		entry->key.prefix = request->fec;
	entry->stale = false;
	entry->unreported = true;
	rib_touch(entry, !same);
	return entry;
}

void rib_remove(struct rib_entry *entry)
{
	if (entry->recorded)
		checkpoint_drop(CHECKPOINT_ENTRY, entry->owner, checkpoint_entry_key(&entry->key));
	entry->recorded = false;
	counts[entry->key.table][entry->owner]--;
	xc_free(entry->xc);
	entry->xc = NULL;
	free(entry->memo);
	entry->memo = NULL;
	entry->state = RIB_PENDING;
	entry->unreported = true;
	rib_touch(entry, true);
}

void entry_destroy(struct rib_entry *entry)
{
	if (entry->xc)
		rib_remove(entry);
	if (entry->programmed)
		install_lost(entry);
	queue_leave(entry);
	free(RB_REMOVE(entry_tree, &entries, entry));
	memory_note_freed();
}

void rib_mark_stale(unsigned int owner)
{
	struct rib_entry *entry;

	RB_FOREACH (entry, entry_tree, &entries)
		entry->stale |= entry->owner == owner;
	while ((entry = rib_next_report(owner)))
		rib_reported(entry);
}

void rib_sweep(unsigned int owner)
{
	struct rib_entry *entry;

	RB_FOREACH (entry, entry_tree, &entries)
		if (entry->owner == owner && entry->stale && entry->xc)
			rib_remove(entry);
}

void rib_touch_vrf(uint32_t vrf)
{
	for (struct rib_entry *entry = search(0, &(struct lsp_key){ LSP_FTN, .scope = vrf });
	     entry && entry->key.table == LSP_FTN && entry->key.scope == vrf;
	     entry = entries_after(entry))
		rib_touch(entry, false);
}

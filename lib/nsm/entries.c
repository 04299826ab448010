/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's FTN and ILM entries. An entry that changed waits in one queue, so that nsmd hears
 * of changes in their order and only of the latest state. Every change takes a generation that
 * is never used again. An acknowledgement names a slot and a generation, and so cannot be taken
 * for that of a later entry with the same slot, key or label.
 */
#include <string.h>

#include "lib/containers.h"
#include "lib/nsm/link.h"
#include "lib/nsm/restart/memo.h"
#include "lib/nsm/restart/recovery.h"

struct nsm_entry {
	TAILQ_ENTRY(nsm_entry) waiting_link;
	uint64_t generation; /* 0 until it is set */
	uint64_t exp_map;
	void *context;
	char *reason; /* nsmd's, if it has not installed the entry */
	struct lsp_next_hop *next_hops;
	char *tunnel;
	struct nsm_memo *memo;
	/* Where a key has no prefix, `key.prefix` holds the entry's FEC. */
	struct lsp_key key;
	uint32_t slot;
	uint32_t vrf;
	uint16_t metric;
	uint16_t bgp_metric;
	uint16_t ldp_metric;
	uint8_t class_dscp;
	uint8_t action;
	uint8_t next_hop_count;
	bool l_lsp : 1;
	bool waiting : 1;
	bool sent : 1;
	bool answered : 1;
	bool freed : 1; /* kept only to tell nsmd */
};

/* A free slot holds the number of the next free one. */
struct slot {
	struct nsm_entry *entry;
	uint32_t next_free;
};

static TAILQ_HEAD(, nsm_entry) waiting = TAILQ_HEAD_INITIALIZER(waiting);
static struct slot *slots;
static size_t slot_count, slot_capacity;
static uint32_t first_free = UINT32_MAX;
static uint64_t last_generation;

struct nsm_entry *nsm_entry_new(const struct lsp_key *key, void *context)
{
	struct nsm_entry *entry = xzalloc(sizeof(*entry));

	if (first_free == UINT32_MAX) {
		slots = array_grow(slots, slot_count, &slot_capacity, sizeof(*slots));
		entry->slot = (uint32_t)slot_count++;
	} else {
		entry->slot = first_free;
		first_free = slots[first_free].next_free;
	}
	slots[entry->slot].entry = entry;
	entry->key = *key;
	entry->context = context;
	return entry;
}

static void destroy(struct nsm_entry *entry)
{
	if (entry->waiting)
		TAILQ_REMOVE(&waiting, entry, waiting_link);
	slots[entry->slot] = (struct slot){ .next_free = first_free };
	first_free = entry->slot;
	free(entry->next_hops);
	free(entry->tunnel);
	free(entry->memo);
	free(entry->reason);
	free(entry);
}

static void changed(struct nsm_entry *entry)
{
	entry->generation = ++last_generation;
	entry->answered = false;
	if (!entry->waiting)
		TAILQ_INSERT_TAIL(&waiting, entry, waiting_link);
	entry->waiting = true;
	nsm_wake();
}

static bool is_unchanged(const struct nsm_entry *entry, const struct lsp_forwarding *forwarding)
{
	if (!entry->generation || entry->action != forwarding->action ||
	    entry->next_hop_count != forwarding->next_hop_count ||
	    entry->ldp_metric != forwarding->ldp_metric ||
	    entry->bgp_metric != forwarding->bgp_metric || entry->exp_map != forwarding->exp_map ||
	    entry->metric != forwarding->metric || entry->l_lsp != forwarding->l_lsp ||
	    entry->class_dscp != forwarding->class_dscp || entry->vrf != forwarding->vrf ||
	    strcmp(entry->tunnel ?: "", forwarding->tunnel ?: "") != 0 ||
	    (!lsp_key_has_prefix(&entry->key) &&
	     prefix_compare(&entry->key.prefix, &forwarding->fec)))
		return false;
	for (size_t i = 0; i < entry->next_hop_count; i++) {
		const struct lsp_next_hop *a = &entry->next_hops[i], *b = &forwarding->next_hops[i];

		if (a->ifindex != b->ifindex || !addr_equal(&a->address, &b->address) ||
		    !label_stack_equal(&a->labels, &b->labels) || a->weight != b->weight ||
		    a->backup != b->backup || a->entropy != b->entropy ||
		    a->unlabelled != b->unlabelled || a->transport != b->transport ||
		    a->copy != b->copy || a->local != b->local || a->mtu != b->mtu ||
		    a->revocable != b->revocable || strcmp(a->tunnel ?: "", b->tunnel ?: "") != 0)
			return false;
	}
	return true;
}

/* The names of their tunnels follow them in the same block. */
static struct lsp_next_hop *copy_next_hops(const struct lsp_next_hop *hops, size_t count)
{
	size_t size = count * sizeof(*hops);
	struct lsp_next_hop *copies;
	char *names;

	for (size_t i = 0; i < count; i++)
		size += hops[i].tunnel ? strlen(hops[i].tunnel) + 1 : 0;
	copies = xzalloc(size ?: 1);
	names = (char *)(copies + count);
	for (size_t i = 0; i < count; i++) {
		copies[i] = hops[i];
		if (hops[i].tunnel) {
			copies[i].tunnel = names;
			names = stpcpy(names, hops[i].tunnel) + 1;
		}
	}
	return copies;
}

void nsm_next_hop_revoke(uint32_t ifindex, const struct ip_addr *address)
{
	Ipc__NextHop message = IPC__NEXT_HOP__INIT;
	struct arena arena;

	arena_init(&arena);
	message.ifindex = ifindex;
	message.address = message_addr(&arena, address);
	nsm_send(ENVELOPE(REVOCATION, .revocation = &message));
	arena_free(&arena);
}

void nsm_entry_set(struct nsm_entry *entry, const struct lsp_forwarding *forwarding)
{
	if (is_unchanged(entry, forwarding))
		return;
	if (!lsp_key_has_prefix(&entry->key))
		entry->key.prefix = forwarding->fec;
	free(entry->tunnel);
	entry->tunnel = forwarding->tunnel ? xstrdup(forwarding->tunnel) : NULL;
	entry->metric = forwarding->metric;
	entry->bgp_metric = forwarding->bgp_metric;
	entry->ldp_metric = forwarding->ldp_metric;
	entry->exp_map = forwarding->exp_map;
	entry->vrf = forwarding->vrf;
	entry->l_lsp = forwarding->l_lsp;
	entry->class_dscp = forwarding->class_dscp;
	entry->action = (uint8_t)forwarding->action;
	entry->next_hop_count = (uint8_t)MIN(forwarding->next_hop_count, UINT8_MAX);
	free(entry->next_hops);
	entry->next_hops = copy_next_hops(forwarding->next_hops, entry->next_hop_count);
	changed(entry);
}

void nsm_entry_set_memo(struct nsm_entry *entry, struct reader bytes)
{
	if (nsm_memo_replace(&entry->memo, bytes))
		changed(entry);
}

void nsm_entry_free(struct nsm_entry *entry)
{
	if (!entry)
		return;
	if (!entry->sent) {
		destroy(entry);
		return;
	}
	entry->freed = true;
	changed(entry);
}

void nsm_entry_disown(const struct lsp_key *key)
{
	struct nsm_entry *entry = nsm_entry_new(key, NULL);

	entry->sent = true;
	nsm_entry_free(entry);
}

bool nsm_entry_installed(const struct nsm_entry *entry)
{
	return entry->answered && !entry->reason;
}

bool nsm_entry_answered(const struct nsm_entry *entry)
{
	return entry->answered;
}

enum lsp_table nsm_entry_table(const struct nsm_entry *entry)
{
	return entry->key.table;
}

const char *nsm_entry_reason(const struct nsm_entry *entry)
{
	return entry->answered ? entry->reason : "waiting for nsmd";
}

static Ipc__Entry *take_first(struct arena *arena)
{
	struct nsm_entry *entry = TAILQ_FIRST(&waiting);
	struct lsp_forwarding forwarding = { .action = entry->action,
					     .fec = entry->key.prefix,
					     .next_hop_count = entry->next_hop_count,
					     .next_hops = entry->next_hops,
					     .tunnel = entry->tunnel,
					     .metric = entry->metric,
					     .bgp_metric = entry->bgp_metric,
					     .ldp_metric = entry->ldp_metric,
					     .exp_map = entry->exp_map,
					     .l_lsp = entry->l_lsp,
					     .class_dscp = entry->class_dscp };
	Ipc__Entry *message = message_entry(arena, &entry->key, entry->freed ? NULL : &forwarding);
	struct reader memo = nsm_memo_bytes(entry->freed ? NULL : entry->memo);

	message->memo = (ProtobufCBinaryData){ memo.left, (uint8_t *)memo.at };
	message->generation = entry->generation;
	message->cookie = entry->slot;
	nsm_vrf_describe(message, &entry->key, entry->vrf);
	TAILQ_REMOVE(&waiting, entry, waiting_link);
	entry->waiting = false;
	entry->sent = true;
	if (entry->freed)
		destroy(entry);
	return message;
}

bool nsm_entries_send(void)
{
	Ipc__Entries batch = IPC__ENTRIES__INIT;
	Ipc__Entry *list[IPC_BATCH_MAX];
	struct arena arena;

	if (TAILQ_EMPTY(&waiting))
		return false;
	arena_init(&arena);
	batch.entries = list;
	while (batch.n_entries < IPC_BATCH_MAX && !TAILQ_EMPTY(&waiting))
		list[batch.n_entries++] = take_first(&arena);
	nsm_send(ENVELOPE(ENTRIES, .entries = &batch));
	arena_free(&arena);
	return true;
}

static void report(struct nsm_entry *entry)
{
	if (nsm_client->entry_status)
		nsm_client->entry_status(entry, entry->context);
}

void nsm_entries_status(const Ipc__Statuses *statuses)
{
	for (size_t i = 0; i < statuses->n_statuses; i++) {
		const Ipc__Status *status = statuses->statuses[i];
		struct nsm_entry *entry =
			status->cookie < slot_count ? slots[status->cookie].entry : NULL;

		if (!entry || entry->waiting || !entry->sent ||
		    entry->generation != status->generation)
			continue;
		entry->answered = true;
		free(entry->reason);
		entry->reason = *status->reason ? xstrdup(status->reason) : NULL;
		report(entry);
	}
}

void nsm_entries_lost(void)
{
	for (size_t i = 0; i < slot_count; i++) {
		struct nsm_entry *entry = slots[i].entry;
		bool answered = entry && entry->answered;

		if (entry && entry->generation)
			changed(entry);
		if (answered)
			report(entry);
	}
}

void nsm_entries_free(void)
{
	for (size_t i = 0; i < slot_count; i++)
		if (slots[i].entry)
			destroy(slots[i].entry);
	free(slots);
	slots = NULL;
	slot_count = slot_capacity = 0;
	first_free = UINT32_MAX;
}

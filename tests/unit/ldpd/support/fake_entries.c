/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the single entries in nsmd, which trees use. Each is answered from the loop. */
#include "ldpd/ldp.h"
#include "lib/containers.h"
#include "lib/nsm/restart/memo.h"
#include "lib/nsm/restart/recovery.h"
#include "lib/process/timer.h"
#include "tests/unit/ldpd/support/rig.h"
#include "tests/unit/support/hops_text.h"

struct nsm_entry {
	LIST_ENTRY(nsm_entry) link;
	struct lsp_key key;
	void *context;
	struct error text;
	struct timer answer;
	bool answered;
	uint8_t memo[200];
	size_t memo_size;
};

static LIST_HEAD(, nsm_entry) entries;
/* The predecessor's, until they are set again or the recovery ends. */
static struct nsm_entry held[4];
static size_t held_count;
static void (*read_memo)(const struct lsp_key *key, struct reader bytes);

static void answer(void *context)
{
	struct nsm_entry *entry = context;

	entry->answered = true;
	ldp_nsm_client.entry_status(entry, entry->context);
}

struct nsm_entry *nsm_entry_new(const struct lsp_key *key, void *context)
{
	struct nsm_entry *entry = xzalloc(sizeof(*entry));

	entry->key = *key;
	entry->context = context;
	timer_init(&entry->answer, answer, entry);
	LIST_INSERT_HEAD(&entries, entry, link);
	return entry;
}

void nsm_entry_set(struct nsm_entry *entry, const struct lsp_forwarding *forwarding)
{
	struct error text = hops_text(forwarding);

	for (size_t i = 0; i < held_count; i++)
		if (!memcmp(&held[i].key, &entry->key, sizeof(entry->key)))
			held[i] = held[--held_count];
	if (!strcmp(text.text, entry->text.text))
		return;
	entry->text = text;
	entry->answered = false;
	timer_start(&entry->answer, 0);
}

void nsm_entry_set_memo(struct nsm_entry *entry, struct reader bytes)
{
	entry->memo_size = MIN(bytes.left, sizeof(entry->memo));
	read_bytes(&bytes, entry->memo, entry->memo_size);
}

void nsm_recovery_read_memos(void (*read)(const struct lsp_key *key, struct reader bytes))
{
	read_memo = read;
}

bool nsm_recovery_take(uint32_t label UNUSED)
{
	fake_nsm.labels_out++;
	return true;
}

void fake_entries_hold(void)
{
	const struct nsm_entry *entry;

	LIST_FOREACH (entry, &entries, link)
		if (fake_nsm.hold_seconds && held_count < ARRAY_SIZE(held))
			held[held_count++] = *entry;
}

void fake_entries_hand_over(void)
{
	for (size_t i = 0; i < held_count; i++)
		read_memo(&held[i].key, reader_over(held[i].memo, held[i].memo_size));
}

void fake_entries_sweep(void)
{
	held_count = 0;
}

struct reader tree_memo(struct reader replacement)
{
	struct nsm_entry *entry = LIST_FIRST(&entries);

	if (replacement.left)
		nsm_entry_set_memo(entry, replacement);
	return reader_over(entry->memo, entry->memo_size);
}

void nsm_entry_free(struct nsm_entry *entry)
{
	if (!entry)
		return;
	timer_stop(&entry->answer);
	LIST_REMOVE(entry, link);
	free(entry);
}

bool nsm_entry_answered(const struct nsm_entry *entry)
{
	return entry->answered;
}

const char *nsm_entry_reason(const struct nsm_entry *entry)
{
	return entry->answered ? NULL : "waiting for nsmd";
}

static bool is_for(const struct nsm_entry *entry, enum lsp_table table, uint32_t label_or_ifindex)
{
	return entry->key.table == table &&
	       (table == LSP_ILM ? entry->key.selector : entry->key.scope) == label_or_ifindex;
}

const char *tree_entry(enum lsp_table table, uint32_t label_or_ifindex)
{
	const struct nsm_entry *entry;

	for (entry = held; entry < held + held_count; entry++)
		if (is_for(entry, table, label_or_ifindex))
			return entry->text.text;
	LIST_FOREACH (entry, &entries, link)
		if (is_for(entry, table, label_or_ifindex))
			return entry->text.text;
	return "none";
}

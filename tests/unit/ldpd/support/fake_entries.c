/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the single entries in nsmd, which trees use. Each is answered from the loop. */
#include "ldpd/ldp.h"
#include "lib/containers.h"
#include "lib/timer.h"
#include "tests/unit/ldpd/support/rig.h"
#include "tests/unit/support/hops_text.h"

struct nsm_entry {
	LIST_ENTRY(nsm_entry) link;
	struct lsp_key key;
	void *context;
	struct error text;
	struct timer answer;
	bool answered;
};

static LIST_HEAD(, nsm_entry) entries;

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

	if (!strcmp(text.text, entry->text.text))
		return;
	entry->text = text;
	entry->answered = false;
	timer_start(&entry->answer, 0);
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

const char *tree_entry(enum lsp_table table, uint32_t label_or_ifindex)
{
	const struct nsm_entry *entry;

	LIST_FOREACH (entry, &entries, link)
		if (entry->key.table == table &&
		    (table == LSP_ILM ? entry->key.selector : entry->key.scope) == label_or_ifindex)
			return entry->text.text;
	return "none";
}

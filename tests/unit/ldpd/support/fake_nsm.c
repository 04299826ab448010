/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the link to nsmd, and the FRR adapter. */
#include "ldpd/ldp.h"
#include "ldpd/sync/frr.h"
#include "lib/containers.h"
#include "lib/nsm/restart/note.h"
#include "lib/nsm/restart/recovery.h"
#include "lib/nsm/table.h"
#include "tests/unit/ldpd/support/rig.h"

#define LABELS 100000

struct installed {
	struct lsp_key key;
	struct ip_prefix fec;
	bool stale;
	char text[256];
	UT_hash_handle hh;
};

struct fake_nsm fake_nsm;
static const struct nsm_table *table;
static struct installed *entries;
static uint32_t next_label;
static uint64_t last_generation;
static bool changed;
static nsm_heir *heir;

void fake_nsm_reset(void)
{
	HASH_FREE_ALL(entries);
	fake_nsm = (struct fake_nsm){ .free_labels = LABELS };
	next_label = FIRST_LABEL;
}

void nsm_want_routes(bool wanted)
{
	fake_nsm.copy_due = fake_nsm.routes_wanted = wanted;
}

void nsm_use_interface(const char *name, bool used)
{
	unsigned int bit = 1U << (name[strlen(name) - 1] & 7);

	fake_nsm.interfaces_used = (fake_nsm.interfaces_used & ~bit) | (used ? bit : 0);
}

uint32_t nsm_label_get(void)
{
	if (!fake_nsm.free_labels)
		return MPLS_LABEL_NONE;
	fake_nsm.free_labels--;
	fake_nsm.labels_out++;
	return next_label++;
}

void nsm_label_put(uint32_t label)
{
	assert_in_range(label, FIRST_LABEL, next_label - 1);
	fake_nsm.labels_out--;
}

bool nsm_label_is_pooled(uint32_t label)
{
	return label >= FIRST_LABEL && label < FIRST_LABEL + LABELS;
}

static struct installed *find(struct lsp_key key)
{
	struct installed *entry;

	HASH_FIND(hh, entries, &key, sizeof(key), entry);
	return entry;
}

void nsm_table_use(const struct nsm_table *used)
{
	table = used;
}

void nsm_table_changed(void)
{
	changed = true;
}

static void describe_hop(FILE *out, const struct lsp_next_hop *hop)
{
	if (hop->unlabelled)
		fputs("ip", out);
	else
		fprintf(out, "%u",
			hop->labels.depth ? hop->labels.labels[0] : MPLS_LABEL_IMPLICIT_NULL);
	fprintf(out, "%s%s@%s", hop->entropy ? "+entropy" : "", hop->backup ? "+backup" : "",
		hop->tunnel ?: addr_text(&hop->address).s);
	if (addr_is_link_local(&hop->address))
		fprintf(out, "%%%u", hop->ifindex);
}

static void install(const struct lsp_key *key, const struct lsp_forwarding *forwarding)
{
	struct installed *entry = xzalloc(sizeof(*entry));
	FILE *out = fmemopen(entry->text, sizeof(entry->text), "w");

	assert_int_equal(forwarding->action == LSP_FORWARD, forwarding->next_hop_count != 0);
	if (forwarding->action != LSP_FORWARD)
		fputs(forwarding->action == LSP_POP ? "pop" : "drop", out);
	for (size_t i = 0; i < forwarding->next_hop_count; i++) {
		fputs(i ? " " : "", out);
		describe_hop(out, &forwarding->next_hops[i]);
	}
	fclose(out);
	entry->key = *key;
	entry->fec = forwarding->fec;
	HASH_ADD(hh, entries, key, sizeof(*key), entry);
}

static void take(const struct nsm_change *change)
{
	struct installed *old = find(change->key);
	bool taken = change->key.table == LSP_ILM && change->key.selector == fake_nsm.taken_label;

	if (old)
		HASH_DEL(entries, old);
	free(old);
	if (change->forwarding && !taken)
		install(&change->key, change->forwarding);
	fake_nsm.entry_count = HASH_COUNT(entries);
	fake_nsm.changes++;
	fake_nsm.last_cookie = change->cookie;
	fake_nsm.last_generation = change->generation;
	if (!fake_nsm.silent)
		table->status(change->cookie, change->generation, taken ? "taken" : NULL);
}

static void sweep(void)
{
	struct installed *entry, *next;

	HASH_ITER (hh, entries, entry, next) {
		if (!entry->stale)
			continue;
		HASH_DEL(entries, entry);
		free(entry);
	}
	fake_nsm.entry_count = HASH_COUNT(entries);
}

char *nsm_note_read(void)
{
	return *fake_nsm.note ? xstrdup(fake_nsm.note) : NULL;
}

void nsm_note_write(const char *text)
{
	snprintf(fake_nsm.note, sizeof(fake_nsm.note), "%s", text ?: "");
}

void nsm_recovery_begin(nsm_heir *new_heir)
{
	heir = new_heir;
	fake_nsm.recovering = true;
}

bool nsm_was_held(void)
{
	return fake_nsm.hold_seconds != 0;
}

void nsm_recovery_end(void)
{
	fake_nsm.recovering = false;
	fake_entries_sweep();
	changed = true;
}

void nsm_set_hold(uint32_t seconds)
{
	fake_nsm.hold_seconds = seconds;
}

void fake_nsm_hand_over(void)
{
	fake_nsm.labels_out = 0;
	for (struct installed *entry = entries; entry; entry = entry->hh.next) {
		entry->stale = true;
		if (fake_nsm.hold_seconds && heir(&entry->key, &entry->fec))
			fake_nsm.labels_out += entry->key.table == LSP_ILM;
	}
}

bool fake_nsm_answer(void)
{
	if (!changed || fake_nsm.busy)
		return false;
	changed = false;
	for (struct nsm_change change = { .generation = ++last_generation }; table->next(&change);
	     change = (struct nsm_change){ .generation = ++last_generation })
		take(&change);
	if (!fake_nsm.recovering)
		sweep();
	return true;
}

void fake_nsm_report(uint32_t cookie, uint64_t generation, const char *reason)
{
	table->status(cookie, generation, reason);
}

void fake_nsm_restart(void)
{
	HASH_FREE_ALL(entries);
	fake_nsm.entry_count = 0;
	fake_nsm.copy_due = fake_nsm.routes_wanted;
	table->lost();
	settle();
}

const char *ftn(const char *prefix)
{
	struct ip_prefix parsed = net(prefix);
	const struct installed *entry = find(lsp_ftn_key(&parsed));

	return entry ? entry->text : "none";
}

const char *ilm(uint32_t label)
{
	const struct installed *entry = find(lsp_ilm_key(0, label));

	return entry ? entry->text : "none";
}

void nsm_watch_tunnels(const struct tunnel_info *wishes UNUSED, size_t count,
		       tunnels_handler *handler)
{
	fake_nsm.tunnels_watched = count;
	fake_nsm.report_tunnels = handler;
}

void nsm_next_hop_revoke(uint32_t ifindex UNUSED, const struct ip_addr *address)
{
	fake_nsm.revocations++;
	fake_nsm.last_revoked = *address;
}

void frr_publish(const char *folder UNUSED, const struct frr_link *links, size_t count)
{
	char *at = fake_nsm.frr_links;

	*at = '\0';
	for (uint32_t ifindex = 1; ifindex < 10; ifindex++)
		for (size_t i = 0; i < count; i++)
			if (links[i].ifindex == ifindex)
				at += snprintf(at, 4, "%s%u%c", at == fake_nsm.frr_links ? "" : " ",
					       ifindex % 10, links[i].synchronised ? '+' : '-');
}

const char *frr_status(void)
{
	return "fake";
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the link to nsmd, and the FRR adapter. */
#include "ldpd/ldp.h"
#include "ldpd/sync/frr.h"
#include "lib/containers.h"
#include "tests/unit/ldpd/support/rig.h"

#define LABELS 100000

struct nsm_entry {
	struct lsp_key key;
	void *context;
	bool answered;
	char text[256];
	UT_hash_handle hh;
};

struct fake_nsm fake_nsm;
static struct nsm_entry *entries;
static uint32_t next_label;
static bool unanswered;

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
	assert_string_equal(ilm(label), "none");
	assert_in_range(label, FIRST_LABEL, next_label - 1);
	fake_nsm.labels_out--;
}

bool nsm_label_is_pooled(uint32_t label)
{
	return label >= FIRST_LABEL && label < FIRST_LABEL + LABELS;
}

static struct nsm_entry *find(struct lsp_key key)
{
	struct nsm_entry *entry;

	HASH_FIND(hh, entries, &key, sizeof(key), entry);
	return entry;
}

struct nsm_entry *nsm_entry_new(const struct lsp_key *key, void *context)
{
	struct nsm_entry *entry;

	assert_null(find(*key));
	entry = xzalloc(sizeof(*entry));
	entry->key = *key;
	entry->context = context;
	HASH_ADD(hh, entries, key, sizeof(*key), entry);
	fake_nsm.entry_count++;
	return entry;
}

static void describe_hop(FILE *out, const struct lsp_next_hop *hop)
{
	if (hop->unlabelled)
		fputs("ip", out);
	else
		fprintf(out, "%u",
			hop->labels.depth ? hop->labels.labels[0] : MPLS_LABEL_IMPLICIT_NULL);
	fprintf(out, "%s@%s", hop->entropy ? "+entropy" : "", addr_text(&hop->address).s);
	if (addr_is_link_local(&hop->address))
		fprintf(out, "%%%u", hop->ifindex);
}

void nsm_entry_set(struct nsm_entry *entry, const struct lsp_forwarding *forwarding)
{
	char text[sizeof(entry->text)] = "";
	FILE *out = fmemopen(text, sizeof(text), "w");

	if (forwarding->action != LSP_FORWARD)
		fputs(forwarding->action == LSP_POP ? "pop" : "drop", out);
	for (size_t i = 0; i < forwarding->next_hop_count; i++) {
		fputs(i ? " " : "", out);
		describe_hop(out, &forwarding->next_hops[i]);
	}
	fclose(out);
	if (!strcmp(text, entry->text))
		return;
	memcpy(entry->text, text, sizeof(text));
	entry->answered = false;
	unanswered = true;
}

void nsm_entry_free(struct nsm_entry *entry)
{
	if (!entry)
		return;
	HASH_DEL(entries, entry);
	free(entry);
	fake_nsm.entry_count--;
}

const char *nsm_entry_reason(const struct nsm_entry *entry)
{
	if (!entry->answered)
		return "waiting";
	return entry->key.table == LSP_ILM && entry->key.selector == fake_nsm.taken_label ? "taken"
											  : NULL;
}

bool nsm_entry_installed(const struct nsm_entry *entry)
{
	return !nsm_entry_reason(entry);
}

bool fake_nsm_answer(void)
{
	bool any = unanswered;

	unanswered = false;
	for (struct nsm_entry *entry = entries; any && entry; entry = entry->hh.next) {
		if (entry->answered)
			continue;
		entry->answered = true;
		ldp_nsm_client.entry_status(entry, entry->context);
	}
	return any;
}

const char *ftn(const char *prefix)
{
	struct ip_prefix parsed = net(prefix);
	const struct nsm_entry *entry = find(lsp_ftn_key(&parsed));

	return entry ? entry->text : "none";
}

const char *ilm(uint32_t label)
{
	const struct nsm_entry *entry = find(lsp_ilm_key(0, label));

	return entry ? entry->text : "none";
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

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/binding/forwarding.h"
#include "lib/digest.h"
#include "lib/nsm/table.h"
#include "lib/util.h"

/* Many entries fail for one reason, such as a next hop that is down, so reasons are shared. */
struct reason {
	UT_hash_handle by_text;
	UT_hash_handle by_number;
	size_t users;
	uint16_t number;
	char text[];
};

static struct {
	struct idset unsent; /* cookies */
	/* These go first: a later entry may have the same key. */
	struct lsp_key *removals;
	size_t removal_count;
	size_t removal_capacity;
	struct reason *by_text;
	struct reason *by_number;
	uint16_t last_number;
} entries;

static uint32_t cookie_of(const struct fec *fec, enum lsp_table table)
{
	return fec->id * 2 + (table == LSP_ILM);
}

static enum lsp_table table_of(uint32_t cookie)
{
	return cookie % 2 ? LSP_ILM : LSP_FTN;
}

static struct entry *entry_of(struct fec *fec, enum lsp_table table)
{
	return table == LSP_ILM ? &fec->ilm : &fec->ftn;
}

static struct lsp_key key_of(const struct fec *fec, enum lsp_table table)
{
	return table == LSP_ILM ? lsp_ilm_key(0, fec->label) : lsp_ftn_key(&fec->prefix);
}

static struct reason *reason_numbered(uint16_t number)
{
	struct reason *reason;

	HASH_FIND(by_number, entries.by_number, &number, sizeof(number), reason);
	return reason;
}

/* When the numbers run out, an entry has to make do with another's reason. */
static struct reason *reason_get(const char *text)
{
	size_t length = strlen(text);
	struct reason *reason;

	HASH_FIND(by_text, entries.by_text, text, length, reason);
	if (reason || HASH_CNT(by_text, entries.by_text) == UINT16_MAX)
		return reason ?: entries.by_text;
	reason = xzalloc(sizeof(*reason) + length + 1);
	memcpy(reason->text, text, length + 1);
	do
		reason->number = ++entries.last_number;
	while (!reason->number || reason_numbered(reason->number));
	HASH_ADD(by_text, entries.by_text, text, length, reason);
	HASH_ADD(by_number, entries.by_number, number, sizeof(reason->number), reason);
	return reason;
}

static void reason_free(struct reason *reason)
{
	HASH_DELETE(by_text, entries.by_text, reason);
	HASH_DELETE(by_number, entries.by_number, reason);
	free(reason);
}

static void set_reason(struct entry *entry, const char *text)
{
	struct reason *old = entry->reason ? reason_numbered(entry->reason) : NULL;
	struct reason *reason = text ? reason_get(text) : NULL;

	entry->reason = reason ? reason->number : 0;
	if (reason)
		reason->users++;
	if (old && --old->users == 0)
		reason_free(old);
}

/* Whole next hops, so that no field can be forgotten; forwarding_resolve() zeroes them first. */
static uint64_t digest_of(enum lsp_action action, const struct forwarding *forwarding)
{
	size_t count = action == LSP_FORWARD ? forwarding->next_hop_count : 0;
	uint64_t digest = digest_mix(0, action);

	for (size_t i = 0; i < count; i++) {
		struct lsp_next_hop hop;

		memcpy(&hop, &forwarding->next_hops[i], sizeof(hop));
		if (hop.tunnel)
			digest = digest_mix_bytes(digest, hop.tunnel, strlen(hop.tunnel) + 1);
		hop.tunnel = NULL;
		digest = digest_mix_bytes(digest, &hop, sizeof(hop));
	}
	return digest;
}

static void send_later(struct fec *fec, enum lsp_table table)
{
	entry_of(fec, table)->answered = false;
	idset_add(&entries.unsent, cookie_of(fec, table));
	nsm_table_changed();
}

void entry_set(struct fec *fec, enum lsp_table table, enum lsp_action action,
	       const struct forwarding *forwarding)
{
	struct entry *entry = entry_of(fec, table);
	uint64_t digest = digest_of(action, forwarding);

	if (entry->exists && !entry->inherited && entry->digest == digest)
		return;
	entry->inherited = false;
	entry->exists = true;
	entry->digest = digest;
	entry->action = (uint8_t)action;
	send_later(fec, table);
}

void entry_remove(struct fec *fec, enum lsp_table table)
{
	struct entry *entry = entry_of(fec, table);

	if (!entry->exists)
		return;
	if (entry->sent) {
		entries.removals = array_grow(entries.removals, entries.removal_count,
					      &entries.removal_capacity, sizeof(struct lsp_key));
		entries.removals[entries.removal_count++] = key_of(fec, table);
		nsm_table_changed();
	}
	idset_remove(&entries.unsent, cookie_of(fec, table));
	set_reason(entry, NULL);
	*entry = (struct entry){ 0 };
}

void entry_inherit(struct fec *fec, enum lsp_table table)
{
	*entry_of(fec, table) = (struct entry){ .exists = true, .sent = true, .inherited = true };
}

bool entries_are_sent(void)
{
	return !entries.unsent.count && !entries.removal_count;
}

bool entry_installed(const struct entry *entry)
{
	return entry->answered && !entry->reason;
}

const char *entry_reason(const struct entry *entry)
{
	const struct reason *reason = entry->reason ? reason_numbered(entry->reason) : NULL;

	if (entry->inherited)
		return "it forwards as it did before the restart";
	if (!entry->answered)
		return "waiting for nsmd";
	return reason ? reason->text : NULL;
}

static void drop_removals(void)
{
	free(entries.removals);
	entries.removals = NULL;
	entries.removal_count = entries.removal_capacity = 0;
}

static void describe(struct fec *fec, uint32_t cookie, struct nsm_change *change)
{
	static struct forwarding forwarding;
	static struct lsp_forwarding description;
	struct entry *entry = entry_of(fec, table_of(cookie));

	forwarding_resolve(fec, &forwarding);
	description = (struct lsp_forwarding){
		.action = entry->action,
		.fec = fec->prefix,
		.next_hop_count = entry->action == LSP_FORWARD ? forwarding.next_hop_count : 0,
		.next_hops = forwarding.next_hops,
	};
	entry->generation = (uint32_t)change->generation;
	entry->sent = true;
	change->cookie = cookie;
	change->key = key_of(fec, table_of(cookie));
	change->forwarding = &description;
}

/* A FEC is brought up to date first, so that its inputs still give what the digest stands for. */
static bool next_change(struct nsm_change *change)
{
	while (!entries.removal_count && entries.unsent.count) {
		struct fec *fec = fec_by_id(idset_peek(&entries.unsent) / 2);

		if (fec_update_if_due(fec))
			continue;
		describe(fec, idset_take(&entries.unsent), change);
		return true;
	}
	if (!entries.removal_count)
		return false;
	change->key = entries.removals[--entries.removal_count];
	if (!entries.removal_count)
		drop_removals();
	return true;
}

static void on_status(uint32_t cookie, uint64_t generation, const char *reason)
{
	struct fec *fec = fec_by_id(cookie / 2);
	struct entry *entry = fec ? entry_of(fec, table_of(cookie)) : NULL;

	if (!entry || !entry->sent || entry->generation != (uint32_t)generation ||
	    idset_has(&entries.unsent, cookie))
		return;
	entry->answered = true;
	set_reason(entry, reason);
	if (table_of(cookie) == LSP_ILM)
		label_answered(fec);
}

/* What is not sent again nsmd sweeps away, so the removals are not needed. */
static void on_lost(void)
{
	drop_removals();
	for (struct fec *fec = fec_from(&(struct ip_prefix){ 0 }); fec; fec = fec_next(fec)) {
		if (fec->ftn.exists && !fec->ftn.inherited)
			send_later(fec, LSP_FTN);
		if (fec->ilm.exists && !fec->ilm.inherited)
			send_later(fec, LSP_ILM);
	}
}

void entries_start(void)
{
	static const struct nsm_table table = { next_change, on_status, on_lost };

	nsm_table_use(&table);
}

void entries_stop(void)
{
	nsm_table_use(NULL);
	drop_removals();
	idset_clear(&entries.unsent);
	while (entries.by_text)
		reason_free(entries.by_text);
}

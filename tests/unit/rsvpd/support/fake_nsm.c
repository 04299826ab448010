/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the link to nsmd. Like the real one, it answers only from the loop. */
#include "lib/nsm/restart/memo.h"
#include "lib/nsm/restart/recovery.h"
#include "tests/unit/rsvpd/support/rig.h"
#include "tests/unit/support/hops_text.h"

struct nsm_reservation {
	LIST_ENTRY(nsm_reservation) link;
	void *context;
	struct te_demand demand;
	uint64_t held;
	enum te_verdict verdict;
};

struct fake_nsm fake_nsm;

static LIST_HEAD(, nsm_entry) entries;
static LIST_HEAD(, nsm_reservation) reservations;
static uint32_t last_label;
static struct {
	struct nsm_entry entries[16];
	size_t count;
	bool held;
	bool cut_off; /* from the rsvpd that is stopping */
	nsm_heir *heir;
	void (*named)(uint32_t number, const char *name);
	void (*read_memo)(const struct lsp_key *key, struct reader bytes);
} stale;

void fake_nsm_reset(void)
{
	fake_nsm = (struct fake_nsm){ { 0, 10000000, 10000000, 10000000 }, .labels_left = 100000 };
	last_label = 999;
	memset(&stale, 0, sizeof(stale));
}

void nsm_set_hold(uint32_t seconds)
{
	fake_nsm.hold_seconds = seconds;
}

void nsm_recovery_begin(nsm_heir *heir)
{
	stale.heir = heir;
	fake_nsm.recovering = true;
}

void nsm_recovery_name_tunnels(void (*named)(uint32_t number, const char *name))
{
	stale.named = named;
}

void nsm_recovery_read_memos(void (*read)(const struct lsp_key *key, struct reader bytes))
{
	stale.read_memo = read;
}

void nsm_entry_set_memo(struct nsm_entry *entry, struct reader bytes)
{
	assert_in_range(bytes.left, 0, sizeof(entry->memo));
	entry->memo_size = bytes.left;
	read_bytes(&bytes, entry->memo, bytes.left);
}

bool nsm_was_held(void)
{
	return stale.held;
}

void nsm_recovery_end(void)
{
	stale.count = 0;
	fake_nsm.recovering = false;
}

void nsm_entry_disown(const struct lsp_key *key)
{
	for (size_t i = 0; !stale.cut_off && i < stale.count; i++)
		if (!memcmp(&stale.entries[i].key, key, sizeof(*key)))
			stale.entries[i] = stale.entries[--stale.count];
}

void fake_nsm_hold(void)
{
	const struct nsm_entry *entry;

	stale.held = fake_nsm.hold_seconds;
	stale.cut_off = true;
	LIST_FOREACH (entry, &entries, link)
		if (stale.held && stale.count < ARRAY_SIZE(stale.entries))
			stale.entries[stale.count++] = *entry;
}

void fake_nsm_hand_over(void)
{
	stale.cut_off = false;
	for (const struct nsm_entry *entry = stale.entries; entry < stale.entries + stale.count;
	     entry++) {
		if (stale.heir(&entry->key, &entry->forwarding.fec) && entry->key.table == LSP_ILM)
			fake_nsm.labels_held++;
		if (entry->key.table == LSP_TUNNEL)
			stale.named(entry->key.selector, entry->tunnel);
		if (entry->memo_size && stale.read_memo)
			stale.read_memo(&entry->key, reader_over(entry->memo, entry->memo_size));
	}
}

size_t stale_count(void)
{
	return stale.count;
}

bool nsm_label_is_pooled(uint32_t label)
{
	return label >= 1000 && label <= last_label;
}

void nsm_want_routes(bool wanted UNUSED)
{
}

void nsm_use_interface(const char *name UNUSED, bool used UNUSED)
{
}

void nsm_te_watch_count(uint32_t tunnel, uint32_t interval_ms)
{
	if (interval_ms)
		fake_nsm.counted_tunnel = tunnel;
	else if (fake_nsm.counted_tunnel == tunnel)
		fake_nsm.counted_tunnel = 0;
}

uint64_t nsm_reservation_offer(const struct nsm_reservation *reservation)
{
	return fake_nsm.capacity[reservation->demand.ifindex];
}

uint32_t nsm_label_get(void)
{
	if (!fake_nsm.labels_left)
		return MPLS_LABEL_NONE;
	fake_nsm.labels_left--;
	fake_nsm.labels_held++;
	return ++last_label;
}

void nsm_label_put(uint32_t label)
{
	assert_in_range(label, 1000, last_label);
	fake_nsm.labels_held--;
}

struct nsm_entry *nsm_entry_new(const struct lsp_key *key, void *context)
{
	struct nsm_entry *entry;

	LIST_FOREACH (entry, &entries, link)
		assert_memory_not_equal(&entry->key, key, sizeof(*key));
	entry = xzalloc(sizeof(*entry));
	entry->key = *key;
	entry->context = context;
	LIST_INSERT_HEAD(&entries, entry, link);
	return entry;
}

void nsm_entry_set(struct nsm_entry *entry, const struct lsp_forwarding *forwarding)
{
	struct lsp_next_hop hop =
		forwarding->next_hop_count ? *forwarding->next_hops : (struct lsp_next_hop){ 0 };

	if (hop.ifindex != entry->hop.ifindex ||
	    !label_stack_equal(&hop.labels, &entry->hop.labels))
		entry->answered = false;
	nsm_entry_disown(&entry->key);
	entry->spare = forwarding->next_hop_count > 1 ? forwarding->next_hops[1]
						      : (struct lsp_next_hop){ 0 };
	entry->answered &= !strcmp(entry->text.text, hops_text(forwarding).text);
	entry->text = hops_text(forwarding);
	entry->forwarding = *forwarding;
	entry->hop = hop;
	snprintf(entry->tunnel, sizeof(entry->tunnel), "%s", forwarding->tunnel ?: "");
}

void nsm_next_hop_revoke(uint32_t ifindex UNUSED, const struct ip_addr *address UNUSED)
{
	fake_nsm.revocations++;
}

void nsm_entry_free(struct nsm_entry *entry)
{
	if (entry)
		LIST_REMOVE(entry, link);
	free(entry);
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

size_t entry_count(enum lsp_table table)
{
	const struct nsm_entry *entry;
	size_t count = 0;

	LIST_FOREACH (entry, &entries, link)
		count += entry->key.table == table;
	return count;
}

struct nsm_entry *newest_entry(enum lsp_table table)
{
	struct nsm_entry *entry;

	LIST_FOREACH (entry, &entries, link)
		if (entry->key.table == table)
			return entry;
	fail_msg("table %d has no entry", table);
	abort();
}

void fail_entry(struct nsm_entry *entry, const char *reason)
{
	entry->reason = reason;
	rsvp_nsm_client.entry_status(entry, entry->context);
	settle();
}

struct nsm_reservation *nsm_reservation_new(void *context)
{
	struct nsm_reservation *reservation = xzalloc(sizeof(*reservation));

	reservation->context = context;
	LIST_INSERT_HEAD(&reservations, reservation, link);
	return reservation;
}

void nsm_reservation_set(struct nsm_reservation *reservation, const struct te_demand *demand)
{
	const struct te_demand *old = &reservation->demand;

	if (old->bandwidth != demand->bandwidth || old->probe != demand->probe ||
	    old->ifindex != demand->ifindex)
		reservation->verdict = TE_PENDING;
	reservation->demand = *demand;
}

void nsm_reservation_free(struct nsm_reservation *reservation)
{
	if (reservation)
		LIST_REMOVE(reservation, link);
	free(reservation);
}

enum te_verdict nsm_reservation_state(const struct nsm_reservation *reservation)
{
	return reservation->verdict;
}

size_t reservation_count(void)
{
	const struct nsm_reservation *reservation;
	size_t count = 0;

	LIST_FOREACH (reservation, &reservations, link)
		count++;
	return count;
}

uint64_t reserved_on(uint32_t ifindex)
{
	const struct nsm_reservation *reservation;
	uint64_t sum = 0;

	LIST_FOREACH (reservation, &reservations, link)
		sum += reservation->demand.ifindex == ifindex ? reservation->held : 0;
	return sum;
}

static void judge(struct nsm_reservation *reservation, enum te_verdict verdict)
{
	reservation->verdict = verdict;
	if (verdict == TE_PREEMPTED)
		reservation->held = 0;
	if (verdict == TE_ADMITTED && !reservation->demand.probe)
		reservation->held = reservation->demand.bandwidth;
	rsvp_te_client.reservation(reservation->context);
}

void preempt_on(uint32_t ifindex)
{
	struct nsm_reservation *reservation;

	LIST_FOREACH (reservation, &reservations, link)
		if (reservation->held && reservation->demand.ifindex == ifindex)
			judge(reservation, TE_PREEMPTED);
	settle();
}

bool fake_nsm_answer(void)
{
	struct nsm_reservation *reservation;
	struct nsm_entry *entry;
	bool any = false;

	LIST_FOREACH (reservation, &reservations, link) {
		const struct te_demand *demand = &reservation->demand;

		if (reservation->verdict != TE_PENDING)
			continue;
		judge(reservation,
		      demand->bandwidth > MAX(fake_nsm.capacity[demand->ifindex], reservation->held)
			      ? TE_NO_BANDWIDTH
			      : TE_ADMITTED);
		any = true;
	}
	LIST_FOREACH (entry, &entries, link) {
		if (entry->answered || fake_nsm.slow)
			continue;
		entry->answered = any = true;
		entry->reason = NULL;
		rsvp_nsm_client.entry_status(entry, entry->context);
	}
	return any;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recovery period of a restarted rsvpd (RFC 3473 section 9.5.2), and the entries that nsmd has
 * held for it. Each goes on forwarding until an LSP claims it or the period ends.
 *
 * Within the period, rsvpd first listens for RecoveryPaths, until none has brought news for a hello
 * timeout. What has had none by then is signalled anew, beside the entry that still carries it.
 */
#include "lib/nsm/restart/recovery.h"

#include <inttypes.h>

#include "lib/nsm/restart/memo.h"
#include "rsvpd/lsp/private.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/p2mp/tree.h"
#include "rsvpd/restart/memo.h"
#include "rsvpd/restart/trees.h"

#define FINISH_DELAY_MS 200
#define RELATIVES_MAX 64

struct heirloom {
	struct lsp_key key;
	struct ip_addr egress;
	UT_hash_handle hh;
};

static struct {
	struct heirloom *unclaimed; /* ILM and FTN entries */
	struct timer period;
	struct timer listening;
	struct timer finish;
	bool begun; /* the handover is complete, and the settings are known */
	bool holds_entries;
	bool writes_memos;
	bool has_routes;
	uint64_t recovered;
	uint64_t swept;
} recovery;

static struct heirloom *find(const struct lsp_key *key)
{
	struct heirloom *heirloom;

	HASH_FIND(hh, recovery.unclaimed, key, sizeof(*key), heirloom);
	return heirloom;
}

static bool inherit(const struct lsp_key *key, const struct ip_prefix *fec)
{
	struct heirloom *heirloom;

	if (find(key) || !(key->table == LSP_FTN ||
			   (key->table == LSP_ILM && nsm_label_is_pooled(key->selector))))
		return false;
	heirloom = xmemdup(&(struct heirloom){ *key, .egress = fec->addr }, sizeof(*heirloom));
	HASH_ADD(hh, recovery.unclaimed, key, sizeof(*key), heirloom);
	return true;
}

static void forget(struct heirloom *heirloom)
{
	HASH_DEL(recovery.unclaimed, heirloom);
	free(heirloom);
}

static void sweep(struct heirloom *heirloom)
{
	if (heirloom->key.table == LSP_ILM)
		nsm_label_put(heirloom->key.selector);
	recovery.swept++;
	forget(heirloom);
}

/* nsmd removes what is left, with the reservations that nobody has taken over. */
static void let_go(void)
{
	if (!recovery.holds_entries)
		return;
	recovery.holds_entries = false;
	while (recovery.unclaimed)
		sweep(recovery.unclaimed);
	memos_forget();
	nsm_recovery_end();
	if (nsm_was_held())
		log_notice("the restart is complete: %" PRIu64 " entries recovered, %" PRIu64
			   " removed",
			   recovery.recovered, recovery.swept);
}

static bool has_trunk(bool (*test)(const struct trunk *trunk))
{
	for (struct trunk *trunk = trunk_at_or_after(""); trunk; trunk = trunk_next(trunk))
		if (test(trunk))
			return true;
	return false;
}

static bool is_inherited(const struct trunk *trunk)
{
	return trunk->inherited;
}

static bool is_shortcut(const struct trunk *trunk)
{
	return trunk->shortcut;
}

static void finish_if_done(void *context UNUSED)
{
	if (recovery.begun && !recovery.unclaimed && !recovery.listening.running &&
	    !has_trunk(is_inherited) && !roots_have_inherited())
		let_go();
}

bool recovery_is_unclaimed(const struct lsp_key *key)
{
	return find(key) != NULL;
}

void recovery_claim(const struct lsp_key *key)
{
	struct heirloom *heirloom = find(key);

	memo_forget(key);
	if (heirloom)
		forget(heirloom);
	if (!recovery.holds_entries || (!heirloom && key->table != LSP_TUNNEL))
		return;
	recovery.recovered++;
	timer_schedule(&recovery.finish, FINISH_DELAY_MS);
}

/* Those that were merged into the LSP have named its label too, and wait for it. */
static void wake_merged(const struct lsp *lsp, uint32_t label)
{
	const struct session *session = &lsp->id.session;
	struct lsp *other = lsp_at_or_after(&(struct lsp_id){ .session = *session });

	for (int i = 0; i < RELATIVES_MAX && other && sessions_equal(&other->id.session, session);
	     i++, other = lsp_next(other))
		if (other->recovery_label == label)
			lsp_touch(other);
}

uint32_t recovery_take_label(struct lsp *lsp, uint32_t space)
{
	struct lsp_key key = lsp_ilm_key(space, lsp->recovery_label);
	const struct heirloom *heirloom =
		lsp->recovery_label && !memo_is_of_another(lsp) ? find(&key) : NULL;

	lsp->recovery_label = 0;
	if (!heirloom || !addr_equal(&heirloom->egress, &lsp->id.session.egress))
		return MPLS_LABEL_NONE;
	recovery_claim(&key);
	wake_merged(lsp, key.selector);
	return key.selector;
}

/* Configured prefixes were claimed at once. Only a shortcut may still claim another. */
static void drop_unmapped_prefixes(void)
{
	struct heirloom *heirloom, *next;

	if (has_trunk(is_shortcut))
		return;
	HASH_ITER (hh, recovery.unclaimed, heirloom, next)
		if (heirloom->key.table == LSP_FTN) {
			nsm_entry_disown(&heirloom->key);
			sweep(heirloom);
		}
}

static void stop_listening(void *context UNUSED)
{
	timer_stop(&recovery.listening);
	recovery.swept += ingress_reserved_ids();
	ingress_drop_unclaimed(true);
	drop_unmapped_prefixes();
	lsps_touch_all();
	trunks_touch_all();
	roots_touch_all();
	finish_if_done(NULL);
}

static void listen_on(void)
{
	uint64_t wait_ms = 0;

	for (const struct link *link = link_first(); link; link = link->hh.next)
		wait_ms = MAX(wait_ms, link->settings.hello_timeout_ms);
	timer_start(&recovery.listening, MIN(wait_ms, recovery_remaining_ms() / 2));
}

static void end_period(void *context UNUSED)
{
	timer_stop(&recovery.period);
	stop_listening(NULL);
	for (struct trunk *trunk = trunk_at_or_after(""); trunk; trunk = trunk_next(trunk))
		ingress_release(trunk);
	transit_forget();
	if (heritage_forget_all())
		trees_program_all();
	let_go();
}

void recovery_follow_settings(void)
{
	bool first = !recovery.begun;

	nsm_set_hold(howmany(settings.restart_ms, 1000));
	recovery.begun = true;
	if (recovery.writes_memos != (settings.restart_ms != 0))
		lsps_touch_all();
	recovery.writes_memos = settings.restart_ms;
	if (!settings.restart_ms || (first && !nsm_was_held())) {
		if (first || recovery.period.running)
			end_period(NULL);
	} else if (first) {
		log_notice("restarting gracefully");
		timer_start(&recovery.period, settings.recovery_ms);
		listen_on();
	}
}

static void resume(const struct lsp_key *key, const Restart__Memo *memo)
{
	if (memo->path.len && key->table == LSP_TUNNEL)
		ingress_resume((uint16_t)key->selector, memo);
	else if (memo->path.len && find(key))
		transit_resume(key, memo);
}

void recovery_routes_known(void)
{
	if (!recovery.has_routes && recovery.listening.running) {
		listen_on();
		if (settings.running)
			memos_visit(resume);
	}
	recovery.has_routes = true;
}

uint64_t recovery_remaining_ms(void)
{
	return recovery.period.running ? MAX(timer_remaining_ms(&recovery.period), 1) : 0;
}

bool recovery_is_listening(void)
{
	return recovery.listening.running;
}

/*
 * A Path without its label would be taken for a new LSP, and a Srefresh would be refused and so
 * bring such Paths. A neighbour that speaks no Hello is heard after the hello timeout.
 */
bool recovery_admits(struct neighbor *from, const struct message *message)
{
	const struct link_settings *link = &from->link->settings;

	if (!recovery.period.running)
		return true;
	if (!recovery.has_routes)
		return false;
	hello_review(from);
	return from->restart.knows_us || !link->hello ||
	       clock_ms() >= from->restart.met_ms + link->hello_timeout_ms ||
	       !(message->type == MESSAGE_SREFRESH ||
		 (message->type == MESSAGE_PATH && !(message->parts & PART_RECOVERY_LABEL)));
}

static bool is_held(const struct session *own)
{
	const struct trunk *trunk = trunk_by_id(own->tunnel_id);

	return trunk ? trunk->inherited : root_is_inherited(own->tunnel_id);
}

/* RFC 5063 section 4.5.2. Nothing is torn down while an old entry may still send into it. */
void recv_recovery_path(struct neighbor *from, const struct message *message)
{
	struct lsp *lsp = lsp_find(&(struct lsp_id){ message->session, .sender = message->sender });
	bool is_own = kernel_address_owner(&message->sender.address);
	struct trunk *trunk = is_own ? trunk_by_id(message->session.tunnel_id) : NULL;

	if (!settings.restart_ms || message->session.egress.family != from->address.family) {
		link_drop(from->link, DROP_NO_STATE, "a RecoveryPath was not asked for");
	} else if (message->parts & PART_DETOUR) {
		link_drop(from->link, DROP_NO_STATE, "a detour is signalled anew after a restart");
	} else if (lsp && lsp->path_out.neighbor) {
		lsp->path_out.digest = 0;
		lsp_touch(lsp);
	} else if (recovery_is_listening()) {
		if (is_own ? trunk && ingress_recover(trunk, from, message)
			   : transit_recover(from, message))
			listen_on();
	} else if (!lsp && (is_own ? !is_held(&message->session) : !recovery.holds_entries)) {
		send_tear_for(from, message);
	}
}

void recovery_show(struct json_object *row)
{
	json_add_string(row, "state",
			!settings.helps_restarts ? "off"
			: !settings.restart_ms	 ? "helper-only"
			: recovery.holds_entries ? "recovering"
						 : "ready");
	if (!settings.restart_ms)
		return;
	json_add_number(row, "restartTimeMs", settings.restart_ms);
	json_add_number(row, "recoveryTimeMs", settings.recovery_ms);
	json_add_number(row, "remainingMs", recovery_remaining_ms());
	json_add_number(row, "staleEntries", HASH_COUNT(recovery.unclaimed));
	json_add_number(row, "recoveredEntries", recovery.recovered);
	json_add_number(row, "sweptEntries", recovery.swept);
}

void recovery_start(void)
{
	memset(&recovery, 0, sizeof(recovery));
	recovery.holds_entries = true;
	timer_init(&recovery.period, end_period, NULL);
	timer_init(&recovery.listening, stop_listening, NULL);
	timer_init(&recovery.finish, finish_if_done, NULL);
	nsm_recovery_begin(inherit);
	nsm_recovery_name_tunnels(ingress_inherit);
	nsm_recovery_read_memos(memo_inherit);
}

void recovery_stop(void)
{
	timer_stop(&recovery.period);
	timer_stop(&recovery.listening);
	timer_stop(&recovery.finish);
	HASH_FREE_ALL(recovery.unclaimed);
	memos_forget();
	heritage_forget_all();
	ingress_drop_unclaimed(false);
	transit_forget();
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/restart/recovery.h"

#include "ldpd/binding/path.h"
#include "ldpd/binding/peer/peer.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/sync/sync.h"
#include "lib/nsm/client.h"
#include "lib/nsm/restart/memo.h"
#include "lib/nsm/restart/recovery.h"

static struct {
	struct idset stale;  /* FECs with inherited entries */
	struct idset pinned; /* FECs with an inherited label; each counts one more holder */
	struct timer holding;
	struct timer finish;
	bool begun; /* the handover is complete, and the settings are known */
} recovery;

/* A fixed label is not taken: its static FEC asks for it again. */
static bool inherit(const struct lsp_key *key, const struct ip_prefix *prefix)
{
	bool has_label = key->table == LSP_ILM;
	struct fec *fec;

	if (!prefix->addr.family || (!has_label && key->table != LSP_FTN))
		return false;
	fec = fec_get(prefix);
	idset_add(&recovery.stale, fec->id);
	if (has_label &&
	    (!nsm_label_is_pooled(key->selector) || !idset_add(&recovery.pinned, fec->id)))
		return false;
	if (has_label) {
		fec->label = key->selector;
		fec->label_holders++;
		fec->users++;
	}
	entry_inherit(fec, key->table);
	return true;
}

static bool awaits_next_hop(const struct fec *fec)
{
	uint32_t family = fec->prefix.addr.family;

	if (!fec->path)
		return settings_of_family(family)->longest_match;
	for (size_t i = 0; i < fec->path->hop_count; i++) {
		const struct hop *hop = &fec->path->hops[i];

		if (hop->runs_ldp &&
		    !(hop->peer && hop->peer->families[family_index(family)].end_received))
			return true;
	}
	return false;
}

/* Only a FEC with an FTN entry had a label from its next hop. */
bool recovery_holds(struct fec *fec, const struct forwarding *forwarding)
{
	if (!idset_has(&recovery.stale, fec->id))
		return false;
	if (!recovery.begun || (recovery.holding.running && forwarding->role != ROLE_LABELLED &&
				(!routes_complete() || (fec->ftn.exists && awaits_next_hop(fec)))))
		return true;
	idset_remove(&recovery.stale, fec->id);
	recovery_finish_if_done();
	return false;
}

void recovery_finish_if_done(void)
{
	if (recovery.begun && !recovery.stale.count && !mldp_is_recovering())
		timer_start(&recovery.finish, 0);
}

void recovery_review(void)
{
	if (recovery.stale.count)
		fecs_schedule(&recovery.stale);
}

static void on_finish(void *context UNUSED)
{
	log_notice("the restart is complete");
	nsm_recovery_end();
}

static void on_holding_expired(void *context UNUSED)
{
	timer_stop(&recovery.holding);
	recovery_review();
	sync_schedule_update();
	fecs_schedule(&recovery.pinned);
	IDSET_FOREACH (id, &recovery.pinned) {
		fec_by_id(id)->label_holders--;
		fec_by_id(id)->users--;
	}
	idset_clear(&recovery.pinned);
}

static void begin(void)
{
	recovery.begun = true;
	if (nsm_was_held()) {
		log_notice("restarting with the entries of %u FECs", recovery.stale.count);
		timer_start(&recovery.holding, settings.restart.recovery * 1000ULL);
	}
	mldp_resume();
	if (!recovery.stale.count && !mldp_is_recovering())
		nsm_recovery_end();
}

void recovery_reconfigure(void)
{
	nsm_set_hold(settings.restart.enabled ? settings.restart.reconnect : 0);
	if (!recovery.begun)
		begin();
	if (!settings.restart.enabled && recovery.holding.running)
		on_holding_expired(NULL);
}

uint64_t recovery_remaining_ms(void)
{
	return timer_remaining_ms(&recovery.holding);
}

size_t recovery_stale_count(void)
{
	return recovery.stale.count;
}

void recovery_start(void)
{
	timer_init(&recovery.holding, on_holding_expired, NULL);
	timer_init(&recovery.finish, on_finish, NULL);
	nsm_recovery_begin(inherit);
	nsm_recovery_read_memos(mldp_inherit);
}

void recovery_stop(void)
{
	timer_stop(&recovery.holding);
	timer_stop(&recovery.finish);
	idset_clear(&recovery.stale);
	idset_clear(&recovery.pinned);
	recovery.begun = false;
}

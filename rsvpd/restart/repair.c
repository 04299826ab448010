/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A point of local repair after a restart. An LSP that is on its backup has no next hop to learn
 * from, so its memo gives it its last Resv and the backup again. The old entry forwards until the
 * bypass or the detour has been recovered in turn.
 */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/backup.h"
#include "rsvpd/restart/memo.h"

/* A merge point knows nothing of the restart, and answers only with its next refresh. */
#define REFRESHES_AWAITED 3

bool repair_is_due(const Restart__Memo *memo)
{
	return memo->backup &&
	       (memo->backup->in_use || !link_by_index(memo_next_hop(memo->next_hop).ifindex));
}

static void resume_detour(struct backup *backup, const Restart__Memo__Backup *memo)
{
	const Restart__Memo__Detour *detour = memo->detour;

	backup->detour.hops = xmemdup(detour->route.data, detour->route.len);
	backup->detour.size = detour->route.len;
	backup->detour.rung = memo->avoids_node ? RUNG_NODE : RUNG_LINK;
	backup->sender = memo_address(detour->sender);
	backup->head.branch = detour->path_specific ? OWN_DETOUR_BRANCH : 0;
	backup->head.ifindex = memo_next_hop(detour->next_hop).ifindex;
}

/* The merge point's label and name may have come from elsewhere than the recorded route. */
static void resume_facility(struct backup *backup, const Restart__Memo__Backup *memo)
{
	struct need *need = &backup->cover.need;
	struct router *merge_point = memo->avoids_node ? &need->after : &need->next;
	struct ip_addr name = memo_address(memo->merge_point);
	size_t place = need_place_of(need, &name);

	/* One further down takes the place of those between, which the repair has left behind. */
	if (memo->avoids_node && place != PLACE_NONE)
		need->after = need_router(need, place);
	need->beyond = (struct reader){ 0 };
	backup->cover.place = memo->avoids_node;
	if (!router_has(merge_point, &name))
		merge_point->addresses[ROUTER_ID] = name;
	merge_point->label = memo->label;
	merge_point->label_flags = RECORD_GLOBAL_LABEL;
}

static void resume(struct lsp *lsp, const struct message *path, const Restart__Memo *memo)
{
	struct backup *backup;
	struct message resv;
	struct flow flow;

	lsp->resv.type = MESSAGE_RESV;
	received_store(&lsp->resv, memo_reader(memo->backup->resv));
	received_orphan(&lsp->resv);
	lsp_resv(lsp, &resv, &flow);
	lsp->resv.refresh_ms = resv.refresh_ms;
	lsp->resv.expires_ms = 0;
	lsp->next_hop = memo_next_hop(memo->next_hop);
	lsp->shared = resv.style == STYLE_SHARED_EXPLICIT;
	lsp->bandwidth = traffic_bandwidth(&path->tspec);
	lsp->reserved = lsp->wants_protection = true;

	backup = backup_resume(lsp, memo->backup->detour);
	backup->cover.need = need_of(lsp, path, &flow);
	backup->route = xmemdup(memo->backup->route.data, memo->backup->route.len);
	backup->route_size = memo->backup->route.len;
	if (backup->one_to_one)
		resume_detour(backup, memo->backup);
	else
		resume_facility(backup, memo->backup);
}

static bool is_coming(const struct backup *backup, const Restart__Memo__Backup *memo)
{
	const struct trunk *trunk = trunk_find(memo->bypass);

	if (backup->one_to_one)
		return backup->signalled;
	return trunk && trunk->bypass && !trunk->up && !bypass_failures(trunk->bypass);
}

bool repair_delays(struct lsp *lsp, const struct message *path, const Restart__Memo *memo)
{
	struct backup *backup;

	if (!lsp->resv.neighbor && !lsp->path_out.neighbor)
		resume(lsp, path, memo);
	backup = lsp->backup;
	if (!backup_is_in_use(lsp) || backup_is_ready(backup))
		return false;
	backup->label =
		backup->one_to_one ? detour_review(backup, path) : facility_review(backup, path);
	if (!backup_is_ready(backup))
		return is_coming(backup, memo->backup);
	if (backup->deadline_ms)
		backup->deadline_ms += (uint64_t)REFRESHES_AWAITED * lsp->resv.refresh_ms;
	return false;
}

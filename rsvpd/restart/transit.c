/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A transit LSP after a restart. Where its explicit route leaves a choice, it takes the way that
 * its memo shows, or else the RecoveryPath from downstream (RFC 5063 section 4.5.2.2), and so keeps
 * its labels there.
 */
#include "rsvpd/frr/backup.h"
#include "rsvpd/restart/memo.h"

/* What a RecoveryPath said, until its Path comes. */
struct trace {
	struct lsp_id id;
	struct next_hop next_hop;
	UT_hash_handle hh;
	size_t route_size;
	uint8_t route[];
};

static struct trace *traces;

static struct trace *find(const struct lsp_id *id)
{
	struct trace *trace;

	HASH_FIND(hh, traces, id, sizeof(*id), trace);
	return trace;
}

bool transit_recover(struct neighbor *from, const struct message *message)
{
	struct lsp_id id = { message->session, .sender = message->sender };
	struct lsp *lsp = lsp_find(&id);
	struct reader route = message->route;
	struct trace *trace;

	if (find(&id) || HASH_COUNT(traces) >= settings.lsp_limit || !subobjects_are_valid(route))
		return false;
	trace = xzalloc(sizeof(*trace) + route.left);
	trace->id = id;
	trace->next_hop = (struct next_hop){ from->link->ifindex, from->address };
	trace->route_size = route.left;
	read_bytes(&route, trace->route, route.left);
	HASH_ADD(hh, traces, id, sizeof(id), trace);
	if (lsp)
		lsp_touch(lsp);
	return true;
}

/* Leaves `route` at what follows it. */
static bool first_foreign_hop(struct reader *route, struct subobject *hop)
{
	while (subobject_next(route, hop) && subobject_is_hop(hop))
		if (!kernel_is_in(&hop->prefix))
			return true;
	return false;
}

static void resume_expansion(struct lsp *lsp, const struct trace *trace,
			     const struct subobject *loose, struct reader after)
{
	struct reader route = reader_over(trace->route, trace->route_size), hops;

	if (route.left > after.left && read_slice(&route, route.left - after.left, &hops) &&
	    readers_equal(route, after))
		expansion_resume(lsp, &loose->prefix.addr, hops);
}

static bool awaits_trace(struct lsp *lsp, const struct message *path)
{
	struct reader after = path->route;
	struct subobject hop;
	struct trace *trace;
	bool has_hop;

	if (!lsp->recovery_label || lsp->next_hop.ifindex ||
	    kernel_address_owner(&lsp->id.session.egress))
		return false;
	has_hop = first_foreign_hop(&after, &hop);
	trace = find(&lsp->id);
	if (!trace)
		return recovery_is_listening() && !(has_hop && link_towards(&hop.prefix.addr));
	if (link_by_index(trace->next_hop.ifindex))
		lsp->next_hop = trace->next_hop;
	if (has_hop && hop.loose && settings.cspf_on_loose_hop)
		resume_expansion(lsp, trace, &hop, after);
	HASH_DEL(traces, trace);
	free(trace);
	return false;
}

static void resume_way(struct lsp *lsp, const Restart__Memo *memo)
{
	struct next_hop next_hop = memo_next_hop(memo->next_hop);
	struct ip_addr loose_hop;

	if (lsp->next_hop.ifindex || !link_by_index(next_hop.ifindex))
		return;
	lsp->next_hop = next_hop;
	if (memo->expansion && settings.cspf_on_loose_hop) {
		loose_hop = memo_address(memo->expansion->loose_hop);
		expansion_resume(lsp, &loose_hop, memo_reader(memo->expansion->route));
	}
}

bool recovery_delays(struct lsp *lsp, const struct message *path)
{
	const Restart__Memo *memo = memo_of(lsp);

	if (!memo)
		return memo_is_of_relative(lsp) ? recovery_is_listening() : awaits_trace(lsp, path);
	if (repair_is_due(memo) || backup_is_in_use(lsp))
		return memo->backup && repair_delays(lsp, path, memo);
	resume_way(lsp, memo);
	return false;
}

/* A merge point has kept an LSP whose previous hop is gone, so no Path will come for it. */
void transit_resume(const struct lsp_key *key, const Restart__Memo *memo)
{
	struct message path;
	struct lsp_id id;
	struct lsp *lsp;

	message_decode(MESSAGE_PATH, memo_reader(memo->path), &path);
	id = (struct lsp_id){ path.session, .sender = path.sender };
	if (lsp_find(&id))
		return;
	lsp = lsp_new(&id);
	lsp->recovery_label = key->selector;
	lsp->label_space = key->scope;
	lsp->path.type = MESSAGE_PATH;
	lsp->path.refresh_ms = path.refresh_ms;
	received_store(&lsp->path, memo_reader(memo->path));
	received_orphan(&lsp->path);
	lsp_touch(lsp);
}

static const Restart__Memo__Hop *former_hop(const struct lsp *lsp)
{
	const struct backup *backup = backup_of_head(lsp);
	const Restart__Memo *memo = memo_of(backup && backup->lsp ? backup->lsp : lsp);

	if (!memo || !backup)
		return memo ? memo->next_hop : NULL;
	return backup->in_use && memo->backup && memo->backup->detour
		       ? memo->backup->detour->next_hop
		       : NULL;
}

/*
 * RFC 3473 section 9.5.2: a next hop that has restarted too is told its label. Until its Hello
 * comes, any that offered graceful restart may have.
 */
uint32_t recovery_label_from(const struct lsp *lsp, const struct neighbor *to)
{
	const Restart__Memo__Hop *hop = former_hop(lsp);
	struct next_hop former = memo_next_hop(hop);

	if (!hop || memcmp(&former, &lsp->next_hop, sizeof(former)) != 0 ||
	    !(to->instance ? to->restart.offer.recovery_ms : hop->restart_ms))
		return MPLS_LABEL_NONE;
	return hop->label;
}

void transit_forget(void)
{
	HASH_FREE_ALL(traces);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A transit LSP after a restart. Where its explicit route leaves a choice, it takes the way that
 * the RecoveryPath from downstream shows (RFC 5063 section 4.5.2.2), and so keeps its labels there.
 */
#include "rsvpd/lsp/private.h"
#include "rsvpd/restart/restart.h"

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

bool recovery_delays(struct lsp *lsp, const struct message *path)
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

void transit_forget(void)
{
	HASH_FREE_ALL(traces);
}

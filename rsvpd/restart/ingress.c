/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Trunks after a restart (RFC 5063). nsmd hands over each tunnel's name and ID, and a RecoveryPath
 * or the tunnel's memo gives the rest of one LSP. It becomes its option's instance, with the plan
 * that it was signalled by. If the configuration has changed since, make-before-break then follows
 * as after any edit.
 */
#include "lib/nsm/restart/recovery.h"
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/cover.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/restart/memo.h"

/* The next few IDs may belong to an LSP that was being made when rsvpd stopped. */
#define LSP_IDS_SKIPPED 16

/* A tunnel that no trunk has claimed yet. */
struct orphan {
	uint16_t tunnel_id;
	char name[LSP_NAME_SIZE];
	UT_hash_handle hh;
	UT_hash_handle by_id;
};

static struct orphan *orphans, *orphans_by_id;

static const struct orphan *orphan_by_id(uint16_t tunnel_id)
{
	const struct orphan *orphan;

	HASH_FIND(by_id, orphans_by_id, &tunnel_id, sizeof(tunnel_id), orphan);
	return orphan;
}

bool ingress_reserves_id(uint16_t tunnel_id)
{
	return orphan_by_id(tunnel_id) != NULL;
}

size_t ingress_reserved_ids(void)
{
	return HASH_COUNT(orphans);
}

void ingress_inherit(uint32_t tunnel_id, const char *name)
{
	struct orphan *orphan;

	if (!tunnel_id || tunnel_id > UINT16_MAX || ingress_reserves_id((uint16_t)tunnel_id))
		return;
	orphan = xzalloc(sizeof(*orphan));
	orphan->tunnel_id = (uint16_t)tunnel_id;
	snprintf(orphan->name, sizeof(orphan->name), "%s", name);
	HASH_ADD_STR(orphans, name, orphan);
	HASH_ADD(by_id, orphans_by_id, tunnel_id, sizeof(orphan->tunnel_id), orphan);
}

static void forget(struct orphan *orphan)
{
	HASH_DEL(orphans, orphan);
	HASH_DELETE(by_id, orphans_by_id, orphan);
	free(orphan);
}

uint16_t ingress_claim_id(const char *name)
{
	struct orphan *orphan;
	uint16_t tunnel_id;

	HASH_FIND_STR(orphans, name, orphan);
	if (!orphan)
		return 0;
	tunnel_id = orphan->tunnel_id;
	forget(orphan);
	return tunnel_id;
}

void ingress_claim(struct trunk *trunk)
{
	uint16_t tunnel_id = ingress_claim_id(trunk->name);

	if (!tunnel_id)
		return;
	trunk_set_id(trunk, tunnel_id);
	trunk->inherited = trunk->recovering = true;
	/* A new LSP must not be taken for a change to one that was not recovered. */
	trunk->last_lsp_id = (uint16_t)random();
}

static void disown(uint16_t tunnel_id)
{
	struct lsp_key key = lsp_tunnel_key(tunnel_id);

	nsm_entry_disown(&key);
}

void ingress_drop_unclaimed(bool remove)
{
	while (orphans) {
		if (remove)
			disown(orphans->tunnel_id);
		forget(orphans);
	}
}

bool ingress_awaits(const struct option *option)
{
	return option->trunk->recovering && !option->active && recovery_is_listening();
}

bool ingress_holds(const struct trunk *trunk)
{
	return trunk->inherited && recovery_is_listening() && !trunk->shut &&
	       !instance_is_up(trunk->options[0]->active);
}

void ingress_release(struct trunk *trunk)
{
	struct lsp_key key = lsp_tunnel_key(trunk->tunnel_id);

	if (!trunk->inherited)
		return;
	trunk->inherited = false;
	if (!trunk->entry)
		disown(trunk->tunnel_id);
	recovery_claim(&key);
}

void ingress_review(struct trunk *trunk)
{
	bool hopeful = false;

	if (!trunk->inherited)
		return;
	OPTION_FOREACH (option, trunk)
		hopeful |= option->wanted && !option->failed;
	if (trunk->entry || !hopeful)
		ingress_release(trunk);
}

/* Passes over this router's own hops, which never reach a neighbour. */
static size_t first_sent_hop(const struct named_path *path)
{
	size_t first = 0;

	while (first < path->hop_count && kernel_address_owner(&path->hops[first].address))
		first++;
	return first;
}

/* How many more hops the route has than the named path; -1 unless it has all those in order. */
static int surplus_of(struct reader route, const struct named_path *path, bool as_written)
{
	size_t next = path ? first_sent_hop(path) : 0, count = path ? path->hop_count : 0;
	struct subobject hop;
	int surplus = 0;

	while (subobject_next(&route, &hop))
		if (next < count && addr_equal(&hop.prefix.addr, &path->hops[next].address) &&
		    (!as_written || hop.loose == path->hops[next].loose))
			next++;
		else
			surplus++;
	return next == count ? surplus : -1;
}

/* The next hop is put in front of a loose first hop. */
static bool is_as_written(struct reader route, const struct named_path *path)
{
	int surplus = surplus_of(route, path, true);

	return !surplus || (surplus == 1 && path && first_sent_hop(path) < path->hop_count &&
			    path->hops[first_sent_hop(path)].loose);
}

static void recover_route(struct instance *instance, uint32_t ifindex, struct reader route)
{
	const struct named_path *path = instance->option->path;
	bool written = is_as_written(route, path);

	instance->computed = (instance->plan.cspf || instance->trunk->pce.initiated) && route.left;
	instance->unsurveyed = instance->computed;
	instance->pinned = instance->plan.reuse_route && !written;
	if (written && !instance->computed) {
		if (path)
			instance_set_hops(instance, path->hops, path->hop_count);
		return;
	}
	instance->hops = xmemdup(route.at, route.left);
	instance->hops_size = route.left;
	instance->head.ifindex = ifindex;
	/* A named hop may be a router ID where the route has an address, so cspfd decides. */
	instance->doubtful = instance->computed && surplus_of(route, path, false) < 0;
	if (!instance->computed && !instance->pinned)
		instance->plan.hops = ~instance->plan.hops;
}

static void recover_plan(struct plan *plan, const struct message *path)
{
	const struct attribute *attribute = &path->attribute;
	uint64_t bandwidth = traffic_bandwidth(&path->tspec);
	struct traffic planned = traffic_of(plan->bandwidth);
	struct adspec adspec;

	plan->to = path->session.egress;
	plan->extended_id = path->session.extended_id;
	/* The wire has fewer digits than the configuration. */
	if (traffic_bandwidth(&planned) != bandwidth)
		plan->bandwidth = bandwidth;
	if (plan->send_affinities)
		plan->affinities = attribute->affinities;
	plan->setup_priority = attribute->setup_priority;
	plan->hold_priority = attribute->hold_priority;
	plan->flags = attribute->flags;
	plan->class_type = path->class_type;
	plan->guaranteed = adspec_read(path->adspec, &adspec) && adspec.guaranteed;
}

/*
 * A detour has its LSP's ID, and may differ only in the sender's address. A dynamic bypass may have
 * got a name that belonged to another.
 */
static bool could_be_of(const struct option *option, const struct message *message)
{
	struct plan plan = option_plan(option);

	return addr_equal(&plan.from, &message->sender.address) &&
	       (!option->trunk->bypass || addr_equal(&plan.to, &message->session.egress));
}

static struct instance *recover(struct trunk *trunk, struct next_hop next_hop,
				const struct message *message)
{
	uint32_t index = message->sender.lsp_id >> LSP_ID_SERIAL_BITS;
	struct option *option = index < OPTIONS_MAX ? trunk->options[index] : NULL;
	struct instance *instance;

	if (!option || !ingress_awaits(option) || !could_be_of(option, message) ||
	    !subobjects_are_valid(message->route) ||
	    lsp_find(&(struct lsp_id){ message->session, .sender = message->sender }))
		return NULL;
	auto_bandwidth_resume(trunk, traffic_bandwidth(&message->tspec));
	instance = option->active = instance_new(option);
	instance->lsp_id = (uint16_t)message->sender.lsp_id;
	if (!index)
		trunk->last_lsp_id = instance->lsp_id + LSP_IDS_SKIPPED;
	recover_plan(&instance->plan, message);
	recover_route(instance, next_hop.ifindex, message->route);
	instance_resume(instance);
	instance->head.lsp->next_hop = next_hop;
	return instance;
}

bool ingress_recover(struct trunk *trunk, struct neighbor *from, const struct message *message)
{
	return recover(trunk, (struct next_hop){ from->link->ifindex, from->address }, message);
}

static struct errand errand_in(const Restart__Memo__Errand *memo)
{
	return (struct errand){ .to = memo_address(memo->to),
				.node = memo_address(memo->node),
				.link = memo_address(memo->link),
				.interface_id = memo->interface_id,
				.affinities = { .exclude_any = memo->exclude_any,
						.include_any = memo->include_any,
						.include_all = memo->include_all },
				.hop_limit = (uint16_t)memo->hop_limit,
				.avoids_srlgs = memo->avoids_srlgs };
}

/* No configuration makes a dynamic bypass, or a trunk of the PCE. Each claims its tunnel by name.
 */
static void remake_trunk(const struct orphan *orphan, const Restart__Memo *memo,
			 const struct message *path)
{
	char name[LSP_NAME_SIZE];
	struct errand errand;

	memcpy(name, orphan->name, sizeof(name));
	if (trunk_find(name))
		return;
	if (memo->errand) {
		errand = errand_in(memo->errand);
		bypass_resume(name, &errand, recovery_remaining_ms());
	} else if (memo->initiated) {
		pce_resume_trunk(name, path);
	}
}

static struct reader without_own_hops(struct reader route)
{
	struct reader rest = route;
	struct subobject hop;

	while (subobject_next(&rest, &hop) && kernel_address_owner(&hop.prefix.addr))
		route = rest;
	return route;
}

/*
 * Only a next hop with graceful restart answers the same Path at once, and only it may itself be
 * restarting. It is then given as long as a helper would.
 */
void ingress_resume(uint16_t tunnel_id, const Restart__Memo *memo)
{
	const struct orphan *orphan = orphan_by_id(tunnel_id);
	struct instance *instance;
	struct message path;
	struct trunk *trunk;

	message_decode(MESSAGE_PATH, memo_reader(memo->path), &path);
	if (path.session.tunnel_id != tunnel_id || !memo->next_hop)
		return;
	path.route = without_own_hops(path.route);
	if (orphan)
		remake_trunk(orphan, memo, &path);
	trunk = trunk_by_id(tunnel_id);
	if (!trunk || !trunk->inherited || !(memo->next_hop->restart_ms || repair_is_due(memo)))
		return;
	instance = recover(trunk, memo_next_hop(memo->next_hop), &path);
	if (instance)
		instance->deadline_ms =
			MAX(instance->deadline_ms,
			    clock_ms() + MIN(memo->next_hop->restart_ms, recovery_remaining_ms()));
}

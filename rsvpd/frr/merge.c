/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The merge point (RFC 4090 sections 7 and 8.1). Merged LSPs form a tree of one level. */
#include "rsvpd/codec/route.h"
#include "rsvpd/frr/backup.h"
#include "rsvpd/p2mp/tree.h"

/* In a session with more LSPs than this on either side of one, the rest are not merged with. */
#define RELATIVES_MAX 64

static uint32_t last_branch;

static bool is_same_lsp(const struct lsp *lsp, const struct lsp_id *id)
{
	return lsp && !memcmp(&lsp->id, id, offsetof(struct lsp_id, branch));
}

struct lsp *lsp_find_upstream(struct lsp_id *id, const struct neighbor *from,
			      const struct message *message)
{
	bool is_path = message->type == MESSAGE_PATH;
	struct lsp *lsp;

	if (id->session.is_tree || (is_path && !(message->parts & PART_DETOUR)))
		return lsp_find(id);
	id->branch = is_path;
	for (lsp = lsp_at_or_after(id); is_same_lsp(lsp, id); lsp = lsp_next(lsp))
		if (lsp->path.neighbor == from)
			return lsp;
	if (!is_path)
		return lsp_find(id);
	do
		id->branch = ++last_branch;
	while (id->branch <= OWN_DETOUR_BRANCH || lsp_find(id));
	return NULL;
}

struct lsp *lsp_find_downstream(const struct lsp_id *id, const struct neighbor *from)
{
	struct lsp *first = lsp_at_or_after(id);

	if (id->session.is_tree)
		return lsp_find(id);
	for (struct lsp *lsp = first; is_same_lsp(lsp, id); lsp = lsp_next(lsp))
		if (is_downstream(lsp, from))
			return lsp;
	return is_same_lsp(first, id) ? first : NULL;
}

/* An LSP that only the merged ones have kept alive goes with the last of them. */
static void leave(struct lsp *lsp)
{
	struct lsp *into = lsp->into;

	LIST_REMOVE(lsp, merged_link);
	lsp->into = NULL;
	if (LIST_EMPTY(&into->merged) && received_is_orphan(&into->path))
		into->path.expires_ms = clock_ms();
	lsp_touch(into);
}

static void split_off(struct lsp *lsp)
{
	leave(lsp);
	lsp_drop_downstream(lsp);
	lsp_touch(lsp);
}

void merge_forget(struct lsp *lsp)
{
	if (lsp->into)
		leave(lsp);
	while (!LIST_EMPTY(&lsp->merged))
		split_off(LIST_FIRST(&lsp->merged));
}

/* Downstream knows a path-specific detour by the other's ID, so a PathTear would end that too. */
static void join(struct lsp *lsp, struct lsp *into)
{
	bool had_path = lsp->path_out.neighbor;

	merge_forget(lsp);
	lsp_drop_downstream(lsp);
	if (had_path && is_same_lsp(lsp, &into->id))
		into->path_out.digest = 0;
	lsp->into = into;
	LIST_INSERT_HEAD(&into->merged, lsp, merged_link);
	lsp_touch(into);
}

static bool goes_same_way(const struct lsp *lsp, const struct way *way)
{
	if (!way || way->ends_here)
		return way && lsp->role == ROLE_EGRESS;
	return lsp->next_hop.ifindex == way->link->ifindex &&
	       addr_equal(&lsp->next_hop.address, &way->next_hop);
}

static bool is_avoided_in(struct reader route, const struct message *detour)
{
	struct object pairs = detour->detour;
	struct router avoided = { 0 };
	struct ip_addr plr;

	while (detour_next(&pairs, &plr, avoided.addresses))
		if (route_has(route, &avoided))
			return true;
	return false;
}

/* RFC 4090 section 7.1.1. What comes through a bypass is meant for the LSP wherever that goes. */
static bool belongs_to_protected(const struct lsp *lsp, const struct lsp *other,
				 const struct way *way)
{
	const struct backup *backup = other->backup;

	if (!other->wants_protection || other->id.branch || (lsp->head && !lsp->id.branch))
		return false;
	if ((lsp->path.neighbor && link_is_remote(lsp->path.neighbor->link)) ||
	    (lsp->into == other && backup_is_in_use(other)))
		return true;
	return goes_same_way(other, way) &&
	       (way->ends_here ||
		(backup &&
		 readers_equal(way->route, reader_over(backup->route, backup->route_size))));
}

/* RFC 4090 section 7.1.2: the LSP itself goes on, or else a detour that avoids what all do. */
static bool outranks(const struct lsp *lsp, const struct message *path, const struct way *way,
		     const struct lsp *other)
{
	struct message theirs;

	if (!other->id.branch || !lsp->id.branch)
		return !lsp->id.branch;
	received_decode(&other->path, &theirs);
	return !lsp->into && is_avoided_in(theirs.route, path) &&
	       !is_avoided_in(way->route, &theirs);
}

static struct lsp *first_relative(struct lsp *lsp)
{
	struct lsp *first = lsp, *before;

	for (int i = 0; i < RELATIVES_MAX && (before = lsp_previous(first)) &&
			sessions_equal(&before->id.session, &lsp->id.session);
	     i++)
		first = before;
	return first;
}

static struct lsp *find_target_in_tree(const struct lsp *lsp, const struct way *way)
{
	struct lsp *other = lsp->wants_protection ? NULL : tree_find_protected(&lsp->id);

	return other && belongs_to_protected(lsp, other, way) ? other : NULL;
}

static struct lsp *find_target(struct lsp *lsp, const struct message *path, const struct way *way)
{
	struct lsp *other = first_relative(lsp);

	for (int i = 0; i <= 2 * RELATIVES_MAX && other &&
			sessions_equal(&other->id.session, &lsp->id.session);
	     i++, other = lsp_next(other)) {
		if (other == lsp || other->into || other->id.sender.lsp_id != lsp->id.sender.lsp_id)
			continue;
		if (!lsp->wants_protection && belongs_to_protected(lsp, other, way))
			return other;
		if (!is_same_lsp(other, &lsp->id) || !goes_same_way(other, way) || way->ends_here)
			continue;
		if (!outranks(lsp, path, way, other))
			return other;
		join(other, lsp);
		lsp_touch(other);
	}
	return NULL;
}

static bool is_next_hop_loose(struct reader route)
{
	struct subobject hop;

	while (subobject_next(&route, &hop))
		if (!kernel_is_in(&hop.prefix))
			return hop.loose;
	return false;
}

uint32_t merge_review(struct lsp *lsp, const struct message *path, const struct way *way)
{
	struct lsp *into;
	struct message resv;
	struct flow flow;

	if (way && way->pending)
		way = NULL;
	into = lsp->id.session.is_tree ? find_target_in_tree(lsp, way)
				       : find_target(lsp, path, way);
	if (into && into != lsp->into)
		join(lsp, into);
	else if (!into && lsp->into)
		split_off(lsp);
	if (!lsp->id.branch)
		return 0;
	if (!into)
		return is_next_hop_loose(path->route) ? FAULT_BAD_LOOSE_NODE : 0;
	return !into->id.branch && lsp_resv(into, &resv, &flow) && is_avoided_in(flow.record, path)
		       ? FAULT_NO_ROUTE
		       : 0;
}

void merge_list_detours(const struct lsp *lsp, struct message *path)
{
	static uint8_t pairs[BODY_SIZE_MAX];
	struct writer out = writer_over(pairs, sizeof(pairs));
	const struct lsp *merged;

	if (!(path->parts & PART_DETOUR) || LIST_EMPTY(&lsp->merged))
		return;
	if (!received_is_orphan(&lsp->path))
		write_bytes(&out, path->detour.value.at, path->detour.value.left);
	LIST_FOREACH (merged, &lsp->merged, merged_link) {
		struct message theirs;

		received_decode(&merged->path, &theirs);
		if (theirs.detour.c_type == path->detour.c_type)
			write_bytes(&out, theirs.detour.value.at, theirs.detour.value.left);
	}
	if (out.used)
		path->detour.value = written(&out);
}

bool merge_keeps_alive(struct lsp *lsp)
{
	if (LIST_EMPTY(&lsp->merged))
		return false;
	advertise_withdraw(lsp, false);
	received_orphan(&lsp->path);
	lsp->path.expires_ms = 0;
	lsp_touch(lsp);
	return true;
}

void merge_touch(const struct lsp *lsp)
{
	struct lsp *merged;

	LIST_FOREACH (merged, &lsp->merged, merged_link)
		lsp_touch(merged);
}

void merge_pass_up(const struct lsp *lsp, const struct error_spec *error)
{
	struct lsp *merged;

	LIST_FOREACH (merged, &lsp->merged, merged_link)
		lsp_pass_up(merged, error);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The bypasses of a branch (RFC 4875 section 15.1). Each S2L chooses its own, and each merge point
 * gets one copy. If the next router is a leaf, it needs a bypass of its own and passes on what that
 * brings. Bypasses around it would then cause duplicates, so all S2Ls protect only the link.
 */
#include "rsvpd/frr/backup.h"
#include "rsvpd/p2mp/inlet.h"

bool tree_may_avoid_node(const struct lsp *lsp)
{
	return !lsp->member || !lsp->member->branch->ending_next;
}

/* Returns whether the count has left 0, or come to it. */
static bool tally(size_t *count, bool up)
{
	return up ? !(*count)++ : !--*count;
}

static void set_ends_next(struct tree_member *member, bool ends_next)
{
	const struct tree_member *other;

	if (member->ends_next == ends_next)
		return;
	member->ends_next = ends_next;
	if (!tally(&member->branch->ending_next, ends_next))
		return;
	LIST_FOREACH (other, &member->branch->members, link)
		if (other != member)
			lsp_touch(other->lsp);
}

static bool set_repaired(struct tree_member *member, bool repaired)
{
	bool changed;

	if (member->repaired == repaired)
		return false;
	member->repaired = repaired;
	changed = tally(&member->spare->repaired, repaired);
	return tally(&member->branch->unrepaired, !repaired) || changed;
}

static bool release(struct tree_member *member)
{
	struct spare *spare = member->spare;
	bool changed = set_repaired(member, false);

	member->spare = NULL;
	if (!spare || --spare->members)
		return changed;
	LIST_REMOVE(spare, link);
	free(spare);
	return true;
}

static bool is_for(const struct spare *spare, const struct lsp_next_hop *hop)
{
	return spare && spare->label == hop->labels.labels[0] &&
	       !strcmp(spare->bypass, hop->tunnel);
}

static bool take(struct tree_member *member, const struct lsp_next_hop *hop)
{
	struct spare *spare = LIST_FIRST(&member->branch->spares);

	while (spare && !is_for(spare, hop))
		spare = LIST_NEXT(spare, link);
	if (!spare) {
		spare = xzalloc(sizeof(*spare));
		snprintf(spare->bypass, sizeof(spare->bypass), "%s", hop->tunnel);
		spare->label = hop->labels.labels[0];
		spare->avoids_node = backup_avoids_node(member->lsp->backup);
		LIST_INSERT_HEAD(&member->branch->spares, spare, link);
	}
	member->spare = spare;
	return tally(&spare->members, true);
}

bool spare_follow(struct tree_member *member)
{
	const struct lsp *lsp = member->lsp;
	const struct backup *backup = is_ready(member->branch) ? lsp->backup : NULL;
	struct lsp_next_hop hops[BACKUP_NEXT_HOPS];
	size_t count = backup ? backup_next_hops(lsp, hops) : 0;
	bool changed = false;

	set_ends_next(member, backup && !router_name(&backup->cover.need.after).family);
	if (!count || !hops[count - 1].tunnel)
		return release(member);
	if (!is_for(member->spare, &hops[count - 1])) {
		changed = release(member);
		changed |= take(member, &hops[count - 1]);
	}
	return set_repaired(member, backup_is_in_use(lsp)) || changed;
}

bool spare_join(struct tree_member *member)
{
	/* It has chosen its backup without knowing its branch. */
	if (member->branch->ending_next)
		lsp_touch(member->lsp);
	return tally(&member->branch->unrepaired, true);
}

bool spare_leave(struct tree_member *member)
{
	bool changed = release(member);

	set_ends_next(member, false);
	return tally(&member->branch->unrepaired, false) || changed;
}

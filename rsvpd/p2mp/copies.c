/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an inlet's branches to the next hops of its entry. */
#include "rsvpd/p2mp/inlet.h"
#include "rsvpd/restart/trees.h"

struct listing {
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	size_t hop_count;
	struct tree_copy copies[LSP_COPIES_MAX]; /* the hops that are no backups */
	size_t copy_count;
	size_t room; /* for spares, after one hop for each branch */
};

static struct inlet *by_entry;

/* Of the inlets that lead to one next hop, only the one that did so first sends there. */
static bool forwards(const struct branch *branch)
{
	const struct inlet *inlet;
	const struct branch *other;

	if (!is_ready(branch) || branch->overlap_ends_ms > clock_ms())
		return is_ready(branch);
	TAILQ_FOREACH (inlet, &branch->inlet->tree->inlets, link) {
		if (inlet == branch->inlet)
			continue;
		TAILQ_FOREACH (other, &inlet->branches, link)
			if (is_ready(other) && other->serial < branch->serial &&
			    same_hop(&other->to, &branch->to))
				return false;
	}
	return true;
}

static struct lsp_next_hop hop_of(const struct inlet *inlet, const struct tree_copy *copy)
{
	struct lsp_next_hop hop = { .labels = label_stack_of(copy->label),
				    .tunnel = copy->bypass,
				    .copy = true };

	if (copy->bypass)
		return hop;
	hop.ifindex = copy->to.ifindex;
	hop.local = !hop.ifindex;
	hop.address = hop.local ? inlet->tree->id.sender.address : copy->to.address;
	return hop;
}

/* `spare` is NULL for the branch's own next hop. */
static void add(struct listing *listing, const struct branch *branch, const struct spare *spare,
		bool backup)
{
	struct tree_copy copy = { branch->to, spare ? spare->label : branch->label,
				  spare ? spare->bypass : NULL };
	struct lsp_next_hop *hop = &listing->hops[listing->hop_count];

	if (!listing->room)
		return;
	listing->room--;
	listing->hop_count++;
	*hop = hop_of(branch->inlet, &copy);
	hop->backup = backup;
	hop->revocable = !spare && !LIST_EMPTY(&branch->spares);
	if (!backup)
		listing->copies[listing->copy_count++] = copy;
}

/* A bypass to the next router brings it all of the branch, so that and its link never both do. */
static bool is_in_use(const struct branch *branch, const struct spare *spare)
{
	return !branch->unrepaired || (spare->repaired && spare->avoids_node);
}

static void list_branch(const struct branch *branch, struct listing *listing)
{
	const struct spare *spare;

	listing->room++;
	if (branch->unrepaired)
		add(listing, branch, NULL, false);
	LIST_FOREACH (spare, &branch->spares, link)
		if (!is_in_use(branch, spare))
			add(listing, branch, spare, true);
	LIST_FOREACH (spare, &branch->spares, link)
		if (is_in_use(branch, spare))
			add(listing, branch, spare, false);
}

static void list_branches(const struct inlet *inlet, struct listing *listing)
{
	const struct branch *branch;

	listing->hop_count = listing->copy_count = 0;
	listing->room = LSP_COPIES_MAX;
	TAILQ_FOREACH (branch, &inlet->branches, link)
		listing->room -= is_ready(branch);
	TAILQ_FOREACH (branch, &inlet->branches, link)
		if (forwards(branch))
			list_branch(branch, listing);
}

static void list_inherited(const struct inlet *inlet, struct listing *listing)
{
	size_t next = listing->copy_count;

	listing->copy_count = heritage_extend(inlet->heritage, listing->copies, next);
	while (next < listing->copy_count && listing->hop_count < LSP_COPIES_MAX)
		listing->hops[listing->hop_count++] = hop_of(inlet, &listing->copies[next++]);
}

size_t inlet_hops(const struct inlet *inlet, struct lsp_next_hop hops[LSP_COPIES_MAX])
{
	struct listing listing;

	list_branches(inlet, &listing);
	memcpy(hops, listing.hops, listing.hop_count * sizeof(*hops));
	return listing.hop_count;
}

void inlet_drop_entry(struct inlet *inlet)
{
	if (inlet->entry)
		HASH_DEL(by_entry, inlet);
	nsm_entry_free(inlet->entry);
	inlet->entry = NULL;
}

static void note_status(struct inlet *inlet)
{
	bool installed = nsm_entry_installed(inlet->entry);
	const struct tree_member *member;
	struct branch *branch;

	if (!nsm_entry_answered(inlet->entry))
		return;
	TAILQ_FOREACH (branch, &inlet->branches, link) {
		if (!is_ready(branch) || branch->installed == installed)
			continue;
		branch->installed = installed;
		LIST_FOREACH (member, &branch->members, link)
			lsp_touch(member->lsp);
	}
}

void inlet_program(struct inlet *inlet)
{
	struct lsp_key key = lsp_ilm_key(inlet->label_space, inlet->label);
	struct lsp_forwarding forwarding = inlet->class;
	struct listing listing;
	const struct branch *branch;
	bool any = false;

	TAILQ_FOREACH (branch, &inlet->branches, link)
		any |= is_ready(branch);
	if (!any || inlet->label == MPLS_LABEL_NONE) {
		inlet_drop_entry(inlet);
		return;
	}
	if (!inlet->entry) {
		inlet->entry = nsm_entry_new(&key, inlet);
		HASH_ADD_PTR(by_entry, entry, inlet);
	}
	list_branches(inlet, &listing);
	list_inherited(inlet, &listing);
	forwarding.next_hops = listing.hops;
	forwarding.next_hop_count = listing.hop_count;
	forwarding.action = forwarding.next_hop_count ? LSP_FORWARD : LSP_DROP;
	nsm_entry_set(inlet->entry, &forwarding);
	heritage_record(inlet->entry, inlet->heritage, listing.copies, listing.copy_count);
	note_status(inlet);
}

bool tree_entry_status(const struct nsm_entry *entry)
{
	struct inlet *inlet;

	HASH_FIND_PTR(by_entry, &entry, inlet);
	if (inlet)
		note_status(inlet);
	return inlet != NULL;
}

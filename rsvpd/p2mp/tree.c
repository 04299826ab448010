/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/p2mp/tree.h"

#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/rsvp.h"

/* Each may have a backup, and one next hop is left for this router itself. */
#define BRANCHES_MAX (LSP_COPIES_MAX / 2)
/* While an S2L moves to another inlet, both feed its branch: duplicates do less harm than a gap. */
#define OVERLAP_MS 3000
/* RFC 4875 section 18.1.1. */
#define OTHER_LEAVES_NAMED 3
/* The root, and the routers that repair its LSP towards here. */
#define SENDERS_MAX 16

struct tree_member {
	LIST_ENTRY(tree_member) link;
	struct lsp *lsp;
	struct branch *branch;
};

/* Has no padding, and unused bytes are zero. */
struct spare {
	char bypass[LSP_NAME_SIZE]; /* empty if there is none */
	uint32_t label;
	uint32_t in_use;
};

struct branch {
	TAILQ_ENTRY(branch) link;
	LIST_HEAD(, tree_member) members;
	struct inlet *inlet;
	struct next_hop to; /* ifindex 0: this router is the leaf */
	uint32_t label;	    /* MPLS_LABEL_NONE: its S2Ls wait for their Resvs */
	struct spare spare;
	uint64_t serial;
	uint64_t overlap_ends_ms;
	bool installed;
};

struct inlet {
	TAILQ_ENTRY(inlet) link;
	TAILQ_HEAD(, branch) branches;
	struct tree *tree;
	struct next_hop from; /* ifindex 0: this router is the root */
	uint32_t label;
	uint32_t label_space;
	struct lsp_forwarding class; /* only its DiffServ class */
	struct nsm_entry *entry;
	UT_hash_handle hh; /* while it has an entry */
};

struct tree {
	struct lsp_id id;
	TAILQ_HEAD(, inlet) inlets;
	struct timer overlap;
	UT_hash_handle hh;
};

static struct tree *trees;
static struct inlet *by_entry;
static uint64_t last_serial;

struct lsp_id tree_id_of(const struct lsp_id *s2l)
{
	struct lsp_id id = *s2l;

	id.session.egress = (struct ip_addr){ .family = AF_INET };
	id.sender.originator = id.sender.sub_group = 0;
	return id;
}

uint64_t tree_share(const struct lsp_id *s2l, bool shared)
{
	struct lsp_id id = tree_id_of(s2l);

	return shared ? share_of(&id.session) : digest_of_bytes(&id, sizeof(id));
}

static struct tree *find_tree(const struct lsp_id *s2l)
{
	struct lsp_id id = tree_id_of(s2l);
	struct tree *tree;

	HASH_FIND(hh, trees, &id, sizeof(id), tree);
	return tree;
}

static bool same_hop(const struct next_hop *a, const struct next_hop *b)
{
	return a->ifindex == b->ifindex && addr_equal(&a->address, &b->address);
}

static bool is_ready(const struct branch *branch)
{
	return branch->label != MPLS_LABEL_NONE;
}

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

static size_t list_hops(const struct inlet *inlet, struct lsp_next_hop hops[LSP_COPIES_MAX])
{
	const struct branch *branch;
	size_t count = 0;

	TAILQ_FOREACH (branch, &inlet->branches, link) {
		const struct spare *spare = &branch->spare;

		if (!forwards(branch) || count + 1 + (*spare->bypass != 0) > LSP_COPIES_MAX)
			continue;
		if (!spare->in_use)
			hops[count++] = (struct lsp_next_hop){
				.ifindex = branch->to.ifindex,
				.address = branch->to.ifindex ? branch->to.address
							      : inlet->tree->id.sender.address,
				.labels = label_stack_of(branch->label),
				.revocable = *spare->bypass,
				.copy = true,
				.local = !branch->to.ifindex,
			};
		if (*spare->bypass)
			hops[count++] =
				(struct lsp_next_hop){ .labels = label_stack_of(spare->label),
						       .tunnel = spare->bypass,
						       .backup = !spare->in_use,
						       .copy = true };
	}
	return count;
}

static void drop_entry(struct inlet *inlet)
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

static void program_inlet(struct inlet *inlet)
{
	struct lsp_key key = lsp_ilm_key(inlet->label_space, inlet->label);
	struct lsp_forwarding forwarding = inlet->class;
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	const struct branch *branch;
	bool any = false;

	TAILQ_FOREACH (branch, &inlet->branches, link)
		any |= is_ready(branch);
	if (!any || inlet->label == MPLS_LABEL_NONE) {
		drop_entry(inlet);
		return;
	}
	if (!inlet->entry) {
		inlet->entry = nsm_entry_new(&key, inlet);
		HASH_ADD_PTR(by_entry, entry, inlet);
	}
	forwarding.next_hops = hops;
	forwarding.next_hop_count = list_hops(inlet, hops);
	forwarding.action = forwarding.next_hop_count ? LSP_FORWARD : LSP_DROP;
	nsm_entry_set(inlet->entry, &forwarding);
	note_status(inlet);
}

static void program(void *context)
{
	struct tree *tree = context;
	struct inlet *inlet;

	TAILQ_FOREACH (inlet, &tree->inlets, link)
		program_inlet(inlet);
}

static struct inlet *find_inlet(const struct tree *tree, const struct next_hop *from)
{
	struct inlet *inlet = tree ? TAILQ_FIRST(&tree->inlets) : NULL;

	while (inlet && !same_hop(&inlet->from, from))
		inlet = TAILQ_NEXT(inlet, link);
	return inlet;
}

static struct inlet *get_inlet(const struct lsp_id *s2l, const struct next_hop *from)
{
	struct tree *tree = find_tree(s2l);
	struct inlet *inlet = find_inlet(tree, from);

	if (!tree) {
		tree = xzalloc(sizeof(*tree));
		tree->id = tree_id_of(s2l);
		TAILQ_INIT(&tree->inlets);
		timer_init(&tree->overlap, program, tree);
		HASH_ADD(hh, trees, id, sizeof(tree->id), tree);
	}
	if (!inlet) {
		inlet = xzalloc(sizeof(*inlet));
		*inlet = (struct inlet){ .tree = tree, .from = *from, .label = MPLS_LABEL_NONE };
		TAILQ_INIT(&inlet->branches);
		TAILQ_INSERT_TAIL(&tree->inlets, inlet, link);
	}
	return inlet;
}

static struct branch *get_branch(struct inlet *inlet, const struct next_hop *to, uint32_t label)
{
	struct branch *branch;

	TAILQ_FOREACH (branch, &inlet->branches, link)
		if (branch->label == label && same_hop(&branch->to, to))
			return branch;
	branch = xzalloc(sizeof(*branch));
	*branch = (struct branch){ .inlet = inlet, .to = *to, .label = label };
	branch->serial = ++last_serial;
	TAILQ_INSERT_TAIL(&inlet->branches, branch, link);
	return branch;
}

static void collect_inlet(struct inlet *inlet)
{
	if (!TAILQ_EMPTY(&inlet->branches))
		return;
	drop_entry(inlet);
	if (inlet->label != MPLS_LABEL_NONE)
		nsm_label_put(inlet->label);
	TAILQ_REMOVE(&inlet->tree->inlets, inlet, link);
	free(inlet);
}

/* A branch gets one copy, so the backup of its newest S2L serves all. Returns whether it changed.
 */
static bool follow_backup(struct branch *branch)
{
	const struct lsp *lsp = LIST_FIRST(&branch->members)->lsp;
	struct lsp_next_hop hops[BACKUP_NEXT_HOPS];
	size_t count = is_ready(branch) && lsp->backup ? backup_next_hops(lsp, hops) : 0;
	struct spare before = branch->spare;

	branch->spare = (struct spare){ 0 };
	if (count && hops[count - 1].tunnel) {
		snprintf(branch->spare.bypass, sizeof(before.bypass), "%s", hops[count - 1].tunnel);
		branch->spare.label = hops[count - 1].labels.labels[0];
		branch->spare.in_use = backup_is_in_use(lsp);
	}
	return memcmp(&before, &branch->spare, sizeof(before)) != 0;
}

/* `to` is NULL for none. */
static void move(struct tree_member *member, struct branch *to)
{
	struct branch *from = member->branch;
	struct tree *tree = (to ?: from)->inlet->tree;
	bool changed = to && is_ready(to) && LIST_EMPTY(&to->members);

	if (from && from != to)
		LIST_REMOVE(member, link);
	if (to && from != to)
		LIST_INSERT_HEAD(&to->members, member, link);
	member->branch = to;
	if (to)
		changed |= follow_backup(to);
	if (from && !LIST_EMPTY(&from->members))
		changed |= follow_backup(from);
	if (from && LIST_EMPTY(&from->members)) {
		changed |= is_ready(from);
		TAILQ_REMOVE(&from->inlet->branches, from, link);
		collect_inlet(from->inlet);
		free(from);
	}
	if (changed)
		program(tree);
	if (changed && member->lsp->head)
		member->lsp->head->changed(member->lsp->head, NULL);
	if (!TAILQ_EMPTY(&tree->inlets))
		return;
	timer_stop(&tree->overlap);
	HASH_DEL(trees, tree);
	free(tree);
}

static bool has_leaf(const struct branch *branch, const struct ip_addr *leaf)
{
	const struct tree_member *member;

	LIST_FOREACH (member, &branch->members, link)
		if (addr_equal(&member->lsp->id.session.egress, leaf))
			return true;
	return false;
}

/*
 * RFC 4875 section 18.1: a branch of another inlet that leaves by the same link. One that has the
 * S2L's own leaf shows that the S2L is moving, and comes first.
 */
static const struct branch *find_rival(const struct lsp *lsp, const struct inlet *own, bool *moving)
{
	const struct tree *tree = find_tree(&lsp->id);
	const struct branch *branch, *rival = NULL;

	*moving = false;
	for (const struct inlet *inlet = tree ? TAILQ_FIRST(&tree->inlets) : NULL; inlet;
	     inlet = TAILQ_NEXT(inlet, link)) {
		if (inlet == own)
			continue;
		TAILQ_FOREACH (branch, &inlet->branches, link) {
			if (!same_hop(&branch->to, &lsp->next_hop))
				continue;
			rival = branch;
			*moving = has_leaf(branch, &lsp->id.session.egress);
			if (*moving)
				return rival;
		}
	}
	return rival;
}

/* The PathErr is made from the stored Path, and so gets these too. */
static void name_other_leaves(struct lsp *lsp, const struct branch *rival)
{
	const struct tree_member *member = LIST_FIRST(&rival->members);
	struct writer out = body_writer(BODY_SIZE_MAX);

	write_bytes(&out, lsp->path.body, lsp->path.size);
	for (int i = 0; member && i < OTHER_LEAVES_NAMED; i++, member = LIST_NEXT(member, link))
		write_leaf(&out, &member->lsp->id.session.egress);
	if (!out.overflow)
		received_store(&lsp->path, written(&out));
}

static bool is_consistent(const struct message *path, const struct branch *rival)
{
	struct message other;

	received_decode(&LIST_FIRST(&rival->members)->lsp->path, &other);
	return traffic_bandwidth(&path->tspec) == traffic_bandwidth(&other.tspec) &&
	       path->attribute.setup_priority == other.attribute.setup_priority &&
	       path->attribute.hold_priority == other.attribute.hold_priority &&
	       path->class_type == other.class_type;
}

static uint32_t check_re_merge(struct lsp *lsp, const struct message *path, const struct inlet *own)
{
	bool moving;
	const struct branch *rival = find_rival(lsp, own, &moving);

	if (!rival || moving)
		return 0;
	if (config_enum(config_find(rsvp_config(), "/waybill-rsvp:rsvp"), "re-merge"))
		return is_consistent(path, rival) ? 0 : FAULT_RE_MERGE_MISMATCH;
	log_event(LOG_WARNING, "tree %u from %s re-merges here on its way to %s",
		  lsp->id.session.tunnel_id, addr_text(&lsp->id.sender.address).s,
		  addr_text(&lsp->id.session.egress).s);
	name_other_leaves(lsp, rival);
	return FAULT_RE_MERGE;
}

static bool leads_to(const struct inlet *inlet, const struct next_hop *to)
{
	const struct branch *branch = inlet ? TAILQ_FIRST(&inlet->branches) : NULL;

	while (branch && !same_hop(&branch->to, to))
		branch = TAILQ_NEXT(branch, link);
	return branch != NULL;
}

uint32_t tree_admit(struct lsp *lsp, const struct message *path)
{
	const struct neighbor *upstream = lsp->path.neighbor;
	struct next_hop from = { 0 };
	const struct inlet *own;
	uint32_t fault;

	/* Its upstream neighbour is lost, and its packets may come through a bypass. */
	if (lsp->member && received_is_orphan(&lsp->path))
		from = lsp->member->branch->inlet->from;
	else if (upstream)
		from = (struct next_hop){ upstream->link->ifindex, upstream->address };
	if (lsp->member && same_hop(&lsp->member->branch->inlet->from, &from) &&
	    same_hop(&lsp->member->branch->to, &lsp->next_hop))
		return 0;
	tree_leave(lsp);
	if (lsp->stage == STAGE_UP)
		lsp_set_stage(lsp, STAGE_INSTALLING);
	own = find_inlet(find_tree(&lsp->id), &from);
	fault = leads_to(own, &lsp->next_hop) ? 0 : check_re_merge(lsp, path, own);
	if (fault)
		return fault;
	lsp->member = xzalloc(sizeof(*lsp->member));
	lsp->member->lsp = lsp;
	move(lsp->member, get_branch(get_inlet(&lsp->id, &from), &lsp->next_hop, MPLS_LABEL_NONE));
	return 0;
}

/* Returns whether the entry must be set again. */
static bool describe_inlet(struct inlet *inlet, const struct message *path)
{
	const struct interface_info *in = kernel_interface(inlet->from.ifindex);
	struct lsp_forwarding before = inlet->class;

	if (inlet->label == MPLS_LABEL_NONE)
		inlet->label = nsm_label_get();
	if (inlet->label_space != (in ? in->label_space : 0))
		drop_entry(inlet);
	inlet->label_space = in ? in->label_space : 0;
	inlet->class = (struct lsp_forwarding){ 0 };
	policy_class_of(path, &inlet->class);
	return !inlet->entry || before.l_lsp != inlet->class.l_lsp ||
	       before.class_dscp != inlet->class.class_dscp ||
	       before.exp_map != inlet->class.exp_map;
}

static bool has_room(const struct inlet *inlet, const struct next_hop *to, uint32_t label)
{
	const struct branch *branch;
	size_t count = 0;

	TAILQ_FOREACH (branch, &inlet->branches, link) {
		if (branch->label == label && same_hop(&branch->to, to))
			return true;
		count += branch->to.ifindex && is_ready(branch);
	}
	return !to->ifindex || count < BRANCHES_MAX;
}

uint32_t tree_forward(struct lsp *lsp, const struct message *path, uint32_t label)
{
	struct inlet *inlet = lsp->member->branch->inlet;
	struct branch *branch;
	bool moving;

	if (!has_room(inlet, &lsp->next_hop, label))
		return FAULT_CANNOT_BRANCH;
	branch = get_branch(inlet, &lsp->next_hop, label);
	if (LIST_EMPTY(&branch->members) && find_rival(lsp, inlet, &moving) && moving) {
		branch->overlap_ends_ms = clock_ms() + OVERLAP_MS;
		timer_start(&inlet->tree->overlap, OVERLAP_MS + OVERLAP_MS / 10);
	}
	move(lsp->member, branch);
	if (lsp->head) {
		lsp_set_stage(lsp, STAGE_UP);
		return 0;
	}
	if (describe_inlet(inlet, path))
		program(inlet->tree);
	lsp->in_label = inlet->label;
	if (inlet->label == MPLS_LABEL_NONE) {
		lsp_set_stage(lsp, STAGE_NO_LABEL);
		lsp_await_label(lsp);
	} else if (branch->installed) {
		lsp_set_stage(lsp, STAGE_UP);
	} else if (lsp->stage != STAGE_UP || nsm_entry_answered(inlet->entry)) {
		lsp_set_stage(lsp, STAGE_INSTALLING);
	}
	return 0;
}

void tree_withhold(struct lsp *lsp)
{
	struct branch *branch = lsp->member->branch;

	lsp->in_label = MPLS_LABEL_NONE;
	move(lsp->member, get_branch(branch->inlet, &branch->to, MPLS_LABEL_NONE));
}

void tree_leave(struct lsp *lsp)
{
	if (!lsp->member)
		return;
	lsp->in_label = MPLS_LABEL_NONE;
	move(lsp->member, NULL);
	free(lsp->member);
	lsp->member = NULL;
}

/* RFC 4875 section 15.1.1: only the sender's address tells the two apart. */
struct lsp *tree_find_protected(const struct lsp_id *backup)
{
	struct lsp_id id = { .session = backup->session }, wanted = *backup;
	struct lsp *lsp;

	for (int i = 0; i < SENDERS_MAX && (lsp = lsp_at_or_after(&id)); i++) {
		id.sender =
			(struct sender){ .address = lsp->id.sender.address, .lsp_id = UINT32_MAX };
		wanted.sender.address = id.sender.address;
		lsp = lsp_find(&wanted);
		if (lsp && lsp->wants_protection && !lsp->into)
			return lsp;
	}
	return NULL;
}

bool tree_binding(const struct lsp_id *id, uint32_t ifindex, uint32_t *label, bool *is_leaf)
{
	const struct tree *tree = find_tree(id);
	const struct inlet *inlet, *found = NULL;

	if (!tree)
		return false;
	/* Through a bypass, they arrive on any link. */
	TAILQ_FOREACH (inlet, &tree->inlets, link)
		if (inlet->label != MPLS_LABEL_NONE && (!found || inlet->from.ifindex == ifindex))
			found = inlet;
	if (!found)
		return false;
	*label = found->label;
	*is_leaf = leads_to(found, &(struct next_hop){ 0 });
	return true;
}

const struct nsm_entry *tree_entry_of(const struct lsp *lsp)
{
	return lsp->member ? lsp->member->branch->inlet->entry : NULL;
}

bool tree_entry_status(const struct nsm_entry *entry)
{
	struct inlet *inlet;

	HASH_FIND_PTR(by_entry, &entry, inlet);
	if (inlet)
		note_status(inlet);
	return inlet != NULL;
}

size_t tree_root_hops(const struct lsp_id *id, struct lsp_next_hop hops[LSP_COPIES_MAX])
{
	const struct inlet *inlet = find_inlet(find_tree(id), &(struct next_hop){ 0 });

	return inlet ? list_hops(inlet, hops) : 0;
}

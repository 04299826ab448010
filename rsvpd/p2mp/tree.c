/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/p2mp/inlet.h"
#include "rsvpd/restart/trees.h"
#include "rsvpd/rsvp.h"

/* While an S2L moves to another inlet, both feed its branch: duplicates do less harm than a gap. */
#define OVERLAP_MS 3000
/* RFC 4875 section 18.1.1. */
#define OTHER_LEAVES_NAMED 3
/* The root, and the routers that repair its LSP towards here. */
#define SENDERS_MAX 16

static struct tree *trees;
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

	return shared ? share_of(&id.session) : lasting_digest(&id, sizeof(id));
}

static struct tree *find_tree(const struct lsp_id *s2l)
{
	struct lsp_id id = tree_id_of(s2l);
	struct tree *tree;

	HASH_FIND(hh, trees, &id, sizeof(id), tree);
	return tree;
}

static void program(void *context)
{
	struct tree *tree = context;
	struct inlet *inlet;

	TAILQ_FOREACH (inlet, &tree->inlets, link)
		inlet_program(inlet);
}

void trees_program_all(void)
{
	for (struct tree *tree = trees; tree; tree = tree->hh.next)
		program(tree);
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
		inlet->heritage = heritage_key(&tree->id, &from->address);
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
	inlet_drop_entry(inlet);
	heritage_release(inlet->heritage);
	if (inlet->label != MPLS_LABEL_NONE)
		nsm_label_put(inlet->label);
	TAILQ_REMOVE(&inlet->tree->inlets, inlet, link);
	free(inlet);
}

/* `to` is NULL for none. */
static void move(struct tree_member *member, struct branch *to)
{
	struct branch *from = member->branch;
	struct tree *tree = (to ?: from)->inlet->tree;
	bool changed = false;

	if (from && from != to) {
		changed = spare_leave(member) && is_ready(from);
		LIST_REMOVE(member, link);
	}
	member->branch = to;
	if (to && from != to) {
		LIST_INSERT_HEAD(&to->members, member, link);
		changed |= spare_join(member) && is_ready(to);
	}
	if (to)
		changed |= spare_follow(member);
	if (from && LIST_EMPTY(&from->members)) {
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
		inlet->label = heritage_take_label(inlet->heritage, in ? in->label_space : 0);
	if (inlet->label == MPLS_LABEL_NONE)
		inlet->label = nsm_label_get();
	if (inlet->label_space != (in ? in->label_space : 0))
		inlet_drop_entry(inlet);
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

static bool is_protected_for(const struct lsp *lsp, const struct lsp_id *backup)
{
	return lsp && lsp->wants_protection && !lsp->into &&
	       addr_equal(&lsp->id.session.egress, &backup->session.egress);
}

static bool is_of_tree(const struct lsp *lsp, const struct lsp_id *tree)
{
	struct lsp_id id = lsp ? tree_id_of(&lsp->id) : (struct lsp_id){ 0 };

	return !memcmp(&id, tree, sizeof(id));
}

/* RFC 4875 section 15.1.2: a router that is bypassed may have changed the sub-group. */
static struct lsp *find_by_leaf(const struct lsp_id *wanted)
{
	struct lsp_id tree = tree_id_of(wanted);

	for (struct lsp *lsp = lsp_at_or_after(&tree);
	     is_of_tree(lsp, &tree) && lsp->wants_protection; lsp = lsp_next(lsp))
		if (is_protected_for(lsp, wanted))
			return lsp;
	return NULL;
}

/* RFC 4875 section 15.1.1: the two have the same LSP ID, and differ in the sender's address. */
struct lsp *tree_find_protected(const struct lsp_id *backup)
{
	struct lsp_id id = { .session = backup->session }, wanted = *backup;
	struct lsp *lsp;

	for (int i = 0; i < SENDERS_MAX && (lsp = lsp_at_or_after(&id)); i++) {
		if (lsp->id.session.tunnel_id != backup->session.tunnel_id)
			break;
		id.sender =
			(struct sender){ .address = lsp->id.sender.address, .lsp_id = UINT32_MAX };
		wanted.sender.address = id.sender.address;
		lsp = lsp_find(&wanted);
		if (!is_protected_for(lsp, backup) &&
		    !addr_equal(&wanted.sender.address, &backup->sender.address))
			lsp = find_by_leaf(&wanted);
		if (is_protected_for(lsp, backup))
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

size_t tree_root_hops(const struct lsp_id *id, struct lsp_next_hop hops[LSP_COPIES_MAX])
{
	const struct inlet *inlet = find_inlet(find_tree(id), &(struct next_hop){ 0 });

	return inlet ? inlet_hops(inlet, hops) : 0;
}

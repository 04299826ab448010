/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of roots, make-before-break of whole trees, and the choice of the one that carries. */
#include "rsvpd/p2mp/root/root.h"

#include "lib/events/events.h"
#include "lib/nsm/restart/recovery.h"
#include "rsvpd/oam.h"
#include "rsvpd/restart/restart.h"

/* Packets that are still on their way in an LSP get this long to arrive. */
#define LINGER_MS 1000
/* A resignalled tree waits this long for the leaves that the old one does not reach either. */
#define RESIGNAL_MS 600000

static int compare_roots(const struct root *a, const struct root *b)
{
	return strcmp(a->name, b->name);
}

static RB_HEAD(root_tree, root) roots;
RB_GENERATE_PRIVATE(root_tree, root, node, compare_roots)

static struct root *by_id, *by_entry;
static uint16_t last_id;

struct root *root_find(const char *name)
{
	return RB_FIND(root_tree, &roots, &(struct root){ .name = (char *)name });
}

struct root *root_at_or_after(const char *name)
{
	return RB_NFIND(root_tree, &roots, &(struct root){ .name = (char *)name });
}

struct root *root_next(const struct root *root)
{
	return RB_NEXT(root_tree, &roots, (struct root *)root);
}

#define ROOT_FOREACH(each)                                                                         \
	for (struct root *each = root_at_or_after(""); each; (each) = root_next(each))

static struct root *root_by_id(uint32_t tunnel_id)
{
	uint16_t id = (uint16_t)tunnel_id;
	struct root *root;

	HASH_FIND(by_id, by_id, &id, sizeof(id), root);
	return root;
}

bool roots_have_id(uint32_t tunnel_id)
{
	return root_by_id(tunnel_id) != NULL;
}

size_t roots_id_count(void)
{
	return HASH_CNT(by_id, by_id);
}

/* From the top, as other trunks take theirs from the bottom. */
static void take_id(struct root *root)
{
	for (int i = 0; i <= UINT16_MAX && !root->tunnel_id; i++) {
		if (!--last_id || root_by_id(last_id) || trunk_by_id(last_id) ||
		    ingress_reserves_id(last_id))
			continue;
		root->tunnel_id = last_id;
		HASH_ADD(by_id, by_id, tunnel_id, sizeof(last_id), root);
	}
}

void root_touch(struct root *root)
{
	timer_schedule(&root->due, 0);
}

bool root_is_settled(const struct root *root)
{
	return !root->due.running && (!root->entry || nsm_entry_answered(root->entry));
}

struct lsp_id edition_id(const struct root *root, const struct edition *edition)
{
	return (struct lsp_id){ { edition->plan.to, root->tunnel_id, edition->plan.extended_id,
				  .is_tree = true, .p2mp_id = root->tunnel_id },
				.sender = { .address = edition->plan.from,
					    .lsp_id = edition->lsp_id } };
}

bool variant_is_blocked(const struct variant *variant, struct error *reason)
{
	struct plan plan = plan_completed(&variant->plan);
	struct ip_prefix from = prefix_of_host(&plan.from);

	if (!settings.running)
		return !fail(reason, "'router rsvp' is not configured, or is shut down");
	if (variant->shut || variant->root->shut)
		return !fail(reason, "it is shut down");
	if (!variant->leaf_count)
		return !fail(reason, "it has no leaves: give 'leaf'");
	if (!variant->root->tunnel_id)
		return !fail(reason, "all 65535 tunnel IDs are in use");
	if (!plan.from.family)
		return !fail(reason, "the router has no address to send it from");
	return !kernel_is_in(&from) &&
	       !fail(reason, "its source %s is not this router's", addr_text(&plan.from).s);
}

static void end_edition(struct variant *variant, size_t index)
{
	if (variant->editions[index].state == EDITION_NONE)
		return;
	variant->editions[index].state = EDITION_NONE;
	LEAF_FOREACH (leaf, variant) {
		leaf_end(leaf, index);
		leaf_touch(leaf);
	}
}

static bool has_lsp_id(const struct root *root, uint16_t lsp_id)
{
	for (size_t i = 0; i < (size_t)VARIANTS * EDITIONS; i++)
		if (root->variants[i / EDITIONS].editions[i % EDITIONS].lsp_id == lsp_id)
			return true;
	return false;
}

static void begin_edition(struct variant *variant, size_t index, const struct plan *plan)
{
	struct root *root = variant->root;
	struct edition *edition = &variant->editions[index];

	end_edition(variant, index);
	while (!++root->last_lsp_id || has_lsp_id(root, root->last_lsp_id))
		continue;
	*edition = (struct edition){ index == variant->active ? EDITION_ACTIVE : EDITION_PENDING,
				     .hop_limit = variant->hop_limit, .lsp_id = root->last_lsp_id };
	memcpy(&edition->plan, plan, sizeof(*plan));
	variant->resignal = false;
	LEAF_FOREACH (leaf, variant)
		leaf_touch(leaf);
}

static bool is_as_planned(const struct variant *variant, size_t index, const struct plan *plan)
{
	const struct edition *edition = &variant->editions[index];

	return edition->hop_limit == variant->hop_limit &&
	       !memcmp(&edition->plan, plan, sizeof(*plan));
}

static bool has_passed(uint64_t deadline_ms)
{
	return deadline_ms && deadline_ms <= clock_ms();
}

/* RFC 4875 section 14.1. The new edition takes over only if no leaf loses by that. */
static void review_pending(struct variant *variant)
{
	struct edition *old = &variant->editions[variant->active];
	struct edition *new = &variant->editions[!variant->active];

	if (new->deadline_ms && !has_passed(new->deadline_ms) && new->up < variant->leaf_count &&
	    old->up)
		return;
	if (variant->up_in_both == old->up) {
		log_event(LOG_NOTICE, "tree %s has moved to LSP %u", variant->root->name,
			  new->lsp_id);
		old->state = EDITION_RETIRING;
		new->state = EDITION_ACTIVE;
		old->deadline_ms = new->deadline_ms = 0;
		variant->active = !variant->active;
	} else if (has_passed(new->deadline_ms)) {
		end_edition(variant, !variant->active);
	}
}

static void update_variant(struct variant *variant)
{
	struct plan plan = plan_completed(&variant->plan);
	size_t active = variant->active;
	struct edition *other = &variant->editions[!active];
	struct error reason;
	bool outdated;

	if (variant_is_blocked(variant, &reason)) {
		end_edition(variant, !active);
		end_edition(variant, active);
		return;
	}
	if (other->state == EDITION_PENDING ? !is_as_planned(variant, !active, &plan)
					    : has_passed(other->deadline_ms))
		end_edition(variant, !active);
	outdated = !is_as_planned(variant, active, &plan);
	if (variant->editions[active].state == EDITION_NONE) {
		begin_edition(variant, active, &plan);
	} else if (other->state == EDITION_NONE && (outdated || variant->resignal)) {
		begin_edition(variant, !active, &plan);
		other->deadline_ms = outdated ? 0 : clock_ms() + RESIGNAL_MS;
	}
	if (other->state == EDITION_PENDING)
		review_pending(variant);
}

static const struct edition *active_edition(const struct variant *variant)
{
	return &variant->editions[variant->active];
}

static void drop_entry(struct root *root)
{
	if (root->entry)
		HASH_DELETE(by_entry, by_entry, root);
	nsm_entry_free(root->entry);
	root->entry = NULL;
}

bool root_is_inherited(uint32_t tunnel_id)
{
	const struct root *root = root_by_id(tunnel_id);

	return root && root->inherited;
}

bool roots_have_inherited(void)
{
	ROOT_FOREACH (root)
		if (root->inherited)
			return true;
	return false;
}

/* The old entry carries the tree while a new LSP is built, as in make-before-break. */
static void inherit(struct root *root)
{
	root->tunnel_id = ingress_claim_id(root->name);
	if (!root->tunnel_id)
		return;
	HASH_ADD(by_id, by_id, tunnel_id, sizeof(root->tunnel_id), root);
	root->inherited = true;
	root->last_lsp_id = (uint16_t)random();
}

static void disinherit(struct root *root)
{
	struct lsp_key key = lsp_tunnel_key(root->tunnel_id);

	if (!root->inherited)
		return;
	root->inherited = false;
	if (!root->entry)
		nsm_entry_disown(&key);
	recovery_claim(&key);
}

static bool may_reach_more(struct variant *variant)
{
	struct error reason;

	if (variant->shut || active_edition(variant)->up == variant->leaf_count)
		return false;
	if (recovery_is_listening())
		return true;
	if (variant_is_blocked(variant, &reason))
		return false;
	LEAF_FOREACH (leaf, variant)
		if (!leaf->s2ls[variant->active].up && !leaf->s2ls[variant->active].reason)
			return true;
	return false;
}

/* Failures just after the start say little, as routes and the TE database may be missing yet. */
static void retry_once(struct root *root)
{
	for (size_t i = 0; !root->retried && i < VARIANTS; i++)
		LEAF_FOREACH (leaf, &root->variants[i])
			leaf_forget_failures(leaf);
	root->retried = true;
}

static bool keeps_old_entry(struct root *root)
{
	if (!root->inherited || root->entry || root->shut || !recovery_remaining_ms())
		return false;
	if (!recovery_is_listening())
		retry_once(root);
	return may_reach_more(&root->variants[0]) || may_reach_more(&root->variants[1]);
}

/* The secondary carries the traffic while it reaches more leaves than the primary. */
static void program(struct root *root)
{
	const struct variant *carrier = &root->variants[active_edition(&root->variants[1])->up >
							active_edition(&root->variants[0])->up];
	struct lsp_id id = edition_id(root, active_edition(carrier));
	struct lsp_key key = lsp_tunnel_key(root->tunnel_id);
	struct lsp_next_hop hops[LSP_COPIES_MAX];
	size_t count = tree_root_hops(&id, hops);

	root->carrier = count ? carrier : NULL;
	if (!count) {
		drop_entry(root);
		return;
	}
	if (!root->entry) {
		root->entry = nsm_entry_new(&key, root);
		HASH_ADD(by_entry, by_entry, entry, sizeof(void *), root);
	}
	nsm_entry_set(root->entry,
		      &(struct lsp_forwarding){ .fec = prefix_of_host(&id.sender.address),
						.next_hop_count = count,
						.next_hops = hops,
						.tunnel = root->name });
}

static void announce_to_oam(struct root *root)
{
	struct oam_subject subject = { OAM_LSP, .owner = LSP_OWNER_RSVP,
				       .key = lsp_tunnel_key(root->tunnel_id) };

	snprintf(subject.name, sizeof(subject.name), "%s", root->name);
	if (root->carrier) {
		struct lsp_id id = edition_id(root, active_edition(root->carrier));

		subject.fec = (struct oam_fec){ .kind = OAM_FEC_RSVP_TREE,
						.sender = id.sender.address,
						.endpoint = addr_from_u32(id.session.p2mp_id),
						.extended_id = id.session.extended_id,
						.tunnel_id = id.session.tunnel_id,
						.lsp_id = id.sender.lsp_id };
	} else {
		snprintf(subject.obstacle, sizeof(subject.obstacle), "it reaches no leaf");
	}
	oam_watch_set(&root->oam, &subject, NULL, NULL);
}

static void arm(struct root *root)
{
	uint64_t first = UINT64_MAX, now = clock_ms();

	for (struct variant *variant = root->variants; variant < root->variants + VARIANTS;
	     variant++) {
		struct edition *other = &variant->editions[!variant->active];

		if (other->state == EDITION_RETIRING && !other->deadline_ms &&
		    (!root->entry || nsm_entry_answered(root->entry)))
			other->deadline_ms = now + LINGER_MS;
		if (other->state != EDITION_NONE && other->deadline_ms)
			first = MIN(first, other->deadline_ms);
	}
	if (first == UINT64_MAX)
		timer_stop(&root->deadline);
	else
		timer_start(&root->deadline, first > now ? first - now : 1);
}

static void root_update(void *context)
{
	struct root *root = context;
	struct error reason;

	take_id(root);
	for (size_t i = 0; i < VARIANTS; i++)
		update_variant(&root->variants[i]);
	if (!keeps_old_entry(root)) {
		program(root);
		if (!root->entry || nsm_entry_answered(root->entry))
			disinherit(root);
	}
	announce_to_oam(root);
	if (root->up != root_explain(root, &reason)) {
		root->up = !root->up;
		events_announce_up("tree", root->name, root->up, root->up ? NULL : reason.text);
	}
	arm(root);
}

struct root *root_new(const char *name)
{
	struct root *root = xzalloc(sizeof(*root));

	root->name = xstrdup(name);
	for (size_t i = 0; i < VARIANTS; i++)
		root->variants[i].root = root;
	timer_init(&root->due, root_update, root);
	timer_init(&root->deadline, root_update, root);
	RB_INSERT(root_tree, &roots, root);
	inherit(root);
	return root;
}

void root_free(struct root *root)
{
	oam_watch_clear(&root->oam);
	disinherit(root);
	drop_entry(root);
	for (size_t i = 0; i < VARIANTS; i++)
		while (!RB_EMPTY(&root->variants[i].leaves))
			leaf_free(RB_ROOT(&root->variants[i].leaves));
	timer_stop(&root->due);
	timer_stop(&root->deadline);
	if (root->tunnel_id)
		HASH_DELETE(by_id, by_id, root);
	RB_REMOVE(root_tree, &roots, root);
	free(root->name);
	free(root->description);
	free(root);
}

void roots_touch_all(void)
{
	ROOT_FOREACH (root)
		root_touch(root);
}

void roots_path_changed(const char *name)
{
	ROOT_FOREACH (root)
		for (size_t i = 0; i < VARIANTS; i++)
			LEAF_FOREACH (leaf, &root->variants[i])
				if (leaf->path && !strcmp(leaf->path, name))
					leaf_forget_failures(leaf);
}

bool roots_resignal(const char *name)
{
	for (struct root *root = name ? root_find(name) : root_at_or_after(""); root;
	     root = name ? NULL : root_next(root)) {
		for (size_t i = 0; i < VARIANTS; i++)
			root->variants[i].resignal = true;
		root_touch(root);
	}
	return !name || root_find(name);
}

bool roots_entry_status(const struct nsm_entry *entry)
{
	struct root *root;

	HASH_FIND(by_entry, by_entry, &entry, sizeof(void *), root);
	if (root)
		root_touch(root);
	return root || tree_entry_status(entry);
}

void roots_start(void)
{
	leaves_start();
}

void roots_stop(void)
{
	while (!RB_EMPTY(&roots))
		root_free(RB_ROOT(&roots));
	last_id = 0;
	leaves_stop();
}

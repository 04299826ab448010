/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A leaf's S2Ls: their retries, and their moves within one LSP (RFC 4875 section 14.2). */
#include "lib/events/events.h"
#include "rsvpd/p2mp/root/root.h"

#define SLICE_LEAVES 256
#define FIRST_WAIT_MS 1000
#define QUICK_WAIT_MS 50
#define DOUBLINGS_MAX 16
#define RETRY_DELAY_MS 200
/* A leaf has two sub-group IDs, which differ in the last bit, so that its S2L can be replaced. */
#define SUB_GROUP_PAIRS ((UINT16_MAX + 1) / 2)

static int compare_leaves(const struct leaf *a, const struct leaf *b)
{
	return addr_compare(&a->address, &b->address);
}

RB_GENERATE_PRIVATE(leaf_tree, leaf, node, compare_leaves)

static TAILQ_HEAD(, leaf) touched = TAILQ_HEAD_INITIALIZER(touched);
static LIST_HEAD(, leaf) waiting;
static struct timer slice, early;
static uint8_t pairs_taken[SUB_GROUP_PAIRS / NBBY];
static uint32_t last_pair;

struct leaf *leaf_at_or_after(struct variant *variant, const struct ip_addr *address)
{
	return RB_NFIND(leaf_tree, &variant->leaves, &(struct leaf){ .address = *address });
}

struct leaf *leaf_next(struct leaf *leaf)
{
	return RB_NEXT(leaf_tree, NULL, leaf);
}

void leaf_touch(struct leaf *leaf)
{
	if (!leaf->queued)
		TAILQ_INSERT_TAIL(&touched, leaf, queue_link);
	leaf->queued = true;
	timer_schedule(&slice, 0);
}

static void take_sub_group(struct leaf *leaf)
{
	for (int i = 0; !leaf->sub_group && i < SUB_GROUP_PAIRS; i++) {
		last_pair = (last_pair + 1) % SUB_GROUP_PAIRS;
		if (!last_pair || isset(pairs_taken, last_pair))
			continue;
		setbit(pairs_taken, last_pair);
		leaf->sub_group = (uint16_t)(2 * last_pair);
	}
}

static void forget_failures(struct s2l *s2l)
{
	free(s2l->reason);
	*s2l = (struct s2l){ s2l->current, s2l->replacement, .up = s2l->up };
}

void leaf_forget_failures(struct leaf *leaf)
{
	for (size_t i = 0; i < EDITIONS; i++)
		forget_failures(&leaf->s2ls[i]);
	leaf_touch(leaf);
}

static void set_up(struct leaf *leaf, size_t edition, bool up)
{
	size_t change = up ? 1 : SIZE_MAX;

	if (leaf->s2ls[edition].up == up)
		return;
	leaf->s2ls[edition].up = up;
	leaf->variant->editions[edition].up += change;
	leaf->variant->up_in_both += leaf->s2ls[!edition].up ? change : 0;
	root_touch(leaf->variant->root);
}

void leaf_end(struct leaf *leaf, size_t edition)
{
	attempt_free(&leaf->s2ls[edition].replacement);
	attempt_free(&leaf->s2ls[edition].current);
	forget_failures(&leaf->s2ls[edition]);
	set_up(leaf, edition, false);
}

static void schedule_retry(struct s2l *s2l, const struct attempt *attempt)
{
	const struct variant *variant = attempt->leaf->variant;
	const struct retry *retry = attempt->no_path ? &variant->cspf_retry : &variant->retry;
	uint64_t wait_ms = (uint64_t)FIRST_WAIT_MS << MIN(s2l->retries, DOUBLINGS_MAX);

	/* A try that was brought forward leaves the schedule alone. */
	if (s2l->retry_ms > clock_ms())
		return;
	if (attempt->computed && attempt->up_ms && attempt->up_ms + FIRST_WAIT_MS <= clock_ms())
		wait_ms = QUICK_WAIT_MS;
	s2l->retry_ms = clock_ms() + MIN(wait_ms, retry->interval_ms);
	s2l->given_up = retry->limit && s2l->retries >= retry->limit;
	s2l->retries += !s2l->given_up;
}

static void review(struct s2l *s2l, struct attempt **slot)
{
	struct attempt *attempt = *slot;
	bool was_up = attempt && attempt->up_ms;
	struct error reason;

	if (!attempt)
		return;
	if (attempt_review(attempt, &reason)) {
		if (attempt->up_ms && !was_up)
			forget_failures(s2l);
		return;
	}
	if (!s2l->reason || strcmp(s2l->reason, reason.text) != 0)
		log_event(LOG_NOTICE, "tree %s: the S2L to %s %s: %s",
			  attempt->leaf->variant->root->name, addr_text(&attempt->leaf->address).s,
			  slot == &s2l->current ? "is down" : "cannot move", reason.text);
	free(s2l->reason);
	s2l->reason = xstrdup(reason.text);
	s2l->error = attempt->error;
	s2l->awaits_change =
		attempt->no_path || addr_equal(&attempt->error.node, &attempt->edition->plan.from);
	schedule_retry(s2l, attempt);
	attempt_free(slot);
}

static uint64_t takeover_time(const struct attempt *replacement)
{
	return replacement->up_ms + MAX(replacement->leaf->variant->root->hold_ms, QUICK_WAIT_MS);
}

static bool may_take_over(const struct s2l *s2l)
{
	const struct attempt *replacement = s2l->replacement;

	return !attempt_is_up(s2l->current) ||
	       (replacement->up_ms && takeover_time(replacement) <= clock_ms() &&
		root_is_settled(replacement->leaf->variant->root));
}

/* A change of the leaf's settings is left to an edition that is being built. */
static void drop_outdated(struct leaf *leaf, size_t index, bool folded)
{
	struct s2l *s2l = &leaf->s2ls[index];
	uint64_t way = attempt_way(leaf);

	if (s2l->replacement &&
	    (s2l->replacement->way != way ||
	     (s2l->current && !s2l->current->doomed && (folded || s2l->current->way == way))))
		attempt_free(&s2l->replacement);
	if (s2l->current && s2l->current->way != way &&
	    (!attempt_is_up(s2l->current) || index != leaf->variant->active))
		attempt_free(&s2l->current);
	if (!s2l->replacement || !may_take_over(s2l))
		return;
	attempt_free(&s2l->current);
	s2l->current = s2l->replacement;
	s2l->replacement = NULL;
	leaf->sub_group = s2l->current->sub_group;
}

/* Returns when to look at it again, or UINT64_MAX. */
static uint64_t pursue(struct leaf *leaf, size_t index, bool brought_forward)
{
	struct edition *edition = &leaf->variant->editions[index];
	bool folded = leaf->variant->editions[!index].state == EDITION_PENDING;
	struct s2l *s2l = &leaf->s2ls[index];
	struct attempt *current;

	review(s2l, &s2l->current);
	review(s2l, &s2l->replacement);
	drop_outdated(leaf, index, folded);
	current = s2l->current;
	if (s2l->replacement)
		return s2l->replacement->up_ms ? takeover_time(s2l->replacement)
					       : s2l->replacement->deadline_ms ?: UINT64_MAX;
	if (current && !current->doomed && (folded || current->way == attempt_way(leaf)))
		return current->deadline_ms ?: UINT64_MAX;
	if (s2l->given_up || !leaf->sub_group)
		return UINT64_MAX;
	if (s2l->retry_ms > clock_ms() && !(brought_forward && s2l->awaits_change))
		return s2l->retry_ms;
	s2l->awaits_change = false;
	if (!current) {
		s2l->current = attempt_start(leaf, edition, leaf->sub_group);
		return s2l->current->deadline_ms;
	}
	junction_release(edition, &current->junction);
	s2l->replacement = attempt_start(leaf, edition, current->sub_group ^ 1);
	return s2l->replacement->deadline_ms;
}

static void set_waiting(struct leaf *leaf, bool wanted)
{
	if (wanted && !leaf->waiting)
		LIST_INSERT_HEAD(&waiting, leaf, waiting_link);
	else if (!wanted && leaf->waiting)
		LIST_REMOVE(leaf, waiting_link);
	leaf->waiting = wanted;
}

static void announce(struct leaf *leaf)
{
	bool up = leaf->s2ls[0].up || leaf->s2ls[1].up;
	char name[LSP_NAME_SIZE + sizeof(struct addr_text)];
	struct error reason;

	if (leaf->announced_up == up)
		return;
	leaf->announced_up = up;
	snprintf(name, sizeof(name), "%s %s", leaf->variant->root->name,
		 addr_text(&leaf->address).s);
	events_announce_up("leaf", name, up,
			   up || leaf_explain(leaf, &reason) ? NULL : reason.text);
}

static void leaf_update(struct leaf *leaf)
{
	uint64_t due = UINT64_MAX, now = clock_ms();

	take_sub_group(leaf);
	for (size_t i = 0; i < EDITIONS; i++) {
		enum edition_state state = leaf->variant->editions[i].state;

		if (state == EDITION_ACTIVE || state == EDITION_PENDING) {
			uint64_t own = pursue(leaf, i, leaf->early);

			due = MIN(due, own);
		}
		set_up(leaf, i, attempt_is_up(leaf->s2ls[i].current));
	}
	leaf->early = false;
	announce(leaf);
	set_waiting(leaf, leaf->s2ls[0].awaits_change || leaf->s2ls[1].awaits_change);
	if (due == UINT64_MAX)
		timer_stop(&leaf->timer);
	else
		timer_start(&leaf->timer, due > now ? due - now : QUICK_WAIT_MS);
}

static void dequeue(struct leaf *leaf)
{
	if (leaf->queued)
		TAILQ_REMOVE(&touched, leaf, queue_link);
	leaf->queued = false;
}

static void run_slice(void *context UNUSED)
{
	struct leaf *leaf;

	for (int i = 0; i < SLICE_LEAVES && (leaf = TAILQ_FIRST(&touched)); i++) {
		dequeue(leaf);
		leaf_update(leaf);
	}
	if (!TAILQ_EMPTY(&touched))
		timer_schedule(&slice, 0);
}

static void on_timer(void *context)
{
	leaf_touch(context);
}

struct leaf *leaf_get(struct variant *variant, const struct ip_addr *address)
{
	struct leaf *leaf = leaf_at_or_after(variant, address);

	if (leaf && addr_equal(&leaf->address, address))
		return leaf;
	leaf = xzalloc(sizeof(*leaf));
	leaf->variant = variant;
	leaf->address = *address;
	timer_init(&leaf->timer, on_timer, leaf);
	RB_INSERT(leaf_tree, &variant->leaves, leaf);
	variant->leaf_count++;
	return leaf;
}

void leaf_free(struct leaf *leaf)
{
	for (size_t i = 0; i < EDITIONS; i++)
		leaf_end(leaf, i);
	dequeue(leaf);
	set_waiting(leaf, false);
	timer_stop(&leaf->timer);
	clrbit(pairs_taken, leaf->sub_group / 2);
	RB_REMOVE(leaf_tree, &leaf->variant->leaves, leaf);
	leaf->variant->leaf_count--;
	free(leaf->path);
	free(leaf);
}

bool leaf_explain(const struct leaf *leaf, struct error *reason)
{
	const struct s2l *s2l = &leaf->s2ls[leaf->variant->active];
	const struct attempt *attempt = s2l->current;

	if (variant_is_blocked(leaf->variant, reason))
		return false;
	if (attempt_is_up(attempt))
		return true;
	if (s2l->reason)
		return fail(reason, "%s%s", s2l->reason,
			    s2l->given_up ? "; the retry limit is reached"
			    : attempt	  ? "; trying again"
					  : "");
	if (attempt && attempt->head.lsp)
		return fail(reason, "%s", lsp_reason(attempt->head.lsp));
	return fail(reason, "%s",
		    attempt && attempt->computing ? "waiting for cspfd"
		    : leaf->sub_group || leaf->queued
			    ? "it is being set up"
			    : "all sub-group IDs of this router are in use");
}

static void retry_waiting(void *context UNUSED)
{
	struct leaf *leaf;

	LIST_FOREACH (leaf, &waiting, waiting_link) {
		leaf->early = true;
		leaf_touch(leaf);
	}
}

void roots_retry_soon(void)
{
	if (!LIST_EMPTY(&waiting))
		timer_schedule(&early, RETRY_DELAY_MS);
}

void leaves_start(void)
{
	timer_init(&slice, run_slice, NULL);
	timer_init(&early, retry_waiting, NULL);
}

void leaves_stop(void)
{
	timer_stop(&slice);
	timer_stop(&early);
	last_pair = 0;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "rsvpd/frr/cover.h"

#include "rsvpd/codec/route.h"

/* After so many failures, a bypass around the next router is given up for one around the link. */
#define NODE_TRIES 3
/* The room that LSPs leave on a bypass is offered to the seekers at most this often. */
#define VACANCY_MS 1000

/* How well a bypass suits a need. */
struct fit {
	struct bypass *bypass; /* NULL if it does not at all */
	const char *objection; /* then why not, if it ends at the right router */
	size_t place;
	bool as_asked; /* the kind of protection */
	bool guaranteed;
	bool disjoint; /* from the link's SRLGs */
	size_t length;
};

/* What the S2Ls of one tree have booked together on a bypass. */
struct tree_booking {
	uint64_t tree;
	uint64_t bandwidth;
	size_t covers;
	UT_hash_handle hh;
};

/* Those that have no bypass, or could do with a better one. */
static LIST_HEAD(, cover) seekers;
static uint32_t audits;

static const struct plan *plan_of(const struct bypass *bypass)
{
	const struct instance *carrier = bypass_carrier(bypass);

	return carrier ? &carrier->plan : &bypass->trunk->options[0]->plan;
}

static bool passes(const struct instance *carrier, const struct router *router)
{
	struct message resv;
	struct flow flow;

	return route_has(reader_over(carrier->hops, carrier->hops_size), router) ||
	       (lsp_resv(carrier->head.lsp, &resv, &flow) && route_has(flow.record, router));
}

static bool is_known_hop_by_hop(const struct instance *carrier)
{
	return lsp_recorded_length(carrier->head.lsp) ||
	       (carrier->hops_size &&
		!route_has_loose_hop(reader_over(carrier->hops, carrier->hops_size)));
}

/* Whether every link that the bypass may take is one that the LSP allows. */
static bool is_stricter(const struct affinities *own, const struct affinities *wanted)
{
	return !(wanted->exclude_any & ~own->exclude_any) &&
	       !(wanted->include_all & ~own->include_all) &&
	       (!wanted->include_any || (own->include_all & wanted->include_any) ||
		(own->include_any && !(own->include_any & ~wanted->include_any)));
}

static const char *object_to_limits(const struct need *need, const struct instance *carrier,
				    struct fit *fit)
{
	static const struct affinities none;
	const struct bypass *bypass = carrier->trunk->bypass;

	if (!is_stricter(bypass->survey.breaks_groups ? &none : &carrier->plan.affinities,
			 &need->limits.affinities))
		return "does not keep to the LSP's admin groups";
	if (fit->length > need->limits.hop_limit + 2U)
		return "is longer than the hop limit";
	if (!need_has_srlgs(need))
		return NULL;
	if (!carrier->computed)
		return "is not computed, so its SRLGs are not known";
	fit->disjoint = !bypass_shares_srlg(bypass, link_by_index(need->ifindex));
	return fit->disjoint || frr_settings.srlg == SRLG_LOOSE ? NULL
								: "shares an SRLG with the link";
}

static const char *object_to_load(const struct cover *cover, const struct bypass *bypass)
{
	bool is_own = bypass == cover->bypass;

	if (bypass->superseded && !is_own)
		return "is being replaced";
	return bypass->cover_count - is_own < bypass_limit(bypass) ? NULL
								   : "has reached its lsp-limit";
}

static const char *object_to(const struct cover *cover, const struct instance *carrier,
			     struct fit *fit)
{
	if (!carrier)
		return "is down";
	if (carrier->head.lsp->next_hop.ifindex == cover->need.ifindex)
		return "leaves by the same link";
	if (fit->place && passes(carrier, &cover->need.next))
		return "passes through the next router";
	if (fit->place && !is_known_hop_by_hop(carrier))
		return "has neither strict hops nor a recorded route, so it may pass the next "
		       "router";
	fit->length = instance_length(carrier);
	if (cover->in_use)
		return NULL;
	return object_to_load(cover, carrier->trunk->bypass)
		       ?: object_to_limits(&cover->need, carrier, fit);
}

static struct tree_booking *tree_booking_of(const struct cover *cover, const struct bypass *bypass)
{
	struct tree_booking *booking;

	HASH_FIND(hh, bypass->tree_bookings, &cover->need.tree, sizeof(cover->need.tree), booking);
	return booking;
}

static bool has_room(const struct cover *cover, const struct bypass *bypass)
{
	const struct tree_booking *shared = tree_booking_of(cover, bypass);
	uint64_t own = shared ? shared->bandwidth : bypass == cover->bypass ? cover->booked : 0;

	return bypass->booked - own + cover->need.limits.bandwidth <= plan_of(bypass)->bandwidth;
}

static void book(const struct cover *cover, struct bypass *bypass, uint64_t bandwidth)
{
	struct tree_booking *shared = tree_booking_of(cover, bypass);

	if (!cover->need.tree || !bandwidth) {
		bypass->booked += bandwidth;
		return;
	}
	if (!shared) {
		shared = xzalloc(sizeof(*shared));
		shared->tree = cover->need.tree;
		HASH_ADD(hh, bypass->tree_bookings, tree, sizeof(shared->tree), shared);
	}
	bypass->booked += bandwidth - shared->bandwidth;
	shared->bandwidth = bandwidth;
	shared->covers++;
}

static void unbook(const struct cover *cover, struct bypass *bypass)
{
	struct tree_booking *shared = cover->booked ? tree_booking_of(cover, bypass) : NULL;

	if (!shared) {
		bypass->booked -= cover->booked;
	} else if (!--shared->covers) {
		bypass->booked -= shared->bandwidth;
		HASH_DEL(bypass->tree_bookings, shared);
		free(shared);
	}
}

static struct fit fit_of(const struct cover *cover, struct bypass *bypass)
{
	const struct need *need = &cover->need;
	struct fit fit = { .disjoint = true };

	if (!bypass)
		return fit;
	fit.place = need_place_of(need, &plan_of(bypass)->to);
	if (fit.place == PLACE_NONE || (cover->in_use && fit.place != cover->place))
		return fit;
	fit.objection = object_to(cover, bypass_carrier(bypass), &fit);
	fit.bypass = fit.objection ? NULL : bypass;
	fit.as_asked = (fit.place > 0) == need->node;
	fit.guaranteed = need->bandwidth && has_room(cover, bypass);
	return fit;
}

/* These are worth a move. */
static int compare_protection(const struct fit *a, const struct fit *b)
{
	return COMPARE(a->as_asked, b->as_asked) ?: COMPARE(a->guaranteed, b->guaranteed);
}

static int compare_ways(const struct fit *a, const struct fit *b)
{
	return COMPARE(b->place, a->place) ?: COMPARE(b->bypass->survey.cost, a->bypass->survey.cost) ?:
	       COMPARE(b->length, a->length);
}

static int compare_fits(const struct fit *a, const struct fit *b)
{
	int order = compare_protection(a, b) ?: COMPARE(b->bypass->dynamic, a->bypass->dynamic);

	order = order ?: COMPARE(a->disjoint, b->disjoint);
	order = order ?: COMPARE(b->bypass->superseded, a->bypass->superseded);
	return order ?: compare_ways(a, b);
}

/* Of equals, a cover keeps its own, and else takes the first by name. */
static bool is_better(const struct cover *cover, const struct fit *a, const struct fit *b)
{
	if (!a->bypass || !b->bypass)
		return a->bypass;
	return (compare_fits(a, b)
			?: b->bypass == cover->bypass
			   ? 0
			   : strcmp(b->bypass->trunk->name, a->bypass->trunk->name)) > 0;
}

static bool is_ideal(const struct cover *cover, const struct fit *fit)
{
	return fit->bypass && (cover->in_use || (fit->as_asked && fit->disjoint &&
						 fit->guaranteed == cover->need.bandwidth));
}

static struct fit choose(const struct cover *cover)
{
	struct fit now = fit_of(cover, cover->bypass), best = now;
	bool audited = !cover->in_use &&
		       (cover->audit != audits || (now.bypass && now.bypass->superseded));
	struct bypass *bypass;

	if (is_ideal(cover, &now) && !audited)
		return now;
	LIST_FOREACH (bypass, &bypasses, link) {
		struct fit fit = fit_of(cover, bypass);

		if (is_better(cover, &fit, &best))
			best = fit;
	}
	return !now.bypass || audited || compare_protection(&best, &now) > 0 ||
			       best.disjoint > now.disjoint
		       ? best
		       : now;
}

static void set_bypass(struct cover *cover, struct bypass *bypass, uint64_t booked)
{
	struct bypass *old = cover->bypass;

	if (old == bypass && cover->booked == booked)
		return;
	if (old) {
		if (cover->booked || old->cover_count == old->lsp_limit)
			timer_schedule(&old->vacancy, VACANCY_MS);
		LIST_REMOVE(cover, link);
		old->cover_count--;
		old->repair_count -= cover->in_use;
		unbook(cover, old);
		bypass_left(old);
	}
	if (bypass) {
		LIST_INSERT_HEAD(&bypass->covers, cover, link);
		bypass->cover_count++;
		bypass->repair_count += cover->in_use;
		book(cover, bypass, booked);
	}
	cover->bypass = bypass;
	cover->booked = booked;
}

static void set_asked(struct cover *cover, enum rung rung, struct bypass *bypass)
{
	struct bypass *old = cover->asked[rung];

	cover->asked[rung] = bypass;
	if (bypass)
		bypass->askers++;
	if (old) {
		old->askers--;
		bypass_left(old);
	}
}

static void set_seeking(struct cover *cover, bool seeking)
{
	if (seeking && !cover->seeking)
		LIST_INSERT_HEAD(&seekers, cover, seeker_link);
	else if (!seeking && cover->seeking)
		LIST_REMOVE(cover, seeker_link);
	cover->seeking = seeking;
}

/* A configured bypass that is on its first try is waited for. */
static bool is_one_coming(const struct errand *errand, const struct router *router)
{
	struct bypass *bypass;

	LIST_FOREACH (bypass, &bypasses, link)
		if (!bypass->dynamic && !bypass->trunk->up && !bypass_failures(bypass) &&
		    !errand->avoids_srlgs && router_has(router, &plan_of(bypass)->to))
			return true;
	return false;
}

static bool is_as_good(const struct fit *fit, const struct errand *errand)
{
	return fit->bypass && (fit->as_asked || !fit->place == !errand->node.family) &&
	       (fit->disjoint || !fit->bypass->dynamic || !errand->avoids_srlgs);
}

/* Each rung is asked for only once those above it have failed. They keep trying. */
static void ask(struct cover *cover, const struct fit *fit)
{
	const struct need *need = &cover->need;
	bool open =
		cover->seeking && !cover->in_use && frr_settings.dynamic_bypass && settings.cspf;

	for (enum rung rung = 0; rung < RUNG_COUNT; rung++) {
		struct bypass *bypass = NULL;

		if (open && rung_from(need, rung) == rung) {
			struct errand errand = errand_of(need, rung);
			bool node = rung_avoids_node(rung);
			bool last_of_node = node && !rung_avoids_node(rung_from(need, rung + 1));

			if (!is_as_good(fit, &errand) &&
			    !is_one_coming(&errand, node ? &need->after : &need->next))
				bypass = bypass_for(&errand, cover->asked[rung]);
			open = bypass &&
			       (bypass->trunk->up ||
				bypass_failures(bypass) >= (last_of_node ? NODE_TRIES : 1));
		}
		set_asked(cover, rung, bypass);
	}
}

void cover_update(struct cover *cover)
{
	struct fit fit = choose(cover);

	cover->audit = audits;
	cover->guaranteed = fit.bypass && fit.guaranteed;
	set_bypass(cover, fit.bypass, cover->guaranteed ? cover->need.limits.bandwidth : 0);
	if (fit.bypass)
		cover->place = fit.place;
	set_seeking(cover, !is_ideal(cover, &fit));
	ask(cover, &fit);
}

void cover_use(struct cover *cover)
{
	cover->in_use = true;
	if (cover->bypass)
		cover->bypass->repair_count++;
}

void cover_release(struct cover *cover)
{
	set_bypass(cover, NULL, 0);
	set_seeking(cover, false);
	for (enum rung rung = 0; rung < RUNG_COUNT; rung++)
		set_asked(cover, rung, NULL);
}

void cover_explain(const struct cover *cover, struct error *reason)
{
	const struct bypass *asked = NULL;
	struct bypass *bypass;
	struct error why = { "it is being set up" };
	struct ip_addr next = router_name(&cover->need.next);

	LIST_FOREACH (bypass, &bypasses, link) {
		const char *objection = fit_of(cover, bypass).objection;

		if (objection && !bypass->dynamic) {
			fail(reason, "bypass %s %s", bypass->trunk->name, objection);
			return;
		}
	}
	for (enum rung rung = 0; rung < RUNG_COUNT; rung++)
		asked = cover->asked[rung] ?: asked;
	if (asked)
		option_explain(asked->trunk->options[0], &why);
	else
		fail(&why, "%s",
		     !frr_settings.dynamic_bypass ? "dynamic-bypass is off"
		     : !settings.cspf		  ? "'no-cspf' is set"
						  : "there are too many");
	fail(reason, "no bypass leads around the link to %s, and none is computed: %s",
	     addr_text(&next).s, why.text);
}

static void notify_users(const struct bypass *bypass)
{
	struct cover *cover;

	LIST_FOREACH (cover, &bypass->covers, link)
		cover->changed(cover);
}

void covers_notify(const struct bypass *bypass)
{
	struct cover *cover;

	notify_users(bypass);
	LIST_FOREACH (cover, &seekers, seeker_link)
		cover->changed(cover);
}

void covers_audit(void)
{
	const struct bypass *bypass;

	audits++;
	LIST_FOREACH (bypass, &bypasses, link)
		notify_users(bypass);
}

void covers_forget(struct bypass *bypass)
{
	struct cover *cover;

	covers_notify(bypass);
	while (!LIST_EMPTY(&bypass->covers))
		set_bypass(LIST_FIRST(&bypass->covers), NULL, 0);
	LIST_FOREACH (cover, &seekers, seeker_link)
		for (enum rung rung = 0; rung < RUNG_COUNT; rung++)
			if (cover->asked[rung] == bypass)
				set_asked(cover, rung, NULL);
}

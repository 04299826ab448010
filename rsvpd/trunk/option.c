/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A trunk's primary or secondary: its tries, its retries, and make-before-break. */
#include "rsvpd/debug.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/restart/restart.h"
#include "rsvpd/trunk/trunk.h"

#define FIRST_WAIT_MS 1000
#define DOUBLINGS_MAX 16
/* After a refusal, cspfd knows better at once, so a few retries do not wait. */
#define QUICK_RETRIES 4
#define QUICK_WAIT_MS 50

struct option *option_new(struct trunk *trunk, unsigned int index)
{
	struct option *option = xzalloc(sizeof(*option));

	option->trunk = trunk;
	option->index = (uint8_t)index;
	trunk->options[index] = option;
	return option;
}

static void drop(struct instance **slot)
{
	instance_free(*slot);
	*slot = NULL;
}

static void retire_active(struct option *option)
{
	struct instance *instance = option->active;

	if (!instance_is_up(instance)) {
		drop(&option->active);
		return;
	}
	instance->option = NULL;
	instance->deadline_ms = 0;
	LIST_INSERT_HEAD(&option->trunk->retired, instance, retired_link);
	option->active = NULL;
}

void option_free(struct option *option)
{
	pce_forget(option);
	drop(&option->pending);
	retire_active(option);
	named_path_use(option, NULL);
	option->trunk->options[option->index] = NULL;
	free(option->reason);
	free(option);
}

struct plan plan_completed(const struct plan *configured)
{
	struct plan plan = *configured;
	const struct interface_info *owner = kernel_interface(kernel_address_owner(&plan.from));

	if (plan.from.family && owner && !owner->loopback)
		plan.ifindex = owner->ifindex;
	if (!plan.from.family && plan.to.family)
		plan.from = settings.sources[plan.to.family == AF_INET6];
	if (!plan.from.family && plan.to.family)
		plan.from = kernel_own_address(plan.to.family);
	if (!plan.extended_id.family)
		plan.extended_id = plan.from;
	plan.cspf &= settings.cspf;
	return plan;
}

struct plan option_configured_plan(const struct option *option)
{
	struct plan plan = plan_completed(&option->plan);

	if (option->path && option->path->hop_count)
		plan.hops = digest_of_bytes(option->path->hops,
					    option->path->hop_count * sizeof(struct te_hop));
	plan.bandwidth = auto_bandwidth_of(option->trunk, plan.bandwidth);
	return plan;
}

struct plan option_plan(const struct option *option)
{
	return pce_plan(option) ? *pce_plan(option) : option_configured_plan(option);
}

static uint64_t usable_at(const struct instance *instance)
{
	return instance->up_ms + instance->trunk->hold_ms;
}

static bool is_ready(const struct instance *instance)
{
	return instance_is_up(instance) && instance->up_ms && usable_at(instance) <= clock_ms();
}

bool option_is_usable(const struct option *option)
{
	return !option->shut && is_ready(option->active) && !option->shares_risk;
}

bool option_is_repaired(const struct option *option)
{
	return option_is_usable(option) && option->active->repaired &&
	       option->active->standby_ms <= clock_ms();
}

void option_forget_failures(struct option *option)
{
	option->retry.count = option->cspf_retry.count = 0;
	option->retry_ms = 0;
	option->given_up = option->early = false;
	option->error = (struct error_spec){ 0 };
	free(option->reason);
	option->reason = NULL;
}

void option_restart(struct option *option)
{
	drop(&option->pending);
	drop(&option->active);
	option_forget_failures(option);
	trunk_touch(option->trunk);
}

static const char *kind_of(const struct option *option)
{
	return option->index ? "secondary" : "primary";
}

static void set_reason(struct option *option, const char *reason, bool was_up)
{
	if (was_up || !option->reason || strcmp(option->reason, reason) != 0)
		log_event(LOG_NOTICE, "trunk %s: the %s %s: %s", option->trunk->name,
			  kind_of(option),
			  was_up	    ? "went down"
			  : option->pending ? "cannot move"
					    : "is down",
			  reason);
	free(option->reason);
	option->reason = xstrdup(reason);
}

bool error_is_refusal(const struct error_spec *error)
{
	return FAULT_CODE(error->fault) == CODE_ADMISSION || error->fault == FAULT_PREEMPTED ||
	       error->fault == FAULT_SERVICE_PREEMPTED;
}

static void schedule_retry(struct option *option, const struct instance *instance)
{
	struct retry *retry = instance->no_path ? &option->cspf_retry : &option->retry;
	uint64_t wait_ms = (uint64_t)FIRST_WAIT_MS << MIN(retry->count, DOUBLINGS_MAX);
	bool was_steady = instance->up_ms && instance->up_ms + FIRST_WAIT_MS <= clock_ms();

	/* A try that was brought forward, and came no further, leaves the schedule alone. */
	if (option->retry_ms > clock_ms() && !instance->computed)
		return;
	if (instance->computed &&
	    (was_steady || (error_is_refusal(&instance->error) && retry->count < QUICK_RETRIES)))
		wait_ms = QUICK_WAIT_MS;
	if (option->fixed_retries)
		wait_ms = retry->interval_ms;
	option->retry_ms = clock_ms() + MIN(wait_ms, retry->interval_ms);
	option->given_up = retry->limit && retry->count >= retry->limit;
	retry->count += !option->given_up;
}

static bool is_as_planned(const struct instance *instance)
{
	struct plan plan = option_plan(instance->option);

	return !memcmp(&plan, &instance->plan, sizeof(plan));
}

/* `reason` is copied before the instance goes. */
static void fail_instance(struct option *option, struct instance **slot, const char *reason)
{
	struct instance *instance = *slot;
	bool active = slot == &option->active;

	set_reason(option, reason, active && instance->up_ms);
	option->error = instance->error;
	option->transitions += active && instance->up_ms;
	option->failed |= active;
	option->awaits_change =
		instance->no_path || addr_equal(&instance->error.node, &instance->plan.from);
	if (instance->computed && error_is_refusal(&instance->error))
		te_route_refused(instance->route, &instance->error.node);
	if (!active && instance->wish == WISH_UNTIL_DONE)
		option->wish = WISH_UNTIL_DONE;
	if (active || option->wish == WISH_UNTIL_DONE || instance->wish == WISH_NONE)
		schedule_retry(option, instance);
	pce_instance_failed(option, instance);
	drop(slot);
	if (!active && option->shares_risk)
		option_abandon(option, "it shares an SRLG with the primary");
}

void option_abandon(struct option *option, const char *reason)
{
	if (option->active)
		fail_instance(option, &option->active, reason);
	option->shares_risk = false;
}

bool error_explain(const struct error_spec *error, const struct plan *plan, struct error *reason)
{
	return fail(reason, "%s, at %s (error %u/%u)", fault_text(error->fault),
		    addr_equal(&error->node, &plan->from) ? "this router"
							  : addr_text(&error->node).s,
		    FAULT_CODE(error->fault), FAULT_VALUE(error->fault));
}

/*
 * It has lost its Resv, or got none in time. An LSP on a path as written has no other way to try,
 * so it keeps sending its Path.
 */
static void review_silent(struct option *option, struct instance **slot)
{
	struct instance *instance = *slot;
	const char *reason = instance->up_ms ? "the Resv was torn down or has expired"
					     : "no Resv came for the Path";

	if (instance->computed || slot == &option->pending) {
		fail_instance(option, slot, reason);
		return;
	}
	set_reason(option, reason, instance->up_ms);
	option->transitions += instance->up_ms != 0;
	option->failed = true;
	instance->up_ms = instance->deadline_ms = 0;
}

static void review_up(struct option *option, struct instance **slot)
{
	struct instance *instance = *slot;
	struct error reason;

	if (option->hop_limit < UINT8_MAX && instance_length(instance) > option->hop_limit) {
		fail(&reason, "its path has %zu routers, and the hop limit is %u",
		     instance_length(instance), option->hop_limit);
		fail_instance(option, slot, reason.text);
		return;
	}
	if (!instance->up_ms) {
		instance_came_up(instance);
		option_forget_failures(option);
		option->awaits_change =
			instance->unsurveyed || (instance->plan.cspf && !instance->computed);
		if (instance->doubtful)
			option_wish(option, WISH_IF_DIFFERENT);
		if (slot == &option->active) {
			option->transitions++;
			log_event(LOG_NOTICE, "trunk %s: the %s is up", option->trunk->name,
				  kind_of(option));
		}
	}
	instance_check_repair(instance);
	instance_signal(instance);
}

static void review_instance(struct option *option, struct instance **slot)
{
	struct instance *instance = *slot;
	bool late = instance && instance->deadline_ms && instance->deadline_ms <= clock_ms();
	struct error reason;

	if (late && instance->computing && instance->by_pce) {
		instance->computing = false;
		instance->no_path = xstrdup("the PCE does not answer");
	} else if (late && instance->computing) {
		instance_do_without_cspf(instance, "cspfd does not answer");
		late = false;
	}
	if (!instance || instance->computing)
		return;
	if (instance->needless) {
		drop(slot);
	} else if (instance->no_path) {
		fail_instance(option, slot, instance->no_path);
	} else if (!instance->head.lsp) {
		error_explain(&instance->error, &instance->plan, &reason);
		fail_instance(option, slot, reason.text);
	} else if (instance_is_up(instance)) {
		review_up(option, slot);
	} else if (instance->up_ms || late) {
		review_silent(option, slot);
	}
}

static bool share_srlg(const struct instance *a, const struct instance *b)
{
	for (size_t i = 0; i < a->srlg_count; i++)
		for (size_t j = 0; j < b->srlg_count; j++)
			if (a->srlgs[i] == b->srlgs[j])
				return true;
	return false;
}

static const struct instance *computed_primary(const struct option *option)
{
	const struct instance *primary = option->trunk->options[0]->active;

	return instance_is_up(primary) && primary->computed && !primary->unsurveyed ? primary
										    : NULL;
}

/* A secondary that the primary has moved onto gets one try at moving, after its retry interval. */
static void review_risk(struct option *option)
{
	const struct instance *primary = computed_primary(option);
	bool before = option->shares_risk;

	if (!option->active || !option->plan.avoid_srlgs) {
		option->shares_risk = false;
	} else if (primary) {
		option->shares_risk = share_srlg(option->active, primary);
		if (option->shares_risk && !before)
			option->retry_ms = clock_ms() + option->retry.interval_ms;
	} else if (before) {
		option_abandon(option, "it shares an SRLG with the primary");
	}
}

void option_review(struct option *option)
{
	review_instance(option, &option->active);
	review_instance(option, &option->pending);
	if (option->pending && (is_ready(option->pending) || !instance_is_up(option->active))) {
		if (instance_is_up(option->pending)) {
			option->path_changes++;
			debug_event(DEBUG_REPLACEMENT, option->pending->head.lsp, "takes over");
			log_event(LOG_NOTICE, "trunk %s: the %s has moved to LSP %u",
				  option->trunk->name, kind_of(option), option->pending->lsp_id);
		}
		retire_active(option);
		/* What was wished for while it was pending concerned the old LSP. */
		option->wish = WISH_NONE;
		option->active = option->pending;
		option->pending = NULL;
	}
	review_risk(option);
	if (option_is_usable(option))
		option->failed = false;
}

void option_wish(struct option *option, enum wish wish)
{
	if (pce_defers(option, wish) || !instance_is_up(option->active) ||
	    (wish != WISH_ONCE &&
	     !(option->trunk->adaptive && (option->active->plan.cspf || option->active->repaired))))
		return;
	option->wish = MAX(option->wish, wish);
	trunk_touch(option->trunk);
}

/* What keeps it from being tried at all, or NULL. */
static const char *obstacle(const struct option *option)
{
	if (option->shut)
		return "it is shut down";
	if (pce_obstacle(option))
		return pce_obstacle(option);
	if (ingress_awaits(option))
		return "it waits for a neighbour to say what it was before the restart";
	if (option->plan.avoid_srlgs && !(option->plan.cspf && settings.cspf))
		return "avoiding the primary's SRLGs needs CSPF";
	if (option->plan.avoid_srlgs && !computed_primary(option))
		return "it waits for the primary to be up on a computed path, whose SRLGs it "
		       "avoids";
	return NULL;
}

static bool may_try(const struct option *option)
{
	return !option->given_up && !obstacle(option) &&
	       (option->early || option->retry_ms <= clock_ms());
}

static bool needs_replacing(const struct option *option)
{
	return option->wish || option->shares_risk || !is_as_planned(option->active);
}

static void start(struct option *option, struct instance **slot)
{
	bool optional = option->active && !option->shares_risk && is_as_planned(option->active);

	if (option->active)
		debug_event(DEBUG_REPLACEMENT, option->active->head.lsp, "is to be replaced");
	*slot = instance_start(option, optional ? option->wish : WISH_NONE);
	option->wish = WISH_NONE;
}

void option_pursue(struct option *option)
{
	if (option->pending && (!option->wanted || !is_as_planned(option->pending)))
		drop(&option->pending);
	if (!option->wanted) {
		retire_active(option);
		option_forget_failures(option);
		option->failed = false;
		return;
	}
	if (option->active && needs_replacing(option) && !option->shares_risk &&
	    !(option->trunk->adaptive && instance_is_up(option->active)))
		drop(&option->active);
	if (!option->active && may_try(option))
		start(option, &option->active);
	else if (option->active && !option->pending && needs_replacing(option) && may_try(option))
		start(option, &option->pending);
	option->early = false;
}

uint64_t option_deadline(const struct option *option)
{
	const struct instance *instances[] = { option->active, option->pending };
	uint64_t now = clock_ms(), first = option->retry_ms > now ? option->retry_ms : UINT64_MAX;

	/* The clock may have passed the retry since option_pursue() looked. */
	if (option->wanted && option->retry_ms && !option->pending && may_try(option) &&
	    (!option->active || needs_replacing(option)))
		first = now;
	for (size_t i = 0; i < ARRAY_SIZE(instances); i++) {
		const struct instance *instance = instances[i];

		if (instance && instance->standby_ms > now)
			first = MIN(first, instance->standby_ms);
		if (instance && instance->deadline_ms)
			first = MIN(first, instance->deadline_ms);
		if (instance && instance->up_ms && option->trunk->hold_ms &&
		    usable_at(instance) + FIRST_WAIT_MS > now)
			first = MIN(first, usable_at(instance));
	}
	return first == UINT64_MAX ? 0 : first;
}

static bool explain_instance(const struct option *option, struct error *reason)
{
	const struct instance *instance = option->active;
	const struct trunk *trunk = option->trunk;
	const char *now = instance->computing
				  ? (instance->by_pce ? pce_wait_reason() : "waiting for cspfd")
			  : instance->head.lsp ? lsp_reason(instance->head.lsp)
					       : "it has failed";

	if (now)
		return option->reason ? fail(reason, "%s; trying again", option->reason)
				      : fail(reason, "%s", now);
	if (!is_ready(instance))
		return fail(reason, "waiting for the hold timer");
	if (trunk->carrier == instance && !trunk->up)
		return fail(reason, "%s",
			    (trunk->entry ? nsm_entry_reason(trunk->entry) : NULL)
				    ?: "waiting for the forwarder");
	return true;
}

bool option_explain(const struct option *option, struct error *reason)
{
	if (trunk_is_blocked(option->trunk, reason))
		return false;
	if (option->active)
		return explain_instance(option, reason);
	if (obstacle(option))
		return fail(reason, "%s", obstacle(option));
	if (option->given_up)
		return fail(reason, "%s; the retry limit is reached", option->reason);
	return fail(reason, "%s",
		    option->reason
			    ?: option->wanted || !option->index ? "it is being set up"
								: "it is not needed");
}

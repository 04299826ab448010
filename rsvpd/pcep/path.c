/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Delegation: who decides an option's plan, and what follows when that changes. */
#include "rsvpd/pcep/path.h"

#define INDEX_BITS 4

struct pce_paths pce_paths = TAILQ_HEAD_INITIALIZER(pce_paths);

uint32_t path_id(const struct pce_path *path)
{
	return (uint32_t)path->option->trunk->tunnel_id << INDEX_BITS | path->option->index;
}

struct pce_path *path_by_id(uint32_t plsp_id)
{
	const struct trunk *trunk = trunk_by_id(plsp_id >> INDEX_BITS);
	uint32_t index = plsp_id % (1U << INDEX_BITS);

	return trunk && index < OPTIONS_MAX && trunk->options[index] ? trunk->options[index]->pce
								     : NULL;
}

struct path_name path_name(const struct pce_path *path)
{
	const struct option *option = path->option;
	struct path_name name;

	snprintf(name.s, sizeof(name.s), option->index ? "%s secondary %u" : "%s",
		 option->trunk->name, option->index);
	return name;
}

static bool is_reported(const struct trunk *trunk)
{
	return pcep_settings.configured &&
	       (trunk->pce.report == PCE_REPORT_ON ||
		(trunk->pce.report == PCE_REPORT_INHERITED && pcep_settings.report));
}

bool path_is_reported(const struct pce_path *path)
{
	return is_reported(path->option->trunk);
}

void pce_configure_trunk(struct trunk *trunk, struct config_node node)
{
	bool computed = trunk->pce.computation;

	trunk->pce.report = !config_has(node, "pce-report")   ? PCE_REPORT_INHERITED
			    : config_enum(node, "pce-report") ? PCE_REPORT_ON
							      : PCE_REPORT_OFF;
	trunk->pce.computation = config_bool(node, "pce-computation");
	trunk->pce.control = config_bool(node, "pce-control");
	OPTION_FOREACH (option, trunk) {
		option->plan.avoid_srlgs &= !trunk->pce.computation && !trunk->pce.control;
		if (computed && !trunk->pce.computation && option->active && option->active->by_pce)
			option_restart(option);
	}
}

static void expire(void *context)
{
	struct pce_path *path = context;

	log_event(LOG_NOTICE, "trunk %s is removed: %s", path->option->trunk->name,
		  path->stillborn ? "it cannot be signalled as the PCE asks"
				  : "the PCE that created it has given it up");
	trunk_free(path->option->trunk);
}

struct pce_path *path_of(struct option *option)
{
	struct pce_path *path = option->pce;

	if (path)
		return path;
	path = option->pce = xzalloc(sizeof(*path));
	path->option = option;
	path->configured = option_configured_plan(option);
	timer_init(&path->orphaned, expire, path);
	TAILQ_INSERT_TAIL(&pce_paths, path, all_link);
	return path;
}

static void drop_orders(struct pce_path *path)
{
	free(path->order);
	free(path->next_order);
	path->order = path->next_order = NULL;
	path->busy = false;
}

void pce_forget(struct option *option)
{
	struct pce_path *path = option->pce;

	if (!path)
		return;
	report_removal(path);
	request_forget(path);
	drop_orders(path);
	timer_stop(&path->orphaned);
	TAILQ_REMOVE(&pce_paths, path, all_link);
	if (option->trunk->pce.initiated)
		initiated_note_freed();
	free(path);
	option->pce = NULL;
}

const struct plan *pce_plan(const struct option *option)
{
	return option->pce && option->pce->steered ? &option->pce->plan : NULL;
}

const char *pce_obstacle(const struct option *option)
{
	if (!option->pce || !option->pce->halted)
		return NULL;
	return option->reason ? "it has failed, and waits for the PCE to give it a path"
			      : "the PCE has taken it down";
}

const char *pce_wait_reason(void)
{
	return session_is_up() ? "waiting for the PCE" : "waiting for a session with the PCE";
}

static void keep(struct pce_path *path, const struct instance *instance)
{
	path->steered = true;
	path->plan = instance->plan;
	path->option->wish = WISH_NONE;
}

/* The configured plan holds again. An order that was under way is answered by the next report. */
static void release(struct pce_path *path)
{
	if (path->busy)
		path->srp_id = (path->next_order ?: path->order)->srp_id;
	drop_orders(path);
	if (path->halted)
		option_forget_failures(path->option);
	path->steered = path->halted = false;
	trunk_touch(path->option->trunk);
}

static void take_back(struct pce_path *path)
{
	path->changing = path->steered;
	release(path);
}

void path_return(struct pce_path *path)
{
	path->returned = true;
	path->delegated = false;
	trunk_touch(path->option->trunk);
}

bool pce_defers(struct option *option, enum wish wish)
{
	struct pce_path *path = option->pce;

	if (!path || !path->steered)
		return false;
	if (wish == WISH_ONCE && !option->trunk->pce.initiated) {
		take_back(path);
		return false;
	}
	path->deferred = MAX(path->deferred, wish);
	return true;
}

bool pce_routes(struct instance *instance)
{
	struct pce_path *path = instance->option->pce;

	if (!path)
		return false;
	if (path->steered && path->order) {
		instance_take_route(instance, path->order->hops, path->order->hop_count,
				    path->order->attributes.cost);
		return true;
	}
	if (!instance->plan.cspf || !instance->trunk->pce.computation)
		return false;
	request_forget(path);
	instance->option->computations++;
	instance->computing = instance->by_pce = true;
	instance->deadline_ms = clock_ms() + PCE_REQUEST_WAIT_MS;
	return true;
}

static void apply(struct pce_path *path, const struct order *order)
{
	static uint64_t serial;
	const struct pcep_attributes *attributes = &order->attributes;
	struct plan *plan = &path->plan;

	*plan = path->configured;
	/* Every update is signalled, also if it changes nothing (RFC 8231 section 6.2). */
	serial++;
	plan->hops = digest_of_bytes(&serial, sizeof(serial));
	if (order->has_bandwidth)
		plan->bandwidth = attributes->bandwidth;
	if (!order->has_lspa)
		return;
	plan->affinities = attributes->affinities;
	plan->setup_priority = attributes->setup_priority;
	plan->hold_priority = attributes->hold_priority;
	plan->flags = (plan->flags & ~ATTRIBUTE_LOCAL_PROTECTION) |
		      (attributes->protection ? ATTRIBUTE_LOCAL_PROTECTION : 0);
}

static void begin(struct pce_path *path, struct order *order)
{
	struct option *option = path->option;

	trunk_touch(option->trunk);
	if (order->hop_count && !option->trunk->adaptive && instance_is_up(option->active)) {
		path->srp_id = order->srp_id;
		path->error = PCEP_LSP_SIGNALLING;
		report_failure(path, order->srp_id, PCEP_BAD_PARAMETERS);
		report_now(path);
		free(order);
		return;
	}
	free(path->order);
	path->order = order;
	path->busy = path->steered = true;
	path->halted = !order->hop_count;
	apply(path, order);
	option_forget_failures(option);
	if (path->halted) {
		option_restart(option);
		option->failed = true;
	}
}

/* RFC 8231 section 6.2: of those that come during another, only the last is carried out. */
void path_order(struct pce_path *path, struct order *order)
{
	if (path->busy) {
		free(path->next_order);
		path->next_order = order;
	} else {
		begin(path, order);
	}
}

static void note_error(struct pce_path *path, const struct instance *instance)
{
	uint32_t fault = instance->error.fault;

	if (instance->no_path)
		return;
	path->error = fault == FAULT_PREEMPTED || fault == FAULT_SERVICE_PREEMPTED
			      ? PCEP_LSP_PREEMPTED
			      : PCEP_LSP_SIGNALLING;
	path->rsvp_error = instance->error;
}

void pce_instance_failed(struct option *option, const struct instance *instance)
{
	struct pce_path *path = option->pce;
	const struct instance *other =
		instance == option->active ? option->pending : option->active;

	if (!path)
		return;
	note_error(path, instance);
	/* The old LSP has failed while its successor is on the way. */
	if (instance == option->active && other)
		return;
	if (path->busy) {
		path->error = PCEP_LSP_SIGNALLING;
		report_failure(path, path->order->srp_id, PCEP_SIGNALLING_FAILED);
		path->srp_id = path->order->srp_id;
		path->busy = false;
		path->stillborn = path->order->creates;
	}
	if (instance_is_up(other) && (path->steered || path->changing)) {
		if (!option->trunk->pce.initiated) {
			free(path->order);
			path->order = NULL;
		}
		keep(path, other);
	} else if (path->steered) {
		path->halted = true;
	}
	path->changing = false;
}

static bool is_controlled(const struct pce_path *path)
{
	const struct trunk *trunk = path->option->trunk;

	return trunk->pce.control && is_reported(trunk) && path->configured.cspf &&
	       !path->returned && (!session_is_up() || session_can(PCEP_CAN_UPDATE));
}

static void run_deferred(struct pce_path *path)
{
	enum wish wish = path->deferred;

	path->deferred = WISH_NONE;
	if (wish)
		option_wish(path->option, wish);
}

/* Without a session nobody would give a failed LSP a path, so it is this router's task again. */
static void review_steering(struct pce_path *path, bool edited)
{
	const struct option *option = path->option;
	bool is_gone =
		!option->active && !path->busy && !path->halted && (option->wanted || !path->order);

	if (!is_controlled(path) || is_gone ||
	    (path->halted && option->reason && !session_is_up())) {
		release(path);
		run_deferred(path);
	} else if (edited) {
		take_back(path);
	}
}

static void prepare(struct pce_path *path)
{
	struct option *option = path->option;
	struct plan configured = option_configured_plan(option);
	bool edited = memcmp(&configured, &path->configured, sizeof(configured)) != 0;

	path->configured = configured;
	if (option->trunk->pce.initiated) {
		path->halted &= session_is_up() || !option->reason;
		return;
	}
	if (option->trunk->recovering && option->active && !path->resumed && is_controlled(path)) {
		keep(path, option->active);
		edited = false;
	}
	path->resumed |= option->active != NULL;
	if (path->steered)
		review_steering(path, edited);
}

void pce_before_update(struct trunk *trunk)
{
	bool concerned = trunk->tunnel_id && (is_reported(trunk) || trunk->pce.computation);

	OPTION_FOREACH (option, trunk) {
		if (concerned || option->pce)
			prepare(path_of(option));
		if (!concerned)
			pce_forget(option);
	}
}

static bool is_settled(const struct option *option)
{
	struct plan plan = option_plan(option);

	return instance_is_up(option->active) && !option->pending && !option->wish &&
	       !memcmp(&plan, &option->active->plan, sizeof(plan));
}

void path_review_delegation(struct pce_path *path)
{
	const struct option *option = path->option;
	bool offers = session_can(PCEP_CAN_UPDATE) && is_controlled(path);

	if (option->trunk->pce.initiated) {
		path->delegated = session_is_up() && !path->returned;
		if (path->delegated || !pcep_settings.state_timeout_ms)
			timer_stop(&path->orphaned);
		else
			timer_schedule(&path->orphaned, pcep_settings.state_timeout_ms);
		return;
	}
	if (is_settled(option) || !option->wanted)
		path->changing = false;
	if (offers && !path->steered && is_settled(option)) {
		keep(path, option->active);
		path->deferred = WISH_NONE;
	}
	/* The PCE may know a path where cspfd knows none, but is asked for it if it computes. */
	path->delegated = offers && (path->steered || (!path->changing && option->failed &&
						       !option->trunk->pce.computation));
}

/* A trunk that the PCE creates is reported once it is up, and its order is answered then. */
static void conclude(struct pce_path *path)
{
	const struct option *option = path->option;
	struct order *next = path->next_order;

	if (path->busy && (path->halted || !option->wanted || is_settled(option))) {
		path->busy = false;
		path->srp_id = path->order->srp_id;
		path->error = 0;
		path->deferred = WISH_NONE;
	}
	path_review_delegation(path);
	if (path->srp_id)
		report_now(path);
	else
		report_soon(path);
	if (next && !path->busy) {
		path->next_order = NULL;
		begin(path, next);
	}
}

void pce_after_update(struct trunk *trunk)
{
	OPTION_FOREACH (option, trunk) {
		if (option->pce && option->pce->stillborn)
			timer_start(&option->pce->orphaned, 0);
		else if (option->pce)
			conclude(option->pce);
	}
}

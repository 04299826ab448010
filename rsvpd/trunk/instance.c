/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One try at an LSP: asking cspfd for its route, and making its Path. */
#include <net/ethernet.h>

#include "rsvpd/codec/intserv.h"
#include "rsvpd/frr/frr.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/trunk/trunk.h"

#define CSPF_WAIT_MS 30000
#define RESV_WAIT_MS 30000

static struct session session_of(const struct instance *instance)
{
	return (struct session){ instance->plan.to, instance->trunk->tunnel_id,
				 .extended_id = instance->plan.extended_id };
}

bool instance_is_up(const struct instance *instance)
{
	return instance && instance->head.lsp && instance->head.lsp->stage == STAGE_UP;
}

static void take_lsp_id(struct instance *instance)
{
	struct lsp_id id = { session_of(instance), .sender = { .address = instance->plan.from } };

	for (int i = 0; i < UINT16_MAX && (!id.sender.lsp_id || lsp_find(&id)); i++)
		id.sender.lsp_id = (uint32_t)instance->option->index << LSP_ID_SERIAL_BITS |
				   ++instance->trunk->last_lsp_id % (1U << LSP_ID_SERIAL_BITS);
	instance->lsp_id = (uint16_t)id.sender.lsp_id;
}

static struct attribute attribute_of(const struct plan *plan, const char *name)
{
	const struct affinities *groups = &plan->affinities;

	return (struct attribute){ plan->send_affinities &&
					   (groups->exclude_any || groups->include_any ||
					    groups->include_all),
				   *groups,
				   plan->setup_priority,
				   plan->hold_priority,
				   plan->flags,
				   reader_over(name, strlen(name)) };
}

static void add_diffserv(struct message *path, const struct plan *plan, struct writer *out)
{
	if (plan->diffserv == DIFFSERV_UNSIGNALLED)
		return;
	if (plan->diffserv == DIFFSERV_E_LSP)
		policy_write_map(out);
	else
		policy_write_class(out, plan->class_dscp);
	path->parts |= PART_DIFFSERV;
	path->diffserv =
		(struct object){ CLASS_DIFFSERV,
				 plan->diffserv == DIFFSERV_E_LSP ? C_TYPE_E_LSP : C_TYPE_L_LSP,
				 written(out) };
}

void plan_signal(const struct plan *plan, const char *name, const struct lsp_id *id,
		 struct reader route, struct lsp_head *head, const struct trunk *trunk)
{
	uint8_t adspec[ADSPEC_SIZE_MAX], map[4 * (TE_EXP_COUNT + 1)],
		objects[2 * REROUTE_OBJECT_MAX];
	struct writer objects_out = writer_over(objects, sizeof(objects));
	struct writer adspec_out = writer_over(adspec, sizeof(adspec));
	struct writer map_out = writer_over(map, sizeof(map));
	struct message path = {
		.parts = PART_SESSION | PART_HOP | PART_TIME | PART_SENDER | PART_TSPEC |
			 PART_LABEL_REQUEST | PART_ATTRIBUTE | (route.left ? PART_ROUTE : 0) |
			 (plan->record_route ? PART_RECORD : 0) |
			 (plan->adspec || plan->guaranteed ? PART_ADSPEC : 0) |
			 (plan->class_type ? PART_CLASS_TYPE : 0),
		.session = id->session,
		.hop.address = plan->from,
		.refresh_ms = UINT32_MAX, /* like the hop, each link's own replaces it */
		.sender = id->sender,
		.tspec = traffic_shaped(plan->bandwidth, plan->peak_rate, plan->burst_size),
		.payload = plan->to.family == AF_INET ? ETHERTYPE_IP : ETHERTYPE_IPV6,
		.route = route,
		.attribute = attribute_of(plan, name),
		.class_type = plan->class_type,
	};

	adspec_write(&adspec_out, plan->guaranteed);
	path.adspec = written(&adspec_out);
	add_diffserv(&path, plan, &map_out);
	/* Routers refuse facility backup with a fixed filter, so such an LSP has only the flags. */
	if (plan->reroute.methods &&
	    (plan->reroute.methods != REROUTE_FACILITY || plan->flags & ATTRIBUTE_SHARED_EXPLICIT))
		reroute_write(&objects_out, &plan->reroute);
	path.objects = written(&objects_out);
	if (trunk)
		bypass_amend_path(trunk, &path, &objects_out);
	head->affinities = plan->affinities;
	lsp_originate(head, &path);
}

void instance_signal(struct instance *instance)
{
	struct plan plan = instance->plan;
	struct lsp_id id = { session_of(instance),
			     .sender = { plan.from, .lsp_id = instance->lsp_id } };

	plan.record_route &= !instance->unrecorded;
	plan_signal(&plan, instance->trunk->name, &id,
		    reader_over(instance->hops, instance->hops_size), &instance->head,
		    instance->trunk);
}

void instance_set_hops(struct instance *instance, const struct te_hop *hops, size_t count)
{
	uint8_t route[TE_ROUTE_SIZE];
	struct writer out = writer_over(route, sizeof(route));

	write_te_hops(&out, hops, MIN(count, TE_HOPS_MAX));
	free(instance->hops);
	instance->hops = xmemdup(route, out.used);
	instance->hops_size = out.used;
}

static void begin_signalling(struct instance *instance)
{
	instance->deadline_ms = clock_ms() + RESV_WAIT_MS;
	take_lsp_id(instance);
	instance_signal(instance);
}

static void signal_as_written(struct instance *instance)
{
	const struct named_path *path = instance->option->path;

	if (path)
		instance_set_hops(instance, path->hops, path->hop_count);
	begin_signalling(instance);
}

/* Each router on the way checks the bandwidth; nothing would check these constraints. */
void instance_do_without_cspf(struct instance *instance, const char *why)
{
	const struct plan *plan = &instance->plan;

	te_route_free(instance->route);
	instance->route = NULL;
	instance->computing = false;
	if (bypass_is_dynamic(instance->trunk) || plan->avoid_srlgs ||
	    plan->affinities.exclude_any || plan->affinities.include_any ||
	    plan->affinities.include_all)
		instance->no_path = xasprintf("CSPF: %s", why);
	else if (instance->wish != WISH_NONE && instance->wish < WISH_ONCE)
		instance->needless = true;
	else
		signal_as_written(instance);
}

static bool is_needless(const struct instance *instance, const struct te_result *result)
{
	const struct instance *current = instance->option->active;

	if (!current || current == instance || instance->wish == WISH_NONE ||
	    instance->wish >= WISH_ONCE || !current->computed)
		return false;
	/* The same loose hops may be expanded otherwise now. */
	if (instance->wish == WISH_IF_DIFFERENT && result->inter_area && current->drained)
		return false;
	return (instance->wish == WISH_IF_CHEAPER && result->cost >= result->current_cost) ||
	       readers_equal(reader_over(instance->hops, instance->hops_size),
			     reader_over(current->hops, current->hops_size));
}

static void note_cost_and_risks(struct instance *instance, const struct te_result *result)
{
	instance->cost = result->cost;
	instance->srlg_count = result->srlg_count;
	instance->srlgs = xmemdup(result->srlgs, result->srlg_count * sizeof(*result->srlgs));
}

static void on_computed(struct route_user *user, const struct te_result *result)
{
	struct instance *instance = container_of(user, struct instance, user);

	trunk_touch(instance->trunk);
	instance->computing = false;
	if (result->outcome == TE_PATH_NO_DATABASE) {
		instance_do_without_cspf(instance, result->reason);
		return;
	}
	if (result->outcome != TE_PATH_FOUND) {
		instance->no_path = xasprintf("CSPF: %s", result->reason);
		return;
	}
	instance_set_hops(instance, result->hops, result->hop_count);
	instance->computed = true;
	note_cost_and_risks(instance, result);
	instance->head.ifindex = result->ifindex ?: instance->head.ifindex;
	instance->needless = is_needless(instance, result);
	if (!instance->needless)
		begin_signalling(instance);
}

struct te_request plan_request(const struct plan *plan, const char *name, uint8_t hop_limit)
{
	return (struct te_request){
		.name = name,
		.from = plan->ifindex ? plan->from : (struct ip_addr){ 0 },
		.to = plan->to,
		.bandwidth = plan->bandwidth,
		.class_type = plan->class_type,
		.setup_priority = plan->setup_priority,
		.hold_priority = plan->hold_priority,
		.include_any = plan->affinities.include_any,
		.include_all = plan->affinities.include_all,
		.exclude_any = plan->affinities.exclude_any,
		.hop_limit = hop_limit == UINT8_MAX ? 0 : hop_limit,
		.use_te_metric = plan->use_te_metric,
	};
}

static struct te_request request_of(const struct instance *instance)
{
	struct te_request request =
		plan_request(&instance->plan, instance->trunk->name, instance->option->hop_limit);
	struct session session = session_of(instance);

	request.share = instance->plan.flags & ATTRIBUTE_SHARED_EXPLICIT ? share_of(&session) : 0;
	return request;
}

static void compute(struct instance *instance)
{
	struct option *option = instance->option;
	const struct instance *primary = instance->trunk->options[0]->active;
	struct te_request request = request_of(instance);
	struct te_hop avoided[2];

	bypass_constrain(instance->trunk, &request, avoided);
	if (option->path) {
		request.hop_count = option->path->hop_count;
		request.hops = option->path->hops;
	}
	if (instance->plan.avoid_srlgs && primary) {
		request.avoid_srlg_count = primary->srlg_count;
		request.avoid_srlgs = primary->srlgs;
	}
	option->computations++;
	instance->computing = true;
	instance->deadline_ms = clock_ms() + CSPF_WAIT_MS;
	instance->route = te_route_new(&instance->user);
	te_route_compute(instance->route, &request, option->active ? option->active->route : NULL);
}

static void wish_replaced(struct instance *instance, enum wish wish)
{
	if (instance->option && instance->option->active == instance)
		option_wish(instance->option, wish);
}

void instance_check_repair(struct instance *instance)
{
	struct message resv;
	struct flow flow;
	bool before = instance->repaired;
	bool recorded = lsp_resv(instance->head.lsp, &resv, &flow) &&
			(recorded_flags(flow.record) & RECORD_PROTECTION_IN_USE);

	instance->told_of_repair &= !recorded;
	instance->repaired = recorded || instance->told_of_repair;
	if (!instance->repaired || before)
		return;
	instance->standby_ms =
		clock_ms() + (backup_is_in_use(instance->head.lsp) ? instance->trunk->hold_ms : 0);
	wish_replaced(instance, WISH_UNTIL_DONE);
}

static void heed_notice(struct instance *instance, const struct error_spec *error)
{
	enum wish wish = WISH_UNTIL_DONE;

	if (note_maintenance(error)) {
		instance->drained = true;
		wish = WISH_IF_DIFFERENT;
	} else if (error->fault == FAULT_RECORD_TOO_LARGE || error->fault == FAULT_RECORD_NOTICE) {
		instance->unrecorded = true;
		return;
	} else if (error->fault == FAULT_SOFT_PREEMPTION && instance->computed) {
		te_route_refused(instance->route, &error->node);
	} else if (error->fault == FAULT_LOCALLY_REPAIRED) {
		instance->told_of_repair = true;
		/* The notice is repeated when the link is back, so a new try is due. */
		if (instance->option)
			instance->option->early = true;
	} else if (FAULT_CODE(error->fault) != CODE_REROUTE) {
		return;
	}
	wish_replaced(instance, wish);
}

static void on_lsp_changed(struct lsp_head *head, const struct error_spec *error)
{
	struct instance *instance = container_of(head, struct instance, head);

	trunk_touch(instance->trunk);
	if (!error)
		return;
	instance->error = *error;
	if (FAULT_CODE(error->fault) == CODE_NOTIFY || FAULT_CODE(error->fault) == CODE_REROUTE)
		heed_notice(instance, error);
}

struct instance *instance_new(struct option *option)
{
	struct instance *instance = xzalloc(sizeof(*instance));

	instance->head.changed = on_lsp_changed;
	instance->user.computed = on_computed;
	instance->trunk = option->trunk;
	instance->option = option;
	instance->plan = option_plan(option);
	instance->head.ifindex = instance->plan.ifindex;
	return instance;
}

struct instance *instance_start(struct option *option, enum wish wish)
{
	struct instance *instance = instance_new(option);

	instance->wish = (uint8_t)wish;
	if (pce_routes(instance))
		return instance;
	if (instance->plan.cspf)
		compute(instance);
	else
		signal_as_written(instance);
	return instance;
}

void instance_free(struct instance *instance)
{
	if (!instance)
		return;
	if (instance->head.lsp)
		lsp_remove(instance->head.lsp);
	if (instance->trunk->carrier == instance)
		instance->trunk->carrier = NULL;
	if (!instance->option)
		LIST_REMOVE(instance, retired_link);
	te_route_free(instance->route);
	free(instance->hops);
	free(instance->srlgs);
	free(instance->no_path);
	free(instance);
}

/* A router may record its ID beside its interface, so IDs count only if there is nothing else. */
static size_t list_hops(struct reader route, struct te_hop hops[TE_HOPS_MAX])
{
	size_t count = 0;

	for (unsigned int skipped = RECORD_NODE_ID;; skipped = 0) {
		struct reader rest = route;
		struct subobject hop;

		while (count < TE_HOPS_MAX && subobject_next(&rest, &hop))
			if (subobject_is_hop(&hop) && !(hop.flags & skipped))
				hops[count++] = (struct te_hop){ hop.prefix.addr, hop.ifindex,
								 .loose = hop.loose };
		if (count || !skipped)
			return count;
	}
}

static size_t recorded_hops(const struct lsp *lsp, struct te_hop hops[TE_HOPS_MAX])
{
	struct message resv;
	struct flow flow;

	return lsp_resv(lsp, &resv, &flow) ? list_hops(flow.record, hops) : 0;
}

size_t instance_hops(const struct instance *instance, struct te_hop hops[TE_HOPS_MAX])
{
	return instance->computed
		       ? list_hops(reader_over(instance->hops, instance->hops_size), hops)
		       : recorded_hops(instance->head.lsp, hops);
}

size_t lsp_recorded_length(const struct lsp *lsp)
{
	struct te_hop hops[TE_HOPS_MAX];
	size_t count = recorded_hops(lsp, hops);

	return count ? count + 1 : 0;
}

size_t instance_length(const struct instance *instance)
{
	struct te_hop hops[TE_HOPS_MAX];
	size_t count = recorded_hops(instance->head.lsp, hops);

	if (!count && instance->computed)
		count = list_hops(reader_over(instance->hops, instance->hops_size), hops);
	return count ? count + 1 : 0;
}

static struct te_request request_along(const struct instance *instance,
				       struct te_hop hops[TE_HOPS_MAX])
{
	struct te_request request = request_of(instance);

	request.hops = hops;
	request.hop_count = list_hops(reader_over(instance->hops, instance->hops_size), hops);
	return request;
}

static void on_surveyed(struct route_user *user, const struct te_result *result)
{
	struct instance *instance = container_of(user, struct instance, user);
	struct te_hop hops[TE_HOPS_MAX];
	struct te_request request = request_along(instance, hops);

	if (result->outcome == TE_PATH_FOUND && instance->unsurveyed) {
		instance->unsurveyed = false;
		note_cost_and_risks(instance, result);
		trunk_touch(instance->trunk);
	}
	te_route_hold(instance->route, &request);
}

void instance_survey(struct instance *instance)
{
	struct te_hop hops[TE_HOPS_MAX];
	struct te_request request = request_along(instance, hops);

	request.bandwidth = 0;
	request.probe = true;
	instance->user.computed = on_surveyed;
	if (!instance->route)
		instance->route = te_route_new(&instance->user);
	te_route_compute(instance->route, &request, NULL);
}

void instance_take_route(struct instance *instance, const struct te_hop *hops, size_t count,
			 uint64_t cost)
{
	struct te_request request = request_of(instance);

	request.hops = hops;
	request.hop_count = count;
	instance->by_pce = true;
	instance->route = te_route_new(&instance->user);
	te_route_hold(instance->route, &request);
	on_computed(&instance->user, &(struct te_result){ .hop_count = count,
							  .hops = hops,
							  .cost = cost,
							  .current_cost = UINT64_MAX });
}

void instance_resume(struct instance *instance)
{
	instance->deadline_ms = clock_ms() + RESV_WAIT_MS;
	if (instance->unsurveyed)
		instance_survey(instance);
	instance_signal(instance);
}

void instance_came_up(struct instance *instance)
{
	struct te_request request = request_of(instance);
	struct te_hop hops[TE_HOPS_MAX];

	instance->up_ms = clock_ms();
	instance->deadline_ms = 0;
	request.hops = hops;
	request.hop_count = recorded_hops(instance->head.lsp, hops);
	if (request.hop_count && instance->plan.reuse_route && !instance->pinned) {
		instance_set_hops(instance, hops, request.hop_count);
		instance->pinned = true;
	}
	if (instance->computed)
		return;
	if (!request.hop_count)
		request.hop_count =
			list_hops(reader_over(instance->hops, instance->hops_size), hops);
	if (!instance->route)
		instance->route = te_route_new(&instance->user);
	te_route_hold(instance->route, &request);
}

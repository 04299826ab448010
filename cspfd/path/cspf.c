/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A path is put together leg by leg, from one listed hop to the next. */
#include "cspfd/path/job.h"
#include "cspfd/ted/load.h"

/* The leg that is being sought. */
struct leg {
	const struct job *job;
	struct ted_node *from;
	const struct ted_node *to;
	const struct ted_link *first, *last; /* NULL for any; `last` is seen from `to` */
	uint64_t blocked; /* the stamp on routers that other legs need, or have used */
};

static bool admits(const struct ted_link *link, const void *context)
{
	const struct leg *leg = context;

	if (link->to == leg->to ? leg->last && link->reverse != leg->last
				: link->to->blocked == leg->blocked)
		return false;
	if (leg->first && link->from == leg->from && link != leg->first)
		return false;
	return job_objection(leg->job, link) > leg->job->stage;
}

/* The hops that are left for the part of the path in this area. */
static int hop_budget(const struct job *job, const struct target *target)
{
	const struct te_request *request = job->request;
	bool limited = job->stage >= STAGE_HOP_LIMIT && request->hop_limit;
	int beyond = (int)(job_hop_count(job) - target->hop_count);

	if (target->is_border &&
	    !(beyond && addr_equal(&request->hops[request->hop_count - 1].address, &request->to)))
		beyond++;
	return (limited ? request->hop_limit - 1 : TE_HOPS_MAX) - beyond;
}

static bool add_leg(struct leg *leg, struct search *search, struct ted_node *to, int max_hops,
		    struct path *path)
{
	size_t first = path->count;

	if (max_hops < 1 || (leg->from != leg->job->source && leg->from->overloaded) ||
	    to == leg->job->source)
		return false;
	for (size_t i = 0; i < path->count; i++)
		if (path->links[i]->to == to)
			return false;
	leg->to = search->goal = to;
	search->start = leg->from;
	search->max_hops = (unsigned int)max_hops;
	if (!search_run(search, path))
		return false;
	for (size_t i = first; i < path->count; i++)
		path->links[i]->to->blocked = path->links[i]->to->is_lan ? 0 : leg->blocked;
	leg->from = to;
	leg->first = leg->last = NULL;
	return true;
}

static bool attempt(struct job *job, const struct target *target, enum search_metric metric,
		    struct path *path)
{
	const struct te_hop *hops = job->request->hops;
	struct leg leg = { .job = job,
			   .from = job->source,
			   .first = job->stage >= STAGE_HOPS ? job->first_link : NULL,
			   .blocked = ted_stamp(job->ted) };
	struct search search = { .ted = job->ted,
				 .area = target->area,
				 .metric = metric,
				 .admits = admits,
				 .context = &leg };
	int budget = hop_budget(job, target);

	path->count = path->hops = 0;
	job->source->blocked = target->node->blocked = leg.blocked;
	for (size_t i = 0; i < target->hop_count; i++)
		ted_owner(job->ted, &hops[i].address)->blocked = leg.blocked;
	for (size_t i = 0; i < target->hop_count; i++) {
		struct ted_node *node = ted_owner(job->ted, &hops[i].address);
		const struct ted_link *link = ted_link_from(job->ted, &hops[i]);
		int left = budget - (int)path->hops - (node != target->node);

		job->failed_hop = MAX(job->failed_hop, i);
		if (node == leg.from) {
			/* An interface of the router that has been reached is the way out of it. */
			if (link && !(path->count && path->links[path->count - 1]->reverse == link))
				leg.first = link;
			continue;
		}
		leg.last = link;
		if (!add_leg(&leg, &search, node, hops[i].loose ? left : MIN(left, 1), path))
			return false;
	}
	job->failed_hop = MAX(job->failed_hop, target->hop_count);
	return leg.from == target->node ||
	       add_leg(&leg, &search, target->node, budget - (int)path->hops, path);
}

static bool reach(struct job *job, const struct target *target, struct path *path)
{
	bool use_te_metric = job->request->use_te_metric;

	if (attempt(job, target, use_te_metric ? SEARCH_TE_METRIC : SEARCH_IGP_METRIC, path))
		return true;
	/* A cheap early leg may have used up the hops that a later one needs. */
	return target->hop_count && job->stage >= STAGE_HOP_LIMIT && job->request->hop_limit &&
	       attempt(job, target, SEARCH_HOPS, path);
}

static uint64_t cost_of(const struct path *path, bool use_te_metric)
{
	uint64_t cost = 0;

	for (size_t i = 0; i < path->count; i++)
		cost += link_cost(path->links[i], use_te_metric);
	return cost;
}

/* Leaves `answer` alone if there is no path. Equal border routers share the load by chance. */
static bool find_best(struct job *job, struct cspf_answer *answer)
{
	const struct target *best = NULL;
	size_t count;
	struct target *targets = job_targets(job, &count);
	uint32_t ties = 0;
	struct path path;

	for (size_t i = 0; i < count; i++) {
		uint64_t cost;
		int order = -1;

		if (!reach(job, &targets[i], &path))
			continue;
		cost = cost_of(&path, job->request->use_te_metric);
		if (best)
			order = COMPARE(cost, answer->cost)
					?: COMPARE(targets[i].onward_metric, best->onward_metric);
		ties = order < 0 ? 1 : ties + (order == 0);
		if (order > 0 || (order == 0 && arc4random_uniform(ties)))
			continue;
		best = &targets[i];
		answer->path = path;
		answer->cost = cost;
		answer->inter_area = best->is_border;
		answer->hops_done = best->hop_count;
	}
	free(targets);
	return ties;
}

static enum stage used_up_to(const struct job *job, enum stage stage)
{
	while (!job_uses(job, stage))
		stage--;
	return stage;
}

/* Lifts the constraints from the last on, which is the likeliest cause, until there is a path. */
static void find_cause(struct job *job, struct cspf_answer *answer)
{
	job->stage = used_up_to(job, job->stage);
	while (job->stage != STAGE_LINKS) {
		struct job looser = *job;

		looser.stage = used_up_to(job, job->stage - 1);
		looser.failed_hop = 0;
		if (find_best(&looser, answer))
			break;
		*job = looser;
	}
	job_explain(job, &answer->path, answer);
	answer->path.count = answer->path.hops = 0;
	answer->cost = 0;
	answer->inter_area = false;
}

static enum te_outcome set_out(struct job *job, struct error *reason)
{
	const struct te_request *request = job->request;
	const struct ip_addr *from = &request->from;

	job->source = from->family ? ted_owner(job->ted, from) : job->ted->self;
	if (!job->source && from->family && job->ted->nodes) {
		fail(reason, "the source %s is not in the TE database", addr_text(from).s);
		return TE_PATH_UNKNOWN_ADDRESS;
	}
	if (!job->source) {
		fail(reason, "this router is not in the TE database; see 'show mpls te status'");
		return TE_PATH_NO_DATABASE;
	}
	if (request->hop_count >= TE_HOPS_MAX) {
		fail(reason, "a path has fewer than %u explicit hops", TE_HOPS_MAX);
		return TE_PATH_BAD_REQUEST;
	}
	if (ted_owner(job->ted, &request->to) == job->source) {
		fail(reason, "%s is the source itself", addr_text(&request->to).s);
		return TE_PATH_BAD_REQUEST;
	}
	job->first_link = ted_link_from(job->ted, &(struct te_hop){ .address = *from });
	return TE_PATH_FOUND;
}

static void compute(struct job job, struct cspf_answer *answer)
{
	*answer = (struct cspf_answer){ 0 };
	answer->outcome = set_out(&job, &answer->reason);
	if (answer->outcome != TE_PATH_FOUND)
		return;
	ted_mark_areas(job.ted, job.source);
	job_mark_avoided(&job);
	if (!find_best(&job, answer))
		find_cause(&job, answer);
	free(job.srlgs);
}

void cspf_compute(struct ted *ted, const struct te_request *request, unsigned int te_class,
		  struct cspf_answer *answer)
{
	compute((struct job){ .ted = ted,
			      .request = request,
			      .te_class = te_class,
			      .stage = STAGE_HOP_LIMIT },
		answer);
}

void cspf_trace(struct ted *ted, const struct te_request *request, struct cspf_answer *answer)
{
	compute((struct job){ .ted = ted, .request = request, .stage = STAGE_HOPS }, answer);
}

static struct te_hop hop_after(const struct ted_link *link)
{
	struct te_hop hop = { .address = link->remote, .router = link->to->id };

	if (!link->remote.family) {
		hop.address = link->to->id;
		hop.interface_id = link->remote_id;
	}
	return hop;
}

static void list_hops(const struct cspf_answer *answer, const struct te_request *request,
		      struct arena *arena, struct te_result *result)
{
	struct te_hop *hops =
		arena_alloc(arena, (answer->path.hops + request->hop_count + 1) * sizeof(*hops));
	size_t count = 0;

	for (size_t i = 0; i < answer->path.count; i++)
		if (!answer->path.links[i]->to->is_lan)
			hops[count++] = hop_after(answer->path.links[i]);
	if (answer->inter_area) {
		for (size_t i = answer->hops_done; i < request->hop_count; i++)
			hops[count++] = request->hops[i];
		if (!addr_equal(&hops[count - 1].address, &request->to))
			hops[count++] = (struct te_hop){ .address = request->to, .loose = true };
	}
	result->hops = hops;
	result->hop_count = count;
}

static void list_srlgs(const struct path *path, struct arena *arena, struct te_result *result)
{
	size_t count = 0;
	uint32_t *srlgs;

	for (size_t i = 0; i < path->count; i++)
		count += path->links[i]->te.srlg_count;
	result->srlgs = srlgs = arena_alloc(arena, (count + 1) * sizeof(*srlgs));
	count = 0;
	for (size_t i = 0; i < path->count; i++)
		for (size_t j = 0; j < path->links[i]->te.srlg_count; j++)
			srlgs[count++] = path->links[i]->te.srlgs[j];
	qsort(srlgs, count, sizeof(*srlgs), compare_srlgs);
	for (size_t i = 0; i < count; i++)
		if (!i || srlgs[i] != srlgs[i - 1])
			srlgs[result->srlg_count++] = srlgs[i];
}

struct te_result cspf_result(const struct cspf_answer *answer, const struct te_request *request,
			     struct arena *arena)
{
	struct te_result result = { .outcome = answer->outcome,
				    .reason = answer->reason.text,
				    .inter_area = answer->inter_area,
				    .cost = answer->cost,
				    .current_cost = UINT64_MAX };

	if (answer->outcome != TE_PATH_FOUND)
		return result;
	result.ifindex = answer->path.links[0]->ifindex;
	list_hops(answer, request, arena, &result);
	list_srlgs(&answer->path, arena, &result);
	return result;
}

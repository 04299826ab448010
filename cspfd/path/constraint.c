/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What rules a link out, and how to say so. */
#include "cspfd/path/job.h"
#include "cspfd/ted/load.h"
#include "lib/mpls/bandwidth.h"

int compare_srlgs(const void *a, const void *b)
{
	return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

static void avoid_srlgs(struct job *job, const uint32_t *srlgs, size_t count)
{
	if (!count)
		return;
	job->srlgs = xreallocarray(job->srlgs, job->srlg_count + count, sizeof(*srlgs));
	memcpy(job->srlgs + job->srlg_count, srlgs, count * sizeof(*srlgs));
	job->srlg_count += count;
}

static void avoid_link(struct job *job, struct ted_link *link)
{
	link->avoided = job->avoided;
	if (job->request->avoid_link_srlgs)
		avoid_srlgs(job, link->te.srlgs, link->te.srlg_count);
}

void job_mark_avoided(struct job *job)
{
	const struct te_request *request = job->request;

	job->avoided = ted_stamp(job->ted);
	avoid_srlgs(job, request->avoid_srlgs, request->avoid_srlg_count);
	for (size_t i = 0; i < request->avoid_link_count; i++) {
		struct ted_link *link = ted_link_from(job->ted, &request->avoid_links[i]);

		if (link)
			avoid_link(job, link);
		if (link && link->reverse)
			avoid_link(job, link->reverse);
	}
	for (size_t i = 0; i < request->avoid_router_count; i++) {
		struct ted_node *node = ted_owner(job->ted, &request->avoid_routers[i].address);

		if (node)
			node->avoided = job->avoided;
	}
	if (job->srlg_count)
		qsort(job->srlgs, job->srlg_count, sizeof(*job->srlgs), compare_srlgs);
}

static const uint32_t *avoided_srlg(const struct job *job, const struct ted_link *link)
{
	for (size_t i = 0; job->srlg_count && i < link->te.srlg_count; i++)
		if (bsearch(&link->te.srlgs[i], job->srlgs, job->srlg_count, sizeof(*job->srlgs),
			    compare_srlgs))
			return &link->te.srlgs[i];
	return NULL;
}

enum stage job_objection(const struct job *job, const struct ted_link *link)
{
	const struct te_request *request = job->request;
	uint32_t groups = link->te.admin_groups;

	if (!link->is_te || (link->local.family && link->local.family != request->to.family))
		return STAGE_LINKS;
	/* An explicit route could not name its far end. */
	if (!link->remote.family && !link->to->id.family && !link->to->is_lan)
		return STAGE_LINKS;
	if (link->avoided == job->avoided || link->to->avoided == job->avoided ||
	    (request->avoid_last_resorts && link_is_last_resort(link)))
		return STAGE_AVOIDED;
	if (link->from->is_lan)
		return STAGE_COUNT;
	if (avoided_srlg(job, link))
		return STAGE_SRLG;
	/* RFC 3209 section 4.7.4. */
	if (groups & request->exclude_any)
		return STAGE_EXCLUDE_ANY;
	if (request->include_any && !(groups & request->include_any))
		return STAGE_INCLUDE_ANY;
	if (~groups & request->include_all)
		return STAGE_INCLUDE_ALL;
	if (!link_has_room(link, job->te_class, request->bandwidth))
		return STAGE_BANDWIDTH;
	if (link_refuses(link, job->te_class, request->bandwidth))
		return STAGE_REFUSED;
	return STAGE_COUNT;
}

bool job_uses(const struct job *job, enum stage stage)
{
	const struct te_request *request = job->request;

	switch (stage) {
	case STAGE_HOPS:
		return request->hop_count || job->first_link;
	case STAGE_AVOIDED:
		return request->avoid_link_count || request->avoid_router_count ||
		       request->avoid_last_resorts;
	case STAGE_SRLG:
		return job->srlg_count;
	case STAGE_EXCLUDE_ANY:
		return request->exclude_any;
	case STAGE_INCLUDE_ANY:
		return request->include_any;
	case STAGE_INCLUDE_ALL:
		return request->include_all;
	case STAGE_BANDWIDTH:
		return request->bandwidth;
	case STAGE_HOP_LIMIT:
		return request->hop_limit;
	default:
		return true;
	}
}

static struct error link_text(const struct ted_link *link)
{
	struct error text;

	fail(&text, "the link from %s to %s", ted_node_text(link->from).s,
	     ted_node_text(link->to).s);
	return text;
}

static void explain_bandwidth(const struct job *job, const struct ted_link *link,
			      struct error *reason)
{
	uint64_t available = link_available(link, job->te_class);
	bool too_slow = link->te.bandwidth && link->te.bandwidth < available;

	fail(reason, "no path has %s of bandwidth at setup priority %u: %s has %s %s",
	     bandwidth_text(job->request->bandwidth).s, job->request->setup_priority,
	     link_text(link).text, bandwidth_text(too_slow ? link->te.bandwidth : available).s,
	     too_slow ? "in all" : "left");
}

static enum te_outcome explain_link(const struct job *job, const struct ted_link *link,
				    struct error *reason)
{
	const char *affinity = job->stage == STAGE_EXCLUDE_ANY	 ? "exclude-any"
			       : job->stage == STAGE_INCLUDE_ANY ? "include-any"
								 : "include-all";

	switch (job->stage) {
	case STAGE_AVOIDED:
		fail(reason, "every path uses an excluded router or link, such as %s",
		     link->to->avoided == job->avoided ? ted_node_text(link->to).s
						       : link_text(link).text);
		return TE_PATH_AVOIDED;
	case STAGE_SRLG:
		fail(reason, "every path is in an excluded SRLG, such as %u on %s",
		     *avoided_srlg(job, link), link_text(link).text);
		return TE_PATH_SRLG;
	case STAGE_BANDWIDTH:
		explain_bandwidth(job, link, reason);
		return TE_PATH_BANDWIDTH;
	case STAGE_REFUSED:
		fail(reason, "every path has a link that lately refused admission, such as %s",
		     link_text(link).text);
		return TE_PATH_REFUSED;
	default:
		fail(reason, "no path meets the admin groups of %s: %s has the mask 0x%x", affinity,
		     link_text(link).text, link->te.admin_groups);
		return TE_PATH_ADMIN_GROUPS;
	}
}

static void explain_hops(const struct job *job, struct error *reason)
{
	const struct te_request *request = job->request;
	const struct te_hop *hop;

	if (job->failed_hop >= request->hop_count) {
		fail(reason, "no path without a loop leads on from the explicit hops to %s",
		     addr_text(&request->to).s);
		return;
	}
	hop = &request->hops[job->failed_hop];
	fail(reason, "the %s hop %s %s", hop->loose ? "loose" : "strict",
	     addr_text(&hop->address).s,
	     !ted_owner(job->ted, &hop->address) ? "is not in the TE database"
	     : hop->loose ? "cannot be reached without a loop or a change of area"
			  : "is not one TE link away from the hop before it");
}

void job_explain(const struct job *job, const struct path *looser, struct cspf_answer *answer)
{
	const struct te_request *request = job->request;

	if (job->stage == STAGE_LINKS) {
		bool known = ted_owner(job->ted, &request->to);

		answer->outcome = known ? TE_PATH_DISCONNECTED : TE_PATH_UNKNOWN_ADDRESS;
		fail(&answer->reason,
		     known ? "no TE links lead to %s"
			   : "%s is not in the TE database, nor behind a border router that is",
		     addr_text(&request->to).s);
		return;
	}
	if (job->stage == STAGE_HOP_LIMIT) {
		answer->outcome = TE_PATH_HOP_LIMIT;
		fail(&answer->reason, "no path fits the hop limit of %u routers",
		     request->hop_limit);
		return;
	}
	for (size_t i = 0; i < looser->count; i++)
		if (job_objection(job, looser->links[i]) == job->stage) {
			answer->outcome = explain_link(job, looser->links[i], &answer->reason);
			return;
		}
	answer->outcome = TE_PATH_EXPLICIT_HOP;
	explain_hops(job, &answer->reason);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Fresh facts about the path of a bypass, and whether a dynamic one should have a better path.
 * cspfd is asked first about the hops that it is on, and then for the best path of its errand.
 */
#include "rsvpd/frr/cover.h"

#include "lib/digest.h"

static bool has_any_srlg(const struct link *link, const uint32_t *srlgs, size_t count)
{
	for (size_t i = 0; link && i < count; i++)
		for (size_t j = 0; j < link->te.srlg_count; j++)
			if (srlgs[i] == link->te.srlgs[j])
				return true;
	return false;
}

bool bypass_shares_srlg(const struct bypass *bypass, const struct link *link)
{
	return has_any_srlg(link, bypass->survey.srlgs, bypass->survey.srlg_count);
}

/* The link whose SRLGs a dynamic bypass should avoid, or NULL. */
static const struct link *risky_link(const struct bypass *bypass)
{
	const struct errand *errand = &bypass->errand;

	if (!bypass->dynamic || frr_settings.srlg == SRLG_IGNORED)
		return NULL;
	return link_by_index(errand->interface_id ?: kernel_address_owner(&errand->link));
}

bool bypass_is_spoiled(const struct bypass *bypass)
{
	return bypass->survey.breaks_groups ||
	       (bypass->errand.avoids_srlgs && bypass->survey.was_disjoint &&
		bypass_shares_srlg(bypass, risky_link(bypass)));
}

static void set_srlgs(struct survey *survey, const uint32_t *srlgs, size_t count)
{
	free(survey->srlgs);
	survey->srlgs = count ? xmemdup(srlgs, count * sizeof(*srlgs)) : NULL;
	survey->srlg_count = count;
}

static void end_question(struct survey *survey)
{
	te_route_free(survey->question);
	survey->question = NULL;
}

static void ask(struct survey *survey, struct te_request *request,
		void (*computed)(struct route_user *user, const struct te_result *result))
{
	end_question(survey);
	request->probe = true;
	survey->user.computed = computed;
	survey->question = te_route_new(&survey->user);
	te_route_compute(survey->question, request, NULL);
}

static bool is_better_path(const struct bypass *bypass, const struct te_result *rival)
{
	const struct link *link = risky_link(bypass);

	return bypass->survey.breaks_groups ||
	       (COMPARE(has_any_srlg(link, rival->srlgs, rival->srlg_count),
			bypass_shares_srlg(bypass, link))
			?: COMPARE(rival->cost, bypass->survey.cost)) < 0;
}

static void on_rival(struct route_user *user, const struct te_result *result)
{
	struct bypass *bypass = container_of(user, struct bypass, survey.user);

	if (result->outcome == TE_PATH_FOUND && !result->inter_area &&
	    is_better_path(bypass, result))
		bypass_succeed(bypass);
	end_question(&bypass->survey);
}

static void seek_successor(struct bypass *bypass)
{
	struct te_request request = plan_request(&bypass->trunk->options[0]->plan, NULL, UINT8_MAX);
	struct te_hop avoided[2];

	errand_describe(&bypass->errand, &request, avoided);
	ask(&bypass->survey, &request, on_rival);
}

static void on_surveyed(struct route_user *user, const struct te_result *result)
{
	struct bypass *bypass = container_of(user, struct bypass, survey.user);
	struct survey *survey = &bypass->survey;
	bool found = result->outcome == TE_PATH_FOUND;

	if (result->outcome != TE_PATH_NO_DATABASE) {
		survey->cost = found ? result->cost : UINT64_MAX;
		survey->breaks_groups = result->outcome == TE_PATH_ADMIN_GROUPS;
	}
	if (found)
		set_srlgs(survey, result->srlgs, result->srlg_count);
	/* What lies in another area cannot be compared. */
	if (survey->seeks_successor && !(found && result->inter_area))
		seek_successor(bypass);
	else
		end_question(survey);
	covers_notify(bypass);
}

static void survey_carrier(struct bypass *bypass, const struct instance *carrier,
			   bool seeks_successor)
{
	struct te_request request = plan_request(&carrier->plan, NULL, UINT8_MAX);
	struct te_hop hops[TE_HOPS_MAX];

	request.hops = hops;
	request.hop_count = instance_hops(carrier, hops);
	request.bandwidth = 0;
	request.use_te_metric = false;
	if (!carrier->computed)
		request.include_any = request.include_all = request.exclude_any = 0;
	bypass->survey.seeks_successor = seeks_successor;
	if (request.hop_count)
		ask(&bypass->survey, &request, on_surveyed);
}

void survey_renew(struct bypass *bypass)
{
	const struct instance *carrier = bypass_carrier(bypass);

	if (carrier)
		survey_carrier(bypass, carrier,
			       bypass->dynamic && !bypass->superseded && bypass->cover_count);
}

void survey_clear(struct bypass *bypass)
{
	end_question(&bypass->survey);
	free(bypass->survey.srlgs);
	bypass->survey = (struct survey){ .cost = UINT64_MAX };
}

void survey_follow(struct bypass *bypass)
{
	const struct instance *carrier = bypass_carrier(bypass);
	struct survey *survey = &bypass->survey;
	uint64_t subject = carrier ? digest_mix(carrier->lsp_id, carrier->cost << 16) : 0;

	if (subject == survey->subject)
		return;
	survey_clear(bypass);
	survey->subject = subject;
	if (!carrier)
		return;
	set_srlgs(survey, carrier->srlgs, carrier->srlg_count);
	survey->was_disjoint = !bypass_shares_srlg(bypass, risky_link(bypass));
	if (carrier->computed && !carrier->plan.use_te_metric)
		survey->cost = carrier->cost;
	else
		survey_carrier(bypass, carrier, false);
}

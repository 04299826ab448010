/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replaces the link to cspfd. */
#include "tests/unit/rsvpd/support/rig.h"

struct te_route {
	LIST_ENTRY(te_route) link;
	void *context;
	bool asked;
	bool surveys;
};

struct fake_cspf fake_cspf;

static LIST_HEAD(, te_route) routes;

struct te_route *te_route_new(void *context)
{
	struct te_route *route = xzalloc(sizeof(*route));

	route->context = context;
	LIST_INSERT_HEAD(&routes, route, link);
	fake_cspf.routes++;
	return route;
}

void te_route_compute(struct te_route *route, const struct te_request *request,
		      const struct te_route *current UNUSED)
{
	route->asked = true;
	route->surveys = request->probe && request->hop_count && fake_cspf.survey;
	fake_cspf.request = *request;
	fake_cspf.avoided_srlg = request->avoid_srlg_count ? *request->avoid_srlgs : 0;
	fake_cspf.requests++;
}

void te_route_hold(struct te_route *route UNUSED, const struct te_request *request)
{
	fake_cspf.request = *request;
}

void te_route_refused(struct te_route *route, const struct ip_addr *node UNUSED)
{
	assert_non_null(route);
	fake_cspf.refusals++;
}

void te_route_free(struct te_route *route)
{
	if (!route)
		return;
	LIST_REMOVE(route, link);
	fake_cspf.routes--;
	free(route);
}

void te_note_maintenance(const struct te_hop *resource UNUSED, bool whole_router UNUSED)
{
	fake_cspf.maintenance_notes++;
}

void te_want_shortcuts(const struct ip_addr *egresses UNUSED, size_t count)
{
	fake_cspf.shortcut_egresses = count;
}

static void answer(struct te_route *route)
{
	struct reader way = route_of(fake_cspf.hops);
	struct te_hop hops[8];
	struct te_result result = { fake_cspf.outcome,
				    "no link has the bandwidth",
				    .hops = hops,
				    .cost = fake_cspf.cost,
				    .srlg_count = fake_cspf.srlg != 0,
				    .srlgs = &fake_cspf.srlg,
				    .current_cost = fake_cspf.current_cost };
	struct subobject hop;

	while (subobject_next(&way, &hop))
		hops[result.hop_count++] = (struct te_hop){ hop.prefix.addr, .loose = hop.loose };
	route->asked = false;
	rsvp_cspf_client.computed(route->context, route->surveys ? fake_cspf.survey : &result);
}

bool fake_cspf_answer(void)
{
	struct te_route *route;

	LIST_FOREACH (route, &routes, link)
		if (route->asked) {
			answer(route);
			return true;
		}
	return false;
}

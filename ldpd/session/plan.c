/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which session a neighbour should have: RFC 5036 section 2.5.2 and RFC 7552 section 6.1. */
#include "ldpd/session/neighbor.h"

struct heard {
	const struct adjacency *first[FAMILY_COUNT];
	bool single_stack[FAMILY_COUNT]; /* a hello without the Dual-Stack TLV */
	bool on_link;
};

static struct heard survey(const struct neighbor *neighbor)
{
	const struct adjacency *adjacency;
	struct heard heard = { 0 };

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor) {
		size_t index = family_index(source_family(adjacency->source));

		if (!adjacency->source->active || !settings.families[index].enabled)
			continue;
		heard.first[index] = heard.first[index] ?: adjacency;
		heard.single_stack[index] |= !adjacency->dual_stack;
		heard.on_link |= !source_is_target(adjacency->source);
	}
	return heard;
}

/* A running session keeps its family while it has an adjacency in it (RFC 7552 section 6.2). */
static uint32_t choose_family(const struct neighbor *neighbor, const struct heard *heard)
{
	uint32_t present = neighbor->plan.local.family;

	if (neighbor->session.state == SESSION_OPERATIONAL && heard->first[family_index(present)])
		return present;
	FOREACH_FAMILY (family)
		if (settings_dual_stack() ? heard->single_stack[family_index(family)]
					  : settings_of_family(family)->enabled)
			return family;
	return settings.prefer_ipv4 ? AF_INET : AF_INET6;
}

/* Only for link neighbours, but losing its links does not end such a session. */
static bool wants_on_demand(const struct neighbor *neighbor, const struct heard *heard)
{
	if (!neighbor_settings(neighbor)->on_demand)
		return false;
	return heard->on_link ||
	       (neighbor->session.state == SESSION_OPERATIONAL && neighbor->plan.on_demand);
}

enum ldp_status plan_make(struct neighbor *neighbor, struct session_plan *plan)
{
	struct heard heard = survey(neighbor);
	uint32_t family = choose_family(neighbor, &heard);
	const struct adjacency *first = heard.first[family_index(family)];

	*plan = (struct session_plan){ 0 };
	*neighbor->obstacle.text = '\0';
	if (heard.single_stack[0] && heard.single_stack[1]) {
		fail(&neighbor->obstacle, "the neighbour sends IPv4 and IPv6 hellos without the "
					  "Dual-Stack capability that RFC 7552 demands");
		return LDP_STATUS_DUAL_STACK_NONCOMPLIANCE;
	}
	if (!first) {
		fail(&neighbor->obstacle,
		     "the session must run over %s, but no hellos of that family are heard; see "
		     "'dual-stack transport-connection'",
		     family_title(family));
		return LDP_STATUS_SHUTDOWN;
	}
	plan->local = first->source->identity.transport;
	plan->remote = first->transport;
	plan->lsr_id = first->source->identity.lsr_id;
	plan->holdtime =
		neighbor_settings(neighbor)->holdtime ?: settings_of_family(family)->holdtime;
	plan->max_hops = settings.max_hops;
	plan->on_demand = wants_on_demand(neighbor, &heard);
	plan->graceful = settings.restart.enabled;
	plan->authenticated = security_password(neighbor) != NULL;
	return LDP_STATUS_SUCCESS;
}

const char *plan_difference(const struct session_plan *a, const struct session_plan *b)
{
	if (a->lsr_id != b->lsr_id)
		return "the LSR ID";
	if (!addr_equal(&a->local, &b->local) || !addr_equal(&a->remote, &b->remote))
		return "a transport address";
	if (a->holdtime != b->holdtime)
		return "the session hold time";
	if (a->max_hops != b->max_hops)
		return "loop detection";
	if (a->on_demand != b->on_demand)
		return "the advertisement mode";
	if (a->graceful != b->graceful)
		return "graceful restart";
	return a->authenticated != b->authenticated ? "authentication" : NULL;
}

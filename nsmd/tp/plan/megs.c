/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What ties maintenance entities to their paths: each needs one, and suits its place on it. */
#include <string.h>

#include "nsmd/tp/plan/plan.h"

/* RFC 6923 section 7.1, less the country code and the slash. */
#define CARRIER_AND_NAME_MAX 12

/* A path, as far as a point cares. */
struct path_facts {
	const void *identity; /* the same for both tunnels of a pair, and both segments */
	bool intermediate;
	bool both_ways;
	bool has_mep_ids;
	bool sends;
};

struct known {
	const void *key;
	struct config_node node;
	UT_hash_handle hh;
};

struct megs {
	struct tp_plan *plan;
	struct known *pseudowires; /* by name */
	struct known *taken;	   /* the points, by their paths' identity */
};

static struct known *new_known(const void *key, struct config_node node)
{
	struct known *known = xzalloc(sizeof(*known));

	known->key = key;
	known->node = node;
	return known;
}

static void index_pseudowires(struct megs *megs, const struct config *config)
{
	CONFIG_FOREACH (service, config_find(config, "/waybill-l2vpn:l2vpns"), "l2vpn") {
		CONFIG_FOREACH (pseudowire, service, "pseudowire") {
			const char *name = config_string(pseudowire, "name");
			struct known *known = new_known(name, pseudowire);

			HASH_ADD_KEYPTR(hh, megs->pseudowires, name, strlen(name), known);
		}
	}
}

static bool find_tunnel(struct megs *megs, struct config_node node, struct path_facts *facts)
{
	const char *name = config_string(node, ".");
	const struct tp_tunnel *tunnel = plan_named(megs->plan, name);

	if (!tunnel)
		return plan_refuse(megs->plan, node,
				   "MEG %s needs an MPLS-TP tunnel named %s, and there is none",
				   config_string(node, "../../name"), name);
	*facts = (struct path_facts){ tunnel->partner ? MIN(tunnel, tunnel->partner) : tunnel,
				      tunnel->path.role == TP_TRANSIT,
				      tunnel->partner || tunnel->path.mode == TP_BIDIRECTIONAL,
				      .has_mep_ids = true };
	facts->sends = facts->both_ways || tunnel->path.role == TP_INGRESS;
	return true;
}

static bool find_section(struct megs *megs, struct config_node node, struct path_facts *facts)
{
	const char *name = config_string(node, ".");

	*facts = (struct path_facts){ plan_interface(megs->plan, name), false, true, true, true };
	if (!megs->plan->ietf.node_id && !megs->plan->itut.node_id)
		return plan_refuse(megs->plan, node, "a section's MEG needs this node's identity");
	return facts->identity ||
	       plan_refuse(megs->plan, node,
			   "MEG %s needs %s to be a provider interface, and it is none",
			   config_string(node, "../../name"), name);
}

static bool find_pseudowire(struct megs *megs, struct config_node node, struct path_facts *facts)
{
	const char *name = config_string(node, ".");
	struct known *known;
	bool segment;

	HASH_FIND(hh, megs->pseudowires, name, strlen(name), known);
	if (!known)
		return plan_refuse(megs->plan, node,
				   "MEG %s needs a pseudowire named %s, and there is none",
				   config_string(node, "../../name"), name);
	segment = is_segment(known->node);
	*facts = (struct path_facts){ config_get(known->node, segment ? ".." : ".").data, segment,
				      true, config_has(known->node, "identity"), true };
	return true;
}

static bool find_path(struct megs *megs, struct config_node point, struct path_facts *facts)
{
	if (config_has(point, "tunnel"))
		return find_tunnel(megs, config_get(point, "tunnel"), facts);
	if (config_has(point, "interface"))
		return find_section(megs, config_get(point, "interface"), facts);
	return config_has(point, "pseudowire") &&
	       find_pseudowire(megs, config_get(point, "pseudowire"), facts);
}

static void claim_path(struct megs *megs, struct config_node point, const void *identity)
{
	struct known *holder;

	HASH_FIND_PTR(megs->taken, &identity, holder);
	if (holder) {
		plan_refuse(megs->plan, point, "the path has a point of both MEG %s and MEG %s",
			    config_string(holder->node, "../name"),
			    config_string(point, "../name"));
		return;
	}
	holder = new_known(identity, point);
	HASH_ADD_PTR(megs->taken, key, holder);
}

static void refuse_if(struct tp_plan *plan, struct config_node point, const char *function,
		      bool wrong, const char *reason)
{
	if (wrong && config_has(point, function))
		plan_refuse(plan, config_get(point, function), "'%s' %s", function, reason);
}

static void check_functions(struct tp_plan *plan, struct config_node point, bool itu,
			    const struct path_facts *facts)
{
	const char *const of_end_points[] = { itu ? "continuity-check" : "bfd",
					      itu ? "alarm-indication" : "fault-management",
					      "remote-mep",
					      "fault-alarm",
					      "hold-off",
					      "hold-up",
					      "lock",
					      "shutdown",
					      "loss-measurement",
					      "delay-measurement" };
	bool loss_goes_on = facts->sends && !itu && config_bool(point, "loss-measurement/one-way");
	bool delay_goes_on = facts->sends && config_bool(point, "delay-measurement/one-way");

	for (size_t i = 0; i < ARRAY_SIZE(of_end_points); i++)
		refuse_if(plan, point, of_end_points[i], facts->intermediate,
			  "is for an end point, and this is an intermediate point");
	refuse_if(plan, point, "loopback", !facts->both_ways, "needs a path in both directions");
	refuse_if(plan, point, "loopback", !facts->intermediate && !config_has(point, "lock"),
		  "at an end point needs 'lock' for as long as it is on");
	refuse_if(plan, point, "loss-measurement", !facts->both_ways && !loss_goes_on,
		  "on a path of one direction is 'one-way', and runs where that starts");
	refuse_if(plan, point, "delay-measurement", !facts->both_ways && !delay_goes_on,
		  "on a path of one direction is 'one-way', and runs where that starts");
}

static void check_ietf(struct tp_plan *plan, struct config_node me, const struct path_facts *facts)
{
	const char *idle = facts->sends ? "bfd/min-tx" : "bfd/min-rx";

	refuse_if(plan, me, "bfd", !facts->has_mep_ids && !config_bool(me, "bfd/cc-only"),
		  "needs the pseudowire's 'identity', or else 'cc-only'");
	refuse_if(plan, me, "lock", !facts->has_mep_ids, "needs the pseudowire's 'identity'");
	refuse_if(plan, me, "bfd", !facts->both_ways && !strcmp(config_string(me, idle), "0"),
		  "cannot have an interval of 0 for the path's only direction");
}

static void check_point(struct megs *megs, struct config_node point, bool itu)
{
	struct path_facts facts = { 0 };

	if (!find_path(megs, point, &facts))
		return;
	claim_path(megs, point, facts.identity);
	if (itu && facts.intermediate != !strcmp(config_string(point, "role"), "mip"))
		plan_refuse(megs->plan, point, "the path %s here, so its point is a '%s'",
			    facts.intermediate ? "passes through" : "ends",
			    facts.intermediate ? "mip" : "mep");
	check_functions(megs->plan, point, itu, &facts);
	if (!itu)
		check_ietf(megs->plan, point, &facts);
	else if (config_has(point, "source") &&
		 (!facts.intermediate || !facts.both_ways || !config_has(point, "tunnel")))
		plan_refuse(megs->plan, config_get(point, "source"),
			    "'remote-mep direction' is for an intermediate point of a tunnel in "
			    "both directions");
}

static void check_meg_id(struct tp_plan *plan, struct config_node node, const char *carrier,
			 const char *name)
{
	if (strlen(carrier) + strlen(name) > CARRIER_AND_NAME_MAX)
		plan_refuse(plan, node,
			    "the name %s is too long for a MEG ID: after carrier code %s it has "
			    "at most %zu characters",
			    name, carrier, CARRIER_AND_NAME_MAX - strlen(carrier));
}

static void check_far_mep(struct tp_plan *plan, struct config_node peer, const char *name)
{
	check_meg_id(plan, peer, config_string(peer, "icc") ?: plan->itut.icc,
		     config_string(peer, "meg") ?: name);
}

static bool is_of_this_meg(struct config_node peer)
{
	return !config_has(peer, "meg") && !config_has(peer, "icc");
}

static void check_sources(struct tp_plan *plan, struct config_node point, const char *name)
{
	uint32_t taken = 0;

	CONFIG_FOREACH (source, point, "source") {
		check_far_mep(plan, source, name);
		if (!is_of_this_meg(source))
			continue;
		if (config_u32(source, "id") == taken)
			plan_refuse(plan, source, "MEP %u cannot be at both ends", taken);
		taken = config_u32(source, "id");
	}
}

static void check_itu_meg(struct megs *megs, struct config_node meg)
{
	struct tp_plan *plan = megs->plan;
	const char *name = config_string(meg, "name");

	if (!plan->itut.node_id)
		plan_refuse(plan, meg, "an ITU-T MEG needs this node's identity: 'mpls-tp itut'");
	check_meg_id(plan, meg, plan->itut.icc, name);
	CONFIG_FOREACH (point, meg, "point") {
		struct config_node peer = config_get(point, "remote-mep");

		check_point(megs, point, true);
		check_far_mep(plan, peer, name);
		check_sources(plan, point, name);
		if (config_u32(peer, "id") == config_u32(point, "id") && is_of_this_meg(peer))
			plan_refuse(plan, peer, "the remote MEP cannot have this point's number");
	}
}

void megs_check(struct tp_plan *plan, const struct config *config)
{
	struct config_node top = config_find(config, "/waybill-meg:megs");
	struct megs megs = { .plan = plan };

	if (!config_exists(top))
		return;
	index_pseudowires(&megs, config);
	CONFIG_FOREACH (meg, top, "ietf-meg")
		CONFIG_FOREACH (me, meg, "me")
			check_point(&megs, me, false);
	CONFIG_FOREACH (meg, top, "itut-meg")
		check_itu_meg(&megs, meg);
	HASH_FREE_ALL(megs.pseudowires);
	HASH_FREE_ALL(megs.taken);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of queries, with those that are about the daemon as a whole. */
#include "ldpd/binding/fec.h"
#include "ldpd/discovery/link.h"
#include "ldpd/discovery/refusal.h"
#include "ldpd/ldp.h"
#include "ldpd/mldp/mldp.h"
#include "ldpd/restart/helper.h"
#include "ldpd/show/show.h"
#include "ldpd/sync/frr.h"

static const char *why_down(void)
{
	if (!settings.configured)
		return "'mpls ldp' is not configured";
	if (settings.shutdown)
		return "shut down";
	if (!settings.families[0].enabled && !settings.families[1].enabled)
		return "no address family is on";
	return links_lsr_id() ? NULL : "there is no router ID; set 'router-id'";
}

static void add_family(struct json_object *list, uint32_t family)
{
	const struct family_settings *own = settings_of_family(family);
	struct ip_addr transport = identity_default_transport(family);
	struct json_object *object = json_append_object(list);

	json_add_string(object, "addressFamily", family_name(family));
	json_add_bool(object, "enabled", own->enabled);
	json_add_address(object, "transportAddress", &transport);
	json_add_number(object, "sessionHoldtime", own->holdtime);
	json_add_bool(object, "ttlSecurity", own->ttl_security);
	json_add_bool(object, "acceptTargetedHellos", own->accept_targeted);
	json_add_bool(object, "explicitNull", own->explicit_null);
	json_add_bool(object, "longestMatch", own->longest_match);
}

static void add_parameters(struct json_object *reply)
{
	struct json_object *families;

	json_add_string(reply, "control", settings.ordered_control ? "ordered" : "independent");
	json_add_string(reply, "retention", settings.conservative ? "conservative" : "liberal");
	json_add_bool(reply, "loopDetection", settings.max_hops != 0);
	json_add_number(reply, "maxHops", settings.max_hops);
	json_add_bool(reply, "entropyLabel", settings.entropy_label);
	json_add_bool(reply, "sessionProtection", settings.protection);
	json_add_bool(reply, "gracefulRestart", settings.restart.enabled);
	json_add_number(reply, "maximumPaths", settings.maximum_paths);
	json_add_string(reply, "transportPreference", settings.prefer_ipv4 ? "ipv4" : "ipv6");
	families = json_add_array(reply, "addressFamilies");
	FOREACH_FAMILY (family)
		if (settings_of_family(family)->configured)
			add_family(families, family);
}

static void show_status(struct query *query)
{
	struct json_object *reply = query_reply(query);
	size_t operational = 0;

	FOREACH_NEIGHBOR (neighbor)
		operational += neighbor->session.state == SESSION_OPERATIONAL;
	json_add_string(reply, "state", why_down() ? "down" : "up");
	json_add_string(reply, "reason", why_down());
	json_add_lsr_id(reply, "lsrId", links_lsr_id());
	json_add_number(reply, "neighbors", neighbor_count());
	json_add_number(reply, "operationalNeighbors", operational);
	json_add_number(reply, "fecs", fec_count());
	json_add_number(reply, "fecsPending", bindings_pending());
	json_add_string(reply, "frrAdapter", frr_status());
	add_parameters(reply);
}

static void show_statistics(struct query *query)
{
	struct json_object *reply = query_reply(query), *refused;

	json_add_number(reply, "sessionsEstablished", session_totals.sessions);
	refused = json_add_object(reply, "refusedHellos");
	for (size_t cause = 0; cause < REFUSED_CAUSE_COUNT; cause++)
		json_add_number(refused, refusal_kinds[cause].key, refusals.counts[cause]);
	json_add_statuses(reply, &session_totals);
}

static void show_capabilities(struct query *query)
{
	json_add_capabilities(query_reply(query), "capabilities",
			      (LDP_CAPABILITIES & ~LDP_MULTIPOINT) | mldp_capabilities());
}

static void show_debugging(struct query *query)
{
	debug_describe(json_add_array(query_reply(query), "ldp"));
}

static void clear_neighbor(struct query *query)
{
	struct ip_addr address;
	bool all = !query_arg_addr(query, "address", &address), found = all;
	struct helped *helped =
		!all && address.family == AF_INET ? helped_find(addr_to_u32(&address)) : NULL;

	if (all)
		helper_end_all("cleared by the operator");
	if (helped) {
		found = true;
		helped_end(helped, "cleared by the operator");
	}
	FOREACH_NEIGHBOR (neighbor) {
		struct ip_addr lsr_id = addr_from_u32(neighbor->id.lsr_id);

		if (!all && !addr_equal(&address, &lsr_id) &&
		    !addr_equal(&address, &neighbor->plan.remote))
			continue;
		found = true;
		session_close(neighbor, LDP_STATUS_SHUTDOWN, "cleared by the operator");
		connect_forget_backoff(neighbor);
	}
	if (!found)
		query_fail(query, "no neighbour has the LSR ID or transport address %s",
			   addr_text(&address).s);
}

static void clear_interface(struct query *query)
{
	const char *name = query_arg(query, "name") ?: "";
	bool found = false;

	for (struct source *source = source_first(); source; source = source->hh.next) {
		if (source_is_target(source) || strcmp(source->key.interface, name) != 0)
			continue;
		found = true;
		source_restart(source);
	}
	if (!found)
		query_fail(query, "LDP is not configured on %s", name);
}

static void clear_all(struct query *query UNUSED)
{
	helper_end_all("cleared by the operator");
	for (struct source *source = source_first(); source; source = source->hh.next)
		source_restart(source);
}

static void clear_statistics(struct query *query UNUSED)
{
	session_totals = (struct session_counters){ 0 };
	refusals = (struct refusals){ 0 };
	FOREACH_NEIGHBOR (neighbor)
		neighbor->counters = (struct session_counters){ 0 };
	for (struct source *source = source_first(); source; source = source->hh.next)
		source->hellos_sent = source->hellos_received = 0;
}

const struct query_handler ldp_queries[] = {
	{ "show-ldp-status", show_status },
	{ "show-ldp-graceful-restart", show_restart },
	{ "show-ldp-statistics", show_statistics },
	{ "show-ldp-capabilities", show_capabilities },
	{ "show-ldp-debugging", show_debugging },
	{ "show-ldp-igp-sync", show_igp_sync },
	{ "show-ldp-interface", show_interface },
	{ "show-ldp-targeted", show_targeted },
	{ "show-ldp-discovery", show_discovery },
	{ "show-ldp-discovery-detail", show_discovery_detail },
	{ "show-ldp-neighbor", show_neighbor },
	{ "show-ldp-neighbor-detail", show_neighbor_detail },
	{ "show-ldp-neighbor-capabilities", show_neighbor_capabilities },
	{ "show-ldp-fast-reroute", show_fast_reroute },
	{ "show-ldp-tunneling", show_tunneling },
	{ "show-ldp-multicast", show_multicast },
	{ "show-ldp-binding", show_binding },
	{ "show-ldp-binding-detail", show_binding_detail },
	{ "clear-ldp", clear_all },
	{ "clear-ldp-statistics", clear_statistics },
	{ "clear-ldp-neighbor", clear_neighbor },
	{ "clear-ldp-interface", clear_interface },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RSVP's status, resignalling, and the table of all queries. */
#include "rsvpd/frr/frr.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/pcep/pcep.h"
#include "rsvpd/restart/restart.h"
#include "rsvpd/rsvp.h"
#include "rsvpd/show/show.h"

static void add_counts(struct json_object *row, const char *key, size_t up, size_t down)
{
	row = json_add_object(row, key);
	json_add_number(row, "up", up);
	json_add_number(row, "down", down);
}

static void show_status(struct query *query)
{
	static const char *const roles[ROLE_COUNT] = { "ingress", "transit", "egress" };
	struct config_node rsvp = config_find(rsvp_config(), "/waybill-rsvp:rsvp");
	struct json_object *reply = query_reply(query);
	size_t links[2] = { 0 };

	json_add_string(reply, "state", settings.running ? "up" : "down");
	if (!settings.running)
		json_add_string(reply, "reason",
				config_exists(rsvp) ? "it is shut down" : "it is not configured");
	add_address(reply, "routerId", &router_id);
	json_add_bool(reply, "gracefulShutdown", settings.maintenance);
	recovery_show(json_add_object(reply, "gracefulRestart"));
	json_add_bool(reply, "cspf", settings.cspf);
	json_add_number(reply, "refreshTime", config_u32(rsvp, "refresh-time"));
	json_add_number(reply, "keepMultiplier", config_u32(rsvp, "keep-multiplier"));
	json_add_number(reply, "softPreemptionSeconds", settings.soft_preemption_ms / 1000);
	if (settings.reoptimize_ms)
		json_add_number(reply, "reoptimizeMinutes", settings.reoptimize_ms / 60000);
	json_add_number(reply, "lspLimit", settings.lsp_limit);
	for (const struct link *link = link_first(); link; link = link->hh.next)
		links[link->io != NULL]++;
	add_counts(reply, "interfaces", links[true], links[false]);
	add_counts(reply, "trunks", trunk_count(true) - bypass_count(true),
		   trunk_count(false) - bypass_count(false));
	add_counts(reply, "bypasses", bypass_count(true), bypass_count(false));
	for (enum lsp_role role = 0; role < ROLE_COUNT; role++)
		add_counts(reply, roles[role], lsp_count(role, true), lsp_count(role, false));
}

static void resignal_trunk(struct query *query)
{
	struct trunk *trunk = trunk_find(query_arg(query, "name") ?: "");

	if (!trunk || trunk->bypass) {
		if (!roots_resignal(query_arg(query, "name") ?: ""))
			query_fail(query, "there is no trunk %s", query_arg(query, "name") ?: "");
		return;
	}
	OPTION_FOREACH (option, trunk) {
		if (!is_of_type(query, option))
			continue;
		option_forget_failures(option);
		option_wish(option, WISH_ONCE);
	}
	trunk_touch(trunk);
}

static void resignal_all(struct query *query)
{
	uint32_t minutes = 0;

	query_arg_u32(query, "delay", &minutes);
	trunks_reoptimize_after(minutes * 60000ULL);
}

const struct query_handler rsvp_queries[] = {
	{ "show-rsvp", show_status },
	{ "show-rsvp-session", show_sessions },
	{ "show-rsvp-trunk", show_trunks },
	{ "show-rsvp-bypass", show_bypasses },
	{ "show-rsvp-fast-reroute", show_reroute },
	{ "resignal-rsvp-bypass", resignal_bypass },
	{ "resignal-rsvp-dynamic-bypasses", resignal_dynamic_bypasses },
	{ "show-rsvp-p2mp", show_trees },
	{ "show-rsvp-path", show_paths },
	{ "show-rsvp-interface", show_interfaces },
	{ "show-rsvp-neighbor", show_neighbors },
	{ "show-rsvp-statistics", show_statistics },
	{ "show-rsvp-names", show_names },
	{ "clear-rsvp-session", clear_sessions },
	{ "clear-rsvp-statistics", clear_statistics },
	{ "resignal-rsvp-trunk", resignal_trunk },
	{ "resignal-rsvp-all", resignal_all },
	{ "show-pcep", pcep_show },
	{ "show-pcep-lsp", pcep_show_lsps },
	{ "show-pcep-request", pcep_show_requests },
	{ "clear-pcep-session", pcep_clear },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* L2VPNs, and VRFs with their routes. */
#include "bgpd-l2vpn/service/l2vpn.h"
#include "bgpd-l2vpn/service/vrf.h"
#include "bgpd-l2vpn/show/show.h"
#include "lib/process/timer.h"

static void add_blocks(struct json_object *blocks, const struct l2vpn *l2vpn)
{
	for (size_t i = 0; i < l2vpn->announced.count; i++) {
		const struct nlri_key *key = &l2vpn->announced.items[i];
		const struct route *route = key_is_block(key) ? rib_find(key) : NULL;
		struct json_object *block = route ? json_append_object(blocks) : NULL;

		if (!block)
			continue;
		json_add_number(block, "offset", key_offset(key));
		json_add_number(block, "size", route->paths->block_size);
		json_add_number(block, "labelBase", route->paths->label);
	}
}

static void add_l2vpn(struct json_object *row, const struct l2vpn *l2vpn)
{
	const struct l2vpn_settings *settings = &l2vpn->settings;

	json_add_string(row, "name", l2vpn->name);
	json_add_string(row, "signalling", settings->discovery_only ? "ldp" : "bgp");
	json_add_string(row, "rd", rd_text(&settings->rd).s);
	add_targets(row, &l2vpn->importer);
	if (settings->ve_id)
		json_add_number(row, "veId", settings->ve_id);
	if (settings->discovery_only)
		json_add_string(row, "vplsId", rd_text(&settings->vpls_id).s);
	json_add_number(row, "importedRoutes", l2vpn->imported.count);
	add_blocks(json_add_array(row, "blocks"), l2vpn);
	if (!l2vpn->announced.count)
		json_add_string(row, "reason",
				l2vpn_obstacle(l2vpn)
					?: "waiting for labels, or for a restart to end");
}

void show_l2vpns(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "services");
	size_t skip = 0, place = 0;

	query_resume(query, &skip, sizeof(skip));
	for (const struct l2vpn *l2vpn = l2vpn_first(); l2vpn; l2vpn = l2vpn->hh.next) {
		if (place++ >= skip)
			add_l2vpn(json_append_object(rows), l2vpn);
		if (place == skip + QUERY_PAGE_ROWS) {
			query_continue(query, &place, sizeof(place));
			return;
		}
	}
}

static void add_vrf(struct json_object *row, const struct vrf *vrf)
{
	json_add_string(row, "name", vrf->name);
	json_add_string(row, "rd", vrf->has_rd ? rd_text(&vrf->rd).s : NULL);
	add_targets(row, &vrf->importer);
	json_add_number(row, "routes", vrf->route_count);
	json_add_number(row, "routesAdded", vrf->added);
	json_add_number(row, "routesDeleted", vrf->deleted);
	json_add_number(row, "ageSeconds", (clock_ms() - vrf->created_ms) / 1000);
	json_add_number(row, "configuredSeconds", (clock_ms() - vrf->configured_ms) / 1000);
	if (vrf->label.entry) {
		json_add_number(row, "label", vrf->label.value);
		add_entry_state(row, vrf->label.entry);
		return;
	}
	json_add_bool(row, "installed", false);
	json_add_string(row, "reason",
			!speaker.as    ? "'router bgp' is not configured"
			: !vrf->has_rd ? "it has no 'rd'"
				       : "waiting for a label from nsmd");
}

void show_vrfs(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "vrfs");
	char from[NAME_SIZE] = "";

	query_resume(query, from, sizeof(from));
	from[NAME_SIZE - 1] = '\0';
	for (struct vrf *vrf = vrf_from(from); vrf; vrf = vrf_next(vrf)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			snprintf(from, sizeof(from), "%s", vrf->name);
			query_continue(query, from, sizeof(from));
			return;
		}
		add_vrf(json_append_object(rows), vrf);
	}
}

static void add_route(struct json_object *row, const struct vrf *vrf, struct vrf_route *route)
{
	static const char *const sources[] = { "connected", "static", "kernel" };
	const struct path *path = route->sources ? NULL : vrf_route_best(vrf, route);

	json_add_string(row, "prefix", prefix_text(&route->prefix).s);
	json_add_string(row, "source",
			route->sources ? sources[__builtin_ctz(route->sources)] : "bgp");
	json_add_bool(row, "exported", route->exported);
	json_add_number(row, "ageSeconds", (clock_ms() - route->updated_ms) / 1000);
	if (path)
		json_add_string(row, "rd", rd_text(&path->route->key.rd).s);
	if (path && vrf_of_path(path)) {
		json_add_string(row, "fromVrf", vrf_of_path(path)->name);
	} else if (path && path->set->next_hop) {
		json_add_string(row, "nextHop", addr_text(&path->set->next_hop->address).s);
		json_add_number(row, "label", path->label);
	} else if (route->hop_count) {
		json_add_string(row, "nextHop", addr_text(&route->hops[0].address).s);
	}
	if (route->entry && !(route->sources & 1U << VRF_STATIC))
		add_entry_state(row, route->entry);
	else
		json_add_bool(row, "installed", route->sources);
}

void show_vrf_routes(struct query *query)
{
	const char *name = query_arg(query, "vrf") ?: "";
	struct ip_prefix from = { 0 };
	bool only = query_arg_prefix(query, "prefix", &from);
	struct vrf *vrf = vrf_from(name);
	struct json_object *rows;

	if (!vrf || strcmp(vrf->name, name) != 0) {
		query_fail(query, "there is no such VRF");
		return;
	}
	rows = json_add_array(query_reply(query), "routes");
	query_resume(query, &from, sizeof(from));
	for (struct vrf_route *route = vrf_route_from(vrf, &from);
	     route && (!only || !prefix_compare(&route->prefix, &from));
	     route = vrf_route_next(route)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &route->prefix, sizeof(route->prefix));
			return;
		}
		add_route(json_append_object(rows), vrf, route);
	}
}

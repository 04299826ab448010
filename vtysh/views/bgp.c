/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bgpd-l2vpn's tables as text. */
#include "vtysh/views/view.h"

static bool is_set(struct json_object *object, const char *key)
{
	return json_object_get_boolean(json_object_object_get(object, key));
}

static void path_marks(struct json_object *path, FILE *out)
{
	fprintf(out, "%s%s", is_set(path, "best") ? ">" : " ", is_set(path, "stale") ? "S" : "");
}

static void family_counts(struct json_object *list, FILE *out)
{
	for (size_t i = 0; i < json_object_array_length(list); i++) {
		struct json_object *family = json_object_array_get_idx(list, i);

		fprintf(out, "%s%s %s/%s%s", i ? "\n" : "", json_text(family, "family", ""),
			json_text(family, "received", "0"), json_text(family, "sent", "0"),
			is_set(family, "stale")	       ? " (stale)"
			: is_set(family, "negotiated") ? ""
						       : " (not negotiated)");
	}
}

static const struct view_column neighbor_columns[] = {
	{ .title = "Neighbor", .path = "address" },
	{ .title = "AS", .path = "remoteAs" },
	{ .title = "State", .path = "state" },
	{ .title = "For", .path = "stateSeconds", .format = view_duration },
	{ .title = "Routes in/out", .path = "families", .format = family_counts },
	{ .title = "Description", .path = "description", .optional = true },
	{ .title = "Reason", .path = "reason", .optional = true },
	{ 0 },
};

static void print_summary(struct json_object *answer, FILE *out)
{
	if (!json_text(answer, "as", NULL)) {
		fputs("BGP is not configured\n", out);
		return;
	}
	fprintf(out, "AS %s, router ID %s%s\n", json_text(answer, "as", ""),
		json_text(answer, "routerId", "none"),
		is_set(answer, "restarting") ? ", restarting" : "");
	if (json_text(answer, "listenError", NULL))
		fprintf(out, "Warning: %s\n", json_text(answer, "listenError", ""));
	if (!view_table(json_object_object_get(answer, "neighbors"), neighbor_columns, 0, out))
		fputs("No neighbors\n", out);
}

static void print_each(struct json_object *rows, const char *empty, FILE *out)
{
	size_t count = rows ? json_object_array_length(rows) : 0;

	for (size_t i = 0; i < count; i++) {
		fputs(i ? "\n" : "", out);
		view_generic(json_object_array_get_idx(rows, i), 0, out);
	}
	if (!count)
		fprintf(out, "%s\n", empty);
}

static void print_neighbors(struct json_object *answer, FILE *out)
{
	print_each(json_object_object_get(answer, "neighbors"), "No neighbors", out);
}

static void print_paths(struct json_object *answer, FILE *out)
{
	print_each(json_object_object_get(answer, "routes"), "No routes", out);
}

static const struct view_column route_columns[] = {
	{ .title = "Best", .format = path_marks },
	{ .title = "RD", .path = "rd", .optional = true },
	{ .title = "Prefix", .path = "prefix" },
	{ .title = "Next hop", .path = "nextHop" },
	{ .title = "Label", .path = "label" },
	{ .title = "Local label", .path = "localLabel", .optional = true },
	{ .title = "From", .path = "from" },
	{ .title = "Pref", .path = "localPref" },
	{ .title = "MED", .path = "med", .optional = true },
	{ .title = "Targets", .path = "routeTargets", .optional = true },
	{ .title = "AS path", .path = "asPath", .optional = true },
	{ .title = "Reason", .path = "reason", .optional = true },
	{ 0 },
};

static const struct view_column block_columns[] = {
	{ .title = "Best", .format = path_marks },
	{ .title = "RD", .path = "rd" },
	{ .title = "VE", .path = "veId", .optional = true },
	{ .title = "Offset", .path = "blockOffset", .optional = true },
	{ .title = "Size", .path = "blockSize", .optional = true },
	{ .title = "Base", .path = "labelBase", .optional = true },
	{ .title = "MTU", .path = "mtu", .optional = true },
	{ .title = "PE", .path = "pe", .optional = true },
	{ .title = "VPLS ID", .path = "vplsId", .optional = true },
	{ .title = "Next hop", .path = "nextHop" },
	{ .title = "From", .path = "from" },
	{ .title = "Targets", .path = "routeTargets" },
	{ 0 },
};

static const struct view_column next_hop_columns[] = {
	{ .title = "Next hop", .path = "address" },
	{ .title = "Routed", .path = "routed" },
	{ .title = "Connected", .path = "connected" },
	{ .title = "Labelled route via", .path = "labelledVia", .optional = true },
	{ 0 },
};

static const struct view_column vrf_columns[] = {
	{ .title = "VRF", .path = "name" },
	{ .title = "RD", .path = "rd" },
	{ .title = "Label", .path = "label" },
	{ .title = "Routes", .path = "routes" },
	{ .title = "Imports", .path = "importTargets" },
	{ .title = "Exports", .path = "exportTargets" },
	{ .title = "Reason", .path = "reason", .optional = true },
	{ 0 },
};

static const struct view_column vrf_route_columns[] = {
	{ .title = "Prefix", .path = "prefix" },
	{ .title = "Source", .path = "source" },
	{ .title = "Next hop", .path = "nextHop" },
	{ .title = "Label", .path = "label" },
	{ .title = "RD", .path = "rd" },
	{ .title = "Exported", .path = "exported" },
	{ .title = "Installed", .path = "installed" },
	{ .title = "Reason", .path = "reason", .optional = true },
	{ 0 },
};

static const struct view_column l2vpn_columns[] = {
	{ .title = "Service", .path = "name" },
	{ .title = "Signalling", .path = "signalling" },
	{ .title = "RD", .path = "rd" },
	{ .title = "VE", .path = "veId", .optional = true },
	{ .title = "VPLS ID", .path = "vplsId", .optional = true },
	{ .title = "Imported", .path = "importedRoutes" },
	{ .title = "Offset", .path = "blocks/offset", .optional = true },
	{ .title = "Size", .path = "blocks/size", .optional = true },
	{ .title = "Base", .path = "blocks/labelBase", .optional = true },
	{ .title = "Reason", .path = "reason", .optional = true },
	{ 0 },
};

const struct view bgp_views[] = {
	{ "show-bgp-l2vpns", "services", l2vpn_columns, .empty = "No services" },
	{ "show-bgp-summary", .print = print_summary },
	{ "show-bgp-neighbors", .print = print_neighbors },
	{ "show-bgp-route", .print = print_paths },
	{ "show-bgp-routes", "routes", route_columns, .empty = "No routes" },
	{ "show-bgp-blocks", "routes", block_columns, .empty = "No routes" },
	{ "show-bgp-next-hops", "nextHops", next_hop_columns, .empty = "No next hops" },
	{ "show-bgp-vrfs", "vrfs", vrf_columns, .empty = "No VRFs" },
	{ "show-bgp-vrf-routes", "routes", vrf_route_columns, .empty = "No routes" },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of queries, and what their answers share. */
#include "bgpd-l2vpn/bgp.h"
#include "bgpd-l2vpn/show/show.h"

void add_identifier(struct json_object *object, const char *key, uint32_t identifier)
{
	struct ip_addr address = addr_from_u32(identifier);

	if (identifier)
		json_add_string(object, key, addr_text(&address).s);
}

static void add_list(struct json_object *object, const char *key, const struct target_list *list)
{
	struct json_object *array = json_add_array(object, key);

	for (size_t i = 0; i < list->count; i++)
		json_append_string(array, rd_text(&list->items[i]).s);
}

void add_targets(struct json_object *object, const struct importer *importer)
{
	add_list(object, "importTargets", &importer->imports);
	add_list(object, "exportTargets", &importer->exports);
}

void add_entry_state(struct json_object *object, const struct nsm_entry *entry)
{
	json_add_bool(object, "installed", nsm_entry_installed(entry));
	json_add_string(object, "reason", nsm_entry_reason(entry));
}

bool query_arg_peer(struct query *query, struct peer **peer)
{
	struct ip_addr address;

	*peer = NULL;
	if (!query_arg_addr(query, "neighbor", &address))
		return true;
	*peer = peer_find(&address);
	if (!*peer)
		query_fail(query, "%s is not a BGP neighbour", addr_text(&address).s);
	return *peer != NULL;
}

const struct query_handler bgp_queries[] = {
	{ "show-bgp-summary", show_summary },
	{ "show-bgp-neighbors", show_neighbors },
	{ "show-bgp-routes", show_routes },
	{ "show-bgp-route", show_routes },
	{ "show-bgp-blocks", show_routes },
	{ "show-bgp-next-hops", show_next_hops },
	{ "show-bgp-l2vpns", show_l2vpns },
	{ "show-bgp-vrfs", show_vrfs },
	{ "show-bgp-vrf-routes", show_vrf_routes },
	{ "clear-bgp", clear_neighbors },
	{ 0 },
};

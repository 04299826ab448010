/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show mpls te alternates`: the IGP's routes, and the detours that LDP is offered for them. */
#include "cspfd/database.h"
#include "cspfd/show/show.h"

static void add_hop(struct json_object *object, const struct igp_hop *hop)
{
	char name[IF_NAMESIZE];

	json_add_string(object, "neighbor", addr_text(&hop->neighbour).s);
	json_add_string(object, "interface", if_indextoname(hop->ifindex, name));
}

static void add_route(struct json_object *row, const struct igp_route *route)
{
	struct json_object *alternates;

	json_add_string(row, "prefix", prefix_text(&route->prefix).s);
	json_add_string(row, "advertisedBy", addr_text(&route->exit).s);
	add_hop(row, &route->primary);
	alternates = json_add_array(row, "alternates");
	for (size_t i = 0; i < route->alternate_count; i++) {
		struct json_object *item = json_append_object(alternates);

		add_hop(item, &route->alternates[i]);
		json_add_string(item, "protects",
				igp_protection_name(route->alternates[i].protection));
	}
}

void show_alternates(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "routes");
	struct ip_prefix first = { 0 };
	bool only_one = query_arg_prefix(query, "prefix", &first);
	size_t count;
	const struct igp_route *routes = database_routes(&count);

	query_resume(query, &first, sizeof(first));
	for (size_t i = igp_routes_seek(routes, count, &first); i < count; i++) {
		if (only_one && prefix_compare(&routes[i].prefix, &first))
			break;
		if (json_object_array_length(rows) >= QUERY_PAGE_ROWS &&
		    prefix_compare(&routes[i].prefix, &routes[i - 1].prefix)) {
			query_continue(query, &routes[i].prefix, sizeof(first));
			break;
		}
		add_route(json_append_object(rows), &routes[i]);
	}
}

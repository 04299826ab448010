/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The database, the LSPs on it, and the daemon's status. */
#include "cspfd/routes.h"
#include "cspfd/service.h"
#include "cspfd/settings.h"
#include "cspfd/show/show.h"

/* Where the next page starts: links come first, then LSPs. */
struct cursor {
	uint64_t link;
	struct route_key route;
};

void show_add_numbers(struct json_object *object, const char *key, const uint32_t *numbers,
		      size_t count)
{
	struct json_object *array = json_add_array(object, key);

	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_object_new_int64(numbers[i]));
}

static void add_bandwidths(struct json_object *object, const char *key, const uint64_t *values,
			   size_t count)
{
	struct json_object *array = json_add_array(object, key);

	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_object_new_uint64(values[i]));
}

static void add_admin_groups(struct json_object *row, uint32_t mask)
{
	struct json_object *names = json_add_array(row, "adminGroups");

	json_add_number(row, "adminGroupMask", mask);
	for (uint32_t bit = 0; bit < 32; bit++) {
		char number[4];
		const char *name = number;

		if (!(mask >> bit & 1))
			continue;
		snprintf(number, sizeof(number), "%u", bit);
		CONFIG_FOREACH (entry, settings_names(), "admin-group")
			if (config_u32(entry, "bit") == bit)
				name = config_string(entry, "name");
		json_append_string(names, name);
	}
}

static const char *state_of(const struct ted_link *link)
{
	if (!link->reverse)
		return "one-way";
	if (!link->is_te)
		return link->is_virtual ? "virtual" : "no-te";
	if (link->load && link->load->refused_until)
		return "refused";
	return link_is_last_resort(link) ? "last-resort" : "up";
}

static void add_attributes(struct json_object *row, const struct ted_link *link)
{
	const struct ted_attributes *te = &link->te;
	uint64_t available[TE_CLASS_COUNT], least = te->reservable;

	for (unsigned int i = 0; i < TE_CLASS_COUNT; i++) {
		available[i] = link_available(link, i);
		if (router_class_pair(i).used)
			least = MIN(least, available[i]);
	}
	json_add_number(row, "teMetric", ted_te_metric(link));
	json_add_number(row, "bandwidth", te->bandwidth);
	json_add_number(row, "reservable", te->reservable);
	json_add_number(row, "leastAvailable", least);
	add_bandwidths(row, "unreserved", te->unreserved, TE_CLASS_COUNT);
	add_bandwidths(row, "available", available, TE_CLASS_COUNT);
	add_admin_groups(row, te->admin_groups);
	show_add_numbers(row, "srlgs", te->srlgs, te->srlg_count);
	if (!te->constraint_count)
		return;
	json_add_string(row, "bcModel",
			te->model == TE_BC_RUSSIAN_DOLLS	? "russian-dolls"
			: te->model == TE_BC_MAXIMUM_ALLOCATION ? "mam"
								: "other");
	add_bandwidths(row, "bandwidthConstraints", te->constraints, te->constraint_count);
}

static void add_link(struct json_object *row, const struct ted *ted, const struct ted_link *link)
{
	json_add_string(row, "from", ted_node_text(link->from).s);
	json_add_string(row, "fromName", link->from->name);
	json_add_string(row, "to", ted_node_text(link->to).s);
	json_add_string(row, "area", ted->areas[link->area]);
	json_add_string(row, "localAddress", link->local.family ? addr_text(&link->local).s : NULL);
	json_add_string(row, "remoteAddress",
			link->remote.family ? addr_text(&link->remote).s : NULL);
	if (link->local_id)
		json_add_number(row, "localId", link->local_id);
	if (link->remote_id)
		json_add_number(row, "remoteId", link->remote_id);
	json_add_string(row, "state", state_of(link));
	json_add_number(row, "igpMetric", link->igp_metric);
	if (link->is_te && !link->from->is_lan)
		add_attributes(row, link);
}

/* Returns whether it got to the end. */
static bool add_links(struct query *query, struct cursor *cursor)
{
	struct json_object *rows = json_add_array(query_reply(query), "links");
	const struct ted *ted = database();
	const struct ted_node *only = NULL;
	struct ip_addr address;

	if (query_arg_addr(query, "router", &address) && !(only = ted_owner(ted, &address))) {
		query_fail(query, "%s is not in the TE database", addr_text(&address).s);
		return true;
	}
	for (; cursor->link < ted->link_count; cursor->link++) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, cursor, sizeof(*cursor));
			return false;
		}
		if (!only || ted->links[cursor->link].from == only)
			add_link(json_append_object(rows), ted, &ted->links[cursor->link]);
	}
	return true;
}

static void add_lsp(struct json_object *row, const struct route *route)
{
	struct json_object *path;

	json_add_string(row, "name", route->request.name);
	json_add_string(row, "to", addr_text(&route->request.to).s);
	json_add_number(row, "bandwidth", route->request.bandwidth);
	json_add_number(row, "holdPriority", route->request.hold_priority);
	path = json_add_array(row, "path");
	for (size_t i = 0; i < route->load_count && route->loads[i]->link; i++) {
		const struct ted_link *link = route->loads[i]->link;

		if (!i)
			json_append_string(path, ted_node_text(link->from).s);
		json_append_string(path, ted_node_text(link->to).s);
	}
}

static void add_lsps(struct query *query, struct cursor *cursor)
{
	struct json_object *rows = json_add_array(query_reply(query), "lsps");
	const struct route *route;

	database();
	for (route = routes_from(cursor->route);
	     route && json_object_array_length(rows) < QUERY_PAGE_ROWS; route = route_next(route))
		add_lsp(json_append_object(rows), route);
	if (route) {
		cursor->route = route->key;
		query_continue(query, cursor, sizeof(*cursor));
	}
}

static struct cursor resume(const struct query *query)
{
	struct cursor cursor;

	return query_resume(query, &cursor, sizeof(cursor)) ? cursor : (struct cursor){ 0 };
}

static void show_links(struct query *query)
{
	struct cursor cursor = resume(query);

	add_links(query, &cursor);
}

static void show_lsps(struct query *query)
{
	struct cursor cursor = resume(query);

	add_lsps(query, &cursor);
}

static void show_picture(struct query *query)
{
	struct cursor cursor = resume(query);
	const struct ted_node *self = database()->self;

	json_add_string(query_reply(query), "self", self ? ted_node_text(self).s : NULL);
	if (add_links(query, &cursor))
		add_lsps(query, &cursor);
}

static const char *own_problem(const struct ted *ted)
{
	if (!ted->nodes && settings.igp == IGP_NONE)
		return "neither an IGP nor a topology is configured under 'mpls te'";
	if (!ted->self)
		return "this router is not in the TE database";
	TED_LINKS_FOREACH (link, ted->self)
		if (link->is_te && link->reverse)
			return NULL;
	return "none of this router's links in the database is up and listed under 'router rsvp'";
}

static void show_status(struct query *query)
{
	struct json_object *reply = query_reply(query);
	const struct ted *ted = database();
	const struct te_feed *feed = database_feed();
	size_t routers = 0, te_links = 0;
	const char *problem;

	for (const struct ted_node *node = ted->nodes; node; node = node->hh.next)
		routers += !node->is_lan;
	for (size_t i = 0; i < ted->link_count; i++)
		te_links +=
			ted->links[i].is_te && ted->links[i].reverse && !ted->links[i].from->is_lan;
	json_add_string(reply, "feed", feed ? feed->name : NULL);
	json_add_string(reply, "routerId", ted->self ? ted_node_text(ted->self).s : NULL);
	json_add_number(reply, "routers", routers);
	json_add_number(reply, "teLinks", te_links);
	problem = (feed && feed->status ? feed->status(reply) : NULL) ?: own_problem(ted);
	service_describe(reply);
	json_add_string(reply, "state", problem ? "down" : "up");
	json_add_string(reply, "reason", problem);
}

const struct query_handler show_queries[] = {
	{ "show-te-status", show_status },
	{ "show-te-topology", show_links },
	{ "show-te-topology-detail", show_links },
	{ "show-te-topology-dot", show_picture },
	{ "show-te-lsps", show_lsps },
	{ "show-te-alternates", show_alternates },
	{ "show-te-path", show_path },
	{ 0 },
};

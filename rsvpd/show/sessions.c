/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The lists of LSPs, trunks and named paths, and clearing LSPs. Trunks come before other LSPs. */
#include "rsvpd/frr/frr.h"
#include "rsvpd/p2mp/p2mp.h"
#include "rsvpd/show/show.h"

/* How many rows a page may pass over before the loop gets a turn. */
#define PAGE_VISITS 10000
#define DETAIL_ROWS 100
#define PATH_NAME_SIZE 260
#define USERS_SHOWN 100

struct place {
	bool past_trunks;
	bool past_leaves;
	struct leaf_place leaf;
	char name[LSP_NAME_SIZE];
	struct lsp_id id;
};

/* A pass over the LSPs that a query selects. It stops where a visitor returns false. */
struct walk {
	struct query *query;
	bool (*option)(struct walk *walk, struct option *option);
	bool (*lsp)(struct walk *walk, struct lsp *lsp);
	struct json_object *rows;
	bool detail;
	size_t visits;
	size_t found;
};

bool passes(const struct query *query, const char *argument, const char *value)
{
	return !query_arg(query, argument) || !strcmp(query_arg(query, argument), value);
}

bool has_address(const struct query *query, const char *argument, const struct ip_addr *address)
{
	struct ip_addr wanted;

	return !query_arg_addr(query, argument, &wanted) || addr_equal(&wanted, address);
}

bool uses_interface(const struct query *query, const struct lsp *lsp)
{
	const struct link *out = lsp ? link_by_index(lsp->next_hop.ifindex) : NULL;

	return passes(query, "interface", out ? out->name : "") ||
	       (lsp && lsp->path.neighbor &&
		passes(query, "interface", lsp->path.neighbor->link->name));
}

bool is_of_type(const struct query *query, const struct option *option)
{
	return passes(query, "type", option->index ? "secondary" : "primary");
}

static bool selects_option(const struct query *query, const struct option *option)
{
	struct plan plan = option_plan(option);
	struct error reason;

	/* A dynamic bypass is a session only once there is a way for it. */
	if (bypass_is_dynamic(option->trunk) && !(option->active && option->active->head.lsp))
		return false;
	return (!option->index || option->wanted) && is_of_type(query, option) &&
	       uses_interface(query, option->active ? option->active->head.lsp : NULL) &&
	       has_address(query, "from", &plan.from) && has_address(query, "to", &plan.to) &&
	       (!query_arg(query, "state") ||
		passes(query, "state", option_explain(option, &reason) ? "up" : "down"));
}

static bool selects_lsp(const struct query *query, const struct lsp *lsp)
{
	return !lsp->head && uses_interface(query, lsp) &&
	       (passes(query, "role", lsp->role == ROLE_EGRESS ? "egress" : "transit") ||
		passes(query, "role", "non-ingress")) &&
	       passes(query, "state", lsp->stage == STAGE_UP ? "up" : "down") &&
	       has_address(query, "from", &lsp->id.sender.address) &&
	       has_address(query, "to", &lsp->id.session.egress) &&
	       (!query_arg(query, "name") || passes(query, "name", lsp_name(lsp).s));
}

/* False if the page is full. */
static bool walk_trunks(struct walk *walk, struct place *place)
{
	const char *name = query_arg(walk->query, "name");
	struct trunk *trunk = name ? trunk_find(name) : trunk_at_or_after(place->name);
	bool room = true;

	for (; trunk; trunk = name ? NULL : trunk_next(trunk)) {
		if (!room || walk->visits++ == PAGE_VISITS) {
			snprintf(place->name, sizeof(place->name), "%s", trunk->name);
			return false;
		}
		OPTION_FOREACH (option, trunk)
			if (selects_option(walk->query, option))
				room = walk->option(walk, option);
	}
	return true;
}

static bool walk_trees(struct walk *walk, struct place *place)
{
	place->past_trunks = true;
	return walk_leaves(walk->query, walk->rows, &place->leaf);
}

static bool walk_lsps(struct walk *walk, struct place *place)
{
	bool room = true;

	place->past_trunks = place->past_leaves = true;
	for (struct lsp *lsp = lsp_at_or_after(&place->id), *next; lsp; lsp = next) {
		if (!room || walk->visits++ >= PAGE_VISITS) {
			place->id = lsp->id;
			return false;
		}
		next = lsp_next(lsp);
		if (selects_lsp(walk->query, lsp))
			room = walk->lsp(walk, lsp);
	}
	return true;
}

static void walk_page(struct walk *walk)
{
	const char *role = query_arg(walk->query, "role");
	bool trunks = !role || !strcmp(role, "ingress");
	bool others = (!role || !trunks) && !query_arg(walk->query, "type");
	struct place place = { 0 };

	query_resume(walk->query, &place, sizeof(place));
	place.name[sizeof(place.name) - 1] = '\0';
	if ((trunks && !place.past_trunks && !walk_trunks(walk, &place)) ||
	    (trunks && !place.past_leaves && !walk_trees(walk, &place)) ||
	    (others && !walk_lsps(walk, &place)))
		query_continue(walk->query, &place, sizeof(place));
}

static bool has_room(struct walk *walk)
{
	return ++walk->found < (walk->detail ? DETAIL_ROWS : QUERY_PAGE_ROWS);
}

static bool show_option(struct walk *walk, struct option *option)
{
	describe_option(json_append_object(walk->rows), option, walk->detail);
	return has_room(walk);
}

static bool show_lsp(struct walk *walk, struct lsp *lsp)
{
	describe_lsp(json_append_object(walk->rows), lsp, walk->detail);
	return has_room(walk);
}

void show_sessions(struct query *query)
{
	bool detail = query_arg(query, "detail");

	if (detail && !query_resume(query, &(struct place){ 0 }, sizeof(struct place)))
		json_add_bool(query_reply(query), "detail", true);
	walk_page(&(struct walk){ query, show_option, show_lsp,
				  json_add_array(query_reply(query), "sessions"),
				  .detail = detail });
}

static bool clear_option(struct walk *walk, struct option *option)
{
	option_restart(option);
	return has_room(walk);
}

static bool clear_lsp(struct walk *walk, struct lsp *lsp)
{
	lsp_fail(lsp, FAULT_SERVICE_PREEMPTED);
	return has_room(walk);
}

static bool is_known_name(const char *name)
{
	if (trunk_find(name) || roots_have_name(name))
		return true;
	for (struct lsp *lsp = lsp_at_or_after(NULL); lsp; lsp = lsp_next(lsp))
		if (!strcmp(lsp_name(lsp).s, name))
			return true;
	return false;
}

static bool is_known_interface(const struct query *query)
{
	for (const struct link *link = link_first(); link; link = link->hh.next)
		if (passes(query, "interface", link->name))
			return true;
	return !query_arg(query, "interface");
}

void clear_sessions(struct query *query)
{
	const char *name = query_arg(query, "name");

	if (name && !query_resume(query, &(struct place){ 0 }, sizeof(struct place)) &&
	    !is_known_name(name))
		query_fail(query, "there is no session %s", name);
	else if (!is_known_interface(query))
		query_fail(query, "RSVP does not run on %s", query_arg(query, "interface"));
	else
		walk_page(&(struct walk){ query, clear_option, .lsp = clear_lsp });
}

static void describe_trunk(struct json_object *row, const struct trunk *trunk, bool detail)
{
	const struct option *active = trunk->carrier ? trunk->carrier->option : NULL;
	struct json_object *lsps;
	struct error reason = { "waiting for the forwarder" };

	json_add_string(row, "name", trunk->name);
	json_add_string(row, "description", trunk->description);
	json_add_number(row, "tunnelId", trunk->tunnel_id);
	add_address(row, "egress", &trunk->options[0]->plan.to);
	json_add_string(row, "state", trunk->up ? "up" : "down");
	if (!trunk->up) {
		option_explain(active ?: trunk->options[0], &reason);
		json_add_string(row, "reason", reason.text);
	}
	json_add_string(row, "activeLsp", !active ? NULL : active->index ? "secondary" : "primary");
	json_add_number(row, "metric", trunk->metric);
	json_add_bool(row, "autoBind", trunk->auto_bind);
	json_add_bool(row, "igpShortcut", trunk->shortcut);
	add_seconds_since(row, "stateSeconds", trunk->since_ms);
	add_seconds_since(row, "ageSeconds", trunk->created_ms);
	add_seconds_since(row, "totalUpSeconds",
			  (trunk->up ? trunk->since_ms : clock_ms()) - trunk->was_up_ms);
	auto_bandwidth_show(trunk, row);
	lsps = json_add_array(row, "lsps");
	OPTION_FOREACH (option, trunk)
		describe_option(json_append_object(lsps), option, detail);
	if (detail)
		mappings_show(trunk, json_add_array(row, "prefixes"));
}

void show_trunks(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "trunks");
	const char *name = query_arg(query, "name");
	char from[LSP_NAME_SIZE] = "";
	struct trunk *trunk;

	if (name && !trunk_find(name))
		query_fail(query, "there is no trunk %s", name);
	else if (name)
		describe_trunk(json_append_object(rows), trunk_find(name), true);
	if (name)
		return;
	query_resume(query, from, sizeof(from));
	from[sizeof(from) - 1] = '\0';
	for (trunk = trunk_at_or_after(from); trunk && json_object_array_length(rows) < DETAIL_ROWS;
	     trunk = trunk_next(trunk))
		if (!trunk->bypass)
			describe_trunk(json_append_object(rows), trunk, false);
	if (!trunk)
		return;
	snprintf(from, sizeof(from), "%s", trunk->name);
	query_continue(query, from, sizeof(from));
}

static void describe_path(struct json_object *row, const struct named_path *path)
{
	struct json_object *hops, *users;
	const struct option *user;
	size_t count = 0;

	json_add_string(row, "name", path->name);
	json_add_number(row, "id", path->id);
	hops = json_add_array(row, "hops");
	for (size_t i = 0; i < path->hop_count; i++) {
		struct json_object *hop = json_append_object(hops);

		add_address(hop, "address", &path->hops[i].address);
		json_add_string(hop, "type", path->hops[i].loose ? "loose" : "strict");
	}
	users = json_add_array(row, "trunks");
	LIST_FOREACH (user, &path->users, path_link)
		if (count++ < USERS_SHOWN)
			json_append_string(users, user->trunk->name);
	json_add_number(row, "users", count);
}

void show_paths(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "paths");
	char from[PATH_NAME_SIZE] = "";
	struct named_path *path;

	query_resume(query, from, sizeof(from));
	from[sizeof(from) - 1] = '\0';
	for (path = named_path_at_or_after(from);
	     path && json_object_array_length(rows) < DETAIL_ROWS; path = named_path_next(path))
		describe_path(json_append_object(rows), path);
	if (!path)
		return;
	snprintf(from, sizeof(from), "%s", path->name);
	query_continue(query, from, sizeof(from));
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `show mpls te path`: a computation that keeps nothing. */
#include "cspfd/equal_paths.h"
#include "cspfd/routes.h"
#include "cspfd/settings.h"
#include "cspfd/show/show.h"
#include "lib/mpls/bandwidth.h"

#define LIST_MAX 64

struct question {
	struct query *query;
	struct te_request request;
	struct te_hop hops[LIST_MAX], links[LIST_MAX], routers[LIST_MAX];
	uint32_t srlgs[LIST_MAX];
	struct error error;
};

struct list {
	size_t count;
	char *items[LIST_MAX];
	char text[4096];
};

static bool split(struct question *question, const char *argument, struct list *list)
{
	const char *text = query_arg(question->query, argument);
	char *rest = list->text;

	snprintf(list->text, sizeof(list->text), "%s", text ?: "");
	for (list->count = 0; text && rest; list->count++) {
		if (list->count == LIST_MAX)
			return fail(&question->error, "%s takes at most %d items", argument,
				    LIST_MAX);
		list->items[list->count] = strsep(&rest, ",");
	}
	return true;
}

static bool read_hops(struct question *question, const char *argument, struct te_hop *hops,
		      size_t *count)
{
	struct list list;

	if (!split(question, argument, &list))
		return false;
	for (*count = 0; *count < list.count; ++*count) {
		char *kind = list.items[*count], *address = strsep(&kind, "/");

		if (!addr_parse(address, &hops[*count].address))
			return fail(&question->error, "%s: '%s' is not an address", argument,
				    address);
		if (kind && (hops != question->hops || strcasecmp(kind, "strict") != 0))
			return fail(&question->error, "%s: '/%s' cannot follow an address",
				    argument, kind);
		hops[*count].loose = !kind;
	}
	return true;
}

/* A name from the configuration, or the number itself. */
static bool read_name(struct question *question, const char *list, const char *leaf,
		      const char *text, uint32_t max, uint32_t *number)
{
	return settings_lookup(list, text, leaf, number) ||
	       (parse_u32(text, number) && *number <= max) ||
	       fail(&question->error, "there is no %s '%s'", list, text);
}

static bool read_groups(struct question *question, const char *argument, uint32_t *mask)
{
	struct list list;
	uint32_t bit;

	if (!split(question, argument, &list))
		return false;
	for (size_t i = 0; i < list.count; i++) {
		if (!read_name(question, "admin-group", "bit", list.items[i], 31, &bit))
			return false;
		*mask |= 1U << bit;
	}
	return true;
}

static bool read_srlgs(struct question *question)
{
	struct list list;

	if (!split(question, "exclude-srlg", &list))
		return false;
	for (size_t i = 0; i < list.count; i++)
		if (!read_name(question, "srlg", "value", list.items[i], UINT32_MAX,
			       &question->srlgs[i]))
			return false;
	question->request.avoid_srlg_count = list.count;
	return true;
}

static bool read_question(struct question *question)
{
	const struct query *query = question->query;
	struct te_request *request = &question->request;
	uint32_t priority = TE_PRIORITY_COUNT - 1, hop_limit = 0, class_type = 0;

	query_arg_addr(query, "to", &request->to);
	query_arg_addr(query, "from", &request->from);
	query_arg_u32(query, "priority", &priority);
	query_arg_u32(query, "hop-limit", &hop_limit);
	if (query_arg(query, "class-type") &&
	    !read_name(question, "class-type", "number", query_arg(query, "class-type"),
		       TE_CLASS_TYPE_COUNT - 1, &class_type))
		return false;
	request->bandwidth = bandwidth_of(query_arg(query, "bandwidth"));
	request->setup_priority = (uint8_t)priority;
	request->class_type = (uint8_t)class_type;
	request->hop_limit = (uint8_t)hop_limit;
	request->use_te_metric = query_arg(query, "use-te-metric");
	request->hops = question->hops;
	request->avoid_links = question->links;
	request->avoid_routers = question->routers;
	request->avoid_srlgs = question->srlgs;
	return read_hops(question, "via", question->hops, &request->hop_count) &&
	       read_hops(question, "exclude-link", question->links, &request->avoid_link_count) &&
	       read_hops(question, "exclude-router", question->routers,
			 &request->avoid_router_count) &&
	       read_groups(question, "include-any", &request->include_any) &&
	       read_groups(question, "include-all", &request->include_all) &&
	       read_groups(question, "exclude-any", &request->exclude_any) && read_srlgs(question);
}

static void add_result(struct json_object *reply, const struct te_result *result)
{
	struct json_object *hops;

	json_add_number(reply, "cost", result->cost);
	json_add_bool(reply, "interArea", result->inter_area);
	show_add_numbers(reply, "srlgs", result->srlgs, result->srlg_count);
	hops = json_add_array(reply, "hops");
	for (size_t i = 0; i < result->hop_count; i++) {
		const struct te_hop *hop = &result->hops[i];
		struct json_object *row = json_append_object(hops);

		json_add_string(row, "address", addr_text(&hop->address).s);
		if (hop->interface_id)
			json_add_number(row, "interfaceId", hop->interface_id);
		json_add_string(row, "type", hop->loose ? "loose" : "strict");
		json_add_string(row, "router",
				hop->router.family ? addr_text(&hop->router).s : NULL);
	}
}

static void add_equal_paths(struct json_object *reply, const struct te_request *request,
			    const struct te_result *first, struct arena *arena)
{
	struct json_object *rows = json_add_array(reply, "equalCostPaths");
	struct te_result paths[EQUAL_PATHS_MAX] = { *first };
	size_t count = equal_paths_find(request, paths, arena);

	for (size_t i = 1; i < count; i++)
		add_result(json_append_object(rows), &paths[i]);
}

void show_path(struct query *query)
{
	static const char *const causes[TE_OUTCOME_COUNT] = {
		[TE_PATH_NO_DATABASE] = "no-database",
		[TE_PATH_UNKNOWN_ADDRESS] = "unknown-address",
		[TE_PATH_BAD_REQUEST] = "bad-request",
		[TE_PATH_DISCONNECTED] = "disconnected",
		[TE_PATH_EXPLICIT_HOP] = "explicit-hop",
		[TE_PATH_AVOIDED] = "excluded",
		[TE_PATH_SRLG] = "srlg",
		[TE_PATH_ADMIN_GROUPS] = "admin-groups",
		[TE_PATH_BANDWIDTH] = "bandwidth",
		[TE_PATH_REFUSED] = "refused",
		[TE_PATH_HOP_LIMIT] = "hop-limit",
	};
	struct question question = { .query = query };
	struct json_object *reply = query_reply(query);
	struct cspf_answer answer;
	struct te_result result;
	struct arena arena;

	if (!read_question(&question)) {
		query_fail(query, "%s", question.error.text);
		return;
	}
	routes_try(0, &question.request, &answer);
	arena_init(&arena);
	result = cspf_result(&answer, &question.request, &arena);
	json_add_bool(reply, "found", result.outcome == TE_PATH_FOUND);
	if (result.outcome == TE_PATH_FOUND) {
		add_result(reply, &result);
		if (query_arg(query, "all"))
			add_equal_paths(reply, &question.request, &result, &arena);
	} else {
		json_add_string(reply, "cause", causes[result.outcome]);
		json_add_string(reply, "reason", result.reason);
	}
	arena_free(&arena);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* oamd's answers as text. Those of ping and traceroute are printed page by page. */
#include <string.h>

#include "vtysh/views/view.h"

#define COLUMN(...)                                                                                \
	{                                                                                          \
		.title = __VA_ARGS__                                                               \
	}

static struct json_object *member(struct json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

static const char *text(struct json_object *object, const char *key)
{
	return json_text(object, key, "?");
}

static size_t count_of(struct json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

static void print_result(struct json_object *row, FILE *out)
{
	fputs(text(row, "result"), out);
	if (member(row, "returnCode"))
		fprintf(out, " (code %s/%s), %s ms", text(row, "returnCode"),
			text(row, "returnSubcode"), text(row, "timeMs"));
	fputc('\n', out);
}

static void ping_page(struct json_object *page, bool first, FILE *out)
{
	struct json_object *rows = member(page, "replies");

	if (first)
		fprintf(out, "LSP ping to %s from %s\n", text(page, "target"),
			text(page, "source"));
	for (size_t i = 0; i < count_of(rows); i++) {
		struct json_object *row = json_object_array_get_idx(rows, i);

		fprintf(out, "%3s  ", text(row, "sequence"));
		if (member(row, "size"))
			fprintf(out, "%s bytes  ", text(row, "size"));
		if (member(row, "from"))
			fprintf(out, "%s: ", text(row, "from"));
		print_result(row, out);
	}
}

static void ping_end(struct json_object *answer, FILE *out)
{
	fprintf(out, "%s sent, %s answered, %s by the egress", json_text(answer, "sent", "0"),
		json_text(answer, "received", "0"), json_text(answer, "fromEgress", "0"));
	if (member(answer, "averageMs"))
		fprintf(out, "; round trip min/avg/max %s/%s/%s ms", text(answer, "minimumMs"),
			text(answer, "averageMs"), text(answer, "maximumMs"));
	fputc('\n', out);
	if (member(answer, "largestSize"))
		fprintf(out, "The largest packet that reached the egress had %s bytes.\n",
			text(answer, "largestSize"));
}

static void tree_ping_end(struct json_object *answer, FILE *out)
{
	struct json_object *leaves = member(answer, "leaves");

	fprintf(out, "%s sent; leaves that answered: %zu\n", json_text(answer, "sent", "0"),
		count_of(leaves));
	for (size_t i = 0; i < count_of(leaves); i++) {
		struct json_object *leaf = json_object_array_get_idx(leaves, i);

		fprintf(out, "  %-15s  %s of %s\n", text(leaf, "address"), text(leaf, "replies"),
			text(answer, "sent"));
	}
}

static void print_hop(struct json_object *row, FILE *out)
{
	struct json_object *downstreams = member(row, "downstreams");

	fprintf(out, "%3s  %-15s  ", text(row, "ttl"), json_text(row, "from", "*"));
	print_result(row, out);
	for (size_t i = 0; i < count_of(downstreams); i++) {
		struct json_object *next = json_object_array_get_idx(downstreams, i);

		fprintf(out, "       to %s, label ", text(next, "address"));
		if (count_of(member(next, "labels")))
			view_stack(member(next, "labels"), out);
		else
			fputs("not given", out);
		if (member(next, "protocol"))
			fprintf(out, " (%s)", text(next, "protocol"));
		fprintf(out, ", MTU %s\n", text(next, "mtu"));
	}
}

static void print_path(struct json_object *path, FILE *out)
{
	struct json_object *hops = member(path, "hops");

	fprintf(out, "Path %s, destination %s:", text(path, "path"), text(path, "destination"));
	for (size_t i = 0; i < count_of(hops); i++)
		fprintf(out, " %s", json_object_get_string(json_object_array_get_idx(hops, i)));
	fputs(member(path, "reason") ? "; broken\n" : "; complete\n", out);
}

static int path_of(struct json_object *rows, size_t i)
{
	return json_object_get_int(member(json_object_array_get_idx(rows, i), "path"));
}

/* With several paths, each is summed up after its last hop. */
static void trace_page(struct json_object *page, bool first, FILE *out)
{
	struct json_object *hops = member(page, "hops"), *paths = member(page, "paths");
	size_t path_count =
		json_object_get_boolean(member(page, "multipath")) ? count_of(paths) : 0;

	if (first)
		fprintf(out, "LSP traceroute to %s\n", text(page, "target"));
	for (size_t hop = 0, path = 0; hop < count_of(hops) || path < path_count;) {
		if (hop < count_of(hops) &&
		    (path == path_count || path_of(hops, hop) <= path_of(paths, path)))
			print_hop(json_object_array_get_idx(hops, hop++), out);
		else
			print_path(json_object_array_get_idx(paths, path++), out);
	}
}

static void trace_end(struct json_object *answer, FILE *out)
{
	if (json_object_get_boolean(member(answer, "multipath")))
		fprintf(out, "Paths: %s complete, %s broken, %s unexplored\n",
			text(answer, "complete"), text(answer, "broken"),
			text(answer, "unexplored"));
}

static const struct view_column session_columns[] = {
	COLUMN("Type", .path = "type"),
	COLUMN("Peer", .path = "peer", .optional = true),
	COLUMN("Name", .path = "name", .optional = true),
	COLUMN("Interface", .path = "interface", .optional = true),
	COLUMN("State", .path = "state"),
	COLUMN("For", .path = "seconds", .format = view_duration),
	COLUMN("Detection (ms)", .path = "detectionTimeMs"),
	COLUMN("Clients", .path = "clients"),
	COLUMN("Reason", .path = "reason", .optional = true),
	{ 0 },
};

static void session_details(struct json_object *answer, FILE *out)
{
	struct json_object *rows = member(answer, "sessions");

	for (size_t i = 0; i < count_of(rows); i++) {
		fputs(i ? "\n" : "", out);
		view_generic(json_object_array_get_idx(rows, i), 0, out);
	}
	if (!count_of(rows))
		fputs("No BFD sessions.\n", out);
}

static const struct view_column vccv_columns[] = {
	COLUMN("Pseudowire", .path = "name"),
	COLUMN("Channels", .path = "ccTypes"),
	COLUMN("Checks", .path = "cvTypes"),
	COLUMN("Sent", .path = "sent"),
	COLUMN("Received", .path = "received"),
	COLUMN("Discarded", .path = "discarded"),
	{ 0 },
};

const struct view oam_views[] = {
	{ "show-vccv", "pseudowires", vccv_columns, .empty = "No pseudowires." },
	{ "show-bfd-sessions", "sessions", session_columns, .empty = "No BFD sessions." },
	{ .rpc = "show-bfd-details", .print = session_details },
	{ 0 },
};

const struct view_test *view_find_test(const char *daemon, const char *rpc)
{
	static const struct view_test tests[] = {
		{ { .rpc = "ping", .print = ping_end }, ping_page },
		{ { .rpc = "ping-tree", .print = tree_ping_end }, ping_page },
		{ { .rpc = "traceroute", .print = trace_end }, trace_page },
	};

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++)
		if (!strcmp(daemon, "oamd") && !strcmp(tests[i].view.rpc, rpc))
			return &tests[i];
	for (const struct view_test *test = meg_tests; test->page; test++)
		if (!strcmp(daemon, "oamd") && !strcmp(test->view.rpc, rpc))
			return test;
	return NULL;
}

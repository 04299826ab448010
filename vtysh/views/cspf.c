/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The TE database as text, and as a Graphviz picture. */
#include <string.h>

#include "lib/mpls/bandwidth.h"
#include "vtysh/views/view.h"

#define ITEMS_FOREACH(item, array)                                                                 \
	for (size_t i_ = 0; (array) && i_ < json_object_array_length(array) &&                     \
			    ((item) = json_object_array_get_idx(array, i_));                       \
	     i_++)

static void bandwidth(struct json_object *value, FILE *out)
{
	fputs(bandwidth_text(json_object_get_uint64(value)).s, out);
}

static void bandwidths(struct json_object *values, FILE *out)
{
	for (size_t i = 0; i < json_object_array_length(values); i++) {
		fputs(i ? " " : "", out);
		bandwidth(json_object_array_get_idx(values, i), out);
	}
}

#define COLUMN(...)                                                                                \
	{                                                                                          \
		.title = __VA_ARGS__                                                               \
	}
#define OPTIONAL(title, path)                                                                      \
	{                                                                                          \
		title, path, NULL, true                                                            \
	}

static const struct view_column link_columns[] = {
	COLUMN("From", "from"),
	COLUMN("To", "to"),
	COLUMN("Address", "localAddress"),
	COLUMN("State", "state"),
	COLUMN("Metric", "igpMetric"),
	COLUMN("TE metric", "teMetric"),
	COLUMN("Reservable", "reservable", bandwidth),
	COLUMN("Left", "leastAvailable", bandwidth),
	OPTIONAL("Groups", "adminGroups"),
	OPTIONAL("SRLGs", "srlgs"),
	{ 0 },
};

static const struct view_column link_fields[] = {
	COLUMN("Host name", "fromName"),
	COLUMN("Area", "area"),
	COLUMN("State", "state"),
	COLUMN("Local address", "localAddress"),
	COLUMN("Remote address", "remoteAddress"),
	COLUMN("Local interface ID", "localId"),
	COLUMN("Remote interface ID", "remoteId"),
	COLUMN("Metric", "igpMetric"),
	COLUMN("TE metric", "teMetric"),
	COLUMN("Bandwidth", "bandwidth", bandwidth),
	COLUMN("Reservable", "reservable", bandwidth),
	COLUMN("Unreserved", "unreserved", bandwidths),
	COLUMN("With own LSPs", "available", bandwidths),
	COLUMN("Constraint model", "bcModel"),
	COLUMN("Constraints", "bandwidthConstraints", bandwidths),
	COLUMN("Admin groups", "adminGroups"),
	COLUMN("SRLGs", "srlgs"),
	{ 0 },
};

static const struct view_column lsp_columns[] = {
	COLUMN("Name", "name"),
	COLUMN("To", "to"),
	COLUMN("Bandwidth", "bandwidth", bandwidth),
	COLUMN("Hold", "holdPriority"),
	COLUMN("Path", "path"),
	{ 0 },
};

static const struct view_column alternate_columns[] = {
	COLUMN("Prefix", "prefix"),
	COLUMN("Advertised by", "advertisedBy"),
	COLUMN("Next hop", "neighbor"),
	COLUMN("Alternate", "alternates/neighbor"),
	COLUMN("Interface", "alternates/interface"),
	COLUMN("Protects", "alternates/protects"),
	{ 0 },
};

static void print_detail(struct json_object *answer, FILE *out)
{
	struct json_object *links = json_object_object_get(answer, "links"), *link;

	if (!links || !json_object_array_length(links))
		fputs("The TE database has no links.\n", out);
	ITEMS_FOREACH (link, links) {
		fprintf(out, "%s to %s\n", json_text(link, "from", ""), json_text(link, "to", ""));
		view_fields(link, link_fields, 2, out);
	}
}

static void print_path(struct json_object *answer, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("Cost", "cost"),
		COLUMN("Leaves the area", "interArea"),
		COLUMN("SRLGs", "srlgs"),
		{ 0 },
	};
	static const struct view_column hops[] = {
		COLUMN("Hop", "address"),
		OPTIONAL("Interface ID", "interfaceId"),
		COLUMN("Type", "type"),
		COLUMN("Router", "router"),
		{ 0 },
	};
	struct json_object *others = json_object_object_get(answer, "equalCostPaths");

	if (view_table(json_object_object_get(answer, "hops"), hops, 0, out))
		view_fields(answer, fields, 0, out);
	else
		fprintf(out, "Not found: %s.\n", json_text(answer, "reason", ""));
	for (size_t i = 0; others && i < json_object_array_length(others); i++) {
		fputc('\n', out);
		print_path(json_object_array_get_idx(others, i), out);
	}
}

/* The inside of a quoted string. */
static void print_escaped(const char *text, FILE *out)
{
	for (; *text; text++) {
		if (*text == '&')
			fputs("&amp;", out);
		else
			fprintf(out, strchr("\"\\", *text) ? "\\%c" : "%c", *text);
	}
}

static void print_router(struct json_object *link, const char *self, FILE *out)
{
	const char *id = json_text(link, "from", ""), *name = json_text(link, "fromName", NULL);

	fprintf(out, "  \"%s\" [label=\"", id);
	if (name) {
		print_escaped(name, out);
		fputs("\\n", out);
	}
	fprintf(out, "%s\"%s%s];\n", id, strncmp(id, "lan-", 4) ? "" : ", shape=ellipse",
		strcmp(id, self) ? "" : ", penwidth=2");
}

static void print_link(struct json_object *link, FILE *out)
{
	uint64_t reservable = json_object_get_uint64(json_object_object_get(link, "reservable"));
	uint64_t used =
		reservable - json_object_get_uint64(json_object_object_get(link, "leastAvailable"));
	double load = reservable ? (double)used / (double)reservable : 0;
	const char *state = json_text(link, "state", "");

	fprintf(out, "  \"%s\" -> \"%s\" [", json_text(link, "from", ""),
		json_text(link, "to", ""));
	if (strcmp(state, "up") != 0)
		fprintf(out, "style=dotted, label=\"%s\"", state);
	else if (json_object_object_get(link, "reservable"))
		fprintf(out, "label=\"%s/%s\", penwidth=%.1f, color=%s", bandwidth_text(used).s,
			bandwidth_text(reservable).s, 1 + 3 * load,
			load >= 0.8   ? "red3"
			: load >= 0.5 ? "darkorange"
			: used	      ? "green4"
				      : "gray60");
	fputs("];\n", out);
}

static void print_lsp(struct json_object *lsp, size_t number, FILE *out)
{
	static const char *const colours[] = { "blue", "purple", "teal", "deeppink3", "sienna" };
	const char *colour = colours[number % ARRAY_SIZE(colours)], *previous = NULL;
	struct json_object *path = json_object_object_get(lsp, "path"), *node;

	ITEMS_FOREACH (node, path) {
		if (previous) {
			fprintf(out,
				"  \"%s\" -> \"%s\" [style=dashed, color=%s, fontcolor=%s, "
				"label=\"",
				previous, json_object_get_string(node), colour, colour);
			print_escaped(json_text(lsp, "name", ""), out);
			fputs("\"];\n", out);
		}
		previous = json_object_get_string(node);
	}
}

static void print_picture(struct json_object *answer, FILE *out)
{
	struct json_object *links = json_object_object_get(answer, "links"), *row;
	struct json_object *lsps = json_object_object_get(answer, "lsps");
	const char *previous = "";
	size_t count = 0;

	fputs("digraph te {\n"
	      "  rankdir=LR;\n"
	      "  node [shape=box, style=rounded, fontname=\"sans-serif\", fontsize=11];\n"
	      "  edge [color=gray60, arrowsize=0.6, fontname=\"sans-serif\", fontsize=9];\n",
	      out);
	ITEMS_FOREACH (row, links) {
		if (strcmp(json_text(row, "from", ""), previous) != 0)
			print_router(row, json_text(answer, "self", ""), out);
		previous = json_text(row, "from", "");
	}
	ITEMS_FOREACH (row, links)
		print_link(row, out);
	ITEMS_FOREACH (row, lsps)
		print_lsp(row, count++, out);
	fputs("}\n", out);
}

const struct view cspf_views[] = {
	{ "show-te-topology", "links", link_columns, "The TE database has no links.", NULL },
	{ "show-te-topology-detail", .print = print_detail },
	{ "show-te-topology-dot", .print = print_picture },
	{ "show-te-lsps", "lsps", lsp_columns, "No LSP starts here.", NULL },
	{ "show-te-alternates", "routes", alternate_columns, "The TE database has no routes.",
	  NULL },
	{ "show-te-path", .print = print_path },
	{ 0 },
};

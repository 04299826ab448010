/* SPDX-License-Identifier: GPL-2.0-or-later */
/* nsmd's tables as text. */
#include <string.h>

#include "vtysh/views/view.h"

static void out_labels(struct json_object *labels, FILE *out)
{
	if (json_object_array_length(labels))
		view_stack(labels, out);
	else
		fputs("none", out);
}

static bool is_set(struct json_object *object, const char *key)
{
	return json_object_get_boolean(json_object_object_get(object, key));
}

static void next_hop(struct json_object *hop, FILE *out)
{
	struct json_object *via = json_object_object_get(hop, "via");
	int weight = json_object_get_int(json_object_object_get(hop, "weight"));

	fputs(via ? "via " : "", out);
	view_value(via ?: json_object_object_get(hop, "address"), out);
	if (weight > 1)
		fprintf(out, " weight %d", weight);
	fputs(is_set(hop, "backup") ? " backup" : "", out);
}

static void next_hops(struct json_object *hops, FILE *out)
{
	size_t count = json_object_array_length(hops);

	for (size_t i = 0; i < count; i++) {
		struct json_object *hop = json_object_array_get_idx(hops, i);

		fputs(i ? "\n" : "", out);
		next_hop(hop, out);
		fputs(count > 1 && json_object_object_get(hop, "reason") ? " (down)" : "", out);
	}
}

static void unless_zero(struct json_object *value, FILE *out)
{
	if (json_object_get_int64(value))
		view_value(value, out);
}

static void unless_default(struct json_object *value, FILE *out)
{
	if (strcmp(json_object_get_string(value), "default") != 0)
		view_value(value, out);
}

#define COLUMN(...)                                                                                \
	{                                                                                          \
		.title = __VA_ARGS__                                                               \
	}
#define OPTIONAL(title, path, format)                                                              \
	{                                                                                          \
		title, path, format, true                                                          \
	}
#define ENTRY_COLUMNS                                                                              \
	COLUMN("Owner", "owner"), COLUMN("Action", "action"), OPTIONAL("Class", "class", NULL),    \
		COLUMN("Out labels", "nextHops/outLabels", out_labels),                            \
		COLUMN("Next hop", "nextHops", next_hops),                                         \
		COLUMN("Interface", "nextHops/interface"), OPTIONAL("Packets", "packets", NULL),   \
		COLUMN("State", "state"), OPTIONAL("Reason", "reason", NULL)

static const struct view_column ilm_columns[] = {
	COLUMN("In label", "inLabel"),
	OPTIONAL("Space", "labelSpace", unless_zero),
	OPTIONAL("FEC", "fec", NULL),
	OPTIONAL("VRF", "vrf", NULL),
	ENTRY_COLUMNS,
	{ 0 },
};

static const struct view_column ftn_columns[] = {
	COLUMN("Prefix", "prefix"),
	OPTIONAL("VRF", "vrf", unless_default),
	OPTIONAL("DSCP", "dscp", NULL),
	ENTRY_COLUMNS,
	{ 0 },
};

static const struct view_column next_hop_columns[] = {
	COLUMN("Next hop", NULL, next_hop),
	COLUMN("Interface", "interface"),
	COLUMN("MAC", "mac"),
	COLUMN("NHLFEs", "nhlfes"),
	COLUMN("State", "state"),
	OPTIONAL("Reason", "reason", NULL),
	{ 0 },
};

static const struct view_column interface_columns[] = {
	COLUMN("Interface", "name"),
	COLUMN("State", "state"),
	COLUMN("MPLS", "mpls"),
	OPTIONAL("VRF", "vrf", unless_default),
	COLUMN("MTU", "mtu"),
	COLUMN("MAC", "mac"),
	COLUMN("Addresses", "addresses"),
	OPTIONAL("Description", "description", NULL),
	OPTIONAL("Reason", "reason", NULL),
	{ 0 },
};

static const struct view_column route_columns[] = {
	COLUMN("Prefix", "prefix"),
	COLUMN("Protocol", "protocol"),
	COLUMN("Metric", "metric"),
	COLUMN("Next hop", "nextHops/address"),
	COLUMN("Interface", "nextHops/interface"),
	{ 0 },
};

static void print_forwarder(struct json_object *answer, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("Back end", "backEnd"),
		COLUMN("TTL model", "ttlModel"),
		COLUMN("Packets in", "in/packets"),
		COLUMN("Packets out", "out/packets"),
		{ 0 },
	};
	static const struct view_column tables[] = {
		COLUMN("Table", VIEW_NAME),
		COLUMN("Used", "used"),
		COLUMN("Size", "size"),
		{ 0 },
	};
	static const struct view_column interfaces[] = {
		COLUMN("Interface", "name"),
		COLUMN("MPLS", "mpls"),
		COLUMN("Mode", "mode"),
		OPTIONAL("Space", "labelSpace", unless_zero),
		OPTIONAL("VRF", "vrf", unless_default),
		COLUMN("MPLS MTU", "mplsMtu"),
		COLUMN("In", "in/packets"),
		COLUMN("Out", "out/packets"),
		COLUMN("State", "state"),
		OPTIONAL("Reason", "reason", NULL),
		{ 0 },
	};
	static const struct view_column drops[] = {
		COLUMN("Drop reason", VIEW_NAME),
		COLUMN("Packets", NULL),
		{ 0 },
	};

	view_fields(answer, fields, 0, out);
	fputc('\n', out);
	view_table(json_object_object_get(answer, "tables"), tables, 0, out);
	fputc('\n', out);
	if (view_table(json_object_object_get(answer, "interfaces"), interfaces, 0, out))
		fputc('\n', out);
	view_table(json_object_object_get(answer, "drops"), drops, 0, out);
}

static void print_trace(struct json_object *answer, FILE *out)
{
	static const struct view_column paths[] = {
		COLUMN("Leaves on", "interface"),
		COLUMN("To", "address"),
		COLUMN("MAC", "mac"),
		COLUMN("Labels", "labels", out_labels),
		COLUMN("Entropy label", "entropyLabel"),
		COLUMN("Weight", "weight"),
		{ 0 },
	};
	struct json_object *steps = json_object_object_get(answer, "steps");

	for (size_t i = 0; i < json_object_array_length(steps); i++) {
		struct json_object *step = json_object_array_get_idx(steps, i);
		struct json_object *entry = json_object_object_get(step, "entry");

		fprintf(out, "%zu. ", i + 1);
		view_value(json_object_object_get(step, "text"), out);
		if (entry && !json_object_object_get(entry, "reason"))
			fprintf(out, ", action %s", json_text(entry, "action", "?"));
		fputc('\n', out);
	}
	view_table(json_object_object_get(answer, "paths"), paths, 0, out);
}

const struct view mpls_views[] = {
	{ "show-table", "entries", ilm_columns, .empty = "No incoming labels." },
	{ "show-ftn", "entries", ftn_columns, .empty = "No prefixes enter an LSP." },
	{ "show-next-hops", "nextHops", next_hop_columns, .empty = "No next hops." },
	{ "show-interfaces", "interfaces", interface_columns, .empty = "No interfaces." },
	{ "show-routes", "routes", route_columns, .empty = "No routes." },
	{ "show-forwarder", .print = print_forwarder },
	{ "show-trace", .print = print_trace },
	{ 0 },
};

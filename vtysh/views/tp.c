/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-TP tunnels and their protection. */
#include "vtysh/views/view.h"

#define COLUMN(name, ...)                                                                          \
	{                                                                                          \
		.title = name, .path = __VA_ARGS__                                                 \
	}
#define REASON COLUMN("Reason", "reason", .optional = true)

static void print_node(struct json_object *answer, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("IETF identity", "ietfIdentity"),
		COLUMN("ITU-T identity", "itutIdentity"),
		COLUMN("Tunnels", "tunnels"),
		{ 0 },
	};
	static const struct view_column interfaces[] = {
		COLUMN("Interface", "name"),
		COLUMN("ID", "id"),
		COLUMN("State", "state"),
		COLUMN("Bandwidth", "bandwidth", view_bandwidth, .optional = true),
		COLUMN("Reserved", "reserved", view_bandwidth),
		REASON,
		{ 0 },
	};

	view_fields(answer, fields, 0, out);
	if (!view_table(json_object_object_get(answer, "interfaces"), interfaces, 0, out))
		fputs("No provider interfaces\n", out);
}

static const struct view_column tunnels[] = {
	COLUMN("Name", "name"),
	COLUMN("Number", "number"),
	COLUMN("Source", "source"),
	COLUMN("Destination", "destination"),
	COLUMN("Role", "role"),
	COLUMN("Pair", "associatedWith", .optional = true),
	COLUMN("Group", "group", .optional = true),
	COLUMN("Active", "activeTunnel", .optional = true),
	COLUMN("State", "state"),
	COLUMN("Direction", "entries/direction"),
	COLUMN("In", "entries/inInterface"),
	COLUMN("Label", "entries/inLabel"),
	COLUMN("Out", "entries/outInterface"),
	COLUMN("Label", "entries/outLabel"),
	COLUMN("Packets", "entries/packets"),
	REASON,
	{ 0 },
};

const struct view tp_views[] = {
	{ "show-tp", .print = print_node },
	{ "show-tp-tunnels", "tunnels", tunnels, .empty = "No MPLS-TP tunnels" },
	{ 0 },
};

static const struct view_column linear_groups[] = {
	COLUMN("Group", "name"),
	COLUMN("Status", "status"),
	COLUMN("Scheme", "scheme"),
	COLUMN("Primary", "primary/tunnel"),
	COLUMN("Signal", "primary/signal"),
	COLUMN("Backup", "backup/tunnel"),
	COLUMN("Signal", "backup/signal"),
	COLUMN("Active", "active"),
	COLUMN("State", "state"),
	COLUMN("Mismatch", "mismatch", .optional = true),
	COLUMN("Protocol failure", "protocolFailure", .optional = true),
	REASON,
	{ 0 },
};

static void print_linear_group(struct json_object *answer, FILE *out)
{
	view_generic(json_object_array_get_idx(json_object_object_get(answer, "groups"), 0), 0,
		     out);
}

static const struct view_column ring_groups[] = {
	COLUMN("Group", "name"),
	COLUMN("Status", "status"),
	COLUMN("Interface", "sections/interface"),
	COLUMN("Signal", "sections/signal"),
	COLUMN("Wrapped", "sections/wrapped"),
	COLUMN("Restore in", "sections/restoreIn", view_duration),
	COLUMN("Switches", "counters/switches"),
	REASON,
	{ 0 },
};

const struct view protection_views[] = {
	{ "show-lps-groups", "groups", linear_groups, .empty = "No linear protection groups" },
	{ "show-lps-group", .print = print_linear_group },
	{ "show-ring-groups", "groups", ring_groups, .empty = "No ring protection groups" },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* rsvpd's tables as text. */
#include "lib/mpls/bandwidth.h"
#include "lib/mpls/label.h"
#include "vtysh/views/view.h"

#define COLUMN(...)                                                                                \
	{                                                                                          \
		.title = __VA_ARGS__                                                               \
	}
#define OPTIONAL(title, path, format)                                                              \
	{                                                                                          \
		title, path, format, true                                                          \
	}

static void bandwidth(struct json_object *value, FILE *out)
{
	fputs(bandwidth_text(json_object_get_uint64(value)).s, out);
}

static void label(struct json_object *value, FILE *out)
{
	if (json_object_get_uint64(value) == MPLS_LABEL_IMPLICIT_NULL)
		fputs("implicit-null", out);
	else
		view_value(value, out);
}

static void hops(struct json_object *list, FILE *out)
{
	for (size_t i = 0; i < json_object_array_length(list); i++) {
		struct json_object *hop = json_object_array_get_idx(list, i);

		fprintf(out, "%s%s", i ? ", " : "", json_text(hop, "address", ""));
		if (json_text(hop, "interfaceId", NULL))
			fprintf(out, " interface %s", json_text(hop, "interfaceId", ""));
		if (json_text(hop, "type", NULL))
			fprintf(out, " %s", json_text(hop, "type", ""));
		if (json_text(hop, "label", NULL))
			fprintf(out, " label %s", json_text(hop, "label", ""));
		if (json_text(hop, "protection", NULL))
			fprintf(out, " (protection %s)", json_text(hop, "protection", ""));
	}
	if (!json_object_array_length(list))
		fputs("none", out);
}

static void up_and_down(struct json_object *counts, FILE *out)
{
	fprintf(out, "%s up, %s down", json_text(counts, "up", "?"),
		json_text(counts, "down", "?"));
}

static const struct view_column session_columns[] = {
	COLUMN("Name", "name"),
	COLUMN("Role", "role"),
	OPTIONAL("Type", "type", NULL),
	COLUMN("Ingress", "ingress"),
	COLUMN("Egress", "egress"),
	COLUMN("Tunnel", "tunnelId"),
	COLUMN("LSP", "lspId"),
	COLUMN("In label", "inLabel", label),
	COLUMN("Out label", "outLabel", label),
	COLUMN("Bandwidth", "bandwidth", bandwidth),
	COLUMN("State", "state"),
	OPTIONAL("Protection here", "localProtection", NULL),
	OPTIONAL("Reason", "reason", NULL),
	{ 0 },
};

static const struct view_column session_fields[] = {
	COLUMN("State", "state"),
	COLUMN("Reason", "reason"),
	COLUMN("For", "stateSeconds", view_duration),
	COLUMN("Carries the traffic", "active"),
	COLUMN("Standby", "standby"),
	COLUMN("Make-before-break", "makeBeforeBreak"),
	COLUMN("Its last failure", "makeBeforeBreakReason"),
	COLUMN("Ingress", "ingress"),
	COLUMN("Egress", "egress"),
	COLUMN("Tunnel ID", "tunnelId"),
	COLUMN("Extended tunnel ID", "extendedTunnelId"),
	COLUMN("LSP ID", "lspId"),
	COLUMN("In interface", "inInterface"),
	COLUMN("Previous hop", "previousHop"),
	COLUMN("In label", "inLabel", label),
	COLUMN("Out interface", "outInterface"),
	COLUMN("Next hop", "nextHop"),
	COLUMN("Out label", "outLabel", label),
	COLUMN("Protection", "protection"),
	COLUMN("Protection here", "localProtection"),
	COLUMN("Why it has none", "protectionReason"),
	COLUMN("Backup method", "backupMethod"),
	COLUMN("Protects the next", "protects"),
	COLUMN("Bypass", "bypass"),
	COLUMN("Merged into that of", "mergedInto"),
	COLUMN("Previous hop is lost", "previousHopLost"),
	COLUMN("Configured bandwidth", "configuredBandwidth", bandwidth),
	COLUMN("Signalled bandwidth", "bandwidth", bandwidth),
	COLUMN("Reserved bandwidth", "reservedBandwidth", bandwidth),
	COLUMN("Softly preempted", "softPreempted"),
	COLUMN("Setup priority", "setupPriority"),
	COLUMN("Hold priority", "holdPriority"),
	COLUMN("Class type", "classType"),
	COLUMN("DiffServ", "diffserv"),
	COLUMN("Style", "style"),
	COLUMN("MTU", "mtu"),
	COLUMN("Named path", "path"),
	COLUMN("Computed", "computed"),
	COLUMN("Cost", "cost"),
	COLUMN("Explicit route", "explicitRoute", hops),
	COLUMN("Route upstream", "upstreamRoute", hops),
	COLUMN("Route downstream", "recordedRoute", hops),
	COLUMN("Path expires in", "pathExpiresIn", view_duration),
	COLUMN("Resv expires in", "resvExpiresIn", view_duration),
	COLUMN("Transitions", "transitions"),
	COLUMN("Path changes", "pathChanges"),
	COLUMN("CSPF queries", "cspfQueries"),
	COLUMN("Retries", "retries"),
	COLUMN("Next retry in", "nextRetryIn", view_duration),
	{ 0 },
};

static void print_details(struct json_object *sessions, int indent, FILE *out)
{
	for (size_t i = 0; i < json_object_array_length(sessions); i++) {
		struct json_object *session = json_object_array_get_idx(sessions, i);

		fprintf(out, "%s%*s", i ? "\n" : "", indent, "");
		view_value(json_object_object_get(session, "name"), out);
		fprintf(out, ", %s", json_text(session, "type", json_text(session, "role", "")));
		if (json_text(session, "index", NULL))
			fprintf(out, " %s", json_text(session, "index", ""));
		fputc('\n', out);
		view_fields(session, session_fields, indent + 2, out);
	}
}

static void print_sessions(struct json_object *answer, FILE *out)
{
	struct json_object *sessions = json_object_object_get(answer, "sessions");

	if (!json_object_array_length(sessions))
		fputs("No sessions.\n", out);
	else if (json_object_object_get(answer, "detail"))
		print_details(sessions, 0, out);
	else
		view_table(sessions, session_columns, 0, out);
}

/* The first row of a list, if it has `key`, which only a full answer has. */
static struct json_object *full_row(struct json_object *rows, const char *key)
{
	struct json_object *row = json_object_array_get_idx(rows, 0);

	return json_object_object_get(row, key) ? row : NULL;
}

static void print_trunks(struct json_object *answer, FILE *out)
{
	static const struct view_column columns[] = {
		COLUMN("Trunk", "name"),
		COLUMN("Egress", "egress"),
		COLUMN("Tunnel", "tunnelId"),
		COLUMN("Metric", "metric"),
		COLUMN("State", "state"),
		COLUMN("For", "stateSeconds", view_duration),
		COLUMN("Active LSP", "activeLsp"),
		OPTIONAL("Auto-bandwidth", "autoBandwidth/bandwidth", bandwidth),
		OPTIONAL("Measured", "autoBandwidth/lastRate", bandwidth),
		OPTIONAL("Description", "description", NULL),
		OPTIONAL("Reason", "reason", NULL),
		{ 0 },
	};
	static const struct view_column prefixes[] = {
		COLUMN("Prefix", "prefix"),	    OPTIONAL("DSCP", "dscp", NULL),
		COLUMN("From", "origin"),	    COLUMN("State", "state"),
		OPTIONAL("Reason", "reason", NULL), { 0 },
	};
	struct json_object *trunks = json_object_object_get(answer, "trunks");
	struct json_object *trunk = full_row(trunks, "prefixes");

	if (!trunk) {
		if (!view_table(trunks, columns, 0, out))
			fputs("No trunks.\n", out);
		return;
	}
	view_fields(trunk, columns, 0, out);
	view_table(json_object_object_get(trunk, "prefixes"), prefixes, 2, out);
	fputc('\n', out);
	print_details(json_object_object_get(trunk, "lsps"), 2, out);
}

static void print_counters(struct json_object *counters, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("Retransmissions", "retransmissions"),
		COLUMN("NACKs received", "nacksReceived"),
		COLUMN("NACKs sent", "nacksSent"),
		COLUMN("Path timeouts", "pathTimeouts"),
		COLUMN("Resv timeouts", "resvTimeouts"),
		COLUMN("On other interfaces", "onOtherInterfaces"),
		COLUMN("Last drop", "lastDrop"),
		{ 0 },
	};
	static const struct view_column drops[] = { COLUMN("Dropped", VIEW_NAME),
						    COLUMN("Messages", NULL),
						    { 0 } };
	struct json_object *sent = json_object_object_get(counters, "sent");

	fprintf(out, "%-10s %12s %12s\n", "Message", "Received", "Sent");
	json_object_object_foreach (json_object_object_get(counters, "received"), type, count)
		fprintf(out, "%-10s %12s %12s\n", type, json_object_get_string(count),
			json_text(sent, type, "-"));
	fputc('\n', out);
	view_table(json_object_object_get(counters, "dropped"), drops, 0, out);
	fputc('\n', out);
	view_fields(counters, fields, 0, out);
}

static void print_interfaces(struct json_object *answer, FILE *out)
{
	static const struct view_column columns[] = {
		COLUMN("Interface", "name"),
		COLUMN("State", "state"),
		COLUMN("Bandwidth", "bandwidth", bandwidth),
		COLUMN("Reservable", "reservable", bandwidth),
		COLUMN("Reserved", "reserved", bandwidth),
		OPTIONAL("TE metric", "teMetric", NULL),
		OPTIONAL("Constraints", "bcModel", NULL),
		COLUMN("Neighbours", "neighbors"),
		COLUMN("Authentication", "authentication"),
		OPTIONAL("Warning", "warning", NULL),
		OPTIONAL("Reason", "reason", NULL),
		{ 0 },
	};
	static const struct view_column classes[] = {
		COLUMN("TE class", "index"),
		COLUMN("Class type", "classType"),
		COLUMN("Priority", "priority"),
		COLUMN("Unreserved", "unreserved", bandwidth),
		OPTIONAL("Constraint", "constraint", bandwidth),
		OPTIONAL("Reserved by the class type", "reserved", bandwidth),
		{ 0 },
	};
	struct json_object *interfaces = json_object_object_get(answer, "interfaces");
	struct json_object *interface = full_row(interfaces, "counters");

	if (!interface) {
		if (!view_table(interfaces, columns, 0, out))
			fputs("RSVP runs on no interface.\n", out);
		return;
	}
	view_fields(interface, columns, 0, out);
	fputc('\n', out);
	if (view_table(json_object_object_get(interface, "teClasses"), classes, 0, out))
		fputc('\n', out);
	print_counters(json_object_object_get(interface, "counters"), out);
}

static void print_status(struct json_object *answer, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("RSVP", "state"),
		COLUMN("Reason", "reason"),
		COLUMN("Router ID", "routerId"),
		COLUMN("Graceful shutdown", "gracefulShutdown"),
		COLUMN("Graceful restart", "gracefulRestart/state"),
		COLUMN("CSPF", "cspf"),
		COLUMN("Refresh time (s)", "refreshTime"),
		COLUMN("Keep multiplier", "keepMultiplier"),
		COLUMN("Soft preemption (s)", "softPreemptionSeconds"),
		COLUMN("Reoptimise (min)", "reoptimizeMinutes"),
		COLUMN("Interfaces", "interfaces", up_and_down),
		COLUMN("Trunks", "trunks", up_and_down),
		COLUMN("Ingress LSPs", "ingress", up_and_down),
		COLUMN("Transit LSPs", "transit", up_and_down),
		COLUMN("Egress LSPs", "egress", up_and_down),
		{ 0 },
	};

	view_fields(answer, fields, 0, out);
}

static const struct view_column path_columns[] = {
	COLUMN("Path", "name"),
	COLUMN("ID", "id"),
	COLUMN("Hops", "hops", hops),
	COLUMN("Trunks", "trunks"),
	{ 0 },
};

static const struct view_column neighbor_columns[] = {
	COLUMN("Neighbour", "address"),
	COLUMN("Interface", "interface"),
	COLUMN("Hello", "hello"),
	COLUMN("For", "helloSeconds", view_duration),
	COLUMN("Losses", "losses"),
	COLUMN("Refresh reduction", "refreshReduction"),
	COLUMN("States", "states"),
	OPTIONAL("Graceful restart", "gracefulRestart", NULL),
	{ 0 },
};

static const struct view_column reroute_columns[] = {
	COLUMN("Name", "name"),
	COLUMN("Ingress", "ingress"),
	COLUMN("LSP", "lspId"),
	COLUMN("Interface", "outInterface"),
	COLUMN("Method", "backupMethod"),
	COLUMN("Protection", "localProtection"),
	OPTIONAL("Of the next", "protects", NULL),
	OPTIONAL("Bypass", "bypass", NULL),
	OPTIONAL("Next hop", "backupNextHop", NULL),
	OPTIONAL("Label", "backupLabel", label),
	OPTIONAL("Reason", "protectionReason", NULL),
	{ 0 },
};

static const struct view_column bypass_columns[] = {
	COLUMN("Name", "name"),
	COLUMN("Origin", "origin"),
	COLUMN("Merge point", "egress"),
	OPTIONAL("Avoids", "avoidsRouter", NULL),
	COLUMN("Interface", "outInterface"),
	COLUMN("Out label", "outLabel", label),
	COLUMN("Protected", "protectedLsps"),
	COLUMN("Repaired", "repairedLsps"),
	COLUMN("State", "state"),
	OPTIONAL("Reason", "reason", NULL),
	{ 0 },
};

const struct view rsvp_views[] = {
	{ "show-rsvp-fast-reroute", "lsps", reroute_columns, .empty = "No such LSPs." },
	{ "show-rsvp-bypass", "bypasses", bypass_columns, .empty = "No bypasses." },
	{ "show-rsvp", .print = print_status },
	{ "show-rsvp-session", .print = print_sessions },
	{ "show-rsvp-trunk", .print = print_trunks },
	{ "show-rsvp-path", "paths", path_columns, .empty = "No named paths." },
	{ "show-rsvp-interface", .print = print_interfaces },
	{ "show-rsvp-neighbor", "neighbors", neighbor_columns, .empty = "No neighbours." },
	{ "show-rsvp-statistics", .print = print_counters },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's state as text. The tables have the columns of FRR's, in the same order. */
#include "vtysh/views/view.h"

#define COLUMN(name, ...)                                                                          \
	{                                                                                          \
		.title = (name), .path = __VA_ARGS__                                               \
	}
#define END                                                                                        \
	{                                                                                          \
		0                                                                                  \
	}
#define FAMILY COLUMN("AF", "addressFamily")
#define REASON COLUMN("Reason", "reason", .optional = true)

static struct json_object *member(struct json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

static void yes_or_no(struct json_object *value, FILE *out)
{
	fputs(json_object_get_boolean(value) ? "yes" : "no", out);
}

static void where(struct json_object *row, FILE *out)
{
	fputs(json_text(row, "interface", json_text(row, "peer", "-")), out);
}

static void kind(struct json_object *row, FILE *out)
{
	fputs(member(row, "peer") ? "Targeted" : "Link", out);
}

static void hello_timers(struct json_object *row, FILE *out)
{
	fprintf(out, "%s/%s", json_text(row, "helloInterval", ""),
		json_text(row, "helloHoldtime", ""));
}

/* Prints nothing, not even the title, if there are no rows. */
static void titled_table(const char *title, struct json_object *rows,
			 const struct view_column *columns, int indent, FILE *out)
{
	if (!rows || !json_object_array_length(rows))
		return;
	fprintf(out, "%*s%s:\n", indent, "", title);
	view_table(rows, columns, indent + 2, out);
}

static void each_member(struct json_object *answer, const char *empty,
			void (*print)(const char *name, struct json_object *object, FILE *out),
			FILE *out)
{
	if (!json_object_object_length(answer))
		fprintf(out, "%s\n", empty);
	json_object_object_foreach (answer, name, object)
		print(name, object, out);
}

#define SOURCE_COLUMNS                                                                             \
	COLUMN("State", "state"), COLUMN("Uptime", "upTime"),                                      \
		COLUMN("Hello Timers", NULL, hello_timers), COLUMN("ac", "adjacencyCount")

static const struct view_column interfaces[] = {
	FAMILY, COLUMN("Interface", "name"), SOURCE_COLUMNS, REASON, END,
};

static void print_interfaces(struct json_object *answer, FILE *out)
{
	if (!view_table(answer, interfaces, 0, out))
		fputs("LDP is configured on no interface.\n", out);
}

static const struct view_column targets[] = {
	FAMILY, COLUMN("Target", "peer"), SOURCE_COLUMNS, COLUMN("Origin", "origin"), REASON, END,
};

static void print_troubles(struct json_object *answer, FILE *out)
{
	static const struct view_column refused[] = {
		FAMILY,
		COLUMN("Source", "sourceAddress"),
		COLUMN("ID", "neighborId"),
		COLUMN("Interface", "interface"),
		COLUMN("Count", "count"),
		REASON,
		END,
	};
	static const struct view_column problems[] = {
		FAMILY,
		COLUMN("Source", NULL, where),
		REASON,
		END,
	};

	titled_table("Hellos that are refused", member(answer, "refusedHellos"), refused, 0, out);
	titled_table("Hellos that are not sent", member(answer, "problems"), problems, 0, out);
}

static void print_discovery(struct json_object *answer, FILE *out)
{
	static const struct view_column columns[] = {
		FAMILY,
		COLUMN("ID", "neighborId"),
		COLUMN("Type", NULL, kind),
		COLUMN("Source", NULL, where),
		COLUMN("Holdtime", "helloHoldtime"),
		END,
	};

	if (!view_table(member(answer, "adjacencies"), columns, 0, out))
		fputs("No adjacencies.\n", out);
	print_troubles(answer, out);
}

static void print_source(const char *name, struct json_object *source, FILE *out)
{
	static const struct view_column columns[] = {
		COLUMN("LSR Id", "lsrId"),
		COLUMN("Source address", "sourceAddress"),
		COLUMN("Transport address", "transportAddress"),
		COLUMN("Holdtime", "helloHoldtime"),
		COLUMN("Due in", "helloHoldtimeRemaining"),
		COLUMN("Dual-stack", "dualStackCapabilityTlv", yes_or_no),
		END,
	};

	fprintf(out, "  %s:\n", name);
	if (!view_table(member(source, "adjacencies"), columns, 4, out))
		fputs("    No adjacencies.\n", out);
}

static void print_discovery_detail(struct json_object *answer, FILE *out)
{
	static const struct view_column local[] = {
		COLUMN("LSR Id", "lsrId"),
		COLUMN("Transport Address (IPv4)", "transportAddressIPv4"),
		COLUMN("Transport Address (IPv6)", "transportAddressIPv6"),
		END,
	};

	fputs("Local:\n", out);
	view_fields(answer, local, 2, out);
	fputs("Interfaces:\n", out);
	each_member(member(answer, "interfaces"), "  None.", print_source, out);
	fputs("Targeted Hellos:\n", out);
	each_member(member(answer, "targetedHellos"), "  None.", print_source, out);
	print_troubles(answer, out);
}

static const struct view_column neighbors[] = {
	FAMILY,
	COLUMN("ID", "neighborId"),
	COLUMN("State", "state"),
	COLUMN("Remote Address", "transportAddress"),
	COLUMN("Uptime", "upTime"),
	REASON,
	END,
};

static const struct view_column capabilities[] = {
	COLUMN("TLV", "tlvType"),
	COLUMN("Capability", "description"),
	END,
};

static const struct view_column statuses[] = {
	COLUMN("Status", "status"),
	COLUMN("Sent", "sent"),
	COLUMN("Received", "received"),
	END,
};

static void print_both_capabilities(struct json_object *neighbor, FILE *out)
{
	titled_table("Capabilities Sent", member(neighbor, "sentCapabilities"), capabilities, 2,
		     out);
	titled_table("Capabilities Received", member(neighbor, "receivedCapabilities"),
		     capabilities, 2, out);
}

static void print_capabilities_of(const char *name, struct json_object *neighbor, FILE *out)
{
	fprintf(out, "Peer LDP Identifier: %s\n", name);
	print_both_capabilities(neighbor, out);
}

static void print_neighbor_capabilities(struct json_object *answer, FILE *out)
{
	each_member(answer, "No sessions.", print_capabilities_of, out);
}

/* Each is a list of objects with one member. */
static void print_messages(struct json_object *sent, struct json_object *received, FILE *out)
{
	fputs("  Messages sent/rcvd:\n", out);
	for (size_t i = 0; i < json_object_array_length(sent); i++) {
		json_object_object_foreach (json_object_array_get_idx(sent, i), name, count)
			fprintf(out, "    %s: %s/%s\n", name, json_object_get_string(count),
				json_text(json_object_array_get_idx(received, i), name, "-"));
	}
}

static void tcp_connection(struct json_object *neighbor, FILE *out)
{
	fprintf(out, "%s:%s - %s:%s (%s)", json_text(neighbor, "tcpLocalAddress", "-"),
		json_text(neighbor, "tcpLocalPort", ""),
		json_text(neighbor, "tcpRemoteAddress", "-"),
		json_text(neighbor, "tcpRemotePort", ""), json_text(neighbor, "role", ""));
}

static void print_session(const char *name, struct json_object *neighbor, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("State", "state"),
		REASON,
		COLUMN("Up time", "upTime"),
		COLUMN("Last error", "lastError"),
		COLUMN("Sessions so far", "sessionCount"),
		COLUMN("Local LSR Id", "localLsrId"),
		COLUMN("TCP connection", NULL, tcp_connection),
		COLUMN("Authentication", "authentication"),
		COLUMN("Minimum TTL", "minimumTtl"),
		COLUMN("Session Holdtime", "sessionHoldtime"),
		COLUMN("KeepAlive interval", "keepAliveInterval"),
		COLUMN("Maximum PDU length", "maxPduLength"),
		COLUMN("Advertisement", "advertisement"),
		COLUMN("Session protection", "protected"),
		COLUMN("Graceful restart", "gracefulRestart"),
		COLUMN("Its reconnect time", "peerReconnectTime"),
		COLUMN("Its recovery time", "peerRecoveryTime"),
		COLUMN("Label families", "families"),
		COLUMN("End-of-LIB received", "endOfLibReceived"),
		COLUMN("Labels received", "labelsReceived"),
		COLUMN("FEC limit", "fecLimit"),
		COLUMN("Over the limit", "overFecLimit"),
		COLUMN("Labels advertised", "labelsAdvertised"),
		COLUMN("Awaiting release", "labelsAwaitingRelease"),
		COLUMN("IPv4 discovery", "discoverySources/ipv4"),
		COLUMN("IPv6 discovery", "discoverySources/ipv6"),
		COLUMN("Addresses", "addresses"),
		END,
	};

	fprintf(out, "Peer LDP Identifier: %s:%s\n", name, json_text(neighbor, "labelSpace", "0"));
	view_fields(neighbor, fields, 2, out);
	print_messages(member(neighbor, "sentMessages"), member(neighbor, "receivedMessages"), out);
	titled_table("Status codes", member(neighbor, "statuses"), statuses, 2, out);
	print_both_capabilities(neighbor, out);
}

static void print_neighbor_detail(struct json_object *answer, FILE *out)
{
	each_member(answer, "No neighbours.", print_session, out);
}

static const struct view_column detours[] = {
	COLUMN("Destination", "prefix"),
	COLUMN("State", "state"),
	COLUMN("Type", "type"),
	COLUMN("Neighbor", "neighborId"),
	COLUMN("Label", "label"),
	COLUMN("Interface", "interface", .optional = true),
	COLUMN("Tunnel", "tunnel", .optional = true),
	COLUMN("Protects", "protects", .optional = true),
	COLUMN("Reason", "reason", .optional = true),
	END,
};

static const struct view_column tunneling[] = {
	COLUMN("Neighbor", "neighborId"),
	COLUMN("State", "state"),
	COLUMN("Tunnel", "tunnel"),
	COLUMN("Reason", "reason", .optional = true),
	END,
};

static const struct view_column bindings[] = {
	FAMILY,
	COLUMN("Destination", "prefix"),
	COLUMN("Nexthop", "neighborId"),
	COLUMN("Local Label", "localLabel"),
	COLUMN("Remote Label", "remoteLabel"),
	COLUMN("In Use", "inUse", yes_or_no),
	COLUMN("Stale", "stale", .optional = true),
	END,
};

static void print_neighbor_ids(const char *title, struct json_object *list, FILE *out)
{
	size_t count = json_object_array_length(list);

	for (size_t i = 0; i < count; i++)
		fprintf(out, "%s %s%s", i ? "," : title,
			json_text(json_object_array_get_idx(list, i), "neighborId", ""),
			i + 1 == count ? "\n" : "");
}

static void print_fec(const char *prefix, struct json_object *fec, FILE *out)
{
	static const struct view_column remote[] = {
		COLUMN("Neighbor", "neighborId"),
		COLUMN("Label", "label"),
		COLUMN("In Use", "inUse", yes_or_no),
		COLUMN("Stale", "stale", .optional = true),
		COLUMN("Hops", "hopCount", .optional = true),
		COLUMN("Path", "pathVector", .optional = true),
		COLUMN("Entropy", "entropyLabelCapable", .optional = true),
		REASON,
		END,
	};
	const char *reason = json_text(fec, "reason", json_text(fec, "installReason", NULL));

	fprintf(out, "%s%s\n  Local binding: label: %s", prefix,
		json_object_get_boolean(member(fec, "longestMatch")) ? " (longest match)" : "",
		json_text(fec, "localLabel", "-"));
	if (reason)
		fprintf(out, " (%s)", reason);
	fputs(json_object_get_boolean(member(fec, "withdrawPending")) ? ", withdraw pending\n"
								      : "\n",
	      out);
	print_neighbor_ids("  Advertised to:", member(fec, "advertisedTo"), out);
	print_neighbor_ids("  Withdrawn, and not yet released by:", member(fec, "withdrawnFrom"),
			   out);
	titled_table("Remote bindings", member(fec, "remoteLabels"), remote, 2, out);
}

static void print_binding_detail(struct json_object *answer, FILE *out)
{
	each_member(answer, "No bindings.", print_fec, out);
}

static void print_igp_sync(struct json_object *answer, FILE *out)
{
	static const struct view_column columns[] = {
		COLUMN("Interface", VIEW_NAME),	     COLUMN("Synchronized", "synchronized"),
		COLUMN("Peer", "peerLdpId"),	     COLUMN("Wait", "waitTime"),
		COLUMN("Left", "waitTimeRemaining"), END,
	};

	if (!view_table(answer, columns, 0, out))
		fputs("LDP is configured on no interface.\n", out);
	json_object_object_foreach (answer, name, link) {
		(void)name;
		fprintf(out, "FRR adapter: %s\n", json_text(link, "frrAdapter", "-"));
		break;
	}
}

static void print_restart(struct json_object *answer, FILE *out)
{
	static const struct view_column fields[] = {
		COLUMN("Graceful restart", "state"),
		COLUMN("Reconnect time", "reconnectTime"),
		COLUMN("Recovery time", "recoveryTime"),
		COLUMN("Neighbor liveness", "neighborLiveness"),
		COLUMN("Maximum recovery", "maxRecovery"),
		COLUMN("Recovery time left", "recoveryTimeRemaining"),
		COLUMN("FECs not yet recovered", "staleFecs"),
		END,
	};
	static const struct view_column restarting[] = {
		COLUMN("ID", "neighborId"),
		COLUMN("State", "state"),
		COLUMN("Stale Labels", "staleLabels"),
		COLUMN("Time Left", "timeRemaining"),
		END,
	};

	view_fields(answer, fields, 0, out);
	titled_table("Neighbours that are restarting", member(answer, "restartingNeighbors"),
		     restarting, 0, out);
}

static void print_debugging(struct json_object *answer, FILE *out)
{
	struct json_object *list = member(answer, "ldp");

	fprintf(out, "LDP debugging:%s\n", json_object_array_length(list) ? "" : " off");
	for (size_t i = 0; i < json_object_array_length(list); i++)
		fprintf(out, "  %s\n", json_object_get_string(json_object_array_get_idx(list, i)));
}

const struct view ldp_views[] = {
	{ "show-ldp-neighbor", "neighbors", neighbors, "No neighbours.", NULL },
	{ "show-ldp-binding", "bindings", bindings, "No bindings.", NULL },
	{ "show-ldp-fast-reroute", "prefixes", detours, "No LSPs.", NULL },
	{ "show-ldp-tunneling", "neighbors", tunneling, "No neighbour has 'tunneling'.", NULL },
	{ "show-ldp-targeted", "targets", targets, "No targeted hellos are sent.", NULL },
	{ "show-ldp-capabilities", "capabilities", capabilities, NULL, NULL },
	{ "show-ldp-neighbor-detail", .print = print_neighbor_detail },
	{ "show-ldp-neighbor-capabilities", .print = print_neighbor_capabilities },
	{ "show-ldp-binding-detail", .print = print_binding_detail },
	{ "show-ldp-interface", .print = print_interfaces },
	{ "show-ldp-discovery", .print = print_discovery },
	{ "show-ldp-discovery-detail", .print = print_discovery_detail },
	{ "show-ldp-igp-sync", .print = print_igp_sync },
	{ "show-ldp-graceful-restart", .print = print_restart },
	{ "show-ldp-debugging", .print = print_debugging },
	{ 0 },
};

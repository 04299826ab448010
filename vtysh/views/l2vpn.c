/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ethernet services and pseudowires. */
#include "vtysh/views/view.h"

#define COLUMN(name, ...)                                                                          \
	{                                                                                          \
		.title = name, .path = __VA_ARGS__                                                 \
	}
#define REASON COLUMN("Reason", "reason", .optional = true)

static const struct view_column vcs[] = {
	COLUMN("Interface", VIEW_NAME),
	COLUMN("Peer ID", "peerId"),
	COLUMN("VC ID", "vcId"),
	COLUMN("Name", "VpnName"),
	COLUMN("Status", "status"),
	REASON,
	{ 0 },
};

static const struct view_column bindings[] = {
	COLUMN("Pseudowire", "name"),
	COLUMN("Destination", "destination"),
	COLUMN("VC ID", "vcId"),
	COLUMN("Type", "localVcType"),
	COLUMN("Local label", "localLabel"),
	COLUMN("Cbit", "localControlWord"),
	COLUMN("MTU", "localIfMtu"),
	COLUMN("Remote label", "remoteLabel"),
	COLUMN("Cbit", "remoteControlWord"),
	COLUMN("MTU", "remoteIfMtu"),
	REASON,
	{ 0 },
};

static const struct view_column macs[] = {
	COLUMN("Service", "service"), COLUMN("MAC address", "mac"), COLUMN("Member", "member"),
	COLUMN("Type", "type"),	      COLUMN("Age", "age"),	    { 0 },
};

static void print_service(struct json_object *service, FILE *out)
{
	static const struct view_column members[] = {
		COLUMN("Member", "name"),
		COLUMN("Role", "role", .optional = true),
		COLUMN("Peer", "peer", .optional = true),
		COLUMN("State", "state"),
		COLUMN("Received", "received/packets"),
		COLUMN("Sent", "sent/packets"),
		REASON,
		COLUMN("Warning", "warning", .optional = true),
		{ 0 },
	};
	static const struct view_column fields[] = {
		COLUMN("Description", "description"),
		COLUMN("MAC addresses", "macs/learned"),
		COLUMN("MAC limit", "macs/limit"),
		COLUMN("Frames over the limit", "macs/overLimit"),
		COLUMN("MAC moves", "macs/moves"),
		{ 0 },
	};
	struct table table;

	fprintf(out, "%s: %s, %s\n", json_text(service, "name", "-"),
		json_text(service, "type", "-"), json_text(service, "state", "-"));
	view_fields(service, fields, 2, out);
	table_open(&table, members);
	table_add(&table, json_object_object_get(service, "interfaces"));
	table_add(&table, json_object_object_get(service, "pseudowires"));
	table_close(&table, 2, out);
}

static void print_end(struct json_object *end, FILE *out)
{
	fprintf(out, "label %s, %s, MTU %s, %s, flow label %s, group %s",
		json_text(end, "label", "-"), json_text(end, "type", "-"),
		json_text(end, "mtu", "-"),
		json_object_get_boolean(json_object_object_get(end, "controlWord"))
			? "control word"
			: "no control word",
		json_text(end, "flowLabel", "-"), json_text(end, "groupId", "-"));
	if (json_object_object_get(end, "status"))
		fprintf(out, ", status 0x%02x",
			(unsigned int)json_object_get_int64(json_object_object_get(end, "status")));
}

static void print_counter(struct json_object *counter, FILE *out)
{
	fprintf(out, "%s frames, %s bytes, %s dropped", json_text(counter, "packets", "-"),
		json_text(counter, "bytes", "-"), json_text(counter, "drops", "-"));
}

static void print_pseudowire(struct json_object *pseudowire, FILE *out)
{
	static const struct view_column fields[] = {
		REASON,
		COLUMN("Warning", "warning"),
		COLUMN("Description", "description"),
		COLUMN("Service", "service"),
		COLUMN("Role", "role"),
		COLUMN("Standby for", "standbyFor"),
		COLUMN("Peer", "peer"),
		COLUMN("Signalling", "signalling"),
		COLUMN("ID", "pwId"),
		COLUMN("Group", "group"),
		COLUMN("Transport", "transport"),
		COLUMN("Interface", "interface"),
		COLUMN("Path MTU", "pathMtu"),
		COLUMN("Local", "local", .format = print_end),
		COLUMN("Remote", "remote", .format = print_end),
		COLUMN("Remote interface", "remoteInterfaceDescription"),
		COLUMN("Received", "received", .format = print_counter),
		COLUMN("Sent", "sent", .format = print_counter),
		COLUMN("Last change", "stateSeconds", .format = view_duration),
		{ 0 },
	};

	fprintf(out, "%s: %s\n", json_text(pseudowire, "name", "-"),
		json_text(pseudowire, "state", "-"));
	view_fields(pseudowire, fields, 2, out);
}

static void print_each(struct json_object *rows, const char *empty,
		       void (*print)(struct json_object *row, FILE *out), FILE *out)
{
	size_t count =
		json_object_is_type(rows, json_type_array) ? json_object_array_length(rows) : 0;

	if (!count)
		fprintf(out, "%s\n", empty);
	for (size_t i = 0; i < count; i++) {
		fputs(i ? "\n" : "", out);
		print(json_object_array_get_idx(rows, i), out);
	}
}

static void print_services(struct json_object *answer, FILE *out)
{
	print_each(json_object_object_get(answer, "services"), "No services.", print_service, out);
}

static void print_pseudowires(struct json_object *answer, FILE *out)
{
	print_each(json_object_object_get(answer, "pseudowires"), "No pseudowires.",
		   print_pseudowire, out);
}

static void print_vcs(struct json_object *answer, FILE *out)
{
	if (!view_table(answer, vcs, 0, out))
		fputs("No pseudowires.\n", out);
}

static void print_bindings(struct json_object *answer, FILE *out)
{
	if (!view_table(answer, bindings, 0, out))
		fputs("No pseudowires.\n", out);
}

const struct view l2vpn_views[] = {
	{ "show-l2vpn", .print = print_services },
	{ "show-l2vpn-pseudowire", .print = print_pseudowires },
	{ "show-l2vpn-vc", .print = print_vcs },
	{ "show-l2vpn-binding", .print = print_bindings },
	{ "show-l2vpn-mac", "macs", macs, "No MAC addresses.", NULL },
	{ 0 },
};

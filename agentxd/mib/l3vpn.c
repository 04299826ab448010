/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-L3VPN-STD-MIB (RFC 4382). */
#include "agentxd/mib/ldp.h"
#include "agentxd/table/numbers.h"

#define OBJECTS L3VPN_MIB ".1"
#define VRF_NAME_MAX 31
#define ENTERPRISE 2

enum {
	CONFIGURED = 1,
	ACTIVE,
	CONNECTED_INTERFACES,
	NOTIFICATIONS,
	MAX_ROUTES,
	THRESHOLD_TIME
};

enum {
	PORT_CLASS = 2,
	PORT_PROTOCOLS,
	PORT_STORAGE,
	PORT_STATUS
};

enum {
	VRF_VPN_ID = 2,
	VRF_DESCRIPTION,
	VRF_RD,
	VRF_CREATION_TIME,
	VRF_OPER,
	VRF_ACTIVE_INTERFACES,
	VRF_INTERFACES,
	VRF_MID_THRESHOLD,
	VRF_HIGH_THRESHOLD,
	VRF_MAX_ROUTES,
	VRF_LAST_CHANGED,
	VRF_STATUS,
	VRF_ADMIN,
	VRF_STORAGE
};

enum {
	TARGET = 4,
	TARGET_DESCRIPTION,
	TARGET_STATUS,
	TARGET_STORAGE
};

enum target_type {
	IMPORT = 1,
	EXPORT,
	IMPORT_AND_EXPORT
};

enum {
	ROUTES_ADDED = 1,
	ROUTES_DELETED,
	ROUTE_COUNT,
	PERF_DISCONTINUITY = 5
};

enum {
	ROUTE_IFINDEX = 7,
	ROUTE_TYPE,
	ROUTE_PROTOCOL,
	ROUTE_AGE,
	ROUTE_NEXT_AS,
	ROUTE_METRIC_FIRST,
	ROUTE_METRIC_LAST = 16,
	ROUTE_XC,
	ROUTE_STATUS
};

enum {
	ROUTE_LOCAL = 3,
	ROUTE_REMOTE
};

/* IANAipRouteProtocol. */
enum {
	BY_OTHER = 1,
	BY_LOCAL,
	BY_MANAGEMENT,
	BY_BGP = 14
};

static void load_vrfs(void);
static void load_routes(void);

static struct mib_view view = { .load = load_vrfs }, route_view = { .load = load_routes };

static const struct mib_column scalar_columns[] = {
	[CONFIGURED] = SHOWN(UNSIGNED, 0),	     [ACTIVE] = SHOWN(UNSIGNED, 0),
	[CONNECTED_INTERFACES] = SHOWN(UNSIGNED, 0), [NOTIFICATIONS] = SHOWN(INTEGER, 0),
	[MAX_ROUTES] = SHOWN(UNSIGNED, 0),	     [THRESHOLD_TIME] = SHOWN(UNSIGNED, 0),
};

static const struct mib_column port_columns[] = {
	[PORT_CLASS] = SHOWN(INTEGER, ENTERPRISE),
	[PORT_PROTOCOLS] = SHOWN(OCTETS, 1),
	[PORT_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE),
	[PORT_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
};

static const struct mib_column vrf_columns[] = {
	[VRF_VPN_ID] = SHOWN(OCTETS, 0),
	[VRF_DESCRIPTION] = SHOWN(OCTETS, 0),
	[VRF_RD] = SHOWN(OCTETS, 0),
	[VRF_CREATION_TIME] = SHOWN(STAMP, 0),
	[VRF_OPER] = SHOWN(INTEGER, 0),
	[VRF_ACTIVE_INTERFACES] = SHOWN(UNSIGNED, 0),
	[VRF_INTERFACES] = SHOWN(UNSIGNED, 0),
	[VRF_MID_THRESHOLD] = SHOWN(UNSIGNED, 0),
	[VRF_HIGH_THRESHOLD] = SHOWN(UNSIGNED, 0),
	[VRF_MAX_ROUTES] = SHOWN(UNSIGNED, 0),
	[VRF_LAST_CHANGED] = SHOWN(STAMP, 0),
	[VRF_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
	[VRF_ADMIN] = SHOWN(INTEGER, STATE_UP),
	[VRF_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE),
};

static const struct mib_column target_columns[] = {
	[TARGET] = SHOWN(OCTETS, 0),
	[TARGET_DESCRIPTION] = SHOWN(OCTETS, 0),
	[TARGET_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
	[TARGET_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE),
};

static const struct mib_column perf_columns[] = {
	[ROUTES_ADDED] = SHOWN(COUNTER, 0),
	[ROUTES_DELETED] = SHOWN(COUNTER, 0),
	[ROUTE_COUNT] = SHOWN(UNSIGNED, 0),
	[PERF_DISCONTINUITY] = SHOWN(STAMP, 0),
};

static const struct mib_column route_columns[] = {
	[ROUTE_IFINDEX] = SHOWN(INTEGER, 0),
	[ROUTE_TYPE] = SHOWN(INTEGER, 0),
	[ROUTE_PROTOCOL] = SHOWN(INTEGER, 0),
	[ROUTE_AGE] = SHOWN(UNSIGNED, 0),
	[ROUTE_NEXT_AS] = SHOWN(UNSIGNED, 0),
	[ROUTE_METRIC_FIRST... ROUTE_METRIC_LAST] = SHOWN(INTEGER, -1),
	[ROUTE_XC] = SHOWN(OCTETS, 1),
	[ROUTE_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
};

static struct mib_table scalars = { TABLE_OF(OBJECTS ".1", view, scalar_columns) };
static struct mib_table ports = { TABLE_OF(OBJECTS ".2.1.1", view, port_columns) };
static struct mib_table vrfs = { TABLE_OF(OBJECTS ".2.2.1", view, vrf_columns) };
static struct mib_table targets = { TABLE_OF(OBJECTS ".2.3.1", view, target_columns) };
static struct mib_table perf = { TABLE_OF(OBJECTS ".3.1.1", view, perf_columns) };
static struct mib_table routes = { TABLE_OF(OBJECTS ".4.1.1", route_view, route_columns) };

struct mib_table *const l3vpn_tables[] = {
	&scalars, &ports, &vrfs, &targets, &perf, &routes, NULL
};

/* Of length 0 for a name that the MIB has no room for. */
static struct mib_oid vrf_index(const char *name)
{
	struct mib_oid index = { 0 };

	if (strlen(name) <= VRF_NAME_MAX)
		oid_add_octets(&index, name, strlen(name));
	return index;
}

static struct mib_oid port_row(struct json_object *port)
{
	struct mib_oid index = vrf_index(json_text(port, "vrf", ""));

	oid_add(&index, (uint32_t)json_number(port, "ifindex"));
	return index;
}

static uint32_t count_ports(struct json_object *all, const char *vrf, bool only_up)
{
	uint32_t count = 0;

	JSON_FOREACH (port, json_member(all, "interfaces"))
		count += json_is(port, "vrf", vrf) && (!only_up || json_is(port, "state", "up"));
	return count;
}

static bool lists(struct json_object *vrf, const char *key, struct json_object *target)
{
	JSON_FOREACH (each, json_member(vrf, key))
		if (json_object_equal(each, target))
			return true;
	return false;
}

static void add_targets(struct json_object *vrf, struct mib_oid index)
{
	static const char *const keys[] = {
		[IMPORT] = "importTargets", [EXPORT] = "exportTargets"
	};
	struct number *numbers = NULL;

	for (enum target_type type = IMPORT; type <= EXPORT; type++) {
		JSON_FOREACH (target, json_member(vrf, keys[type])) {
			bool both = lists(vrf, keys[IMPORT_AND_EXPORT - type], target);
			const char *text = json_object_get_string(target);
			struct mib_oid row = index;

			if (both && type == EXPORT)
				continue;
			oid_add(&row, hashed_number(&numbers, text));
			oid_add(&row, both ? IMPORT_AND_EXPORT : type);
			TABLE_ADD(&targets, &row, cell_text(TARGET, text));
		}
	}
	hashed_numbers_free(&numbers);
}

struct reading {
	struct json_object *ports;
	uint32_t active;
};

static void add_vrf(struct json_object *vrf, void *context)
{
	const char *name = json_text(vrf, "name", "");
	struct mib_oid index = vrf_index(name);
	struct reading *reading = context;
	uint32_t up = count_ports(reading->ports, name, true);

	if (!index.length)
		return;
	reading->active += up != 0;
	TABLE_ADD(&vrfs, &index, cell_text(VRF_RD, json_text(vrf, "rd", "")),
		  cell_number(VRF_CREATION_TIME, json_then(vrf, "ageSeconds")),
		  cell_number(VRF_LAST_CHANGED, json_then(vrf, "configuredSeconds")),
		  cell_state(VRF_OPER, up), cell_number(VRF_ACTIVE_INTERFACES, up),
		  cell_number(VRF_INTERFACES, count_ports(reading->ports, name, false)));
	TABLE_ADD(&perf, &index, cell_number(ROUTE_COUNT, json_number(vrf, "routes")),
		  cell_number(ROUTES_ADDED, json_number(vrf, "routesAdded")),
		  cell_number(ROUTES_DELETED, json_number(vrf, "routesDeleted")),
		  cell_number(PERF_DISCONTINUITY, discontinuity_ms));
	add_targets(vrf, index);
	JSON_FOREACH (port, json_member(reading->ports, "interfaces")) {
		index = port_row(port);
		if (json_is(port, "vrf", name))
			TABLE_ADD(&ports, &index,
				  cell_octets(PORT_PROTOCOLS, (uint8_t[]){ BITS_OF(0) }, 1));
	}
}

static void load_vrfs(void)
{
	struct reading reading = { .ports = state_get(QUESTION("nsmd", .rpc = "show-interfaces")) };

	state_each(QUESTION("bgpd-l2vpn", .rpc = "show-bgp-vrfs"), "vrfs", add_vrf, &reading);
	SCALARS_ADD(&scalars, cell_number(CONFIGURED, vrfs.count),
		    cell_number(ACTIVE, reading.active),
		    cell_number(CONNECTED_INTERFACES, ports.count),
		    cell_truth(NOTIFICATIONS, config_bool(snmp_settings(), "traps/vrfs")));
	json_object_put(reading.ports);
}

static void add_route(struct json_object *route, void *vrf)
{
	const char *name = json_text(vrf, "name", "");
	struct ip_prefix prefix = json_prefix(route, "prefix");
	struct ip_addr next_hop = json_address(route, "nextHop");
	bool connected = json_is(route, "source", "connected"),
	     bgp = json_is(route, "source", "bgp");
	struct mib_oid index = vrf_index(name);
	struct segment xc = NO_SEGMENT;

	if (bgp && json_flag(route, "installed")) {
		json_add_string(route, "owner", "bgp");
		json_add_string(route, "vrf", name);
		xc = segment_of_entry(route);
	}
	oid_add_address(&index, &prefix.addr);
	/* The policy is the OID 0.0. */
	oid_add_all(&index, (uint32_t[]){ prefix.length, 2, 0, 0 }, 4);
	oid_add_address(&index, &next_hop);
	TABLE_ADD(&routes, &index, cell_number(ROUTE_TYPE, connected ? ROUTE_LOCAL : ROUTE_REMOTE),
		  cell_number(ROUTE_PROTOCOL, bgp				   ? BY_BGP
					      : connected			   ? BY_LOCAL
					      : json_is(route, "source", "static") ? BY_MANAGEMENT
										   : BY_OTHER),
		  cell_number(ROUTE_AGE, json_number(route, "ageSeconds")),
		  cell_segment(ROUTE_XC, &xc));
}

static void add_routes(struct json_object *vrf, void *context UNUSED)
{
	const char *name = json_text(vrf, "name", "");

	if (vrf_index(name).length)
		state_each(QUESTION("bgpd-l2vpn", "show-bgp-vrf-routes", { { "vrf", name } }),
			   "routes", add_route, vrf);
}

static void load_routes(void)
{
	state_each(QUESTION("bgpd-l2vpn", .rpc = "show-bgp-vrfs"), "vrfs", add_routes, NULL);
}

bool vrf_trap_variables(const char *interface, bool up, struct mib_variable *variables)
{
	struct json_object *all = state_get(QUESTION("nsmd", .rpc = "show-interfaces"));
	bool found = false;

	JSON_FOREACH (port, json_member(all, "interfaces")) {
		const char *vrf = json_text(port, "vrf", "default");
		struct mib_oid index = vrf_index(vrf), row = port_row(port);

		if (!json_is(port, "name", interface) || !strcmp(vrf, "default") || !index.length ||
		    count_ports(all, vrf, true) != up)
			continue;
		variables[0] = mib_variable(&ports, &row, cell_number(PORT_STATUS, ROW_ACTIVE));
		variables[1] = mib_variable(&vrfs, &index, cell_state(VRF_OPER, up));
		found = true;
	}
	json_object_put(all);
	return found;
}

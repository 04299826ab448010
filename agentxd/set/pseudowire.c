/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowires with their transports and ports, as `l2vpn` blocks. */
#include "agentxd/mib/ldp.h"
#include "agentxd/mib/pw.h"
#include "agentxd/mib/te.h"
#include "lib/pw.h"
#include "lib/rd.h"

unsigned int wire_capabilities(const struct record *wire)
{
	return row_find(wire->row, WIRE_CAPABILITIES, &(struct cell){ 0 })
		       ? record_bits(wire, WIRE_CAPABILITIES)
		       : CAN_STATUS | CAN_VCCV;
}

unsigned int wire_transports(uint32_t number)
{
	const struct record *mpls = record_find(&wire_mpls, &OID_OF(number));

	return mpls && row_find(mpls->row, MPLS_TYPE, &(struct cell){ 0 })
		       ? record_bits(mpls, MPLS_TYPE)
		       : OVER_LSP;
}

static bool is_tagged(const struct record *wire)
{
	return record_number(wire, WIRE_TYPE) == PW_TYPE_ETHERNET_TAGGED;
}

bool pw_part_may_change(const struct mib_table *table, const struct mib_row *before,
			const struct mib_row *after, struct error *reason)
{
	const struct record *wire =
		before ? record_active(&wires, &OID_OF(before->index[0])) : NULL;
	struct cell id;

	if (table == &wire_ethernet && !after && wire && is_tagged(wire))
		return fail(reason, "a tagged pseudowire needs its VLAN");
	if (table == &wire_mpls && after && row_find(after, MPLS_LOCAL_LDP_ID, &id) &&
	    memcmp(id.data, ldp_local_id().octets, LDP_ID_SIZE) != 0)
		return fail(reason, "that is not this router's LDP identifier");
	return true;
}

static const char *vlan_fault(const struct record *wire, const struct record *port)
{
	uint32_t vlan = record_number(port, ETHERNET_PORT_VLAN);
	uint32_t on_wire = record_number(port, ETHERNET_WIRE_VLAN);

	if (!is_tagged(wire))
		return vlan == ANY_VLAN && on_wire == ANY_VLAN
			       ? NULL
			       : "a raw pseudowire takes a whole port";
	if (vlan == ANY_VLAN || record_number(port, ETHERNET_MODE) != VLAN_NO_CHANGE)
		return "a tagged pseudowire needs a port VLAN, in the mode noChange";
	return on_wire == vlan || on_wire == ANY_VLAN ? NULL : "the two VLANs must be the same";
}

/* `service` is NULL for a pseudowire that is not active. */
static void add_ports(struct plan *plan, struct planned *service, const struct record *wire)
{
	FOREACH_RECORD_BELOW (row, &wire_ethernet, &OID_OF(wire->row->index[0])) {
		const struct known_port *port =
			record_is_active(row) ? plan_port(plan, row, ETHERNET_PORT) : NULL;

		if (port && vlan_fault(wire, row))
			plan_refuse(plan, row, "%s", vlan_fault(wire, row));
		else if (port && service && is_tagged(wire))
			planned_say(service, "member interface %s vlan %u", port->name,
				    record_number(row, ETHERNET_PORT_VLAN));
		else if (port && service)
			planned_say(service, "member interface %s", port->name);
	}
}

/* An AII of type 1 or 2 (RFC 4446, RFC 5003) as the shell takes it, or "". */
static struct addr_text individual(const struct record *wire, unsigned int column,
				   unsigned int type_column)
{
	struct cell cell = record_cell(wire, column);
	uint32_t type = record_number(wire, type_column), fields[3] = { 0 };
	struct addr_text text = { "" };

	memcpy(fields, cell.data, MIN(cell.size, sizeof(fields)));
	if (cell.size == sizeof(*fields) && type != 2)
		snprintf(text.s, sizeof(text.s), "%u", ntohl(fields[0]));
	else if (cell.size == sizeof(fields) && type != 1)
		snprintf(text.s, sizeof(text.s), "%u:%u.%u.%u.%u:%u", ntohl(fields[0]),
			 ADDRESS_IDS(ntohl(fields[1])), ntohl(fields[2]));
	return text;
}

static void add_generalized(struct plan *plan, struct planned *service, const struct record *wire)
{
	struct addr_text local = individual(wire, WIRE_LOCAL_AII, WIRE_LOCAL_AII_TYPE);
	struct addr_text remote = individual(wire, WIRE_REMOTE_AII, WIRE_REMOTE_AII_TYPE);
	struct cell agi = record_cell(wire, WIRE_AGI);
	struct rd rd = { 0 }, again = { 0 };

	memcpy(rd.bytes, agi.data, MIN(agi.size, RD_SIZE));
	if (!*local.s || !*remote.s)
		plan_refuse(plan, wire, "an AII has 4 octets for type 1, and 12 for type 2");
	if (agi.size &&
	    (agi.size != RD_SIZE || !rd_parse(rd_text(&rd).s, &again) || !rd_equal(&rd, &again)))
		plan_refuse(plan, wire, "an AGI has the form of a route distinguisher");
	planned_say(service, "generalized%s%s saii %s taii %s", agi.size ? " agi " : "",
		    agi.size ? rd_text(&rd).s : "", local.s, remote.s);
}

static void add_signalling(struct plan *plan, struct planned *service, const struct record *wire)
{
	uint32_t in = record_number(wire, WIRE_IN_LABEL), out = record_number(wire, WIRE_OUT_LABEL);
	enum wire_owner owner = record_number(wire, WIRE_OWNER);

	if (owner == WIRE_MANUAL ? in == UINT32_MAX || out == UINT32_MAX
				 : in != UINT32_MAX || out != UINT32_MAX)
		plan_refuse(plan, wire, "a manual pseudowire has both labels, and any other none");
	if (owner == WIRE_MANUAL)
		planned_say(service, "static in-label %u out-label %u", in, out);
	else if (owner == WIRE_BY_ID)
		planned_say(service, "pw-id %u", record_number(wire, WIRE_ID));
	else
		add_generalized(plan, service, wire);
}

static struct ip_prefix prefix_of_xc(const struct segment *wanted)
{
	FOREACH_RECORD (rule, &rules) {
		const struct record *xc = rule_target(rule, &cross_connects);
		struct segment own = xc ? segment_of_record(xc) : NO_SEGMENT;

		if (xc && !memcmp(&own, wanted, sizeof(own)))
			return rule_prefix(rule);
	}
	return segment_prefix(wanted);
}

static void add_transport(struct plan *plan, struct planned *service, const struct record *wire,
			  const char *peer)
{
	const struct record *way = record_find(&wire_outbound, &OID_OF(wire->row->index[0]));
	unsigned int kinds = wire_transports(wire->row->index[0]);
	struct segment xc = way ? segment_of_cell(record_cell(way, OUTBOUND_XC)) : NO_SEGMENT;
	uint32_t tunnel = way ? record_number(way, OUTBOUND_TUNNEL) : 0;
	const struct known_port *port = way ? plan_port(plan, way, OUTBOUND_IFINDEX) : NULL;
	struct ip_prefix prefix = segment_exists(&xc) ? prefix_of_xc(&xc) : (struct ip_prefix){ 0 };

	if (kinds & OVER_TUNNEL && tunnel && *trunk_name_of(tunnel).s)
		planned_say(service, "transport tunnel %s", trunk_name_of(tunnel).s);
	else if (kinds & OVER_LSP && !tunnel && prefix.addr.family)
		planned_say(service, "transport lsp %s", prefix_text(&prefix).s);
	else if (kinds == OVER_LINK && !tunnel && !segment_exists(&xc))
		planned_say(service, "transport next-hop %s%s%s", peer, port ? " interface " : "",
			    port ? port->name : "");
	else if (!(kinds & OVER_LSP) || tunnel || segment_exists(&xc) || port)
		plan_refuse(plan, way ?: wire,
			    "an active pseudowire needs the tunnel or the cross-connect that its "
			    "outbound row names, of its pwMplsMplsType");
}

static void add_options(struct planned *service, const struct record *wire)
{
	static const char *const channels[] = { "control-word", "router-alert", "ttl-expiry" };
	bool vccv =
		wire_capabilities(wire) & CAN_VCCV && record_number(wire, WIRE_OAM) == TRUTH_TRUE;

	if (record_number(wire, WIRE_WANTS_CONTROL_WORD) == TRUTH_FALSE)
		planned_say(service, "control-word exclude");
	if (record_number(wire, WIRE_GROUP))
		planned_say(service, "group %u", record_number(wire, WIRE_GROUP));
	if (!(wire_capabilities(wire) & CAN_STATUS))
		planned_say(service, "pw-status disable");
	for (size_t i = 0; i < ARRAY_SIZE(channels) && !vccv; i++)
		planned_say(service, "no vccv cc-type %s", channels[i]);
	if (record_number(wire, WIRE_ADMIN) != STATE_UP)
		planned_say(service, "shutdown");
	planned_describe(service, record_text(wire, WIRE_DESCRIPTION).s);
}

static bool is_taken(const struct planned *object)
{
	struct json_object *answer =
		state_get(QUESTION("nsmd", "show-l2vpn", { { "service", planned_name(object) } }));

	return json_object_put(answer);
}

static void plan_pseudowire(struct plan *plan, struct record *wire)
{
	struct planned *service = plan_object(plan, "l2vpn snmp-%u", wire->row->index[0]);
	struct planned *member =
		plan_object(plan, "member pseudowire %s", name_from(wire, WIRE_NAME, "pw").s);
	struct ip_addr peer = record_address(wire, WIRE_PEER, record_number(wire, WIRE_PEER_TYPE));

	planned_from(member, wire);
	service->is_taken = is_taken;
	planned_say(service, "%s type vpws", service->key);
	if (record_number(wire, WIRE_MTU))
		planned_say(service, "mtu %u", record_number(wire, WIRE_MTU));
	if (is_tagged(wire))
		planned_say(service, "vc type ethernet-tagged");
	add_ports(plan, service, wire);
	planned_say(service, "%s", member->key);
	planned_say(service, "neighbor lsr-id %s", addr_text(&peer).s);
	add_signalling(plan, service, wire);
	add_transport(plan, service, wire, addr_text(&peer).s);
	add_options(service, wire);
}

void plan_pseudowires(struct plan *plan)
{
	FOREACH_RECORD (wire, &wires) {
		if (record_is_active(wire))
			plan_pseudowire(plan, wire);
		else if (record_number(wire, WIRE_TYPE))
			add_ports(plan, NULL, wire);
	}
}

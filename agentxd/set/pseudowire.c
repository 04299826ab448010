/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudowires with their transports and ports, as `l2vpn` blocks. */
#include "agentxd/mib/ldp.h"
#include "agentxd/mib/pw.h"
#include "agentxd/mib/te.h"
#include "lib/mpls/pw.h"
#include "lib/mpls/rd.h"

#define OTHER_ENDS "the tunnel with that index has other ends"

static const char *const type_keywords[] = {
	[PW_TYPE_ETHERNET_TAGGED] = "ethernet-tagged",
	[PW_TYPE_PPP] = "ppp",
	[PW_TYPE_SATOP_E1] = "satop-e1",
	[PW_TYPE_SATOP_T1] = "satop-t1",
	[PW_TYPE_SATOP_E3] = "satop-e3",
	[PW_TYPE_SATOP_T3] = "satop-t3",
};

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

/* An end that is 0.0.0.0, or not given, is whichever the tunnel has. */
static bool names_ends(const struct mib_row *way, const uint32_t *tunnel_index)
{
	for (unsigned int i = 0; i < 2; i++) {
		uint32_t given = 0;
		struct cell cell;

		if (row_find(way, OUTBOUND_LOCAL + i, &cell))
			memcpy(&given, cell.data, sizeof(given));
		if (given && tunnel_index[INDEX_INGRESS + i] &&
		    ntohl(given) != tunnel_index[INDEX_INGRESS + i])
			return false;
	}
	return true;
}

/* The ends of the shell's trunks are not known to a plan. */
static bool names_ends_of_shell(const struct mib_row *way)
{
	struct record_text name = { "" };
	const struct mib_oid *index;
	struct cell number;

	if (row_find(way, OUTBOUND_TUNNEL, &number))
		snprintf(name.s, sizeof(name.s), "%s",
			 trunk_of_shell((uint32_t)number.number) ?: "");
	index = *name.s ? tunnel_index_of(name.s) : NULL;
	return !index || names_ends(way, index->ids);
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
	if (table == &wire_outbound && after && !names_ends_of_shell(after))
		return fail(reason, OTHER_ENDS);
	return true;
}

static const char *port_fault(const struct record *wire, const struct record *port)
{
	uint32_t vlan = record_number(port, ETHERNET_PORT_VLAN);
	uint32_t on_wire = record_number(port, ETHERNET_WIRE_VLAN);

	if (record_number(wire, WIRE_ATTACHED) || record_number(wire, WIRE_TYPE) > PW_TYPE_ETHERNET)
		return "only an Ethernet pseudowire that is not attached to another has a port";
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

		if (port && port_fault(wire, row))
			plan_refuse(plan, row, "%s", port_fault(wire, row));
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
			return rule_cover(rule).prefixes[0];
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

	if (tunnel && tunnel_primary(tunnel) &&
	    !names_ends(way->row, tunnel_primary(tunnel)->row->index))
		plan_refuse(plan, way, OTHER_ENDS);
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

static uint32_t ttl_of(const struct record *wire)
{
	const struct record *mpls = record_find(&wire_mpls, &OID_OF(wire->row->index[0]));

	return mpls ? record_number(mpls, MPLS_TTL) : WIRE_LABEL_TTL;
}

static void add_options(struct planned *service, const struct record *wire)
{
	static const char *const channels[] = { "control-word", "router-alert", "ttl-expiry" };
	bool vccv =
		wire_capabilities(wire) & CAN_VCCV && record_number(wire, WIRE_OAM) == TRUTH_TRUE;

	if (record_number(wire, WIRE_WANTS_CONTROL_WORD) == TRUTH_FALSE)
		planned_say(service, "control-word exclude");
	if (ttl_of(wire) != WIRE_LABEL_TTL)
		planned_say(service, "ttl %u", ttl_of(wire));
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

static void add_interface_description(struct plan *plan, struct planned *service,
				      const struct record *wire)
{
	if (record_number(wire, WIRE_SENDS_DESCRIPTION) != TRUTH_TRUE)
		return;
	FOREACH_RECORD_BELOW (row, &wire_ethernet, &OID_OF(wire->row->index[0])) {
		const struct known_port *port =
			record_is_active(row) ? plan_port(plan, row, ETHERNET_PORT) : NULL;

		if (port)
			planned_say(service, "interface-description %s", port->name);
	}
}

static bool is_taken(const struct planned *object)
{
	struct json_object *answer =
		state_get(QUESTION("nsmd", "show-l2vpn", { { "service", planned_name(object) } }));

	return json_object_put(answer);
}

static void add_member(struct plan *plan, struct planned *service, struct record *wire)
{
	struct planned *member =
		plan_object(plan, "member pseudowire %s", name_from(wire, WIRE_NAME, "pw").s);
	struct ip_addr peer = record_address(wire, WIRE_PEER, record_number(wire, WIRE_PEER_TYPE));

	if (member->source_count)
		plan_refuse(plan, wire, "another pseudowire has that name");
	if (peer.family != AF_INET &&
	    (peer.family != AF_INET6 || record_number(wire, WIRE_OWNER) != WIRE_MANUAL))
		plan_refuse(plan, wire, "the peer must be of its address type, and IPv4 for LDP");
	planned_from(member, wire);
	planned_say(service, "%s", member->key);
	planned_say(service, "neighbor %s %s", peer.family == AF_INET ? "lsr-id" : "address",
		    addr_text(&peer).s);
	add_signalling(plan, service, wire);
	add_transport(plan, service, wire, addr_text(&peer).s);
	add_options(service, wire);
	add_interface_description(plan, service, wire);
	planned_say(service, "exit");
}

static struct record *partner_of(const struct record *wire)
{
	return record_active(&wires, &OID_OF(record_number(wire, WIRE_ATTACHED)));
}

/* RFC 6073. Each may be made active before the other is. */
static const char *attachment_fault(const struct record *wire)
{
	uint32_t number = wire->row->index[0], attached = record_number(wire, WIRE_ATTACHED);
	const struct record *partner = partner_of(wire);

	if (!attached)
		return pw_type_is_tdm((uint16_t)record_number(wire, WIRE_TYPE))
			       ? "a TDM pseudowire must be attached to another"
			       : NULL;
	if (attached == number || wire_of_shell(attached))
		return "it can be attached only to another pseudowire that SET makes";
	if (ttl_of(wire) != WIRE_LABEL_TTL)
		return "the label of an attached pseudowire takes its TTL from the other's";
	if (partner && (record_number(partner, WIRE_ATTACHED) != number ||
			record_number(partner, WIRE_TYPE) != record_number(wire, WIRE_TYPE) ||
			record_number(partner, WIRE_MTU) != record_number(wire, WIRE_MTU)))
		return "attached pseudowires must name each other, and have one type and MTU";
	return NULL;
}

/* Two that are attached are one service, which has the lower index. */
static void plan_pseudowire(struct plan *plan, struct record *wire)
{
	const char *fault = attachment_fault(wire);
	struct record *partner = fault ? NULL : partner_of(wire);
	uint16_t type = (uint16_t)record_number(wire, WIRE_TYPE);
	struct planned *service;

	if (fault)
		plan_refuse(plan, wire, "%s", fault);
	if (partner && partner->row->index[0] < wire->row->index[0]) {
		add_ports(plan, NULL, wire);
		return;
	}
	service = plan_object(plan, "l2vpn snmp-%u", wire->row->index[0]);
	service->is_taken = is_taken;
	planned_say(service, "%s type vpws", service->key);
	if (record_number(wire, WIRE_MTU))
		planned_say(service, "mtu %u", record_number(wire, WIRE_MTU));
	if (type != PW_TYPE_ETHERNET)
		planned_say(service, "vc type %s", type_keywords[type] ?: "unknown");
	add_ports(plan, service, wire);
	add_member(plan, service, wire);
	if (partner)
		add_member(plan, service, partner);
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

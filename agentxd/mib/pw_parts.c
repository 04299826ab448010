/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PW-MPLS-STD-MIB (RFC 5602) and PW-ENET-STD-MIB (RFC 5603). */
#include "agentxd/mib/ldp.h"
#include "agentxd/mib/pw.h"
#include "agentxd/mib/te.h"
#include "lib/mpls/pw.h"

#define OBJECTS PW_MPLS_MIB ".1"
#define CLASS_OF_OUTER_TUNNEL 1
#define LOWEST_TTL 2 /* 1 marks a packet for VCCV (RFC 5085 section 5.1.3) */

enum type_in_use {
	USES_UNKNOWN = 1,
	USES_TUNNEL,
	USES_LSP,
	USES_LINK
};

enum {
	INBOUND_XC = 1
};

enum {
	NON_TE_MAPPED_INDEX = 4,
	TE_MAPPED_INDEX
};

enum direction {
	TO_NETWORK = 1,
	FROM_NETWORK
};

enum {
	ILLEGAL_VLAN = 1,
	ILLEGAL_LENGTH
};

static bool are_known_transports(struct cell cell)
{
	unsigned int bits = *(const uint8_t *)cell.data;

	return bits && !(bits & ~(OVER_TUNNEL | OVER_LSP | OVER_LINK));
}

static const struct mib_column mpls_columns[] = {
	[MPLS_TYPE] = CHOICE(OCTETS, 1, 1, 1, 0, are_known_transports),
	[MPLS_CLASS_MODE] = FIXED(INTEGER, CLASS_OF_OUTER_TUNNEL),
	[MPLS_CLASS] = FIXED(UNSIGNED, 0),
	[MPLS_TTL] = SETTING(UNSIGNED, WIRE_LABEL_TTL, LOWEST_TTL, WIRE_LABEL_TTL, 0),
	[MPLS_LOCAL_LDP_ID] = SETTING(OCTETS, LDP_ID_SIZE, LDP_ID_SIZE, LDP_ID_SIZE, 0),
	[MPLS_LOCAL_ENTITY] = FIXED(UNSIGNED, LDP_ENTITY),
	[MPLS_PEER_LDP_ID] = SHOWN(OCTETS, LDP_ID_SIZE),
	[MPLS_STORAGE] = SHOWN(INTEGER, STORAGE_NON_VOLATILE),
};

static const struct mib_column outbound_columns[] = {
	[OUTBOUND_XC] = SETTING(OCTETS, 1, 1, 24, 0),
	[OUTBOUND_TUNNEL] = SETTING(UNSIGNED, 0, 0, UINT16_MAX, 0),
	[OUTBOUND_INSTANCE] = SHOWN(UNSIGNED, 0),
	[OUTBOUND_LOCAL] = SETTING(OCTETS, 4, 4, 4, 0),
	[OUTBOUND_PEER] = SETTING(OCTETS, 4, 4, 4, 0),
	[OUTBOUND_IFINDEX] = IFINDEX_COLUMN,
	[OUTBOUND_TYPE_IN_USE] = SHOWN(INTEGER, USES_UNKNOWN),
};

static const struct mib_column inbound_columns[] = { [INBOUND_XC] = SHOWN(OCTETS, 1) };
static const struct mib_column mapping_columns[] = { [TE_MAPPED_INDEX] = SHOWN(UNSIGNED, 0) };
static const struct mib_column non_te_columns[] = { [NON_TE_MAPPED_INDEX] = SHOWN(UNSIGNED, 0) };

/* A ZeroBasedCounter32 is a Gauge32 that wraps. */
static const struct mib_column statistics_columns[] = {
	[ILLEGAL_VLAN] = { MIB_UNSIGNED, .flags = NO_DEFAULT },
	[ILLEGAL_LENGTH] = { MIB_UNSIGNED, .flags = NO_DEFAULT },
};

static const struct mib_column ethernet_columns[] = {
	[ETHERNET_WIRE_VLAN] = SETTING(INTEGER, ANY_VLAN, 1, ANY_VLAN, 0),
	[ETHERNET_MODE] = SETTING(INTEGER, VLAN_NO_CHANGE, VLAN_PORT_BASED, VLAN_NO_CHANGE, 0),
	[ETHERNET_PORT_VLAN] = SETTING(INTEGER, ANY_VLAN, 1, ANY_VLAN, 0),
	[ETHERNET_PORT] = REQUIRED(INTEGER, 1, INT32_MAX),
	[ETHERNET_WIRE_IFINDEX] = FIXED(INTEGER, 0),
	[ETHERNET_STATUS] = STATUS_COLUMN,
	[ETHERNET_STORAGE] = STORAGE_COLUMN(STORAGE_NON_VOLATILE),
};

struct mib_table wire_mpls = { TABLE_OF(OBJECTS ".1.1", pw_view, mpls_columns), "pw-mpls", "n",
			       .parent = &wires, .crowded = true };
struct mib_table wire_outbound = { TABLE_OF(OBJECTS ".2.1", pw_view, outbound_columns),
				   "pw-outbound", "n", .parent = &wires, .crowded = true };
static struct mib_table inbound = { TABLE_OF(OBJECTS ".3.1", pw_view, inbound_columns) };
static struct mib_table by_lsp = { TABLE_OF(OBJECTS ".4.1", pw_view, non_te_columns) };
static struct mib_table by_tunnel = { TABLE_OF(OBJECTS ".5.1", pw_view, mapping_columns) };
struct mib_table wire_ethernet = { TABLE_OF(PW_ENET_MIB ".1.1.1", pw_view, ethernet_columns),
				   "pw-ethernet",
				   "nn",
				   ETHERNET_STATUS,
				   &wires,
				   .crowded = true };
static struct mib_table statistics = { TABLE_OF(PW_ENET_MIB ".1.2.1", pw_view,
						statistics_columns) };

struct mib_table *const pw_part_tables[] = { &wire_mpls, &wire_outbound, &inbound,    &by_lsp,
					     &by_tunnel, &wire_ethernet, &statistics, NULL };

/* During a load: nsmd's answer for each prefix that a pseudowire rides. */
static struct json_object *lsps;

/* What follows `word` in a text such as "tunnel t1", or NULL. */
static const char *transport(struct json_object *wire, const char *word)
{
	const char *text = json_text(wire, "transport", "");

	return strncmp(text, word, strlen(word)) ? NULL : text + strlen(word);
}

static const struct mib_row *row_of(const struct mib_table *table, uint32_t number)
{
	const struct record *record = record_find(table, &OID_OF(number));

	return record ? record->row : NULL;
}

static struct segment xc_of_entry(struct json_object *entry)
{
	const struct planned *object = planned_entry(entry);

	for (size_t i = 0; object && i < object->source_count; i++)
		if (object->sources[i]->table == &cross_connects)
			return segment_of_record(object->sources[i]);
	return segment_of_entry(entry);
}

static struct segment xc_of_prefix(const char *prefix)
{
	if (!lsps)
		lsps = json_object_new_object();
	if (!json_object_object_get_ex(lsps, prefix, NULL))
		json_object_object_add(
			lsps, prefix,
			state_get(QUESTION("nsmd", "show-ftn",
					   { { "prefix", prefix }, { "vrf", "default" } })));
	JSON_FOREACH (entry, json_member(json_member(lsps, prefix), "entries"))
		if (json_is(entry, "state", "up") && !json_has(entry, "dscp"))
			return xc_of_entry(entry);
	return NO_SEGMENT;
}

void wire_parts_end(void)
{
	json_object_put(lsps);
	lsps = NULL;
}

static void add_non_te_mapping(uint32_t number, enum direction direction, const struct segment *xc,
			       uint32_t ifindex)
{
	struct mib_oid index = OID_OF(direction);

	oid_add_octets(&index, xc->octets, xc->size);
	oid_add_all(&index, (uint32_t[]){ ifindex, number }, 2);
	if (segment_exists(xc) || ifindex)
		TABLE_ADD(&by_lsp, &index, cell_number(NON_TE_MAPPED_INDEX, number));
}

static void add_outbound(uint32_t number, struct json_object *wire)
{
	const char *trunk = transport(wire, "tunnel ");
	const struct mib_oid *tunnel = trunk ? tunnel_index_of(trunk) : NULL;
	const uint32_t *ids = tunnel ? tunnel->ids : (const uint32_t[4]){ 0 };
	uint32_t ends[] = { htonl(ids[INDEX_INGRESS]), htonl(ids[INDEX_EGRESS]) };
	enum type_in_use type = trunk			       ? USES_TUNNEL
				: transport(wire, "lsp ")      ? USES_LSP
				: transport(wire, "next-hop ") ? USES_LINK
							       : USES_UNKNOWN;
	struct segment xc = type == USES_LSP ? xc_of_prefix(transport(wire, "lsp ")) : NO_SEGMENT;
	uint32_t ifindex = type == USES_LINK ? port_index(json_text(wire, "interface", NULL)) : 0;

	table_insert(&wire_outbound,
		     row_new(&OID_OF(number), row_of(&wire_outbound, number),
			     CELLS(cell_if(segment_exists(&xc), cell_segment(OUTBOUND_XC, &xc)),
				   cell_if(tunnel, cell_number(OUTBOUND_TUNNEL, ids[INDEX_TUNNEL])),
				   cell_number(OUTBOUND_INSTANCE, ids[INDEX_INSTANCE]),
				   cell_if(tunnel, cell_octets(OUTBOUND_LOCAL, ends, 4)),
				   cell_if(tunnel, cell_octets(OUTBOUND_PEER, ends + 1, 4)),
				   cell_if(ifindex, cell_number(OUTBOUND_IFINDEX, ifindex)),
				   cell_number(OUTBOUND_TYPE_IN_USE, type))));
	add_non_te_mapping(number, TO_NETWORK, &xc, ifindex);
	if (tunnel)
		TABLE_ADD(&by_tunnel,
			  &OID_OF(ids[INDEX_TUNNEL], ids[INDEX_INSTANCE],
				  ADDRESS_IDS(ids[INDEX_EGRESS]), ADDRESS_IDS(ids[INDEX_INGRESS]),
				  number),
			  cell_number(TE_MAPPED_INDEX, number));
}

static void add_mpls(uint32_t number, struct json_object *wire, uint8_t type)
{
	bool signalled =
		json_is(wire, "signalling", "fec128") || json_is(wire, "signalling", "fec129");
	struct ldp_id local = signalled ? ldp_local_id() : (struct ldp_id){ 0 };
	struct ldp_id peer = ldp_id_of(signalled ? json_router(wire, "peer") : 0, 0);
	uint32_t label = (uint32_t)json_number(json_member(wire, "local"), "label");
	struct segment xc = label ? segment_of_label("l2vpn", 0, label) : NO_SEGMENT;

	table_insert(
		&wire_mpls,
		row_new(&OID_OF(number), row_of(&wire_mpls, number),
			CELLS(cell_octets(MPLS_TYPE, &type, 1),
			      cell_if(wire, cell_number(MPLS_TTL,
							json_number(json_member(wire, "configured"),
								    "ttl"))),
			      cell_if(signalled,
				      cell_octets(MPLS_LOCAL_LDP_ID, local.octets, LDP_ID_SIZE)),
			      cell_octets(MPLS_PEER_LDP_ID, peer.octets, LDP_ID_SIZE))));
	TABLE_ADD(&inbound, &OID_OF(number), cell_segment(INBOUND_XC, &xc));
	if (signalled)
		add_non_te_mapping(number, FROM_NETWORK, &xc, 0);
	add_outbound(number, wire);
}

/* A VPLS, or a switched pseudowire, has no one port. */
static void add_ethernet(uint32_t number, bool tagged, struct json_object *service)
{
	struct json_object *circuit = json_item(json_member(service, "interfaces"), 0);
	char *name =
		xstrdup(json_is(service, "type", "vpws") ? json_text(circuit, "name", "") : "");
	char *vlan_text = strrchr(name, ' ');
	uint32_t vlan = ANY_VLAN;

	if (vlan_text)
		parse_u32(vlan_text + 1, &vlan);
	*strchrnul(name, ' ') = '\0';
	TABLE_ADD(&wire_ethernet, &OID_OF(number, 1),
		  cell_number(ETHERNET_WIRE_VLAN, tagged ? vlan : ANY_VLAN),
		  cell_number(ETHERNET_MODE, !vlan_text ? (tagged ? VLAN_ADD : VLAN_PORT_BASED)
					     : tagged	? VLAN_NO_CHANGE
							: VLAN_REMOVE),
		  cell_number(ETHERNET_PORT_VLAN, vlan),
		  cell_number(ETHERNET_PORT, port_index(name)));
	free(name);
}

/*
 * A frame that is too long is dropped at the circuit, so only a line's count is one pseudowire's.
 * The forwarder does not count frames that lack their tag apart from other drops.
 */
void wire_statistics_add(uint32_t number, struct json_object *wire, struct json_object *service)
{
	uint64_t type = json_number(json_member(wire, "configured"), "typeNumber");
	struct json_object *circuit = json_item(json_member(service, "interfaces"), 0);
	bool is_line = circuit && json_is(wire, "role", "line") && !json_has(wire, "standbyFor");
	uint64_t too_long = json_number(json_member(circuit, "sent"), "drops");

	if (type != PW_TYPE_ETHERNET && type != PW_TYPE_ETHERNET_TAGGED)
		return;
	too_long = tally_number(TALLY_LONG_FRAMES, &OID_OF(number), too_long);
	TABLE_ADD(&statistics, &OID_OF(number),
		  cell_if(type == PW_TYPE_ETHERNET, cell_number(ILLEGAL_VLAN, 0)),
		  cell_if(is_line, cell_number(ILLEGAL_LENGTH, (uint32_t)too_long)));
}

void wire_parts_add(uint32_t number, struct json_object *wire, struct json_object *service)
{
	uint64_t type = json_number(json_member(wire, "configured"), "typeNumber");

	add_mpls(number, wire,
		 transport(wire, "tunnel ")	? OVER_TUNNEL
		 : transport(wire, "next-hop ") ? OVER_LINK
						: OVER_LSP);
	if (type == PW_TYPE_ETHERNET || type == PW_TYPE_ETHERNET_TAGGED)
		add_ethernet(number, type == PW_TYPE_ETHERNET_TAGGED, service);
}

void wire_parts_add_records(const struct record *record, struct json_object *wire)
{
	uint32_t number = record->row->index[0];

	add_mpls(number, wire, (uint8_t)wire_transports(number));
	FOREACH_RECORD_BELOW (ethernet, &wire_ethernet, &OID_OF(number))
		record_show(ethernet, NULL, 0);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The hop and resource tables of MPLS-TE-STD-MIB (RFC 3812). */
#include "agentxd/mib/te.h"

#define OBJECTS TE_MIB ".2"
#define ADDRESS_UNNUMBERED 4
#define FREQUENCY_UNSPECIFIED 1
#define FREQUENCY_VERY_FREQUENT 3

enum {
	ACTUAL_ADDRESS_TYPE = 3,
	ACTUAL_ADDRESS,
	ACTUAL_UNNUMBERED,
	ACTUAL_LSP_ID
};

enum {
	COMPUTED_ADDRESS_TYPE = 3,
	COMPUTED_ADDRESS,
	COMPUTED_PREFIX_LENGTH,
	COMPUTED_AS_NUMBER,
	COMPUTED_UNNUMBERED,
	COMPUTED_LSP_ID,
	COMPUTED_TYPE
};

static const struct mib_column hop_columns[] = {
	[HOP_ADDRESS_TYPE] = FIXED(INTEGER, 1),
	[HOP_ADDRESS] = REQUIRED(OCTETS, 4, 4),
	[HOP_PREFIX_LENGTH] = FIXED(UNSIGNED, 32),
	[HOP_AS_NUMBER] = SHOWN(OCTETS, 4),
	[HOP_UNNUMBERED] = SHOWN(OCTETS, 4),
	[HOP_LSP_ID] = SHOWN(OCTETS, 2),
	[HOP_TYPE] = SETTING(INTEGER, HOP_STRICT, HOP_STRICT, HOP_LOOSE, 0),
	[HOP_INCLUDE] = FIXED(INTEGER, TRUTH_TRUE),
	[HOP_PATH_NAME] = SETTING(OCTETS, 0, 1, 255, PLAIN_TEXT | NO_DEFAULT),
	[HOP_COMPUTATION] = SETTING(INTEGER, PATH_EXPLICIT, PATH_DYNAMIC, PATH_EXPLICIT, 0),
	[HOP_STATUS] = STATUS_COLUMN,
	[HOP_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column resource_columns[] = {
	[RESOURCE_MAX_RATE] = ANY_UNSIGNED,
	[RESOURCE_MEAN_RATE] = ANY_UNSIGNED,
	[RESOURCE_MAX_BURST] = ANY_UNSIGNED,
	[RESOURCE_MEAN_BURST] = ANY_UNSIGNED,
	[RESOURCE_EXCESS_BURST] = ANY_UNSIGNED,
	[RESOURCE_FREQUENCY] = SETTING(INTEGER, FREQUENCY_UNSPECIFIED, FREQUENCY_UNSPECIFIED,
				       FREQUENCY_VERY_FREQUENT, 0),
	[RESOURCE_WEIGHT] = SETTING(UNSIGNED, 0, 0, UINT8_MAX, 0),
	[RESOURCE_STATUS] = STATUS_COLUMN,
	[RESOURCE_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column actual_columns[] = {
	[ACTUAL_ADDRESS_TYPE] = SHOWN(INTEGER, 0),
	[ACTUAL_ADDRESS] = SHOWN(OCTETS, 0),
	[ACTUAL_UNNUMBERED] = SHOWN(OCTETS, 4),
	[ACTUAL_LSP_ID] = SHOWN(OCTETS, 2),
};

static const struct mib_column computed_columns[] = {
	[COMPUTED_ADDRESS_TYPE] = SHOWN(INTEGER, 0),   [COMPUTED_ADDRESS] = SHOWN(OCTETS, 0),
	[COMPUTED_PREFIX_LENGTH] = SHOWN(UNSIGNED, 0), [COMPUTED_AS_NUMBER] = SHOWN(OCTETS, 4),
	[COMPUTED_UNNUMBERED] = SHOWN(OCTETS, 4),      [COMPUTED_LSP_ID] = SHOWN(OCTETS, 2),
	[COMPUTED_TYPE] = SHOWN(INTEGER, HOP_STRICT),
};

struct mib_table tunnel_hops = { TABLE_OF(OBJECTS ".4.1", te_view, hop_columns), "tunnel-hop",
				 "nnn", HOP_STATUS };
struct mib_table tunnel_resources = { TABLE_OF(OBJECTS ".6.1", te_view, resource_columns),
				      "tunnel-resource", "n", RESOURCE_STATUS };
static struct mib_table actual = { TABLE_OF(OBJECTS ".7.1", te_view, actual_columns) };
static struct mib_table computed = { TABLE_OF(OBJECTS ".8.1", te_view, computed_columns) };

struct mib_table *const hop_tables[] = { &tunnel_hops, &tunnel_resources, &actual, &computed,
					 NULL };

struct hop {
	struct ip_addr address;
	uint32_t address_type;
	uint32_t interface_id; /* in network order */
	enum hop_type type;
};

static struct hop hop_of(struct json_object *row)
{
	struct hop hop = { json_address(row, "address"),
			   .interface_id = htonl((uint32_t)json_number(row, "interfaceId")),
			   .type = json_is(row, "type", "loose") ? HOP_LOOSE : HOP_STRICT };

	hop.address_type = hop.interface_id ? ADDRESS_UNNUMBERED : inet_type(&hop.address);
	return hop;
}

uint32_t hops_add_wanted(uint32_t list, struct json_object *hops, const char *name, bool dynamic)
{
	JSON_FOREACH (row, hops) {
		struct hop hop = hop_of(row);

		TABLE_ADD(&tunnel_hops, &OID_OF(list, 1, row_at + 1),
			  cell_number(HOP_ADDRESS_TYPE, hop.address_type),
			  cell_address(HOP_ADDRESS, &hop.address),
			  cell_number(HOP_PREFIX_LENGTH, addr_bits(hop.address.family)),
			  cell_octets(HOP_UNNUMBERED, &hop.interface_id, 4),
			  cell_number(HOP_TYPE, hop.type), cell_text(HOP_PATH_NAME, name),
			  cell_number(HOP_COMPUTATION, dynamic ? PATH_DYNAMIC : PATH_EXPLICIT));
	}
	return json_length(hops) ? list : 0;
}

uint32_t hops_add_actual(uint32_t list, struct json_object *hops)
{
	JSON_FOREACH (row, hops) {
		struct hop hop = hop_of(row);

		TABLE_ADD(&actual, &OID_OF(list, row_at + 1),
			  cell_number(ACTUAL_ADDRESS_TYPE, hop.address_type),
			  cell_address(ACTUAL_ADDRESS, &hop.address),
			  cell_octets(ACTUAL_UNNUMBERED, &hop.interface_id, 4));
	}
	return json_length(hops) ? list : 0;
}

uint32_t hops_add_computed(uint32_t list, struct json_object *hops)
{
	JSON_FOREACH (row, hops) {
		struct hop hop = hop_of(row);

		TABLE_ADD(&computed, &OID_OF(list, row_at + 1),
			  cell_number(COMPUTED_ADDRESS_TYPE, hop.address_type),
			  cell_address(COMPUTED_ADDRESS, &hop.address),
			  cell_number(COMPUTED_PREFIX_LENGTH, addr_bits(hop.address.family)),
			  cell_octets(COMPUTED_UNNUMBERED, &hop.interface_id, 4),
			  cell_number(COMPUTED_TYPE, hop.type));
	}
	return json_length(hops) ? list : 0;
}

struct record *tunnel_first_hop(const struct record *tunnel)
{
	FOREACH_RECORD_BELOW (hop, &tunnel_hops, &OID_OF(record_number(tunnel, TUNNEL_HOP_LIST)))
		if (record_is_active(hop))
			return hop;
	return NULL;
}

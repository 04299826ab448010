/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-LDP-STD-MIB (RFC 3815): FECs, and the segments of MPLS-LSR-STD-MIB that LDP has made. */
#include "agentxd/mib/ldp.h"
#include "agentxd/table/numbers.h"

#define SESSIONS LDP_MIB ".1.3"
#define FEC_PREFIX 1
#define LABEL_GENERIC 1

enum {
	LAST_CHANGE = 1,
	FEC_INDEX_NEXT,
	LINK_LAST_CHANGE = 9
};

enum {
	FEC_TYPE = 2,
	FEC_LENGTH,
	FEC_ADDRESS_TYPE,
	FEC_ADDRESS,
	FEC_STORAGE,
	FEC_STATUS
};

enum {
	LSP_LABEL_TYPE = 2,
	LSP_TYPE
};

enum lsp_type {
	TERMINATING = 2,
	ORIGINATING,
	CROSS_CONNECTING
};

enum segment_kind {
	INCOMING = 1,
	OUTGOING
};

enum {
	LINK_STORAGE = 4,
	LINK_STATUS
};

static void load(void);

static struct mib_view view = { .load = load };

static const struct mib_column fec_scalar_columns[] = {
	[LAST_CHANGE] = SHOWN(STAMP, 0), [FEC_INDEX_NEXT] = SHOWN(UNSIGNED, 0)
};
static const struct mib_column link_scalar_columns[] = { [LINK_LAST_CHANGE] = SHOWN(STAMP, 0) };

static const struct mib_column fec_columns[] = {
	[FEC_TYPE] = SHOWN(INTEGER, FEC_PREFIX),	  [FEC_LENGTH] = SHOWN(UNSIGNED, 0),
	[FEC_ADDRESS_TYPE] = SHOWN(INTEGER, 0),		  [FEC_ADDRESS] = SHOWN(OCTETS, 0),
	[FEC_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE), [FEC_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
};

static const struct mib_column lsp_columns[] = {
	[LSP_LABEL_TYPE] = SHOWN(INTEGER, LABEL_GENERIC), [LSP_TYPE] = SHOWN(INTEGER, 0)
};
static const struct mib_column link_columns[] = { [LINK_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE),
						  [LINK_STATUS] = SHOWN(INTEGER, ROW_ACTIVE) };

static struct mib_table in_lsps = { TABLE_OF(SESSIONS ".6.1", view, lsp_columns) };
static struct mib_table out_lsps = { TABLE_OF(SESSIONS ".7.1", view, lsp_columns) };
static struct mib_table fec_scalars = { TABLE_OF(SESSIONS ".8", view, fec_scalar_columns) };
static struct mib_table fecs = { TABLE_OF(SESSIONS ".8.3.1", view, fec_columns) };
static struct mib_table link_scalars = { TABLE_OF(SESSIONS, view, link_scalar_columns) };
static struct mib_table links = { TABLE_OF(SESSIONS ".10.1", view, link_columns) };

struct mib_table *const fec_tables[] = { &in_lsps,	&out_lsps, &fec_scalars, &fecs,
					 &link_scalars, &links,	   NULL };

struct reading {
	struct json_object *peers; /* by their LSR IDs, and by each of their addresses */
	struct json_object *fecs;  /* by prefix: the index, and the peers that have the label */
	struct number *numbers;
};

static void keep_peers(struct json_object *page, void *peers)
{
	json_object_object_foreach (page, lsr_id, peer) {
		json_object_object_add(peers, lsr_id, json_object_get(peer));
		JSON_FOREACH (address, json_member(peer, "addresses"))
			json_object_object_add(peers, json_object_get_string(address),
					       json_object_get(peer));
	}
}

static void add_fecs(struct json_object *page, void *context)
{
	struct reading *reading = context;

	json_object_object_foreach (page, text, binding) {
		struct json_object *fec;
		struct ip_prefix prefix;
		uint32_t number;

		if (!prefix_parse(text, &prefix))
			continue;
		number = hashed_number(&reading->numbers, text);
		TABLE_ADD(&fecs, &OID_OF(number), cell_number(FEC_LENGTH, prefix.length),
			  cell_number(FEC_ADDRESS_TYPE, inet_type(&prefix.addr)),
			  cell_address(FEC_ADDRESS, &prefix.addr));
		fec = json_object_new_array_ext(2);
		json_object_array_add(fec, json_object_new_uint64(number));
		JSON_FOREACH (holder, json_member(binding, "advertisedTo"))
			json_object_array_add(
				fec, json_object_get(json_member(
					     reading->peers, json_text(holder, "neighborId", ""))));
		json_object_object_add(reading->fecs, text, fec);
	}
}

static void add_segment(struct json_object *peer, enum segment_kind kind, struct segment segment,
			enum lsp_type type, struct json_object *fec)
{
	struct mib_oid index = ldp_peer_index(json_router(peer, "peerId"),
					      (uint32_t)json_number(peer, "labelSpace"));
	struct mib_oid link = index;

	oid_add_octets(&index, segment.octets, segment.size);
	TABLE_ADD(kind == INCOMING ? &in_lsps : &out_lsps, &index, cell_number(LSP_TYPE, type));
	oid_add(&link, kind);
	oid_add_octets(&link, segment.octets, segment.size);
	oid_add(&link, (uint32_t)json_object_get_uint64(json_item(fec, 0)));
	table_insert(&links, row_new(&link, NULL, NULL, 0));
}

static void add_entry(struct json_object *entry, void *context)
{
	const struct reading *reading = context;
	bool incoming = json_has(entry, "inLabel");
	struct json_object *legs = json_member(entry, "nextHops");
	struct json_object *fec =
		json_member(reading->fecs, json_text(entry, incoming ? "fec" : "prefix", ""));

	if (!fec || !json_is(entry, "owner", "ldp"))
		return;
	JSON_FOREACH (holder, fec)
		if (holder_at && incoming)
			add_segment(holder, INCOMING, segment_of_entry(entry),
				    json_length(legs) ? CROSS_CONNECTING : TERMINATING, fec);
	JSON_FOREACH (leg, legs) {
		struct json_object *peer =
			json_member(reading->peers, json_text(leg, "address", ""));

		if (peer)
			add_segment(peer, OUTGOING, segment_of_leg(segment_of_entry(entry), leg_at),
				    incoming ? CROSS_CONNECTING : ORIGINATING, fec);
	}
}

static void load(void)
{
	static struct change_watch fec_changes, link_changes;
	struct reading reading = { json_object_new_object(), .fecs = json_object_new_object() };

	state_each(QUESTION("ldpd", .rpc = "show-ldp-neighbor-detail"), NULL, keep_peers,
		   reading.peers);
	state_each(QUESTION("ldpd", .rpc = "show-ldp-binding-detail"), NULL, add_fecs, &reading);
	if (fecs.count) {
		state_each(QUESTION("nsmd", .rpc = "show-table"), "entries", add_entry, &reading);
		state_each(QUESTION("nsmd", .rpc = "show-ftn"), "entries", add_entry, &reading);
	}
	SCALARS_ADD(&fec_scalars, cell_number(LAST_CHANGE, table_changed_ms(&fecs, &fec_changes)));
	SCALARS_ADD(&link_scalars,
		    cell_number(LINK_LAST_CHANGE, table_changed_ms(&links, &link_changes)));
	hashed_numbers_free(&reading.numbers);
	json_object_put(reading.peers);
	json_object_put(reading.fecs);
}

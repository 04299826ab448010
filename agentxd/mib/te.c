/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * MPLS-TE-STD-MIB (RFC 3812): a row for each point-to-point LSP. At the ingress, instance 1 is the
 * primary and the secondaries follow, so that an index outlasts each new LSP ID.
 */
#include "agentxd/mib/te.h"

#include "agentxd/table/numbers.h"
#include "lib/te/path.h"

#define OBJECTS TE_MIB ".2"
#define SIGNALLING_RSVP 2
#define FAST_REROUTE BITS_OF(0)
#define RECORD_ROUTE BITS_OF(4)
#define DISTRIBUTED_BY_OSPF BITS_OF(1)
#define DISTRIBUTED_BY_ISIS BITS_OF(2)
#define RESERVED_ADDRESSES 0xf0000000U /* 240.0.0.0/4 */

enum {
	CONFIGURED = 1,
	ACTIVE,
	DISTRIBUTION,
	MAX_HOPS
};

enum {
	MAX_RATE = 5
};

enum {
	TUNNEL_INDEX_NEXT = 1,
	HOP_LIST_NEXT = 3,
	RESOURCE_NEXT = 5,
};

enum {
	NOTIFICATIONS = 11
};

enum {
	ROLE_HEAD = 1,
	ROLE_TRANSIT,
	ROLE_TAIL
};

enum {
	PERF_PACKETS = 1,
	PERF_HC_PACKETS,
	PERF_ERRORS,
	PERF_BYTES,
	PERF_HC_BYTES
};

static void load(void);

struct mib_view te_view = { .load = load };

static const struct mib_column scalar_columns[] = {
	[CONFIGURED] = SHOWN(UNSIGNED, 0),
	[ACTIVE] = SHOWN(UNSIGNED, 0),
	[DISTRIBUTION] = SHOWN(OCTETS, 1),
	[MAX_HOPS] = SHOWN(UNSIGNED, TE_HOPS_MAX),
	[MAX_RATE] = SCALAR_NUMBER("snmp traps tunnel-rate"),
};

static const struct mib_column object_columns[] = {
	[TUNNEL_INDEX_NEXT] = SHOWN(UNSIGNED, 0),
	[HOP_LIST_NEXT] = SHOWN(UNSIGNED, 0),
	[RESOURCE_NEXT] = SHOWN(UNSIGNED, 0),
	[NOTIFICATIONS] = SCALAR_SWITCH("snmp traps tunnels"),
};

static const struct mib_column tunnel_columns[] = {
	[TUNNEL_NAME] = TEXT_COLUMN(64),
	[TUNNEL_DESCRIPTION] = TEXT_COLUMN(255),
	[TUNNEL_IS_INTERFACE] = FIXED(INTEGER, TRUTH_FALSE),
	[TUNNEL_IFINDEX] = SHOWN(INTEGER, 0),
	[TUNNEL_OWNER] = SHOWN(INTEGER, OWNER_SNMP),
	[TUNNEL_ROLE] = FIXED(INTEGER, ROLE_HEAD),
	[TUNNEL_XC_POINTER] = SHOWN(POINTER, 0),
	[TUNNEL_SIGNALLING] = FIXED(INTEGER, SIGNALLING_RSVP),
	[TUNNEL_SETUP_PRIORITY] = SETTING(INTEGER, 0, 0, 7, 0),
	[TUNNEL_HOLD_PRIORITY] = SETTING(INTEGER, 0, 0, 7, 0),
	[TUNNEL_ATTRIBUTES] = SHOWN(OCTETS, 1),
	[TUNNEL_LOCAL_PROTECTION] = TRUTH_COLUMN(TRUTH_FALSE),
	[TUNNEL_RESOURCE_POINTER] = RESOURCE_POINTER_COLUMN,
	[TUNNEL_PRIMARY_INSTANCE] = SHOWN(UNSIGNED, 0),
	[TUNNEL_INSTANCE_PRIORITY] = ANY_UNSIGNED,
	[TUNNEL_HOP_LIST] = ANY_UNSIGNED,
	[TUNNEL_PATH_IN_USE] = SHOWN(UNSIGNED, 0),
	[TUNNEL_ACTUAL_HOP_LIST] = SHOWN(UNSIGNED, 0),
	[TUNNEL_COMPUTED_HOP_LIST] = SHOWN(UNSIGNED, 0),
	[TUNNEL_INCLUDE_ANY] = ANY_UNSIGNED,
	[TUNNEL_INCLUDE_ALL] = ANY_UNSIGNED,
	[TUNNEL_EXCLUDE_ANY] = ANY_UNSIGNED,
	[TUNNEL_TOTAL_UP_TIME] = SHOWN(TICKS, 0),
	[TUNNEL_INSTANCE_UP_TIME] = SHOWN(TICKS, 0),
	[TUNNEL_PRIMARY_UP_TIME] = SHOWN(TICKS, 0),
	[TUNNEL_PATH_CHANGES] = SHOWN(COUNTER, 0),
	[TUNNEL_LAST_PATH_CHANGE] = SHOWN(TICKS, 0),
	[TUNNEL_CREATION_TIME] = SHOWN(STAMP, 0),
	[TUNNEL_TRANSITIONS] = SHOWN(COUNTER, 0),
	[TUNNEL_ADMIN] = ADMIN_COLUMN(STATE_DOWN),
	[TUNNEL_OPER] = SHOWN(INTEGER, STATE_DOWN),
	[TUNNEL_STATUS] = STATUS_COLUMN,
	[TUNNEL_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column perf_columns[] = {
	[PERF_PACKETS] = SHOWN(COUNTER, 0),    [PERF_HC_PACKETS] = SHOWN(COUNTER64, 0),
	[PERF_ERRORS] = SHOWN(COUNTER, 0),     [PERF_BYTES] = SHOWN(COUNTER, 0),
	[PERF_HC_BYTES] = SHOWN(COUNTER64, 0),
};

static struct mib_table scalars = { TABLE_OF(TE_MIB ".1", te_view, scalar_columns) };
static struct mib_table objects = { TABLE_OF(OBJECTS, te_view, object_columns) };
struct mib_table tunnels = { TABLE_OF(OBJECTS ".2.1", te_view, tunnel_columns), "tunnel", "tuuu",
			     TUNNEL_STATUS, .crowded = true };
static struct mib_table perf = { TABLE_OF(OBJECTS ".9.1", te_view, perf_columns) };

struct mib_table *const te_tables[] = { &scalars, &objects, &tunnels, &perf, NULL };

static bool is_reserved(uint32_t number)
{
	return record_next(&tunnels, &OID_OF(number), NULL);
}

static struct register_book book = { ".tunnels", UINT16_MAX, .is_reserved = is_reserved };

/* The index of each trunk's primary LSP as text, by the trunk's name. */
static struct json_object *primaries;

const char *trunk_of_shell(uint32_t number)
{
	return book_name(&book, number);
}

const struct mib_oid *tunnel_index_of(const char *trunk)
{
	static struct mib_oid index;

	view_need(&te_view);
	return oid_parse(json_text(primaries, trunk, ""), &index) ? &index : NULL;
}

void te_stop(void)
{
	book_free(&book);
	json_object_put(primaries);
	primaries = NULL;
}

/* The record of an LSP that starts here, or NULL. */
static struct record *record_of(struct json_object *lsp)
{
	const struct planned *object =
		plan_find(plan_current(), "rsvp-trunk %s", json_text(lsp, "name", ""));
	size_t option = json_number(lsp, "index");

	return object && option < object->source_count ? object->sources[option] : NULL;
}

/* An index has 32 bits for an end, so an IPv6 address becomes a number that no IPv4 router has. */
static uint32_t end_of(struct json_object *lsp, const char *key)
{
	struct ip_addr address = json_address(lsp, key);

	return address.family == AF_INET6
		       ? RESERVED_ADDRESSES | octets_hash(address.bytes, addr_size(AF_INET6))
		       : json_router(lsp, key);
}

struct mib_oid tunnel_index_of_lsp(struct json_object *lsp)
{
	struct mib_oid index = OID_OF(json_number(lsp, "tunnelId"), json_number(lsp, "lspId"),
				      end_of(lsp, "ingress"), end_of(lsp, "egress"));

	if (!json_is(lsp, "role", "ingress"))
		return index;
	if (record_of(lsp))
		return row_index(record_of(lsp)->row);
	index.ids[INDEX_TUNNEL] =
		book_number(&book, json_text(lsp, "name", ""), index.ids[INDEX_TUNNEL]);
	index.ids[INDEX_INSTANCE] = (uint32_t)json_number(lsp, "index") + 1;
	return index;
}

/* The answers that the rows are joined from, each by name. */
struct reading {
	struct json_object *trunks, *paths, *entries, *labels;
	struct number *lists;
	uint32_t active;
};

static void keep_by_name(struct json_object *row, void *by_name)
{
	json_object_object_add(by_name, json_text(row, "name", ""), json_object_get(row));
}

static void keep_by_label(struct json_object *entry, void *by_label)
{
	if (json_is(entry, "owner", "rsvp"))
		json_object_object_add(by_label, json_text(entry, "inLabel", ""),
				       json_object_get(entry));
}

/* The entry of nsmd that forwards the LSP's traffic, or NULL. */
static struct json_object *entry_of(struct reading *reading, struct json_object *lsp)
{
	if (json_is(lsp, "role", "ingress"))
		return json_flag(lsp, "active")
			       ? json_member(reading->entries, json_text(lsp, "name", ""))
			       : NULL;
	if (!reading->labels) {
		reading->labels = json_object_new_object();
		state_each(QUESTION("nsmd", .rpc = "show-table"), "entries", keep_by_label,
			   reading->labels);
	}
	return json_member(reading->labels, json_text(lsp, "inLabel", ""));
}

/* The forwarder counts for a trunk, so what it has carried since goes to the LSP that is active. */
static struct counts rise_of(const struct mib_oid *index, struct json_object *lsp,
			     struct json_object *entry)
{
	struct counts counts = json_counts(entry);
	const struct counts *now = json_is(entry, "state", "up") ? &counts : NULL;

	return json_is(lsp, "role", "ingress")
		       ? tally_rise(TALLY_TRUNK, &OID_OF(index->ids[INDEX_TUNNEL]), now)
		       : tally_rise(TALLY_TUNNEL, index, now);
}

static void add_perf(const struct mib_oid *index, struct counts rise)
{
	struct counts total = tally_add(TALLY_TUNNEL, index, rise);

	TABLE_ADD(&perf, index, cell_number(PERF_PACKETS, total.packets),
		  cell_number(PERF_HC_PACKETS, total.packets),
		  cell_number(PERF_ERRORS, total.errors), cell_number(PERF_BYTES, total.bytes),
		  cell_number(PERF_HC_BYTES, total.bytes));
}

/* The wire's floating point may have made a rate a little lower. */
static uint64_t kilobits(struct json_object *lsp, const char *key)
{
	return (json_number(lsp, key) + 500) / 1000;
}

/* What a manager would have given, for an LSP that no record stands for. */
static struct mib_row *settings_of(const struct reading *reading, struct json_object *lsp,
				   const struct mib_oid *index, uint32_t list)
{
	bool head = json_is(lsp, "role", "ingress");
	const char *name = json_text(lsp, "name", ""), *path = json_text(lsp, "path", "");
	struct json_object *trunk = head ? json_member(reading->trunks, name) : NULL;
	struct mib_oid resource = table_oid(&tunnel_resources, RESOURCE_MAX_RATE, &OID_OF(list));
	uint64_t rate = kilobits(lsp, "bandwidth"), peak = kilobits(lsp, "peakRate");
	uint32_t hops =
		hops_add_wanted(list,
				head ? json_member(json_member(reading->paths, path), "hops")
				     : json_member(lsp, "explicitRoute"),
				path, json_flag(lsp, "cspf"));

	TABLE_ADD(
		&tunnel_resources, &OID_OF(list), cell_number(RESOURCE_MAX_RATE, MAX(rate, peak)),
		cell_number(RESOURCE_MEAN_RATE, rate),
		cell_number(RESOURCE_MAX_BURST, rate || peak ? json_number(lsp, "burstSize") : 0));
	return row_new(
		index, NULL,
		CELLS(cell_text(TUNNEL_NAME, name),
		      cell_text(TUNNEL_DESCRIPTION, json_text(trunk, "description", "")),
		      cell_number(TUNNEL_OWNER, head ? OWNER_OTHER : OWNER_RSVP),
		      cell_number(TUNNEL_ROLE, head				? ROLE_HEAD
					       : json_is(lsp, "role", "egress") ? ROLE_TAIL
										: ROLE_TRANSIT),
		      cell_number(TUNNEL_SETUP_PRIORITY, json_number(lsp, "setupPriority")),
		      cell_number(TUNNEL_HOLD_PRIORITY, json_number(lsp, "holdPriority")),
		      cell_truth(TUNNEL_LOCAL_PROTECTION, json_is(lsp, "protection", "in-use")),
		      cell_pointer(TUNNEL_RESOURCE_POINTER, &resource),
		      cell_number(TUNNEL_PRIMARY_INSTANCE, head),
		      cell_number(TUNNEL_INSTANCE_PRIORITY, json_is(lsp, "type", "primary")),
		      cell_number(TUNNEL_HOP_LIST, hops),
		      cell_number(TUNNEL_PATH_IN_USE, hops != 0),
		      cell_number(TUNNEL_INCLUDE_ANY, json_number(lsp, "includeAny")),
		      cell_number(TUNNEL_INCLUDE_ALL, json_number(lsp, "includeAll")),
		      cell_number(TUNNEL_EXCLUDE_ANY, json_number(lsp, "excludeAny")),
		      cell_state(TUNNEL_ADMIN, !json_is(lsp, "reason", "it is shut down"))));
}

static struct mib_row *settings_in(struct record *record, const char *name)
{
	const struct planned *object = plan_find(plan_current(), "rsvp-trunk %s", name);
	const struct record *hop = tunnel_first_hop(record);
	struct mib_oid index = row_index(record->row);

	record->observed.seen = true;
	return row_new(&index, record->row,
		       CELLS(cell_number(TUNNEL_PRIMARY_INSTANCE,
					 object->sources[0]->row->index[INDEX_INSTANCE]),
			     cell_number(TUNNEL_PATH_IN_USE, hop ? hop->row->index[1] : 0)));
}

static uint64_t up_ticks(struct json_object *lsp)
{
	return json_is(lsp, "state", "up") ? json_ticks(lsp, "stateSeconds") : 0;
}

/* Only an ingress keeps it. */
static uint64_t history_of(enum tally_kind kind, const struct mib_oid *index,
			   struct json_object *lsp, const char *key)
{
	return json_has(lsp, key) ? tally_number(kind, index, json_number(lsp, key)) : 0;
}

static void add_row(struct reading *reading, struct json_object *lsp,
		    const struct mib_row *settings, uint32_t list)
{
	struct json_object *trunk =
		json_is(lsp, "role", "ingress")
			? json_member(reading->trunks, json_text(lsp, "name", ""))
			: NULL;
	struct json_object *entry = entry_of(reading, lsp);
	struct xc_key key = xc_key_of_entry(entry, 0);
	struct mib_oid index = row_index(settings), xc = xc_index(&key);
	struct mib_oid pointer = table_oid(&cross_connects, XC_LSP_ID, &xc);
	uint32_t actual = hops_add_actual(list, json_member(lsp, "recordedRoute"));
	uint32_t computed = hops_add_computed(
		list, json_flag(lsp, "computed") ? json_member(lsp, "explicitRoute") : NULL);
	uint8_t attributes = (json_flag(lsp, "localProtectionDesired") ? FAST_REROUTE : 0) |
			     (actual ? RECORD_ROUTE : 0);

	table_insert(
		&tunnels,
		row_new(&index, settings,
			CELLS(cell_if(entry, cell_pointer(TUNNEL_XC_POINTER, &pointer)),
			      cell_octets(TUNNEL_ATTRIBUTES, &attributes, 1),
			      cell_number(TUNNEL_ACTUAL_HOP_LIST, actual),
			      cell_number(TUNNEL_COMPUTED_HOP_LIST, computed),
			      cell_number(TUNNEL_TOTAL_UP_TIME,
					  trunk ? json_ticks(trunk, "totalUpSeconds")
						: up_ticks(lsp)),
			      cell_number(TUNNEL_INSTANCE_UP_TIME, up_ticks(lsp)),
			      cell_number(TUNNEL_PRIMARY_UP_TIME,
					  up_ticks(json_item(json_member(trunk, "lsps"), 0))),
			      cell_number(
				      TUNNEL_PATH_CHANGES,
				      history_of(TALLY_PATH_CHANGES, &index, lsp, "pathChanges")),
			      cell_number(TUNNEL_LAST_PATH_CHANGE,
					  json_number(lsp, "pathChanges") ? up_ticks(lsp) : 0),
			      cell_number(TUNNEL_CREATION_TIME,
					  trunk ? json_then(trunk, "ageSeconds")
						: json_then(lsp, "stateSeconds")),
			      cell_number(TUNNEL_TRANSITIONS, history_of(TALLY_TRANSITIONS, &index,
									 lsp, "transitions")),
			      cell_state(TUNNEL_OPER, json_is(lsp, "state", "up")))));
	add_perf(&index, rise_of(&index, lsp, entry));
}

/* An index has no room for a tree, or a detour that starts here. */
static bool has_row(struct json_object *lsp)
{
	return !json_has(lsp, "p2mpId") &&
	       (!json_is(lsp, "role", "ingress") || json_is(lsp, "type", "primary") ||
		json_is(lsp, "type", "secondary"));
}

static void add_lsp(struct json_object *lsp, void *context)
{
	bool head = json_is(lsp, "role", "ingress");
	struct reading *reading = context;
	struct mib_row *settings;
	struct record *record;
	struct mib_oid index;
	struct error text;
	uint32_t list;

	if (!has_row(lsp))
		return;
	record = head ? record_of(lsp) : NULL;
	index = tunnel_index_of_lsp(lsp);
	fail(&text, "%u.%u.%u.%u", index.ids[0], index.ids[1], index.ids[2], index.ids[3]);
	list = hashed_number(&reading->lists, text.text);
	settings = record ? settings_in(record, json_text(lsp, "name", ""))
			  : settings_of(reading, lsp, &index, list);
	add_row(reading, lsp, settings, list);
	free(settings);
	reading->active += json_is(lsp, "state", "up");
	if (head && !json_number(lsp, "index"))
		json_add_string(primaries, json_text(lsp, "name", ""), text.text);
}

static uint8_t distribution(void)
{
	struct json_object *status = state_get(QUESTION("cspfd", .rpc = "show-te-status"));
	uint8_t bits = json_is(status, "feed", "ospf")	 ? DISTRIBUTED_BY_OSPF
		       : json_is(status, "feed", "isis") ? DISTRIBUTED_BY_ISIS
							 : 0;

	json_object_put(status);
	return bits;
}

static void add_records_and_scalars(uint32_t active)
{
	size_t configured = tunnels.count;
	uint8_t protocols = distribution();

	FOREACH_RECORD (record, &tunnels) {
		struct mib_oid index = row_index(record->row);

		if (record->observed.seen)
			continue;
		record_show(
			record,
			CELLS(cell_number(TUNNEL_PATH_CHANGES,
					  tally_follow(TALLY_PATH_CHANGES, &index, NULL).packets),
			      cell_number(TUNNEL_TRANSITIONS,
					  tally_follow(TALLY_TRANSITIONS, &index, NULL).packets)));
		add_perf(&index, (struct counts){ 0 });
		configured += record_is_active(record);
	}
	records_show(&tunnel_hops);
	records_show(&tunnel_resources);
	SCALARS_ADD(&scalars, cell_number(CONFIGURED, configured), cell_number(ACTIVE, active),
		    cell_octets(DISTRIBUTION, &protocols, 1),
		    cell_number(MAX_RATE, config_u32(snmp_settings(), "traps/tunnel-rate")));
	SCALARS_ADD(&objects, cell_number(TUNNEL_INDEX_NEXT, book_next_free(&book)),
		    cell_number(HOP_LIST_NEXT, records_next_number(&tunnel_hops)),
		    cell_number(RESOURCE_NEXT, records_next_number(&tunnel_resources)),
		    cell_truth(NOTIFICATIONS, config_bool(snmp_settings(), "traps/tunnels")));
}

static void load(void)
{
	struct reading reading = { json_object_new_object(), json_object_new_object(),
				   .entries = json_object_new_object() };
	struct json_object *status = state_get(QUESTION("rsvpd", .rpc = "show-rsvp"));
	bool whole;

	json_object_put(primaries);
	primaries = json_object_new_object();
	observations_clear(&tunnels);
	state_each(QUESTION("rsvpd", .rpc = "show-rsvp-trunk"), "trunks", keep_by_name,
		   reading.trunks);
	state_each(QUESTION("rsvpd", .rpc = "show-rsvp-path"), "paths", keep_by_name,
		   reading.paths);
	state_each(QUESTION("nsmd", .rpc = "show-tunnels"), "tunnels", keep_by_name,
		   reading.entries);
	whole = state_each(QUESTION("rsvpd", "show-rsvp-session", { { "detail", "true" } }),
			   "sessions", add_lsp, &reading);
	/* An rsvpd that has just started knows no trunk yet. */
	whole &= json_is(status, "state", "up");
	book_close(&book, whole);
	add_records_and_scalars(reading.active);
	tallies_close(TALLY_TRUNK, TALLY_TRANSITIONS, whole);
	hashed_numbers_free(&reading.lists);
	json_object_put(reading.trunks);
	json_object_put(reading.paths);
	json_object_put(reading.entries);
	json_object_put(reading.labels);
	json_object_put(status);
}

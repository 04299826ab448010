/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-FTN-STD-MIB (RFC 3814): a rule for each FTN entry outside the VRFs. */
#include "agentxd/mib/te.h"
#include "agentxd/table/numbers.h"

#define OBJECTS FTN_MIB ".1"
#define ANY_PROTOCOL 255
#define XC_POINTER_MAX 64

enum {
	INDEX_NEXT = 1,
	TABLE_LAST_CHANGED,
	MAP_LAST_CHANGED = 4
};

enum {
	MAP_STATUS = 4,
	MAP_STORAGE
};

enum {
	MATCHED_PACKETS = 3,
	MATCHED_OCTETS,
	DISCONTINUITY
};

static void load(void);

static struct mib_view view = { .load = load };

static const struct mib_column scalar_columns[] = {
	[INDEX_NEXT] = SHOWN(UNSIGNED, 0),
	[TABLE_LAST_CHANGED] = SHOWN(STAMP, 0),
	[MAP_LAST_CHANGED] = SHOWN(STAMP, 0),
};

static const struct mib_column rule_columns[] = {
	[RULE_STATUS] = STATUS_COLUMN,
	[RULE_DESCRIPTION] = TEXT_COLUMN(255),
	[RULE_MASK] = SETTING(OCTETS, 1, 1, 1, 0),
	[RULE_ADDRESS_TYPE] = SETTING(INTEGER, 1, 1, 2, 0),
	[RULE_SOURCE_MIN] = SHOWN(OCTETS, 4),
	[RULE_SOURCE_MAX] = SHOWN(OCTETS, 4),
	[RULE_DESTINATION_MIN] = REQUIRED(OCTETS, 4, 16),
	[RULE_DESTINATION_MAX] = REQUIRED(OCTETS, 4, 16),
	[RULE_SOURCE_PORT_MIN] = FIXED(UNSIGNED, 0),
	[RULE_SOURCE_PORT_MAX] = FIXED(UNSIGNED, UINT16_MAX),
	[RULE_DESTINATION_PORT_MIN] = FIXED(UNSIGNED, 0),
	[RULE_DESTINATION_PORT_MAX] = FIXED(UNSIGNED, UINT16_MAX),
	[RULE_PROTOCOL] = FIXED(INTEGER, ANY_PROTOCOL),
	[RULE_DSCP] = SETTING(INTEGER, 0, 0, DSCP_COUNT - 1, 0),
	[RULE_ACTION] = SETTING(INTEGER, REDIRECT_LSP, REDIRECT_LSP, REDIRECT_TUNNEL, 0),
	[RULE_POINTER] = REQUIRED(POINTER, 2, XC_POINTER_MAX),
	[RULE_STORAGE] = STORAGE_COLUMN(STORAGE_NON_VOLATILE),
};

static const struct mib_column map_columns[] = {
	[MAP_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
	[MAP_STORAGE] = SHOWN(INTEGER, STORAGE_VOLATILE),
};

static const struct mib_column perf_columns[] = {
	[MATCHED_PACKETS] = SHOWN(COUNTER64, 0),
	[MATCHED_OCTETS] = SHOWN(COUNTER64, 0),
	[DISCONTINUITY] = SHOWN(STAMP, 0),
};

static struct mib_table scalars = { TABLE_OF(OBJECTS, view, scalar_columns) };
struct mib_table rules = { TABLE_OF(OBJECTS ".3.1", view, rule_columns), "ftn", "n", RULE_STATUS };
static struct mib_table map = { TABLE_OF(OBJECTS ".5.1", view, map_columns) };
static struct mib_table perf = { TABLE_OF(OBJECTS ".6.1", view, perf_columns) };

struct mib_table *const ftn_tables[] = { &scalars, &rules, &map, &perf, NULL };

struct applied {
	uint32_t number;
	uint32_t rank; /* the higher, the earlier it matches */
};

struct reading {
	struct number *numbers;
	struct applied *applied;
	size_t count, capacity;
};

static void apply(struct reading *reading, struct applied rule, struct counts counts,
		  uint64_t since_ms)
{
	reading->applied = array_grow(reading->applied, reading->count, &reading->capacity,
				      sizeof(*reading->applied));
	reading->applied[reading->count++] = rule;
	TABLE_ADD(&perf, &OID_OF(0, rule.number), cell_number(MATCHED_PACKETS, counts.packets),
		  cell_number(MATCHED_OCTETS, counts.bytes), cell_number(DISCONTINUITY, since_ms));
}

static uint32_t rank_of(struct ip_prefix prefix, bool by_dscp)
{
	return prefix.length * 2 + by_dscp;
}

static void add_rule(struct json_object *entry, uint32_t number, const char *description)
{
	struct json_object *leg = json_item(json_member(entry, "nextHops"), 0);
	struct ip_prefix prefix = json_prefix(entry, "prefix");
	struct ip_addr last = prefix_last(&prefix), any = { .family = last.family };
	uint8_t mask = MASK_DESTINATION | (json_has(entry, "dscp") ? MASK_DSCP : 0);
	const struct mib_oid *tunnel =
		json_has(leg, "via") ? tunnel_index_of(json_text(leg, "via", "")) : NULL;
	struct xc_key key = xc_key_of_entry(entry, 0);
	struct mib_oid index = xc_index(&key);
	struct mib_oid pointer = tunnel ? table_oid(&tunnels, TUNNEL_NAME, tunnel)
				 : leg	? table_oid(&cross_connects, XC_LSP_ID, &index)
					: OID_OF(0, 0);

	TABLE_ADD(
		&rules, &OID_OF(number), cell_text(RULE_DESCRIPTION, description),
		cell_octets(RULE_MASK, &mask, 1), cell_number(RULE_ADDRESS_TYPE, inet_type(&last)),
		cell_address(RULE_SOURCE_MIN, &any), cell_address(RULE_SOURCE_MAX, &any),
		cell_address(RULE_DESTINATION_MIN, &prefix.addr),
		cell_address(RULE_DESTINATION_MAX, &last),
		cell_number(RULE_DSCP, json_number(entry, "dscp")),
		cell_number(RULE_ACTION, tunnel ? REDIRECT_TUNNEL : REDIRECT_LSP),
		cell_pointer(RULE_POINTER, &pointer), cell_number(RULE_STORAGE, STORAGE_VOLATILE));
}

static void add_entry(struct json_object *entry, void *context)
{
	const char *prefix = json_text(entry, "prefix", "");
	const struct planned *object = json_is(entry, "owner", "rsvp")
					       ? plan_find(plan_current(), "map-route %s", prefix)
					       : planned_entry(entry);
	struct reading *reading = context;
	struct error name;
	uint32_t number;

	if (object) {
		observe(object, entry);
		return;
	}
	fail(&name, "%s %s%s%s", json_text(entry, "owner", ""), prefix,
	     json_has(entry, "dscp") ? " dscp " : "", json_text(entry, "dscp", ""));
	number = hashed_number(&reading->numbers, name.text);
	add_rule(entry, number, name.text);
	if (json_is(entry, "state", "up"))
		apply(reading,
		      (struct applied){ number, rank_of(json_prefix(entry, "prefix"),
							json_has(entry, "dscp")) },
		      json_counts(entry), discontinuity_of(entry));
}

/* A rule of several prefixes is ranked by its longest. */
static void add_record(struct reading *reading, const struct record *record, bool whole)
{
	uint8_t mask = (uint8_t)rule_mask(record);
	struct cover cover = rule_cover(record);
	struct ip_addr any = { .family = cover.prefixes[0].addr.family ?: AF_INET };
	struct applied rule = { .number = record->row->index[0] };
	struct counts counts = tally_follow(TALLY_RULE, &OID_OF(rule.number),
					    whole ? &record->observed.counts : NULL);

	record_show(record,
		    CELLS(cell_octets(RULE_MASK, &mask, 1), cell_address(RULE_SOURCE_MIN, &any),
			  cell_address(RULE_SOURCE_MAX, &any)));
	for (size_t i = 0; i < cover.count; i++)
		rule.rank = MAX(rule.rank, rank_of(cover.prefixes[i], mask & MASK_DSCP));
	if (record->observed.seen)
		apply(reading, rule, counts, discontinuity_ms);
}

static int compare_applied(const void *left, const void *right)
{
	const struct applied *a = left, *b = right;

	return COMPARE(b->rank, a->rank) ?: COMPARE(a->number, b->number);
}

/* The first rule that matches counts, so longer prefixes come first. */
static void add_map(struct reading *reading)
{
	if (reading->count)
		qsort(reading->applied, reading->count, sizeof(*reading->applied), compare_applied);
	for (size_t i = 0; i < reading->count; i++)
		table_insert(&map, row_new(&OID_OF(0, i ? reading->applied[i - 1].number : 0,
						   reading->applied[i].number),
					   NULL, NULL, 0));
}

static void load(void)
{
	static struct change_watch rule_changes, map_changes;
	struct reading reading = { 0 };
	bool whole;

	observations_clear(&rules);
	whole = state_each(QUESTION("nsmd", "show-ftn", { { "vrf", "default" } }), "entries",
			   add_entry, &reading);
	FOREACH_RECORD (record, &rules)
		add_record(&reading, record, whole);
	tallies_close(TALLY_RULE, TALLY_RULE, true);
	add_map(&reading);
	SCALARS_ADD(&scalars, cell_number(INDEX_NEXT, records_next_number(&rules)),
		    cell_number(TABLE_LAST_CHANGED, table_changed_ms(&rules, &rule_changes)),
		    cell_number(MAP_LAST_CHANGED, table_changed_ms(&map, &map_changes)));
	hashed_numbers_free(&reading.numbers);
	free(reading.applied);
}

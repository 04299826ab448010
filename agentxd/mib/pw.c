/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PW-STD-MIB (RFC 5601). */
#include "agentxd/mib/pw.h"

#include <time.h>

#include "agentxd/table/numbers.h"
#include "lib/mpls/pw.h"

#define OBJECTS PW_MIB ".1"
#define NETWORK_MPLS 1
#define FCS_DISABLE 1
#define FCS_DISABLED BITS_OF(3)
#define NO_FRAGMENTS BITS_OF(0)
#define WIRE_DORMANT 4
#define STATUS_BITS 5

enum {
	INDEX_NEXT = 1,
	ERROR_PACKETS = 6,
	UP_DOWN_NOTIFICATIONS = 9,
	DELETED_NOTIFICATIONS,
	NOTIFICATION_RATE
};

enum {
	CONTROL_WORD_PRESENT = 5,
	CONTROL_WORD_ABSENT,
	CONTROL_WORD_UNKNOWN
};

enum {
	CAPABLE_NOT_APPLICABLE = 1,
	CAPABLE_UNKNOWN,
	CAPABLE,
	NOT_CAPABLE
};

enum {
	MAPPED_INDEX = 5,
	MAPPED_GENERALIZED_INDEX = 7
};

static void load(void);

struct mib_view pw_view = { .load = load };

static const struct mib_column scalar_columns[] = {
	[INDEX_NEXT] = SHOWN(UNSIGNED, 0),
	[ERROR_PACKETS] = SHOWN(COUNTER, 0),
	[UP_DOWN_NOTIFICATIONS] = SCALAR_SWITCH("snmp traps pseudowires"),
	[DELETED_NOTIFICATIONS] = SCALAR_SWITCH("snmp traps pseudowire-deletions"),
	[NOTIFICATION_RATE] = SCALAR_NUMBER("snmp traps pseudowire-rate"),
};

static bool is_known_type(struct cell cell)
{
	return pw_type_name((uint16_t)cell.number) != NULL;
}

static bool are_known_capabilities(struct cell cell)
{
	return !cell.size || !(*(const uint8_t *)cell.data & ~(CAN_STATUS | CAN_VCCV));
}

#define LABEL_COLUMN SETTING(UNSIGNED, UINT32_MAX, 0, MPLS_LABEL_MAX, WHILE_SHUT)
#define IDENTIFIER_COLUMN SETTING(OCTETS, 0, 0, PW_IDENTIFIER_MAX, 0)

static const struct mib_column wire_columns[] = {
	[WIRE_TYPE] = CHOICE(INTEGER, 0, PW_TYPE_ETHERNET_TAGGED, PW_TYPE_SATOP_T3, NO_DEFAULT,
			     is_known_type),
	[WIRE_OWNER] = REQUIRED(INTEGER, WIRE_MANUAL, WIRE_GENERALIZED),
	[WIRE_NETWORK] = FIXED(INTEGER, NETWORK_MPLS),
	[WIRE_SETUP_PRIORITY] = FIXED(INTEGER, 0),
	[WIRE_HOLD_PRIORITY] = FIXED(INTEGER, 0),
	[WIRE_PEER_TYPE] = SETTING(INTEGER, 1, 1, 2, 0),
	[WIRE_PEER] = REQUIRED(OCTETS, 4, 16),
	[WIRE_ATTACHED] = SETTING(UNSIGNED, 0, 0, INDEX_OWN_FIRST - 1, 0),
	[WIRE_IFINDEX] = FIXED(INTEGER, 0),
	[WIRE_ID] = ANY_UNSIGNED,
	[WIRE_GROUP] = ANY_UNSIGNED,
	[WIRE_AGI] = IDENTIFIER_COLUMN,
	[WIRE_LOCAL_AII] = IDENTIFIER_COLUMN,
	[WIRE_REMOTE_AII] = IDENTIFIER_COLUMN,
	[WIRE_WANTS_CONTROL_WORD] =
		SETTING(INTEGER, TRUTH_FALSE, TRUTH_TRUE, TRUTH_FALSE, WHILE_SHUT),
	[WIRE_MTU] = SETTING(UNSIGNED, 0, 0, UINT16_MAX, WHILE_SHUT),
	[WIRE_SENDS_DESCRIPTION] = TRUTH_COLUMN(TRUTH_FALSE),
	[WIRE_CAPABILITIES] = CHOICE(OCTETS, 1, 0, 1, 0, are_known_capabilities),
	[WIRE_REMOTE_GROUP] = SHOWN(UNSIGNED, UINT32_MAX),
	[WIRE_CONTROL_WORD] = SHOWN(INTEGER, CONTROL_WORD_UNKNOWN),
	[WIRE_REMOTE_MTU] = SHOWN(UNSIGNED, 0),
	[WIRE_REMOTE_DESCRIPTION] = SHOWN(OCTETS, 0),
	[WIRE_REMOTE_CAPABILITIES] = SHOWN(OCTETS, 1),
	[WIRE_FRAGMENT_SIZE] = FIXED(UNSIGNED, 0),
	[WIRE_REMOTE_FRAGMENTS] = SHOWN(OCTETS, 1),
	[WIRE_FCS] = FIXED(INTEGER, FCS_DISABLE),
	[WIRE_FCS_STATUS] = SHOWN(OCTETS, 1),
	[WIRE_OUT_LABEL] = LABEL_COLUMN,
	[WIRE_IN_LABEL] = LABEL_COLUMN,
	[WIRE_NAME] = SETTING(OCTETS, 0, 0, 64, PLAIN_TEXT | LIVE),
	[WIRE_DESCRIPTION] = SETTING(OCTETS, 0, 0, 255, PLAIN_TEXT | LIVE),
	[WIRE_CREATE_TIME] = SHOWN(STAMP, 0),
	[WIRE_UP_TIME] = SHOWN(TICKS, 0),
	[WIRE_LAST_CHANGE] = SHOWN(STAMP, 0),
	[WIRE_ADMIN] = ADMIN_COLUMN(STATE_DOWN),
	[WIRE_OPER] = SHOWN(INTEGER, STATE_DOWN),
	[WIRE_LOCAL_STATUS] = SHOWN(OCTETS, 1),
	[WIRE_REMOTE_STATUS_CAPABLE] = SHOWN(INTEGER, CAPABLE_UNKNOWN),
	[WIRE_REMOTE_STATUS] = SHOWN(OCTETS, 1),
	[WIRE_TIME_ELAPSED] = SHOWN(INTEGER, 0),
	[WIRE_VALID_INTERVALS] = SHOWN(INTEGER, 0),
	[WIRE_STATUS] = STATUS_COLUMN,
	[WIRE_STORAGE] = STORAGE_COLUMN(STORAGE_NON_VOLATILE),
	[WIRE_OAM] = SETTING(INTEGER, TRUTH_TRUE, TRUTH_TRUE, TRUTH_FALSE, LIVE),
	[WIRE_AGI_TYPE] = SETTING(UNSIGNED, 0, 0, 1, 0),
	[WIRE_LOCAL_AII_TYPE] = SETTING(UNSIGNED, 0, 0, 2, 0),
	[WIRE_REMOTE_AII_TYPE] = SETTING(UNSIGNED, 0, 0, 2, 0),
};

static const struct mib_column mapping_columns[] = { [MAPPED_INDEX] = SHOWN(UNSIGNED, 0) };
static const struct mib_column generalized_columns[] = { [MAPPED_GENERALIZED_INDEX] =
								 SHOWN(UNSIGNED, 0) };

static struct mib_table scalars = { TABLE_OF(OBJECTS, pw_view, scalar_columns) };
struct mib_table wires = { TABLE_OF(OBJECTS ".2.1", pw_view, wire_columns),
			   "pw",
			   "n",
			   WIRE_STATUS,
			   .crowded = true,
			   .admin_column = WIRE_ADMIN };
static struct mib_table by_id = { TABLE_OF(OBJECTS ".7.1", pw_view, mapping_columns) };
static struct mib_table by_peer = { TABLE_OF(OBJECTS ".8.1", pw_view, mapping_columns) };
static struct mib_table by_identifiers = { TABLE_OF(OBJECTS ".12.1", pw_view,
						    generalized_columns) };

struct mib_table *const pw_tables[] = { &scalars, &wires, &by_id, &by_peer, &by_identifiers, NULL };

static bool is_reserved(uint32_t number)
{
	return record_find(&wires, &OID_OF(number));
}

static struct register_book book = { ".pseudowires", INDEX_OWN_FIRST - 1,
				     .is_reserved = is_reserved };

void pw_stop(void)
{
	book_free(&book);
	wire_perf_forget();
}

static struct record *record_of(const char *name)
{
	const struct planned *object = plan_find(plan_current(), "member pseudowire %s", name);

	return object ? object->sources[0] : NULL;
}

uint32_t wire_number(const char *name)
{
	return record_of(name) ? record_of(name)->row->index[0] : book_number(&book, name, 0);
}

const char *wire_of_shell(uint32_t number)
{
	return book_name(&book, number);
}

void wire_record_goes(const struct record *record)
{
	book_note_gone(&book, name_from(record, WIRE_NAME, "pw").s, record->row->index[0]);
}

uint32_t wire_number_of_removed(const char *name)
{
	return book_former_number(&book, name);
}

struct identifier {
	uint32_t type;
	size_t size;
	uint8_t value[255];
};

static struct identifier identifier_of(struct json_object *wire, const char *key)
{
	struct json_object *object = json_member(json_member(wire, "configured"), key);
	struct identifier identifier = { .type = (uint32_t)json_number(object, "type") };

	octets_parse(json_text(object, "value", ""), identifier.value, &identifier.size);
	return identifier;
}

static uint8_t capabilities_of(struct json_object *end)
{
	return (json_has(end, "status") ? CAN_STATUS : 0) |
	       (json_number(end, "vccvChannels") ? CAN_VCCV : 0);
}

/* PwStatus has the bits of RFC 4446 section 3.5, from the other end. */
static uint8_t status_of(struct json_object *end)
{
	uint8_t bits = 0;

	for (unsigned int bit = 0; bit < STATUS_BITS; bit++)
		bits |= json_number(end, "status") >> bit & 1 ? BITS_OF(bit) : 0;
	return bits;
}

static enum wire_owner owner_of(struct json_object *wire)
{
	return json_is(wire, "signalling", "static")   ? WIRE_MANUAL
	       : json_is(wire, "signalling", "fec128") ? WIRE_BY_ID
	       : json_is(wire, "signalling", "fec129") ? WIRE_GENERALIZED
						       : WIRE_OTHER;
}

/* The index of the segment that it is stitched to, or 0. */
static uint32_t partner_of(struct json_object *wire, struct json_object *service)
{
	if (!json_is(wire, "role", "segment"))
		return 0;
	JSON_FOREACH (other, json_member(service, "pseudowires"))
		if (other != wire && json_is(other, "role", "segment"))
			return wire_number(json_text(other, "name", ""));
	return 0;
}

/* What a manager would have given, for a pseudowire that no record stands for. */
static struct mib_row *settings_of(struct json_object *wire, struct json_object *service,
				   uint32_t number)
{
	struct json_object *offer = json_member(wire, "configured");
	struct identifier agi = identifier_of(wire, "agi"), saii = identifier_of(wire, "saii");
	struct identifier taii = identifier_of(wire, "taii");
	struct ip_addr peer = json_address(wire, "peer");

	return row_new(&OID_OF(number), NULL,
		       CELLS(cell_number(WIRE_TYPE, json_number(offer, "typeNumber")),
			     cell_number(WIRE_OWNER, owner_of(wire)),
			     cell_number(WIRE_PEER_TYPE, inet_type(&peer)),
			     cell_address(WIRE_PEER, &peer),
			     cell_number(WIRE_ATTACHED, partner_of(wire, service)),
			     cell_number(WIRE_ID, json_number(wire, "pwId")),
			     cell_number(WIRE_GROUP, json_number(offer, "groupId")),
			     cell_octets(WIRE_AGI, agi.value, agi.size),
			     cell_octets(WIRE_LOCAL_AII, saii.value, saii.size),
			     cell_octets(WIRE_REMOTE_AII, taii.value, taii.size),
			     cell_truth(WIRE_WANTS_CONTROL_WORD, json_flag(offer, "controlWord")),
			     cell_number(WIRE_MTU, json_number(offer, "mtu")),
			     cell_truth(WIRE_SENDS_DESCRIPTION,
					json_member(offer, "interfaceDescription")),
			     cell_text(WIRE_NAME, json_text(wire, "name", "")),
			     cell_text(WIRE_DESCRIPTION, json_text(wire, "description", "")),
			     cell_state(WIRE_ADMIN, !json_flag(offer, "shutdown")),
			     cell_truth(WIRE_OAM, json_number(offer, "vccvChannels")),
			     cell_number(WIRE_AGI_TYPE, agi.type),
			     cell_number(WIRE_LOCAL_AII_TYPE, saii.type),
			     cell_number(WIRE_REMOTE_AII_TYPE, taii.type)));
}

static void add_row(struct json_object *wire, const struct mib_row *settings)
{
	struct json_object *local = json_member(wire, "local"),
			   *remote = json_member(wire, "remote");
	uint8_t capabilities[] = { capabilities_of(json_member(wire, "configured")),
				   capabilities_of(remote) };
	uint8_t statuses[] = { status_of(local), status_of(remote) };
	struct intervals intervals = wire_perf_add(settings->index[0], wire);
	bool up = json_is(wire, "state", "up");

	table_insert(
		&wires,
		row_new(&OID_OF(settings->index[0]), settings,
			CELLS(cell_octets(WIRE_CAPABILITIES, capabilities, 1),
			      cell_if(remote, cell_number(WIRE_REMOTE_GROUP,
							  json_number(remote, "groupId"))),
			      cell_if(remote, cell_number(WIRE_CONTROL_WORD,
							  json_flag(local, "controlWord")
								  ? CONTROL_WORD_PRESENT
								  : CONTROL_WORD_ABSENT)),
			      cell_text(WIRE_REMOTE_DESCRIPTION,
					json_text(wire, "remoteInterfaceDescription", "")),
			      cell_number(WIRE_REMOTE_MTU, json_number(remote, "mtu")),
			      cell_octets(WIRE_REMOTE_CAPABILITIES, capabilities + 1, 1),
			      cell_octets(WIRE_REMOTE_FRAGMENTS, (uint8_t[]){ NO_FRAGMENTS }, 1),
			      cell_octets(WIRE_FCS_STATUS, (uint8_t[]){ FCS_DISABLED }, 1),
			      cell_if(remote,
				      cell_number(WIRE_OUT_LABEL, json_number(remote, "label"))),
			      cell_if(local,
				      cell_number(WIRE_IN_LABEL, json_number(local, "label"))),
			      cell_number(WIRE_CREATE_TIME, json_then(wire, "ageSeconds")),
			      cell_number(WIRE_UP_TIME, up ? json_ticks(wire, "stateSeconds") : 0),
			      cell_number(WIRE_LAST_CHANGE, json_then(wire, "stateSeconds")),
			      json_is(wire, "state", "standby")
				      ? cell_number(WIRE_OPER, WIRE_DORMANT)
				      : cell_state(WIRE_OPER, up),
			      cell_octets(WIRE_LOCAL_STATUS, statuses, 1),
			      cell_number(WIRE_REMOTE_STATUS_CAPABLE,
					  owner_of(wire) == WIRE_MANUAL ? CAPABLE_NOT_APPLICABLE
					  : !remote			? CAPABLE_UNKNOWN
					  : json_has(remote, "status")	? CAPABLE
									: NOT_CAPABLE),
			      cell_octets(WIRE_REMOTE_STATUS, statuses + 1, 1),
			      cell_number(WIRE_TIME_ELAPSED, intervals.elapsed_seconds),
			      cell_number(WIRE_VALID_INTERVALS, intervals.valid))));
}

static void add_mappings(struct json_object *wire, uint32_t number)
{
	static const char *const identifiers[] = { "agi", "saii", "taii" };
	uint32_t type = (uint32_t)json_number(json_member(wire, "configured"), "typeNumber");
	struct mib_oid kind = OID_OF(type, json_number(wire, "pwId")), index = { 0 };
	struct ip_addr peer = json_address(wire, "peer");

	if (owner_of(wire) == WIRE_GENERALIZED) {
		for (size_t i = 0; i < ARRAY_SIZE(identifiers); i++) {
			struct identifier identifier = identifier_of(wire, identifiers[i]);

			oid_add(&index, identifier.type);
			oid_add_octets(&index, identifier.value, identifier.size);
		}
		TABLE_ADD(&by_identifiers, &index, cell_number(MAPPED_GENERALIZED_INDEX, number));
	} else if (owner_of(wire) == WIRE_BY_ID) {
		oid_add_address(&index, &peer);
		oid_add_all(&index, kind.ids, kind.length);
		TABLE_ADD(&by_peer, &index, cell_number(MAPPED_INDEX, number));
		oid_add_address(&kind, &peer);
		TABLE_ADD(&by_id, &kind, cell_number(MAPPED_INDEX, number));
	}
}

static void add_service(struct json_object *service, void *errors)
{
	JSON_FOREACH (wire, json_member(service, "pseudowires")) {
		struct record *record = record_of(json_text(wire, "name", ""));
		uint32_t number = wire_number(json_text(wire, "name", ""));
		struct mib_row *settings = record ? NULL : settings_of(wire, service, number);

		add_row(wire, record ? record->row : settings);
		add_mappings(wire, number);
		wire_statistics_add(number, wire, service);
		if (record) {
			record->observed.seen = true;
			wire_parts_add_records(record, wire);
		} else {
			wire_parts_add(number, wire, service);
		}
		*(uint64_t *)errors += json_number(json_member(wire, "received"), "drops");
		free(settings);
	}
}

static void load(void)
{
	struct config_node traps = config_get(snmp_settings(), "traps");
	struct counts drops = { 0 };
	bool whole;

	observations_clear(&wires);
	wire_perf_begin((uint64_t)time(NULL));
	whole = state_each(QUESTION("nsmd", .rpc = "show-l2vpn"), "services", add_service,
			   &drops.errors);
	wire_parts_end();
	wire_perf_end(whole);
	book_close(&book, whole);
	drops = tally_follow(TALLY_WIRE_ERRORS, &OID_OF(0), whole ? &drops : NULL);
	tallies_close(TALLY_WIRE_ERRORS, TALLY_LONG_FRAMES, whole);
	FOREACH_RECORD (record, &wires) {
		uint8_t capabilities = (uint8_t)wire_capabilities(record);

		if (record->observed.seen)
			continue;
		record_show(record, CELLS(cell_octets(WIRE_CAPABILITIES, &capabilities, 1)));
		wire_parts_add_records(record, NULL);
	}
	SCALARS_ADD(&scalars, cell_number(INDEX_NEXT, book_next_free(&book)),
		    cell_number(ERROR_PACKETS, drops.errors),
		    cell_truth(UP_DOWN_NOTIFICATIONS, config_bool(traps, "pseudowires")),
		    cell_truth(DELETED_NOTIFICATIONS, config_bool(traps, "pseudowire-deletions")),
		    cell_number(NOTIFICATION_RATE, config_u32(traps, "pseudowire-rate")));
}

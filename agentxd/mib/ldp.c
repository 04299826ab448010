/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-LDP-STD-MIB (RFC 3815): the entity, its sessions and their adjacencies. */
#include "agentxd/mib/ldp.h"

#include "agentxd/table/numbers.h"

#define ENTITIES LDP_MIB ".1.2"
#define SESSIONS LDP_MIB ".1.3"
#define LDP_PORT 646
#define LDP_PDU_MAX 4096
#define HELLO_HOLD_INFINITE 65535

enum {
	LSR_ID = 1,
	LOOP_DETECTION
};

#define DETECTS_BOTH 5 /* by hop count and by path vector */

enum {
	LAST_CHANGE = 1,
	ENTITY_INDEX_NEXT
};

enum {
	ENTITY_VERSION = 3,
	ENTITY_ADMIN,
	ENTITY_OPER,
	ENTITY_TCP_PORT,
	ENTITY_UDP_PORT,
	ENTITY_MAX_PDU,
	ENTITY_KEEPALIVE_HOLD,
	ENTITY_HELLO_HOLD,
	ENTITY_SESSION_THRESHOLD,
	ENTITY_DISTRIBUTION,
	ENTITY_RETENTION,
	ENTITY_PATH_VECTOR_LIMIT,
	ENTITY_HOP_LIMIT,
	ENTITY_TRANSPORT_KIND,
	ENTITY_TARGETED,
	ENTITY_TARGET_TYPE,
	ENTITY_TARGET,
	ENTITY_LABEL_TYPE,
	ENTITY_DISCONTINUITY,
	ENTITY_STORAGE,
	ENTITY_STATUS
};

enum {
	ENABLED = 2,
	DISABLED
};

enum {
	ON_DEMAND = 1,
	UNSOLICITED
};

enum {
	CONSERVATIVE = 1,
	LIBERAL
};

enum {
	PEER_DISTRIBUTION = 2,
	PEER_PATH_VECTOR_LIMIT,
	PEER_TRANSPORT_TYPE,
	PEER_TRANSPORT
};

enum {
	SESSION_LAST_CHANGE = 1,
	SESSION_STATE,
	SESSION_ROLE,
	SESSION_VERSION,
	SESSION_HOLD_LEFT,
	SESSION_KEEPALIVE,
	SESSION_MAX_PDU,
	SESSION_DISCONTINUITY
};

enum {
	NONEXISTENT = 1,
	OPERATIONAL = 5
};

enum {
	ROLE_ACTIVE = 2,
	ROLE_PASSIVE
};

enum {
	UNKNOWN_MESSAGES = 1,
	UNKNOWN_TLVS
};

enum {
	ADJACENCY_HOLD_LEFT = 2,
	ADJACENCY_HOLD,
	ADJACENCY_TYPE
};

enum {
	ADJACENCY_LINK = 1,
	ADJACENCY_TARGETED
};

enum {
	ADDRESS_TYPE = 2,
	ADDRESS
};

/* RFC 5036 section 3.9. */
#define STATUS_UNKNOWN_MESSAGE 0x04
#define STATUS_UNKNOWN_TLV 0x06

enum direction {
	SENT = 1,
	RECEIVED,
	BOTH
};

/* The columns of mplsLdpEntityStatsTable from 2 on, as the status codes that they count. */
static const struct {
	uint32_t code;
	enum direction direction;
} statistics[] = { { 0x10, BOTH }, { 0x11, BOTH }, { 0x12, BOTH },     { 0x13, BOTH },
		   { 0x01, SENT }, { 0x03, SENT }, { 0x05, SENT },     { 0x07, SENT },
		   { 0x08, SENT }, { 0x14, SENT }, { 0x0a, RECEIVED }, { 0x0a, SENT } };

/* Those that refuse an Initialization message (RFC 5036 section 3.9). */
static const uint32_t rejections[] = { 0x10, 0x11, 0x12, 0x13, 0x18 };

#define FAILED_SESSIONS 1
#define STATISTICS_FIRST 2

static void load_identity(void);
static void load(void);

static struct mib_view identity_view = { .load = load_identity }, view = { .load = load };

static const struct mib_column lsr_columns[] = {
	[LSR_ID] = SHOWN(OCTETS, 4), [LOOP_DETECTION] = SHOWN(INTEGER, 0)
};
static const struct mib_column entity_scalar_columns[] = {
	[LAST_CHANGE] = SHOWN(STAMP, 0), [ENTITY_INDEX_NEXT] = SHOWN(UNSIGNED, 0)
};
static const struct mib_column session_scalar_columns[] = { [LAST_CHANGE] = SHOWN(STAMP, 0) };

static const struct mib_column entity_columns[] = {
	[ENTITY_VERSION] = SHOWN(UNSIGNED, 1),
	[ENTITY_ADMIN] = SHOWN(INTEGER, 1),
	[ENTITY_OPER] = SHOWN(INTEGER, ENABLED),
	[ENTITY_TCP_PORT] = SHOWN(UNSIGNED, LDP_PORT),
	[ENTITY_UDP_PORT] = SHOWN(UNSIGNED, LDP_PORT),
	[ENTITY_MAX_PDU] = SHOWN(UNSIGNED, LDP_PDU_MAX),
	[ENTITY_KEEPALIVE_HOLD] = { MIB_UNSIGNED, .flags = NO_DEFAULT },
	[ENTITY_HELLO_HOLD] = SHOWN(UNSIGNED, 0),
	[ENTITY_SESSION_THRESHOLD] = SHOWN(INTEGER, 0),
	[ENTITY_DISTRIBUTION] = SHOWN(INTEGER, UNSOLICITED),
	[ENTITY_RETENTION] = SHOWN(INTEGER, LIBERAL),
	[ENTITY_PATH_VECTOR_LIMIT] = SHOWN(INTEGER, 0),
	[ENTITY_HOP_LIMIT] = SHOWN(INTEGER, 0),
	[ENTITY_TRANSPORT_KIND] = SHOWN(INTEGER, 2),
	[ENTITY_TARGETED] = SHOWN(INTEGER, TRUTH_FALSE),
	[ENTITY_TARGET_TYPE] = SHOWN(INTEGER, 0),
	[ENTITY_TARGET] = SHOWN(OCTETS, 0),
	[ENTITY_LABEL_TYPE] = SHOWN(INTEGER, 1),
	[ENTITY_DISCONTINUITY] = SHOWN(STAMP, 0),
	[ENTITY_STORAGE] = SHOWN(INTEGER, STORAGE_NON_VOLATILE),
	[ENTITY_STATUS] = SHOWN(INTEGER, ROW_ACTIVE),
};

static const struct mib_column statistics_columns[] = {
	[FAILED_SESSIONS... STATISTICS_FIRST + ARRAY_SIZE(statistics) - 1] = SHOWN(COUNTER, 0)
};

static const struct mib_column peer_columns[] = {
	[PEER_DISTRIBUTION] = SHOWN(INTEGER, 0),
	[PEER_PATH_VECTOR_LIMIT] = SHOWN(INTEGER, 0),
	[PEER_TRANSPORT_TYPE] = SHOWN(INTEGER, 0),
	[PEER_TRANSPORT] = SHOWN(OCTETS, 0),
};

static const struct mib_column session_columns[] = {
	[SESSION_LAST_CHANGE] = SHOWN(STAMP, 0), [SESSION_STATE] = SHOWN(INTEGER, 0),
	[SESSION_ROLE] = SHOWN(INTEGER, 0),	 [SESSION_VERSION] = SHOWN(UNSIGNED, 1),
	[SESSION_HOLD_LEFT] = SHOWN(INTEGER, 0), [SESSION_KEEPALIVE] = SHOWN(UNSIGNED, 0),
	[SESSION_MAX_PDU] = SHOWN(UNSIGNED, 0),	 [SESSION_DISCONTINUITY] = SHOWN(STAMP, 0),
};

static const struct mib_column error_columns[] = {
	[UNKNOWN_MESSAGES] = SHOWN(COUNTER, 0), [UNKNOWN_TLVS] = SHOWN(COUNTER, 0)
};
static const struct mib_column adjacency_columns[] = { [ADJACENCY_HOLD_LEFT] = SHOWN(INTEGER, 0),
						       [ADJACENCY_HOLD] = SHOWN(UNSIGNED, 0),
						       [ADJACENCY_TYPE] = SHOWN(INTEGER, 0) };
static const struct mib_column address_columns[] = {
	[ADDRESS_TYPE] = SHOWN(INTEGER, 0), [ADDRESS] = SHOWN(OCTETS, 0)
};

static struct mib_table lsr = { TABLE_OF(LDP_MIB ".1.1", identity_view, lsr_columns) };
static struct mib_table entity_scalars = { TABLE_OF(ENTITIES, identity_view,
						    entity_scalar_columns) };
static struct mib_table entities = { TABLE_OF(ENTITIES ".3.1", identity_view, entity_columns) };
static struct mib_table entity_statistics = { TABLE_OF(ENTITIES ".4.1", view, statistics_columns) };
static struct mib_table session_scalars = { TABLE_OF(SESSIONS, view, session_scalar_columns) };
static struct mib_table peers = { TABLE_OF(SESSIONS ".2.1", view, peer_columns) };
static struct mib_table sessions = { TABLE_OF(SESSIONS ".3.1", view, session_columns) };
static struct mib_table session_errors = { TABLE_OF(SESSIONS ".4.1", view, error_columns) };
static struct mib_table adjacencies = { TABLE_OF(SESSIONS ".5.1.1", view, adjacency_columns) };
static struct mib_table addresses = { TABLE_OF(SESSIONS ".11.1", view, address_columns) };

struct mib_table *const ldp_tables[] = {
	&lsr,	&entity_scalars, &entities,	  &entity_statistics, &session_scalars,
	&peers, &sessions,	 &session_errors, &adjacencies,	      &addresses,
	NULL
};

static struct ldp_id local_id;

struct ldp_id ldp_id_of(uint32_t lsr_id, uint32_t label_space)
{
	return (struct ldp_id){ { ADDRESS_IDS(lsr_id), label_space >> 8, label_space & 0xff } };
}

struct ldp_id ldp_local_id(void)
{
	view_need(&identity_view);
	return local_id;
}

static struct mib_oid entity_index(struct ldp_id id)
{
	struct mib_oid index = { 0 };

	oid_add_fixed(&index, id.octets, LDP_ID_SIZE);
	oid_add(&index, LDP_ENTITY);
	return index;
}

struct mib_oid ldp_peer_index(uint32_t lsr_id, uint32_t label_space)
{
	struct mib_oid index = entity_index(ldp_local_id());

	oid_add_fixed(&index, ldp_id_of(lsr_id, label_space).octets, LDP_ID_SIZE);
	return index;
}

static void load_identity(void)
{
	static struct change_watch changes;
	struct json_object *status = state_get(QUESTION("ldpd", .rpc = "show-ldp-status"));
	struct json_object *family = json_item(json_member(status, "addressFamilies"), 0);
	uint64_t hops = json_number(status, "maxHops");
	struct mib_oid index;

	local_id = ldp_id_of(family ? json_router(status, "lsrId") : 0, 0);
	index = entity_index(local_id);
	SCALARS_ADD(&lsr, cell_octets(LSR_ID, local_id.octets, 4),
		    cell_number(LOOP_DETECTION, DETECTS_BOTH));
	if (family)
		TABLE_ADD(
			&entities, &index,
			cell_state(ENTITY_ADMIN, !json_is(status, "reason", "shut down")),
			cell_number(ENTITY_OPER,
				    json_is(status, "state", "up") ? ENABLED : DISABLED),
			cell_number(ENTITY_KEEPALIVE_HOLD, json_number(family, "sessionHoldtime")),
			cell_number(ENTITY_RETENTION, json_is(status, "retention", "liberal")
							      ? LIBERAL
							      : CONSERVATIVE),
			cell_number(ENTITY_PATH_VECTOR_LIMIT, hops),
			cell_number(ENTITY_HOP_LIMIT, hops),
			cell_number(ENTITY_DISCONTINUITY, discontinuity_ms));
	SCALARS_ADD(&entity_scalars,
		    cell_number(LAST_CHANGE, table_changed_ms(&entities, &changes)));
	json_object_put(status);
}

static uint64_t count_status(struct json_object *object, uint32_t code, enum direction direction)
{
	JSON_FOREACH (status, json_member(object, "statuses"))
		if (json_number(status, "code") == code)
			return (direction & SENT ? json_number(status, "sent") : 0) +
			       (direction & RECEIVED ? json_number(status, "received") : 0);
	return 0;
}

static void add_statistics(struct json_object *page, void *context UNUSED)
{
	struct mib_oid index = entity_index(ldp_local_id());
	struct cell cells[ARRAY_SIZE(statistics) + 1];
	uint64_t failed = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rejections); i++)
		failed += count_status(page, rejections[i], BOTH);
	cells[ARRAY_SIZE(statistics)] = cell_number(FAILED_SESSIONS, failed);
	for (unsigned int i = 0; i < ARRAY_SIZE(statistics); i++)
		cells[i] = cell_number(STATISTICS_FIRST + i, count_status(page, statistics[i].code,
									  statistics[i].direction));
	if (table_row(&entities, &index))
		table_insert(&entity_statistics, row_new(&index, NULL, cells, ARRAY_SIZE(cells)));
}

static uint32_t state_of(struct json_object *peer)
{
	static const char *const names[] = { "INITIALIZED", "OPENREC", "OPENSENT", "OPERATIONAL" };

	for (uint32_t i = 0; i < ARRAY_SIZE(names); i++)
		if (json_is(peer, "state", names[i]))
			return NONEXISTENT + 1 + i;
	return NONEXISTENT;
}

struct reading {
	struct json_object *spaces; /* the peers' label spaces, by their LSR IDs */
	struct number *numbers;
};

static void add_addresses(struct json_object *peer, struct mib_oid index)
{
	struct number *numbers = NULL;

	index.length++;
	JSON_FOREACH (text, json_member(peer, "addresses")) {
		struct ip_addr address = { 0 };

		addr_parse(json_object_get_string(text), &address);
		index.ids[index.length - 1] = hashed_number(&numbers, json_object_get_string(text));
		TABLE_ADD(&addresses, &index, cell_number(ADDRESS_TYPE, inet_type(&address)),
			  cell_address(ADDRESS, &address));
	}
	hashed_numbers_free(&numbers);
}

static void add_peer(struct json_object *peer)
{
	struct mib_oid index = ldp_peer_index(json_router(peer, "peerId"),
					      (uint32_t)json_number(peer, "labelSpace"));
	struct ip_addr transport = json_address(peer, "tcpRemoteAddress");

	TABLE_ADD(&peers, &index,
		  cell_number(PEER_DISTRIBUTION, json_is(peer, "advertisement", "on-demand")
							 ? ON_DEMAND
							 : UNSOLICITED),
		  cell_number(PEER_TRANSPORT_TYPE, inet_type(&transport)),
		  cell_address(PEER_TRANSPORT, &transport));
	TABLE_ADD(&sessions, &index,
		  cell_if(state_of(peer) == OPERATIONAL,
			  cell_number(SESSION_LAST_CHANGE, json_then(peer, "upSeconds"))),
		  cell_number(SESSION_STATE, state_of(peer)),
		  cell_number(SESSION_ROLE,
			      json_is(peer, "role", "active") ? ROLE_ACTIVE : ROLE_PASSIVE),
		  cell_number(SESSION_HOLD_LEFT, json_ticks(peer, "sessionHoldtimeRemaining")),
		  cell_number(SESSION_KEEPALIVE, MAX(json_number(peer, "sessionHoldtime"), 1)),
		  cell_number(SESSION_MAX_PDU, json_number(peer, "maxPduLength")),
		  cell_number(SESSION_DISCONTINUITY, discontinuity_ms));
	TABLE_ADD(&session_errors, &index,
		  cell_number(UNKNOWN_MESSAGES, count_status(peer, STATUS_UNKNOWN_MESSAGE, SENT)),
		  cell_number(UNKNOWN_TLVS, count_status(peer, STATUS_UNKNOWN_TLV, SENT)));
	add_addresses(peer, index);
}

static void add_peers(struct json_object *page, void *context)
{
	struct reading *reading = context;

	json_object_object_foreach (page, lsr_id, peer) {
		json_add_number(reading->spaces, lsr_id, json_number(peer, "labelSpace"));
		add_peer(peer);
	}
}

static void add_adjacencies(struct reading *reading, struct json_object *sources, uint32_t type)
{
	if (!sources)
		return;
	json_object_object_foreach (sources, name, source) {
		JSON_FOREACH (row, json_member(source, "adjacencies")) {
			const char *lsr_id = json_text(row, "lsrId", "");
			struct mib_oid index =
				ldp_peer_index(json_router(row, "lsrId"),
					       (uint32_t)json_number(reading->spaces, lsr_id));
			uint64_t hold = json_number(row, "helloHoldtime");
			struct error key;

			fail(&key, "%s %s %s", lsr_id, name, json_text(row, "sourceAddress", ""));
			oid_add(&index, hashed_number(&reading->numbers, key.text));
			TABLE_ADD(&adjacencies, &index,
				  cell_number(ADJACENCY_HOLD_LEFT,
					      hold == HELLO_HOLD_INFINITE
						      ? hold
						      : json_ticks(row, "helloHoldtimeRemaining")),
				  cell_number(ADJACENCY_HOLD, hold),
				  cell_number(ADJACENCY_TYPE, type));
		}
	}
}

static void add_discovery(struct json_object *page, void *reading)
{
	add_adjacencies(reading, json_member(page, "interfaces"), ADJACENCY_LINK);
	add_adjacencies(reading, json_member(page, "targetedHellos"), ADJACENCY_TARGETED);
}

static void load(void)
{
	static struct change_watch changes;
	struct reading reading = { .spaces = json_object_new_object() };

	state_each(QUESTION("ldpd", .rpc = "show-ldp-statistics"), NULL, add_statistics, NULL);
	state_each(QUESTION("ldpd", .rpc = "show-ldp-neighbor-detail"), NULL, add_peers, &reading);
	state_each(QUESTION("ldpd", .rpc = "show-ldp-discovery-detail"), NULL, add_discovery,
		   &reading);
	SCALARS_ADD(&session_scalars, cell_number(LAST_CHANGE, table_changed_ms(&peers, &changes)));
	hashed_numbers_free(&reading.numbers);
	json_object_put(reading.spaces);
}

void ldp_trap_variables(const char *lsr_id, bool up, struct mib_variable *variables)
{
	struct json_object *page =
		state_get(QUESTION("ldpd", "show-ldp-neighbor-detail", { { "neighbor", lsr_id } }));
	struct json_object *peer = json_member(page, lsr_id);
	struct ip_addr address = { 0 };
	struct mib_oid index;

	addr_parse(lsr_id, &address);
	index = ldp_peer_index(addr_to_u32(&address), (uint32_t)json_number(peer, "labelSpace"));
	variables[0] = mib_variable(&sessions, &index,
				    cell_number(SESSION_STATE, up ? OPERATIONAL : NONEXISTENT));
	variables[1] = mib_variable(&sessions, &index,
				    cell_number(SESSION_DISCONTINUITY, discontinuity_ms));
	variables[2] = mib_variable(
		&session_errors, &index,
		cell_number(UNKNOWN_MESSAGES, count_status(peer, STATUS_UNKNOWN_MESSAGE, SENT)));
	variables[3] = mib_variable(
		&session_errors, &index,
		cell_number(UNKNOWN_TLVS, count_status(peer, STATUS_UNKNOWN_TLV, SENT)));
	json_object_put(page);
}

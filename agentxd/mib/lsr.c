/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS-LSR-STD-MIB (RFC 3813): a cross-connect for each next hop of each entry. */
#include "agentxd/mib/te.h"

#define OBJECTS LSR_MIB ".1"
#define FAMILY_IPV4 1
#define FAMILY_IPV6 2
#define PER_PLATFORM BITS_OF(0)
#define PER_INTERFACE BITS_OF(1)

enum {
	IN_INDEX_NEXT = 3,
	OUT_INDEX_NEXT = 6,
	XC_INDEX_NEXT = 9,
	MAX_STACK_DEPTH = 11,
	STACK_INDEX_NEXT,
	NOTIFICATIONS = 15
};

enum {
	LABEL_MIN_IN = 2,
	LABEL_MAX_IN,
	LABEL_MIN_OUT,
	LABEL_MAX_OUT,
	TOTAL_BANDWIDTH,
	AVAILABLE_BANDWIDTH,
	PARTICIPATION
};

enum {
	IN_LABELS_IN_USE = 1,
	LOOKUP_FAILURES,
	OUT_LABELS_IN_USE
};

enum {
	PERF_OCTETS = 1,
	PERF_PACKETS,
	PERF_ERRORS,
	PERF_DISCARDS,
	PERF_HC_OCTETS,
	PERF_DISCONTINUITY
};

enum {
	MAP_INDEX = 4
};

static void load_scalars(void);
static void load_entries(void);
static struct mib_row *read_in_perf(const struct mib_oid *index);
static struct mib_row *read_out_perf(const struct mib_oid *index);

static struct mib_view scalar_view = { .load = load_scalars }, view = { .load = load_entries };

static const struct mib_column scalar_columns[] = {
	[IN_INDEX_NEXT] = SHOWN(OCTETS, 1),
	[OUT_INDEX_NEXT] = SHOWN(OCTETS, 1),
	[XC_INDEX_NEXT] = SHOWN(OCTETS, 1),
	[MAX_STACK_DEPTH] = SHOWN(UNSIGNED, LABEL_STACK_MAX),
	[STACK_INDEX_NEXT] = SHOWN(OCTETS, 1),
	[NOTIFICATIONS] = SCALAR_SWITCH("snmp traps cross-connects"),
};

static const struct mib_column interface_columns[] = {
	[LABEL_MIN_IN] = SHOWN(UNSIGNED, MPLS_LABEL_FIRST_UNRESERVED),
	[LABEL_MAX_IN] = SHOWN(UNSIGNED, MPLS_LABEL_MAX),
	[LABEL_MIN_OUT] = SHOWN(UNSIGNED, MPLS_LABEL_FIRST_UNRESERVED),
	[LABEL_MAX_OUT] = SHOWN(UNSIGNED, MPLS_LABEL_MAX),
	[TOTAL_BANDWIDTH] = SHOWN(UNSIGNED, 0),
	[AVAILABLE_BANDWIDTH] = SHOWN(UNSIGNED, 0),
	[PARTICIPATION] = SHOWN(OCTETS, 1),
};

static const struct mib_column interface_perf_columns[] = {
	[IN_LABELS_IN_USE] = SHOWN(UNSIGNED, 0),
	[LOOKUP_FAILURES] = { MIB_COUNTER, .flags = NO_DEFAULT },
	[OUT_LABELS_IN_USE] = SHOWN(UNSIGNED, 0),
};

static const struct mib_column in_columns[] = {
	[IN_INTERFACE] = IFINDEX_COLUMN,
	[IN_LABEL] = REQUIRED(UNSIGNED, MPLS_LABEL_FIRST_UNRESERVED, MPLS_LABEL_MAX),
	[IN_LABEL_POINTER] = NO_POINTER,
	[IN_POPS] = FIXED(INTEGER, 1),
	[IN_FAMILY] = SETTING(INTEGER, FAMILY_IPV4, 0, FAMILY_IPV6, 0),
	[IN_XC] = SHOWN(OCTETS, 1),
	[IN_OWNER] = SHOWN(INTEGER, OWNER_SNMP),
	[IN_TRAFFIC_POINTER] = RESOURCE_POINTER_COLUMN,
	[IN_STATUS] = STATUS_COLUMN,
	[IN_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column out_columns[] = {
	[OUT_INTERFACE] = IFINDEX_COLUMN,
	[OUT_PUSHES] = TRUTH_COLUMN(TRUTH_TRUE),
	[OUT_LABEL] = SETTING(UNSIGNED, 0, 0, MPLS_LABEL_MAX, 0),
	[OUT_LABEL_POINTER] = NO_POINTER,
	[OUT_ADDRESS_TYPE] = SETTING(INTEGER, FAMILY_IPV4, FAMILY_IPV4, FAMILY_IPV6, 0),
	[OUT_ADDRESS] = REQUIRED(OCTETS, 4, 16),
	[OUT_XC] = SHOWN(OCTETS, 1),
	[OUT_OWNER] = SHOWN(INTEGER, OWNER_SNMP),
	[OUT_TRAFFIC_POINTER] = RESOURCE_POINTER_COLUMN,
	[OUT_STATUS] = STATUS_COLUMN,
	[OUT_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column perf_columns[] = {
	[PERF_OCTETS] = SHOWN(COUNTER, 0),	[PERF_PACKETS] = SHOWN(COUNTER, 0),
	[PERF_ERRORS] = SHOWN(COUNTER, 0),	[PERF_DISCARDS] = SHOWN(COUNTER, 0),
	[PERF_HC_OCTETS] = SHOWN(COUNTER64, 0), [PERF_DISCONTINUITY] = SHOWN(STAMP, 0),
};

static const struct mib_column xc_columns[] = {
	[XC_LSP_ID] = SETTING(OCTETS, 2, 2, 6, 0),
	[XC_STACK] = SETTING(OCTETS, 1, 1, INDEX_OCTETS_MAX, 0),
	[XC_OWNER] = SHOWN(INTEGER, OWNER_SNMP),
	[XC_STATUS] = STATUS_COLUMN,
	[XC_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
	[XC_ADMIN] = ADMIN_COLUMN(STATE_TESTING),
	[XC_OPER] = SHOWN(INTEGER, STATE_DOWN),
};

static const struct mib_column stack_columns[] = {
	[STACK_LABEL] = REQUIRED(UNSIGNED, 0, MPLS_LABEL_MAX),
	[STACK_LABEL_POINTER] = NO_POINTER,
	[STACK_STATUS] = STATUS_COLUMN,
	[STACK_STORAGE] = STORAGE_COLUMN(STORAGE_VOLATILE),
};

static const struct mib_column map_columns[] = { [MAP_INDEX] = SHOWN(OCTETS, 1) };

static struct mib_table scalars = { TABLE_OF(OBJECTS, scalar_view, scalar_columns) };
static struct mib_table interfaces = { TABLE_OF(OBJECTS ".1.1", view, interface_columns) };
static struct mib_table interface_perf = { TABLE_OF(OBJECTS ".2.1", view, interface_perf_columns) };
struct mib_table in_segments = { TABLE_OF(OBJECTS ".4.1", view, in_columns), "in-segment", "i",
				 IN_STATUS };
static struct mib_table in_perf = { TABLE_OF(OBJECTS ".5.1", view, perf_columns),
				    .read_live = read_in_perf };
struct mib_table out_segments = { TABLE_OF(OBJECTS ".7.1", view, out_columns), "out-segment", "i",
				  OUT_STATUS };
static struct mib_table out_perf = { TABLE_OF(OBJECTS ".8.1", view, perf_columns),
				     .read_live = read_out_perf };
struct mib_table cross_connects = { TABLE_OF(OBJECTS ".10.1", view, xc_columns), "cross-connect",
				    "izz", XC_STATUS };
struct mib_table label_stacks = { TABLE_OF(OBJECTS ".13.1", view, stack_columns), "label-stack",
				  "in", STACK_STATUS };
static struct mib_table in_map = { TABLE_OF(OBJECTS ".14.1", view, map_columns) };

struct mib_table *const lsr_tables[] = {
	&scalars,  &interfaces,	    &interface_perf, &in_segments, &in_perf, &out_segments,
	&out_perf, &cross_connects, &label_stacks,   &in_map,	   NULL
};

static void load_scalars(void)
{
	struct segment in = segment_next_free(&in_segments), out = segment_next_free(&out_segments);
	struct segment xc = segment_next_free(&cross_connects);
	struct segment stack = segment_next_free(&label_stacks);

	SCALARS_ADD(
		&scalars, cell_segment(IN_INDEX_NEXT, &in), cell_segment(OUT_INDEX_NEXT, &out),
		cell_segment(XC_INDEX_NEXT, &xc), cell_segment(STACK_INDEX_NEXT, &stack),
		cell_truth(NOTIFICATIONS, config_bool(snmp_settings(), "traps/cross-connects")));
}

/* An MPLS interface, or with the index 0 the platform's label space. */
struct usage {
	uint32_t ifindex, space;
	uint32_t in_labels, out_labels;
};

struct usages {
	struct usage *list;
	size_t count, capacity;
	uint64_t unknown_labels;
};

static void add_usage(struct usages *usages, uint32_t ifindex, uint32_t space)
{
	usages->list =
		array_grow(usages->list, usages->count, &usages->capacity, sizeof(*usages->list));
	usages->list[usages->count++] = (struct usage){ ifindex, .space = space };
}

static void read_forwarder(struct json_object *page, void *context)
{
	struct usages *usages = context;

	usages->unknown_labels =
		tally_number(TALLY_LOOKUP_FAILURES, &OID_OF(0),
			     json_number(json_member(page, "drops"), "unknown-label"));
	add_usage(usages, 0, 0);
	JSON_FOREACH (port, json_member(page, "interfaces"))
		if (json_flag(port, "mpls") && port_index(json_text(port, "name", NULL)))
			add_usage(usages, port_index(json_text(port, "name", NULL)),
				  (uint32_t)json_number(port, "labelSpace"));
}

/* Returns the first interface of its label space. */
static uint32_t count_in_label(struct usages *usages, uint32_t space)
{
	for (size_t i = 0; i < usages->count; i++) {
		if (usages->list[i].space == space) {
			usages->list[i].in_labels++;
			return usages->list[i].ifindex;
		}
	}
	return 0;
}

static void count_out_labels(struct usages *usages, struct json_object *entry)
{
	JSON_FOREACH (leg, json_member(entry, "nextHops")) {
		uint32_t ifindex = port_index(json_text(leg, "interface", NULL));

		for (size_t i = 0; i < usages->count && json_length(json_member(leg, "outLabels"));
		     i++)
			usages->list[i].out_labels += !i || usages->list[i].ifindex == ifindex;
	}
}

static void keep_bandwidth(struct json_object *link, void *by_name)
{
	json_object_object_add(by_name, json_text(link, "name", ""), json_object_get(link));
}

static void add_interfaces(const struct usages *usages)
{
	struct json_object *links = json_object_new_object();

	state_each(QUESTION("rsvpd", .rpc = "show-rsvp-interface"), "interfaces", keep_bandwidth,
		   links);
	for (const struct usage *usage = usages->list; usage < usages->list + usages->count;
	     usage++) {
		const struct known_port *port = port_by_index(usage->ifindex);
		struct json_object *link = json_member(links, port ? port->name : "");
		uint64_t total = json_number(link, "reservable");
		uint8_t kind = usage->space ? PER_INTERFACE : PER_PLATFORM;
		const struct usage *first = usages->list;

		while (first->space != usage->space)
			first++;
		TABLE_ADD(&interfaces, &OID_OF(usage->ifindex),
			  cell_number(TOTAL_BANDWIDTH, total / 1000),
			  cell_number(AVAILABLE_BANDWIDTH,
				      (total - MIN(total, json_number(link, "reserved"))) / 1000),
			  cell_octets(PARTICIPATION, &kind, 1));
		TABLE_ADD(&interface_perf, &OID_OF(usage->ifindex),
			  cell_number(IN_LABELS_IN_USE, first->in_labels),
			  cell_if(!port, cell_number(LOOKUP_FAILURES, usages->unknown_labels)),
			  cell_number(OUT_LABELS_IN_USE, usage->out_labels));
	}
	json_object_put(links);
}

static struct mib_row *perf_row(const struct mib_oid *index, struct counts counted,
				uint64_t since_ms)
{
	return row_new(index, NULL,
		       CELLS(cell_number(PERF_OCTETS, counted.bytes),
			     cell_number(PERF_PACKETS, counted.packets),
			     cell_number(PERF_ERRORS, counted.errors),
			     cell_number(PERF_HC_OCTETS, counted.bytes),
			     cell_number(PERF_DISCONTINUITY, since_ms)));
}

static struct mib_row *entry_perf_row(const struct mib_oid *index, struct json_object *entry)
{
	return perf_row(index, json_counts(entry), discontinuity_of(entry));
}

/* The index names the entry, so a poll of one counter need not wait for the whole table. */
static struct mib_row *read_perf(const struct mib_oid *index, bool outgoing)
{
	struct json_object *page = segment_ask(index, outgoing);
	struct mib_row *row = NULL;

	JSON_FOREACH (entry, json_member(page, "entries")) {
		struct xc_key key = xc_key_of_entry(entry, 0);
		struct mib_oid own = segment_index(outgoing ? &key.out : &key.in);

		if (!row && !oid_compare(own.ids, own.length, index->ids, index->length) &&
		    !planned_entry(entry) &&
		    (!outgoing || json_length(json_member(entry, "nextHops")) == 1))
			row = entry_perf_row(index, entry);
	}
	json_object_put(page);
	return row;
}

static struct mib_row *read_in_perf(const struct mib_oid *index)
{
	return read_perf(index, false);
}

static struct mib_row *read_out_perf(const struct mib_oid *index)
{
	return read_perf(index, true);
}

static void add_map(uint32_t ifindex, uint32_t label, const struct segment *segment)
{
	TABLE_ADD(&in_map, &OID_OF(ifindex, label, 2, 0, 0), cell_segment(MAP_INDEX, segment));
}

static enum mpls_owner owner_of(struct json_object *entry)
{
	return json_is(entry, "owner", "ldp")	 ? OWNER_LDP
	       : json_is(entry, "owner", "rsvp") ? OWNER_RSVP
						 : OWNER_OTHER;
}

static void add_in_segment(struct json_object *entry, uint32_t ifindex)
{
	struct segment segment = segment_of_entry(entry);
	struct mib_oid index = segment_index(&segment);
	struct ip_prefix fec = json_prefix(entry, "fec");
	uint32_t label = (uint32_t)json_number(entry, "inLabel");

	TABLE_ADD(&in_segments, &index, cell_number(IN_INTERFACE, ifindex),
		  cell_number(IN_LABEL, label), cell_number(IN_FAMILY, inet_type(&fec.addr)),
		  cell_segment(IN_XC, &segment), cell_number(IN_OWNER, owner_of(entry)));
	table_insert(&in_perf, entry_perf_row(&index, entry));
	add_map(ifindex, label, &segment);
}

/* Returns whether there are labels under the top one. */
static bool add_out_segment(struct json_object *entry, struct json_object *leg,
			    const struct xc_key *key)
{
	struct json_object *labels = json_member(leg, "outLabels");
	struct ip_addr address = json_address(leg, "address");
	struct mib_oid index = segment_index(&key->out);

	TABLE_ADD(&out_segments, &index,
		  cell_number(OUT_INTERFACE, port_index(json_text(leg, "interface", NULL))),
		  cell_truth(OUT_PUSHES, json_length(labels)),
		  cell_number(OUT_LABEL, json_object_get_uint64(json_item(labels, 0))),
		  cell_number(OUT_ADDRESS_TYPE, inet_type(&address)),
		  cell_address(OUT_ADDRESS, &address), cell_segment(OUT_XC, &key->xc),
		  cell_number(OUT_OWNER, owner_of(entry)));
	index.length++;
	for (uint32_t i = 1; i < json_length(labels); i++) {
		index.ids[index.length - 1] = i;
		TABLE_ADD(&label_stacks, &index,
			  cell_number(STACK_LABEL, json_object_get_uint64(json_item(labels, i))));
	}
	return json_length(labels) > 1;
}

static void add_cross_connect(struct json_object *entry, size_t position)
{
	struct json_object *legs = json_member(entry, "nextHops"), *leg = json_item(legs, position);
	struct xc_key key = xc_key_of_entry(entry, position);
	struct mib_oid index = xc_index(&key);
	bool stacked = leg && add_out_segment(entry, leg, &key);

	TABLE_ADD(&cross_connects, &index, cell_if(stacked, cell_segment(XC_STACK, &key.out)),
		  cell_number(XC_OWNER, owner_of(entry)),
		  cell_state(XC_ADMIN, !json_is(entry, "reason", "it is shut down")),
		  cell_state(XC_OPER,
			     json_is(entry, "state", "up") && !json_is(leg, "state", "down")));
	/* The forwarder counts for an entry, and not for each of its next hops. */
	if (json_length(legs) == 1) {
		index = segment_index(&key.out);
		table_insert(&out_perf, entry_perf_row(&index, entry));
	}
}

static void add_entry(struct json_object *entry, void *usages)
{
	size_t legs = json_length(json_member(entry, "nextHops"));
	const struct planned *object = planned_entry(entry);
	bool incoming = json_has(entry, "inLabel");
	uint32_t ifindex =
		incoming ? count_in_label(usages, (uint32_t)json_number(entry, "labelSpace")) : 0;

	count_out_labels(usages, entry);
	if (object) {
		observe(object, entry);
		return;
	}
	if (incoming)
		add_in_segment(entry, ifindex);
	for (size_t i = 0; i < MAX(legs, incoming); i++)
		add_cross_connect(entry, i);
}

static enum mib_state state_of(const struct record *xc)
{
	struct xc_key key = xc_key_of_record(xc);
	const struct record *in = segment_record(&in_segments, &key.in);
	const struct record *out = segment_record(&out_segments, &key.out);

	if (!record_is_active(xc))
		return STATE_DOWN;
	if (record_number(xc, XC_ADMIN) != STATE_UP)
		return record_number(xc, XC_ADMIN);
	if ((segment_exists(&key.in) && !(in && record_is_active(in))) ||
	    (segment_exists(&key.out) && !(out && record_is_active(out))))
		return STATE_NOT_PRESENT;
	return xc->observed.up ? STATE_UP : in || xc->observed.seen ? STATE_DOWN : STATE_DORMANT;
}

static void add_segment_record(const struct record *record, bool whole)
{
	bool incoming = record->table == &in_segments;
	const struct record *user = record->observed.user;
	struct segment xc = user ? xc_key_of_record(user).xc : NO_SEGMENT;
	struct mib_oid index = row_index(record->row);
	struct counts counts = tally_follow(incoming ? TALLY_IN_SEGMENT : TALLY_OUT_SEGMENT, &index,
					    whole ? &record->observed.counts : NULL);

	record_show(record, CELLS(cell_segment(incoming ? IN_XC : OUT_XC, &xc)));
	table_insert(incoming ? &in_perf : &out_perf, perf_row(&index, counts, discontinuity_ms));
}

/* `whole` says that every entry has been observed. */
static void add_records(bool whole)
{
	FOREACH_RECORD (record, &cross_connects) {
		struct xc_key key = xc_key_of_record(record);
		struct record *in = segment_record(&in_segments, &key.in);
		struct record *out = segment_record(&out_segments, &key.out);

		record_show(record, CELLS(cell_number(XC_OPER, state_of(record))));
		if (in)
			in->observed.user = record;
		if (out)
			out->observed.user = record;
	}
	FOREACH_RECORD (record, &in_segments) {
		struct segment own = segment_of_record(record);

		add_segment_record(record, whole);
		if (record_is_active(record))
			add_map(record_number(record, IN_INTERFACE),
				record_number(record, IN_LABEL), &own);
	}
	FOREACH_RECORD (record, &out_segments)
		add_segment_record(record, whole);
	records_show(&label_stacks);
}

static void load_entries(void)
{
	struct usages usages = { 0 };
	bool whole;

	observations_clear(&in_segments);
	observations_clear(&out_segments);
	observations_clear(&cross_connects);
	whole = state_each(QUESTION("nsmd", .rpc = "show-forwarder"), NULL, read_forwarder,
			   &usages);
	whole &= state_each(QUESTION("nsmd", .rpc = "show-table"), "entries", add_entry, &usages);
	whole &= state_each(QUESTION("nsmd", .rpc = "show-ftn"), "entries", add_entry, &usages);
	state_each(QUESTION("nsmd", .rpc = "show-tunnels"), "tunnels", add_entry, &usages);
	add_records(whole);
	tallies_close(TALLY_IN_SEGMENT, TALLY_LOOKUP_FAILURES, whole);
	add_interfaces(&usages);
	free(usages.list);
}

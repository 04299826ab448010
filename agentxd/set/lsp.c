/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Segments, cross-connects and rules, as `mpls lsp` and `mpls ftn` lines. */
#include "agentxd/mib/te.h"

static struct record *active_segment(const struct mib_table *table, const struct segment *segment)
{
	struct record *record = segment_record(table, segment);

	return record && record_is_active(record) ? record : NULL;
}

static struct ip_addr next_hop_of(const struct record *out)
{
	return record_address(out, OUT_ADDRESS, record_number(out, OUT_ADDRESS_TYPE));
}

/* False if the cross-connect names a stack that is not there. */
static bool print_labels(const struct record *xc, const struct record *out, FILE *text)
{
	struct segment stack = segment_of_cell(record_cell(xc, XC_STACK));
	struct mib_oid index = segment_index(&stack);
	uint32_t top = record_number(out, OUT_LABEL);
	size_t depth = 0;

	if (record_number(out, OUT_PUSHES) == TRUTH_FALSE || top == MPLS_LABEL_IMPLICIT_NULL) {
		fputs("implicit-null", text);
		return !segment_exists(&stack);
	}
	if (!segment_exists(&stack) && (top == MPLS_LABEL_IPV4_NULL || top == MPLS_LABEL_IPV6_NULL))
		fputs("explicit-null", text);
	else
		fprintf(text, "%u", top);
	FOREACH_RECORD_BELOW (label, &label_stacks, &index)
		if (record_is_active(label) && depth++ < LABEL_STACK_MAX)
			fprintf(text, "/%u", record_number(label, STACK_LABEL));
	return depth || !segment_exists(&stack);
}

static void add_leg(struct plan *plan, struct planned *object, struct record *xc,
		    struct record *out)
{
	const struct known_port *port = port_by_index(record_number(out, OUT_INTERFACE));
	struct ip_addr address = next_hop_of(out);
	struct text_stream stream;
	char *labels;

	if (!print_labels(xc, out, text_stream_open(&stream)))
		plan_refuse(plan, xc, "a label stack needs active rows, and a top label");
	labels = text_stream_close(&stream);
	planned_say(object, "%s %s%s%s %s", object->key, addr_text(&address).s,
		    port ? " interface " : "", port ? port->name : "", labels);
	planned_from(object, out);
	free(labels);
}

/* Rows that share an mplsXCIndex and an in-segment share the load. */
static void add_legs(struct plan *plan, struct planned *object, const struct xc_key *key)
{
	struct mib_oid prefix = segment_index(&key->xc);
	bool any_up = false;

	oid_add_octets(&prefix, key->in.octets, key->in.size);
	FOREACH_RECORD_BELOW (xc, &cross_connects, &prefix)
		any_up |= record_is_active(xc) && record_number(xc, XC_ADMIN) == STATE_UP;
	FOREACH_RECORD_BELOW (xc, &cross_connects, &prefix) {
		struct segment wanted = xc_key_of_record(xc).out;
		struct record *out = active_segment(&out_segments, &wanted);

		if (!record_is_active(xc) || (any_up && record_number(xc, XC_ADMIN) != STATE_UP))
			continue;
		planned_from(object, xc);
		if (out)
			add_leg(plan, object, xc, out);
		else if (!segment_exists(&wanted))
			planned_say(object, "%s pop", object->key);
	}
	if (!any_up && *object->text)
		planned_say(object, "%s shutdown", object->key);
}

struct search {
	const struct planned *object;
	bool found;
};

static struct error key_of_entry(struct json_object *entry)
{
	bool spaced = json_number(entry, "labelSpace");
	struct error key;

	if (json_has(entry, "inLabel"))
		fail(&key, "mpls lsp %s%s%s", json_text(entry, "inLabel", ""),
		     spaced ? " label-space " : "",
		     spaced ? json_text(entry, "labelSpace", "") : "");
	else
		fail(&key, "mpls ftn %s%s%s", json_text(entry, "prefix", ""),
		     json_has(entry, "dscp") ? " dscp " : "", json_text(entry, "dscp", ""));
	return key;
}

static bool is_static(struct json_object *entry)
{
	return json_is(entry, "owner", "static") &&
	       (json_has(entry, "inLabel") || json_is(entry, "vrf", "default"));
}

struct planned *planned_entry(struct json_object *entry)
{
	const struct plan *plan = plan_current();
	struct planned *object = plan->objects && is_static(entry)
					 ? plan_find(plan, "%s", key_of_entry(entry).text)
					 : NULL;

	return object && *object->text ? object : NULL;
}

static void match_entry(struct json_object *entry, void *context)
{
	struct search *search = context;

	search->found |= is_static(entry) && !strcmp(key_of_entry(entry).text, search->object->key);
}

static bool is_taken(const struct planned *object)
{
	struct search search = { .object = object };
	char table[4], value[64];

	if (sscanf(object->key, "mpls %3s %63s", table, value) != 2)
		return false;
	state_each(strcmp(table, "lsp") ? QUESTION("nsmd", "show-ftn", { { "prefix", value } })
					: QUESTION("nsmd", "show-table", { { "label", value } }),
		   "entries", match_entry, &search);
	return search.found;
}

static struct planned *incoming_object(struct plan *plan, const struct record *in)
{
	const struct known_port *port = port_by_index(record_number(in, IN_INTERFACE));
	uint32_t label = record_number(in, IN_LABEL);

	return port && port->label_space
		       ? plan_object(plan, "mpls lsp %u label-space %u", label, port->label_space)
		       : plan_object(plan, "mpls lsp %u", label);
}

static void check_traffic(struct plan *plan, const struct record *segment, unsigned int column)
{
	const struct record *resource = plan_resource(plan, segment, column);

	if (resource && (record_number(resource, RESOURCE_MAX_RATE) ||
			 record_number(resource, RESOURCE_MEAN_RATE) ||
			 record_number(resource, RESOURCE_MAX_BURST)))
		plan_refuse(
			plan, segment,
			"a static LSP reserves nothing, so its resource row must be best effort");
}

static void plan_in_segment(struct plan *plan, struct record *in)
{
	struct planned *object = incoming_object(plan, in);

	plan_port(plan, in, IN_INTERFACE);
	check_traffic(plan, in, IN_TRAFFIC_POINTER);
	if (object->source_count)
		plan_refuse(plan, in, "another in-segment has that label");
	planned_from(object, in);
	object->is_taken = is_taken;
}

static void plan_cross_connect(struct plan *plan, const struct record *xc)
{
	struct xc_key key = xc_key_of_record(xc);
	const struct record *in = active_segment(&in_segments, &key.in);
	struct planned *object = in ? incoming_object(plan, in) : NULL;
	struct segment earlier;

	if (!segment_exists(&key.in) && !segment_exists(&key.out))
		plan_refuse(plan, xc, "a cross-connect needs a segment");
	if (record_cell(xc, XC_LSP_ID).size != 2 && record_cell(xc, XC_LSP_ID).size != 6)
		plan_refuse(plan, xc, "an LSP ID has 2 or 6 octets");
	if (!object)
		return;
	if (object->source_count == 1) {
		add_legs(plan, object, &key);
		return;
	}
	earlier = segment_of_record(object->sources[1]);
	if (memcmp(&earlier, &key.xc, sizeof(earlier)) != 0)
		plan_refuse(plan, xc, "another cross-connect has that in-segment");
}

unsigned int rule_mask(const struct record *rule)
{
	return row_find(rule->row, RULE_MASK, &(struct cell){ 0 }) ? record_bits(rule, RULE_MASK)
								   : MASK_DESTINATION;
}

struct ip_addr prefix_last(const struct ip_prefix *prefix)
{
	struct ip_addr last = prefix->addr;

	for (uint32_t bit = prefix->length; bit < addr_bits(last.family); bit++)
		last.bytes[bit / 8] |= BITS_OF(bit % 8);
	return last;
}

/* The widest that starts at `first`, and does not end after `last`. */
static struct ip_prefix widest_prefix(const struct ip_addr *first, const struct ip_addr *last)
{
	struct ip_prefix prefix = prefix_of_host(first);

	while (prefix.length) {
		struct ip_prefix wider = prefix_make(first, prefix.length - 1);
		struct ip_addr end = prefix_last(&wider);

		if (!addr_equal(&wider.addr, first) || addr_compare(&end, last) > 0)
			break;
		prefix = wider;
	}
	return prefix;
}

static void advance(struct ip_addr *address)
{
	for (size_t i = addr_size(address->family); i && !++address->bytes[i - 1]; i--)
		continue;
}

struct cover rule_cover(const struct record *rule)
{
	uint32_t type = record_number(rule, RULE_ADDRESS_TYPE);
	struct ip_addr at = record_address(rule, RULE_DESTINATION_MIN, type);
	struct ip_addr last = record_address(rule, RULE_DESTINATION_MAX, type);
	struct cover cover = { 0 };

	if (!at.family || !last.family || addr_compare(&at, &last) > 0)
		return cover;
	while (cover.count < COVER_MAX) {
		cover.prefixes[cover.count] = widest_prefix(&at, &last);
		at = prefix_last(&cover.prefixes[cover.count++]);
		if (addr_equal(&at, &last))
			return cover;
		advance(&at);
	}
	return (struct cover){ 0 };
}

static bool rule_index(const struct record *rule, struct mib_oid *index)
{
	struct mib_oid pointer = cell_oid(record_cell(rule, RULE_POINTER));

	return record_number(rule, RULE_ACTION) == REDIRECT_LSP
		       ? table_pointed_at(&cross_connects, XC_LSP_ID, &pointer, index) &&
				 index_fits(&cross_connects, index)
		       : table_pointed_at(&tunnels, TUNNEL_NAME, &pointer, index) &&
				 index_fits(&tunnels, index) && !trunk_of_shell(index->ids[0]);
}

struct record *rule_target(const struct record *rule, const struct mib_table *table)
{
	bool to_lsp = record_number(rule, RULE_ACTION) == REDIRECT_LSP;
	struct mib_oid index;

	return record_is_active(rule) && to_lsp == (table == &cross_connects) &&
			       rule_index(rule, &index)
		       ? record_active(table, &index)
		       : NULL;
}

static const char *rule_fault(const struct record *rule)
{
	bool to_lsp = record_number(rule, RULE_ACTION) == REDIRECT_LSP;
	const struct record *xc = rule_target(rule, &cross_connects);
	struct segment in = xc ? xc_key_of_record(xc).in : NO_SEGMENT;

	if ((rule_mask(rule) & ~(to_lsp ? MASK_DSCP : 0)) != MASK_DESTINATION)
		return "a rule matches the destination, and for an LSP also the DSCP";
	if (!rule_cover(rule).count)
		return "the destinations must be a range of the rule's address type, which 64 "
		       "prefixes can cover";
	if (!rule_index(rule, &(struct mib_oid){ 0 }))
		return "the action must point at a cross-connect or a tunnel that SET makes";
	return segment_exists(&in) ? "the cross-connect must have no in-segment" : NULL;
}

static void plan_prefix(struct plan *plan, struct record *rule, const struct ip_prefix *prefix)
{
	const struct record *xc = rule_target(rule, &cross_connects);
	struct planned *object;
	struct xc_key key;

	if (record_number(rule, RULE_ACTION) == REDIRECT_TUNNEL) {
		object = plan_object(plan, "map-route %s", prefix_text(prefix).s);
	} else {
		object = rule_mask(rule) & MASK_DSCP
				 ? plan_object(plan, "mpls ftn %s dscp %u", prefix_text(prefix).s,
					       record_number(rule, RULE_DSCP))
				 : plan_object(plan, "mpls ftn %s", prefix_text(prefix).s);
		object->is_taken = is_taken;
	}
	if (object->source_count)
		plan_refuse(plan, rule, "another rule matches the same packets");
	planned_from(object, rule);
	if (!xc)
		return;
	key = xc_key_of_record(xc);
	add_legs(plan, object, &key);
}

static void plan_rule(struct plan *plan, struct record *rule)
{
	struct cover cover = rule_cover(rule);
	const char *fault = rule_fault(rule);

	if (fault)
		plan_refuse(plan, rule, "%s", fault);
	for (size_t i = 0; !fault && i < cover.count; i++)
		plan_prefix(plan, rule, &cover.prefixes[i]);
}

void plan_lsps(struct plan *plan)
{
	FOREACH_RECORD (in, &in_segments)
		if (record_is_active(in))
			plan_in_segment(plan, in);
	FOREACH_RECORD (out, &out_segments) {
		if (!record_is_active(out))
			continue;
		plan_port(plan, out, OUT_INTERFACE);
		check_traffic(plan, out, OUT_TRAFFIC_POINTER);
		if (!next_hop_of(out).family)
			plan_refuse(plan, out, "the next hop is not of its address type");
	}
	FOREACH_RECORD (xc, &cross_connects)
		if (record_is_active(xc))
			plan_cross_connect(plan, xc);
	FOREACH_RECORD (rule, &rules)
		if (record_is_active(rule))
			plan_rule(plan, rule);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tunnels with their hops and resources, as `rsvp-trunk` and `rsvp-path` blocks. */
#include "agentxd/mib/te.h"
#include "lib/process/daemon.h"

#define INSTANCES_MAX 9 /* a primary and its secondaries */
#define GROUP_PREFIX "snmp-bit-"

/* Of a tunnel's active rows, the one with the highest priority, and then the lowest instance. */
struct record *tunnel_primary(uint32_t number)
{
	struct record *best = NULL;

	FOREACH_RECORD_BELOW (record, &tunnels, &OID_OF(number))
		if (record_is_active(record) &&
		    (!best || record_number(record, TUNNEL_INSTANCE_PRIORITY) >
				      record_number(best, TUNNEL_INSTANCE_PRIORITY)))
			best = record;
	return best;
}

struct record_text trunk_name_of(uint32_t number)
{
	const struct record *primary = tunnel_primary(number);
	struct record_text name;

	if (primary)
		return name_from(primary, TUNNEL_NAME, "tunnel");
	snprintf(name.s, sizeof(name.s), "%s", trunk_of_shell(number) ?: "");
	return name;
}

struct search {
	const char *name;
	bool found;
};

static void match_name(struct json_object *row, void *context)
{
	struct search *search = context;

	search->found |= json_is(row, "name", search->name);
}

/* Without rsvpd nobody can tell, so it counts as taken. */
static bool is_taken(const struct planned *object)
{
	bool is_path = !strncmp(object->key, "rsvp-path", strlen("rsvp-path"));
	struct search search = { .name = planned_name(object) };

	return !state_each(QUESTION("rsvpd", .rpc = is_path ? "show-rsvp-path" : "show-rsvp-trunk"),
			   is_path ? "paths" : "trunks", match_name, &search) ||
	       search.found;
}

static const char *plan_path(struct plan *plan, const struct record *first)
{
	struct mib_oid option = OID_OF(first->row->index[0], first->row->index[1]);
	struct planned *path =
		plan_object(plan, "rsvp-path snmp-%u-%u", option.ids[0], option.ids[1]);

	if (*path->text)
		return planned_name(path);
	path->is_taken = is_taken;
	planned_say(path, "%s", path->key);
	FOREACH_RECORD_BELOW (hop, &tunnel_hops, &option) {
		struct ip_addr address =
			record_address(hop, HOP_ADDRESS, record_number(hop, HOP_ADDRESS_TYPE));

		if (record_is_active(hop))
			planned_say(path, "%s %s", addr_text(&address).s,
				    record_number(hop, HOP_TYPE) == HOP_LOOSE ? "loose" : "strict");
	}
	return planned_name(path);
}

/* The shell knows an affinity's bit by a name, so one that has none is given one. */
static const char *group_name(struct plan *plan, uint32_t bit)
{
	struct planned *object;

	CONFIG_FOREACH (group, config_find(daemon_config(), "/waybill-te:te"), "admin-group") {
		const char *name = config_string(group, "name");

		if (config_u32(group, "bit") == bit &&
		    strncmp(name, GROUP_PREFIX, strlen(GROUP_PREFIX)) != 0)
			return name;
	}
	object = plan_object(plan, "mpls admin-group " GROUP_PREFIX "%u", bit);
	if (!*object->text)
		planned_say(object, "%s %u", object->key, bit);
	return planned_name(object);
}

static void add_affinities(struct plan *plan, struct planned *trunk, const struct record *record,
			   const char *lsp)
{
	static const char *const words[] = { "include-any", "include-all", "exclude-any" };

	for (unsigned int i = 0; i < ARRAY_SIZE(words); i++)
		for (uint32_t bit = 0; bit < 32; bit++)
			if (record_number(record, TUNNEL_INCLUDE_ANY + i) >> bit & 1)
				planned_say(trunk, "%s %s %s", lsp, words[i],
					    group_name(plan, bit));
}

const struct record *plan_resource(struct plan *plan, const struct record *record,
				   unsigned int column)
{
	struct mib_oid pointer = cell_oid(record_cell(record, column)), index;
	const struct record *resource =
		table_pointed_at(&tunnel_resources, RESOURCE_MAX_RATE, &pointer, &index)
			? record_active(&tunnel_resources, &index)
			: NULL;

	if (!resource && pointer.length > 2)
		plan_refuse(plan, record, "an active row needs its resource row active");
	return resource;
}

/* A resource row is the token bucket of the TSpec (RFC 2210 section 3.1). */
static void add_traffic(struct plan *plan, struct planned *trunk, const struct record *record,
			const char *lsp)
{
	const struct record *resource = plan_resource(plan, record, TUNNEL_RESOURCE_POINTER);
	uint32_t mean, peak, burst;

	if (!resource)
		return;
	mean = record_number(resource, RESOURCE_MEAN_RATE);
	peak = record_number(resource, RESOURCE_MAX_RATE);
	burst = record_number(resource, RESOURCE_MAX_BURST)
			?: record_number(resource, RESOURCE_MEAN_BURST);
	if (mean)
		planned_say(trunk, "%s bandwidth %uk", lsp, mean);
	if (peak > mean)
		planned_say(trunk, "%s peak-rate %uk", lsp, peak);
	if (burst)
		planned_say(trunk, "%s burst-size %u", lsp, burst);
}

static void add_instance(struct plan *plan, struct planned *trunk, struct record *record)
{
	const struct record *hop = tunnel_first_hop(record);
	char lsp[32] = "primary";

	if (trunk->source_count)
		snprintf(lsp, sizeof(lsp), "secondary %zu", trunk->source_count);
	planned_from(trunk, record);
	planned_say(trunk, "%s setup-priority %u", lsp,
		    record_number(record, TUNNEL_SETUP_PRIORITY));
	planned_say(trunk, "%s hold-priority %u", lsp, record_number(record, TUNNEL_HOLD_PRIORITY));
	if (hop)
		planned_say(trunk, "%s path %s", lsp, plan_path(plan, hop));
	else if (record_number(record, TUNNEL_HOP_LIST))
		plan_refuse(plan, record, "an active tunnel needs an active row in its hop list");
	if (hop && record_number(hop, HOP_COMPUTATION) == PATH_EXPLICIT)
		planned_say(trunk, "%s no-cspf", lsp);
	if (record_number(record, TUNNEL_LOCAL_PROTECTION) == TRUTH_TRUE)
		planned_say(trunk, "%s local-protection", lsp);
	if (record_number(record, TUNNEL_ADMIN) != STATE_UP)
		planned_say(trunk, "%s shutdown", lsp);
	add_traffic(plan, trunk, record, lsp);
	add_affinities(plan, trunk, record, lsp);
}

static void add_secondaries(struct plan *plan, struct planned *trunk, const struct record *primary)
{
	const uint32_t *index = primary->row->index;

	FOREACH_RECORD_BELOW (record, &tunnels, &OID_OF(index[INDEX_TUNNEL])) {
		if (record == primary || !record_is_active(record))
			continue;
		if (record->row->index[INDEX_INGRESS] != index[INDEX_INGRESS] ||
		    record->row->index[INDEX_EGRESS] != index[INDEX_EGRESS])
			plan_refuse(plan, record, "the instances of a tunnel have the same ends");
		else if (trunk->source_count == INSTANCES_MAX)
			plan_refuse(plan, record, "a tunnel has at most %d instances",
				    INSTANCES_MAX);
		else
			add_instance(plan, trunk, record);
	}
}

static void plan_trunk(struct plan *plan, struct record *primary)
{
	const uint32_t *index = primary->row->index;
	struct planned *trunk =
		plan_object(plan, "rsvp-trunk %s", trunk_name_of(index[INDEX_TUNNEL]).s);
	struct ip_addr ingress = addr_from_u32(index[INDEX_INGRESS]);
	struct ip_addr egress = addr_from_u32(index[INDEX_EGRESS]);

	if (trunk->source_count) {
		plan_refuse(plan, primary, "another tunnel has that name");
		return;
	}
	trunk->is_taken = is_taken;
	planned_say(trunk, "%s", trunk->key);
	planned_say(trunk, "to %s", addr_text(&egress).s);
	if (index[INDEX_INGRESS])
		planned_say(trunk, "from %s", addr_text(&ingress).s);
	planned_describe(trunk, record_text(primary, TUNNEL_DESCRIPTION).s);
	add_instance(plan, trunk, primary);
	add_secondaries(plan, trunk, primary);
}

static void add_mapping(struct plan *plan, const struct record *rule)
{
	const struct record *tunnel = rule_target(rule, &tunnels);
	struct cover cover = rule_cover(rule);

	for (size_t i = 0; tunnel && i < cover.count; i++)
		planned_say(plan_object(plan, "rsvp-trunk %s",
					trunk_name_of(tunnel->row->index[INDEX_TUNNEL]).s),
			    "map-route %s", prefix_text(&cover.prefixes[i]).s);
}

void plan_tunnels(struct plan *plan)
{
	FOREACH_RECORD (record, &tunnels) {
		uint32_t number = record->row->index[INDEX_TUNNEL];

		if (trunk_of_shell(number))
			plan_refuse(plan, record, "trunk %s has that index",
				    trunk_of_shell(number));
		if (record == tunnel_primary(number))
			plan_trunk(plan, record);
	}
	FOREACH_RECORD (rule, &rules)
		add_mapping(plan, rule);
}

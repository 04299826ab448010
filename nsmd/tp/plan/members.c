/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads protection groups into a plan: finds their members' tunnels, and refuses unfit ones. */
#include <string.h>

#include "nsmd/tp/plan/plan.h"

#define SECOND_US 1000000U
#define TENTH_US 100000U

static const char *const slots[TP_MEMBERS] = { "primary", "backup" };

struct known_meg {
	const char *name;
	struct config_node node;
	bool itu;
	UT_hash_handle hh;
};

struct reading {
	struct tp_plan *plan;
	struct known_meg *megs;
};

/* A member, as far as it has been found. */
struct member {
	struct config_node node;
	const struct known_meg *meg;
	struct tp_tunnel *tunnel;
};

static void index_megs(struct reading *reading, struct config_node megs, bool itu)
{
	CONFIG_FOREACH (node, megs, itu ? "itut-meg" : "ietf-meg") {
		struct known_meg *meg = xzalloc(sizeof(*meg));

		*meg = (struct known_meg){ config_string(node, "name"), node, .itu = itu };
		HASH_ADD_KEYPTR(hh, reading->megs, meg->name, strlen(meg->name), meg);
	}
}

/* `kind` is "me", "mep" or "mip". */
static struct tp_tunnel *find_tunnel(struct tp_plan *plan, const struct member *member,
				     const char *kind)
{
	const char *wanted = config_string(member->node, kind), *meg = member->meg->name;
	bool itu = member->meg->itu;

	CONFIG_FOREACH (point, member->meg->node, itu ? "point" : "me") {
		if (strcmp(config_string(point, itu ? "id" : "name"), wanted) != 0 ||
		    (itu && strcmp(config_string(point, "role"), kind) != 0))
			continue;
		if (config_has(point, "tunnel"))
			return plan_need(plan, member->node, config_string(point, "tunnel"));
		plan_refuse(plan, member->node, "%s %s of MEG %s needs a 'service tunnel'", kind,
			    wanted, meg);
		return NULL;
	}
	plan_refuse(plan, member->node, "the group needs %s %s in MEG %s", kind, wanted, meg);
	return NULL;
}

static bool find_member(struct reading *reading, bool ring, struct member *member)
{
	const char *name = config_string(member->node, "meg");
	const char *kind = ring ? "mip" : config_has(member->node, "me") ? "me" : "mep";
	struct known_meg *meg;

	HASH_FIND_STR(reading->megs, name, meg);
	if (!meg)
		return plan_refuse(reading->plan, member->node, "the group needs a MEG named %s",
				   name);
	if (meg->itu == !strcmp(kind, "me"))
		return plan_refuse(reading->plan, member->node,
				   "%s is an %s MEG, which has no '%s'", name,
				   meg->itu ? "ITU-T" : "IETF", kind);
	member->meg = meg;
	member->tunnel = find_tunnel(reading->plan, member, kind);
	return member->tunnel != NULL;
}

static bool enrol(struct tp_plan *plan, struct tp_protection *group, enum tp_member slot,
		  const struct member *member)
{
	struct tp_tunnel *tunnel = member->tunnel;
	const char *name = tunnel->path.name;

	if (tunnel->group)
		return plan_refuse(plan, member->node, "tunnel %s is a member of %s %s already",
				   name, group_kind_name(tunnel->group->is.ring),
				   tunnel->group->is.name);
	if (!group->is.ring && tunnel->path.role == TP_TRANSIT)
		return plan_refuse(plan, member->node, "this node is no end of tunnel %s", name);
	if (!group->is.ring && tunnel->tree)
		return plan_refuse(plan, member->node,
				   "tunnel %s has branches or a leaf, which only a ring protects",
				   name);
	if (group->is.ring && tunnel->path.role != TP_TRANSIT)
		return plan_refuse(plan, member->node, "tunnel %s must pass through this node",
				   name);
	if (group->is.ring && tunnel->path.ring != (slot == TP_BACKUP))
		return plan_refuse(plan, member->node, "a ring-group's %s must %sbe a ring-tunnel",
				   slots[slot], slot == TP_BACKUP ? "" : "not ");
	if (tunnel->path.mode == TP_ASSOCIATED && !tunnel->partner)
		return plan_refuse(plan, member->node,
				   "tunnel %s needs its reverse direction: see 'mpls-tp associate'",
				   name);
	tunnel->group = group;
	if (tunnel->partner)
		tunnel->partner->group = group;
	group->members[slot] = tunnel;
	return true;
}

static const struct tp_node *far_end(const struct tp_tunnel *tunnel)
{
	return tunnel->path.role == TP_INGRESS ? &tunnel->path.destination : &tunnel->path.source;
}

static void check_pair(struct tp_plan *plan, const struct member members[TP_MEMBERS])
{
	const struct tp_tunnel *primary = members[TP_PRIMARY].tunnel;
	const struct tp_tunnel *backup = members[TP_BACKUP].tunnel;
	struct config_node node = members[TP_BACKUP].node;

	if (members[TP_PRIMARY].meg->itu != members[TP_BACKUP].meg->itu)
		plan_refuse(plan, node, "the members must both be IETF or both ITU-T");
	if (primary->path.mode != backup->path.mode)
		plan_refuse(plan, node, "tunnels %s and %s differ in their tunnel-mode",
			    primary->path.name, backup->path.name);
	if (!tp_node_equal(far_end(primary), far_end(backup)) ||
	    (primary->path.mode == TP_UNIDIRECTIONAL && primary->path.role != backup->path.role))
		plan_refuse(plan, node, "tunnels %s and %s differ in their far end",
			    primary->path.name, backup->path.name);
}

/* G.8131 has fewer schemes than RFC 6378. */
static void check_scheme(struct tp_plan *plan, struct config_node node,
			 const struct tp_scheme *scheme, enum tp_mode mode)
{
	if (scheme->bidirectional && mode == TP_UNIDIRECTIONAL)
		plan_refuse(plan, node, "unidirectional tunnels cannot switch bidirectionally");
	if (!scheme->itu)
		return;
	if (scheme->bidirectional && scheme->permanent)
		plan_refuse(plan, node, "an ITU-T group cannot be bidirectional 1+1");
	if (scheme->bidirectional && !scheme->revertive)
		plan_refuse(plan, node, "a bidirectional ITU-T group must be revertive");
	if (!scheme->bidirectional && mode == TP_BIDIRECTIONAL)
		plan_refuse(plan, node,
			    "an ITU-T group of co-routed tunnels must switch bidirectionally");
}

static void read_linear(struct tp_plan *plan, struct tp_protection *group, struct config_node node,
			const struct member members[TP_MEMBERS])
{
	const struct member *any = &members[members[TP_BACKUP].tunnel ? TP_BACKUP : TP_PRIMARY];
	struct config_node scheme = config_get(node, "scheme");
	struct tp_group *is = &group->is;

	is->scheme =
		(struct tp_scheme){ any->tunnel && any->meg->itu, config_enum(scheme, "switching"),
				    config_enum(scheme, "bridge"), config_bool(node, "revertive") };
	is->level = is->scheme.itu ? config_u32(any->meg->node, "level") : 0;
	is->rapid_us = config_u32(node, "rapid-interval");
	is->continual_us = config_u32(node, "continual-interval") * SECOND_US;
	is->skew_us = config_u32(node, "path-skew");
	if (!*is->reason)
		check_pair(plan, members);
	if (config_exists(scheme) && any->tunnel)
		check_scheme(plan, scheme, &is->scheme, any->tunnel->path.mode);
	if (!config_exists(scheme) && !*is->reason)
		snprintf(is->reason, sizeof(is->reason), "it has no protection-scheme");
	for (size_t i = 0; !*is->reason && i < TP_MEMBERS; i++)
		memcpy(is->paths[i], group->members[i]->path.name, sizeof(is->paths[i]));
}

static void set_turn(struct tp_protection *group, struct tp_entry *from, const struct tp_entry *to,
		     const struct tp_interface *section)
{
	const struct tp_entry *working = &group->members[TP_PRIMARY]->entries[TP_FORWARD];
	size_t side = section == working->out;

	from->turn = to;
	from->turn_mask |= (uint8_t)TP_DIVERTED(side);
	memcpy(group->is.paths[side], section->name, sizeof(section->name));
}

/*
 * RFC 6974 section 2.1. The ring tunnel runs against the working one. Where both share a link,
 * what would have left by it turns onto the other tunnel. Wrapped traffic that comes back over the
 * link has met a neighbour that no longer wraps, and is turned here in its place.
 */
static void read_turns(struct tp_plan *plan, struct tp_protection *group, struct config_node node,
		       enum tp_heading heading)
{
	struct tp_tunnel *primary = group->members[TP_PRIMARY];
	struct tp_entry *ring = &group->members[TP_BACKUP]->entries[heading];
	struct tp_entry *working = heading == TP_REVERSE && primary->partner
					   ? &primary->partner->entries[TP_FORWARD]
					   : &primary->entries[heading];
	const struct tp_entry *forward = &primary->entries[TP_FORWARD];

	if (heading == TP_REVERSE && primary->path.mode == TP_UNIDIRECTIONAL)
		return;
	if (!working->in || !working->out || !ring->in || !ring->out) {
		plan_refuse(plan, node, "both members need a %s entry", heading_name(heading));
		return;
	}
	if (heading == TP_REVERSE && (working->in != forward->out || working->out != forward->in))
		plan_refuse(plan, node, "both directions of tunnel %s must use the same links here",
			    primary->path.name);
	if (working->out == ring->in) {
		set_turn(group, working, ring, working->out);
		set_turn(group, ring, working, working->out);
	}
	if (working->in == ring->out)
		set_turn(group, ring, working, working->in);
	if (!working->turn && !ring->turn)
		plan_refuse(plan, node, "the %s of tunnel %s must run against that of %s on a link",
			    heading_name(heading), group->members[TP_BACKUP]->path.name,
			    primary->path.name);
}

/* A ring sends no messages, so these only say how often its selector is written again. */
static void read_ring(struct tp_plan *plan, struct tp_protection *group, struct config_node node)
{
	group->is.rapid_us = 3300;
	group->is.continual_us = 5 * SECOND_US;
	for (enum tp_heading heading = 0; !*group->is.reason && heading < TP_HEADINGS; heading++)
		read_turns(plan, group, node, heading);
}

static void read_group(struct reading *reading, struct config_node node, bool ring)
{
	struct tp_protection *group = xzalloc(sizeof(*group));
	struct member members[TP_MEMBERS] = { 0 };
	struct tp_plan *plan = reading->plan;
	struct tp_group *is = &group->is;

	snprintf(is->name, sizeof(is->name), "%s", config_string(node, "name"));
	is->ring = ring;
	is->hold_off_us =
		(uint32_t)(strtod(config_string(node, "hold-off"), NULL) * 10 + 0.5) * TENTH_US;
	is->wait_to_restore_us = config_u32(node, "wait-to-restore") * SECOND_US;
	HASH_ADD_STR(plan->groups[ring], is.name, group);
	for (enum tp_member slot = 0; slot < TP_MEMBERS; slot++) {
		struct member *member = &members[slot];

		member->node = config_get(node, slots[slot]);
		if (config_exists(member->node) && find_member(reading, ring, member) &&
		    enrol(plan, group, slot, member))
			continue;
		member->tunnel = NULL;
		if (!*is->reason)
			snprintf(is->reason, sizeof(is->reason), "it has no %s", slots[slot]);
	}
	if (ring)
		read_ring(plan, group, node);
	else
		read_linear(plan, group, node, members);
}

void groups_read(struct tp_plan *plan, const struct config *config)
{
	struct config_node top = config_find(config, "/waybill-protection:protection");
	struct reading reading = { .plan = plan };

	if (!config_exists(top))
		return;
	index_megs(&reading, config_find(config, "/waybill-meg:megs"), false);
	index_megs(&reading, config_find(config, "/waybill-meg:megs"), true);
	CONFIG_FOREACH (node, top, "lps-group")
		read_group(&reading, node, false);
	CONFIG_FOREACH (node, top, "ring-group")
		read_group(&reading, node, true);
	HASH_FREE_ALL(reading.megs);
}

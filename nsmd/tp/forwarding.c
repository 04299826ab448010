/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Works out a tunnel's state, and what the forwarder is to do with it. */
#include <string.h>

#include "hal/audit.h"
#include "nsmd/forwarder.h"
#include "nsmd/port.h"
#include "nsmd/tp/live.h"
#include "nsmd/tp/tree/tree.h"

/* No name in a command has a space in it. */
#define WAY_PREFIX "mpls-tp "

struct next_hop_key tp_way_key(const char *tunnel)
{
	struct error name;

	fail(&name, WAY_PREFIX "%s", tunnel);
	return next_hop_tunnel_key(name.text);
}

bool tp_is_way(const struct next_hop_key *key)
{
	return !strncmp(key->tunnel, WAY_PREFIX, strlen(WAY_PREFIX));
}

void way_refresh(const char *tunnel)
{
	struct next_hop_key key = tp_way_key(tunnel);

	next_hop_tunnel_changed(key.tunnel);
}

uint32_t tunnel_controls(const struct tp_tunnel *tunnel)
{
	return tunnel->live->controls | (tunnel->partner ? tunnel->partner->live->controls : 0);
}

static bool is_shut(const struct tp_tunnel *tunnel)
{
	return tunnel->shutdown || (tunnel->partner && tunnel->partner->shutdown);
}

static bool can_receive(const struct tp_entry *entry, struct error *reason)
{
	const struct interface *interface = interface_by_name(entry->in->name);
	struct lsp_key key = lsp_ilm_key(entry->in->label_space, entry->in_label);
	const struct rib_entry *ilm = rib_find(LSP_OWNER_STATIC, &key);

	if (!interface)
		return fail(reason, "interface %s does not exist", entry->in->name);
	if (!interface_is_up(interface))
		return fail(reason, "interface %s is down", entry->in->name);
	if (interface->port->reason)
		return fail(reason, "%s", interface->port->reason);
	return !ilm || ilm->state != RIB_REFUSED || rib_explain(ilm, reason);
}

static bool is_on_link(const struct next_hop *neighbour)
{
	const struct interface *interface = interface_by_index(neighbour->ifindex);

	for (size_t i = 0; interface && i < interface->address_count; i++)
		if (prefix_contains(&interface->addresses[i].is.subnet, &neighbour->key.address))
			return true;
	return false;
}

struct next_hop *entry_neighbour(const struct tp_entry *entry)
{
	struct next_hop *named = entry->live->neighbour.next_hop;

	return entry->no_wait && !named->watch.resolved && is_on_link(named)
		       ? entry->out->live->neighbour.next_hop
		       : named;
}

static bool can_send(const struct tp_entry *entry, struct error *reason)
{
	return next_hop_explain(entry_neighbour(entry), reason) &&
	       (entry->live->handle || fail(reason, "the forwarder's tables are full"));
}

bool tunnel_is_up(const struct tp_tunnel *tunnel, struct error *reason)
{
	bool two_way = tunnel->path.mode == TP_BIDIRECTIONAL || tunnel->partner;

	if (is_shut(tunnel))
		return fail(reason, "it is shut down");
	for (enum tp_heading heading = 0; heading <= two_way; heading++) {
		const struct tp_entry *entry = tunnel_entry(tunnel, heading);

		if (!entry_exists(entry))
			return fail(reason, "it has no %s entry", heading_name(heading));
		if ((entry->in && !can_receive(entry, reason)) ||
		    (entry->out && !can_send(entry, reason)))
			return false;
	}
	return true;
}

bool tunnel_is_usable(const struct tp_tunnel *tunnel, struct error *reason)
{
	return tunnel_is_up(tunnel, reason) &&
	       (!(tunnel_controls(tunnel) & TP_FAILED) || fail(reason, "its MEG reports a defect"));
}

/* Returns how many legs the entry's segment has: one, or none. */
static size_t leg_of_segment(const struct tp_tunnel *tunnel, const struct tp_entry *entry,
			     struct hal_leg *leg)
{
	*leg = (struct hal_leg){ .adjacency = entry_neighbour(entry)->adjacency,
				 .labels = label_stack_of(entry->out_label),
				 .weight = 1 };
	return leg->adjacency && !is_shut(tunnel);
}

bool tp_check_segments(const struct tp_tunnel *tunnel, struct error *problem)
{
	for (const struct tp_entry *entry = tunnel->entries; entry < tunnel->entries + TP_HEADINGS;
	     entry++) {
		struct hal_leg leg;

		if (entry->live && entry->live->handle && !tunnel->live->queued &&
		    !hal_tunnel_check(forwarder, entry->live->handle, &leg,
				      leg_of_segment(tunnel, entry, &leg), problem))
			return false;
	}
	return true;
}

void tunnel_program_segments(const struct tp_tunnel *tunnel)
{
	for (const struct tp_entry *entry = tunnel->entries; entry < tunnel->entries + TP_HEADINGS;
	     entry++) {
		struct live_segment *segment = entry->live;
		struct hal_leg leg;
		struct error ignored;

		if (!segment)
			continue;
		if (!segment->handle)
			segment->handle = hal_tunnel_new(forwarder, &ignored);
		if (segment->handle)
			hal_tunnel_set(forwarder, segment->handle, &leg,
				       leg_of_segment(tunnel, entry, &leg), &ignored);
	}
}

struct hal_switch_way way_through(const struct tp_entry *entry)
{
	if (!entry->live || !entry->live->handle)
		return (struct hal_switch_way){ .kind = HAL_WAY_BLOCKED };
	return (struct hal_switch_way){ HAL_WAY_TUNNEL, entry->live->handle };
}

static struct hal_switch_way way_from_label(const struct tp_tunnel *tunnel, enum tp_heading heading)
{
	const struct tp_entry *entry = tunnel_entry(tunnel, heading);
	const struct tp_entry *back = tunnel_entry(tunnel, !heading);
	uint32_t controls = tunnel_controls(tunnel);

	if (controls & TP_LOOPBACK && back->out)
		return way_through(back);
	if (entry->out)
		return way_through(entry);
	return (struct hal_switch_way){ .kind = controls & TP_BLOCK_IN ? HAL_WAY_BLOCKED
								       : HAL_WAY_POP };
}

static struct rib_leg leg_of(const struct tp_entry *entry)
{
	return (struct rib_leg){ .to = entry->live ? entry_neighbour(entry)->key : entry->to,
				 .labels = label_stack_of(entry->out_label) };
}

/* NULL unless the tunnel is in a linear group that is up. */
static const struct tp_protection *linear_group(const struct tp_tunnel *tunnel)
{
	const struct tp_protection *group = tunnel->group;

	return group && !group->is.ring && group_selector(group) ? group : NULL;
}

const struct tp_tunnel *tunnel_active(const struct tp_tunnel *tunnel)
{
	const struct tp_protection *group = linear_group(tunnel);

	if (!group)
		return tunnel;
	return group->members[hal_selector_read(forwarder, group_selector(group)).value &
			      TP_DIVERTED(TP_PRIMARY)];
}

/* With a selector bridge only one tunnel brings traffic, so it is taken from either. */
static void select_at_end(const struct tp_tunnel *tunnel, struct hal_switch *gate)
{
	const struct tp_protection *group = linear_group(tunnel);
	const struct tp_tunnel *primary = group ? group->members[TP_PRIMARY] : NULL;

	if (!group || !group->is.scheme.permanent || gate->ways[0].kind != HAL_WAY_POP)
		return;
	gate->selector = group_selector(group);
	gate->mask = TP_DIVERTED(TP_PRIMARY);
	gate->ways[1] = gate->ways[0];
	gate->ways[primary == tunnel || primary == tunnel->partner].kind = HAL_WAY_STANDBY;
}

static void program_label(const struct tp_tunnel *tunnel, enum tp_heading heading)
{
	const struct tp_entry *entry = &tunnel->entries[heading];
	const struct interface *in = interface_by_name(entry->in->name);
	struct lsp_key key = lsp_ilm_key(entry->in->label_space, entry->in_label);
	struct rib_leg legs[HAL_LEGS_MAX] = { leg_of(entry) };
	struct rib_request request = { .action = entry->out ? HAL_FORWARD : HAL_POP,
				       .class_dscp = HAL_DSCP_ANY,
				       .shut = is_shut(tunnel),
				       .leg_count = entry->out != NULL,
				       .legs = legs };
	struct hal_switch gate = { .ways = { way_from_label(tunnel, heading) },
				   .ifindex = in ? in->link.ifindex : 0,
				   .kept = way_through(tunnel_entry(tunnel, !heading)).tunnel };

	select_at_end(tunnel, &gate);
	/* As a backup, the turn keeps the entry installed while its own link is down. */
	if (entry->turn && !(tunnel_controls(tunnel) & TP_LOOPBACK)) {
		gate.selector = group_selector(tunnel->group);
		gate.mask = entry->turn_mask;
		gate.ways[1] = way_through(entry->turn);
		legs[request.leg_count] = leg_of(entry->turn);
		legs[request.leg_count++].backup = true;
	}
	if (heading == TP_FORWARD)
		request.leg_count = tree_amend_label(tunnel, &gate, legs, request.leg_count);
	if (request.leg_count)
		request.action = HAL_FORWARD;
	tp_entries_set(&key, &request, &gate);
}

void tunnel_program(const struct tp_tunnel *tunnel)
{
	for (enum tp_heading heading = 0; heading < TP_HEADINGS; heading++)
		if (tunnel->entries[heading].in)
			program_label(tunnel, heading);
	way_refresh(tunnel->path.name);
}

static struct hal_switch_way way_from_client(const struct tp_tunnel *tunnel)
{
	if (tunnel_controls(tunnel) & TP_BLOCK_OUT)
		return (struct hal_switch_way){ .kind = HAL_WAY_BLOCKED };
	return tunnel->tree ? tree_way(tunnel) : way_through(tunnel_push(tunnel));
}

static bool can_carry(const struct tp_tunnel *tunnel, struct error *reason)
{
	struct error cause;

	if (!tunnel_is_usable(tunnel, &cause) && !tree_has_live_branch(tunnel))
		return fail(reason, "tunnel %s is down: %s", tunnel->path.name, cause.text);
	return tunnel_push(tunnel)->out ||
	       fail(reason, "tunnel %s is associated with none that starts here",
		    tunnel->path.name);
}

static const struct tp_tunnel *tunnel_of_way(const struct next_hop_key *key)
{
	return plan_named(tp_running, key->tunnel + strlen(WAY_PREFIX));
}

struct next_hop *tp_way_out(const struct next_hop_key *key, uint32_t *label)
{
	const struct tp_tunnel *tunnel = tp_is_way(key) ? tunnel_of_way(key) : NULL;
	const struct tp_entry *push = tunnel ? tunnel_push(tunnel_active(tunnel)) : NULL;

	if (!push || !push->live)
		return NULL;
	*label = push->out_label;
	return entry_neighbour(push);
}

static struct hal_switch gate_from_client(const struct tp_tunnel *tunnel)
{
	const struct tp_protection *group = linear_group(tunnel);

	if (!group)
		return (struct hal_switch){ .ways = { way_from_client(tunnel) } };
	return (struct hal_switch){ { way_from_client(group->members[TP_PRIMARY]),
				      way_from_client(group->members[TP_BACKUP]) },
				    group_selector(group),
				    TP_DIVERTED(TP_PRIMARY),
				    .bridge = group->is.scheme.permanent };
}

/* A switch is not to be felt by the services, so they stay up while either member is. */
static bool is_open(const struct tp_tunnel *tunnel, struct error *reason)
{
	const struct tp_protection *group = linear_group(tunnel);

	if (!group)
		return can_carry(tunnel, reason);
	return can_carry(group->members[TP_BACKUP], reason) ||
	       can_carry(group->members[TP_PRIMARY], reason);
}

bool tp_update_way(struct next_hop *way, struct error *reason)
{
	const struct tp_tunnel *tunnel = tunnel_of_way(&way->key);
	const struct next_hop *neighbour = tp_way_out(&way->key, &(uint32_t){ 0 });
	struct hal_switch gate = { 0 };

	way->ifindex = neighbour ? neighbour->ifindex : 0;
	if (tunnel)
		gate = gate_from_client(tunnel);
	if (!way->tunnel)
		way->tunnel = hal_tunnel_new(forwarder, reason);
	if (!way->tunnel || !hal_tunnel_set_switch(forwarder, way->tunnel, &gate, reason))
		return false;
	return tunnel ? is_open(tunnel, reason) : fail(reason, "the tunnel does not exist");
}

bool tp_check_way(const struct next_hop *way, struct error *problem)
{
	const struct tp_tunnel *tunnel = tunnel_of_way(&way->key);
	struct hal_switch gate = { 0 };

	if (tunnel && tunnel->live->queued)
		return true;
	if (tunnel)
		gate = gate_from_client(tunnel);
	return hal_tunnel_check_switch(forwarder, way->tunnel, &gate, problem);
}

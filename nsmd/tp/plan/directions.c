/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the entries of a tunnel's two directions into a plan. */
#include <string.h>

#include "lib/mpls/bandwidth.h"
#include "nsmd/tp/plan/plan.h"

const char *heading_name(enum tp_heading heading)
{
	return heading == TP_FORWARD ? "forward-path" : "reverse-path";
}

/* RFC 7213 section 3. */
struct next_hop_key point_to_point_key(const char *interface)
{
	struct next_hop_key key = { NEXT_HOP_FIXED_MAC, .mac = { 1, 0, 0x5e, 0x90, 0, 0 } };

	snprintf(key.interface, sizeof(key.interface), "%s", interface);
	return key;
}

static struct tp_interface *need_interface(struct tp_plan *plan, struct config_node node,
					   const char *leaf)
{
	const char *name = config_string(node, leaf);
	struct tp_interface *interface = name ? plan_interface(plan, name) : NULL;

	if (name && !interface)
		plan_refuse(plan, node, "the entry needs 'mpls-tp provider-interface' on %s", name);
	return interface;
}

/* No station has the first, and no bridge passes the others (IEEE 802.1Q section 8.6.3). */
static bool is_reserved(const uint8_t mac[MAC_LENGTH])
{
	static const uint8_t none[MAC_LENGTH], bridges[] = { 1, 0x80, 0xc2, 0, 0 };

	return !memcmp(mac, none, sizeof(none)) ||
	       (!memcmp(mac, bridges, sizeof(bridges)) && mac[MAC_LENGTH - 1] < 0x10);
}

static void read_neighbour(struct tp_plan *plan, struct tp_entry *entry)
{
	struct ip_addr address = config_addr(entry->node, "next-hop");
	const char *mac = config_string(entry->node, "mac");

	entry->to = point_to_point_key(entry->out->name);
	if (mac && address.family)
		plan_refuse(plan, entry->node, "give either 'mac' or 'next-hop'");
	if (mac && (!mac_parse(mac, entry->to.mac) || is_reserved(entry->to.mac)))
		plan_refuse(plan, entry->node, "%s is a reserved MAC address", mac);
	if (entry->no_wait && !address.family)
		plan_refuse(plan, entry->node, "'no-wait' needs a 'next-hop'");
	if (!address.family)
		return;
	if (!addr_is_unicast(&address))
		plan_refuse(plan, entry->node, "next hop %s is not a unicast address",
			    addr_text(&address).s);
	entry->to.kind = NEXT_HOP_NEIGHBOUR;
	entry->to.address = address;
	memset(entry->to.mac, 0, sizeof(entry->to.mac));
}

static uint64_t class_bandwidth(struct tp_plan *plan, struct config_node entry)
{
	const char *name = config_string(entry, "bandwidth-class");

	if (!name)
		return 0;
	CONFIG_FOREACH (class, entry, "../../../bandwidth-class")
		if (!strcmp(config_string(class, "name"), name))
			return bandwidth_of(config_string(class, "bandwidth"));
	plan_refuse(plan, entry, "the entry needs 'mpls-tp bandwidth-class %s'", name);
	return 0;
}

static void reserve(struct tp_plan *plan, struct tp_entry *entry)
{
	struct tp_interface *out = entry->out;

	entry->bandwidth = class_bandwidth(plan, entry->node);
	out->reserved += entry->bandwidth;
	if (out->reserved > out->capacity)
		plan_refuse(plan, entry->node, "tunnels would reserve %s on %s, which has %s",
			    bandwidth_text(out->reserved).s, out->name,
			    bandwidth_text(out->capacity).s);
}

bool entry_read_way_out(struct tp_plan *plan, struct tp_entry *entry)
{
	entry->out = need_interface(plan, entry->node, "out-interface");
	entry->out_label = config_u32(entry->node, "out-label");
	if (!entry->out)
		return false;
	read_neighbour(plan, entry);
	reserve(plan, entry);
	return true;
}

/* RFC 5960 section 3.1.1: no penultimate-hop pop, so the role decides what an entry does. */
static void check_action(struct tp_plan *plan, const struct tp_tunnel *tunnel,
			 enum tp_heading heading)
{
	const struct tp_entry *entry = &tunnel->entries[heading];
	bool starts = tunnel->path.role == (heading == TP_FORWARD ? TP_INGRESS : TP_EGRESS);
	bool ends = !starts && tunnel->path.role != TP_TRANSIT;

	if (starts != !entry->in || ends != !entry->out)
		plan_refuse(plan, entry->node, "the %s %s this node, so it needs '%s'",
			    heading_name(heading),
			    starts ? "starts at"
			    : ends ? "ends at"
				   : "passes through",
			    starts ? "nhlfe-entry"
			    : ends ? "ilm-entry ... pop"
				   : "ilm-entry ... swap");
	if (entry->in == entry->out)
		plan_refuse(plan, entry->node,
			    "a swap cannot leave by the interface it came in on");
	if (heading == TP_REVERSE && tunnel->path.mode != TP_BIDIRECTIONAL)
		plan_refuse(plan, entry->node, "a reverse-path needs 'tunnel-mode bidirectional'");
}

static void read_entry(struct tp_plan *plan, struct tp_tunnel *tunnel, enum tp_heading heading)
{
	struct config_node path = config_get(tunnel->node, heading_name(heading));
	bool arrives = config_has(path, "ilm-entry");
	struct tp_entry *entry = &tunnel->entries[heading];

	entry->node = config_get(path, arrives ? "ilm-entry" : "nhlfe-entry");
	if (!config_exists(entry->node))
		return;
	if (arrives && config_has(path, "nhlfe-entry"))
		plan_refuse(plan, entry->node,
			    "the %s cannot have both an nhlfe-entry and an ilm-entry",
			    heading_name(heading));
	if (arrives) {
		entry->in = need_interface(plan, entry->node, "in-interface");
		entry->in_label = config_u32(entry->node, "in-label");
	}
	entry->no_wait = config_bool(entry->node, "no-wait");
	entry_read_way_out(plan, entry);
	check_action(plan, tunnel, heading);
}

void entries_read(struct tp_plan *plan, struct tp_tunnel *tunnel)
{
	const struct tp_entry *forward = &tunnel->entries[TP_FORWARD];
	const struct tp_entry *reverse = &tunnel->entries[TP_REVERSE];

	read_entry(plan, tunnel, TP_FORWARD);
	read_entry(plan, tunnel, TP_REVERSE);
	if (entry_exists(forward) && entry_exists(reverse) &&
	    (forward->in != reverse->out || forward->out != reverse->in))
		plan_refuse(plan, reverse->node,
			    "both directions of a bidirectional tunnel must use the same interface "
			    "towards each neighbour");
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/multicast.h"

#include <search.h>

#include "lib/mpls/tunnel_owner.h"
#include "nsmd/kernel/interface.h"
#include "nsmd/show/show.h"
#include "nsmd/tp/tp.h"

/* A `map-group` line. */
struct mapping {
	struct {
		struct ip_addr group;
		struct ip_addr source;
	} flow;
	char tunnel[LSP_NAME_SIZE];
	char from[IF_NAMESIZE];
	uint32_t ifindex; /* of its entry; 0 while there is no such interface */
	UT_hash_handle hh;
};

static struct mapping *mappings;

/* RFC 1112 section 6.4. */
static void group_mac(const struct ip_addr *group, uint8_t mac[MAC_LENGTH])
{
	const uint8_t bytes[MAC_LENGTH] = {
		0x01, 0x00, 0x5e, group->bytes[1] & 0x7f, group->bytes[2], group->bytes[3]
	};

	memcpy(mac, bytes, sizeof(bytes));
}

/* 0 for "any". */
static uint32_t address_of(struct config_node receiver, const char *leaf)
{
	struct ip_addr address = { 0 };

	return addr_parse(config_string(receiver, leaf), &address) ? addr_to_u32(&address) : 0;
}

static bool wants(struct config_node receiver, const struct lsp_key *key)
{
	uint32_t root = address_of(receiver, "root"), source = address_of(receiver, "source");

	return (!root || root == key->scope) && (!source || source == key->selector);
}

static int compare_legs(const void *a, const void *b)
{
	return strcmp(((const struct rib_leg *)a)->to.interface,
		      ((const struct rib_leg *)b)->to.interface);
}

/* A packet matches one entry, which so holds the receivers of the less specific ones too. */
static void set_delivery(struct config_node group, const struct lsp_key *key)
{
	struct rib_leg legs[LSP_COPIES_MAX];
	struct rib_request request = { HAL_FORWARD, .class_dscp = HAL_DSCP_ANY, .legs = legs };

	CONFIG_FOREACH (receiver, group, "receiver") {
		struct rib_leg leg = { .to.kind = NEXT_HOP_FIXED_MAC, .copy = true };

		snprintf(leg.to.interface, sizeof(leg.to.interface), "%s",
			 config_string(receiver, "interface"));
		group_mac(&key->prefix.addr, leg.to.mac);
		if (wants(receiver, key))
			lsearch(&leg, legs, &request.leg_count, sizeof(leg), compare_legs);
	}
	qsort(legs, request.leg_count, sizeof(*legs), compare_legs);
	if (request.leg_count)
		rib_set(LSP_OWNER_STATIC, key, &request);
}

static void remove_deliveries(const struct ip_prefix *group)
{
	struct lsp_key key = { LSP_DELIVERY, .prefix = *group };
	struct rib_entry *entry;

	while ((entry = rib_at_or_after(0, &key)) && entry->key.table == LSP_DELIVERY) {
		int order = prefix_compare(&entry->key.prefix, group);

		key.scope = entry->key.scope + (order > 0);
		if (!order)
			rib_remove(entry);
	}
}

/* An entry that is removed and set again before the RIB's next turn never leaves the forwarder. */
void multicast_configure(const struct config_change *change)
{
	struct lsp_key key = { .table = LSP_DELIVERY };
	struct ip_addr group;

	addr_parse(change->keys[0], &group);
	key.prefix = prefix_of_host(&group);
	remove_deliveries(&key.prefix);
	CONFIG_FOREACH (by_root, change->node, "receiver") {
		key.scope = address_of(by_root, "root");
		CONFIG_FOREACH (by_source, change->node, "receiver") {
			key.selector = address_of(by_source, "source");
			if (!rib_find(LSP_OWNER_STATIC, &key))
				set_delivery(change->node, &key);
		}
	}
}

static void place_mapping(struct mapping *mapping, uint32_t ifindex)
{
	struct lsp_key key = lsp_group_key(LSP_GROUP, mapping->ifindex, &mapping->flow.group,
					   &mapping->flow.source);
	struct rib_leg leg = { .to = next_hop_tunnel_key(mapping->tunnel) };

	if (mapping->ifindex)
		rib_remove(rib_find(LSP_OWNER_STATIC, &key));
	key.scope = mapping->ifindex = ifindex;
	if (ifindex)
		rib_set(LSP_OWNER_STATIC, &key,
			&(struct rib_request){ HAL_FORWARD, .class_dscp = HAL_DSCP_ANY,
					       .leg_count = 1, .legs = &leg });
}

static uint32_t index_of(const char *name)
{
	const struct interface *interface = interface_by_name(name);

	return interface ? interface->link.ifindex : 0;
}

/* The keys are the tree's, the group and the source. A group may pass from one tree to another. */
static void map_group(const struct config_change *change, const char *tunnel)
{
	struct mapping wanted = { 0 }, *mapping;

	addr_parse(change->keys[1], &wanted.flow.group);
	if (!addr_parse(change->keys[2], &wanted.flow.source))
		wanted.flow.source = (struct ip_addr){ 0 };
	HASH_FIND(hh, mappings, &wanted.flow, sizeof(wanted.flow), mapping);
	if (mapping && (config_exists(change->node) || !strcmp(mapping->tunnel, tunnel))) {
		place_mapping(mapping, 0);
		HASH_DEL(mappings, mapping);
		free(mapping);
	}
	if (!config_exists(change->node))
		return;
	mapping = xmemdup(&wanted, sizeof(wanted));
	snprintf(mapping->tunnel, sizeof(mapping->tunnel), "%s", tunnel);
	snprintf(mapping->from, sizeof(mapping->from), "%s", config_string(change->node, "from"));
	HASH_ADD(hh, mappings, flow, sizeof(mapping->flow), mapping);
	place_mapping(mapping, index_of(mapping->from));
}

void multicast_map_to_rsvp(const struct config_change *change)
{
	map_group(change, change->keys[0]);
}

void multicast_map_to_ldp(const struct config_change *change)
{
	char tunnel[LSP_NAME_SIZE];

	snprintf(tunnel, sizeof(tunnel), LSP_MLDP_TUNNEL "lsp-id %s", change->keys[0]);
	map_group(change, tunnel);
}

void multicast_map_to_tp(const struct config_change *change)
{
	map_group(change, tp_way_key(change->keys[0]).tunnel);
}

static bool maps(struct config_node trees, const struct config_change *change)
{
	CONFIG_FOREACH (tree, trees, "tree")
		CONFIG_FOREACH (line, tree, "map-group")
			if (!strcmp(config_string(line, "group"), change->keys[1]) &&
			    !strcmp(config_string(line, "source"), change->keys[2]))
				return true;
	return false;
}

bool multicast_check(const struct config *config, const struct config_change *change,
		     struct error *error)
{
	const struct config_node protocols[] = { config_find(config, "/waybill-ldp:ldp/multicast"),
						 config_find(config, "/waybill-p2mp:trees"),
						 config_find(config,
							     "/waybill-multicast:tp-trees") };
	size_t with_trees = 0, carriers = 0;

	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		with_trees += config_has(protocols[i], "tree");
	for (size_t i = 0; with_trees > 1 && i < ARRAY_SIZE(protocols); i++)
		carriers += maps(protocols[i], change);
	return carriers <= 1 || fail(error, "another tree carries this group");
}

void multicast_follow_interfaces(void)
{
	for (struct mapping *mapping = mappings; mapping; mapping = mapping->hh.next)
		if (mapping->ifindex != index_of(mapping->from))
			place_mapping(mapping, index_of(mapping->from));
}

void multicast_stop(void)
{
	HASH_FREE_ALL(mappings);
}

bool multicast_enters_from(uint32_t ifindex)
{
	const struct rib_entry *entry =
		rib_at_or_after(0, &(struct lsp_key){ LSP_GROUP, .scope = ifindex });

	return entry && entry->key.table == LSP_GROUP && entry->key.scope == ifindex;
}

static void add_address(struct json_object *row, const char *name, uint32_t value)
{
	struct ip_addr address = addr_from_u32(value);

	json_add_string(row, name, value ? addr_text(&address).s : "any");
}

static void add_stranded(struct json_object *rows)
{
	for (const struct mapping *mapping = mappings; mapping; mapping = mapping->hh.next) {
		struct json_object *row = mapping->ifindex ? NULL : json_append_object(rows);

		if (!row)
			continue;
		json_add_string(row, "role", "root");
		json_add_string(row, "group", addr_text(&mapping->flow.group).s);
		add_address(row, "source", addr_to_u32(&mapping->flow.source));
		json_add_string(row, "from", mapping->from);
		json_add_string(row, "state", "down");
		json_add_string(row, "reason", "the interface does not exist");
	}
}

void multicast_show(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "groups");
	struct {
		struct lsp_key key;
		uint32_t owner;
	} place = { .key.table = LSP_GROUP };
	const struct rib_entry *entry;

	if (!query_resume(query, &place, sizeof(place)))
		add_stranded(rows);
	for (entry = rib_at_or_after(place.owner, &place.key);
	     entry && entry->key.table <= LSP_DELIVERY; entry = rib_next(entry)) {
		struct json_object *row;

		place.key = entry->key;
		place.owner = entry->owner;
		if (json_object_array_length(rows) >= QUERY_PAGE_ROWS) {
			query_continue(query, &place, sizeof(place));
			return;
		}
		row = json_append_object(rows);
		json_add_string(row, "role", entry->key.table == LSP_GROUP ? "root" : "leaf");
		json_add_string(row, "group", addr_text(&entry->key.prefix.addr).s);
		add_address(row, "source", entry->key.selector);
		if (entry->key.table == LSP_GROUP)
			json_add_string(row, "from", interface_name(entry->key.scope));
		else
			add_address(row, "root", entry->key.scope);
		show_entry(row, entry);
	}
}

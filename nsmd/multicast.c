/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/multicast.h"

#include <search.h>

#include "nsmd/kernel/interface.h"
#include "nsmd/show/show.h"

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

void multicast_show(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "groups");
	struct {
		struct lsp_key key;
		uint32_t owner;
	} place = { .key.table = LSP_GROUP };
	const struct rib_entry *entry;

	query_resume(query, &place, sizeof(place));
	for (entry = rib_at_or_after(place.owner, &place.key);
	     entry && entry->key.table <= LSP_DELIVERY; entry = rib_next(entry)) {
		struct json_object *row;

		place.key = entry->key;
		place.owner = entry->owner;
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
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

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "nsmd/forwarder.h"
#include "nsmd/show/counters.h"
#include "nsmd/tp/live.h"
#include "nsmd/tp/tree/tree.h"

static const char *const roles[] = { "ingress", "transit", "egress" };
static const char *const modes[] = { "unidirectional", "bidirectional", "associated" };

static void add_node(struct json_object *row, const char *key, const struct tp_node *node)
{
	if (node->node_id)
		json_add_string(row, key, tp_node_text(node).s);
}

static void add_state(struct json_object *row, bool up, const char *reason)
{
	json_add_string(row, "state", up ? "up" : "down");
	json_add_string(row, "reason", up ? NULL : reason);
}

void show_tp(struct query *query)
{
	struct json_object *reply = query_reply(query), *rows;

	add_node(reply, "ietfIdentity", &tp_running->ietf);
	add_node(reply, "itutIdentity", &tp_running->itut);
	json_add_number(reply, "tunnels", HASH_COUNT(tp_running->tunnels));
	rows = json_add_array(reply, "interfaces");
	TP_FOREACH (struct tp_interface, interface, tp_running->interfaces) {
		struct tp_path section = section_describe_path(interface);
		struct json_object *row = json_append_object(rows);

		json_add_string(row, "name", interface->name);
		json_add_number(row, "id", interface->id);
		add_state(row, section.up, section.reason);
		if (interface->capacity != UINT64_MAX)
			json_add_number(row, "bandwidth", interface->capacity);
		json_add_number(row, "reserved", interface->reserved);
	}
}

/* A push counts what it sends, and the others what arrives. */
static struct hal_counter counter_of(const struct tp_tunnel *tunnel, const struct tp_entry *entry)
{
	struct hal_counter counter = { 0 };

	if (entry->in) {
		struct lsp_key key = lsp_ilm_key(entry->in->label_space, entry->in_label);

		counters_of_entry(&key, &counter);
	} else if (tunnel->tree) {
		counter = tree_counter(tunnel);
	} else if (entry->live->handle) {
		counter = hal_tunnel_counter(forwarder, entry->live->handle);
	}
	return counter;
}

void entry_show_way_out(struct json_object *row, const struct tp_entry *entry)
{
	json_add_number(row, "outLabel", entry->out_label);
	json_add_string(row, "outInterface", entry->out->name);
	json_add_string(row, "nextHop",
			entry->to.address.family ? addr_text(&entry->to.address).s
						 : mac_text(entry->to.mac).s);
	if (entry->bandwidth)
		json_add_number(row, "bandwidth", entry->bandwidth);
}

static void add_entry(struct json_object *row, const struct tp_tunnel *tunnel,
		      const struct tp_entry *entry)
{
	struct hal_counter counter = counter_of(tunnel, entry);

	json_add_string(row, "action", !entry->in ? "push" : entry->out ? "swap" : "pop");
	if (entry->in) {
		json_add_number(row, "inLabel", entry->in_label);
		json_add_string(row, "inInterface", entry->in->name);
	}
	if (entry->out)
		entry_show_way_out(row, entry);
	json_add_number(row, "packets", counter.packets);
	json_add_number(row, "bytes", counter.bytes);
}

static void add_tunnel(struct json_object *row, const struct tp_tunnel *tunnel)
{
	const struct tp_path *path = &tunnel->path;
	uint32_t controls = tunnel_controls(tunnel);
	bool linear = group_selector(tunnel->group) && !tunnel->group->is.ring;
	struct json_object *entries;
	struct error reason;

	json_add_string(row, "name", *path->name ? path->name : NULL);
	json_add_number(row, "number", path->tunnel_number);
	json_add_bool(row, "ring", path->ring);
	add_node(row, "source", &path->source);
	add_node(row, "destination", &path->destination);
	json_add_number(row, "destinationNumber", path->far_tunnel_number);
	json_add_number(row, "lspNumber", path->lsp_number);
	json_add_string(row, "role", roles[path->role]);
	json_add_string(row, "mode", modes[path->mode]);
	json_add_string(row, "associatedWith", tunnel->partner ? path->partner : NULL);
	json_add_string(row, "group", tunnel->group ? tunnel->group->is.name : NULL);
	json_add_bool(row, "standby",
		      tunnel_active(tunnel) != tunnel && tunnel_active(tunnel) != tunnel->partner);
	json_add_string(row, "activeTunnel", linear ? tunnel_active(tunnel)->path.name : NULL);
	add_state(row, tunnel_is_usable(tunnel, &reason), reason.text);
	json_add_bool(row, "blockedIn", controls & TP_BLOCK_IN);
	json_add_bool(row, "blockedOut", controls & TP_BLOCK_OUT);
	json_add_bool(row, "loopback", controls & TP_LOOPBACK);
	entries = json_add_array(row, "entries");
	for (enum tp_heading heading = 0; heading < TP_HEADINGS; heading++) {
		struct json_object *entry;

		if (!entry_exists(&tunnel->entries[heading]))
			continue;
		entry = json_append_object(entries);
		json_add_string(entry, "direction", heading == TP_FORWARD ? "forward" : "reverse");
		add_entry(entry, tunnel, &tunnel->entries[heading]);
	}
	tree_show(tunnel, entries);
}

void show_tp_tunnels(struct query *query)
{
	const char *name = query_arg(query, "name"), *role = query_arg(query, "role");
	struct json_object *rows = json_add_array(query_reply(query), "tunnels");
	struct tp_tunnel_key from = { 0 };

	if (name && !plan_named(tp_running, name)) {
		query_fail(query, "there is no MPLS-TP tunnel named %s", name);
		return;
	}
	query_resume(query, &from, sizeof(from));
	TP_FOREACH (struct tp_tunnel, tunnel, tp_running->tunnels) {
		if (tunnel_key_compare(&tunnel->key, &from) < 0 ||
		    (name && strcmp(name, tunnel->path.name) != 0) ||
		    (role && strcmp(role, roles[tunnel->path.role]) != 0))
			continue;
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &tunnel->key, sizeof(tunnel->key));
			return;
		}
		add_tunnel(json_append_object(rows), tunnel);
	}
}

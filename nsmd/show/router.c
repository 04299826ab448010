/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The forwarder, the label pools and the clients; and the table of all queries. */
#include "nsmd/router.h"
#include "lib/process/daemon.h"
#include "nsmd/client/client.h"
#include "nsmd/diffserv.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/kernel.h"
#include "nsmd/l2vpn/l2vpn.h"
#include "nsmd/labels.h"
#include "nsmd/multicast.h"
#include "nsmd/port.h"
#include "nsmd/show/counters.h"
#include "nsmd/show/show.h"
#include "nsmd/standby/standby.h"
#include "nsmd/te/tunnel.h"
#include "nsmd/tp/tp.h"
#include "nsmd/vrf.h"

static void add_counter(struct json_object *object, const struct hal_counter *counter)
{
	json_add_number(object, "packets", counter->packets);
	json_add_number(object, "bytes", counter->bytes);
	json_add_number(object, "errors", counter->errors);
}

static void add_to(struct hal_counter *total, const struct hal_counter *counter)
{
	total->packets += counter->packets;
	total->bytes += counter->bytes;
	total->errors += counter->errors;
}

static void add_port(struct json_object *row, const struct interface *interface,
		     const struct hal_interface_status *status)
{
	const struct port_state *port = interface->port;
	const char *reason = port->reason ?: interface_is_up(interface) ? NULL : "it is down";

	json_add_string(row, "name", interface->link.name);
	json_add_string(row, "state", reason ? "down" : "up");
	json_add_string(row, "reason", reason);
	json_add_bool(row, "mpls", port->mpls);
	json_add_number(row, "labelSpace", port->label_space);
	json_add_string(row, "vrf", vrf_name(port->vrf));
	json_add_number(row, "mplsMtu", port_mpls_mtu(interface));
	json_add_bool(row, "queueing", port->queueing);
	if (!status)
		return;
	json_add_string(row, "mode", status->mode);
	add_counter(json_add_object(row, "in"), &status->in);
	add_counter(json_add_object(row, "out"), &status->out);
}

static void add_missing_port(const char *name, void *rows)
{
	struct json_object *row = json_append_object(rows);

	json_add_string(row, "name", name);
	json_add_string(row, "state", "down");
	json_add_string(row, "reason", "it does not exist");
}

static void add_ports(struct json_object *reply)
{
	struct json_object *rows = json_add_array(reply, "interfaces");
	struct hal_counter in = { 0 }, out = { 0 };

	INTERFACE_FOREACH(interface)
	{
		struct hal_interface_status status = { 0 };
		bool counted = counters_of_interface(interface->link.ifindex, &status);

		if (interface->port->known || interface->port->reason || status.out.packets)
			add_port(json_append_object(rows), interface, counted ? &status : NULL);
		add_to(&in, &status.in);
		add_to(&out, &status.out);
	}
	ports_missing(add_missing_port, rows);
	add_counter(json_add_object(reply, "in"), &in);
	add_counter(json_add_object(reply, "out"), &out);
}

static void add_table(struct json_object *tables, const char *name, size_t used, uint32_t size)
{
	struct json_object *table = json_add_object(tables, name);

	json_add_number(table, "used", used);
	json_add_number(table, "size", size);
}

static const char *model_name(enum hal_model model)
{
	return model == HAL_MODEL_PIPE ? "pipe" : "uniform";
}

static void show_forwarder(struct query *query)
{
	struct json_object *reply = query_reply(query), *tables;
	const struct hal_sizes *sizes = forwarder_sizes();

	json_add_string(reply, "backEnd", forwarder_backend());
	json_add_string(reply, "ttlModel", model_name(forwarder_settings()->ttl_model));
	tables = json_add_object(reply, "tables");
	add_table(tables, "ilm", rib_count_installed(LSP_ILM) + l2vpn_label_count(), sizes->ilm);
	add_table(tables, "ftn", rib_count_installed(LSP_FTN), sizes->ftn);
	add_table(tables, "nextHops", HASH_COUNT(next_hop_first()), sizes->adjacencies);
	add_ports(reply);
	counters_add_drops(json_add_object(reply, "drops"));
}

static void show_diffserv(struct query *query)
{
	const struct hal_settings *settings = forwarder_settings();
	struct json_object *rows;

	json_add_string(query_reply(query), "model", model_name(settings->diffserv_model));
	rows = json_add_array(query_reply(query), "trafficClasses");
	for (unsigned int tc = 0; tc < HAL_TC_COUNT; tc++) {
		struct json_object *row = json_append_object(rows), *dscps;

		json_add_number(row, "exp", tc);
		json_add_string(row, "class", diffserv_name(settings->tc_to_dscp[tc]).s);
		dscps = json_add_array(row, "dscps");
		for (int dscp = 0; dscp < HAL_DSCP_COUNT; dscp++)
			if (settings->dscp_to_tc[dscp] == tc)
				json_object_array_add(dscps, json_object_new_int(dscp));
	}
}

static void add_block(struct json_object *row, const struct label_block *block)
{
	json_add_number(row, "labelSpace", block->space);
	json_add_number(row, "first", block->first);
	json_add_number(row, "last", block->first + block->count - 1);
	json_add_string(row, "owner",
			block->owner == LABEL_OWNER_RESTING ? "resting"
							    : rib_owner_name(block->owner));
	json_add_bool(row, "stale", block->stale);
}

static void show_labels(struct query *query)
{
	struct json_object *reply = query_reply(query), *rows;
	uint32_t place[2] = { 0, 0 };
	const struct label_block *block;

	if (!query_resume(query, place, sizeof(place))) {
		json_add_number(reply, "dynamicFirst", labels_dynamic_range(0).first);
		json_add_number(reply, "dynamicLast", labels_dynamic_range(0).last);
		json_add_number(reply, "staticLabels", rib_count(LSP_ILM, LSP_OWNER_STATIC));
	}
	rows = json_add_array(reply, "blocks");
	for (block = labels_block_from(place[0], place[1]);
	     block && json_object_array_length(rows) < QUERY_PAGE_ROWS;
	     block = labels_next_block(block))
		add_block(json_append_object(rows), block);
	if (block)
		query_continue(query, (uint32_t[]){ block->space, block->first }, sizeof(place));
}

static void add_client(struct json_object *row, const struct client *client)
{
	json_add_string(row, "daemon", client->name);
	json_add_string(row, "state",
			!client->channel    ? "away"
			: client->replaying ? "replaying"
					    : "connected");
	if (client->owner >= LSP_OWNER_COUNT)
		return;
	json_add_string(row, "owner", rib_owner_name(client->owner));
	json_add_number(row, "ftnEntries", rib_count(LSP_FTN, client->owner));
	json_add_number(row, "ilmEntries", rib_count(LSP_ILM, client->owner));
	json_add_bool(row, "waitsForLabels", client->channel && client->blocks_wanted);
}

static void show_system(struct query *query)
{
	struct config_node system = config_find(daemon_config(), "/waybill-system:system");
	struct json_object *reply = query_reply(query);
	struct ip_addr id = router_id();

	json_add_string(reply, "hostname", config_string(system, "hostname"));
	json_add_string(reply, "routerId", id.family ? addr_text(&id).s : NULL);
	json_add_number(reply, "netlinkOverruns", kernel_overruns());
}

static void show_clients(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "clients");

	for (unsigned int owner = 0; owner < NSM_CLIENT_COUNT; owner++)
		if (client_of(owner)->name)
			add_client(json_append_object(rows), client_of(owner));
}

const struct query_handler show_queries[] = {
	{ "show-system", show_system },
	{ "show-table", show_table },
	{ "show-ftn", show_ftn },
	{ "show-tunnels", tunnels_show },
	{ "show-multicast", multicast_show },
	{ "show-next-hops", show_next_hops },
	{ "show-forwarder", show_forwarder },
	{ "show-diffserv", show_diffserv },
	{ "show-labels", show_labels },
	{ "show-clients", show_clients },
	{ "show-audit", show_audit },
	{ "show-redundancy", show_redundancy },
	{ "show-interfaces", show_interfaces },
	{ "show-routes", show_routes },
	{ "show-trace", show_trace },
	{ "clear-counters", counters_clear },
	{ "show-tp", show_tp },
	{ "show-tp-tunnels", show_tp_tunnels },
	{ "show-l2vpn", show_l2vpn },
	{ "show-l2vpn-pseudowire", show_l2vpn_pseudowire },
	{ "show-l2vpn-vc", show_l2vpn_vc },
	{ "show-l2vpn-binding", show_l2vpn_binding },
	{ "show-l2vpn-mac", show_l2vpn_mac },
	{ "clear-l2vpn-mac", clear_l2vpn_mac },
	{ "clear-l2vpn-pseudowire", clear_l2vpn_pseudowire },
	{ "capture", capture_answer },
	{ 0 },
};

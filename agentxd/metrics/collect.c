/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Metrics, as a view of the daemons' answers. */
#include "agentxd/metrics/exposition.h"
#include "agentxd/metrics/metrics.h"
#include "agentxd/state.h"
#include "agentxd/table/tally.h"
#include "lib/events/follow.h"
#include "lib/events/stream.h"
#include "yang/models.h"

#define METRIC(name, help) static const struct metric name = { #name, help }

METRIC(daemon_up, "Whether the daemon answers.");
METRIC(daemon_heap_bytes, "The bytes that the daemon has allocated and not freed.");
METRIC(events_total, "Changes of state since the daemon started.");
METRIC(protection_switches_total, "Switches of protection groups, either way.");
METRIC(repairs_total, "Local repairs that came into use.");
METRIC(dropped_packets_total, "Packets that the forwarder dropped.");
METRIC(interface_up, "Whether an interface of the forwarder is up.");
METRIC(interface_packets_total, "Packets that the forwarder handled on an interface.");
METRIC(interface_bytes_total, "Bytes that the forwarder handled on an interface.");
METRIC(table_entries, "Entries in a table of the forwarder.");
METRIC(table_capacity, "The most entries that a table of the forwarder holds.");
METRIC(labels_allocated, "Labels in the blocks of an owner.");
METRIC(labels_dynamic, "Labels in the platform's dynamic range.");
METRIC(ldp_session_up, "Whether the LDP session with a neighbour is operational.");
METRIC(ldp_fecs, "FECs that LDP knows.");
METRIC(bgp_session_up, "Whether the BGP session with a neighbour is established.");
METRIC(pcep_session_up, "Whether the session with the PCE is up.");
METRIC(bfd_sessions, "BFD sessions.");
METRIC(rsvp_lsps, "RSVP LSPs.");
METRIC(rsvp_trunks, "RSVP trunks that start here.");
METRIC(pseudowires, "Pseudowires.");
METRIC(lsp_up, "Whether an entry of the ILM, the FTN or the tunnels forwards.");
METRIC(lsp_packets_total, "Packets that an entry forwarded.");
METRIC(lsp_bytes_total, "Bytes that an entry forwarded.");
METRIC(rsvp_lsp_up, "Whether an RSVP LSP is up.");
METRIC(pseudowire_up, "Whether a pseudowire forwards.");
METRIC(pseudowire_packets_total, "Frames on a pseudowire.");
METRIC(pseudowire_bytes_total, "Bytes on a pseudowire.");

struct scrape {
	struct exposition exposition;
	bool per_lsp;
	const char *daemon;
};

#define ADD(into, metric, value, ...)                                                              \
	exposition_add(&((struct scrape *)(into))->exposition, &(metric), value,                   \
		       (const char *const[]){ __VA_ARGS__, NULL })

static const char *text(struct json_object *row, const char *key)
{
	return json_text(row, key, "");
}

static bool is_up(struct json_object *row)
{
	return json_is(row, "state", "up");
}

static void add_event_count(struct json_object *row, void *context)
{
	struct scrape *scrape = context;
	uint64_t count = json_number(row, "count");

	ADD(scrape, events_total, count, "daemon", scrape->daemon, "kind", text(row, "kind"),
	    "state", text(row, "state"));
	if (json_is(row, "kind", "protection") &&
	    (json_is(row, "state", "switched") || json_is(row, "state", "reverted")))
		ADD(scrape, protection_switches_total, count, NULL);
	if (json_is(row, "kind", "repair") && json_is(row, "state", "in-use"))
		ADD(scrape, repairs_total, count, NULL);
}

static void add_daemon(struct scrape *scrape)
{
	struct json_object *answer = state_get(QUESTION(scrape->daemon, .rpc = EVENTS_COUNT));

	JSON_FOREACH (count, json_member(answer, "counts"))
		add_event_count(count, scrape);
	ADD(scrape, daemon_up, answer != NULL, "daemon", scrape->daemon);
	if (answer)
		ADD(scrape, daemon_heap_bytes, json_number(answer, "heapBytes"), "daemon",
		    scrape->daemon);
	json_object_put(answer);
}

static void add_daemons(struct scrape *scrape)
{
	const char *daemons[DAEMONS_MAX];
	size_t count = daemons_of_models(waybill_models, SHELL_DAEMON, daemons);

	ADD(scrape, protection_switches_total, 0, NULL);
	ADD(scrape, repairs_total, 0, NULL);
	for (size_t i = 0; i < count; i++) {
		scrape->daemon = daemons[i];
		if (strcmp(daemons[i], monitoring_module.daemon) != 0)
			add_daemon(scrape);
	}
}

static void add_interface(struct json_object *port, void *scrape)
{
	static const char *const directions[] = { "in", "out" };

	ADD(scrape, interface_up, is_up(port), "interface", text(port, "name"));
	for (size_t i = 0; i < ARRAY_SIZE(directions); i++) {
		struct json_object *counted = json_member(port, directions[i]);

		ADD(scrape, interface_packets_total, json_number(counted, "packets"), "interface",
		    text(port, "name"), "direction", directions[i]);
		ADD(scrape, interface_bytes_total, json_number(counted, "bytes"), "interface",
		    text(port, "name"), "direction", directions[i]);
	}
}

static void add_forwarder(struct json_object *page, void *scrape)
{
	json_object_object_foreach (json_member(page, "drops"), reason, packets)
		ADD(scrape, dropped_packets_total, json_object_get_uint64(packets), "reason",
		    reason);
	json_object_object_foreach (json_member(page, "tables"), name, table) {
		ADD(scrape, table_entries, json_number(table, "used"), "table", name);
		ADD(scrape, table_capacity, json_number(table, "size"), "table", name);
	}
	JSON_FOREACH (port, json_member(page, "interfaces"))
		add_interface(port, scrape);
}

static void add_labels(struct json_object *page, void *scrape)
{
	if (json_has(page, "dynamicLast")) {
		ADD(scrape, labels_dynamic,
		    json_number(page, "dynamicLast") - json_number(page, "dynamicFirst") + 1, NULL);
		ADD(scrape, labels_allocated, json_number(page, "staticLabels"), "owner", "static");
	}
	JSON_FOREACH (block, json_member(page, "blocks"))
		ADD(scrape, labels_allocated,
		    json_number(block, "last") - json_number(block, "first") + 1, "owner",
		    text(block, "owner"));
}

static void add_ldp(struct json_object *status, void *scrape)
{
	ADD(scrape, ldp_fecs, json_number(status, "fecs"), NULL);
}

static void add_ldp_session(struct json_object *row, void *scrape)
{
	ADD(scrape, ldp_session_up, json_is(row, "state", "OPERATIONAL"), "neighbor",
	    text(row, "neighborId"));
}

static void add_bgp_session(struct json_object *row, void *scrape)
{
	ADD(scrape, bgp_session_up, json_is(row, "state", "Established"), "neighbor",
	    text(row, "address"));
}

static void add_pcep_session(struct json_object *status, void *scrape)
{
	if (json_has(status, "pce"))
		ADD(scrape, pcep_session_up, is_up(status), "neighbor", text(status, "pce"));
}

static void add_bfd(struct json_object *summary, void *scrape)
{
	uint64_t up = json_number(summary, "up");

	ADD(scrape, bfd_sessions, up, "state", "up");
	ADD(scrape, bfd_sessions, json_number(summary, "sessions") - up, "state", "down");
}

static void add_rsvp(struct json_object *status, void *scrape)
{
	static const char *const roles[] = { "ingress", "transit", "egress" };
	static const char *const states[] = { "up", "down" };

	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		ADD(scrape, rsvp_trunks, json_number(json_member(status, "trunks"), states[i]),
		    "state", states[i]);
		for (size_t j = 0; j < ARRAY_SIZE(roles); j++)
			ADD(scrape, rsvp_lsps,
			    json_number(json_member(status, roles[j]), states[i]), "role", roles[j],
			    "state", states[i]);
	}
}

static void add_pseudowire(struct json_object *wire, void *context)
{
	static const char *const directions[] = { "received", "sent" };
	const struct scrape *scrape = context;

	ADD(context, pseudowires, 1, "state", text(wire, "state"));
	if (!scrape->per_lsp)
		return;
	ADD(context, pseudowire_up, is_up(wire), "name", text(wire, "name"), "service",
	    text(wire, "service"), "peer", text(wire, "peer"));
	for (size_t i = 0; i < ARRAY_SIZE(directions); i++) {
		struct json_object *counted = json_member(wire, directions[i]);

		ADD(context, pseudowire_packets_total, json_number(counted, "packets"), "name",
		    text(wire, "name"), "direction", directions[i]);
		ADD(context, pseudowire_bytes_total, json_number(counted, "bytes"), "name",
		    text(wire, "name"), "direction", directions[i]);
	}
}

/* A tunnel's counts are a sum, and Prometheus would take a fall for a new start from zero. */
static struct counts steady_counts(struct json_object *tunnel)
{
	struct counts counts = json_counts(tunnel);

	return tally_follow(
		TALLY_TUNNEL_METRIC,
		&OID_OF(text_hash(text(tunnel, "name")), text_hash(text(tunnel, "prefix"))),
		is_up(tunnel) ? &counts : NULL);
}

static void add_entry(struct json_object *entry, void *context)
{
	bool ilm = json_has(entry, "inLabel"), tunnel = json_has(entry, "name");
	const char *const labels[] = {
		"table", ilm ? "ilm" : tunnel ? "tunnel" : "ftn",
		"key",	 text(entry, ilm ? "inLabel" : tunnel ? "name" : "prefix"),
		"scope", text(entry, ilm ? "labelSpace" : "vrf"),
		"dscp",	 text(entry, "dscp"),
		"owner", text(entry, "owner"),
		NULL
	};
	struct exposition *exposition = &((struct scrape *)context)->exposition;
	struct counts counts = tunnel ? steady_counts(entry) : json_counts(entry);

	exposition_add(exposition, &lsp_up, is_up(entry), labels);
	exposition_add(exposition, &lsp_packets_total, counts.packets, labels);
	exposition_add(exposition, &lsp_bytes_total, counts.bytes, labels);
}

/* An LSP that starts here keeps its series when it gets a new LSP ID. */
static void add_rsvp_lsp(struct json_object *lsp, void *scrape)
{
	ADD(scrape, rsvp_lsp_up, is_up(lsp), "name", text(lsp, "name"), "role", text(lsp, "role"),
	    "ingress", text(lsp, "ingress"), "egress", text(lsp, "egress"), "tunnel",
	    text(lsp, "tunnelId"), "lsp",
	    json_is(lsp, "role", "ingress") ? json_text(lsp, "index", "0") : text(lsp, "lspId"));
}

static const struct {
	const char *daemon, *rpc, *rows;
	state_visitor *visit;
	bool per_lsp;
} sources[] = {
	{ "nsmd", "show-forwarder", NULL, add_forwarder, false },
	{ "nsmd", "show-labels", NULL, add_labels, false },
	{ "nsmd", "show-l2vpn-pseudowire", "pseudowires", add_pseudowire, false },
	{ "ldpd", "show-ldp-status", NULL, add_ldp, false },
	{ "ldpd", "show-ldp-neighbor", "neighbors", add_ldp_session, false },
	{ "bgpd-l2vpn", "show-bgp-summary", "neighbors", add_bgp_session, false },
	{ "oamd", "show-bfd-summary", NULL, add_bfd, false },
	{ "rsvpd", "show-rsvp", NULL, add_rsvp, false },
	{ "rsvpd", "show-pcep", NULL, add_pcep_session, false },
	{ "nsmd", "show-table", "entries", add_entry, true },
	{ "nsmd", "show-ftn", "entries", add_entry, true },
	{ "nsmd", "show-tunnels", "tunnels", add_entry, true },
	{ "rsvpd", "show-rsvp-session", "sessions", add_rsvp_lsp, true },
};

char *metrics_collect(bool per_lsp)
{
	struct scrape scrape = { .per_lsp = per_lsp };

	add_daemons(&scrape);
	ADD(&scrape, pseudowires, 0, "state", "up");
	ADD(&scrape, pseudowires, 0, "state", "down");
	for (size_t i = 0; i < ARRAY_SIZE(sources); i++)
		if (per_lsp || !sources[i].per_lsp)
			state_each(QUESTION(sources[i].daemon, .rpc = sources[i].rpc),
				   sources[i].rows, sources[i].visit, &scrape);
	tallies_close(TALLY_TUNNEL_METRIC, TALLY_TUNNEL_METRIC, true);
	return exposition_close(&scrape.exposition);
}

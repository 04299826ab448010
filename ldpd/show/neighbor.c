/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Neighbours and their sessions. */
#include "ldpd/binding/peer/peer.h"
#include "ldpd/show/show.h"

#define NEIGHBORS_PER_PAGE 50

typedef void neighbor_printer(struct json_object *into, const struct neighbor *neighbor);

static void print_neighbors(struct query *query, struct json_object *into, neighbor_printer print)
{
	struct neighbor *neighbor;
	struct ip_addr only;
	uint32_t first = 0;

	if (query_arg_addr(query, "neighbor", &only)) {
		neighbor = neighbor_find(addr_to_u32(&only));
		if (neighbor)
			print(into, neighbor);
		return;
	}
	query_resume(query, &first, sizeof(first));
	neighbor = neighbor_from(first);
	for (int i = 0; neighbor && i < NEIGHBORS_PER_PAGE; i++, neighbor = neighbor_next(neighbor))
		print(into, neighbor);
	if (neighbor)
		query_continue(query, &neighbor->id.lsr_id, sizeof(first));
}

static void add_state(struct json_object *object, const struct neighbor *neighbor)
{
	static const char *const names[] = {
		[SESSION_NONE] = "PRESENT",
		[SESSION_CONNECTING] = "PRESENT",
		[SESSION_INITIALIZED] = "INITIALIZED",
		[SESSION_OPENSENT] = "OPENSENT",
		[SESSION_OPENREC] = "OPENREC",
		[SESSION_OPERATIONAL] = "OPERATIONAL",
	};
	bool up = neighbor->session.state == SESSION_OPERATIONAL;
	struct error reason;

	json_add_string(object, "state", names[neighbor->session.state]);
	json_add_uptime(object, up, neighbor->session.up_since_ms);
	if (up)
		return;
	neighbor_explain(neighbor, &reason);
	json_add_reason(object, "reason", &reason);
}

static const struct ip_addr *transport_of(const struct neighbor *neighbor)
{
	return neighbor->plan.remote.family ? &neighbor->plan.remote
					    : &TAILQ_FIRST(&neighbor->adjacencies)->transport;
}

static void print_summary(struct json_object *list, const struct neighbor *neighbor)
{
	struct json_object *object = json_append_object(list);

	json_add_string(object, "addressFamily", family_name(transport_of(neighbor)->family));
	json_add_lsr_id(object, "neighborId", neighbor->id.lsr_id);
	json_add_address(object, "transportAddress", transport_of(neighbor));
	add_state(object, neighbor);
}

void show_neighbor(struct query *query)
{
	print_neighbors(query, json_add_array(query_reply(query), "neighbors"), print_summary);
}

static void add_capabilities(struct json_object *object, const struct session *session)
{
	json_add_capabilities(object, "sentCapabilities", session->capabilities[SENT]);
	json_add_capabilities(object, "receivedCapabilities", session->capabilities[RECEIVED]);
}

static void print_capabilities(struct json_object *reply, const struct neighbor *neighbor)
{
	if (neighbor->session.state == SESSION_OPERATIONAL)
		add_capabilities(json_add_object(reply, lsr_id_text(neighbor->id.lsr_id).s),
				 &neighbor->session);
}

void show_neighbor_capabilities(struct query *query)
{
	print_neighbors(query, query_reply(query), print_capabilities);
}

static void add_connection(struct json_object *object, const struct neighbor *neighbor)
{
	const struct session *session = &neighbor->session;
	struct connection_info info = { 0 };
	unsigned int holdtime = session->holdtime ?: neighbor->plan.holdtime;

	if (session->connection)
		info = *tcp_info_of(session->connection);
	json_add_address(object, "tcpLocalAddress", &neighbor->plan.local);
	json_add_number(object, "tcpLocalPort", info.local_port);
	json_add_address(object, "tcpRemoteAddress", transport_of(neighbor));
	json_add_number(object, "tcpRemotePort", info.remote_port);
	json_add_string(object, "role", neighbor_is_active(neighbor) ? "active" : "passive");
	json_add_string(object, "authentication",
			neighbor->plan.authenticated ? "TCP MD5 Signature" : "none");
	json_add_number(object, "minimumTtl", session->min_ttl);
	json_add_number(object, "sessionHoldtime", holdtime);
	json_add_number(object, "sessionHoldtimeRemaining",
			timer_remaining_ms(&session->hold) / 1000);
	json_add_number(object, "keepAliveInterval", session_keepalive_ms(neighbor) / 1000);
	json_add_number(object, "maxPduLength", session->max_pdu_length ?: LDP_PDU_LENGTH_MAX);
	json_add_number(object, "queuedBytes",
			session->connection ? tcp_queued(session->connection) : 0);
	json_add_string(object, "advertisement", session->on_demand ? "on-demand" : "unsolicited");
	json_add_bool(object, "protected", neighbor->protection != NULL);
}

static void add_messages(struct json_object *object, const char *key, const uint64_t *counts)
{
	struct json_object *list = json_add_array(object, key);

	for (size_t i = 0; i < LDP_MESSAGE_KINDS; i++)
		if (ldp_message_kinds[i].key)
			json_add_number(json_append_object(list), ldp_message_kinds[i].key,
					counts[i]);
}

static void list_sources(struct json_object *list, const struct neighbor *neighbor, uint32_t family,
			 bool targeted)
{
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor) {
		const struct source *source = adjacency->source;
		char text[96];

		snprintf(text, sizeof(text), "%s: %s", targeted ? "targetedHello" : "interface",
			 source_name(source).s);
		if (source_family(source) == family && source_is_target(source) == targeted)
			json_append_string(list, text);
	}
}

static void add_sources(struct json_object *object, const struct neighbor *neighbor)
{
	FOREACH_FAMILY (family) {
		struct json_object *list = json_add_array(object, family_name(family));

		list_sources(list, neighbor, family, false);
		list_sources(list, neighbor, family, true);
		if (!json_object_array_length(list))
			json_object_object_del(object, family_name(family));
	}
}

static void add_labels(struct json_object *object, const struct peer *peer)
{
	struct json_object *families = json_add_array(object, "families");
	struct json_object *ended = json_add_array(object, "endOfLibReceived");
	uint64_t advertised = 0;

	FOREACH_FAMILY (family) {
		if (peer->families[family_index(family)].flows)
			json_append_string(families, family_name(family));
		if (peer->families[family_index(family)].end_received)
			json_append_string(ended, family_name(family));
	}
	for (size_t i = 0; i < OFFER_COUNT; i++)
		advertised += peer->holds[i].count;
	json_add_number(object, "labelsReceived", peer->mapped.count);
	json_add_number(object, "labelsAdvertised", advertised - peer->withdrawn.count);
	json_add_number(object, "labelsAwaitingRelease", peer->withdrawn.count);
	json_add_number(object, "requestsOutstanding", HASH_COUNT(peer->requests_sent));
	json_add_number(object, "fecsToReview", peer->dirty.count);
	json_add_number(object, "fecLimit", peer->settings->fec_limit);
	json_add_bool(object, "overFecLimit", peer->over_limit);
}

static void print_detail(struct json_object *reply, const struct neighbor *neighbor)
{
	struct json_object *object = json_add_object(reply, lsr_id_text(neighbor->id.lsr_id).s);
	const struct session *session = &neighbor->session;
	struct json_object *addresses;

	json_add_lsr_id(object, "peerId", neighbor->id.lsr_id);
	json_add_number(object, "labelSpace", neighbor->id.label_space);
	json_add_lsr_id(object, "localLsrId", neighbor->plan.lsr_id);
	add_connection(object, neighbor);
	json_add_restart(object, neighbor);
	add_state(object, neighbor);
	json_add_number(object, "sessionCount", neighbor->counters.sessions);
	json_add_reason(object, "lastError", &neighbor->last_error);
	add_messages(object, "sentMessages", neighbor->counters.messages[SENT]);
	add_messages(object, "receivedMessages", neighbor->counters.messages[RECEIVED]);
	json_add_statuses(object, &neighbor->counters);
	add_capabilities(object, session);
	add_sources(json_add_object(object, "discoverySources"), neighbor);
	addresses = json_add_array(object, "addresses");
	for (const struct address_entry *each = session->addresses[RECEIVED]; each;
	     each = each->hh.next)
		json_append_string(addresses, addr_text(&each->address).s);
	if (session->peer)
		add_labels(object, session->peer);
}

void show_neighbor_detail(struct query *query)
{
	print_neighbors(query, query_reply(query), print_detail);
}

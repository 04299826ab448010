/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The speaker and its neighbours. */
#include "bgpd-l2vpn/restart.h"
#include "bgpd-l2vpn/show/show.h"
#include "lib/oam/client.h"

static const char *const state_names[] = { "Idle",     "Active",      "Connect",
					   "OpenSent", "OpenConfirm", "Established" };

static void add_families(struct json_object *row, const struct peer *peer)
{
	struct json_object *list = json_add_array(row, "families");

	FOREACH_FAMILY (family) {
		const struct family_settings *settings = &peer->settings.families[family];
		struct json_object *item;

		if (!(peer->settings.session.families & FAMILY_BIT(family)))
			continue;
		item = json_append_object(list);
		json_add_string(item, "family", families[family].name);
		json_add_bool(item, "negotiated", peer->families & FAMILY_BIT(family));
		json_add_number(item, "received", peer->source.counts[family]);
		json_add_number(item, "sent", peer->outboxes[family].count);
		json_add_bool(item, "endOfRib",
			      peer->families & peer->ended_families & FAMILY_BIT(family));
		json_add_bool(item, "stale", peer->stale_families & FAMILY_BIT(family));
		json_add_bool(item, "routeReflectorClient", settings->client);
		json_add_number(item, "maximumPrefix", settings->prefix_limit);
	}
}

static void add_brief(struct json_object *row, const struct peer *peer)
{
	json_add_string(row, "address", addr_text(&peer->source.address).s);
	json_add_string(row, "description", peer->description);
	json_add_number(row, "remoteAs", peer->settings.session.remote_as);
	json_add_string(row, "state", state_names[peer_state(peer)]);
	json_add_number(row, "stateSeconds", (clock_ms() - peer->changed_ms) / 1000);
	if (!peer->session)
		json_add_string(row, "reason",
				peer_obstacle(peer)
					?: *peer->last_error.text ? peer->last_error.text
								  : "waiting for a connection");
	add_families(row, peer);
}

static void add_messages(struct json_object *object, const uint64_t *counts)
{
	static const char *const names[] = { NULL,	     "open",	  "update",
					     "notification", "keepalive", "routeRefresh" };

	for (size_t type = MESSAGE_OPEN; type < MESSAGE_TYPE_END; type++)
		json_add_number(object, names[type], counts[type]);
}

static void add_session(struct json_object *row, const struct connection *session)
{
	struct json_object *capabilities;

	add_identifier(row, "routerId", session->open.identifier);
	json_add_string(row, "localAddress", addr_text(&session->local).s);
	json_add_number(row, "holdSeconds", session->hold_seconds);
	capabilities = json_add_object(row, "capabilities");
	json_add_bool(capabilities, "fourByteAs", session->open.as4);
	json_add_bool(capabilities, "routeRefresh", session->open.refresh);
	json_add_bool(capabilities, "gracefulRestart", session->open.graceful_restart);
	if (session->open.restart_families)
		json_add_number(capabilities, "restartSeconds", session->open.restart_seconds);
}

static void add_detail(struct json_object *row, const struct peer *peer)
{
	const struct peer_counters *counters = &peer->counters;

	add_brief(row, peer);
	if (peer->session)
		add_session(row, peer->session);
	json_add_bool(row, "authenticated", *peer->settings.session.password);
	json_add_bool(row, "bfd", peer->bfd);
	json_add_number(row, "sessions", counters->sessions);
	json_add_string(row, "lastError", *peer->last_error.text ? peer->last_error.text : NULL);
	json_add_number(row, "treatedAsWithdraw", counters->treated_as_withdraw);
	json_add_number(row, "attributesDiscarded", counters->attributes_discarded);
	json_add_number(row, "updatesIgnored", counters->routes_ignored);
	add_messages(json_add_object(row, "messagesReceived"), counters->received);
	add_messages(json_add_object(row, "messagesSent"), counters->sent);
}

static void add_peers(struct query *query, const struct peer *only,
		      void (*add)(struct json_object *row, const struct peer *peer))
{
	struct json_object *rows = json_add_array(query_reply(query), "neighbors");
	struct ip_addr from = { 0 };

	query_resume(query, &from, sizeof(from));
	FOREACH_PEER (peer) {
		if ((only && peer != only) || addr_compare(&peer->source.address, &from) < 0)
			continue;
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, &peer->source.address, sizeof(from));
			return;
		}
		add(json_append_object(rows), peer);
	}
}

void show_summary(struct query *query)
{
	struct json_object *reply = query_reply(query), *routes;

	if (speaker.as && !query_resume(query, &(struct ip_addr){ 0 }, sizeof(struct ip_addr))) {
		json_add_number(reply, "as", speaker.as);
		add_identifier(reply, "routerId", speaker.identifier);
		json_add_bool(reply, "restarting",
			      restart_is_holding() && restart_kept_forwarding());
		json_add_string(reply, "listenError", peers_listen_error());
		json_add_number(reply, "attributeSets", attribute_set_count());
		routes = json_add_object(reply, "routes");
		FOREACH_FAMILY (family)
			json_add_number(routes, families[family].name, rib_count(family));
	}
	add_peers(query, NULL, add_brief);
}

void show_neighbors(struct query *query)
{
	struct peer *only;

	if (query_arg_peer(query, &only))
		add_peers(query, only, add_detail);
}

void clear_neighbors(struct query *query)
{
	const char *soft = query_arg(query, "soft");
	struct peer *only;

	if (!query_arg_peer(query, &only))
		return;
	FOREACH_PEER (peer) {
		if (only && peer != only)
			continue;
		if (!soft)
			peer_clear(peer);
		else if (!strcmp(soft, "out"))
			FOREACH_FAMILY (family)
				advertise_again(peer, family);
		else if (!session_request_refresh(peer) && only)
			query_fail(query, "the neighbour has no session with route refresh");
	}
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/monitor/show.h"

#include "oamd/bfd/workers.h"
#include "oamd/links.h"
#include "oamd/monitor/monitor.h"

static const char *const type_names[] = { "single-hop", "multihop", "lsp-ingress", "lsp-egress",
					  "pseudowire" };
static const char *const state_names[] = { "shutdown", "down", "init", "up" };
static const char *const auth_names[] = { "none",	"simple",
					  "keyed-md5",	"meticulous-keyed-md5",
					  "keyed-sha1", "meticulous-keyed-sha1" };

static const struct {
	const char *key;
	const char *reason;
} discards[BFD_DISCARD_COUNT] = {
	[BFD_DISCARD_MALFORMED] = { "malformed", NULL },
	[BFD_DISCARD_NO_SESSION] = { "noSession", NULL },
	[BFD_DISCARD_TTL] = { "ttl", "the peer's packets arrive with too low a TTL" },
	[BFD_DISCARD_STRANGER] = { "wrongSender", "packets come from another sender" },
	[BFD_DISCARD_AUTH_TYPE] = { "authenticationType",
				    "the two ends use different kinds of authentication" },
	[BFD_DISCARD_AUTH_KEY] = { "authenticationKey", "the peer uses another key or key ID" },
	[BFD_DISCARD_REPLAY] = { "sequenceNumber", "the peer's sequence numbers are out of range" },
};

static const char *explain(const struct monitor *monitor, const struct bfd_session *session)
{
	if (session->state == BFD_ADMIN_DOWN)
		return "it is shut down";
	if (monitor->obstacle)
		return monitor->obstacle;
	if (session->last_discard)
		return discards[session->last_discard].reason;
	if (session->remote.shut)
		return "the peer has shut it down";
	if (session->remote.discriminator)
		return "the peer does not hear this router";
	if (monitor->leader->hint)
		return monitor->leader->hint;
	return session->counters.received ? "the peer's packets stopped" : "nothing was heard yet";
}

static void add_milliseconds(struct json_object *row, const char *key, uint64_t us)
{
	char text[32];

	snprintf(text, sizeof(text), "%.10g", (double)us / 1000);
	json_object_object_add(row, key, json_object_new_double_s((double)us / 1000, text));
}

static void add_clients(struct json_object *row, const struct monitor *monitor)
{
	struct json_object *clients = json_add_array(row, "clients");
	const struct bfd_user *user, *earlier;

	LIST_FOREACH (user, &monitor->users, link) {
		LIST_FOREACH (earlier, &monitor->users, link)
			if (!strcmp(earlier->client, user->client))
				break;
		if (earlier == user)
			json_append_string(clients, user->client);
	}
}

static void add_identity(struct json_object *row, const struct monitor *monitor)
{
	const struct bfd_request *request = &monitor->leader->request;
	const struct bfd_key *key = &monitor->key;

	json_add_string(row, "type", type_names[key->type]);
	json_add_string(row, "peer", key->peer.family ? addr_text(&key->peer).s : NULL);
	json_add_string(row, "name", monitor->leader->subject);
	json_add_string(row, "interface", key->ifindex ? link_name(key->ifindex) : NULL);
	if (request->route.frame.source.family)
		json_add_string(row, "local", addr_text(&request->route.frame.source).s);
	json_add_string(row, "profile", *request->profile ? request->profile : NULL);
	add_clients(row, monitor);
}

static void add_timers(struct json_object *row, const struct bfd_session *session)
{
	add_milliseconds(row, "transmitIntervalMs", session->settings.min_tx_us);
	add_milliseconds(row, "receiveIntervalMs", session->settings.min_rx_us);
	json_add_number(row, "detectMultiplier", session->settings.multiplier);
	add_milliseconds(row, "actualTransmitIntervalMs", bfd_session_tx_interval(session));
	if (session->remote.discriminator) {
		add_milliseconds(row, "remoteTransmitIntervalMs", session->remote.intervals.tx_us);
		add_milliseconds(row, "remoteReceiveIntervalMs", session->remote.intervals.rx_us);
		json_add_number(row, "remoteDetectMultiplier", session->remote.multiplier);
		add_milliseconds(row, "detectionTimeMs", bfd_session_detection_time(session));
	}
	if (session->silence_us)
		add_milliseconds(row, "lastDetectionMs", session->silence_us);
}

void bfd_add_session(struct json_object *row, const struct bfd_session *session)
{
	json_add_string(row, "state", state_names[session->state]);
	json_add_number(row, "seconds", (clock_us() - session->changed_us) / 1000000);
	json_add_string(row, "diagnostic", bfd_diagnostic_name(session->diagnostic));
	json_add_string(row, "remoteState", state_names[session->remote.state]);
	json_add_string(row, "remoteDiagnostic", bfd_diagnostic_name(session->remote.diagnostic));
	json_add_number(row, "discriminator", session->discriminator);
	json_add_number(row, "remoteDiscriminator", session->remote.discriminator);
	add_timers(row, session);
	json_add_number(row, "sent", session->counters.sent);
	json_add_number(row, "received", session->counters.received);
	json_add_number(row, "discarded", session->counters.discarded);
	json_add_number(row, "ups", session->counters.ups);
	json_add_number(row, "failures", session->counters.failures);
}

static void add_session(struct json_object *row, const struct monitor *monitor)
{
	struct bfd_session session;

	engine_read(monitor->session, &session);
	add_identity(row, monitor);
	bfd_add_session(row, &session);
	json_add_bool(row, "failed", session.failed);
	json_add_string(row, "reason", session.state == BFD_UP ? NULL : explain(monitor, &session));
	json_add_string(row, "authentication", auth_names[session.settings.auth.type]);
}

/* Short pages, since failures are announced between them. */
void show_bfd_sessions(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "sessions");
	struct bfd_key key = { 0 };
	struct ip_addr peer;
	bool one_peer = query_arg_addr(query, "peer", &peer);
	struct monitor *monitor;

	query_resume(query, &key, sizeof(key));
	for (monitor = monitor_from(&key);
	     monitor && json_object_array_length(rows) < QUERY_PAGE_ROWS / 10;
	     monitor = monitor_next(monitor))
		if (monitor->session && (!one_peer || addr_equal(&peer, &monitor->key.peer)))
			add_session(json_append_object(rows), monitor);
	if (monitor)
		query_continue(query, &monitor->key, sizeof(monitor->key));
}

void show_bfd_summary(struct query *query)
{
	struct json_object *reply = query_reply(query), *discarded;
	uint64_t counts[BFD_DISCARD_COUNT], sessions = 0, up = 0, failures = 0;

	for (struct monitor *monitor = monitor_from(&(struct bfd_key){ 0 }); monitor;
	     monitor = monitor_next(monitor)) {
		sessions += monitor->session != NULL;
		up += monitor->state == OAM_UP;
		failures += monitor->failures;
	}
	json_add_number(reply, "sessions", sessions);
	json_add_number(reply, "up", up);
	json_add_number(reply, "failures", failures);
	if (sessions)
		json_add_bool(reply, "realTime", workers_are_real_time());
	engine_read_discards(counts);
	json_add_number(reply, "received", counts[BFD_ACCEPTED]);
	discarded = json_add_object(reply, "discarded");
	for (size_t i = BFD_ACCEPTED + 1; i < BFD_DISCARD_COUNT; i++)
		json_add_number(discarded, discards[i].key, counts[i]);
}

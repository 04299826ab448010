/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Graceful restart: this router's own, and that of the neighbours which it helps. */
#include "ldpd/binding/peer/peer.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"
#include "ldpd/show/show.h"

static void add_seconds(struct json_object *object, const char *key, uint64_t ms)
{
	json_add_number(object, key, howmany(ms, 1000));
}

static void add_own(struct json_object *reply)
{
	const char *state = recovery_stale_count() ? "recovering" : "ready";

	json_add_string(reply, "state", settings.restart.enabled ? state : "off");
	if (!settings.restart.enabled)
		return;
	json_add_number(reply, "reconnectTime", settings.restart.reconnect);
	json_add_number(reply, "recoveryTime", settings.restart.recovery);
	json_add_number(reply, "neighborLiveness", settings.restart.liveness);
	json_add_number(reply, "maxRecovery", settings.restart.max_recovery);
	add_seconds(reply, "recoveryTimeRemaining", recovery_remaining_ms());
	json_add_number(reply, "staleFecs", recovery_stale_count());
}

void show_restart(struct query *query)
{
	struct json_object *list;
	struct helped *helped;
	uint32_t first = 0;

	if (!query_resume(query, &first, sizeof(first)))
		add_own(query_reply(query));
	list = json_add_array(query_reply(query), "restartingNeighbors");
	helped = helped_from(first);
	for (int i = 0; helped && i < QUERY_PAGE_ROWS; i++, helped = helped_next(helped)) {
		struct json_object *row = json_append_object(list);

		json_add_lsr_id(row, "neighborId", helped->lsr_id);
		json_add_string(row, "state",
				helped->peer->neighbor ? "recovering" : "reconnecting");
		json_add_number(row, "staleLabels", helped->peer->stale.count);
		add_seconds(row, "timeRemaining", timer_remaining_ms(&helped->deadline));
	}
	if (helped)
		query_continue(query, &helped->lsr_id, sizeof(first));
}

void json_add_restart(struct json_object *object, const struct neighbor *neighbor)
{
	json_add_bool(object, "gracefulRestart", helper_is_agreed(neighbor));
	if (!(neighbor->session.ft.flags & LDP_FT_LEARN))
		return;
	add_seconds(object, "peerReconnectTime", neighbor->session.ft.reconnect_ms);
	add_seconds(object, "peerRecoveryTime", neighbor->session.ft.recovery_ms);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Passes the session's events to the parts that they concern, and answers the shell. */
#include "rsvpd/pcep/path.h"

void on_session_changed(void)
{
	struct pce_path *path;

	requests_reset();
	/* What had no path for want of a PCE may have one now. */
	TAILQ_FOREACH (path, &pce_paths, all_link)
		path->option->early |= session_is_up() && path->option->trunk->pce.computation;
	reports_restart();
}

void on_session_item(enum pcep_type type, const struct pcep_item *item)
{
	if (type == PCEP_REPLY)
		recv_reply(item);
	else if (type == PCEP_UPDATE)
		recv_update(item);
	else if (type == PCEP_INITIATE)
		recv_initiate(item);
	else
		recv_notice(type, item);
}

void pcep_configure(const struct config_change *change)
{
	if (!config_has(change->node, "pce-initiated"))
		initiated_remove_all(0);
	session_configure(change->node);
	trunks_touch_all();
}

void pcep_start(void)
{
	session_start();
	reports_start();
	requests_start();
}

void pcep_stop(void)
{
	session_stop();
}

void pcep_show(struct query *query)
{
	struct json_object *reply = query_reply(query);

	session_show(reply);
	if (session_can(0))
		json_add_bool(reply, "synchronised", reports_synchronised());
	if (session_is_up())
		requests_show(reply);
	if (pcep_settings.initiated_limit)
		json_add_number(reply, "initiatedTrunks", initiated_count());
}

static void describe_lsp(struct json_object *rows, const struct pce_path *path)
{
	static const char *const states[] = {
		[PCEP_LSP_DOWN] = "down", [PCEP_LSP_UP] = "up", [PCEP_LSP_ACTIVE] = "active"
	};
	const struct pce_mode *mode = &path->option->trunk->pce;
	struct json_object *row = json_append_object(rows);
	struct error reason;

	json_add_string(row, "name", path_name(path).s);
	json_add_number(row, "plspId", path_id(path));
	json_add_string(row, "state", states[path_state(path)]);
	json_add_string(row, "computation",
			mode->initiated	    ? "pce-initiated"
			: mode->computation ? "pce"
					    : "local");
	json_add_bool(row, "reported", path->known);
	json_add_bool(row, "delegated", path->delegated);
	if (path->deferred)
		json_add_bool(row, "moveDeferred", true);
	if (path->orphaned.running)
		json_add_number(row, "expiresIn",
				howmany(timer_remaining_ms(&path->orphaned), 1000));
	if (path_state(path) == PCEP_LSP_DOWN && !option_explain(path->option, &reason))
		json_add_string(row, "reason", reason.text);
}

static void show_each(struct query *query, const char *key,
		      void (*describe)(struct json_object *rows, const struct pce_path *path))
{
	struct json_object *rows = json_add_array(query_reply(query), key);
	char from[LSP_NAME_SIZE] = "";

	query_resume(query, from, sizeof(from));
	for (struct trunk *trunk = trunk_at_or_after(from); trunk; trunk = trunk_next(trunk)) {
		if (json_object_array_length(rows) >= QUERY_PAGE_ROWS) {
			snprintf(from, sizeof(from), "%s", trunk->name);
			query_continue(query, from, sizeof(from));
			return;
		}
		OPTION_FOREACH (option, trunk)
			if (option->pce)
				describe(rows, option->pce);
	}
}

void pcep_show_lsps(struct query *query)
{
	show_each(query, "lsps", describe_lsp);
}

void pcep_show_requests(struct query *query)
{
	show_each(query, "requests", request_describe);
}

void pcep_clear(struct query *query UNUSED)
{
	session_clear();
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the `waybill` command asks of a running supervisor. */
#include <string.h>

#include "lib/process/log.h"
#include "tools/supervisor/instance.h"
#include "tools/supervisor/resident/children.h"
#include "tools/supervisor/resident/succession.h"

#define POLL_MS 20

static const char *state_of(const struct child *child)
{
	if (!child->pid)
		return "waiting";
	if (child->following && child != self.standby)
		return "standby";
	return child->ready ? "running" : child->stopping ? "stopping" : "starting";
}

static void answer_status(struct query *query)
{
	struct json_object *list = json_add_array(query_reply(query), "daemons");

	json_add_string(query_reply(query), "role", self.passive ? "standby" : "active");
	FOREACH_CHILD (child) {
		struct json_object *row = json_append_object(list);

		json_add_string(row, "name", child->name);
		json_add_string(row, "state", state_of(child));
		if (child->pid) {
			json_add_number(row, "pid", child->pid);
			json_add_number(row, "upSeconds", (clock_ms() - child->started_ms) / 1000);
		}
		json_add_number(row, "restarts", MAX(child->starts, 1) - 1);
		if (*child->last_failure.text)
			json_add_string(row, "lastFailure", child->last_failure.text);
	}
}

/* The pages of the answer go on until every daemon is ready, or one has failed to start. */
static void answer_when_settled(struct query *query,
				bool (*begin)(const struct query *query, struct error *error))
{
	unsigned int failed_before = self.failed_starts;
	struct error error;

	if (!query_resume(query, &failed_before, sizeof(failed_before))) {
		bool begun = begin(query, &error);

		advance(NULL);
		if (!begun) {
			query_fail(query, "%s", error.text);
			return;
		}
	}
	if (self.failed_starts != failed_before) {
		query_fail(query, "%s", self.failure.text);
	} else if (!is_settled()) {
		query_continue(query, &failed_before, sizeof(failed_before));
		query_pause(query, POLL_MS);
	}
}

static void replace(struct child *child)
{
	child->replace = true;
	child->backoff_ms = 0;
	timer_stop(&child->backoff);
}

/* A standby of the old build must not take over, so it is replaced along with nsmd. */
static bool restart(const struct query *query, struct error *error UNUSED)
{
	const char *name = query_arg(query, "daemon");

	FOREACH_CHILD (child)
		if (!name || !strcmp(name, child == self.standby ? "nsmd" : child->name))
			replace(child);
	return true;
}

static bool switch_over(const struct query *query UNUSED, struct error *error)
{
	if (!self.standby)
		return fail(error, "the router has no standby here; start it with --standby");
	if (!self.standby->ready)
		return fail(error, "the standby is not running");
	replace(self.children);
	return true;
}

static bool is_paired(struct error *error)
{
	return self.router->redundancy.peer.family ||
	       fail(error, "the router has no peer; start it with --peer");
}

static bool promote(const struct query *query UNUSED, struct error *error)
{
	self.passive = false;
	return is_paired(error);
}

static bool demote(const struct query *query UNUSED, struct error *error)
{
	if (!is_paired(error))
		return false;
	if (!self.passive) {
		log_notice("this machine becomes the standby");
		self.passive = true;
		kill_children();
		instance_keep_only_copy(self.router->instance);
	}
	return instance_remove_forwarder(self.router->instance, error);
}

static void answer_restart(struct query *query)
{
	answer_when_settled(query, restart);
}

static void answer_switchover(struct query *query)
{
	answer_when_settled(query, switch_over);
}

static void answer_promote(struct query *query)
{
	answer_when_settled(query, promote);
}

static void answer_demote(struct query *query)
{
	answer_when_settled(query, demote);
}

const struct query_handler supervisor_queries[] = {
	{ "status", answer_status },
	{ "restart", answer_restart },
	{ "promote", answer_promote },
	{ "switchover", answer_switchover },
	{ "demote", answer_demote },
	{ SUCCESSION_QUERY, succession_answer },
	{ 0 },
};

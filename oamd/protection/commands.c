/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "oamd/protection/commands.h"

#include "oamd/clock.h"
#include "oamd/protection/engine.h"

#define MS_US 1000

static enum request request_of(const struct query *query)
{
	const char *name = query_arg(query, "command") ?: "";

	for (enum request request = 0; request < REQUEST_COUNT; request++)
		if (!strcmp(request_name(request), name))
			return request;
	return REQUEST_NONE;
}

static void give_order(struct query *query, bool ring, group_order *order, enum request request)
{
	struct error error;

	if (!protection_order(ring, query_arg(query, "name") ?: "", order, request, &error))
		query_fail(query, "%s", error.text);
}

void switch_lps_group(struct query *query)
{
	enum request command = request_of(query);

	if (command == REQUEST_LOCKOUT || command == REQUEST_FORCED || command == REQUEST_MANUAL)
		give_order(query, false, group_command, command);
	else
		query_fail(query, "there is no such command");
}

void clear_lps_group(struct query *query)
{
	give_order(query, false, group_clear, request_of(query));
}

void clear_ring_group(struct query *query)
{
	give_order(query, true, group_clear, REQUEST_WAIT_TO_RESTORE);
}

static const char *scheme_name(const struct tp_scheme *scheme)
{
	static const char *const names[2][2] = {
		{ "unidirectional selector", "unidirectional permanent" },
		{ "bidirectional selector", "bidirectional permanent" },
	};

	return names[scheme->bidirectional][scheme->permanent];
}

static void add_notice(struct json_object *row, const struct notice *notice)
{
	json_add_string(row, "request", request_name(notice->request));
	json_add_string(row, "path", notice->on_backup ? "backup" : "primary");
	json_add_string(row, "scheme", scheme_name(&notice->scheme));
	json_add_bool(row, "revertive", notice->scheme.revertive);
}

static void add_remaining(struct json_object *row, const char *key, uint64_t end_us)
{
	uint64_t now = clock_us();

	if (end_us)
		json_add_number(row, key, (MAX(end_us, now) - now + SECOND_US - 1) / SECOND_US);
}

static struct json_object *add_side(struct json_object *row, const char *key,
				    const struct group *group, enum tp_member member)
{
	const struct group_side *side = &group->sides[member];

	json_add_string(row, key, group->is.paths[member]);
	json_add_string(row, "signal", side->failed ? "failed" : side->defect ? "hold-off" : "ok");
	return row;
}

static void add_ring(struct json_object *row, const struct group *group)
{
	struct json_object *sections = json_add_array(row, "sections");

	for (enum tp_member member = 0; member < TP_MEMBERS; member++) {
		struct json_object *section;

		if (!*group->is.paths[member])
			continue;
		section = add_side(json_append_object(sections), "interface", group, member);
		json_add_bool(section, "wrapped", group->sides[member].diverted);
		add_remaining(section, "restoreIn", group->sides[member].wait_end_us);
	}
}

/* A far end that asks for nothing is where this end's request has put it. */
static const char *far_state(const struct machine *machine)
{
	bool follows = machine->scheme.bidirectional && !machine->state.remote &&
		       machine_outranks(machine, machine->state.cause, machine->far.request);

	return request_state_name(follows ? machine->state.cause : machine->far.request);
}

static void add_linear(struct json_object *row, const struct group *group)
{
	const struct machine *machine = &group->machine;

	json_add_string(row, "protocol", group->is.scheme.itu ? "APS" : "PSC");
	json_add_string(row, "scheme", scheme_name(&group->is.scheme));
	json_add_string(row, "state", request_state_name(group->state.cause));
	json_add_string(row, "cause", request_name(group->state.cause));
	json_add_bool(row, "remote", group->state.remote);
	json_add_string(row, "previousState", request_state_name(group->previous.cause));
	json_add_string(row, "farEndState", machine->heard ? far_state(machine) : NULL);
	json_add_string(row, "active", group->sides[TP_PRIMARY].diverted ? "backup" : "primary");
	json_add_string(row, "command", machine->command ? request_name(machine->command) : NULL);
	json_add_string(row, "mismatch",
			machine_scheme_differs(machine)	     ? "scheme"
			: machine_reversion_differs(machine) ? "revertive"
							     : NULL);
	json_add_string(row, "protocolFailure", protocol_failure_text(group->supervision.failure));
	add_remaining(row, "restoreIn", group->sides[TP_PRIMARY].wait_end_us);
	add_side(json_add_object(row, "primary"), "tunnel", group, TP_PRIMARY);
	add_side(json_add_object(row, "backup"), "tunnel", group, TP_BACKUP);
	if (group->is.backup_handle)
		add_notice(json_add_object(row, "lastSent"), &group->sent);
	if (machine->heard)
		add_notice(json_add_object(row, "lastReceived"), &machine->far);
}

static void add_settings(struct json_object *row, const struct tp_group *is)
{
	json_add_number(row, "holdOffMs", is->hold_off_us / MS_US);
	json_add_number(row, "waitToRestore", is->wait_to_restore_us / SECOND_US);
	if (is->ring)
		return;
	json_add_bool(row, "revertive", is->scheme.revertive);
	json_add_number(row, "rapidIntervalUs", is->rapid_us);
	json_add_number(row, "continualInterval", is->continual_us / SECOND_US);
	json_add_number(row, "pathSkewUs", is->skew_us);
}

static void add_counters(struct json_object *row, const struct group *group)
{
	json_add_number(row, "switches", group->counters.switches);
	if (group->is.ring)
		return;
	json_add_number(row, "sent", group->counters.sent);
	json_add_number(row, "received", group->counters.received);
	json_add_number(row, "malformed", group->counters.malformed);
	json_add_number(row, "ignored", group->counters.ignored);
	json_add_number(row, "mismatches", group->counters.mismatches);
}

static void add_group(struct json_object *row, const struct group *group)
{
	json_add_string(row, "name", group->is.name);
	json_add_string(row, "status", group_is_up(group) ? "up" : "down");
	if (group_is_up(group)) {
		(group->is.ring ? add_ring : add_linear)(row, group);
		json_add_string(row, "event", group->event);
		json_add_number(row, "upTime", (clock_us() - group->started_us) / SECOND_US);
		json_add_number(row, "sinceChange", (clock_us() - group->changed_us) / SECOND_US);
	} else {
		json_add_string(row, "reason", group->is.reason);
	}
	add_settings(row, &group->is);
	add_counters(json_add_object(row, "counters"), group);
}

static void show_groups(struct query *query, bool ring)
{
	struct json_object *rows = json_add_array(query_reply(query), "groups");
	const char *name = query_arg(query, "name");
	char from[TP_NAME_SIZE] = "";
	struct group group;

	if (name) {
		if (protection_read(ring, name, &group) && !strcmp(group.is.name, name))
			add_group(json_append_object(rows), &group);
		else
			query_fail(query, "there is no %s named %s", group_kind_name(ring), name);
		return;
	}
	query_resume(query, from, sizeof(from) - 1);
	while (protection_read(ring, from, &group)) {
		if (json_object_array_length(rows) == QUERY_PAGE_ROWS) {
			query_continue(query, from, sizeof(from) - 1);
			return;
		}
		add_group(json_append_object(rows), &group);
		/* No name has a space, so this is the least that comes after it. */
		snprintf(from, sizeof(from), "%.*s ", TP_NAME_SIZE - 2, group.is.name);
	}
}

void show_lps_groups(struct query *query)
{
	show_groups(query, false);
}

void show_ring_groups(struct query *query)
{
	show_groups(query, true);
}

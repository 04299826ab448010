/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Interfaces, neighbours and counters as JSON. */
#include "rsvpd/restart/restart.h"
#include "rsvpd/rsvp.h"
#include "rsvpd/show/show.h"

static void add_by_type(struct json_object *row, const char *key, const uint64_t *counts)
{
	row = json_add_object(row, key);
	for (unsigned int type = 0; type < MESSAGE_TYPE_COUNT; type++)
		if (message_type_name(type))
			json_add_number(row, message_type_name(type), counts[type]);
}

static void add_counters(struct json_object *row, const struct counters *counters)
{
	static const char *const drops[DROP_COUNT] = {
		[DROP_MALFORMED] = "malformed",		 [DROP_UNKNOWN_TYPE] = "unknownType",
		[DROP_NOT_AUTHENTIC] = "notAuthentic",	 [DROP_REPLAYED] = "replayed",
		[DROP_OUT_OF_ORDER] = "outOfOrder",	 [DROP_BAD_NEIGHBOR] = "badNeighbor",
		[DROP_UNKNOWN_OBJECT] = "unknownObject", [DROP_NO_STATE] = "noState",
		[DROP_QUEUE_FULL] = "queueFull",	 [DROP_NOT_SENT] = "notSent",
	};
	struct json_object *dropped;

	add_by_type(row, "received", counters->received);
	add_by_type(row, "sent", counters->sent);
	dropped = json_add_object(row, "dropped");
	for (size_t i = 0; i < DROP_COUNT; i++)
		json_add_number(dropped, drops[i], counters->dropped[i]);
	json_add_string(row, "lastDrop", counters->last_drop);
	json_add_number(row, "retransmissions", counters->retransmissions);
	json_add_number(row, "nacksReceived", counters->nacks_received);
	json_add_number(row, "nacksSent", counters->nacks_sent);
	json_add_number(row, "pathTimeouts", counters->path_timeouts);
	json_add_number(row, "resvTimeouts", counters->resv_timeouts);
}

static void sum_counters(struct counters *sum, const struct counters *part)
{
	for (size_t type = 0; type < MESSAGE_TYPE_COUNT; type++) {
		sum->received[type] += part->received[type];
		sum->sent[type] += part->sent[type];
	}
	for (size_t i = 0; i < DROP_COUNT; i++)
		sum->dropped[i] += part->dropped[i];
	sum->retransmissions += part->retransmissions;
	sum->nacks_received += part->nacks_received;
	sum->nacks_sent += part->nacks_sent;
	sum->path_timeouts += part->path_timeouts;
	sum->resv_timeouts += part->resv_timeouts;
	sum->last_drop = part->last_drop ?: sum->last_drop;
}

void show_statistics(struct query *query)
{
	struct counters sum = { 0 };

	for (const struct link *link = link_first(); link; link = link->hh.next)
		sum_counters(&sum, &link->counters);
	add_counters(query_reply(query), &sum);
	json_add_number(query_reply(query), "onOtherInterfaces", packets_on_other_links);
}

void clear_statistics(struct query *query UNUSED)
{
	for (struct link *link = link_first(); link; link = link->hh.next)
		link->counters = (struct counters){ 0 };
	packets_on_other_links = 0;
}

static void add_classes(struct json_object *row, const struct te_link_info *te)
{
	struct json_object *classes = json_add_array(row, "teClasses");

	for (size_t i = 0; i < TE_CLASS_COUNT; i++) {
		const struct te_class_pair *pair = &te_node.classes[i];
		struct json_object *class;

		if (!pair->used)
			continue;
		class = json_append_object(classes);
		json_add_number(class, "index", i);
		json_add_number(class, "classType", pair->class_type);
		json_add_number(class, "priority", pair->priority);
		if (!te)
			continue;
		json_add_number(class, "unreserved", te->unreserved[i]);
		if (!te->constraint_count)
			continue;
		json_add_number(class, "constraint", te->constraints[pair->class_type]);
		json_add_number(class, "reserved", te->reserved[pair->class_type]);
	}
}

static void add_ledger(struct json_object *row, const struct te_link_info *te)
{
	struct json_object *srlgs;
	uint64_t reserved = 0;

	for (size_t type = 0; type < TE_CLASS_TYPE_COUNT; type++)
		reserved += te->reserved[type];
	json_add_number(row, "bandwidth", te->bandwidth);
	json_add_number(row, "reservable", te->reservable);
	json_add_number(row, "reserved", reserved);
	if (te->metric)
		json_add_number(row, "teMetric", te->metric);
	json_add_number(row, "adminGroups", te->admin_groups);
	srlgs = json_add_array(row, "srlgs");
	for (size_t i = 0; i < te->srlg_count; i++)
		json_object_array_add(srlgs, json_object_new_int64(te->srlgs[i]));
	json_add_bool(row, "gracefulShutdown", te->maintenance);
	if (te->constraint_count)
		json_add_string(row, "bcModel",
				te->model == TE_BC_RUSSIAN_DOLLS ? "russian-dolls" : "mam");
	add_classes(row, te);
}

static void describe_link(struct json_object *row, const struct link *link, bool detail)
{
	json_add_string(row, "name", link->name);
	json_add_string(row, "state", link->io ? "up" : "down");
	json_add_string(row, "reason", link->reason);
	json_add_string(row, "warning", link_warning(link));
	json_add_number(row, "neighbors", link->neighbor_count);
	json_add_bool(row, "authentication", link->settings.key.size);
	json_add_number(row, "refreshTime", link->settings.refresh_ms / 1000);
	json_add_number(row, "keepMultiplier", link->settings.keep_multiplier);
	json_add_bool(row, "hello", link->settings.hello);
	json_add_number(row, "helloInterval", link->settings.hello_interval_ms / 1000);
	json_add_bool(row, "refreshReduction", link->settings.refresh_reduction);
	json_add_bool(row, "reliableDelivery", link->settings.reliable);
	json_add_number(row, "queuedMessages", link->queue_length);
	if (link->ifindex)
		add_ledger(row, &link->te);
	if (detail)
		add_counters(json_add_object(row, "counters"), &link->counters);
}

void show_interfaces(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "interfaces");
	const char *name = query_arg(query, "name");

	for (const struct link *link = link_first(); link; link = link->hh.next)
		if (!name || !strcmp(name, link->name))
			describe_link(json_append_object(rows), link, name);
	if (name && !json_object_array_length(rows))
		query_fail(query, "RSVP is not configured on %s", name);
}

static void describe_neighbor(struct json_object *row, const struct neighbor *neighbor)
{
	static const char *const hello_states[] = {
		[HELLO_UNHEARD] = "unheard", [HELLO_UP] = "up", [HELLO_DOWN] = "down"
	};

	add_address(row, "address", &neighbor->address);
	json_add_string(row, "interface", neighbor->link->name);
	json_add_bool(row, "configured", neighbor->configured);
	json_add_string(row, "hello", hello_states[neighbor->hello]);
	if (neighbor->hello != HELLO_UNHEARD)
		add_seconds_since(row, "helloSeconds", neighbor->hello_changed_ms);
	json_add_number(row, "instance", neighbor->instance);
	json_add_number(row, "losses", neighbor->losses);
	json_add_bool(row, "refreshReduction", neighbor->reduces_refreshes);
	json_add_bool(row, "messageIds", !neighbor->refuses_ids);
	json_add_number(row, "states", neighbor->state_count);
	helper_show(neighbor, row);
}

/* A page holds whole links. */
void show_neighbors(struct query *query)
{
	struct json_object *rows = json_add_array(query_reply(query), "neighbors");
	size_t first = 0, position = 0;

	query_resume(query, &first, sizeof(first));
	for (struct link *link = link_first(); link; link = link->hh.next, position++) {
		if (json_object_array_length(rows) >= QUERY_PAGE_ROWS) {
			query_continue(query, &position, sizeof(position));
			return;
		}
		for (struct neighbor *each = neighbor_first(link); each && position >= first;
		     each = neighbor_next(each))
			describe_neighbor(json_append_object(rows), each);
	}
}

static bool is_member(const struct link *link, bool is_srlg, uint32_t number)
{
	for (size_t i = 0; is_srlg && i < link->te.srlg_count; i++)
		if (link->te.srlgs[i] == number)
			return true;
	return !is_srlg && (link->te.admin_groups >> number & 1);
}

static void add_groups(struct json_object *rows, bool is_srlg)
{
	const char *leaf = is_srlg ? "value" : "bit";

	CONFIG_FOREACH (group, config_find(rsvp_config(), "/waybill-te:te"),
			is_srlg ? "srlg" : "admin-group") {
		struct json_object *row = json_append_object(rows), *members;

		json_add_string(row, "name", config_string(group, "name"));
		json_add_number(row, leaf, config_u32(group, leaf));
		members = json_add_array(row, "interfaces");
		for (const struct link *link = link_first(); link; link = link->hh.next)
			if (link->ifindex && is_member(link, is_srlg, config_u32(group, leaf)))
				json_append_string(members, link->name);
	}
}

void show_names(struct query *query)
{
	add_groups(json_add_array(query_reply(query), "adminGroups"), false);
	add_groups(json_add_array(query_reply(query), "srlgs"), true);
	add_classes(query_reply(query), NULL);
}

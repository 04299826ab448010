/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Interfaces, targets, adjacencies and their synchronisation with the IGP. */
#include "ldpd/discovery/link.h"
#include "ldpd/discovery/refusal.h"
#include "ldpd/show/show.h"
#include "ldpd/sync/frr.h"
#include "ldpd/sync/sync.h"

typedef void source_printer(struct json_object *into, const struct source *source);

static int compare_sources(const void *left, const void *right)
{
	const struct source_key *a = &(*(const struct source *const *)left)->key;
	const struct source_key *b = &(*(const struct source *const *)right)->key;

	return COMPARE(a->address.family, b->address.family) ?: COMPARE(!*a->interface, !*b->interface) ?: strverscmp(a->interface, b->interface) ?: addr_compare(&a->address, &b->address);
}

/* By family, with interfaces before targets. */
static void print_sources(const struct query *query, struct json_object *into, source_printer print)
{
	const struct source **sorted = NULL;
	size_t count = 0, capacity = 0;

	for (const struct source *source = source_first(); source; source = source->hh.next) {
		sorted = array_grow(sorted, count, &capacity, sizeof(const struct source *));
		if (query_wants_family(query, source_family(source)))
			sorted[count++] = source;
	}
	if (count)
		qsort(sorted, count, sizeof(const struct source *), compare_sources);
	for (size_t i = 0; i < count; i++)
		print(into, sorted[i]);
	free(sorted);
}

static void add_source_state(struct json_object *object, const struct source *source)
{
	json_add_string(object, "addressFamily", family_name(source_family(source)));
	json_add_string(object, "state", source->active ? "ACTIVE" : "DOWN");
	json_add_uptime(object, source->active, source->active_since_ms);
	json_add_number(object, "helloInterval", source->settings->timers.interval);
	json_add_number(object, "helloHoldtime", source->settings->timers.holdtime);
	json_add_number(object, "adjacencyCount", source->adjacency_count);
	json_add_number(object, "hellosSent", source->hellos_sent);
	json_add_number(object, "hellosReceived", source->hellos_received);
	if (source->active) {
		json_add_lsr_id(object, "lsrId", source->identity.lsr_id);
		json_add_address(object, "transportAddress", &source->identity.transport);
	}
	json_add_reason(object, "reason", &source->reason);
}

static void print_interface(struct json_object *reply, const struct source *source)
{
	struct json_object *object;
	char key[IF_NAMESIZE + 8];

	if (source_is_target(source))
		return;
	snprintf(key, sizeof(key), "%s: %s", source->key.interface,
		 family_name(source_family(source)));
	object = json_add_object(reply, key);
	json_add_string(object, "name", source->key.interface);
	add_source_state(object, source);
}

void show_interface(struct query *query)
{
	print_sources(query, query_reply(query), print_interface);
}

static void print_target(struct json_object *list, const struct source *source)
{
	struct json_object *object;

	if (!source_is_target(source))
		return;
	object = json_append_object(list);
	json_add_address(object, "peer", &source->key.address);
	json_add_string(object, "origin",
			source->configured ? "configured"
			: source->holds	   ? "automatic"
					   : "accepted");
	add_source_state(object, source);
}

void show_targeted(struct query *query)
{
	print_sources(query, json_add_array(query_reply(query), "targets"), print_target);
}

static void print_adjacencies(struct json_object *list, const struct source *source)
{
	bool targeted = source_is_target(source);
	const struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &source->adjacencies, of_source) {
		struct json_object *object = json_append_object(list);

		json_add_string(object, "addressFamily", family_name(source_family(source)));
		json_add_lsr_id(object, "neighborId", adjacency->neighbor->id.lsr_id);
		json_add_string(object, "type", targeted ? "targeted" : "link");
		json_add_string(object, targeted ? "peer" : "interface", source_name(source).s);
		json_add_number(object, "helloHoldtime", adjacency->holdtime);
	}
}

static void print_problem(struct json_object *list, const struct source *source)
{
	struct json_object *object = *source->reason.text ? json_append_object(list) : NULL;

	if (!object)
		return;
	json_add_string(object, "addressFamily", family_name(source_family(source)));
	json_add_string(object, source_is_target(source) ? "peer" : "interface",
			source_name(source).s);
	json_add_reason(object, "reason", &source->reason);
}

static void print_refusal(struct json_object *list, const struct refusal *refusal)
{
	const struct link *link = link_by_index(refusal->ifindex);
	struct json_object *object = json_append_object(list);

	json_add_string(object, "addressFamily", family_name(refusal->sender.family));
	json_add_address(object, "sourceAddress", &refusal->sender);
	json_add_lsr_id(object, "neighborId", refusal->lsr_id);
	json_add_string(object, "interface", link ? link->info.name : NULL);
	json_add_string(object, "cause", refusal_kinds[refusal->cause].key);
	json_add_string(object, "reason", refusal_kinds[refusal->cause].text);
	json_add_number(object, "count", refusal->count);
}

static void add_troubles(struct query *query)
{
	struct json_object *list = json_add_array(query_reply(query), "refusedHellos");

	for (size_t i = 0; i < REFUSALS_KEPT; i++)
		if (refusal_is_current(&refusals.latest[i]) &&
		    query_wants_family(query, refusals.latest[i].sender.family))
			print_refusal(list, &refusals.latest[i]);
	print_sources(query, json_add_array(query_reply(query), "problems"), print_problem);
}

void show_discovery(struct query *query)
{
	print_sources(query, json_add_array(query_reply(query), "adjacencies"), print_adjacencies);
	add_troubles(query);
}

static void print_adjacency_detail(struct json_object *list, const struct adjacency *adjacency)
{
	struct json_object *object = json_append_object(list);

	json_add_lsr_id(object, "lsrId", adjacency->neighbor->id.lsr_id);
	json_add_address(object, "sourceAddress", &adjacency->sender);
	json_add_address(object, "transportAddress", &adjacency->transport);
	json_add_number(object, "helloHoldtime", adjacency->holdtime);
	json_add_number(object, "helloHoldtimeRemaining",
			timer_remaining_ms(&adjacency->hold) / 1000);
	json_add_number(object, "dualStackCapabilityTlv", adjacency->dual_stack);
}

/* An interface's two families share one entry. */
static void print_source_detail(struct json_object *reply, const struct source *source)
{
	struct json_object *group = json_object_object_get(
		reply, source_is_target(source) ? "targetedHellos" : "interfaces");
	struct json_object *object = json_object_object_get(group, source_name(source).s);
	const struct adjacency *adjacency;

	if (!source->active)
		return;
	if (!object) {
		object = json_add_object(group, source_name(source).s);
		if (source_is_target(source))
			json_add_address(object, "sourceAddress", &source->identity.sender);
		json_add_array(object, "adjacencies");
	}
	TAILQ_FOREACH (adjacency, &source->adjacencies, of_source)
		print_adjacency_detail(json_object_object_get(object, "adjacencies"), adjacency);
}

void show_discovery_detail(struct query *query)
{
	struct json_object *reply = query_reply(query);

	json_add_lsr_id(reply, "lsrId", links_lsr_id());
	FOREACH_FAMILY (family) {
		struct ip_addr transport = identity_default_transport(family);

		if (settings_of_family(family)->enabled)
			json_add_address(reply,
					 family == AF_INET ? "transportAddressIPv4"
							   : "transportAddressIPv6",
					 &transport);
	}
	json_add_object(reply, "interfaces");
	json_add_object(reply, "targetedHellos");
	print_sources(query, reply, print_source_detail);
	add_troubles(query);
}

static void print_sync(struct json_object *reply, const struct source *source)
{
	struct json_object *object;
	struct link_sync sync;

	if (!sync_is_represented_by(source))
		return;
	sync = sync_of_interface(source->key.interface);
	object = json_add_object(reply, source->key.interface);
	json_add_string(object, "state",
			sync.synchronised ? "labelExchangeComplete" : "labelExchangeNotComplete");
	json_add_number(object, "waitTime", settings.wait_for_sync);
	json_add_number(object, "waitTimeRemaining", sync.remaining_ms / 1000);
	json_add_bool(object, "timerRunning", sync.neighbor && !sync.synchronised);
	json_add_string(object, "peerLdpId",
			sync.neighbor ? lsr_id_text(sync.neighbor->id.lsr_id).s : "");
	json_add_bool(object, "synchronized", sync.synchronised);
	json_add_string(object, "frrAdapter", frr_status());
}

void show_igp_sync(struct query *query)
{
	print_sources(query, query_reply(query), print_sync);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "nsmd/show/counters.h"

#include "lib/events/events.h"
#include "nsmd/forwarder.h"
#include "nsmd/kernel/interface.h"

#define PAGE_ENTRIES 2000

struct subject {
	enum {
		OF_ENTRY,
		OF_INPUT,
		OF_OUTPUT,
		OF_DROPS
	} kind;
	uint32_t ifindex;
	struct lsp_key key;
	char reason[32];
};

/* Where a counter stood when it was cleared. One that stood at zero has none. */
struct mark {
	struct subject subject;
	struct hal_counter value;
	UT_hash_handle hh;
};

static struct mark *marks;

static struct subject entry_subject(const struct lsp_key *key)
{
	return (struct subject){ OF_ENTRY, .key = key->table == LSP_ILM
							  ? lsp_ilm_key(key->scope, key->selector)
							  : *key };
}

static struct subject drop_subject(const char *reason)
{
	struct subject subject = { .kind = OF_DROPS };

	snprintf(subject.reason, sizeof(subject.reason), "%s", reason);
	return subject;
}

static struct mark *find(const struct subject *subject)
{
	struct mark *mark = NULL;

	if (marks)
		HASH_FIND(hh, marks, subject, sizeof(*subject), mark);
	return mark;
}

static void set_mark(struct subject subject, struct hal_counter value)
{
	struct mark *mark = find(&subject);

	if (mark)
		HASH_DEL(marks, mark);
	free(mark);
	if (!value.packets && !value.errors)
		return;
	mark = xmemdup(&(struct mark){ subject, .value = value }, sizeof(*mark));
	HASH_ADD(hh, marks, subject, sizeof(subject), mark);
}

static void subtract_mark(struct subject subject, struct hal_counter *counter)
{
	const struct mark *mark = find(&subject);

	/* An interface that was taken out of the forwarder starts again from zero. */
	if (mark && counter->packets < mark->value.packets) {
		set_mark(subject, (struct hal_counter){ 0 });
	} else if (mark) {
		counter->packets -= mark->value.packets;
		counter->bytes -= MIN(mark->value.bytes, counter->bytes);
		counter->errors -= MIN(mark->value.errors, counter->errors);
	}
}

static bool read_entry(const struct lsp_key *key, struct hal_counter *counter)
{
	struct hal_key own = rib_hal_key(key);

	return key->table != LSP_TUNNEL && hal_entry_counter(forwarder, &own, counter);
}

bool counters_of_entry(const struct lsp_key *key, struct hal_counter *counter)
{
	if (!read_entry(key, counter))
		return false;
	subtract_mark(entry_subject(key), counter);
	return true;
}

bool counters_of_interface(uint32_t ifindex, struct hal_interface_status *status)
{
	if (!hal_interface_status(forwarder, ifindex, status))
		return false;
	subtract_mark((struct subject){ OF_INPUT, .ifindex = ifindex }, &status->in);
	subtract_mark((struct subject){ OF_OUTPUT, .ifindex = ifindex }, &status->out);
	return true;
}

static void add_drop(const char *reason, uint64_t packets, void *drops)
{
	struct hal_counter counter = { .packets = packets };

	subtract_mark(drop_subject(reason), &counter);
	json_add_number(drops, reason, counter.packets);
}

void counters_add_drops(struct json_object *drops)
{
	hal_drops(forwarder, add_drop, drops);
}

void counters_forget_entry(const struct lsp_key *key)
{
	set_mark(entry_subject(key), (struct hal_counter){ 0 });
}

void counters_forget(void)
{
	HASH_FREE_ALL(marks);
}

static void clear_drop(const char *reason, uint64_t packets, void *context UNUSED)
{
	set_mark(drop_subject(reason), (struct hal_counter){ .packets = packets });
}

static void clear_interfaces_and_drops(void)
{
	INTERFACE_FOREACH(interface)
	{
		uint32_t ifindex = interface->link.ifindex;
		struct hal_interface_status status;

		if (!hal_interface_status(forwarder, ifindex, &status))
			continue;
		set_mark((struct subject){ OF_INPUT, .ifindex = ifindex }, status.in);
		set_mark((struct subject){ OF_OUTPUT, .ifindex = ifindex }, status.out);
	}
	hal_drops(forwarder, clear_drop, NULL);
}

static bool is_asked_for(const struct query *query, const struct lsp_key *key)
{
	struct ip_prefix prefix;
	uint32_t label;

	if (query_arg_u32(query, "label", &label))
		return key->table == LSP_ILM && key->selector == label;
	return !query_arg_prefix(query, "prefix", &prefix) ||
	       !prefix_compare(&prefix, &key->prefix);
}

void counters_clear(struct query *query)
{
	struct lsp_key key = { 0 };
	const struct rib_entry *entry;
	struct hal_counter counter;

	if (!query_resume(query, &key, sizeof(key)) && !query_arg(query, "label") &&
	    !query_arg(query, "prefix"))
		clear_interfaces_and_drops();
	entry = rib_at_or_after(0, &key);
	for (int i = 0; entry && i < PAGE_ENTRIES; i++, entry = rib_next(entry))
		if (entry->programmed && is_asked_for(query, &entry->key) &&
		    read_entry(&entry->key, &counter))
			set_mark(entry_subject(&entry->key), counter);
	if (entry)
		query_continue(query, &entry->key, sizeof(key));
	else
		events_announce("counters", "mpls", "cleared", NULL);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/nsmd/fake_forwarder.h"

#include <stdlib.h>
#include <string.h>

#include "hal/backend.h"
#include "nsmd/forwarder.h"
#include "tests/unit/support/unit.h"

#define ENTRIES_MAX 256

struct legs {
	size_t count;
	struct hal_leg items[HAL_LEGS_MAX];
};

struct hal_adjacency {
	int users;
	struct hal_adjacency_state state;
};

struct hal_tunnel {
	int users;
	struct legs legs;
};

static struct entry {
	struct hal_key key;
	enum hal_action action;
	struct legs legs;
} entries[ENTRIES_MAX];

static size_t entry_count, entry_limit, handles, writes;

static void count_use(const struct legs *legs, int change)
{
	for (const struct hal_leg *leg = legs->items; leg < legs->items + legs->count; leg++)
		*(leg->tunnel ? &leg->tunnel->users : &leg->adjacency->users) += change;
}

static void set_legs(struct legs *legs, const struct hal_leg *items, size_t count)
{
	count_use(legs, -1);
	legs->count = count;
	for (size_t i = 0; i < count; i++)
		legs->items[i] = items[i];
	count_use(legs, 1);
	writes++;
}

static struct hal_adjacency *adjacency_new(struct hal *hal UNUSED, struct error *error UNUSED)
{
	handles++;
	return xzalloc(sizeof(struct hal_adjacency));
}

static void adjacency_set(struct hal *hal UNUSED, struct hal_adjacency *adjacency,
			  const struct hal_adjacency_state *state)
{
	adjacency->state = *state;
	writes++;
}

static void adjacency_free(struct hal *hal UNUSED, struct hal_adjacency *adjacency)
{
	assert_int_equal(adjacency->users, 0);
	handles--;
	free(adjacency);
}

static struct hal_tunnel *tunnel_new(struct hal *hal UNUSED, struct error *error UNUSED)
{
	handles++;
	return xzalloc(sizeof(struct hal_tunnel));
}

static bool tunnel_set(struct hal *hal UNUSED, struct hal_tunnel *tunnel,
		       const struct hal_leg *legs, size_t count, struct error *error UNUSED)
{
	set_legs(&tunnel->legs, legs, count);
	return true;
}

static void tunnel_free(struct hal *hal UNUSED, struct hal_tunnel *tunnel)
{
	assert_int_equal(tunnel->users, 0);
	count_use(&tunnel->legs, -1);
	handles--;
	free(tunnel);
}

static struct entry *find(const struct hal_key *key)
{
	for (struct entry *entry = entries; entry < entries + entry_count; entry++)
		if (entry->key.table == key->table &&
		    (key->table == HAL_ILM
			     ? entry->key.ilm.label == key->ilm.label
			     : !prefix_compare(&entry->key.ftn.prefix, &key->ftn.prefix)))
			return entry;
	return NULL;
}

static bool entry_set(struct hal *hal UNUSED, const struct hal_key *key,
		      const struct hal_entry *wanted, struct error *error)
{
	struct entry *entry = find(key);

	if (!entry && entry_count == entry_limit)
		return fail(error, "the table is full");
	if (!entry) {
		entry = &entries[entry_count++];
		*entry = (struct entry){ .key = *key };
	}
	entry->action = wanted->action;
	set_legs(&entry->legs, wanted->legs, wanted->leg_count);
	return true;
}

static void entry_remove(struct hal *hal UNUSED, const struct hal_key *key)
{
	struct entry *entry = find(key);

	assert_non_null(entry);
	set_legs(&entry->legs, NULL, 0);
	*entry = entries[--entry_count];
}

static void do_nothing(struct hal *hal UNUSED)
{
}

void fake_forwarder_open(size_t size)
{
	static const struct hal_backend backend = { .name = "fake",
						    .close = do_nothing,
						    .flush = do_nothing,
						    .adjacency_new = adjacency_new,
						    .adjacency_set = adjacency_set,
						    .adjacency_free = adjacency_free,
						    .tunnel_new = tunnel_new,
						    .tunnel_set = tunnel_set,
						    .tunnel_free = tunnel_free,
						    .entry_set = entry_set,
						    .entry_remove = entry_remove };
	static struct hal hal = { .backend = &backend };

	entry_limit = MIN(size, ENTRIES_MAX);
	forwarder = &hal;
}

size_t fake_forwarder_entries(void)
{
	return entry_count;
}

size_t fake_forwarder_handles(void)
{
	return handles;
}

size_t fake_forwarder_writes(void)
{
	size_t count = writes;

	writes = 0;
	return count;
}

static bool describe_legs(const struct legs *legs, struct label_text *text)
{
	for (const struct hal_leg *leg = legs->items; leg < legs->items + legs->count; leg++) {
		size_t used;

		if (leg->tunnel ? !describe_legs(&leg->tunnel->legs, text)
				: !leg->adjacency->state.up)
			continue;
		if (leg->adjacency)
			snprintf(text->s, sizeof(text->s), "if%u", leg->adjacency->state.ifindex);
		used = strlen(text->s);
		snprintf(text->s + used, sizeof(text->s) - used, "%c%u", leg->tunnel ? '/' : ' ',
			 leg->labels.labels[0]);
		return true;
	}
	return false;
}

struct label_text fake_forwarder_describe(const struct hal_key *key)
{
	const struct entry *entry = find(key);
	struct label_text text = { "down" };

	if (!entry)
		return (struct label_text){ "none" };
	if (entry->action == HAL_PLAIN_IP)
		return (struct label_text){ "plain" };
	if (entry->action == HAL_POP)
		return (struct label_text){ "pop" };
	describe_legs(&entry->legs, &text);
	return text;
}

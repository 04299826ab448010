/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/table/tally.h"

#include "lib/containers.h"
#include "lib/process/daemon.h"
#include "lib/process/file.h"

#define FILE_SUFFIX ".tallies"
#define FILE_SIZE_MAX (256U << 20)
#define INDEX_MAX 5

/* The file is an array of these. Has no padding. */
struct saved {
	struct key {
		uint32_t kind;
		uint32_t index[INDEX_MAX];
	} key;
	struct counts last, total;
};

struct tally {
	struct saved saved;
	bool used;
	UT_hash_handle hh;
};

static struct tally *tallies;
static bool was_read, changed;

struct counts json_counts(struct json_object *entry)
{
	return (struct counts){ json_number(entry, "packets"), json_number(entry, "bytes"),
				json_number(entry, "errors") };
}

static struct run_path path(void)
{
	return run_path(daemon_instance(), daemon_name(), FILE_SUFFIX);
}

static struct tally *get(const struct key *key)
{
	struct tally *tally;

	HASH_FIND(hh, tallies, key, sizeof(*key), tally);
	if (tally)
		return tally;
	tally = xzalloc(sizeof(*tally));
	tally->saved.key = *key;
	HASH_ADD(hh, tallies, saved.key, sizeof(*key), tally);
	return tally;
}

static void read_once(void)
{
	size_t size = 0;
	struct saved *all =
		was_read ? NULL
			 : (void *)file_read(path().s, FILE_SIZE_MAX, &size, &(struct error){ "" });

	was_read = true;
	for (size_t i = 0; all && i < size / sizeof(*all); i++)
		get(&all[i].key)->saved = all[i];
	free(all);
}

static struct saved *use(enum tally_kind kind, const struct mib_oid *index)
{
	struct key key = { .kind = kind };
	struct tally *tally;

	read_once();
	memcpy(key.index, index->ids, MIN(index->length, INDEX_MAX) * sizeof(*key.index));
	tally = get(&key);
	tally->used = true;
	return &tally->saved;
}

struct counts tally_rise(enum tally_kind kind, const struct mib_oid *index,
			 const struct counts *now)
{
	struct saved *saved = use(kind, index);
	struct counts last = saved->last;

	if (!now)
		return (struct counts){ 0 };
	changed |= memcmp(now, &last, sizeof(last)) != 0;
	saved->last = *now;
	return (struct counts){ now->packets - MIN(now->packets, last.packets),
				now->bytes - MIN(now->bytes, last.bytes),
				now->errors - MIN(now->errors, last.errors) };
}

struct counts tally_add(enum tally_kind kind, const struct mib_oid *index, struct counts rise)
{
	struct counts *total = &use(kind, index)->total;

	changed |= rise.packets || rise.bytes || rise.errors;
	total->packets += rise.packets;
	total->bytes += rise.bytes;
	total->errors += rise.errors;
	return *total;
}

struct counts tally_follow(enum tally_kind kind, const struct mib_oid *index,
			   const struct counts *now)
{
	return tally_add(kind, index, tally_rise(kind, index, now));
}

uint64_t tally_number(enum tally_kind kind, const struct mib_oid *index, uint64_t now)
{
	return tally_follow(kind, index, &(struct counts){ .packets = now }).packets;
}

static void save(void)
{
	struct saved *all = xreallocarray(NULL, HASH_COUNT(tallies) + 1, sizeof(*all));
	struct error error;
	size_t count = 0;

	for (const struct tally *tally = tallies; tally; tally = tally->hh.next)
		all[count++] = tally->saved;
	if (!file_replace(path().s, all, count * sizeof(*all), &error))
		log_warning("counters will not outlast a restart: %s", error.text);
	free(all);
}

void tallies_close(enum tally_kind first, enum tally_kind last, bool prune)
{
	struct tally *tally, *next;

	HASH_ITER (hh, tallies, tally, next) {
		if (tally->saved.key.kind < first || tally->saved.key.kind > last)
			continue;
		if (tally->used || !prune) {
			tally->used = false;
			continue;
		}
		HASH_DEL(tallies, tally);
		free(tally);
		changed = true;
	}
	if (changed)
		save();
	changed = false;
}

void tallies_free(void)
{
	HASH_FREE_ALL(tallies);
	was_read = changed = false;
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/sync/sync.h"

#include "ldpd/discovery/link.h"
#include "ldpd/restart/helper.h"
#include "ldpd/restart/recovery.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/frr.h"
#include "lib/nsm/restart/note.h"

/* A link that was synchronised when last seen. The daemon's note has a line for each. */
struct known_link {
	char name[IF_NAMESIZE];
	bool inherited; /* it is the predecessor that saw it so */
	bool confirmed; /* by the update in progress */
	UT_hash_handle hh;
};

static struct known_link *known_links;
static struct timer update_timer;

static struct known_link *find_known(const char *name)
{
	struct known_link *known;

	HASH_FIND_STR(known_links, name, known);
	return known;
}

static struct known_link *add_known(const char *name)
{
	struct known_link *known = xzalloc(sizeof(*known));

	snprintf(known->name, sizeof(known->name), "%s", name);
	HASH_ADD_STR(known_links, name, known);
	return known;
}

static bool is_recovering(const struct known_link *known)
{
	return known->inherited && recovery_remaining_ms();
}

/* The helper may be done a moment before the new session counts as synchronised. */
static bool is_spared(const char *name, const struct link_sync *sync)
{
	const struct known_link *known = find_known(name);
	const struct link *link = link_by_name(name);

	return known && link && link->info.up && settings.restart.enabled &&
	       (is_recovering(known) || helper_helps_on(link->info.ifindex) ||
		(sync->neighbor && helper_recovery_ms(sync->neighbor)));
}

static void consider(struct link_sync *sync, const struct neighbor *neighbor)
{
	const struct session *session = &neighbor->session;
	uint64_t remaining_ms = timer_remaining_ms(&session->sync_wait);

	if (sync->synchronised || session->state != SESSION_OPERATIONAL ||
	    (sync->neighbor && sync->remaining_ms < remaining_ms))
		return;
	*sync = (struct link_sync){ session->synchronised, neighbor, remaining_ms };
}

static struct link_sync sync_of_sessions(const char *name)
{
	struct link_sync sync = { 0 };

	FOREACH_FAMILY (family) {
		struct source_key key = source_key_of(name, family);
		const struct source *source = source_find(&key);
		const struct adjacency *adjacency;

		if (source)
			TAILQ_FOREACH (adjacency, &source->adjacencies, of_source)
				consider(&sync, adjacency->neighbor);
	}
	return sync;
}

struct link_sync sync_of_interface(const char *name)
{
	struct link_sync sync = sync_of_sessions(name);

	sync.synchronised |= is_spared(name, &sync);
	return sync;
}

/* Returns whether the link is new to the list. */
static bool confirm(const char *name)
{
	struct known_link *known = find_known(name);
	bool is_new = !known;

	known = known ?: add_known(name);
	known->confirmed = true;
	known->inherited &= !sync_of_sessions(name).synchronised;
	return is_new;
}

/* An inherited link stays until nsmd has had the chance to tell of it. */
static void write_note(bool changed)
{
	struct known_link *known, *next;
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);
	char *text;

	HASH_ITER (hh, known_links, known, next) {
		if (known->confirmed || (is_recovering(known) && !link_by_name(known->name))) {
			known->confirmed = false;
			fprintf(out, "%s\n", known->name);
			continue;
		}
		HASH_DEL(known_links, known);
		free(known);
		changed = true;
	}
	text = text_stream_close(&stream);
	if (changed)
		nsm_note_write(known_links ? text : NULL);
	free(text);
}

static void read_note(void)
{
	char *text = nsm_note_read();

	for (char *rest = text, *name; (name = strsep(&rest, "\n"));)
		if (*name && !find_known(name))
			add_known(name)->inherited = true;
	free(text);
}

bool sync_is_represented_by(const struct source *source)
{
	struct source_key ipv4 = source_key_of(source->key.interface, AF_INET);

	return !source_is_target(source) &&
	       (source_family(source) == AF_INET || !source_find(&ipv4));
}

/* An interface that is shut down for LDP stays unsynchronised: it is meant to carry labels. */
static void update(void *context UNUSED)
{
	struct frr_link *links = NULL;
	size_t count = 0, capacity = 0;
	bool changed = false;

	for (const struct source *source = source_first(); source; source = source->hh.next) {
		const struct link *link = link_by_name(source->key.interface);
		bool synchronised;

		if (!link || !sync_is_represented_by(source))
			continue;
		synchronised = sync_of_interface(link->info.name).synchronised;
		debug_about(DEBUG_SYNC, 0, link->info.name, "%s is %ssynchronised", link->info.name,
			    synchronised ? "" : "not ");
		changed |= synchronised && settings.restart.enabled && confirm(link->info.name);
		links = array_grow(links, count, &capacity, sizeof(*links));
		links[count++] = (struct frr_link){ link->info.ifindex, synchronised };
	}
	frr_publish(settings.frr_directory, links, count);
	free(links);
	write_note(changed);
}

void sync_schedule_update(void)
{
	timer_schedule(&update_timer, 0);
}

void sync_start(void)
{
	timer_init(&update_timer, update, NULL);
	read_note();
}

void sync_stop(void)
{
	timer_stop(&update_timer);
	HASH_FREE_ALL(known_links);
}

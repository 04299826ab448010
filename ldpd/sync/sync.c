/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ldpd/sync/sync.h"

#include "ldpd/discovery/link.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/frr.h"

static struct timer update_timer;

static void consider(struct link_sync *sync, const struct neighbor *neighbor)
{
	const struct session *session = &neighbor->session;
	uint64_t remaining_ms = timer_remaining_ms(&session->sync_wait);

	if (sync->synchronised || session->state != SESSION_OPERATIONAL ||
	    (sync->neighbor && sync->remaining_ms < remaining_ms))
		return;
	*sync = (struct link_sync){ session->synchronised, neighbor, remaining_ms };
}

struct link_sync sync_of_interface(const char *name)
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

	for (const struct source *source = source_first(); source; source = source->hh.next) {
		const struct link *link = link_by_name(source->key.interface);
		bool synchronised;

		if (!link || !sync_is_represented_by(source))
			continue;
		synchronised = sync_of_interface(link->info.name).synchronised;
		debug_about(DEBUG_SYNC, 0, link->info.name, "%s is %ssynchronised", link->info.name,
			    synchronised ? "" : "not ");
		links = array_grow(links, count, &capacity, sizeof(*links));
		links[count++] = (struct frr_link){ link->info.ifindex, synchronised };
	}
	frr_publish(settings.frr_directory, links, count);
	free(links);
}

void sync_schedule_update(void)
{
	timer_schedule(&update_timer, 0);
}

void sync_start(void)
{
	timer_init(&update_timer, update, NULL);
}

void sync_stop(void)
{
	timer_stop(&update_timer);
}

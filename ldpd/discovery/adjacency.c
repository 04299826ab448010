/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hello adjacencies, RFC 5036 section 2.5.5. */
#include "ldpd/binding/binding.h"
#include "ldpd/config/debug.h"
#include "ldpd/discovery/discovery.h"
#include "ldpd/oam.h"
#include "ldpd/restart/helper.h"
#include "ldpd/session/neighbor.h"
#include "ldpd/sync/sync.h"

static void announce(const struct adjacency *adjacency, const char *event)
{
	uint32_t lsr_id = adjacency->neighbor->id.lsr_id;
	const struct source *source = adjacency->source;

	debug_about(DEBUG_EVENT, lsr_id, source_name(source).s, "%s adjacency with %s at %s: %s",
		    family_title(source_family(source)), lsr_id_text(lsr_id).s,
		    source_name(source).s, event);
	bindings_topology_changed();
	sync_schedule_update();
}

static void on_hold_expired(void *adjacency)
{
	helper_adjacency_expires(adjacency);
	adjacency_delete(adjacency, LDP_STATUS_HOLD_EXPIRED, "its hellos stopped");
}

static struct adjacency *adjacency_get(struct source *source, struct neighbor *neighbor)
{
	struct adjacency *adjacency;

	TAILQ_FOREACH (adjacency, &neighbor->adjacencies, of_neighbor)
		if (adjacency->source == source)
			return adjacency;
	adjacency = xzalloc(sizeof(*adjacency));
	adjacency->source = source;
	adjacency->neighbor = neighbor;
	timer_init(&adjacency->hold, on_hold_expired, adjacency);
	TAILQ_INSERT_TAIL(&source->adjacencies, adjacency, of_source);
	TAILQ_INSERT_TAIL(&neighbor->adjacencies, adjacency, of_neighbor);
	source->adjacency_count++;
	announce(adjacency, "up");
	return adjacency;
}

void adjacency_hold(struct adjacency *adjacency, uint16_t holdtime)
{
	adjacency->holdtime = holdtime;
	if (holdtime == LDP_HOLD_INFINITE)
		timer_stop(&adjacency->hold);
	else
		timer_start(&adjacency->hold, holdtime * 1000ULL);
}

void adjacency_refresh(struct source *source, struct neighbor *neighbor,
		       const struct adjacency *heard)
{
	struct adjacency *adjacency = adjacency_get(source, neighbor);
	bool changed = !addr_equal(&adjacency->transport, &heard->transport) ||
		       adjacency->gtsm != heard->gtsm || adjacency->dual_stack != heard->dual_stack;

	if (!adjacency->holdtime || heard->holdtime < adjacency->holdtime)
		hello_send_soon(source);
	if (!addr_equal(&adjacency->sender, &heard->sender))
		bindings_topology_changed();
	adjacency->sender = heard->sender;
	adjacency->transport = heard->transport;
	adjacency->gtsm = heard->gtsm;
	adjacency->dual_stack = heard->dual_stack;
	oam_follow_adjacency(adjacency);
	adjacency_hold(adjacency, heard->holdtime);
	if (changed)
		neighbor_update(neighbor);
}

void adjacency_delete(struct adjacency *adjacency, enum ldp_status status, const char *why)
{
	struct neighbor *neighbor = adjacency->neighbor;
	struct source *source = adjacency->source;

	announce(adjacency, why);
	timer_stop(&adjacency->hold);
	oam_watch_clear(&adjacency->bfd);
	TAILQ_REMOVE(&source->adjacencies, adjacency, of_source);
	TAILQ_REMOVE(&neighbor->adjacencies, adjacency, of_neighbor);
	free(adjacency);
	if (--source->adjacency_count == 0 && !source->configured)
		discovery_schedule_update();
	neighbor_lost_adjacency(neighbor, status, why);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Targeted hello reduction (draft-pdutta-mpls-tldp-hello-reduce). While its session is up, a target
 * doubles the hold time that it proposes, and sends each value several times before relying on it.
 */
#include "ldpd/discovery/discovery.h"
#include "ldpd/session/neighbor.h"

#define DOUBLINGS_MAX 17U /* past any hold time */

static uint16_t holdtime_after(const struct source *source, uint32_t doublings)
{
	return (uint16_t)MIN((uint64_t)source->settings->timers.holdtime << doublings,
			     LDP_HOLD_INFINITE);
}

uint16_t reduction_proposal(const struct source *source)
{
	return holdtime_after(source, source->doublings);
}

uint16_t reduction_reliable_holdtime(const struct source *source)
{
	return source->doublings > 1
		       ? MIN(holdtime_after(source, source->doublings - 1), LDP_HOLD_INFINITE - 1)
		       : 0;
}

void reduction_end(struct source *source)
{
	struct adjacency *adjacency;

	if (!source->doublings)
		return;
	source->doublings = source->repeats = 0;
	TAILQ_FOREACH (adjacency, &source->adjacencies, of_source)
		adjacency_hold(adjacency, MIN(adjacency->holdtime, reduction_proposal(source)));
	hello_send_soon(source);
}

void reduction_step(struct source *source)
{
	const struct adjacency *adjacency = TAILQ_FIRST(&source->adjacencies);

	if (!settings.reduction_factor || !source_is_target(source) || !adjacency ||
	    adjacency->neighbor->session.state != SESSION_OPERATIONAL) {
		reduction_end(source);
	} else if (!source->doublings || source->repeats >= settings.reduction_factor) {
		source->doublings = MIN(source->doublings + 1, DOUBLINGS_MAX);
		source->repeats = 1;
	} else {
		source->repeats++;
	}
}

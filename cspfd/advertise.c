/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cspfd/advertise.h"

#include "cspfd/database.h"
#include "cspfd/settings.h"
#include "lib/process/timer.h"

/* Gathers a burst of reservations into one advertisement. */
#define GATHER_MS 50

static struct timer soon, periodic;

static bool is_large_change(const struct router_link *link)
{
	uint64_t reservable = link->info.reservable;

	for (size_t i = 0; i < TE_CLASS_COUNT; i++) {
		uint64_t was = link->flooded[i], is = link->info.unreserved[i];
		uint64_t change = MAX(was, is) - MIN(was, is);

		if (change && (!was || !is || is == reservable ||
			       change * 100 >= reservable * settings.threshold_percent))
			return true;
	}
	return false;
}

static void catch_up(struct router_link *link)
{
	memcpy(link->flooded, link->info.unreserved, sizeof(link->flooded));
	timer_schedule(&soon, GATHER_MS);
}

void advertise_link(struct router_link *link, bool at_once)
{
	if (at_once || is_large_change(link))
		catch_up(link);
	else
		timer_schedule(&periodic, settings.flooding_interval_ms);
}

static void on_periodic(void *context UNUSED)
{
	for (struct router_link *link = router.links; link; link = link->hh.next)
		catch_up(link);
}

static void on_soon(void *context UNUSED)
{
	database_advertise();
}

void advertise_start(void)
{
	timer_init(&soon, on_soon, NULL);
	timer_init(&periodic, on_periodic, NULL);
}

void advertise_stop(void)
{
	timer_stop(&soon);
	timer_stop(&periodic);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The table of learned addresses. Packets add stations, move them and ignore those that are too
 * old, so a bridge goes on working without this process. Only this process removes them.
 */
#include <time.h>

#include "hal/bpf/l2vpn/services.h"

#define PURGE_MS 5000
#define PART_STATIONS (2 * FWD_PAGE_CELLS)
#define STATIONS (FWD_STATION_PARTS * PART_STATIONS)

_Static_assert(STATIONS >= 2 * HAL_STATIONS_MAX, "a fuller table would overflow its windows");

void stations_destroy(struct hal_services *services)
{
	for (size_t i = 0; i < FWD_STATION_PARTS; i++) {
		uint32_t first = services->state->stations[i];

		cells_release(services->cells, first, first ? FWD_PAGE_CELLS : 0);
	}
	timer_stop(&services->ageing);
}

bool stations_create(struct hal_services *services, struct error *error)
{
	uint32_t *parts = services->state->stations;
	bool created = true;

	for (size_t i = 0; i < FWD_STATION_PARTS; i++) {
		parts[i] = created ? cells_take(services->cells, FWD_PAGE_CELLS, error) : 0;
		created = parts[i] != 0;
	}
	return created;
}

static uint32_t now_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return (uint32_t)now.tv_sec;
}

static struct fwd_station *station_at(const struct hal_services *services, uint32_t position)
{
	uint32_t first = services->state->stations[position / PART_STATIONS];

	return &cell_at(services->cells, first + position % PART_STATIONS / 2)
			->stations[position % 2];
}

static void remove_station(struct hal_bridge *bridge, struct fwd_station *station)
{
	station->member = 0;
	__atomic_store_n(&station->key, 0, __ATOMIC_RELEASE);
	if (bridge)
		__atomic_fetch_sub(&bridge_record(bridge)->learned, 1, __ATOMIC_RELAXED);
}

/* NULL if the station no longer counts. */
static const struct hal_member *holder(const struct hal_bridge *bridge,
				       const struct fwd_station *station, uint32_t now)
{
	const struct hal_member *member =
		bridge ? member_find(bridge->services, station->member) : NULL;

	if (!member || member->forgotten || !member_record(member) ||
	    member_record(member)->peer != bridge->cell)
		return NULL;
	return fwd_station_is_fresh(station, now, bridge_record(bridge)->ageing) ? member : NULL;
}

static bool has_stations(const struct hal_services *services)
{
	for (const struct hal_bridge *bridge = services->bridges; bridge; bridge = bridge->hh.next)
		if (bridge_record(bridge)->learned)
			return true;
	return false;
}

void stations_purge(struct hal_services *services)
{
	uint32_t now = now_seconds();
	bool scan = services->bridges && (services->purge_due || has_stations(services));

	for (uint32_t position = 0; scan && position < STATIONS; position++) {
		struct fwd_station *station = station_at(services, position);
		uint64_t key = __atomic_load_n(&station->key, __ATOMIC_ACQUIRE);
		struct hal_bridge *bridge = key ? bridge_find(services, (uint16_t)key) : NULL;

		if (key && !holder(bridge, station, now))
			remove_station(bridge, station);
	}
	for (struct hal_member *member = services->members; services->purge_due && member;
	     member = member->hh.next)
		member->forgotten = false;
	services->purge_due = false;
	if (services->bridges)
		timer_start(&services->ageing, PURGE_MS);
}

void hal_bridge_forget(struct hal_bridge *bridge, const uint8_t mac[MAC_LENGTH])
{
	uint64_t key = 0;
	uint32_t first;

	for (size_t i = 0; i < MAC_LENGTH; i++)
		key = key << 8 | mac[i];
	key = key << 16 | bridge->id;
	first = fwd_station_cell(bridge->services->state, key);
	for (uint32_t i = 0; i < 2 * FWD_STATION_WINDOW; i++) {
		struct fwd_station *station =
			&cell_at(bridge->services->cells, first + i / 2)->stations[i % 2];

		if (station->key == key)
			remove_station(bridge, station);
	}
}

bool hal_station_next(struct hal_services *services, uint32_t *cursor, struct hal_station *out)
{
	uint32_t now = now_seconds();

	while (services->bridges && *cursor < STATIONS) {
		struct fwd_station station = *station_at(services, (*cursor)++);
		const struct hal_member *member =
			station.key ? holder(bridge_find(services, (uint16_t)station.key), &station,
					     now)
				    : NULL;

		if (!member || member->stale)
			continue;
		for (size_t i = 0; i < MAC_LENGTH; i++)
			out->mac[i] = (uint8_t)(station.key >> (56 - 8 * i));
		out->age_seconds = now - MIN(station.seen, now);
		out->member_context = member->context;
		return true;
	}
	return false;
}

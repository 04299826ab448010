/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bridges, and their lists of members to flood to. */
#include "hal/bpf/l2vpn/services.h"

#define BRIDGES_MAX UINT16_MAX
#define MEMBERS_MAX 0xfffffU

struct hal_bridge *bridge_find(const struct hal_services *services, uint16_t id)
{
	struct hal_bridge *bridge;

	HASH_FIND(hh, services->bridges, &id, sizeof(id), bridge);
	return bridge;
}

struct hal_bridge *bridge_add(struct hal_services *services, uint32_t cell, uint16_t id)
{
	struct hal_bridge *bridge = xzalloc(sizeof(*bridge));

	*bridge = (struct hal_bridge){ .services = services, .cell = cell, .id = id };
	HASH_ADD(hh, services->bridges, id, sizeof(id), bridge);
	return bridge;
}

struct hal_bridge *hal_bridge_new(struct hal_services *services, struct error *error)
{
	uint32_t cell = 0;

	if (HASH_COUNT(services->bridges) >= BRIDGES_MAX) {
		fail(error, "the forwarder holds at most %u bridges", BRIDGES_MAX);
		return NULL;
	}
	if (services->bridges || stations_create(services, error))
		cell = cells_take(services->cells, 1, error);
	if (!cell) {
		if (!services->bridges)
			stations_destroy(services);
		return NULL;
	}
	do
		services->last_id++;
	while (!services->last_id || bridge_find(services, services->last_id));
	cell_at(services->cells, cell)->bridge.id = services->last_id;
	timer_schedule(&services->ageing, 0);
	return bridge_add(services, cell, services->last_id);
}

static void replace_list(struct hal_bridge *bridge, uint64_t word)
{
	uint64_t old = bridge_record(bridge)->word;

	cell_publish(cell_at(bridge->services->cells, bridge->cell), word);
	cells_release(bridge->services->cells, fwd_word_target(old),
		      list_cells(fwd_word_label(old)));
}

bool hal_bridge_set(struct hal_bridge *bridge, const struct hal_bridge_state *state,
		    struct error *error)
{
	struct fwd_bridge *record = bridge_record(bridge);
	struct cells *cells = bridge->services->cells;
	uint32_t first = 0;

	if (state->member_count > MEMBERS_MAX)
		return fail(error, "a bridge has at most %u members", MEMBERS_MAX);
	if (state->member_count) {
		first = cells_take(cells, list_cells(state->member_count), error);
		if (!first)
			return false;
	}
	for (size_t i = 0; i < state->member_count; i++)
		*list_item(cells, first, i) = state->members[i]->head;
	record->ageing = state->ageing_seconds;
	record->limit = state->limit;
	record->drops_over_limit = state->drops_over_limit;
	replace_list(bridge, fwd_word(FWD_BRIDGE, first, (uint32_t)state->member_count));
	return true;
}

void hal_bridge_free(struct hal_bridge *bridge)
{
	struct hal_services *services;

	if (!bridge)
		return;
	services = bridge->services;
	replace_list(bridge, 0);
	cells_release(services->cells, bridge->cell, 1);
	HASH_DEL(services->bridges, bridge);
	free(bridge);
	services->purge_due = true;
	if (!services->bridges)
		stations_destroy(services);
}

struct hal_bridge_counters hal_bridge_counters(const struct hal_bridge *bridge)
{
	const struct fwd_bridge *record = bridge_record(bridge);

	return (struct hal_bridge_counters){ record->learned, record->moves, record->refused };
}

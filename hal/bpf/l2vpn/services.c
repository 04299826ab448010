/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Opening and closing, and the adoption of what an earlier process left. */
#include "hal/bpf/l2vpn/services.h"

#include <unistd.h>

static void claim_run(struct hal_services *services, uint32_t first, uint32_t count)
{
	for (uint32_t i = 0; first && i < count; i++)
		cell_claim(services->cells, first + i);
}

static struct hal_member *adopt_member(struct hal_services *services, uint32_t head);

static void adopt_bridge(struct hal_services *services, uint32_t cell)
{
	const struct fwd_bridge *record = &cell_at(services->cells, cell)->bridge;
	uint32_t list = fwd_word_target(record->word), count = fwd_word_label(record->word);

	if (!cell_claim(services->cells, cell))
		return;
	bridge_add(services, cell, record->id)->stale = true;
	claim_run(services, list, list_cells(count));
	for (uint32_t i = 0; i < count; i++)
		adopt_member(services, *list_item(services->cells, list, i));
}

static struct hal_member *adopt_member(struct hal_services *services, uint32_t head)
{
	struct hal_member *member = member_find(services, head);
	const struct fwd_member *record;

	if (member)
		return member;
	member = member_add(services, head);
	member->stale = true;
	claim_run(services, head, FWD_HEAD_CELLS);
	record = member_record(member);
	if (!record)
		return member;
	claim_run(services, fwd_word_target(cell_at(services->cells, head)->entry.word), 1);
	if (record->flags & FWD_MEMBER_PSEUDOWIRE && record->target)
		legs_adopt(services->entries->paths,
			   fwd_word(FWD_LEG, record->target, FWD_IMPLICIT_NULL));
	if (record->flags & FWD_MEMBER_BRIDGED)
		adopt_bridge(services, record->peer);
	else if (record->peer)
		adopt_member(services, record->peer);
	return member;
}

static void adopt_circuits(struct hal_services *services, uint32_t slot)
{
	const struct fwd_circuits *circuits = &services->state->circuits[slot];

	claim_run(services, circuits->vlans, list_cells(FWD_VLANS));
	if (circuits->whole)
		adopt_member(services, circuits->whole)->slot = slot;
	for (uint32_t vlan = 0; circuits->vlans && vlan < FWD_VLANS; vlan++) {
		uint32_t head = *list_item(services->cells, circuits->vlans, vlan);

		if (head)
			adopt_member(services, head)->slot = slot;
	}
}

/* The cells of labels are adopted, and swept, with the other entries. */
static void adopt_pseudowires(struct hal_services *services, uint32_t page)
{
	const union fwd_cell *cells = cell_at(services->cells, page * FWD_PAGE_CELLS);

	for (uint32_t i = 0; cells && i < FWD_PAGE_CELLS; i++)
		if (fwd_word_kind(cells[i].entry.word) == FWD_PSEUDOWIRE)
			adopt_member(services, fwd_word_target(cells[i].entry.word));
}

static void on_ageing(void *services)
{
	stations_purge(services);
}

void services_open(struct hal_services *services, struct entries *entries)
{
	*services = (struct hal_services){ .entries = entries,
					   .cells = entries->paths->cells,
					   .state = entries->program->state,
					   .pair_socket = -1 };
	timer_init(&services->ageing, on_ageing, services);
	for (uint32_t page = 0; page < FWD_LABEL_CELLS / FWD_PAGE_CELLS; page++)
		adopt_pseudowires(services, page);
	for (uint32_t slot = 1; slot < FWD_PORTS; slot++)
		adopt_circuits(services, slot);
	for (size_t i = 0; i < FWD_STATION_PARTS; i++) {
		if (!services->bridges)
			services->state->stations[i] = 0;
		claim_run(services, services->state->stations[i], FWD_PAGE_CELLS);
	}
}

void services_sweep(struct hal_services *services)
{
	struct hal_member *member, *next_member;
	struct hal_bridge *bridge, *next_bridge;

	HASH_ITER (hh, services->members, member, next_member)
		if (member->stale)
			hal_member_free(member);
	HASH_ITER (hh, services->bridges, bridge, next_bridge)
		if (bridge->stale)
			hal_bridge_free(bridge);
}

void services_flush(struct hal_services *services)
{
	if (services->purge_due)
		stations_purge(services);
}

void services_close(struct hal_services *services)
{
	if (!services->entries)
		return;
	timer_stop(&services->ageing);
	if (services->pair_socket >= 0)
		close(services->pair_socket);
	HASH_FREE_ALL(services->members);
	HASH_FREE_ALL(services->bridges);
}

/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bpf back end's side of hal/l2vpn.h: members, bridges and the table of stations, in cells. */
#pragma once

#include "hal/bpf/tables/entries.h"
#include "hal/l2vpn.h"
#include "lib/process/timer.h"

struct hal_member {
	struct hal_services *services;
	uint32_t head;
	void *context;
	bool stale;
	bool forgotten; /* its stations are yet to be removed */
	uint32_t slot;	/* of a circuit's interface, or 0 */
	uint32_t in_label;
	uint64_t label_word; /* as last written */
	UT_hash_handle hh;
};

struct hal_bridge {
	struct hal_services *services;
	uint32_t cell;
	uint16_t id;
	bool stale;
	UT_hash_handle hh;
};

struct hal_services {
	struct entries *entries;
	struct cells *cells;
	struct fwd_state *state;
	struct hal_member *members; /* by head */
	struct hal_bridge *bridges; /* by ID */
	uint16_t last_id;
	int pair_socket; /* -1 until it is needed */
	bool purge_due;
	struct timer ageing;
};

/* services.c. Takes over what is in the forwarder, as stale, before any cell is taken. */
void services_open(struct hal_services *services, struct entries *entries);
void services_sweep(struct hal_services *services);
void services_flush(struct hal_services *services);
void services_close(struct hal_services *services);

/* members.c */
struct hal_member *member_add(struct hal_services *services, uint32_t head);
struct hal_member *member_find(const struct hal_services *services, uint32_t head);
/* NULL before it is first set. */
const struct fwd_member *member_record(const struct hal_member *member);

/* bridges.c */
struct hal_bridge *bridge_add(struct hal_services *services, uint32_t cell, uint16_t id);
struct hal_bridge *bridge_find(const struct hal_services *services, uint16_t id);

static inline struct fwd_bridge *bridge_record(const struct hal_bridge *bridge)
{
	return &cell_at(bridge->services->cells, bridge->cell)->bridge;
}

static inline uint32_t list_cells(size_t count)
{
	return (uint32_t)howmany(count, FWD_CELL_MEMBERS);
}

static inline uint32_t *list_item(const struct cells *cells, uint32_t first, size_t position)
{
	return &cell_at(cells, first + (uint32_t)position / FWD_CELL_MEMBERS)
			->members[position % FWD_CELL_MEMBERS];
}

/* stations.c. The table exists while any bridge does. */
bool stations_create(struct hal_services *services, struct error *error);
void stations_destroy(struct hal_services *services);
/* Removes those that have aged out, and those of members that are gone or forgotten. */
void stations_purge(struct hal_services *services);

/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Legs, tunnels and adjacencies in cells. The cells of a word's legs belong to the entry or
 * tunnel that holds the word; a link belongs to its adjacency.
 */
#pragma once

#include "hal/bpf/tables/cells.h"
#include "hal/hal.h"
#include "lib/containers.h"

/* The handle of an adjacency, a tunnel or a selector. */
struct path {
	LIST_ENTRY(path) siblings;
	uint32_t cell;
	bool used; /* by a leg, now or earlier */
};

struct paths {
	struct cells *cells;
	LIST_HEAD(, path) all;
	struct offered_selector *offered;
	bool mtu_changed; /* on a path in use; the reader clears it */
};

void paths_close(struct paths *paths);

struct path *path_new(struct paths *paths, struct error *error);
/* For a cell that is taken already, as an adopted one is. */
struct path *path_over(struct paths *paths, uint32_t cell);
bool path_set_adjacency(struct paths *paths, struct path *path,
			const struct hal_adjacency_state *state, struct error *error);
bool path_trip(const struct paths *paths, const struct path *path);
bool path_check_adjacency(const struct paths *paths, const struct path *path,
			  const struct hal_adjacency_state *state, struct error *error);
bool path_set_tunnel(struct paths *paths, struct path *path, const struct hal_leg *legs,
		     size_t count, struct error *error);
bool path_set_switch(struct paths *paths, struct path *path, const struct hal_switch *gate,
		     struct error *error);
void path_free(struct paths *paths, struct path *path);

bool legs_encode(struct paths *paths, const struct hal_leg *legs, size_t count, uint64_t *word,
		 struct error *error);
/* Releases what a word owns. */
void legs_release(struct paths *paths, uint64_t word);
/* Publishes `word`, and releases what the cell's old word owned. */
void legs_replace(struct paths *paths, union fwd_cell *cell, uint64_t word);
/* Compares a cell with a word that was encoded for the purpose, and releases what that owns. */
bool legs_check(struct paths *paths, uint32_t index, uint64_t word, struct error *error);
/* The largest IP packet that fits every leg, or UINT32_MAX if nothing is known. */
uint32_t legs_mtu(const struct paths *paths, uint64_t word);
/* Claims the cells under an earlier process's entry. Its tunnels and adjacencies become stale. */
void legs_adopt(struct paths *paths, uint64_t word);
/* Call once no adopted entry is left. */
void paths_sweep(struct paths *paths);

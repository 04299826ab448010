/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarder's cells, mapped into this process, and the allocator for those that are not
 * labels. A released cell is handed out again only when no packet can still be reading it.
 */
#pragma once

#include "hal/bpf/program.h"

struct cells {
	int directory;
	struct cell_page *pages[FWD_PAGES];
	uint32_t end; /* of the allocator's pages */
	uint32_t cursor;
	uint32_t live;
};

/* Takes the pages out of `inheritance`, which may be NULL. All their cells count as free. */
bool cells_open(struct cells *cells, int directory, struct inheritance *inheritance,
		struct error *error);
void cells_close(struct cells *cells);

/* NULL if the cell's page does not exist. */
union fwd_cell *cell_at(const struct cells *cells, uint32_t index);
/* Adds the page if need be. */
union fwd_cell *cell_of_label(struct cells *cells, uint32_t label, struct error *error);

/* Returns the first of `count` zeroed cells in a row, or 0. */
uint32_t cells_take(struct cells *cells, uint32_t count, struct error *error);
void cells_release(struct cells *cells, uint32_t first, uint32_t count);

/* Marks a cell that an earlier process took; false if it is marked already. */
bool cell_claim(struct cells *cells, uint32_t index);

/* A mark on the cells that a sweep is to remove. */
void cell_set_stale(struct cells *cells, uint32_t index, bool stale);
bool cell_is_stale(const struct cells *cells, uint32_t index);

/* Makes the word, and all that was written before it, visible to packets at once. */
static inline void cell_publish(union fwd_cell *cell, uint64_t word)
{
	__atomic_store_n(&cell->entry.word, word, __ATOMIC_RELEASE);
}
